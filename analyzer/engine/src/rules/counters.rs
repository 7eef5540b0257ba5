//! The cancel and reset counters, each step of which must have its cause.

use super::prelude::*;

use super::cancellation::started;
use crate::CounterStep;

/// The counter is driven by the button, which may lead the timer's lamp by this much.
const BUTTON_LEAD: Millis = 5 * SECOND;
/// A reset counter that steps this late is the same anomaly as its not stepping in time.
const LATE_STEP: Millis = MINUTE;
const ONE: i64 = 10;

const STEPPING: Threshold =
    Threshold { name: "seconds", default: 5.0, meaning: "how long after its cause the counter may step" };

/// How far a counter moved, in tenths. All nines roll over to zero.
fn moved(before: Fact, after: Fact) -> i64 {
    let (before, after) = (before.tenths(), after.tenths());
    let wheel = 10_i64.pow((before / ONE).max(1).ilog10() + 2);
    if after < before && before >= wheel - ONE { after + wheel - before } else { after - before }
}

/// Each seen move of a counter, with the reading before it.
fn moves<'a>(traffic: &'a Traffic, counter: Signal) -> impl Iterator<Item = (Fact, Fact)> + 'a {
    let pairs = End::BOTH.into_iter().flat_map(move |end| traffic.track(end, counter).facts.array_windows());
    pairs.filter(|[before, after]| before.known() && after.change).map(|&[before, after]| (before, after))
}

/// From when the counter may move for the cancellation that starts at `start`.
fn opening(traffic: &Traffic, start: Fact) -> Time {
    let pressed =
        traffic.track(start.end, Signal::CancelButton).first_change_to(Pressed, start.time - BUTTON_LEAD, start.time);
    pressed.unwrap_or(start).time - traffic.tie(start, start.end)
}

/// A counter's readings at two times, if it is known and recorded all the way between them.
fn readings(traffic: &Traffic, end: End, counter: Signal, from: Time, to: Time) -> Option<(Fact, Fact)> {
    let track = traffic.track(end, counter);
    let known = track.known_throughout(from - 1, to) && traffic.reaches(end, to).is_yes();
    track.at(from - 1).zip(track.at(to)).filter(|_| known)
}

/// Judges the counter's readings around each cancellation that was seen whole.
fn around_cancellations(traffic: &Traffic, judge: &mut Judge, message: impl Fn(Fact, Fact) -> Option<String>) {
    let limit = judge.limit(&STEPPING);
    for (spell, start) in started(traffic) {
        let next = traffic.track(start.end, Signal::Cancel).first_change_to(On, start.time + 1, Time::MAX);
        let found = spell.stop().and_then(|stop| {
            let to = (stop.time + limit + traffic.tie(stop, stop.end))
                .min(next.map_or(Time::MAX, |next| opening(traffic, next) - 1));
            Some((stop, readings(traffic, start.end, Signal::CancelCounter, opening(traffic, start), to)?))
        });
        match found {
            Some((stop, (before, after))) => {
                if let Some(message) = message(before, after) {
                    judge.record(start.due(stop.time - start.time + limit), &[stop, before, after], message);
                }
            }
            None => judge.pass_over(start),
        }
    }
}

pub static CANCEL_COUNTER_MISSED: Rule = Rule {
    id: "cancel-counter-missed",
    title: "Cancel counter did not step",
    family: Family::Cancellation,
    severity: Severity::Major,
    cause: Cause::Equipment,
    source: "Block Working Manual, single-line panel 3.5(D) step 4",
    explanation: "The counter has not moved between the start of a cancellation and 5 s after its end. A cancellation \
        could then go unaccounted for.",
    lawful: "Some panels step the counter only when the timer runs out.",
    thresholds: &[STEPPING],
    needs: &[PANEL, Any(&[Signal::Cancel]), Any(&[Signal::CancelCounter])],
    follows: &[],
    check: cancel_counter_missed,
};

fn cancel_counter_missed(traffic: &Traffic, judge: &mut Judge) {
    around_cancellations(traffic, judge, |before, after| {
        (before.row == after.row).then(|| {
            format!("{}'s cancel counter stayed at {} through a cancellation.", traffic.name(before.end), before.value)
        })
    });
}

pub static CANCEL_COUNTER_JUMP: Rule = Rule {
    id: "cancel-counter-jump",
    title: "Cancel counter jumped",
    family: Family::Cancellation,
    severity: Severity::Major,
    cause: Cause::Equipment,
    source: "Block Working Manual, single-line panel 3.5(D) step 4; SSBPAC cancellation procedure",
    explanation: "Over one cancellation the counter moves by anything but one.",
    lawful: "An SSBPAC counter steps by two halves, and all nines roll over to zero.",
    thresholds: &[STEPPING],
    needs: &[PANEL, Any(&[Signal::Cancel]), Any(&[Signal::CancelCounter])],
    follows: &[],
    check: cancel_counter_jump,
};

fn cancel_counter_jump(traffic: &Traffic, judge: &mut Judge) {
    around_cancellations(traffic, judge, |before, after| {
        (before.row != after.row && moved(before, after) != ONE).then(|| {
            format!(
                "{}'s cancel counter went from {} to {} over one cancellation.",
                traffic.name(before.end),
                before.value,
                after.value
            )
        })
    });
}

/// The cancellation that a move of the counter belongs to.
fn cancellation_behind(traffic: &Traffic, step: Fact, limit: Millis) -> Truth {
    let (timer, tie) = (traffic.track(step.end, Signal::Cancel), traffic.tie(step, step.end));
    timer.sometime(&[On], step.time - limit - tie, step.time + tie).or(|| {
        let imminent = timer.first_change_to(On, step.time, step.time + BUTTON_LEAD + tie);
        imminent.filter(|&start| opening(traffic, start) <= step.time).map_or(Truth::No, citing)
    })
}

