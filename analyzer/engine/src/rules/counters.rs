//! The cancel and reset counters, each step of which must have its cause.

use super::prelude::*;

use crate::CounterStep;
use crate::questions::{Allowance, Tally};

const STEPPING: Threshold =
    Threshold { name: "seconds", default: 5.0, meaning: "how long after its cause the counter may step" };
const BUTTON_LEAD: Threshold = Threshold {
    name: "button_seconds",
    default: 5.0,
    meaning: "how long before the timer starts the cancel button, which drives the counter, may be pressed",
};
const CANCEL_COUNTER: &[Need] = &[PANEL, Cancellations, Counter(Signal::CancelCounter)];

fn allowance(rule: &Rule, traffic: &Traffic) -> Allowance {
    Allowance { before: rule.limit(&BUTTON_LEAD, traffic.section), after: rule.limit(&STEPPING, traffic.section) }
}

/// Reports a tally that is `at_fault`. `counter` is its name, and `cause` what steps it. `during` ends the sentence.
fn report(traffic: &Traffic, judge: &mut Judge, tally: &Tally, at_fault: Truth, [counter, cause, during]: [&str; 3]) {
    let act = if tally.between_handovers.is_some() { tally.act.alone() } else { tally.act.due(tally.due) };
    let [first, second, third] = tally.proof.map(citing);
    judge.find(act.at(tally.end), [at_fault, first, second, third], |_| {
        let (station, went) = (traffic.name(tally.end), &tally.went);
        let shown = match tally.between_handovers {
            None => return format!("{station}'s {counter} {went} {during}."),
            Some(0) => format!("no {cause}"),
            Some(1) => format!("one {cause}"),
            Some(count) => format!("{count} {cause}s"),
        };
        format!(
            "By the register, {station}'s {counter} {went} between two handovers, and the logger shows {shown} in that \
            time. A reading may also have been written wrongly."
        )
    });
}

pub static CANCEL_COUNTER_MISSED: Rule = Rule {
    id: "cancel-counter-missed",
    title: "Cancel counter did not step",
    family: Family::Cancellation,
    severity: Severity::Major,
    cause: Cause::Equipment,
    source: "Block Working Manual, single-line panel 3.5(D) step 4",
    explanation: "The counter, or the relay that steps it, has not moved between the start of a cancellation and 5 s after \
        its end. Where no logger reads it, the register's readings at two handovers differ by less than the \
        cancellations between them. A cancellation could then go unaccounted for.",
    lawful: "Some panels step the counter only when the timer runs out.",
    thresholds: &[STEPPING, BUTTON_LEAD],
    needs: CANCEL_COUNTER,
    follows: &[],
    check: cancel_counter_missed,
};

fn cancel_counter_missed(traffic: &Traffic, judge: &mut Judge) {
    for tally in traffic.cancel_tallies(allowance(&CANCEL_COUNTER_MISSED, traffic)) {
        report(traffic, judge, &tally, tally.missed(), ["cancel counter", "cancellation", "through a cancellation"]);
    }
}

pub static CANCEL_COUNTER_JUMP: Rule = Rule {
    id: "cancel-counter-jump",
    title: "Cancel counter jumped",
    family: Family::Cancellation,
    severity: Severity::Major,
    cause: Cause::Equipment,
    source: "Block Working Manual, single-line panel 3.5(D) step 4; SSBPAC cancellation procedure",
    explanation: "Over one cancellation the counter moves by anything but one. Where no logger reads it, the register's \
        readings at two handovers differ by more than the cancellations between them, or go back.",
    lawful: "An SSBPAC counter steps by two halves, and all nines roll over to zero.",
    thresholds: &[STEPPING, BUTTON_LEAD],
    needs: CANCEL_COUNTER,
    follows: &[],
    check: cancel_counter_jump,
};

