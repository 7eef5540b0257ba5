//! All that the script needs to move the drawing through a day. `trace-film.js` describes the same shapes.

use std::collections::{BTreeMap, HashMap};
use std::hash::Hash;

use lineclear_engine::Finding;
use lineclear_model::{End, MINUTE, Millis, Section, Time, Zone};
use lineclear_replay::{Step, StepKind};
use serde::Serialize;

use super::list::kind_class;
use super::slot::{Reading, Slot};
use super::stage::Stage;

/// Times are milliseconds after `origin`, and whatever repeats is given by its place in a table.
#[derive(Serialize)]
pub struct Film<'a> {
    origin: Time,
    length: Millis,
    at: Millis,
    /// When the zone's offset from UTC changes, and to what.
    offsets: Vec<(Millis, Millis)>,
    stations: [&'a str; 2],
    readings: Vec<Reading>,
    /// For each slot, when it changes and to which reading.
    slots: BTreeMap<String, (Vec<Millis>, Vec<usize>)>,
    /// The end, the class and the words of a line in the list.
    lines: Vec<(Option<usize>, &'static str, &'a str)>,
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
    proof: Vec<String>,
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
    /// The film of a stage that has been drawn, from `from` to `to` inclusive.
    pub fn new(stage: &Stage<'a>, steps: &'a [Step<'a>], from: Time, to: Time) -> Self {
        let section = stage.replay.section();
        let mut readings = Table::default();
        let slots = (stage.drawn.borrow().iter())
            .map(|&slot| (slot.name(), changes(stage, slot, from, to, &mut readings)))
            .collect();
        let mut lines = Table::default();
        let line = |step: &'a Step| (step.end.map(|end| end as usize), kind_class(step.kind), step.words.as_str());
        let findings = steps.iter().enumerate().filter_map(|(index, step)| match step.kind {
            StepKind::Finding(finding) => Some(FilmFinding::new(section, index, finding)),
            _ => None,
        });
        let runs = stage.replay.runs().iter().filter(|run| run.until > from).map(|run| FilmRun {
            name: &run.name,
            leftward: run.sender == End::Second,
            times: run.marks.iter().map(|&(time, _)| time - from).collect(),
            fronts: run.marks.iter().map(|&(_, front)| front as f32).collect(),
            until: run.until.min(to + 1) - from,
        });
        let begun = stage.replay.audit().movements.iter().map(|movement| movement.time);
        Self {
            origin: from,
            length: to - from,
            at: stage.at - from,
            offsets: offsets(stage.reader.zone, from, to),
            stations: section.stations.map(|station| station.as_str()),
            slots,
            readings: readings.items,
            steps: steps.iter().map(|step| (step.time - from, lines.place(line(step)))).unzip(),
            lines: lines.items,
            findings: findings.collect(),
            movements: begun.filter(|time| (from..=to).contains(time)).map(|time| time - from).collect(),
            runs: runs.collect(),
        }
    }
}

impl<'a> FilmFinding<'a> {
    fn new(section: &Section, step: usize, finding: &'a Finding) -> Self {
        let proof = (finding.evidence.iter())
            .filter_map(|row| Some(Slot::Signal(section.end_of(row.station.as_str())?, row.signal).name()))
            .collect();
        Self { step, id: &finding.id, severity: finding.severity.name(), title: finding.title(), proof }
    }
}

fn changes(
    stage: &Stage,
    slot: Slot,
    from: Time,
    to: Time,
    readings: &mut Table<Reading>,
) -> (Vec<Millis>, Vec<usize>) {
    let mut moments = stage.reader.moments(slot);
    moments.retain(|&moment| from < moment && moment <= to);
    moments.push(from);
    moments.sort_unstable();
    moments.dedup();
    let mut changes: Vec<_> =
        moments.iter().map(|&at| (at - from, readings.place(stage.reader.read(slot, at)))).collect();
    changes.dedup_by_key(|&mut (_, reading)| reading);
    changes.into_iter().unzip()
}

fn offsets(zone: &Zone, from: Time, to: Time) -> Vec<(Millis, Millis)> {
    /// Every zone changes its offset on a quarter hour.
    const QUARTER: Millis = 15 * MINUTE;
    let offset = |time: Time| {
        let as_utc = jiff::tz::Offset::UTC.to_timestamp(zone.civil(time));
        as_utc.map_or(0, |civil| civil.as_millisecond() - time.0)
    };
    let quarters = (from.0.div_euclid(QUARTER)..=to.0.div_euclid(QUARTER)).map(|quarter| Time(quarter * QUARTER));
    let mut offsets: Vec<_> = quarters.map(|time| (time - from, offset(time))).collect();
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
