//! Closing a handle or push-button instrument behind a train.

use super::bell::{BELL, INSTRUMENT};
use super::prelude::*;
use crate::traffic::bell;

pub static TRAIN_OUT_BEFORE_ARRIVAL: Rule = Rule {
    id: "train-out-before-arrival",
    title: "Train out given before the train arrived",
    family: Family::Instruments,
    severity: Severity::Critical,
    cause: Cause::Operating,
    source: "Block Working Manual, handle and push-button instruments step 15 (General Rule 14.10)",
    explanation: "The receiver gives train out of block section (4) while the train is on line. With no axle counter, \
        that signal is all that frees the section.",
    lawful: "Giving it as soon as the whole train has cleared the Home track.",
    thresholds: &[],
    needs: &[INSTRUMENT, Acts(Who::Receiver, &[Signal::BellButton]), Occupancy, AUTHORITY],
    follows: &[],
    check: train_out_before_arrival,
};

fn train_out_before_arrival(traffic: &Traffic, judge: &mut Judge) {
    for code in traffic.codes.iter().filter(|code| code.beats == bell::TRAIN_OUT && !code.answers) {
        let Some(passage) =
            traffic.passage_at(code.last.time).filter(|passage| passage.receiver() == Some(code.last.end))
        else {
            continue;
        };
        judge.find(
            code.last,
            [traffic.on_line(code.last), code.heard_whole(), citing(code.first), citing(passage.occupation.cleared)],
            |_| {
                format!(
                    "{} gave train out of block section before {} had arrived.",
                    traffic.name(code.last.end),
                    passage.called()
                )
            },
        );
    }
}

pub static CLOSED_BEFORE_TRAIN_OUT: Rule = Rule {
    id: "closed-before-train-out",
    title: "Instrument closed without train out",
    family: Family::Instruments,
    severity: Severity::Major,
    cause: Cause::Operating,
    source: "Block Working Manual, handle and push-button instruments steps 15 and 16",
    explanation: "With no axle counter, the instrument goes to Line Closed after an arrival although the receiver has \
        not given train out of block section (4).",
    lawful: "Closing on the fourth beat.",
    thresholds: &[],
    needs: &[INSTRUMENT, BELL, Any(&[Signal::LineClosed]), Arrivals, ARROW],
    follows: &[],
    check: closed_before_train_out,
};

fn closed_before_train_out(traffic: &Traffic, judge: &mut Judge) {
    for (passage, sender, _) in super::departure::on_line_clear(traffic).filter(|_| traffic.occupancy.inferred) {
        let (Some(arrival), Some(closed), receiver) = (passage.arrival(), passage.closed(), sender.other()) else {
            continue;
        };
        let omitted = traffic.not_given(receiver, &[bell::TRAIN_OUT], passage.occupation.start, closed);
        judge.find(closed.at(receiver).of(passage), [omitted, citing(arrival)], |_| {
            format!(
                "The block was closed behind {} without {} giving train out of block section.",
                passage.called(),
                traffic.name(receiver)
            )
        });
    }
}

const RELAY_LAG: Threshold = Threshold {
    name: "seconds",
    default: 2.0,
    meaning: "how long after the buttons are let go the instrument may finish closing",
};

pub static CLOSED_WITHOUT_COOPERATION: Rule = Rule {
    id: "closed-without-cooperation",
    title: "Instrument closed without co-operation",
    family: Family::Instruments,
    severity: Severity::Critical,
    cause: Cause::Equipment,
    source: "Block Working Manual, handle and push-button instruments steps 15 to 17",
    explanation: "After an arrival an instrument goes to Line Closed while the closing buttons are not pressed: the \
        other end's on a handle instrument, the receiver's on a push-button one.",
    lawful: "The buttons being let go up to 2 s before the instrument has finished closing.",
    thresholds: &[RELAY_LAG],
    needs: &[INSTRUMENT, Any(&[Signal::CloseButton]), Any(&[Signal::LineClosed]), Arrivals, AUTHORITY],
    follows: &[],
    check: closed_without_cooperation,
};

fn closed_without_cooperation(traffic: &Traffic, judge: &mut Judge) {
    let lag = judge.limit(&RELAY_LAG);
    for (passage, sender, _) in
        super::departure::on_line_clear(traffic).filter(|(passage, ..)| passage.arrival().is_some())
    {
        for closed in passage.closings.into_iter().flatten() {
            let partner =
                if traffic.section.instrument == Instrument::Handle { closed.end.other() } else { sender.other() };
            judge.find(closed, [traffic.was(partner, Signal::CloseButton, &[Released], lag, closed)], |_| {
                format!(
                    "{}'s instrument went to Line Closed without {} pressing the closing buttons.",
                    traffic.name(closed.end),
                    traffic.name(partner)
                )
            });
        }
    }
}
