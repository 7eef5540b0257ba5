//! How far the cancel and reset counters moved, beside how far they should have. A counter is known by its recorded
//! reading, by the relay that steps it, or by what the register has at each handover.

use std::ops::RangeInclusive;

use lineclear_model::State::*;
use lineclear_model::{End, HOUR, Instrument, MINUTE, Millis, Reading, Signal, Time};

use crate::CounterStep;
use crate::record::{Fact, Track, Truth};
use crate::traffic::{Entry, Traffic};

/// One step, in tenths.
const ONE: i64 = 10;
/// Handovers further apart than this are not compared: a reading between them was missed.
const LONGEST_DUTY: Millis = 24 * HOUR;
/// How far a handover's written time may be from the logger's, where the clocks could be compared and where not.
const HANDOVER_MARGINS: [Millis; 2] = [3 * MINUTE, 15 * MINUTE];

/// When a counter may step for its cause.
#[derive(Clone, Copy)]
pub struct Allowance {
    pub before: Millis,
    pub after: Millis,
}

/// A counter's movement over one stretch.
pub struct Tally {
    /// What it is about, and how long after that it falls due.
    pub act: Fact,
    pub due: Millis,
    pub end: End,
    /// Whether the record covers the stretch. If not, the rest means nothing.
    pub known: Truth,
    pub proof: [Option<Fact>; 3],
    /// `went from 412 to 415`, `stayed at 412`, `stepped 2 times`.
    pub went: String,
    /// How many cancellations or resets the logger shows between two handovers.
    pub between_handovers: Option<usize>,
    moved: i64,
    lawful: RangeInclusive<i64>,
}

impl Tally {
    fn unknown(act: Fact, end: End) -> Self {
        let (known, went) = (Truth::Unknown, String::new());
        Self { act, due: 0, end, known, proof: [None; 3], went, between_handovers: None, moved: 0, lawful: 0..=0 }
    }

    fn answer(&self, holds: bool) -> Truth {
        if self.known.is_yes() { holds.into() } else { self.known }
    }

    /// Whether it made fewer whole steps than it had causes.
    pub fn missed(&self) -> Truth {
        self.answer(self.is_short())
    }

    fn is_short(&self) -> bool {
        self.moved % ONE == 0 && (0..*self.lawful.start()).contains(&self.moved)
    }

    /// Whether it had a cause, and moved by some other amount than that gives.
    pub fn jumped(&self) -> Truth {
        self.answer(!self.is_right() && !self.is_short() && *self.lawful.end() > 0)
    }

    /// Whether it moved with no cause at all.
    pub fn unexplained(&self) -> Truth {
        self.answer(self.moved != 0 && *self.lawful.end() == 0)
    }

    pub fn wrong(&self) -> Truth {
        self.answer(!self.is_right())
    }

    fn is_right(&self) -> bool {
        self.lawful.contains(&self.moved) && (self.moved % ONE == 0 || self.between_handovers.is_some())
    }
}

/// How far a counter moved, in tenths. All nines roll over to zero, within so many `steps`.
fn moved(before: i64, after: i64, steps: i64) -> i64 {
    let wheel = 10_i64.pow((before / ONE).max(1).ilog10() + 2);
    if after < before && before >= wheel - steps.max(1) * ONE { after + wheel - before } else { after - before }
}

fn went(before: impl ToString, after: impl ToString) -> String {
    let (before, after) = (before.to_string(), after.to_string());
    if before == after { format!("stayed at {before}") } else { format!("went from {before} to {after}") }
}

fn relay_of(counter: Signal) -> Signal {
    if counter == Signal::CancelCounter { Signal::CancelCounterRelay } else { Signal::ResetCounterRelay }
}

fn written(entry: &Entry, counter: Signal) -> Option<Reading> {
    let reading = if counter == Signal::CancelCounter { entry.row.cancel_counter } else { entry.row.reset_counter };
    reading.filter(|_| !entry.is_train())
}