pub static CANCEL_COUNTER_UNEXPLAINED: Rule = Rule {
    id: "cancel-counter-unexplained",
    title: "Cancel counter moved with no cancellation",
    family: Family::Cancellation,
    severity: Severity::Major,
    cause: Cause::Operating,
    source: "Block Working Manual, single-line panel 3.5(D) step 4",
    explanation: "The counter moves when no cancellation is running or has just ended. Someone may have worked it, or \
        tried a cancellation that is not on record.",
    lawful: "A reading that differs after the logger was down is listed in the counter register, not as a \
        finding.",
    thresholds: &[STEPPING],
    needs: &[PANEL, Any(&[Signal::Cancel]), Any(&[Signal::CancelCounter])],
    follows: &[],
    check: cancel_counter_unexplained,
};

fn cancel_counter_unexplained(traffic: &Traffic, judge: &mut Judge) {
    let limit = judge.limit(&STEPPING);
    for (before, after) in moves(traffic, Signal::CancelCounter) {
        let idle = citing(traffic.track(after.end, Signal::Cancel).at(after.time));
        judge.find(after, [!cancellation_behind(traffic, after, limit), citing(before), idle], |_| {
            format!(
                "{}'s cancel counter went from {} to {} with no cancellation.",
                traffic.name(after.end),
                before.value,
                after.value
            )
        });
    }
}

/// The press of the reset button, at whichever end has it, within `limit` before a move of the counter.
fn reset_behind(traffic: &Traffic, step: Fact, limit: Millis) -> Truth {
    let has_button =
        |&end: &End| traffic.has(end, Signal::ResetButton) || !traffic.has(end.other(), Signal::ResetButton);
    Truth::any(End::BOTH.into_iter().filter(has_button).map(|end| {
        let tie = traffic.tie(step, end);
        traffic.track(end, Signal::ResetButton).sometime(&[Pressed], step.time - limit - tie, step.time + tie)
    }))
}

pub static RESET_COUNTER_ANOMALY: Rule = Rule {
    id: "reset-counter-anomaly",
    title: "Reset counter anomaly",
    family: Family::AxleCounter,
    severity: Severity::Major,
    cause: Cause::Equipment,
    source: "Axle counter resetting practice; the manual's extracts have no paragraph on it",
    explanation: "The reset counter does not step by one within 5 s of a reset, or moves with no reset. Every reset \
        must be accounted for.",
    lawful: "All nines roll over to zero.",
    thresholds: &[STEPPING],
    needs: &[Any(&[Signal::ResetButton]), Any(&[Signal::ResetCounter])],
    follows: &[],
    check: reset_counter_anomaly,
};

fn reset_counter_anomaly(traffic: &Traffic, judge: &mut Judge) {
    let limit = judge.limit(&STEPPING);
    let mut faulted = Vec::new();
    for press in traffic.changes_to(Signal::ResetButton, Pressed) {
        let end = if traffic.has(press.end, Signal::ResetCounter) { press.end } else { press.end.other() };
        let (from, to) = (press.time - traffic.tie(press, end), press.time + limit + traffic.tie(press, end));
        let Some((before, after)) = readings(traffic, end, Signal::ResetCounter, from, to) else {
            judge.pass_over(press);
            continue;
        };
        let presses = traffic
            .track(press.end, Signal::ResetButton)
            .between(from - limit, to)
            .iter()
            .filter(|fact| fact.is(Pressed))
            .count();
        // Presses in quick succession cannot each be given their own step.
        let steps = if presses > 1 { 0..=presses as i64 } else { 1..=1 };
        if !steps.into_iter().any(|steps| moved(before, after) == steps * ONE) {
            faulted.push(press.time);
            let went = if before.row == after.row {
                format!("stayed at {}", before.value)
            } else {
                format!("went from {} to {}", before.value, after.value)
            };
            judge.record(
                press.due(limit).at(end),
                &[before, after],
                format!("{}'s reset counter {went} at a reset.", traffic.name(end)),
            );
        }
    }
    for (before, after) in moves(traffic, Signal::ResetCounter) {
        let reported = faulted.iter().any(|&press| (0..=LATE_STEP).contains(&(after.time - press)));
        judge.find(after, [!reset_behind(traffic, after, limit), (!reported).into(), citing(before)], |_| {
            format!(
                "{}'s reset counter went from {} to {} with no reset.",
                traffic.name(after.end),
                before.value,
                after.value
            )
        });
    }
}

/// Every change of reading, seen or found after a gap, with its cause.
pub fn counter_steps(traffic: &Traffic) -> Vec<CounterStep> {
    let mut steps = Vec::new();
    for (end, counter) in
        End::BOTH.into_iter().flat_map(|end| [(end, Signal::CancelCounter), (end, Signal::ResetCounter)])
    {
        let known: Vec<Fact> = traffic.track(end, counter).facts.iter().copied().filter(Fact::known).collect();
        for &[before, after] in known.array_windows().filter(|[before, after]| before.value != after.value) {
            let cause = match counter {
                Signal::CancelCounter => {
                    cancellation_behind(traffic, after, CANCEL_COUNTER_UNEXPLAINED.limit(&STEPPING, traffic.section))
                }
                _ => reset_behind(traffic, after, RESET_COUNTER_ANOMALY.limit(&STEPPING, traffic.section)),
            };
            steps.push(CounterStep {
                section: traffic.section.id,
                station: traffic.name(end),
                counter,
                time: after.time,
                before: Some(before.value.to_string()),
                after: after.value.to_string(),
                cause: cause.fact().map(|cause| cause.time),
            });
        }
    }
    steps.sort_by_key(|step| step.time);
    steps
}
