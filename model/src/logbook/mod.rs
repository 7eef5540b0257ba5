//! What one station's relay rows prove, once the habits of its logger are allowed for: contact bounce, lists of every
//! relay, lost rows, restarts and a clock that is set back. Sections and yards both read their relays through this.

mod breaks;
mod chatter;
mod clock_set;
mod listing;

use rustc_hash::FxHashMap;

use crate::{End, Event, MINUTE, Millis, Origin, Precision, RelayChange, SECOND, Signal, Text, Time};
use breaks::Breaks;
pub use chatter::steady;
pub use clock_set::ClockSet;

/// How long a relay is believed after a row whose next change was lost, so that relays which move together give their change.
const TRUST: Millis = 2 * SECOND;
/// Two relays that show a loss this close together lost their rows in one burst.
const ONE_BURST: Millis = 2 * MINUTE;
/// How far back from there the burst is looked for, and the shortest silence that could have been it.
const BURST_REACH: Millis = 30 * MINUTE;
const SHORTEST_BURST: Millis = 10 * SECOND;

/// One station's relays over time.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Logbook {
    /// In time order.
    pub steps: Vec<RelayStep>,
    pub lost: Vec<LostChange>,
    pub doubts: Vec<Doubt>,
    pub noise: Vec<Noise>,
}

/// A relay taking a state, or ceasing to be known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RelayStep {
    /// The logged time, except just after the clock was set back: see [`ClockSet`].
    pub time: Time,
    pub origin: Origin,
    /// Its place among the relays that were asked for.
    pub relay: usize,
    pub up: Option<bool>,
    /// Whether it was found standing so, rather than seen to change.
    pub starting: bool,
    /// Whether it is worked out from other rows, and has no row of its own.
    pub deduced: bool,
    pub precision: Precision,
}

/// Two rows of a relay with the same state, or a list of the relays that finds it changed: a change between them was lost.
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

/// A stretch with no rows, in which any relay of the station may have moved and moved back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Doubt {
    pub end: End,
    pub from: Time,
    pub to: Time,
    pub cause: DoubtCause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DoubtCause {
    /// The logger then listed its relays, and some had changed unseen.
    Restart,
    /// It listed them as they were left. It may have been asked to, or have been off for a short time.
    Listing,
    /// Several relays lost a change about then.
    LostRows,
}

/// Rows that stay in the record, but are no act.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Noise {
    pub end: End,
    /// Its first and last row, and how many rows were set aside.
    pub from: Time,
    pub to: Time,
    pub rows: usize,
    /// Neither is given for a list of the relays.
    pub relay: Option<Text>,
    pub signal: Option<Signal>,
    /// `bounce`, `short-pulse` or `state-listing`.
    pub reason: &'static str,
}

impl Logbook {
    /// Reads the rows of `relays` at `end`, which may come in any order of time. Among the `recorded` events, that end's
    /// `LOGGER` and `GAP` rows say where they are not one unbroken list of changes.
    pub fn read(end: End, relays: &[Text], rows: &[RelayChange], recorded: &[Event]) -> Self {
        let indexes: FxHashMap<Text, usize> = relays.iter().copied().zip(0..).collect();
        let step = |row: &RelayChange| {
            let RelayChange { time, origin, up, starting, precision, .. } = *row;
            Some(RelayStep { time, origin, relay: *indexes.get(&row.relay)?, up, starting, deduced: false, precision })
        };
        let mut rows: Vec<_> = rows.iter().filter(|row| row.end == end).filter_map(step).collect();
        if rows.is_empty() {
            return Self::default();
        }
        for set in ClockSet::all(recorded).iter().filter(|set| set.end == end) {
            rows.iter_mut().for_each(|row| row.time = set.in_order(row.time, row.origin));
        }
        if !rows.is_sorted_by_key(|row| row.time) {
            rows.sort_by_key(|row| row.time);
        }
        let breaks = Breaks::of(recorded.iter().filter(|event| event.end == end));
        rows.iter_mut().for_each(|row| row.starting |= breaks.starts_at(row.time));

        let mut reading = Reading { end, relays, breaks, book: Self::default() };
        reading.book.noise = chatter::without_bounce(end, relays, &mut rows);
        reading.book.steps.reserve(rows.len() + relays.len());
        let mut rest = rows.as_mut_slice();
        while let Some(first) = rest.first() {
            let next_run = reading.breaks.next_run(first.time);
            let run;
            (run, rest) = rest.split_at_mut(rest.partition_point(|row| row.time < next_run).max(1));
            reading.run(run);
        }
        if !reading.book.steps.is_sorted_by_key(|step| step.time) {
            reading.book.steps.sort_by_key(|step| step.time);
        }
        reading.book
    }
}

