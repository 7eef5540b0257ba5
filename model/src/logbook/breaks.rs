//! Where one end's record starts afresh, and where it says that it may lack rows.

use super::ClockSet;
use crate::{Event, Signal, State, Text, Time, Value};

/// Each list is in time order.
#[derive(Default)]
pub struct Breaks {
    starts: Vec<Time>,
    /// The first instant of each run of the logger, whether or not a row announced it.
    runs: Vec<Time>,
    gaps: Vec<(Time, Time)>,
}

impl Breaks {
    pub fn of<'a>(events: impl Iterator<Item = &'a Event>) -> Self {
        let mut marks: Vec<_> = events.filter(|event| matches!(event.signal, Signal::Logger | Signal::Gap)).collect();
        marks.retain(|event| !ClockSet::is_opened_by(event));
        marks.sort_by_key(|event| event.time);
        let (mut breaks, over) = (Self::default(), Value::Text(Text::new("over")));
        for event in marks {
            let open = breaks.gaps.last_mut().filter(|gap| gap.1 == Time::MAX);
            match (event.signal, open) {
                (Signal::Logger, _) if event.value == State::Up.into() => breaks.starts.push(event.time),
                (Signal::Logger, _) => breaks.runs.push(event.time + 1),
                (_, Some(gap)) if event.value == over => gap.1 = event.time,
                (_, None) if event.value != over => breaks.gaps.push((event.time, Time::MAX)),
                _ => {}
            }
        }
        breaks.gaps.retain(|(from, to)| from < to);
        breaks.runs.extend(&breaks.starts);
        breaks.runs.sort();
        breaks
    }

    pub fn starts_at(&self, time: Time) -> bool {
        self.starts.binary_search(&time).is_ok()
    }

    /// When the run after the one at `time` begins.
    pub fn next_run(&self, time: Time) -> Time {
        self.runs.get(self.runs.partition_point(|&start| start <= time)).copied().unwrap_or(Time::MAX)
    }

    /// Since when no row can have been lost, looking back from `time`. It is later than `time` inside a gap.
    pub fn unbroken_since(&self, time: Time) -> Time {
        self.gaps[..self.gaps.partition_point(|gap| gap.0 < time)].last().map_or(Time::MIN, |gap| gap.1)
    }
}
