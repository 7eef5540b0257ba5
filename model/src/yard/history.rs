//! How each relay of a station stood, from the start of its record to the end.

use rustc_hash::FxHashMap;

use super::{Lie, Point, Yard, YardRecord};
use crate::{
    ClockSet, DoubtCause, End, Event, HOUR, Logbook, MINUTE, Millis, Noise, RelayStep, SECOND, Signal, State, Text,
    Time, Value,
};

/// No vehicle passes over a track circuit in less than this.
const SHORTEST_RUN: Millis = 1_200;
/// A silence this long is taken for a hole between two exports.
const LONGEST_SILENCE: Millis = 12 * HOUR;
/// How long after such a hole a relay's next change may come and still bear out its old state.
const CONFIRMATION: Millis = 2 * HOUR;
/// Doubted stretches this close together are one.
const ONE_DOUBT: Millis = 2 * MINUTE;
/// So many rows, all on a whole second, show a logger that writes milliseconds and does not count them.
const ROWS_TO_SHOW_GRAIN: usize = 50;

/// A station's record with its logger's habits allowed for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct History {
    /// The layout's yard, with the equipment that the relays' names add.
    pub yard: Yard,
    /// Every relay that has a row, in order of name.
    pub relays: Vec<Text>,
    /// What `Change::step` indexes.
    pub steps: Vec<RelayStep>,
    /// In order of their starts.
    pub blanks: Vec<Blank>,
    pub noise: Vec<Noise>,
    /// The first row and the last.
    pub span: Option<(Time, Time)>,
    /// How far a written time may lie from the true one.
    pub grain: Millis,
    changes: FxHashMap<Text, Vec<Change>>,
}

/// Something taking a state, or ceasing to be known. Changes at one time keep the order of their rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Change {
    pub time: Time,
    pub step: u32,
    pub up: Option<bool>,
    /// Whether it was seen to change then, rather than found standing so.
    pub seen: bool,
}

/// A stretch in which one relay, or every relay, is unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Blank {
    pub from: Time,
    /// `Time::MAX` while it is still open.
    pub to: Time,
    pub reason: Text,
    pub relay: Option<Text>,
    /// Whether relays may stand otherwise after it with no row to say so.
    hides_changes: bool,
}

impl History {
    pub fn read(record: &YardRecord) -> Self {
        Self::read_since(record, Time::MIN, None)
    }

    /// For a record whose rows before `complete_from` only say how the relays stood. `silence` is the last one among them.
    pub fn read_since(record: &YardRecord, complete_from: Time, silence: Option<(Time, Time)>) -> Self {
        let heard: rustc_hash::FxHashSet<Text> = record.relays.iter().map(|row| row.relay).collect();
        let mut relays = Vec::from_iter(heard);
        relays.sort_by_cached_key(|relay| relay.as_str());
        let book = Logbook::read(End::First, &relays, &record.relays, &record.events);
        let mut times: Vec<Time> = record.relays.iter().map(|row| row.time).collect();
        times.sort_unstable();
        let uncounted = times.len() >= ROWS_TO_SHOW_GRAIN && times.iter().all(|time| time.0 % SECOND == 0);
        let written = record.relays.iter().map(|row| row.precision.doubt()).max().unwrap_or(0);
        let grain = written.max(if uncounted { SECOND } else { 0 });

        let mut blanks = station_blanks(&book, &record.events, &times, complete_from);
        blanks.extend(silence.map(|(from, to)| Blank { hides_changes: true, ..Blank::new(from, to, Blank::SILENT) }));
        blanks.sort_by_key(|blank| (blank.from, blank.to));
        let mut changes = vec![Vec::new(); relays.len()];
        for (step, row) in (0..).zip(&book.steps) {
            let own: &mut Vec<Change> = &mut changes[row.relay];
            let turns = own.last().is_some_and(|last| last.up.zip(row.up).is_some_and(|(then, now)| then != now));
            own.push(Change { time: row.time, step, up: row.up, seen: turns && !row.starting });
        }
        let changes = changes.into_iter().map(|own| blanked(&without_split_bounce(own, grain), &blanks));
        let changes = relays.iter().copied().zip(changes).collect();
        let lost = book.lost.iter();
        blanks.extend(lost.map(|it| Blank { relay: Some(it.relay), ..Blank::new(it.from, it.to, "lost-change") }));
        blanks.sort_by_key(|blank| (blank.from, blank.to, blank.relay));
        let ends =
            || times.first().into_iter().chain(times.last()).copied().chain(record.events.iter().map(|e| e.time));
        Self {
            yard: record.yard.completed(relays.iter().copied()),
            span: ends().min().zip(ends().max()),
            relays,
            steps: book.steps,
            blanks,
            noise: book.noise,
            grain,
            changes,
        }
    }

