//! What one end's relay rows prove of each relay's state, and what they leave unknown.

use rustc_hash::FxHashMap;

use super::LostChange;
use crate::{Event, Millis, RelayChange, SECOND, Signal, State, Text, Time, Value};

/// How long a relay is believed after a row whose next change was lost, so that relays which move together give their change.
const TRUST: Millis = 2 * SECOND;

/// A relay taking a state, or ceasing to be known.
pub struct Step<'a> {
    pub time: Time,
    pub relay: usize,
    pub up: Option<bool>,
    pub starting: bool,
    pub row: &'a RelayChange,
}

/// Where one end's record starts afresh, and where it may lack rows. Each list is in time order.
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

    fn run_of(&self, time: Time) -> usize {
        self.runs.partition_point(|&start| start <= time)
    }

    /// Since when no row can have been lost, looking back from `time`. It is later than `time` inside a gap.
    fn unbroken_since(&self, time: Time) -> Time {
        self.gaps[..self.gaps.partition_point(|gap| gap.0 < time)].last().map_or(Time::MIN, |gap| gap.1)
    }
}

/// The steps of `relays`, in time order. Nothing is carried over from one run of the logger to the next.
pub fn steps<'a>(
    relays: &[Text],
    rows: &[&'a RelayChange],
    breaks: &Breaks,
    lost: &mut Vec<LostChange>,
) -> Vec<Step<'a>> {
    let indexes: FxHashMap<Text, usize> = relays.iter().copied().zip(0..).collect();
    let mut steps = Vec::new();
    for run in rows.chunk_by(|a, b| breaks.run_of(a.time) == breaks.run_of(b.time)) {
        let found = |time, relay, up, row| Step { time, relay, up, starting: true, row };
        let mut opening: Vec<_> =
            (0..relays.len()).map(|relay| Some(found(run[0].time, relay, None, run[0]))).collect();
        let mut latest: Vec<Option<&RelayChange>> = vec![None; relays.len()];
        let mut later = Vec::new();
        for &row in run {
            let Some(&relay) = indexes.get(&row.relay) else { continue };
            let starting = row.starting || breaks.starts.binary_search(&row.time).is_ok();
            match latest[relay].replace(row) {
                None if starting && row.time == run[0].time => opening[relay] = None,
                _ if starting => {}
                // A log of changes shows the opposite state before its first row, as far back as it is unbroken.
                None => match (breaks.unbroken_since(row.time), row.up.map(|up| !up)) {
                    (since, up) if since <= run[0].time => opening[relay] = Some(found(run[0].time, relay, up, run[0])),
                    (since, up) if since < row.time => later.push(found(since, relay, up, row)),
                    _ => {}
                },
                Some(earlier) if earlier.up == row.up && row.up.is_some() => {
                    lost.push(LostChange { end: row.end, relay: row.relay, from: earlier.time, to: row.time });
                    if earlier.time + TRUST < row.time {
                        later.push(Step { time: earlier.time + TRUST, relay, up: None, starting: false, row: earlier });
                    }
                }
                Some(_) => {}
            }
            later.push(Step { time: row.time, relay, up: row.up, starting, row });
        }
        steps.extend(opening.into_iter().flatten().chain(later));
    }
    steps.sort_by_key(|step| step.time);
    steps
}
