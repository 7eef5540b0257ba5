//! The private numbers that back a Line Clear, and the papers issued in place of one.

use super::prelude::*;
use super::registers_alone::{PROVEN, PROVEN_ACROSS, SHORTEST_RUN};

use crate::traffic::enquiry;

pub static LINE_CLEAR_WITHOUT_PN: Rule = Rule {
    id: "line-clear-without-pn",
    title: "Line Clear without a PN",
    family: Family::LineClear,
    severity: Severity::Major,
    cause: Cause::Operating,
    source: "Block Working Manual, single-line panel 3.5(A)(i) steps 4 and 5",
    explanation: "The arrow turns green, or a paper is issued, with no PN from the other end since the section last \
        closed. From registers alone: no register has a PN for a train, in a book that otherwise has them.",
    lawful: "One PN covers a second press of the buttons, and a paper issued because the signal failed.",
    thresholds: &[],
    needs: &[SpokenOrRegister(&[Signal::LcGranted])],
    follows: &["line-clear-after-refusal"],
    check: line_clear_without_pn,
};

fn line_clear_without_pn(traffic: &Traffic, judge: &mut Judge) {
    if !End::BOTH.iter().any(|&end| traffic.speaks(end)) {
        return super::registers_alone::without_pn(traffic, judge);
    }
    let greens = traffic.line_clears.iter().map(|line_clear| (line_clear.sender, line_clear.taken));
    for (sender, act) in greens.chain(traffic.rows(Signal::PaperLineClear).map(|paper| (paper.end, paper))) {
        let closed = traffic.last_closed(act);
        // Before the record's first closing, the enquiry is as far back as its answer can lie.
        let since = closed.or_else(|| enquiry(traffic, sender, act));
        judge.find(
            act.at(sender),
            [traffic.unsaid(sender.other(), Signal::LcGranted, since, act), citing(since)],
            |_| {
                let deed =
                    if act.signal == Signal::PaperLineClear { "issued a paper Line Clear" } else { "took Line Clear" };
                format!(
                    "{} {deed} with no PN from {} since the section last closed.",
                    traffic.name(sender),
                    traffic.name(sender.other())
                )
            },
        );
    }
}

pub static PN_REPEATED: Rule = Rule {
    id: "pn-repeated",
    title: "The same PN twice running",
    family: Family::LineClear,
    severity: Severity::Minor,
    cause: Cause::Operating,
    source: "Block Working Manual, single-line panel 3.5(A)(i) step 4",
    explanation: "Two Line Clears running from one station carry the same PN, by its spoken entries or its register. A \
        PN that can be foreseen proves nothing.",
    lawful: "The same number coming up again later in the sheet.",
    thresholds: &[],
    needs: &[SpokenOrRegister(&[Signal::LcGranted])],
    follows: &[],
    check: pn_repeated,
};

fn pn_repeated(traffic: &Traffic, judge: &mut Judge) {
    for end in End::BOTH {
        if !traffic.speaks(end) {
            super::registers_alone::pn_repeated(traffic, judge, end);
        }
        for &[first, second] in traffic.track(end, Signal::LcGranted).facts.array_windows() {
            if first.value == second.value && second.text().is_some_and(|pn| pn != "") {
                judge.find(second.alone(), [citing(first), traffic.said_next(first, second)], |_| {
                    format!("{} gave PN {} for two Line Clears running.", traffic.name(end), second.value)
                });
            }
        }
    }
}

const FRESH: Threshold = Threshold {
    name: "fresh_minutes",
    default: 3.0,
    meaning: "with no occupancy recorded, a paper is known to be unused, or its train inside, for this long",
};

pub static PAPER_LINE_CLEAR_CONFLICT: Rule = Rule {
    id: "paper-line-clear-conflict",
    title: "Conflicting paper Line Clear",
    family: Family::LineClear,
    severity: Severity::Critical,
    cause: Cause::Operating,
    source: "Block Working Manual, bell signals 3.9(a); single-line panel 3.5(C)",
    explanation: "A paper authority is issued while a train or a shunt is in the section, another paper is unused, or \
        the other end holds Line Clear. Two registers show it when a paper train's time in the section \
        overlaps another train's. No interlocking guards paper working.",
    lawful: "A paper issued while a failed axle counter shows occupied with nothing inside, or after the earlier \
        paper was withdrawn.",
    thresholds: &[FRESH, PROVEN, PROVEN_ACROSS, SHORTEST_RUN],
    needs: &[SpokenOrRegister(&[Signal::PaperLineClear])],
    follows: &["asked-before-train-out"],
    check: paper_line_clear_conflict,
};

fn paper_line_clear_conflict(traffic: &Traffic, judge: &mut Judge) {
    let fresh = judge.limit(&FRESH);
    for (index, paper) in traffic.papers.iter().enumerate().filter(|(_, paper)| paper.spoken()) {
        let issued = paper.issued;
        let inside = || traffic.occupied(issued).and(|| traffic.something_inside(issued));
        let opposed = || traffic.arrow(issued.end.other(), &[Green], issued);
        judge.find(issued, [traffic.other_paper_unused(index, fresh).or(inside).or(opposed)], |[bar]| {
            let bar = match bar.signal {
                Signal::PaperLineClear => {
                    format!("{}'s paper for train {} was still unused", traffic.name(bar.end), bar.value)
                }
                Signal::Tgt | Signal::Tcf if bar.is(Green) => {
                    format!("the other end held Line Clear: {}", traffic.showed(bar))
                }
                _ => "a train or a shunt was in the section".into(),
            };
            format!("{} issued a paper Line Clear for train {} while {bar}.", traffic.name(issued.end), issued.value)
        });
    }
    super::registers_alone::paper_conflicts(traffic, judge);
}
