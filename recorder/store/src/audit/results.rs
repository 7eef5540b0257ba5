//! A subject's results in the form in which a stretch of them can be replaced.

use std::io::{Read, Write};
use std::mem::take;
use std::ops::Range;
use std::sync::Arc;

use flate2::Compression;
use flate2::bufread::DeflateDecoder;
use flate2::write::DeflateEncoder;
use lineclear_engine::{
    Clock, CounterStep, Filtered, Finding, Gap, Movement, NotChecked, Recorded, SectionAudit, Unjudged,
};
use lineclear_model::{Text, Time};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::kept::lists::{self, Listed};
use super::subject::Outcome;
use crate::Scope;
use crate::record::catalog::Era;
use crate::sql::json;

/// A settled point from which an audit can go on.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Waypoint {
    pub time: Time,
    /// The rows of these times bear on both sides of it.
    pub rows: Range<Time>,
    /// The engine's own form as JSON, deflated: plain, it would take a tenth of the room of the day's events.
    pub saved: Vec<u8>,
}

impl Waypoint {
    /// More than any engine saves.
    const MAX_BYTES: u64 = 64 << 20;

    pub fn new(time: Time, rows: Range<Time>, state: &impl Serialize) -> Self {
        let mut saved = DeflateEncoder::new(Vec::new(), Compression::new(3));
        // Memory cannot fail to be written, and an empty waypoint would only be made again.
        let saved = saved.write_all(json(state).as_bytes()).and_then(|()| saved.finish()).unwrap_or_default();
        Self { time, rows, saved }
    }

    /// `None` if it is damaged.
    pub fn state<T: DeserializeOwned>(&self) -> Option<T> {
        let mut text = Vec::new();
        DeflateDecoder::new(&self.saved[..]).take(Self::MAX_BYTES).read_to_end(&mut text).ok()?;
        serde_json::from_slice(&text).ok()
    }
}

/// About a day, with its share of the results that run on from day to day.
#[derive(Clone, Debug)]
pub(super) struct Stage {
    pub time: Time,
    pub waypoint: Option<Waypoint>,
    pub clocks: Vec<Clock>,
    pub recorded: Vec<Recorded>,
    /// How many of its rows the layout refuses, and why it refuses the first.
    pub refused: u64,
    pub refusal: Option<String>,
}

impl Stage {
    pub fn new(waypoint: Option<Waypoint>, clocks: Vec<Clock>, recorded: Vec<Recorded>) -> Self {
        let time = waypoint.as_ref().map_or(Time::MIN, |waypoint| waypoint.time);
        Self { time, waypoint, clocks, recorded, refused: 0, refusal: None }
    }
}

#[derive(Clone, Default)]
pub(super) struct Results {
    /// Each era's coverage, and whatever else of an audit is not listed here.
    pub outlines: Vec<(Range<Time>, SectionAudit)>,
    pub stages: Vec<Stage>,
    pub findings: Vec<Finding>,
    pub movements: Vec<Movement>,
    pub gaps: Vec<Gap>,
    pub unjudged: Vec<Unjudged>,
    pub counter_steps: Vec<CounterStep>,
    pub filtered: Vec<Filtered>,
}

/// Results to take the place of all that lie in these times.
pub(super) struct Patch {
    pub times: Range<Time>,
    pub results: Results,
}

impl Results {
    /// In one stage.
    pub fn of(mut audit: SectionAudit, era: Range<Time>) -> Self {
        Self {
            stages: vec![Stage::new(None, take(&mut audit.clocks), take(&mut audit.recorded))],
            findings: take(&mut audit.findings),
            movements: take(&mut audit.movements),
            gaps: take(&mut audit.gaps),
            unjudged: take(&mut audit.unjudged),
            counter_steps: take(&mut audit.counter_steps),
            filtered: take(&mut audit.filtered),
            outlines: vec![(era, audit)],
        }
    }

    /// Of an audit from a waypoint, or else from the start of the era.
    pub fn of_outcome(
        outcome: Outcome,
        era: &Era,
        start: Option<&Waypoint>,
        refused: &[(Time, i64, Arc<str>)],
    ) -> Self {
        let mut stages = outcome.stages;
        if let Some(first) = stages.first_mut() {
            (first.time, first.waypoint) = (start.map_or(era.from, |start| start.time), start.cloned());
        }
        for (time, row, cause) in refused {
            if let Some(place) = stages.partition_point(|stage| stage.time <= *time).checked_sub(1) {
                stages[place].refused += 1;
                stages[place].refusal.get_or_insert_with(|| format!("Row {row}: {cause}"));
            }
        }
        Self { stages, ..Self::of(outcome.audit, era.from..era.to) }
    }

