//! What a logger's restarts, lost rows and clock steps leave in doubt. A logger that is shown to have missed one thing may
//! have missed others, so the doubt falls on all that it records.

use lineclear_model::{
    ClockSet, Doubt, DoubtCause, End, Event, HOUR, Kind, MINUTE, Millis, SECOND, Signal, State, Time,
};

use super::station::{Hole, Station, is_panel_state};
use super::stretches::Stretches;
use super::{ACROSS_STATIONS, Fact, Record, Truth};
use crate::clock::{Anchor, Correction, DAILY_CORRECTION};

/// A change at the other end is only missed by a silent station if it lies this far inside the silence.
const SILENCE_MARGIN: Millis = 10 * SECOND;
/// The rows around a step show only the least that it can have been. It may be this much more.
const UNSEEN_STEP: Millis = 2 * MINUTE;

/// The two stations set their clocks within this of each other.
const BOTH_SET: Millis = 10 * MINUTE;
/// A logger that is seen to lose a row is doubted for this long before and after.
const LOSSY: Millis = 3 * HOUR;

/// The reason of the silence before a list of the relays that finds none changed.
const PERHAPS_RESTARTED: &str = "perhaps-restarted";

/// A stretch in which times may be out.
#[derive(Clone, Copy, Debug)]
pub struct TimeDoubt {
    pub from: Time,
    pub to: Time,
    pub by: Millis,
    pub is_a_step: bool,
    /// Whether each end's own rows are still known to be in their true order.
    pub in_order: [bool; 2],
}

impl TimeDoubt {
    /// How far a time measured from `from` to `to` at one station may be out. The ends show only the difference between
    /// their two steps, so across the step itself it may be more.
    pub fn over(&self, from: Time, to: Time) -> Millis {
        let (start, stop) = (self.from + self.by, self.to - self.by);
        let spans_it = self.is_a_step && from < to && from < stop && start < to;
        self.by + if spans_it { DAILY_CORRECTION } else { 0 }
    }

    /// The times that it bears on between the stations. There a step reaches further, since the other station's clock is
    /// set at about the same time, and that may leave no trace.
    pub fn with_reach(self) -> (Time, Time, Self) {
        let reach = if self.is_a_step { BOTH_SET } else { 0 };
        (self.from - reach, self.to + reach, self)
    }

    pub fn touches(&self, from: Time, to: Time) -> bool {
        self.from <= to && from <= self.to
    }
}

impl Station {
    /// Takes in what its logbook doubts.
    pub fn doubt(&mut self, doubts: impl Iterator<Item = Doubt>) {
        let (mut restarts, mut listings) = (Vec::new(), Vec::new());
        for Doubt { from, to, cause, .. } in doubts.filter(|doubt| doubt.from + 1 < doubt.to) {
            match cause {
                DoubtCause::Restart => {
                    self.holes.push(Hole::new(from, Some(to), "logger-down"));
                    self.silences.retain(|&silence| silence != (from, to));
                    restarts.push((from + 1, to));
                }
                DoubtCause::Listing => {
                    self.holes.push(Hole::new(from, Some(to), PERHAPS_RESTARTED));
                    listings.push((from + 1, to));
                }
                _ => self.interruptions.push(Hole::new(from, Some(to), "lost-rows")),
            }
        }
        if restarts.is_empty() && listings.is_empty() {
            return;
        }
        // The list says how each relay stood, so the doubt ends with it.
        for (&signal, track) in Signal::ALL.iter().zip(&mut self.tracks) {
            if is_panel_state(signal) && !track.is_empty() {
                track.blank(&restarts);
                // Where the list finds nothing changed, only what comes and goes in moments can have been missed.
                if signal == Signal::Ackn || matches!(signal.kind(), Kind::State([State::Pressed, _])) {
                    track.blank(&listings);
                }
            }
        }
        self.listening.blank(&restarts);
    }

    pub fn losses(&self) -> Stretches<Hole> {
        let losses = self.holes.iter().filter(|hole| hole.relay.is_some() || hole.reason == PERHAPS_RESTARTED);
        Stretches::new(losses.map(|&hole| (hole.from, hole.to.unwrap_or(Time::MAX), hole)))
    }

    /// Marks where it was silent while the other end saw the block worked. `coarsest` is how coarse the times are.
    pub fn distrust_silences(
        &mut self,
        other_end: &[Anchor],
        coarsest: Millis,
        correction: &Correction,
        has_relays: bool,
    ) {
        let margin = SILENCE_MARGIN + coarsest;
        let mut next = 0;
        for &(from, to) in &self.silences {
            next += other_end[next..].iter().take_while(|anchor| anchor.time < from + margin).count();
            let missed =
                &other_end[next..][..other_end[next..].iter().take_while(|anchor| anchor.time < to - margin).count()];
            let Some(first) = missed.first() else { continue };
            let stepped =
                correction.steps.iter().any(|step| step.from <= to && from <= step.to && step.size > to - from);
            let covers = |hole: &Hole, from, to| hole.from < to && hole.to.is_none_or(|until| from < until);
            let listed = self.interruptions.iter().any(|hole| covers(hole, from, to));
            let lost_a_row =
                || self.holes.iter().any(|hole| hole.reason == "lost-change" && covers(hole, first.time, first.time));
            let missed_a_train = has_relays && missed.iter().any(|anchor| anchor.is_occupancy());
            // A logger that ends its silence by listing its relays may have been stopped, though it finds none changed.
            let restarted = || {
                self.noise
                    .iter()
                    .any(|noise| noise.reason == "state-listing" && (first.time..=to).contains(&noise.from))
            };
            if !stepped
                && !listed
                && (restarted() || beyond_a_panel_fault(missed, margin) || missed_a_train || lost_a_row())
            {
                self.interruptions.push(Hole::new(from, Some(to), "silent"));
            }
        }
        // After its last row a station is trusted until the other end shows a change that it should have seen too.
        if let Some((_, last)) = self.span
            && let Some(missed) = other_end.get(other_end.partition_point(|anchor| anchor.time < last + margin))
        {
            self.forget((missed.time - margin).max(last + ACROSS_STATIONS + 1));
        }
    }

