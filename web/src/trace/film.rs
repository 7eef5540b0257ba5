//! All that the script needs to move the drawing through a day. `trace-film.js` describes the same shapes.

use std::collections::{BTreeMap, HashMap};
use std::hash::Hash;

use lineclear_model::{End, MINUTE, Millis, Text, Time, Zone};
use serde::Serialize;

use super::list::Entry;
use super::slot::Reading;
use super::stage::Stage;
use super::yard::YardView;

/// Times are milliseconds after `origin`, and whatever repeats is given by its place in a table.
#[derive(Serialize)]
pub struct Film<'a> {
    origin: Time,
    length: Millis,
    at: Millis,
    /// When the zone's offset from UTC changes, and to what.
    offsets: Vec<(Millis, Millis)>,
    readings: Vec<Reading>,
    /// For each slot, when it changes and to which reading.
    slots: BTreeMap<String, (Vec<Millis>, Vec<usize>)>,
    /// The station, the class and the words of a line in the list.
    lines: Vec<(Option<Text>, &'static str, &'a str)>,
    steps: (Vec<Millis>, Vec<usize>),
    findings: Vec<FilmFinding<'a>>,
    movements: Vec<Millis>,
    runs: Vec<FilmRun<'a>>,
}

#[derive(Serialize)]
struct FilmFinding<'a> {
    step: usize,
    id: &'a str,
    severity: &'static str,
    title: String,
    /// The slots that show its evidence.
    proof: &'a [String],
}

#[derive(Serialize)]
struct FilmRun<'a> {
    name: &'a str,
    leftward: bool,
    times: Vec<Millis>,
    fronts: Vec<f32>,
    until: Millis,
}

impl<'a> Film<'a> {
    /// The film of a stage that has been drawn and of the yards, from `from` to `to` inclusive.
    pub fn new(
        stage: Option<&Stage<'a>>,
        yards: &[YardView],
        steps: &'a [Entry],
        zone: &Zone,
        [from, at, to]: [Time; 3],
    ) -> Self {
        let mut readings = Table::default();
        let of_stage = stage.into_iter().flat_map(|stage| slots(stage, from, to));
        let slots = of_stage.chain(yards.iter().flat_map(|yard| yard.slots(from, to))).map(|(name, changes)| {
            let mut changes: Vec<_> = changes.into_iter().map(|(at, it)| (at - from, readings.place(it))).collect();
            changes.dedup_by_key(|&mut (_, reading)| reading);
            (name, changes.into_iter().unzip())
        });
        let mut lines = Table::default();
        let line = |step: &'a Entry| (step.station, step.class, step.words.as_str());
        let findings = steps.iter().enumerate().filter_map(|(step, entry)| {
            let finding = entry.finding?;
            let (severity, title) = (finding.severity.name(), finding.title());
            Some(FilmFinding { step, id: &finding.id, severity, title, proof: &entry.proof })
        });
        let runs = stage.into_iter().flat_map(|stage| stage.replay.runs());
        let runs = runs.filter(|run| run.until > from).map(|run| FilmRun {
            name: &run.name,
            leftward: run.sender == End::Second,
            times: run.marks.iter().map(|&(time, _)| time - from).collect(),
            fronts: run.marks.iter().map(|&(_, front)| front as f32).collect(),
            until: run.until.min(to + 1) - from,
        });
        let begun = match stage {
            Some(stage) => stage.replay.audit().movements.iter().map(|movement| movement.time).collect(),
            None => after_rests(steps),
        };
        Self {
            origin: from,
            length: to - from,
            at: at - from,
            offsets: zone_offsets(zone, from, from, to),
            slots: slots.collect(),
            readings: readings.items,
            steps: steps.iter().map(|step| (step.time - from, lines.place(line(step)))).unzip(),
            lines: lines.items,
            findings: findings.collect(),
            movements: begun.into_iter().filter(|time| (from..=to).contains(time)).map(|time| time - from).collect(),
            runs: runs.collect(),
        }
    }
}

/// A yard's movements are taken to begin wherever it has been at rest for some minutes.
fn after_rests(steps: &[Entry]) -> Vec<Time> {
    steps.chunk_by(|one, next| next.time - one.time < 5 * MINUTE).map(|busy| busy[0].time).collect()
}

/// Each slot that was drawn, with its reading at `from` and whenever that may change.
fn slots(stage: &Stage, from: Time, to: Time) -> Vec<(String, Vec<(Time, Reading)>)> {
    let drawn = stage.drawn.borrow();
    let changes = drawn.iter().map(|&slot| {
        let mut moments = stage.reader.moments(slot);
        moments.retain(|&moment| from < moment && moment <= to);
        moments.push(from);
        moments.sort_unstable();
        moments.dedup();
        (slot.name(), moments.into_iter().map(|at| (at, stage.reader.read(slot, at))).collect())
    });
    changes.collect()
}

/// The zone's offset from UTC from each time on, counted from `origin`.
pub fn zone_offsets(zone: &Zone, origin: Time, from: Time, to: Time) -> Vec<(Millis, Millis)> {
    /// Every zone changes its offset on a quarter hour.
    const QUARTER: Millis = 15 * MINUTE;
    let offset = |time: Time| {
        let as_utc = jiff::tz::Offset::UTC.to_timestamp(zone.civil(time));
        as_utc.map_or(0, |civil| civil.as_millisecond() - time.0)
    };
    let quarters = (from.0.div_euclid(QUARTER)..=to.0.div_euclid(QUARTER)).map(|quarter| Time(quarter * QUARTER));
    let mut offsets: Vec<_> = quarters.map(|time| (time - origin, offset(time))).collect();
    offsets.dedup_by_key(|&mut (_, offset)| offset);
    offsets
}

/// Distinct items, in the order first met.
struct Table<T> {
    places: HashMap<T, usize>,
    items: Vec<T>,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self { places: HashMap::new(), items: Vec::new() }
    }
}

impl<T: Clone + Eq + Hash> Table<T> {
    fn place(&mut self, item: T) -> usize {
        *self.places.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() - 1
        })
    }
}