    /// Leaves the outlines.
    pub fn retain(&mut self, keep: impl Fn(Time) -> bool) {
        self.stages.retain(|stage| keep(stage.time));
        self.findings.retain(|item| keep(item.home()));
        self.movements.retain(|item| keep(item.home()));
        self.gaps.retain(|item| keep(item.home()));
        self.unjudged.retain(|item| keep(item.home()));
        self.counter_steps.retain(|item| keep(item.home()));
        self.filtered.retain(|item| keep(item.home()));
    }

    pub fn apply(&mut self, Patch { times, results: new }: Patch) {
        fn merge<T>(items: &mut Vec<T>, new: Vec<T>, time: impl Fn(&T) -> Time) {
            if items.is_empty() {
                *items = new;
            } else {
                items.extend(new);
                items.sort_by_key(time);
            }
        }
        self.retain(|time| !times.contains(&time));
        self.outlines
            .retain(|(era, _)| !times.contains(&era.start) && new.outlines.iter().all(|new| new.0.start != era.start));
        merge(&mut self.outlines, new.outlines, |(era, _)| era.start);
        merge(&mut self.stages, new.stages, |stage| stage.time);
        merge(&mut self.findings, new.findings, Listed::home);
        merge(&mut self.movements, new.movements, Listed::home);
        merge(&mut self.gaps, new.gaps, Listed::home);
        merge(&mut self.unjudged, new.unjudged, Listed::home);
        merge(&mut self.counter_steps, new.counter_steps, Listed::home);
        merge(&mut self.filtered, new.filtered, Listed::home);
    }

    pub fn note(&self, id: Text) -> Option<String> {
        let refusal = self.stages.iter().find_map(|stage| stage.refusal.as_deref())?;
        Some(refusal_note(id.as_str(), self.stages.iter().map(|stage| stage.refused).sum(), refusal))
    }

    /// Cut to the scope. `None` where the subject has no rows, or the layouts lack it in all that time.
    pub fn into_audit(self, scope: &Scope) -> Option<SectionAudit> {
        let mut outlines = self.outlines.into_iter().filter(|(era, _)| scope.overlaps(era.start, era.end - 1)).rev();
        let (_, mut audit) = outlines.next()?;
        let mut coverage = take(&mut audit.coverage);
        // A rule that could not be checked in a part of the time must not read as checked.
        for earlier in outlines.flat_map(|(_, earlier)| earlier.coverage) {
            let is_wanting = earlier.not_checked.is_some_and(|why| why != NotChecked::NotApplicable);
            if let Some(own) = coverage.iter_mut().find(|own| own.rule == earlier.rule && own.not_checked.is_none())
                && is_wanting
            {
                *own = earlier;
            }
        }

        let blank = audit.clone();
        let first = self.stages.partition_point(|stage| stage.time <= scope.from).saturating_sub(1);
        let mut stages: Vec<_> = self.stages.into_iter().skip(first).filter(|stage| stage.time < scope.to).collect();
        // A day with nothing to compare the clocks by says nothing against the days around it.
        if stages.iter().flat_map(|stage| &stage.clocks).any(|clock| clock.offset.is_some()) {
            stages.iter_mut().for_each(|stage| stage.clocks.retain(|clock| clock.offset.is_some()));
        }
        for stage in stages {
            let mut share = blank.clone();
            (share.clocks, share.recorded) = (stage.clocks, stage.recorded);
            audit.append(share);
        }
        (audit.coverage, audit.findings, audit.movements) = (coverage, self.findings, self.movements);
        (audit.gaps, audit.unjudged) = (self.gaps, self.unjudged);
        (audit.counter_steps, audit.filtered) = (self.counter_steps, self.filtered);
        lists::cut(&mut audit, scope);
        audit.put_in_order();
        Some(audit)
    }
}

pub(super) fn refusal_note(id: &str, refused: u64, refusal: &str) -> String {
    format!("Stored rows of {id} were left out of the audit ({refused}). {refusal}.")
}
