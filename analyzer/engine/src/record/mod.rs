//! What is known of a section: both ends' signals on one clock, and the questions that rules may ask of them.
//!
//! Unknown values, near ties, coarse times and one-ended records are dealt with here, once, for every rule.

mod derived;
mod doubts;
mod equipment;
mod fact;
mod questions;
mod sorting;
mod station;
mod stretches;
mod track;

use std::borrow::Cow;
use std::cell::Cell;

use lineclear_model::{
    ClockSet, Doubt, End, Event, Instrument, Kind, MINUTE, Millis, Section, SectionRecord, Signal, State, Time, Wired,
    steady, wire,
};

pub use equipment::{fitted, is_panel};
pub use fact::{Fact, Truth};
pub use questions::{ACROSS_STATIONS, AT_ONE_STATION};
pub use station::{Hole, Station, is_panel_state, joined};
pub use track::{Spell, Track, side_by_side};

use crate::clock::{Anchor, Correction, Unpaired, anchors};
use doubts::TimeDoubt;
use stretches::Stretches;

/// How far apart two clocks are allowed to be when the ends share no change to compare them by.
const UNCOMPARED_CLOCKS: Millis = 2 * MINUTE;
/// A station that says nothing while the other speaks this often has no spoken entries recorded.
const UNANSWERED: usize = 6;

pub struct Record<'a> {
    pub section: &'a Section,
    /// The rows, wired, on their own clocks.
    pub events: Cow<'a, [Event]>,
    pub stations: [Station; 2],
    pub correction: Correction,
    pub extent: &'a Extent,
    /// Whether each station's spoken entries are in the record.
    speaks: [bool; 2],
    doubts: Stretches<TimeDoubt>,
    /// Where each end lost a change of a relay, or may have been stopped.
    losses: [Stretches<Hole>; 2],
    /// Set while a question is asked as if no time were in doubt.
    trusting: Cell<bool>,
    rows: &'a SectionRecord,
    clock_sets: Vec<ClockSet>,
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
    /// Each end's last interruption before `complete_from`, on its own clock.
    pub interruptions: [Option<Hole>; 2],
    /// For a cut that was made with no pair near it or after it.
    pub unpaired: Option<Unpaired>,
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
        Self {
            complete_from: [Time::MIN; 2],
            heard_until: [Time::MIN; 2],
            corrected: Vec::new(),
            wired: Vec::new(),
            interruptions: [None; 2],
            unpaired: None,
        }
    }
}

impl<'a> Record<'a> {
    pub fn new(rows: &'a SectionRecord, extent: &'a Extent) -> Self {
        let mut events = Cow::Borrowed(rows.events.as_slice());
        let clock_sets = ClockSet::all(&events);
        for set in &clock_sets {
            let logged =
                events.to_mut().iter_mut().filter(|event| event.end == set.end && event.signal.kind() != Kind::Note);
            logged.for_each(|event| event.time = set.in_order(event.time, event.origin));
        }
        let mut wired = Wired::default();
        if !rows.relays.is_empty() {
            wired = wire(&rows.section, &rows.relays, &rows.events);
            events.to_mut().extend(extent.with_carried(std::mem::take(&mut wired.events)));
        }
        if !in_order_at_each_end(&events) {
            events.to_mut().sort_by_key(|event| event.time);
        }
        wired.noise.extend(steady(&mut events));
        let mut stations = sorting::stations(&events, extent.heard_until, extent.complete_from);
        wired.noise.into_iter().for_each(|noise| stations[noise.end as usize].noise.push(noise));
        for change in wired.lost {
            let hole = Hole::new(change.from, Some(change.to), "lost-change");
            stations[change.end as usize].holes.push(Hole { relay: Some(change.relay), ..hole });
        }
        for set in &clock_sets {
            stations[set.end as usize].holes.push(Hole::new(set.from, Some(set.caught_up()), "clock-step"));
        }
        for (end, station) in End::BOTH.into_iter().zip(&mut stations) {
            let in_hand = |doubt: &Doubt| doubt.end == end && doubt.to > extent.complete_from[end as usize];
            station.doubt(wired.doubts.iter().copied().filter(in_hand));
        }
        let mut has_relays = [false; 2];
        for relay in &rows.relays {
            has_relays[relay.end as usize] = true;
            // A relay's row shows that its station was heard, even where no signal changed.
            if let Some((_, last)) = &mut stations[relay.end as usize].span {
                *last = relay.time.max(*last);
            }
        }
        let [carried, interrupted] = [&stations[1].holes, &stations[1].interruptions]
            .map(|holes| holes.iter().map(|hole| extent.carried(hole.from)).collect::<Vec<_>>());
        let (correction, clocks_apart) = compare_ends(&mut stations, &events, &rows.section, has_relays, extent);
        let Station { holes, interruptions, .. } = &mut stations[1];
        for (hole, carried) in holes.iter_mut().zip(carried).chain(interruptions.iter_mut().zip(interrupted)) {
            hole.from = carried.unwrap_or(hole.from);
        }
        stations.iter_mut().zip(has_relays).for_each(|(station, has_relays)| station.apply_interruptions(has_relays));
        let (section, speaks, doubts) = (&rows.section, speakers(&stations), Stretches::default());
        let losses = stations.each_ref().map(Station::losses);
        let mut record = Self {
            section,
            events,
            stations,
            correction,
            extent,
            speaks,
            doubts,
            losses,
            trusting: Cell::new(false),
            rows,
            clock_sets,
            clocks_apart,
            has_relays,
        };
        record.doubts = record.find_time_doubts();
        record.flash_with_the_receiver();
        record.credit_bells_to_their_ringers();
        record
    }

