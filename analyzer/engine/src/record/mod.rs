//! What is known of a section: both ends' signals on one clock, and the questions that rules may ask of them.
//!
//! Unknown values, near ties, coarse times and one-ended records are dealt with here, once, for every rule.

mod equipment;
mod fact;
mod questions;
mod sorting;
mod station;
mod track;

use std::borrow::Cow;

use lineclear_model::{
    End, Event, Instrument, Kind, MINUTE, Millis, SECOND, Section, SectionRecord, Signal, Time, steady, wire,
};

pub use equipment::{fitted, is_panel};
pub use fact::{Fact, Truth};
pub use questions::{ACROSS_STATIONS, AT_ONE_STATION};
pub use station::{Hole, Station, is_panel_state, joined};
pub use track::{Spell, Track, side_by_side};

use crate::clock::{Anchor, Correction, anchors};

/// How far apart two clocks are allowed to be when the ends share no change to compare them by.
const UNCOMPARED_CLOCKS: Millis = 2 * MINUTE;
/// A change at the other end is only missed by a silent station if it lies this far inside the silence.
const SILENCE_MARGIN: Millis = 10 * SECOND;
/// A station that says nothing while the other speaks this often has no spoken entries recorded.
const UNANSWERED: usize = 6;

pub struct Record<'a> {
    pub section: &'a Section,
    /// The rows, wired, on their own clocks.
    pub events: Cow<'a, [Event]>,
    pub stations: [Station; 2],
    pub correction: Correction,
    extent: &'a Extent,
    /// Whether each station's spoken entries are in the record.
    speaks: [bool; 2],
    /// Stretches in which times may be out, and by how much.
    doubts: Vec<(Time, Time, Millis)>,
    /// Added to every comparison across the two stations.
    clocks_apart: Millis,
    has_relays: [bool; 2],
}

/// How far each end's rows reach, on its own clock.
#[derive(Clone, Debug)]
pub struct Extent {
    /// Every row from this time on is there; earlier ones only carry the states forward.
    pub complete_from: [Time; 2],
    pub heard_until: [Time; 2],
    /// The second end's earlier rows, as written and as corrected by a part of the record that is no longer held.
    pub corrected: Vec<(Time, Time)>,
    /// Each wired signal's last event before `complete_from`, which its relays' last rows alone could not date.
    pub wired: Vec<Event>,
}

impl Extent {
    fn with_carried(&self, mut wired: Vec<Event>) -> Vec<Event> {
        if !self.wired.is_empty() {
            wired.retain(|event| event.time >= self.complete_from[event.end as usize]);
            wired.splice(..0, self.wired.iter().copied());
        }
        wired
    }

    fn carried(&self, time: Time) -> Option<Time> {
        self.corrected.iter().find(|&&(written, _)| written == time).map(|&(_, corrected)| corrected)
    }
}

impl Default for Extent {
    fn default() -> Self {
        Self { complete_from: [Time::MIN; 2], heard_until: [Time::MIN; 2], corrected: Vec::new(), wired: Vec::new() }
    }
}

impl<'a> Record<'a> {
    pub fn new(rows: &'a SectionRecord, extent: &'a Extent) -> Self {
        let mut events = Cow::Borrowed(rows.events.as_slice());
        let (mut lost, mut noise) = (Vec::new(), Vec::new());
        if !rows.relays.is_empty() {
            let wired = wire(&rows.section, &rows.relays, &rows.events);
            noise = wired.noise;
            events.to_mut().extend(extent.with_carried(wired.events));
            lost = wired.lost;
        }
        if !in_order_at_each_end(&events) {
            events.to_mut().sort_by_key(|event| event.time);
        }
        noise.extend(steady(&mut events));
        let mut stations = sorting::stations(&events, extent.heard_until, extent.complete_from);
        noise.into_iter().for_each(|noise| stations[noise.end as usize].noise.push(noise));
        let mut has_relays = [false; 2];
        for change in lost {
            let hole = Hole::new(change.from, Some(change.to), "lost-change");
            stations[change.end as usize].holes.push(Hole { relay: Some(change.relay), ..hole });
        }
        for relay in &rows.relays {
            has_relays[relay.end as usize] = true;
            // A relay's row shows that its station was heard, even where no signal changed.
            if let Some((_, last)) = &mut stations[relay.end as usize].span {
                *last = relay.time.max(*last);
            }
        }
        let carried: Vec<_> = stations[1].holes.iter().map(|hole| extent.carried(hole.from)).collect();
        let (correction, clocks_apart) = compare_ends(&mut stations, &events, &rows.section);
        for (hole, carried) in stations[1].holes.iter_mut().zip(carried) {
            hole.from = carried.unwrap_or(hole.from);
        }
        let coarse = stations.iter().flat_map(|station| station.coarse.iter().copied());
        let steps = correction.steps.iter().map(|step| (step.from - step.size, step.to + step.size, step.size));
        let doubts = coarse.chain(steps).collect();
        let speaks = speakers(&stations);
        Self { section: &rows.section, events, stations, correction, extent, speaks, doubts, clocks_apart, has_relays }
    }

    pub fn recorded(&self, end: End) -> bool {
        self.stations[end as usize].span.is_some()
    }

    pub fn has(&self, end: End, signal: Signal) -> bool {
        !self.track(end, signal).is_empty()
    }

    pub fn has_relays(&self, end: End) -> bool {
        self.has_relays[end as usize]
    }