impl Traffic<'_> {
    /// The counter's reading, or failing that the relay that steps it.
    fn counter(&self, end: End, counter: Signal) -> &Track {
        self.track(end, if self.has(end, counter) { counter } else { relay_of(counter) })
    }

    /// Whether a station's register takes the counter's reading at handovers, and no logger does.
    pub fn read_at_handovers(&self, end: End, counter: Signal) -> bool {
        let mut rows = self.registers.entries[end as usize].iter();
        self.fitted(end, counter) && !self.has(end, counter) && rows.any(|entry| written(entry, counter).is_some())
    }

    /// An SSBPAC's cancel counter moves in two halves, so its relay may too.
    fn pulses_a_step(&self, counter: Signal) -> i64 {
        if counter == Signal::CancelCounter && self.section.instrument == Instrument::Ssbpac { 2 } else { 1 }
    }

    /// How a recorded counter moved between two times, for `causes` steps.
    fn tally(
        &self,
        act: Fact,
        end: End,
        counter: Signal,
        (from, to): (Time, Time),
        causes: RangeInclusive<i64>,
    ) -> Tally {
        let (track, unknown) = (self.counter(end, counter), Tally::unknown(act, end));
        // A reading would show a step whose row was lost, but a relay's pulse would be gone.
        let whole = self.has(end, counter) || self.nothing_lost(end, from, to).is_yes();
        let known = whole && track.known_throughout(from - 1, to) && self.reaches(end, to).is_yes();
        let Some((before, after)) = track.at(from - 1).zip(track.at(to)).filter(|_| known) else { return unknown };
        let (least, most) = causes.into_inner();
        let (moved, went, most) = if before.signal == counter {
            (moved(before.tenths(), after.tenths(), most), went(before.value, after.value), most)
        } else {
            let pulses = track.between(from, to).iter().filter(|fact| fact.change && fact.is(On)).count() as i64;
            let went = match pulses {
                0 => "did not step".to_owned(),
                1 => "stepped once".to_owned(),
                _ => format!("stepped {pulses} times"),
            };
            (pulses * ONE, went, most * self.pulses_a_step(counter))
        };
        let proof = [Some(before), Some(after), None];
        Tally { known: Truth::YES, proof, went, moved, lawful: least * ONE..=most * ONE, ..unknown }
    }

    /// From when the counter may move for the cancellation that starts at `start`. The button drives it, and leads the timer.
    fn opening(&self, start: Fact, lead: Millis) -> Time {
        let pressed =
            self.track(start.end, Signal::CancelButton).first_change_to(Pressed, start.time - lead, start.time);
        pressed.unwrap_or(start).time - self.tie(start, start.end)
    }

    /// The cancel counter over each cancellation, and between each two handovers.
    pub fn cancel_tallies(&self, allowed: Allowance) -> Vec<Tally> {
        let mut tallies = self.handover_tallies(Signal::CancelCounter);
        let handovers = tallies.len();
        for spell in self.cancellations.iter().filter(|spell| spell.start.change) {
            let (start, end) = (spell.start, spell.start.end);
            let compared = |tally: &Tally| {
                let since = tally.proof[0].filter(|_| tally.end == end && tally.known.is_yes());
                since.is_some_and(|since| (since.time..=tally.act.time).contains(&start.time))
            };
            if self.counter(end, Signal::CancelCounter).is_empty() && tallies[..handovers].iter().any(compared) {
                continue;
            }
            let next = self.track(end, Signal::Cancel).first_change_to(On, start.time + 1, Time::MAX);
            tallies.push(spell.stop().map_or(Tally::unknown(start, end), |stop| {
                let by = next.map_or(Time::MAX, |next| self.opening(next, allowed.before) - 1);
                let to = (stop.time + allowed.after + self.tie(stop, end)).min(by);
                let mut tally =
                    self.tally(start, end, Signal::CancelCounter, (self.opening(start, allowed.before), to), 1..=1);
                (tally.due, tally.proof[2]) = (stop.time - start.time + allowed.after, Some(stop));
                tally
            }));
        }
        tallies
    }

    /// The reset counter at each reset, and between each two handovers.
    pub fn reset_tallies(&self, limit: Millis) -> Vec<Tally> {
        let mut tallies = self.handover_tallies(Signal::ResetCounter);
        let only_handovers = End::BOTH.iter().all(|&end| self.counter(end, Signal::ResetCounter).is_empty());
        for press in self.changes_to(Signal::ResetButton, Pressed) {
            let compared = |tally: &Tally| {
                let since = tally.proof[0].filter(|_| tally.known.is_yes());
                since.is_some_and(|since| (since.time..=tally.act.time).contains(&press.time))
            };
            if only_handovers && tallies.iter().any(compared) {
                continue;
            }
            let end =
                if self.counter(press.end, Signal::ResetCounter).is_empty() { press.end.other() } else { press.end };
            let (from, to) = (press.time - self.tie(press, end), press.time + limit + self.tie(press, end));
            let near = self.track(press.end, Signal::ResetButton).between(from - limit, to);
            let presses = near.iter().filter(|fact| fact.is(Pressed)).count() as i64;
            // Presses in quick succession cannot each be given their own step.
            let causes = if presses > 1 { 0..=presses } else { 1..=1 };
            tallies.push(Tally { due: limit, ..self.tally(press, end, Signal::ResetCounter, (from, to), causes) });
        }
        tallies
    }

    /// Each step that a recorded counter was seen to make: its row, the row before, and the step in words.
    pub fn counter_moves(&self, counter: Signal) -> impl Iterator<Item = (Fact, Fact, String)> {
        let pairs = End::BOTH.into_iter().flat_map(move |end| self.counter(end, counter).facts.array_windows());
        let seen = pairs.filter(|[before, after]| before.known() && after.change && !after.is(Off));
        seen.map(move |&[before, after]| {
            (after, before, if after.signal == counter { went(before.value, after.value) } else { "stepped".into() })
        })
    }

    /// The cancellation that a move of the counter belongs to.
    pub fn cancellation_behind(&self, step: Fact, allowed: Allowance) -> Truth {
        let (timer, tie) = (self.track(step.end, Signal::Cancel), self.tie(step, step.end));
        timer.sometime(&[On], step.time - allowed.after - tie, step.time + tie).or(|| {
            let imminent = timer.first_change_to(On, step.time, step.time + allowed.before + tie);
            imminent
                .filter(|&start| self.opening(start, allowed.before) <= step.time)
                .map_or(Truth::No, Truth::shown_by)
        })
    }

    /// The press of the reset button, at whichever end has it, within `limit` before a move of the counter.
    pub fn reset_behind(&self, step: Fact, limit: Millis) -> Truth {
        let has_button = |&end: &End| self.has(end, Signal::ResetButton) || !self.has(end.other(), Signal::ResetButton);
        Truth::any(End::BOTH.into_iter().filter(has_button).map(|end| {
            let tie = self.tie(step, end);
            self.track(end, Signal::ResetButton).sometime(&[Pressed], step.time - limit - tie, step.time + tie)
        }))
    }

    /// What should have stepped the counter at `end`, each with the stretch in which it may have, and the tracks that
    /// must be known for the list to be whole.
    fn causes(&self, end: End, counter: Signal) -> (Vec<(Fact, Time)>, Vec<&Track>) {
        let spells = |track: &Track, state| {
            let seen = track.spells(state).filter(|spell| spell.start.change);
            seen.map(|spell| (spell.start, spell.stop().unwrap_or(spell.start).time)).collect::<Vec<_>>()
        };
        let (relay, timer) = (self.track(end, relay_of(counter)), self.track(end, Signal::Cancel));
        if !relay.is_empty() {
            (spells(relay, On), vec![relay])
        } else if counter == Signal::ResetCounter {
            let button = self.track(end, Signal::ResetButton);
            (spells(button, Pressed), vec![button])
        } else if self.never_moved(end, Signal::Cancel) {
            // The timer's relay may never have moved, or may not be logged. The arrows show a cancellation either way.
            let incoming = self.line_clears.iter().filter(|line_clear| line_clear.sender != end);
            let cancelled = incoming.filter_map(|line_clear| Some((self.cancelled(line_clear)?, line_clear.until)));
            let unarrived =
                self.passages.iter().filter(|passage| passage.receiver() == Some(end) && passage.arrival().is_none());
            let unarrived = unarrived.filter(|passage| passage.line_clear().is_some());
            let unarrived = unarrived.map(|passage| (passage.occupation.start, Time::MAX));
            (cancelled.chain(unarrived).collect(), vec![self.track(end, Signal::Tcf)])
        } else {
            (spells(timer, On), vec![timer])
        }
    }

    fn handover_tallies(&self, counter: Signal) -> Vec<Tally> {
        let mut tallies = Vec::new();
        for end in End::BOTH.into_iter().filter(|&end| self.read_at_handovers(end, counter)) {
            let rows = self.registers.entries[end as usize].iter();
            let readings: Vec<_> = rows.filter_map(|entry| Some((entry, written(entry, counter)?))).collect();
            let (causes, tracks) = self.causes(end, counter);
            let halves = if self.has(end, relay_of(counter)) { self.pulses_a_step(counter) } else { 1 };
            for &[(earlier, before), (later, after)] in readings.array_windows() {
                let (since, act) = (earlier.act(), later.act());
                if act.time - since.time > LONGEST_DUTY {
                    continue;
                }
                // A written time stands for the minute that ends at it.
                let known = tracks.iter().all(|track| track.known_throughout(since.time, act.time - MINUTE));
                let known = Truth::provided(known).and(|| self.reaches(end, act.time - MINUTE));
                let margin = HANDOVER_MARGINS[usize::from(later.offsets.is_none())];
                let inside = |margin: Millis, (start, stop): (Time, Time)| {
                    since.time + margin <= start && stop <= act.time - margin
                };
                let sure = causes.iter().filter(|&&(start, stop)| inside(margin, (start.time, stop))).count();
                let near =
                    causes.iter().filter(|&&(start, stop)| inside(-margin, (stop.min(start.time + HOUR), start.time)));
                let (most, first) = (near.clone().count(), near.map(|&(start, _)| start).next());
                tallies.push(Tally {
                    known,
                    proof: [Some(since), first, None],
                    went: went(before, after),
                    between_handovers: Some(most),
                    moved: moved(before.tenths().into(), after.tenths().into(), most as i64),
                    lawful: sure as i64 / halves * ONE..=most as i64 * ONE,
                    ..Tally::unknown(act, end)
                });
            }
        }
        tallies
    }

    /// Every change of reading, seen or found after a gap, with its cause.
    pub fn counter_steps(&self, cancel: Allowance, reset: Millis) -> Vec<CounterStep> {
        let mut steps = Vec::new();
        for (end, counter) in
            End::BOTH.into_iter().flat_map(|end| [(end, Signal::CancelCounter), (end, Signal::ResetCounter)])
        {
            let mut step = |time, before: String, after: String, cause| {
                let (section, station) = (self.section.id, self.name(end));
                steps.extend((before != after).then_some(CounterStep {
                    section,
                    station,
                    counter,
                    time,
                    before: Some(before),
                    after,
                    cause,
                }));
            };
            let known: Vec<Fact> = self.track(end, counter).facts.iter().copied().filter(Fact::known).collect();
            for &[before, after] in known.array_windows() {
                let cause = match counter {
                    Signal::CancelCounter => self.cancellation_behind(after, cancel),
                    _ => self.reset_behind(after, reset),
                };
                step(
                    after.time,
                    before.value.to_string(),
                    after.value.to_string(),
                    cause.fact().map(|cause| cause.time),
                );
            }
        }
        steps.sort_by_key(|step| step.time);
        steps
    }
}