    fn find_time_doubts(&self) -> Stretches<TimeDoubt> {
        let coarse = self.stations.iter().flat_map(|station| &station.coarse);
        let coarse = coarse.map(|&(from, to, by)| TimeDoubt { from, to, by, is_a_step: false, in_order: [false; 2] });
        let steps = self.correction.steps.iter().map(|step| {
            let (from, to) = (step.from - step.size, step.to + step.size);
            // An event file may have been sorted by time since, but a logger's export keeps its own order.
            let in_order =
                |end: End| self.has_relays(end) && self.stations[end as usize].in_written_order(&self.events, from, to);
            TimeDoubt { from, to, by: step.size, is_a_step: true, in_order: End::BOTH.map(in_order) }
        });
        let sets = self.clock_sets.iter().map(|set| {
            doubts::of_clock_set(set, |time| if set.end == End::First { time } else { self.correction.apply(time) })
        });
        Stretches::new(coarse.chain(steps).chain(sets).map(TimeDoubt::with_reach))
    }

    /// The time that the logger wrote on a row. Just after its clock was set back, that is not the row's place in time.
    pub fn logged_time(&self, event: &Event) -> Time {
        let moved = |set: &ClockSet| set.end == event.end && (set.to..set.caught_up()).contains(&event.time);
        if !self.clock_sets.iter().any(moved) {
            return event.time;
        }
        let relays = self.rows.relays.iter().map(|row| (row.end, row.origin, row.time));
        let events = self.rows.events.iter().filter(|row| row.signal != Signal::Gap);
        let mut rows = relays.chain(events.map(|row| (row.end, row.origin, row.time)));
        rows.find(|&(end, origin, _)| (end, origin) == (event.end, event.origin)).map_or(event.time, |(.., time)| time)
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

    /// Whether the record could ever show `signal` in `state`. The preset's Home, for one, is never known to be off.
    pub fn can_show(&self, end: End, signal: Signal, state: State) -> bool {
        self.has(end, signal) && (!self.is_wired(end, signal) || self.section.wiring(end).gives(signal, state))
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
fn compare_ends(
    stations: &mut [Station; 2],
    events: &[Event],
    section: &Section,
    has_relays: [bool; 2],
    extent: &Extent,
) -> (Correction, Millis) {
    let (mut correction, mut clocks_apart) = (Correction::default(), 0);
    if stations.iter().all(|station| station.span.is_some()) {
        let mut anchors = anchors(stations, section.instrument != Instrument::Handle);
        let coarsest = stations.iter().flat_map(|station| &station.coarse).map(|&(_, _, doubt)| doubt).max();
        correction = estimate(&anchors, &stations[1], coarsest.unwrap_or(0), extent);
        if correction.stretches.is_empty() {
            clocks_apart = UNCOMPARED_CLOCKS;
        }
        if !correction.is_nil() {
            stations[1].correct(|time| correction.apply(time));
            anchors[1].iter_mut().for_each(|anchor| anchor.time = correction.apply(anchor.time));
        }
        for ((station, other_end), has_relays) in stations.iter_mut().zip(anchors.iter().rev()).zip(has_relays) {
            station.distrust_silences(other_end, coarsest.unwrap_or(0), &correction, has_relays);
            station.distrust_overlaps(events, &correction);
        }
    }
    (correction, clocks_apart)
}

fn estimate(anchors: &[Vec<Anchor>; 2], second: &Station, doubt: Millis, extent: &Extent) -> Correction {
    let Some(Unpaired { offset }) = extent.unpaired else { return Correction::estimate(anchors, second, doubt) };
    // The few rows that are left of earlier days are no fair sample.
    let recent = |end: usize| anchors[end].iter().copied().filter(|it| it.time >= extent.complete_from[end]).collect();
    let found = Correction::estimate(&[recent(0), recent(1)], second, doubt);
    offset.filter(|_| found.stretches.is_empty()).map_or(found, Correction::fixed)
}

fn speakers(stations: &[Station; 2]) -> [bool; 2] {
    let spoken = stations.each_ref().map(|station| {
        let signals = Signal::ALL.iter().filter(|signal| signal.kind() == Kind::Spoken);
        signals.map(|&signal| station.track(signal).facts.len()).sum::<usize>()
    });
    [0, 1].map(|end| spoken[end] > 0 || (1..UNANSWERED).contains(&spoken[1 - end]))
}
