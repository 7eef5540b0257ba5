//! Closing the block behind a train.

use super::prelude::*;

use super::departure::on_line_clear;

pub static CLOSED_BEFORE_ARRIVAL: Rule = Rule {
    id: "closed-before-arrival",
    title: "Block closed before the train arrived",
    family: Family::Arrival,
    severity: Severity::Critical,
    cause: Cause::Equipment,
    source: "Block Working Manual, single-line panel 3.5(A)(i) steps 10 to 13",
    explanation: "Line Closed comes on while the section is occupied. Line Clear could then be given for a second \
        train.",
    lawful: "One end closing a moment before the other end's axle counter shows clear.",
    thresholds: &[],
    needs: &[Acts(Who::Either, &[Signal::LineClosed]), Occupancy],
    follows: &["cancel-with-train-on-line", "train-out-before-arrival"],
    check: closed_before_arrival,
};

fn closed_before_arrival(traffic: &Traffic, judge: &mut Judge) {
    for closed in traffic.changes_to(Signal::LineClosed, On) {
        judge.find(closed, [traffic.occupied_either_way(closed)], |[occupied]| {
            let still =
                if traffic.occupancy.inferred { "the train had not arrived".into() } else { traffic.showed(occupied) };
            format!("Line Closed came on at {} while {still}.", traffic.name(closed.end))
        });
    }
}

pub static CLOSED_WITH_CONTROLS_REVERSED: Rule = Rule {
    id: "closed-with-controls-reversed",
    title: "Block closed with a control reversed",
    family: Family::Arrival,
    severity: Severity::Major,
    cause: Cause::Equipment,
    source: "Block Working Manual, single-line panel 3.5(A)(i) step 12; double-line panel 3.1(h)",
    explanation: "After an arrival on Line Clear, Line Closed comes on while a signal control is reversed or a shunt \
        or LCB key is out. The panel should wait for them.",
    lawful: "After a paper train or a shunt, Line Closed follows the axle counter alone.",
    thresholds: &[],
    needs: &[
        PANEL,
        Any(&[Signal::LineClosed]),
        ARROW,
        Arrivals,
        Any(&[Signal::LssControl, Signal::HomeControl, Signal::IbControl, Signal::ShuntKey, Signal::LcbKey]),
    ],
    follows: &[],
    check: closed_with_controls_reversed,
};

fn closed_with_controls_reversed(traffic: &Traffic, judge: &mut Judge) {
    for (passage, arrival) in arrivals(traffic) {
        let Some(closed) = passage.closed() else { continue };
        let reversed = traffic
            .any_control(|end, control| traffic.is(end, control, &[Reverse], closed))
            .or(|| traffic.key_out(closed));
        judge.find(closed.of(passage), [reversed, citing(arrival)], |[reversed, _]| {
            format!("The block closed behind {} although {}.", passage.called(), traffic.showed(reversed))
        });
    }
}

/// Each arrival on Line Clear.
fn arrivals<'a>(traffic: &'a Traffic) -> impl Iterator<Item = (&'a Passage, Fact)> {
    on_line_clear(traffic).filter_map(|(passage, ..)| Some((passage, passage.arrival()?)))
}

const CLOSING: Threshold = Threshold { name: "seconds", default: 60.0, meaning: "the time allowed once all is normal" };

pub static BLOCK_NOT_CLOSED: Rule = Rule {
    id: "block-not-closed",
    title: "Block did not close",
    family: Family::Arrival,
    severity: Severity::Minor,
    cause: Cause::Equipment,
    source: "Block Working Manual, single-line panel 3.5(A)(i) steps 12 and 13",
    explanation: "After an arrival on Line Clear the section is clear and all normal for 60 s, and the block has \
        neither closed nor begun a cancellation.",
    lawful: "The block waits as long as a control is reversed or a key is out.",
    thresholds: &[CLOSING],
    needs: &[PANEL, ARROW, Arrivals, Any(&[Signal::Cancel]), BLOCK_KEYS, Any(&[Signal::Snk, Signal::HomeControl])],
    follows: &["home-normalised-early", "no-tol-on-entry", "panel-failure"],
    check: block_not_closed,
};

fn block_not_closed(traffic: &Traffic, judge: &mut Judge) {
    let limit = judge.limit(&CLOSING);
    for (passage, arrival) in arrivals(traffic) {
        let closed = passage.closed().map_or(Time::MAX, |closed| closed.time);
        if closed - arrival.time < limit {
            continue;
        }
        let by = traffic.passages_after(arrival.time).first().map_or(closed, |next| next.time().min(closed));
        for start in [arrival].into_iter().chain(traffic.restorations(arrival.time, by)) {
            let open = traffic.still_open(passage, arrival, start, limit);
            let normal = || traffic.all_normal_for(start, limit);
            let receiver = passage.receiver().unwrap_or(arrival.end);
            let uncancelled =
                || traffic.stays(receiver, Signal::Cancel, &[Off], arrival, start.time - arrival.time + limit);
            let act = arrival.due(start.time - arrival.time + limit).at(receiver).of(passage);
            judge.find(act, [open.and(uncancelled).and(normal), citing(start)], |_| {
                format!(
                    "The block did not close behind {}, though the section was clear and all normal for {}.",
                    passage.called(),
                    duration(limit)
                )
            });
        }
    }
}

const RESTORING: Threshold =
    Threshold { name: "seconds", default: 300.0, meaning: "the time allowed after the arrival" };

pub static LATE_CLOSURE: Rule = Rule {
    id: "late-closure",
    title: "Controls left reversed after the arrival",
    family: Family::Arrival,
    severity: Severity::Minor,
    cause: Cause::Operating,
    source: "Block Working Manual, single-line panel 3.5(A)(i) step 12",
    explanation: "A signal control is still reversed 300 s after an arrival, keeping the block open and the next train \
        waiting.",
    lawful: "Keeping the block open with a key out, to refuse the next train.",
    thresholds: &[RESTORING],
    needs: &[Arrivals, AUTHORITY, Any(&[Signal::LssControl, Signal::HomeControl, Signal::IbControl])],
    follows: &[],
    check: late_closure,
};

fn late_closure(traffic: &Traffic, judge: &mut Judge) {
    let limit = judge.limit(&RESTORING);
    for passage in traffic.passages.iter().filter(|passage| passage.authorised()) {
        let Some(arrival) = passage.arrival() else { continue };
        if passage.closed().is_some_and(|closed| closed.time - arrival.time < limit) {
            continue;
        }
        let reversed = traffic.any_control(|end, control| traffic.stays(end, control, &[Reverse], arrival, limit));
        let act = arrival.due(limit).at(reversed.fact().map_or(arrival.end, |control| control.end)).of(passage);
        judge.find(act, [reversed, traffic.still_open(passage, arrival, arrival, limit)], |[control, _]| {
            let (station, control) = (traffic.name(control.end), control.signal.words());
            format!(
                "{station}'s {control} was still reversed {} after {} arrived, keeping the block open.",
                duration(limit),
                passage.called()
            )
        });
    }
}