fn cancel_counter_jump(traffic: &Traffic, judge: &mut Judge) {
    for tally in traffic.cancel_tallies(allowance(&CANCEL_COUNTER_JUMP, traffic)) {
        report(traffic, judge, &tally, tally.jumped(), ["cancel counter", "cancellation", "over one cancellation"]);
    }
}

pub static CANCEL_COUNTER_UNEXPLAINED: Rule = Rule {
    id: "cancel-counter-unexplained",
    title: "Cancel counter moved with no cancellation",
    family: Family::Cancellation,
    severity: Severity::Major,
    cause: Cause::Operating,
    source: "Block Working Manual, single-line panel 3.5(D) step 4",
    explanation: "The counter moves when no cancellation is running or has just ended, or the register's readings differ \
        at two handovers with none between them. Someone may have worked it, or tried a cancellation that is not on \
        record.",
    lawful: "A reading that differs after the logger was down is listed in the counter register, not as a \
        finding.",
    thresholds: &[STEPPING, BUTTON_LEAD],
    needs: CANCEL_COUNTER,
    follows: &[],
    check: cancel_counter_unexplained,
};

fn cancel_counter_unexplained(traffic: &Traffic, judge: &mut Judge) {
    let allowed = allowance(&CANCEL_COUNTER_UNEXPLAINED, traffic);
    for (step, before, went) in traffic.counter_moves(Signal::CancelCounter) {
        let idle = citing(traffic.track(step.end, Signal::Cancel).at(step.time));
        judge.find(step, [!traffic.cancellation_behind(step, allowed), citing(before), idle], |_| {
            format!("{}'s cancel counter {went} with no cancellation.", traffic.name(step.end))
        });
    }
    for tally in traffic.cancel_tallies(allowed).iter().filter(|tally| tally.between_handovers.is_some()) {
        report(traffic, judge, tally, tally.unexplained(), ["cancel counter", "cancellation", ""]);
    }
}

const LATE_STEP: Threshold = Threshold {
    name: "late_seconds",
    default: 60.0,
    meaning: "a step this late after a reset is the same finding as its not stepping in time",
};

pub static RESET_COUNTER_ANOMALY: Rule = Rule {
    id: "reset-counter-anomaly",
    title: "Reset counter anomaly",
    family: Family::AxleCounter,
    severity: Severity::Major,
    cause: Cause::Equipment,
    source: "Axle counter resetting practice; the manual's extracts have no paragraph on it",
    explanation: "The reset counter does not step by one within 5 s of a reset, or moves with no reset. Where no logger \
        reads it, the register's readings at two handovers are compared with the resets between them. Every reset \
        must be accounted for.",
    lawful: "All nines roll over to zero.",
    thresholds: &[STEPPING, LATE_STEP],
    needs: &[Any(&[Signal::ResetButton]), Counter(Signal::ResetCounter)],
    follows: &[],
    check: reset_counter_anomaly,
};

fn reset_counter_anomaly(traffic: &Traffic, judge: &mut Judge) {
    let (limit, late) = (judge.limit(&STEPPING), judge.limit(&LATE_STEP));
    let tallies = traffic.reset_tallies(limit);
    for tally in &tallies {
        report(traffic, judge, tally, tally.wrong(), ["reset counter", "reset", "at a reset"]);
    }
    for (step, before, went) in traffic.counter_moves(Signal::ResetCounter) {
        let reported =
            tallies.iter().any(|tally| tally.wrong().is_yes() && (0..=late).contains(&(step.time - tally.act.time)));
        judge.find(step, [!traffic.reset_behind(step, limit), (!reported).into(), citing(before)], |_| {
            format!("{}'s reset counter {went} with no reset.", traffic.name(step.end))
        });
    }
}

/// Every change of reading, with its cause as these rules allow it.
pub fn counter_steps(traffic: &Traffic) -> Vec<CounterStep> {
    let reset = RESET_COUNTER_ANOMALY.limit(&STEPPING, traffic.section);
    traffic.counter_steps(allowance(&CANCEL_COUNTER_UNEXPLAINED, traffic), reset)
}
