//! The last day or two of one subject, held in an engine that takes each new row.

use std::ops::Range;
use std::sync::Arc;

use lineclear_engine::Finding;
use lineclear_model::{HOUR, Millis, Time};

use crate::Result;
use crate::audit::basis::Basis;
use crate::audit::job::Job;
use crate::audit::results::{Patch, Results, Waypoint};
use crate::audit::subject::{self, Examiner, Start, UNHEARD};
use crate::record::catalog::{Era, EraRouter};
use crate::record::events::{self, Names, Row};
use crate::store::now;

const DAY: Millis = 24 * HOUR;
/// With more than this since the last waypoint, taking it up would keep other subjects waiting.
const LONGEST: Millis = 10 * DAY;

pub(super) struct Window {
    examiner: Box<dyn Examiner>,
    pub era: Era,
    pub router: EraRouter,
    waypoint: Option<Waypoint>,
    /// It takes no row before the start of these times, and any before their end bears on earlier results.
    early: Range<Time>,
    /// Its results are good from here on.
    pub from: Time,
    refused: Vec<(Time, i64, Arc<str>)>,
    is_empty: bool,
    /// Whether the kept results are right up to `from`, so that its own may follow them. If not, it gives alarms only.
    is_sound: bool,
    /// Of the kept results.
    basis: Option<Basis>,
}

impl Window {
    /// From the last waypoint if nothing before it has changed, or else from an excerpt. Either costs little, however
    /// long the record. `None` if the subject is no more.
    pub async fn open(job: &Job) -> Result<Option<Self>> {
        let (store, part) = (&job.store, job.part());
        // A row with a wild date does not say where the present is.
        let last =
            store.extent(Some(part.id.as_str())).await?.map(|extent| (extent.first, extent.last.min(now() + DAY)));
        let (first, latest) = last.unwrap_or((now(), now()));
        let era = part.era_near(latest);
        if latest >= era.rows().end {
            return Ok(None);
        }
        let kept = job.basis.as_ref().filter(|basis| basis.holds(part, &job.mark));
        let mut waypoint = None;
        if kept.is_some() && era.to == Time::MAX {
            waypoint = store.waypoint_before(part.id.as_str(), era, Time::MAX, 0).await?;
        }
        if let Some(last) = waypoint.take().filter(|last| latest - last.time < LONGEST) {
            waypoint = job.changes().await?.iter().all(|change| change.0 >= last.rows.end).then_some(last);
        }
        let is_young = part.eras.len() == 1 && (era.from, era.to) == (Time::MIN, Time::MAX) && latest - first < 3 * DAY;
        let (start, early, from) = match &waypoint {
            Some(waypoint) => (Start::Waypoint(waypoint.clone()), waypoint.rows.clone(), waypoint.time),
            None if is_young => (Start::Beginning, Time::MIN..Time::MIN, Time::MIN),
            None => (Start::Excerpt(latest - 2 * DAY), latest - 2 * DAY..Time::MIN, era.from.max(latest - DAY)),
        };
        let is_excerpt = matches!(start, Start::Excerpt(_));
        let window =
            events::Window { times: early.start..Time::MAX, with_earlier: is_excerpt, last_row: job.mark.last_row };
        let mut rows = store.read_rows(&job.catalog, era, &window).await?;
        let (is_empty, refused) = (rows.is_empty() && waypoint.is_none(), std::mem::take(&mut rows.refused));
        let Some(examiner) = subject::start(&era.reading.plan, rows, &start)? else { return Ok(None) };
        let is_behind = job.basis.as_ref().is_some_and(|basis| basis.read_to > job.mark.last_row);
        let (router, era, basis) = (EraRouter::new(era), era.clone(), job.basis.clone());
        let is_sound = !is_excerpt && !is_behind;
        Ok(Some(Self { examiner, era, router, waypoint, early, from, refused, is_empty, is_sound, basis }))
    }

    pub fn is_sound(&self) -> bool {
        self.is_sound && !self.examiner.needs_replay()
    }

    pub fn push(&mut self, names: &Names, row: &Row) {
        let side = self.router.side_at(row.time);
        if !side.reading.feeds.iter().any(|feed| feed.takes(row)) {
            return;
        }
        self.is_sound &= row.time >= self.early.end;
        match side.route(names, row).filter(|_| row.time >= self.early.start) {
            Some(Ok(Some(routed))) => {
                self.is_empty = false;
                self.examiner.push(routed);
            }
            Some(Err(cause)) => self.refused.push((row.time, row.id, cause)),
            _ => {}
        }
    }

    pub fn findings(&mut self, heard: [Time; 2]) -> Vec<Finding> {
        let mut findings = self.examiner.audit(self.era.from..self.era.to, heard, Time::MIN).audit.findings;
        findings.retain(|finding| finding.time >= self.from);
        findings
    }

    /// With no `heard`, the results are final. Gives `false` if another program has kept results meanwhile.
    pub async fn save(&mut self, job: &Job, heard: Option<[Time; 2]>) -> Result<bool> {
        let mut audit = |heard, complete_until| {
            let outcome = self.examiner.audit(self.era.from..self.era.to, heard, complete_until);
            (outcome.settled, Results::of_outcome(outcome, &self.era, self.waypoint.as_ref(), &self.refused))
        };
        // What settles must rest on rows alone, as any later audit's does.
        let (settled, mut results) = audit(UNHEARD, Time::MAX);
        let newest = results.stages.iter().skip(1).last().and_then(|stage| stage.waypoint.clone());
        if let Some(heard) = heard.filter(|&heard| heard != UNHEARD) {
            let (_, mut latest) = audit(heard, Time::MIN);
            let times = newest.as_ref().map_or(self.from, |newest| newest.time)..Time::MAX;
            if newest.is_some() {
                latest.stages = Vec::from_iter(results.stages.last().cloned());
            }
            latest.retain(|time| times.contains(&time));
            results.apply(Patch { times, results: latest });
        }
        if self.is_empty {
            results.outlines.clear();
        }
        let patch = Patch { times: self.from..Time::MAX, results };
        let basis = Basis { settled: heard.map(|_| settled), ..Basis::new(&job.catalog, job.part(), &job.mark) };
        let kept = job.store.keep_patches(job.part().id.as_str(), &[patch], self.basis.as_ref(), basis).await?;
        let Some(kept) = kept else { return Ok(false) };
        self.basis = Some(kept.basis);
        if let Some(newest) = newest {
            self.examiner.go_on_from(&newest);
            self.refused.retain(|refused| refused.0 >= newest.time);
            (self.early, self.from, self.waypoint) = (newest.rows.clone(), newest.time, Some(newest));
        }
        Ok(true)
    }

    pub fn is_provisional(&self) -> bool {
        self.basis.as_ref().is_some_and(|basis| basis.settled.is_some())
    }

    /// Whether a save would say nothing: it has no rows, and no results to withdraw.
    pub fn is_blank(&self) -> bool {
        self.is_empty && self.refused.is_empty() && self.basis.is_none()
    }
}