    /// In order. The relay is unknown before the first.
    pub fn changes(&self, relay: Text) -> &[Change] {
        self.changes.get(&relay).map_or(&[], Vec::as_slice)
    }

    /// Whether a relay was up, once every row at `time` is in.
    pub fn is_up(&self, relay: Text, time: Time) -> Option<bool> {
        let changes = self.changes(relay);
        changes[..changes.partition_point(|change| change.time <= time)].last()?.up
    }

    /// How a point was detected. `Some(None)` is neither way.
    pub fn lie(&self, point: &Point, time: Time) -> Option<Option<Lie>> {
        match Lie::BOTH.map(|lie| point.relay(lie).and_then(|relay| self.is_up(relay, time))) {
            [Some(true), Some(false) | None] => Some(Some(Lie::Normal)),
            [Some(false) | None, Some(true)] => Some(Some(Lie::Reverse)),
            [Some(false), Some(false)] => Some(None),
            _ => None,
        }
    }

    /// A track's changes, without the drops and the pick-ups that are too short for any vehicle.
    pub fn by_vehicles(&self, track: Text) -> Vec<Change> {
        let without = |changes: &[Change], up: bool| {
            let mut kept: Vec<Change> = Vec::with_capacity(changes.len());
            for &change in changes {
                let ends_pulse =
                    |last: &mut Change| change.seen && last.up == Some(up) && change.time - last.time < SHORTEST_RUN;
                match kept.pop_if(ends_pulse) {
                    None => kept.push(change),
                    // The pulse was the first thing known, so what follows it may only be the state that it broke.
                    Some(start) if !start.seen => kept.push(Change { seen: false, ..change }),
                    Some(_) => {}
                }
            }
            kept
        };
        without(&without(self.changes(track), false), true)
    }
}

impl Blank {
    pub const SILENT: &str = "silent";

    fn new(from: Time, to: Time, reason: &str) -> Self {
        Self { from, to, reason: Text::new(reason), relay: None, hides_changes: false }
    }
}

