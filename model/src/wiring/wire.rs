//! Turns relay rows into signal events.

use super::arrow::{Arrow, Usage};
use super::{Circuit, Wiring};
use crate::{Doubt, End, Event, Logbook, LostChange, Noise, Precision, RelayChange, RelayStep, Section, Value};

/// The signals that a section's relay rows stand for, each list in time order.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Wired {
    pub events: Vec<Event>,
    pub lost: Vec<LostChange>,
    pub doubts: Vec<Doubt>,
    pub noise: Vec<Noise>,
}

/// Applies a section's wiring to its relay rows of both ends. Among the section's `recorded` events, `LOGGER` and `GAP`
/// rows say where the relay rows are not one unbroken list of changes.
pub fn wire(section: &Section, changes: &[RelayChange], recorded: &[Event]) -> Wired {
    let mut wired = Wired::default();
    for end in End::BOTH {
        let wiring = section.wiring(end);
        let book = Logbook::read(end, &wiring.relays, changes, recorded);
        wired.events.extend(events(wiring, end, &book.steps));
        wired.lost.extend(book.lost);
        wired.doubts.extend(book.doubts);
        wired.noise.extend(book.noise);
    }
    wired.events.sort_by_key(|event| event.time);
    wired.lost.sort_by_key(|lost| (lost.from, lost.to));
    wired.doubts.sort_by_key(|doubt| doubt.from);
    wired.noise.sort_by_key(|noise| noise.from);
    wired
}

/// How many steps at the front apply together: those of one time, until a relay moves again, so that no pulse vanishes.
/// Rows that share only a minute may lie far apart, so they apply one by one.
fn together(steps: &[RelayStep]) -> usize {
    let belongs = |(count, step): &(usize, &RelayStep)| {
        step.time == steps[0].time
            && step.starting == steps[0].starting
            && (*count == 0 || step.starting || step.precision < Precision::Minute)
            && steps[..*count].iter().all(|earlier| earlier.relay != step.relay)
    };
    steps.iter().enumerate().take_while(belongs).count()
}

fn events(wiring: &Wiring, end: End, mut steps: &[RelayStep]) -> impl Iterator<Item = Event> {
    let (mut relays, mut logged) = (vec![None; wiring.relays.len()], vec![false; wiring.relays.len()]);
    steps.iter().for_each(|step| logged[step.relay] |= step.up.is_some());
    let using = |wanted: &dyn Fn(&Circuit) -> bool| -> Vec<usize> {
        (0..wiring.circuits.len()).filter(|&index| wanted(&wiring.circuits[index])).collect()
    };
    let users: Vec<_> = (0..relays.len()).map(|relay| using(&|circuit| circuit.relays.contains(&relay))).collect();
    let constants = using(&|circuit| circuit.relays.is_empty());
    let mut tracks: Vec<Track> = wiring.circuits.iter().map(|_| Track::default()).collect();
    let (mut events, mut touched) = (Vec::with_capacity(steps.len() * 3 / 2), Vec::new());
    while !steps.is_empty() {
        let group;
        (group, steps) = steps.split_at(together(steps));
        let standing = group[0].starting;
        touched.clear();
        for step in group {
            if std::mem::replace(&mut relays[step.relay], step.up) != step.up || standing {
                touched.extend(users[step.relay].iter().map(|&circuit| (circuit, step)));
            }
        }
        if standing {
            touched.extend(constants.iter().map(|&circuit| (circuit, &group[0])));
        }
        if touched.len() > 1 {
            touched.sort_by_key(|&(circuit, _)| circuit);
            touched.dedup_by_key(|&mut (circuit, _)| circuit);
        }
        for &(index, cause) in &touched {
            let (circuit, track) = (&wiring.circuits[index], &mut tracks[index]);
            if standing && matches!(track.usage, Usage::Entered(_) | Usage::Used) {
                // While the logger was stopped, that Line Clear may have been closed and another taken.
                track.usage = Usage::Unsure;
            }
            let value = match &circuit.arrow {
                Some(arrow) => arrow.value(&relays, &logged, &mut track.usage, cause.time),
                None => circuit.value(&relays),
            };
            let event = Event::new(cause.time, end, circuit.signal, value, cause.origin);
            track.take(event.with_precision(cause.precision).with_starting(standing), circuit, &mut events);
        }
    }
    events.into_iter().flatten()
}

/// One signal's latest events, as places in the list.
#[derive(Default)]
struct Track {
    latest: Option<usize>,
    before: Option<usize>,
    usage: Usage,
}

impl Track {
    fn take(&mut self, event: Event, circuit: &Circuit, events: &mut Vec<Option<Event>>) {
        let at = |place: Option<usize>, events: &[Option<Event>]| place.and_then(|place| events[place]);
        let value = |event: Option<Event>| event.map_or(Value::Unknown, |event| event.value);
        let restated = event.starting() && event.value != Value::Unknown;
        let latest = at(self.latest, events);
        if value(latest) == event.value && !restated {
            return;
        }
        let settle = match circuit.arrow {
            Some(_) => Arrow::settle([at(self.before, events), latest, Some(event)].map(|event| value(event).state())),
            None => circuit.settle,
        };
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
