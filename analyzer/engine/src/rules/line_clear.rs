//! The conditions under which the panel may give Line Clear.

use super::prelude::*;

pub static LINE_CLEAR_ON_OCCUPIED_LINE: Rule = Rule {
    id: "line-clear-on-occupied-line",
    title: "Line Clear on an occupied line",
    family: Family::LineClear,
    severity: Severity::Critical,
    cause: Cause::Equipment,
    source: "Block Working Manual, single-line panel 3.5(A)(i) steps 1 and 4",
    explanation: "The arrow turns green while the section is occupied. The panel has offered the section to a second \
        train.",
    lawful: "The section clearing within a near tie of the arrow.",
    thresholds: &[],
    needs: &[LINE_CLEARS, Occupancy],
    follows: &["closed-before-arrival", "cancel-with-train-on-line", "asked-before-train-out"],
    check: line_clear_on_occupied_line,
};

fn line_clear_on_occupied_line(traffic: &Traffic, judge: &mut Judge) {
    for line_clear in &traffic.line_clears {
        judge.find(line_clear.taken.at(line_clear.sender), [traffic.occupied(line_clear.taken)], |[occupied]| {
            format!("{} obtained Line Clear while {}.", traffic.name(line_clear.sender), traffic.showed(occupied))
        });
    }
}

const STANDING: Threshold = Threshold {
    name: "seconds",
    default: 5.0,
    meaning: "the shortest stay on the Home track that is taken for a train",
};

pub static LINE_CLEAR_OVERLAP_OCCUPIED: Rule = Rule {
    id: "line-clear-overlap-occupied",
    title: "Line Clear given with a train inside the Home",
    family: Family::LineClear,
    severity: Severity::Critical,
    cause: Cause::Operating,
    source: "General Rules 8.01 and 8.03",
    explanation: "The receiver gives Line Clear while a train stands on its Home track, for 5 s or more in all. The line \
        must be clear for a distance beyond the first stop signal, in case the next train cannot stop at it.",
    lawful: "The last train's tail leaving the Home track within a near tie of the arrow.",
    thresholds: &[STANDING],
    needs: &[LINE_CLEARS, Any(&[Signal::HomeTrack])],
    follows: &["closed-before-arrival", "train-out-before-arrival"],
    check: line_clear_overlap_occupied,
};

fn line_clear_overlap_occupied(traffic: &Traffic, judge: &mut Judge) {
    let limit = judge.limit(&STANDING);
    for line_clear in &traffic.line_clears {
        let (receiver, given) = (line_clear.sender.other(), traffic.given(line_clear));
        judge.find(given.at(receiver), [traffic.standing_inside_home(receiver, given, limit)], |_| {
            format!(
                "{} gave Line Clear while its Home track was occupied. A failed track circuit looks the same.",
                traffic.name(receiver)
            )
        });
    }
}

pub static LINE_CLEAR_CONDITIONS_UNMET: Rule = Rule {
    id: "line-clear-conditions-unmet",
    title: "Line Clear with its conditions unmet",
    family: Family::LineClear,
    severity: Severity::Critical,
    cause: Cause::Equipment,
    source: "Block Working Manual, single-line panel 3.5(A)(i) steps 1 and 4; double-line panel 3.2 steps 1 and 6",
    explanation: "The arrow turns green with the sender's SM key out, or with SNK off or a shunt or LCB key out at \
        either end. The interlocking should have prevented it.",
    lawful: "The receiver's SM key may be out, and an LCB key may come out once Line Clear is held.",
    thresholds: &[],
    needs: &[LINE_CLEARS, Any(&[Signal::SmKey, Signal::Snk, Signal::Snoek, Signal::ShuntKey, Signal::LcbKey])],
    follows: &[],
    check: line_clear_conditions_unmet,
};

fn line_clear_conditions_unmet(traffic: &Traffic, judge: &mut Judge) {
    for line_clear in &traffic.line_clears {
        let (sender, taken) = (line_clear.sender, line_clear.taken);
        let unmet = traffic
            .is(sender, Signal::SmKey, &[Out], taken)
            .or(|| traffic.key_out_either_way(taken))
            .or(|| traffic.not_normal(taken));
        judge.find(taken.at(sender), [unmet], |[unmet]| {
            format!("{} obtained Line Clear although {}.", traffic.name(sender), traffic.showed(unmet))
        });
    }
}

pub static OPPOSING_LINE_CLEAR: Rule = Rule {
    id: "opposing-line-clear",
    title: "Opposing Line Clears",
    family: Family::LineClear,
    severity: Severity::Critical,
    cause: Cause::Equipment,
    source: "Block Working Manual, single-line panel 3.5(A)(i) step 1 and 3.5(C)",
    explanation: "One end's TGT turns green while the other end's is green or red. Both stations could then send a \
        train toward each other.",
    lawful: "The other end's arrow going out within a near tie.",
    thresholds: &[],
    needs: &[Only(Kind::SingleLine), Any(&[Signal::Tgt])],
    follows: &["asked-before-tol", "asked-before-train-out"],
    check: opposing_line_clear,
};

fn opposing_line_clear(traffic: &Traffic, judge: &mut Judge) {
    for taken in
        traffic.line_clears.iter().map(|line_clear| line_clear.taken).filter(|taken| taken.signal == Signal::Tgt)
    {
        judge.find(taken, [traffic.opposed(taken)], |[arrow]| {
            format!(
                "{} obtained Line Clear against one already held the other way: {}.",
                traffic.name(taken.end),
                traffic.showed(arrow)
            )
        });
    }
}

const HELD: Threshold = Threshold { name: "seconds", default: 3.0, meaning: "how long the buttons must be held" };

pub static LINE_CLEAR_NOT_GIVEN: Rule = Rule {
    id: "line-clear-not-given",
    title: "Panel did not give Line Clear",
    family: Family::LineClear,
    severity: Severity::Minor,
    cause: Cause::Equipment,
    source: "Block Working Manual, single-line panel 3.5(A)(i) step 5",
    explanation: "Bell and Train Going To are held for 3 s with Line Closed, all normal and the SM key in, and the \
        arrow is not green by their release.",
    lawful: "Letting go sooner, or trying while a key is out at either end.",
    thresholds: &[HELD],
    needs: &[
        PANEL,
        Any(&[Signal::TgtButton]),
        Any(&[Signal::BellButton]),
        Any(&[Signal::Tgt]),
        Any(&[Signal::LineClosed]),
        Any(&[Signal::SmKey]),
        BLOCK_KEYS,
    ],
    follows: &["panel-failure"],
    check: line_clear_not_given,
};

fn line_clear_not_given(traffic: &Traffic, judge: &mut Judge) {
    let limit = judge.limit(&HELD);
    for end in traffic.senders() {
        for press in traffic.held_together(end, [Signal::TgtButton, Signal::BellButton], limit) {
            let stayed = |signal, state| traffic.held(end, signal, &[state], press.start, press.released);
            let ready = stayed(Signal::Tgt, Off)
                .and(|| stayed(Signal::SmKey, In))
                .and(|| traffic.all_normal(press.start, press.released.time));
            let [tgt, bell] = press.presses.map(citing);
            judge.find(press.released, [ready, stayed(Signal::LineClosed, On), tgt, bell], |_| {
                format!(
                    "{} held Bell and Train Going To for {} with all normal, but the panel did not give Line Clear.",
                    traffic.name(end),
                    duration(press.length)
                )
            });
        }
    }
}