    pub fn is_wired(&self, end: End, signal: Signal) -> bool {
        self.has_relays(end) && self.section.wiring(end).signals().any(|wired| wired == signal)
    }

    /// Whether it is a lamp worked out from other relays, which can prove no fault of itself.
    pub fn is_derived(&self, end: End, signal: Signal) -> bool {
        self.has_relays(end) && self.section.wiring(end).is_derived(signal)
    }

    pub fn speaks(&self, end: End) -> bool {
        self.speaks[end as usize]
    }

    /// A row's time on the section's clock.
    pub fn corrected(&self, event: &Event) -> Time {
        if event.end == End::First || event.signal == Signal::Register {
            return event.time;
        }
        self.extent.carried(event.time).unwrap_or_else(|| self.correction.apply(event.time))
    }
}

fn in_order_at_each_end(events: &[Event]) -> bool {
    let mut latest = [Time::MIN; 2];
    events.iter().all(|event| std::mem::replace(&mut latest[event.end as usize], event.time) <= event.time)
}

/// Puts the second station on the first's clock, and marks where either was silent while the other saw the block worked.
fn compare_ends(stations: &mut [Station; 2], events: &[Event], section: &Section) -> (Correction, Millis) {
    let (mut correction, mut clocks_apart) = (Correction::default(), 0);
    if stations.iter().all(|station| station.span.is_some()) {
        let mut anchors = anchors(stations, section.instrument != Instrument::Handle);
        let coarsest = stations.iter().flat_map(|station| &station.coarse).map(|&(_, _, doubt)| doubt).max();
        correction = Correction::estimate(&anchors, &stations[1], coarsest.unwrap_or(0));
        if correction.stretches.is_empty() {
            clocks_apart = UNCOMPARED_CLOCKS;
        }
        if !correction.is_nil() {
            stations[1].correct(|time| correction.apply(time));
            anchors[1].iter_mut().for_each(|anchor| anchor.time = correction.apply(anchor.time));
        }
        let margin = SILENCE_MARGIN + coarsest.unwrap_or(0);
        for (station, other_end) in stations.iter_mut().zip(anchors.iter().rev()) {
            distrust_silences(station, other_end, margin, &correction);
            distrust_overlaps(station, events, &correction);
        }
    }
    stations.iter_mut().for_each(Station::apply_interruptions);
    (correction, clocks_apart)
}

fn distrust_silences(station: &mut Station, other_end: &[Anchor], margin: Millis, correction: &Correction) {
    let before = |time: Time| other_end.partition_point(|anchor| anchor.time < time);
    let mut next = 0;
    for &(from, to) in &station.silences {
        next += other_end[next..].iter().take_while(|anchor| anchor.time < from + margin).count();
        let missed =
            &other_end[next..][..other_end[next..].iter().take_while(|anchor| anchor.time < to - margin).count()];
        let stepped =
            || correction.steps.iter().any(|step| step.from <= to && from <= step.to && step.size > to - from);
        let listed =
            || station.interruptions.iter().any(|hole| hole.from < to && hole.to.is_none_or(|until| from < until));
        if beyond_a_panel_fault(missed, margin) && !stepped() && !listed() {
            station.interruptions.push(Hole::new(from, Some(to), "silent"));
        }
    }
    // After its last row a station is trusted until the other end shows a change that it should have seen too.
    if let Some((_, last)) = station.span
        && let Some(missed) = other_end.get(before(last + margin))
    {
        station.forget((missed.time - margin).max(last + ACROSS_STATIONS + 1));
    }
}

/// A clock that is set back times some rows twice over. Sorted by time they are out of order, and so are the states they leave.
fn distrust_overlaps(station: &mut Station, events: &[Event], correction: &Correction) {
    for step in &correction.steps {
        let (from, to) = (step.from - step.size, step.to + step.size);
        let jumbled = |[earlier, later]: &&[Fact; 2]| {
            let [one, next] = [earlier, later].map(|fact| events[fact.row as usize].origin);
            earlier.known() && later.known() && one.file() == next.file() && next < one
        };
        let held = Signal::ALL.iter().filter(|&&signal| is_panel_state(signal));
        let pairs = held.flat_map(|&signal| station.track(signal).between(from, to).array_windows()).filter(jumbled);
        let span = pairs
            .map(|[earlier, later]| (earlier.time, later.time))
            .reduce(|one, other| (one.0.min(other.0), one.1.max(other.1)));
        station.interruptions.extend(span.map(|(from, to)| Hole::new(from - 1, Some(to + 2), "clock-step")));
    }
}

/// One missed change, or one arrow lit by itself, may be the panel's fault. More than that, well apart, is the logger's.
fn beyond_a_panel_fault(missed: &[Anchor], margin: Millis) -> bool {
    let [first, .., last] = missed else { return false };
    last.time - first.time > 3 * margin && missed.iter().any(|anchor| !anchor.is_arrow())
}

fn speakers(stations: &[Station; 2]) -> [bool; 2] {
    let spoken = stations.each_ref().map(|station| {
        let signals = Signal::ALL.iter().filter(|signal| signal.kind() == Kind::Spoken);
        signals.map(|&signal| station.track(signal).facts.len()).sum::<usize>()
    });
    [0, 1].map(|end| spoken[end] > 0 || (1..UNANSWERED).contains(&spoken[1 - end]))
}
