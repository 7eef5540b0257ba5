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
    needs: &[ARROW, Occupancy],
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
    needs: &[ARROW, Any(&[Signal::SmKey, Signal::Snk, Signal::Snoek, Signal::ShuntKey, Signal::LcbKey])],
    follows: &[],
    check: line_clear_conditions_unmet,
};

fn line_clear_conditions_unmet(traffic: &Traffic, judge: &mut Judge) {
    for line_clear in &traffic.line_clears {
        let (sender, taken) = (line_clear.sender, line_clear.taken);
        let not_normal = |end: End| match is_panel(traffic.section) {
            true => traffic
                .is(end, Signal::Snk, &[Off], taken)
                .failing_that(|| traffic.is(end.other(), Signal::Snoek, &[Off], taken)),
            false => Truth::No,
        };
        let unmet = traffic
            .is(sender, Signal::SmKey, &[Out], taken)
            .or(|| traffic.key_out(taken))
            .or(|| Truth::any(End::BOTH.map(not_normal)));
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
    for taken in traffic.changes_to(Signal::Tgt, Green) {
        // Two Line Clears are opposed in either order, so only what follows the tie matters.
        let lit = |end, arrow| {
            traffic.throughout(end, arrow, &[Green, Red], taken.time, taken.time + traffic.tie(taken, end))
        };
        let opposed = lit(taken.end.other(), Signal::Tgt).failing_that(|| lit(taken.end, Signal::Tcf));
        judge.find(taken, [opposed], |[arrow]| {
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
    for press in traffic.senders().flat_map(|end| traffic.track(end, Signal::TgtButton).spells(Pressed)) {
        let (end, Some(released)) = (press.start.end, press.stop().filter(|_| press.start.change)) else { continue };
        if released.time - press.start.time < limit {
            continue;
        }
        for bell in traffic.track(end, Signal::BellButton).spells_within(Pressed, press.start.time, released.time) {
            let start = if bell.start.time > press.start.time { bell.start } else { press.start };
            let held = bell.until().min(released.time) - start.time;
            if held < limit + traffic.doubt(start.time, released.time) {
                continue;
            }
            let to = released.time + traffic.tie(released, end);
            let unlit = traffic.throughout(end, Signal::Tgt, &[Off], start.time, to);
            let state =
                |signal, state| traffic.throughout(end, signal, &[state], start.time - traffic.tie(start, end), to);
            let ready = unlit.and(|| state(Signal::SmKey, In)).and(|| traffic.all_normal(start, released.time));
            let conditions = [ready, state(Signal::LineClosed, On), citing(press.start), citing(bell.start)];
            judge.find(released, conditions, |_| {
                format!(
                    "{} held Bell and Train Going To for {} with all normal, but the panel did not give Line Clear.",
                    traffic.name(end),
                    length(held)
                )
            });
        }
    }
}
