//! Decides what needs auditing, has it audited, and keeps or shows the results.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use futures_util::{FutureExt, Stream, StreamExt, TryStreamExt, stream};
use lineclear_engine::{Finding, SectionAudit};
use lineclear_model::{HOUR, Millis, Text, Time, UnwiredLoss};

use super::basis::{Basis, EVERYTHING};
use super::job::{Job, Purpose};
use super::results::{Patch, Results};
use crate::record::catalog::Catalog;
use crate::record::events::Mark;
use crate::store::{joined, now};
use crate::{Division, Result, Scope, Store};

/// A movement that began this long before a range, and reaches into it, is recomputed with it.
const LEAD_IN: Millis = 6 * HOUR;
/// How often an audit is made again because another program kept its own results first.
const TRIES: usize = 4;
/// Memory grows with the sections in hand, so more cores than this are left idle.
const MAX_SECTIONS_AT_ONCE: usize = 4;

/// What to audit afresh from the events.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Recompute {
    /// The stretches whose events or layout have changed, and all that another engine made.
    IfStale,
    Always,
}

/// An audit of a database.
#[derive(Debug)]
#[non_exhaustive]
pub struct Audited {
    pub division: Arc<Division>,
    pub notes: Vec<String>,
    /// The sections that have rows.
    pub sections: Vec<SectionAudit>,
    /// Lost changes of relays that no wiring uses, in time order.
    pub unwired_losses: Vec<UnwiredLoss>,
}

/// Runs a few jobs at once, each on its own task, and gives their results in order.
pub(crate) fn on_all_cores<T: Send + 'static>(
    jobs: Vec<impl Future<Output = Result<T>> + Send + 'static>,
) -> impl Stream<Item = Result<T>> + Send {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let started = stream::iter(jobs).map(|job| joined(tokio::spawn(job))).map(FutureExt::boxed);
    started.buffered(cores.min(MAX_SECTIONS_AT_ONCE)).map(Result::flatten).boxed()
}

/// One moment of the events, the layouts and the kept results.
pub(super) struct Standing {
    store: Store,
    pub bases: BTreeMap<String, Basis>,
    pub mark: Arc<Mark>,
    pub catalog: Arc<Catalog>,
}

impl Standing {
    /// In this order, so that each knows of all that the one before has seen.
    pub async fn of(store: &Store) -> Result<Self> {
        let (bases, mark) = (store.bases().await?, Arc::new(store.mark().await?));
        Ok(Self { store: store.clone(), bases, mark, catalog: store.catalog().await? })
    }

    pub fn job(&self, place: usize, purpose: Purpose) -> Job {
        let basis = self.bases.get(self.catalog.parts[place].id.as_str()).cloned();
        Job { store: self.store.clone(), catalog: self.catalog.clone(), place, mark: self.mark.clone(), basis, purpose }
    }

    /// The subjects whose results are out of date. A running recorder is only a moment behind, and knows of deadlines
    /// that have passed since the last event, so its results are left to it unless an import has `grown` them.
    pub fn stale(&self, recording: bool, grown: &BTreeSet<Text>) -> Vec<usize> {
        let is_stale = |&place: &usize| {
            let part = &self.catalog.parts[place];
            match self.bases.get(part.id.as_str()) {
                Some(live @ Basis { settled: Some(_), .. }) => {
                    !recording || grown.contains(&part.id) || !live.holds(part, &self.mark)
                }
                basis => basis.is_none_or(|basis| !basis.is_current(part, &self.mark)),
            }
        };
        (0..self.catalog.parts.len()).filter(is_stale).collect()
    }

    /// Those that have results, and are no more.
    pub fn gone(&self) -> Vec<String> {
        let ids: BTreeSet<_> = self.catalog.parts.iter().map(|part| part.id.as_str()).collect();
        self.bases.keys().filter(|id| !ids.contains(id.as_str())).cloned().collect()
    }
}

/// A subject's audit, if it has rows, and a note of any that were left out.
pub(super) async fn show(
    job: Job,
    scope: Scope,
    recompute: Recompute,
) -> Result<(Option<SectionAudit>, Option<String>)> {
    let mut changes = match recompute {
        Recompute::Always if job.purpose == Purpose::ShowingAll => vec![EVERYTHING],
        _ => job.changes().await?,
    };
    changes.extend((recompute == Recompute::Always).then_some(((scope.from - LEAD_IN).max(Time::MIN), scope.to)));
    let (id, is_whole) = (job.part().id, changes.contains(&EVERYTHING));
    let job = Job { purpose: if is_whole { job.purpose } else { Purpose::ShowingRange }, ..job };
    let patches = job.patches(changes).await?;
    let mut results = if is_whole { Results::default() } else { job.store.kept(id.as_str(), &scope, true).await? };
    patches.into_iter().for_each(|patch| results.apply(patch));
    let note = job.basis.and_then(|basis| basis.note).filter(|_| !is_whole).or_else(|| results.note(id));
    Ok((results.into_audit(&scope), note))
}

/// How a subject's results are brought up to date.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Update {
    Changes,
    /// The same for a recorder, whose last results are provisional.
    Live,
    Whole,
}

