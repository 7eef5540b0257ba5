//! The private numbers that back a Line Clear, and the papers issued in place of one.

use super::prelude::*;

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
        let closed = last_closed(traffic, act);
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

/// The last time before `act` that `LINE_CLOSED` came on, other than after a bob.
pub fn last_closed(traffic: &Traffic, act: Fact) -> Option<Fact> {
    let closing = |end| {
        let earlier = traffic.track(end, Signal::LineClosed).up_to(act.time - traffic.tie(act, end));
        earlier.iter().rfind(|fact| fact.change && fact.is(On) && !traffic.occupancy.bobbing(fact.time)).copied()
    };
    End::BOTH.into_iter().filter_map(closing).max_by_key(|closing| closing.time)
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
            // The same row twice, as two overlapping logs may give it, is one grant.
            if first.value == second.value
                && second.time - first.time > traffic.tie(second, end)
                && second.text().is_some_and(|pn| pn != "")
            {
                judge.find(
                    second.alone(),
                    [citing(first), Truth::provided(traffic.listening(end, first.time, second.time))],
                    |_| format!("{} gave PN {} for two Line Clears running.", traffic.name(end), second.value),
                );
            }
        }
    }
}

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
    thresholds: &[],
    needs: &[SpokenOrRegister(&[Signal::PaperLineClear])],
    follows: &["asked-before-train-out"],
    check: paper_line_clear_conflict,
};

fn paper_line_clear_conflict(traffic: &Traffic, judge: &mut Judge) {
    for (index, paper) in traffic.papers.iter().enumerate().filter(|(_, paper)| paper.spoken()) {
        let issued = paper.issued;
        let earlier = traffic.papers[..index].iter().rev().take(16).filter(|other| other.spoken());
        let rivals = earlier.filter(|other| (other.sender, other.train) != (paper.sender, paper.train));
        let unused =
            rivals.filter(|other| other.spent > issued.time + traffic.tie(issued, other.issued.end)).map(|other| {
                let known = traffic.listening(other.issued.end, other.issued.time, issued.time)
                    && (traffic.occupancy_known(other.issued.time, issued.time)
                        || traffic.occupancy.tracks.iter().all(Track::is_empty)
                            && issued.time - other.issued.time < FRESH);
                citing(other.issued).and(|| Truth::provided(known))
            });
        let inside = || traffic.occupied(issued).and(|| traffic.something_inside(issued));
        let opposed = || traffic.arrow(issued.end.other(), &[Green], issued);
        judge.find(issued, [Truth::any(unused).or(inside).or(opposed)], |[bar]| {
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

/// No train can use a paper and leave the section within this of its issue, so it counts even with no occupancy recorded.
const FRESH: Millis = 3 * MINUTE;
