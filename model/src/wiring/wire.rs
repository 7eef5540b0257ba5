//! Turns relay rows into signal events.

use super::Wiring;
use super::steps::{Breaks, Step, steps};
use crate::{End, Event, Millis, Precision, RelayChange, Section, Text, Time, Value};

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

/// Applies a section's wiring to its relay rows of both ends, each end's in time order. Among the section's `recorded`
/// events, `LOGGER` and `GAP` rows say where the relay rows are not one unbroken list of changes.
pub fn wire(section: &Section, changes: &[RelayChange], recorded: &[Event]) -> Wired {
    let mut wired = Wired::default();
    for end in End::BOTH {
        let wiring = section.wiring(end);
        let rows: Vec<_> = changes.iter().filter(|change| change.end == end).collect();
        let breaks = Breaks::of(recorded.iter().filter(|event| event.end == end));
        wired.events.extend(events(wiring, &steps(&wiring.relays, &rows, &breaks, &mut wired.lost)));
    }
    wired.events.sort_by_key(|event| event.time);
    wired.lost.sort_by_key(|lost| (lost.from, lost.to));
    wired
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

fn events(wiring: &Wiring, mut steps: &[Step]) -> Vec<Event> {
    let mut relays = vec![None; wiring.relays.len()];
    let event = |signal, value, step: &Step| {
        Event::new(step.time, step.row.end, signal, value, step.row.origin).with_precision(step.row.precision)
    };
    let mut tracks: Vec<Track> = wiring.circuits.iter().map(|_| Track::default()).collect();
    let mut events = Vec::new();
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