/// The stretches in which every relay is unknown. `times` are those of the relays' rows, in order.
fn station_blanks(book: &Logbook, events: &[Event], times: &[Time], complete_from: Time) -> Vec<Blank> {
    let hiding = |from, to, reason: &str| Blank { hides_changes: true, ..Blank::new(from, to, reason) };
    let doubts = book.doubts.iter().filter_map(|doubt| match doubt.cause {
        DoubtCause::Listing => None,
        DoubtCause::LostRows => Some(Blank::new(doubt.from, doubt.to, "lost-rows")),
        _ => Some(Blank::new(doubt.from, doubt.to, "restart")),
    });
    let mut blanks: Vec<Blank> = doubts.filter(|blank| blank.to > complete_from).collect();
    blanks.sort_by_key(|blank| blank.from);
    blanks.dedup_by(|next, last| {
        let joins = next.reason == last.reason && next.from - last.to < ONE_DOUBT;
        last.to = if joins { last.to.max(next.to) } else { last.to };
        joins
    });
    blanks.extend(ClockSet::all(events).iter().map(|set| Blank::new(set.from, set.caught_up(), ClockSet::REASON)));

    let mut marks: Vec<&Event> = events.iter().filter(|event| !ClockSet::is_opened_by(event)).collect();
    marks.sort_by_key(|event| event.time);
    let next_row = |from: Time| times.get(times.partition_point(|&time| time < from)).copied().unwrap_or(Time::MAX);
    let (mut gap, mut down) = (None::<(Time, Text)>, false);
    for mark in &marks {
        match (mark.signal, mark.value) {
            (Signal::Gap, Value::Text(reason)) if reason == "over" => {
                blanks.extend(gap.take().map(|(from, reason)| hiding(from, mark.time, reason.as_str())));
            }
            (Signal::Gap, Value::Text(reason)) => gap = gap.or(Some((mark.time, reason))),
            (Signal::Logger, value) => {
                let up = value == State::Up.into();
                let last_row = times[..times.partition_point(|&time| time < mark.time)].last().copied();
                let from = if up { last_row.filter(|_| !down) } else { Some(mark.time) };
                let to = next_row(mark.time + Millis::from(!up));
                blanks.extend(from.map(|from| Blank::new(from, to, "logger-down")));
                down = !up;
            }
            _ => {}
        }
    }
    blanks.extend(gap.map(|(from, reason)| hiding(from, Time::MAX, reason.as_str())));
    // A recorder that says when it starts and stops vouches for the silences between.
    let vouched_from = marks.iter().find(|mark| mark.signal == Signal::Logger).map_or(Time::MAX, |mark| mark.time);
    let silent = |[from, to]: &&[Time; 2]| *to - *from >= LONGEST_SILENCE && *to > complete_from && *to < vouched_from;
    blanks.extend(times.array_windows().filter(silent).map(|&[from, to]| hiding(from, to, Blank::SILENT)));
    blanks.retain(|blank| blank.from < blank.to);
    blanks
}

/// In whole seconds, a contact's bounce may fall on both sides of a tick.
fn without_split_bounce(changes: Vec<Change>, grain: Millis) -> Vec<Change> {
    if grain != SECOND {
        return changes;
    }
    let mut kept: Vec<Change> = Vec::with_capacity(changes.len());
    for change in changes {
        match kept[..] {
            [.., first, back] if first.seen && back.seen && change.seen && change.time - first.time <= grain => {
                kept.pop();
            }
            _ => kept.push(change),
        }
    }
    kept
}

/// One relay's changes, unknown within each of `blanks`. Rows that change nothing are left out.
fn blanked(changes: &[Change], blanks: &[Blank]) -> Vec<Change> {
    let mut kept: Vec<Change> = Vec::with_capacity(changes.len());
    let mut keep = |change: Change| {
        let before = kept.last().and_then(|last| last.up);
        if before != change.up {
            kept.push(Change { seen: change.seen && before.is_some(), ..change });
        }
    };
    let (mut next, mut doubted, mut blanks) = (0, None, blanks.iter().peekable());
    while let Some(&Blank { from, mut to, mut hides_changes, .. }) = blanks.next() {
        while let Some(blank) = blanks.next_if(|blank| blank.from < to) {
            (to, hides_changes) = (to.max(blank.to), hides_changes || blank.hides_changes);
        }
        let inside = changes.partition_point(|change| change.time <= from).max(next);
        changes[next..inside].iter().copied().for_each(&mut keep);
        next = changes.partition_point(|change| change.time < to).max(inside);
        let Some(&standing) = changes[..next].last() else { continue };
        keep(Change { time: from + 1, up: None, seen: false, ..standing });
        doubted = doubted.filter(|&step| step == standing.step).or(hides_changes.then_some(standing.step));
        let borne_out = changes.get(next).is_some_and(|after| after.seen && after.time - to <= CONFIRMATION);
        if to < Time::MAX && (borne_out || doubted.is_none()) {
            keep(Change { time: to, seen: false, ..standing });
            doubted = None;
        }
    }
    changes[next..].iter().copied().for_each(keep);
    kept
}