/// Whether a relay that is first met in a list keeps that state for a while. If not, it may have taken it while the logger
/// was silent.
fn stays(run: &[RelayStep], listed: RelayStep) -> bool {
    const A_WHILE: Millis = 30 * crate::MINUTE;
    let after = run[run.partition_point(|row| row.time <= listed.time)..].iter();
    !after
        .take_while(|row| row.time - listed.time < A_WHILE)
        .any(|row| row.relay == listed.relay && row.up != listed.up)
}

struct Reading<'a> {
    end: End,
    relays: &'a [Text],
    breaks: Breaks,
    book: Logbook,
}

impl Reading<'_> {
    /// Reads one run of the logger. Nothing is carried over from one run to the next.
    fn run(&mut self, run: &mut [RelayStep]) {
        let (listed, sound_until) = self.listings(run);
        let first = run[0];
        let found = |relay, up, at: RelayStep| RelayStep { relay, up, starting: true, deduced: true, ..at };
        let mut opening: Vec<_> = (0..self.relays.len()).map(|relay| Some(found(relay, None, first))).collect();
        let mut latest: Vec<Option<RelayStep>> = vec![None; self.relays.len()];
        let (mut later, mut repeats) = (Vec::<RelayStep>::with_capacity(run.len()), Vec::new());
        for (&row, &listed) in run.iter().zip(&listed) {
            match latest[row.relay].replace(row) {
                None if row.starting && row.time == first.time => opening[row.relay] = None,
                None if row.starting && !(listed && row.time < sound_until && stays(run, row)) => {}
                // A log of changes shows how a relay stood before its first row, as far back as it is unbroken.
                None => match (self.breaks.unbroken_since(row.time), row.up.map(|up| up == listed)) {
                    (since, up) if since <= first.time => opening[row.relay] = Some(found(row.relay, up, first)),
                    (since, up) if since < row.time => {
                        later.push(found(row.relay, up, RelayStep { time: since, ..row }))
                    }
                    _ => {}
                },
                Some(_) if row.starting && !listed => {}
                Some(earlier) if row.up.zip(earlier.up).is_some_and(|(now, then)| (now == then) != listed) => {
                    let (end, relay) = (self.end, self.relays[row.relay]);
                    let lost = LostChange { end, relay, from: earlier.time, to: row.time };
                    self.book.lost.push(lost);
                    repeats.extend((!listed).then_some(lost));
                    let mut own = later.iter_mut().rev().filter(|step| step.relay == row.relay);
                    if let (Some(last), Some(before)) = (own.next(), own.next())
                        && last.time - before.time + last.precision.doubt() <= chatter::BOUNCE
                    {
                        // It was still bouncing, and the row that it came to rest with is the one lost.
                        last.up = None;
                    }
                    let time = earlier.time + TRUST;
                    if time < row.time {
                        later.push(RelayStep { time, up: None, starting: false, deduced: true, ..earlier });
                    }
                }
                Some(_) => {}
            }
            later.push(row);
        }
        self.book.steps.extend(opening.into_iter().flatten().chain(later));
        self.bursts(run, &repeats);
    }

    /// Marks the rows that only list a relay. Says which they are, and until when no list showed a restart.
    fn listings(&mut self, run: &mut [RelayStep]) -> (Vec<bool>, Time) {
        let (mut listed, mut sound_until) = (vec![false; run.len()], Time::MAX);
        for listing in listing::find(run, self.relays.len()) {
            let (first, last) = (listing.rows[0], listing.rows[listing.rows.len() - 1]);
            for &row in &listing.rows {
                (run[row].starting, listed[row]) = (true, true);
            }
            let (end, from, to, rows) = (self.end, run[first].time, run[last].time, listing.rows.len());
            self.book.noise.push(Noise { end, from, to, rows, relay: None, signal: None, reason: "state-listing" });
            if listing.finds_changes {
                sound_until = sound_until.min(from);
            }
            if let Some(before) = run[..first].iter().rfind(|row| row.time < from) {
                let cause = if listing.finds_changes { DoubtCause::Restart } else { DoubtCause::Listing };
                self.book.doubts.push(Doubt { end, from: before.time, to: from, cause });
            }
        }
        (listed, sound_until)
    }

    /// Doubts the silences in which two relays may both have lost their change. One alone may have lost a single row.
    fn bursts(&mut self, run: &[RelayStep], repeats: &[LostChange]) {
        let mut doubted_until = Time::MIN;
        for [one, next] in repeats.array_windows() {
            if one.relay == next.relay || next.to - one.to > ONE_BURST {
                continue;
            }
            let from = one.from.max(next.from).max(one.to - BURST_REACH).max(doubted_until);
            let rows = &run[run.partition_point(|row| row.time <= from).saturating_sub(1)..];
            for [before, after] in rows.array_windows().take_while(|[_, after]| after.time <= one.to) {
                if after.time - before.time >= SHORTEST_BURST {
                    let (from, to) = (before.time, after.time);
                    self.book.doubts.push(Doubt { end: self.end, from, to, cause: DoubtCause::LostRows });
                    doubted_until = to;
                }
            }
        }
    }
}