    /// A clock that is set back times some rows twice over. Sorted by time they are out of order, and so are the states
    /// they leave.
    pub fn distrust_overlaps(&mut self, events: &[Event], correction: &Correction) {
        for step in &correction.steps {
            let (from, to) = (step.from - step.size, step.to + step.size);
            let held = Signal::ALL.iter().filter(|&&signal| is_panel_state(signal));
            let pairs = held.flat_map(|&signal| self.track(signal).between(from, to).array_windows());
            let span = pairs
                .filter(|pair| jumbled(events, pair, 0))
                .map(|[earlier, later]| (earlier.time, later.time))
                .reduce(|one, other| (one.0.min(other.0), one.1.max(other.1)));
            self.interruptions.extend(span.map(|(from, to)| Hole::new(from - 1, Some(to + 2), "clock-step")));
        }
    }

    /// Whether its rows between two times stand in the order in which they were written.
    pub fn in_written_order(&self, events: &[Event], from: Time, to: Time) -> bool {
        let held = Signal::ALL.iter().filter(|&&signal| is_panel_state(signal));
        let mut facts: Vec<Fact> = held.flat_map(|&signal| self.track(signal).between(from, to)).copied().collect();
        facts.retain(|fact| fact.change);
        facts.sort_by_key(|fact| fact.time);
        // A file may run newest first, so it is enough that they all go one way.
        let steps = || facts.array_windows();
        !steps().any(|pair| jumbled(events, pair, SECOND))
            || !steps().any(|&[one, next]| jumbled(events, &[next, one], SECOND))
    }
}

impl Record<'_> {
    /// Whether a station's logger is seen to have lost a row of some relay within a few hours of `time`.
    pub fn loses_rows(&self, end: End, time: Time) -> bool {
        let lost_then = |hole: &Hole| hole.relay.is_some() && hole.to.is_some_and(|to| (to - time).abs() <= LOSSY);
        self.losses(end, time - LOSSY, time + LOSSY).any(lost_then)
    }

    /// The stretch over which `fact` stood, if it is something left away from rest at a logger that lost rows around `act`.
    /// If that is long, the row that put it back and the next that moved it may both be lost, which leaves no trace.
    pub fn left_standing_unsurely(&self, fact: Fact, act: Time) -> Option<(Time, Time)> {
        let until = || self.track(fact.end, fact.signal).after(fact.time).first().map_or(Time::MAX, |next| next.time);
        (fact.is_away_from_rest() && self.loses_rows(fact.end, act)).then(|| (fact.time, until().min(act + LOSSY)))
    }

    /// Asks a question about the times from `from` to `to`. If only the doubt of those times makes the answer no, it is
    /// not known: a near tie excuses an act, but a bad clock does not.
    #[inline]
    pub fn unless_in_doubt(&self, from: Time, to: Time, ask: impl Fn() -> Truth) -> Truth {
        let answer = ask();
        if answer != Truth::No || self.doubts.is_empty() || self.doubt_across(from, to) <= SECOND {
            return answer;
        }
        let was_trusting = self.trusting.replace(true);
        let on_its_face = ask();
        self.trusting.set(was_trusting);
        if on_its_face == Truth::No { answer } else { Truth::Unknown }
    }

    #[inline]
    pub(super) fn time_doubts(&self, from: Time, to: Time) -> impl Iterator<Item = &TimeDoubt> {
        self.doubts.touching(from, to).filter(|_| !self.trusting.get())
    }
}

/// Whether the second of two rows, at least `apart` in time, stands before the first in their file.
fn jumbled(events: &[Event], [earlier, later]: &[Fact; 2], apart: Millis) -> bool {
    let [one, next] = [earlier, later].map(|fact| events[fact.row as usize].origin);
    earlier.known()
        && later.known()
        && (later.time - earlier.time).abs() >= apart
        && one.file() == next.file()
        && next < one
}

/// One missed change, or one arrow lit by itself, may be the panel's fault. More than that, well apart, is the logger's.
fn beyond_a_panel_fault(missed: &[Anchor], margin: Millis) -> bool {
    let [first, .., last] = missed else { return false };
    last.time - first.time > 3 * margin && missed.iter().any(|anchor| !anchor.is_arrow())
}

/// The doubt that a clock's being set back leaves. `corrected` puts its times on the section's clock.
pub fn of_clock_set(set: &ClockSet, corrected: impl Fn(Time) -> Time) -> TimeDoubt {
    let (from, to) = (corrected(set.to), corrected(set.caught_up()));
    TimeDoubt { from, to, by: set.to - set.from + UNSEEN_STEP, is_a_step: true, in_order: [true; 2] }
}
