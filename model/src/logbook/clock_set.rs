//! A logger's clock that was set back, so that a stretch of time was written twice.

use crate::{End, Event, Millis, Origin, Signal, Time, Value};

/// Nothing says how long passed between the rows on either side of the step. This much keeps them from reading as bounce.
const PAUSE: Millis = 1_500;

/// The rows from `from` to `to` were written both before and after the clock was set. The record says so by
/// `GAP,clock-set-back` at `from` and `GAP,over` at `to`, and the origins of those two part the earlier rows from the later.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ClockSet {
    pub end: End,
    /// The time of the first row after the clock was set.
    pub from: Time,
    /// The time of the last row before it.
    pub to: Time,
    before: Origin,
    after: Origin,
}

impl ClockSet {
    /// The value of the `GAP` row that opens one.
    pub const REASON: &str = "clock-set-back";

    pub fn is_opened_by(event: &Event) -> bool {
        event.signal == Signal::Gap && matches!(event.value, Value::Text(reason) if reason == Self::REASON)
    }

    /// Those that `events` tell of, in time order.
    pub fn all(events: &[Event]) -> Vec<Self> {
        let gaps: Vec<&Event> = events.iter().filter(|event| event.signal == Signal::Gap).collect();
        let set = |opening: &&Event| {
            let closes = |row: &&&Event| {
                let is_over = matches!(row.value, Value::Text(reason) if reason == "over");
                is_over
                    && row.end == opening.end
                    && row.time > opening.time
                    && row.origin.file() == opening.origin.file()
            };
            let closing = gaps
                .iter()
                .filter(closes)
                .min_by_key(|row| row.origin.position().abs_diff(opening.origin.position()))?;
            let (from, to) = (opening.time, closing.time);
            Some(Self { end: opening.end, from, to, before: closing.origin, after: opening.origin })
        };
        let mut sets: Vec<Self> = gaps.iter().filter(|event| Self::is_opened_by(event)).filter_map(set).collect();
        sets.sort_by_key(|set| set.from);
        sets
    }

    /// From when rows stand at their logged times again.
    pub fn caught_up(&self) -> Time {
        self.to + (self.to - self.from) + 2 * PAUSE
    }

    /// A time for a row that keeps it in the order in which it was written. The later rows are placed after the earlier
    /// ones, and run at half speed until they have caught up with their own times.
    pub fn in_order(&self, time: Time, origin: Origin) -> Time {
        if time < self.from || time >= self.caught_up() {
            return time;
        }
        // A file may list its rows newest first.
        let written_later = if self.before <= self.after { origin >= self.after } else { origin <= self.after };
        let later = time > self.to || origin.file() == self.after.file() && written_later;
        if later { self.to + PAUSE + (time - self.from) / 2 } else { time }
    }
}