#[derive(Default)]
pub(super) struct Updated {
    /// The findings that did not stand before.
    pub appeared: Vec<Finding>,
    /// The last row that the results had seen before.
    pub had_read: u64,
}

pub(super) async fn update(store: Store, id: Text, how: Update) -> Result<Updated> {
    for _ in 0..TRIES {
        let (basis, mark) = (store.basis(id.as_str()).await?, Arc::new(store.mark().await?));
        let catalog = store.catalog().await?;
        let Some(place) = catalog.parts.iter().position(|part| part.id == id) else { break };
        let job = Job { store: store.clone(), catalog, place, mark, basis, purpose: Purpose::Keeping };
        let patches = job.patches(if how == Update::Whole { vec![EVERYTHING] } else { job.changes().await? }).await?;
        let mut new = Basis::new(&job.catalog, job.part(), &job.mark);
        new.settled = provisional_from(&job, &patches).filter(|_| how == Update::Live);
        // A whole audit holds whatever was kept meanwhile, and a recorder would never stop keeping.
        let was = if how == Update::Whole { store.basis(id.as_str()).await? } else { job.basis.clone() };
        if let Some(kept) = store.keep_patches(id.as_str(), &patches, was.as_ref(), new).await? {
            return Ok(Updated { appeared: kept.appeared, had_read: job.basis.map_or(0, |basis| basis.read_to) });
        }
    }
    // Newer results are there, or on their way.
    Ok(Updated::default())
}

/// The start of the stage in which the record now ends, unless the subject is no more.
fn provisional_from(job: &Job, patches: &[Patch]) -> Option<Time> {
    // The first stage of a layout that is yet to govern holds nothing.
    let stages = patches.iter().flat_map(|patch| &patch.results.stages).filter(|stage| stage.time <= now());
    let from = stages.map(|stage| stage.time).max().max(job.basis.as_ref().and_then(|basis| basis.settled));
    Some(from.unwrap_or(Time::MAX)).filter(|_| job.part().era_near(Time::MAX).to > now())
}

impl Store {
    /// The whole audit, cut to the scope as `results` cuts it. Never writes, and keeps the runtime's threads busy.
    pub async fn audit(&self, scope: &Scope, recompute: Recompute) -> Result<Audited> {
        let standing = Standing::of(self).await?;
        let catalog = &standing.catalog;
        let places = match &scope.section {
            Some(id) => vec![catalog.find(id)?],
            None => (0..catalog.parts.len()).collect(),
        };
        let stations =
            scope.section.as_ref().map(|_| catalog.parts[places[0]].era_near(scope.from).reading.plan.stations());
        let is_all = scope.from <= Time::MIN && scope.to >= Time::MAX;
        let purpose = if is_all { Purpose::ShowingAll } else { Purpose::ShowingRange };
        let bounded = Scope::between(scope.from.clamp(Time::MIN, Time::MAX), scope.to.clamp(Time::MIN, Time::MAX));
        let jobs = places.into_iter().map(|place| show(standing.job(place, purpose), bounded.clone(), recompute));
        let outcomes: Vec<_> = on_all_cores(jobs.collect()).try_collect().await?;
        let (audits, notes): (Vec<_>, Vec<_>) = outcomes.into_iter().unzip();
        Ok(Audited {
            division: self.division_during(scope.from, scope.to).await?,
            notes: catalog.notes.iter().cloned().chain(notes.into_iter().flatten()).collect(),
            sections: audits.into_iter().flatten().collect(),
            unwired_losses: self.unwired_losses(catalog, scope, stations, standing.mark.last_row).await?,
        })
    }

    /// Brings the kept results up to date. It does nothing on a read-only database.
    pub async fn refresh(&self, recompute: Recompute) -> Result<()> {
        if self.is_read_only() {
            return Ok(());
        }
        self.rebuild(recompute, self.is_recording(), &BTreeSet::new()).await
    }

    /// Gives the notes of an audit.
    pub(super) async fn refresh_after_import(&self, grown: &BTreeSet<Text>) -> Result<Vec<String>> {
        self.rebuild(Recompute::IfStale, self.is_recording(), grown).await?;
        self.db.trim_wal().await?;
        let refusals = self.bases().await?.into_values().filter_map(|basis| basis.note);
        Ok(self.catalog().await?.notes.iter().cloned().chain(refusals).collect())
    }

    pub(super) async fn rebuild(&self, recompute: Recompute, recording: bool, grown: &BTreeSet<Text>) -> Result<()> {
        let standing = Standing::of(self).await?;
        let (mut gone, parts) = (standing.gone(), &standing.catalog.parts);
        let (how, places) = match recompute {
            Recompute::IfStale => (Update::Changes, standing.stale(recording, grown)),
            Recompute::Always => {
                gone = self.sections_with_results().await?;
                gone.retain(|id| parts.iter().all(|part| part.id != id.as_str()));
                (Update::Whole, (0..parts.len()).collect())
            }
        };
        self.retire(&gone, standing.catalog.division.revision()).await?;
        let jobs =
            places.into_iter().map(|place| update(self.clone(), parts[place].id, how).map(|done| done.map(drop)));
        on_all_cores(jobs.collect()).try_collect().await
    }
}
