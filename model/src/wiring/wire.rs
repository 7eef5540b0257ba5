//! Turns relay rows into signal events.

use rustc_hash::FxHashMap;

use super::Wiring;
use crate::{End, Event, Millis, Precision, RelayChange, SECOND, Section, Text, Time, Value};

/// How long a relay is believed after a row whose next change was lost, so that relays which move together give their change.
const TRUST: Millis = 2 * SECOND;

/// The signals that a section's relay rows stand for, each list in time order.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Wired {
    pub events: Vec<Event>,
    pub lost: Vec<LostChange>,
}

/// Two rows of a relay with the same state: the change between them was lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LostChange {
    pub end: End,
    pub relay: Text,
    /// The earlier row. The relay is still believed for two seconds after it.
    pub from: Time,
    /// The row that repeats it.
    pub to: Time,
}

/// Applies a section's wiring to its relay rows of both ends, each end's in time order.
pub fn wire(section: &Section, changes: &[RelayChange]) -> Wired {
    let mut wired = Wired::default();
    for end in End::BOTH {
        let wiring = section.wiring(end);
        let rows = changes.iter().filter(|change| change.end == end);
        let (before, steps) = steps(wiring, rows, &mut wired.lost);
        wired.events.extend(events(wiring, before, &steps));
    }
    wired.events.sort_by_key(|event| event.time);
    wired.lost.sort_by_key(|lost| (lost.from, lost.to));
    wired
}

/// A relay taking a state, or ceasing to be known.
struct Step<'a> {
    time: Time,
    relay: usize,
    up: Option<bool>,
    starting: bool,
    row: &'a RelayChange,
}

/// Each relay's state before the record, and every step after that.
fn steps<'a>(
    wiring: &Wiring,
    rows: impl Iterator<Item = &'a RelayChange>,
    lost: &mut Vec<LostChange>,
) -> (Vec<Option<bool>>, Vec<Step<'a>>) {
    let indexes: FxHashMap<Text, usize> = wiring.relays.iter().copied().zip(0..).collect();
    let mut before = vec![None; wiring.relays.len()];
    let mut latest: Vec<Option<&RelayChange>> = vec![None; wiring.relays.len()];
    let mut steps = Vec::new();
    for row in rows {
        let Some(&relay) = indexes.get(&row.relay) else { continue };
        match latest[relay].replace(row) {
            _ if row.starting => {}
            None => before[relay] = row.up.map(|up| !up),
            Some(earlier) if earlier.up == row.up && row.up.is_some() => {
                lost.push(LostChange { end: row.end, relay: row.relay, from: earlier.time, to: row.time });
                if earlier.time + TRUST < row.time {
                    steps.push(Step { time: earlier.time + TRUST, relay, up: None, starting: false, row: earlier });
                }
            }
            Some(_) => {}
        }
        steps.push(Step { time: row.time, relay, up: row.up, starting: row.starting, row });
    }
    steps.sort_by_key(|step| step.time);
    (before, steps)
}

/// How many steps at the front apply together: those of one time, until a relay moves again, so that no pulse vanishes.
/// Rows that share only a minute may lie far apart, so they apply one by one.
fn together(steps: &[Step]) -> usize {
    let belongs = |(count, step): &(usize, &Step)| {
        step.time == steps[0].time
            && step.starting == steps[0].starting
            && (*count == 0 || step.starting || step.row.precision < Precision::Minute)
            && steps[..*count].iter().all(|earlier| earlier.relay != step.relay)
    };
    steps.iter().enumerate().take_while(belongs).count()
}

fn events(wiring: &Wiring, mut relays: Vec<Option<bool>>, mut steps: &[Step]) -> Vec<Event> {
    let Some(first) = steps.first() else { return Vec::new() };
    let event = |signal, value, step: &Step| {
        Event::new(step.time, step.row.end, signal, value, step.row.origin).with_precision(step.row.precision)
    };
    let mut tracks: Vec<Track> = wiring.circuits.iter().map(|_| Track::default()).collect();
    let mut events = Vec::new();
    for (circuit, track) in wiring.circuits.iter().zip(&mut tracks) {
        track.take(event(circuit.signal, circuit.value(&relays), first), 0, &mut events);
    }
    while !steps.is_empty() {
        let group;
        (group, steps) = steps.split_at(together(steps));
        let standing = group[0].starting;
        let mut changed = Vec::new();
        for step in group {
            if std::mem::replace(&mut relays[step.relay], step.up) != step.up || standing {
                changed.push(step);
            }
        }
        for (circuit, track) in wiring.circuits.iter().zip(&mut tracks) {
            if let Some(cause) = changed.iter().find(|step| circuit.relays.contains(&step.relay)) {
                let event = event(circuit.signal, circuit.value(&relays), cause).with_starting(standing);
                track.take(event, circuit.settle, &mut events);
            }
        }
    }
    events.into_iter().flatten().collect()
}

/// One signal's latest events, as places in the list.
#[derive(Default)]
struct Track {
    latest: Option<usize>,
    before: Option<usize>,
}

impl Track {
    fn take(&mut self, event: Event, settle: Millis, events: &mut Vec<Option<Event>>) {
        let at = |place: Option<usize>, events: &[Option<Event>]| place.and_then(|place| events[place]);
        let value = |event: Option<Event>| event.map_or(Value::Unknown, |event| event.value);
        let restated = event.starting() && event.value != Value::Unknown;
        let latest = at(self.latest, events);
        if value(latest) == event.value && !restated {
            return;
        }
        let fleeting = latest.is_some_and(|latest| {
            !latest.starting() && latest.value != Value::Unknown && event.time - latest.time < settle
        });
        if let Some(place) = self.latest.filter(|_| fleeting && !event.starting() && event.value != Value::Unknown) {
            if let Some(doubtful) = events[place].as_mut().filter(|event| event.precision() == Precision::Minute) {
                // It may have been a glitch, or have stood for most of the minute.
                doubtful.value = Value::Unknown;
            } else {
                events[place] = None;
                self.latest = self.before.take();
                if value(at(self.latest, events)) == event.value {
                    return;
                }
            }
        }
        let found_standing = value(at(self.latest, events)) == Value::Unknown;
        self.before = self.latest.replace(events.len());
        events.push(Some(event.with_starting(restated || found_standing)));
    }
}
