//! Audits stored events a section at a time, and knows when kept results still hold.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use futures_util::{FutureExt, Stream, StreamExt, TryStreamExt, stream};
use lineclear_engine::{Engine, SectionAudit};
use lineclear_model::{Layout, SectionRecord, Text, Time, UnwiredLoss};
use rustc_hash::FxHashMap;

use super::kept::{Basis, lists};
use crate::record::catalog::Catalog;
use crate::record::layouts;
use crate::store::{blocking, joined};
use crate::{Division, Result, Scope, Store};

/// Memory grows with the sections in hand, so more cores than this are left idle.
const MAX_SECTIONS_AT_ONCE: usize = 4;

/// Which sections to audit afresh from their events.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Recompute {
    /// Those with newer events, or whose kept results came from another layout or engine.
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

/// A section's audit, if it has rows, and a note of any that were left out.
type Outcome = (Option<SectionAudit>, Option<String>);

pub(crate) async fn audit_section(
    store: Store,
    catalog: Arc<Catalog>,
    section: usize,
    last_row: u64,
) -> Result<Outcome> {
    let (record, note) = store.read_record(&catalog, section, last_row).await?;
    Ok((blocking(|| audit_of(record)).await??, note))
}

fn audit_of(record: SectionRecord) -> Result<Option<SectionAudit>> {
    if record.events.is_empty() && record.relays.is_empty() {
        return Ok(None);
    }
    let mut audit = Engine::from_record(record)?.audit();
    audit.movements.shrink_to_fit();
    Ok(Some(audit))
}

/// Runs a few jobs at once, each on its own task, and gives their results in order.
pub(crate) fn on_all_cores<T: Send + 'static>(
    jobs: Vec<impl Future<Output = Result<T>> + Send + 'static>,
) -> impl Stream<Item = Result<T>> + Send {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let started = stream::iter(jobs).map(|job| joined(tokio::spawn(job))).map(FutureExt::boxed);
    started.buffered(cores.min(MAX_SECTIONS_AT_ONCE)).map(Result::flatten).boxed()
}

/// One moment of the events, the layout and the kept results.
struct Standing {
    catalog: Arc<Catalog>,
    last_rows: FxHashMap<u32, u64>,
    last_row: u64,
    bases: BTreeMap<String, Basis>,
    /// The earlier layouts that kept results came from.
    layouts: BTreeMap<u64, Layout>,
}

impl Standing {
    async fn of(store: &Store) -> Result<Self> {
        let bases = store.bases().await?;
        let last_rows = store.last_rows().await?;
        let catalog = store.catalog().await?;
        let mut layouts = BTreeMap::new();
        let revisions: BTreeSet<_> = bases.values().map(|basis| basis.revision).collect();
        for revision in revisions {
            if revision != catalog.division.revision() {
                let kept = store.layout_revision(revision).await?;
                layouts.extend(kept.and_then(|kept| layouts::parse(&kept.text).ok()).map(|layout| (revision, layout)));
            }
        }
        Ok(Self { catalog, last_row: last_rows.values().copied().max().unwrap_or(0), last_rows, bases, layouts })
    }

    fn id(&self, section: usize) -> Text {
        self.catalog.division.layout.sections[section].id
    }

    /// The basis of the section's kept results, if this engine made them under a layout that treats it the same.
    fn basis(&self, section: usize) -> Option<&Basis> {
        let basis =
            self.bases.get(self.id(section).as_str()).filter(|basis| basis.engine == lineclear_engine::VERSION)?;
        let now = &self.catalog.division.layout;
        let treats_alike = |then: &Layout| {
            then.zone == now.zone && then.loggers == now.loggers && then.sections.contains(&now.sections[section])
        };
        let same = basis.revision == self.catalog.division.revision()
            || self.layouts.get(&basis.revision).is_some_and(treats_alike);
        same.then_some(basis)
    }

    /// The same, if they have seen all its events too.
    fn current(&self, section: usize) -> Option<&Basis> {
        let newest = self.catalog.parts[section].feeds.iter().filter_map(|feed| self.last_rows.get(&feed.stream)).max();
        self.basis(section).filter(|basis| (newest.copied().unwrap_or(0)..=self.last_row).contains(&basis.read_to))
    }
}

impl Store {
    /// The whole audit, cut to the scope as `results` cuts it. Never writes, and keeps the runtime's threads busy.
    pub async fn audit(&self, scope: &Scope, recompute: Recompute) -> Result<Audited> {
        let standing = Standing::of(self).await?;
        let catalog = &standing.catalog;
        let sections = match &scope.section {
            Some(id) => vec![catalog.find(id)?],
            None => (0..catalog.parts.len()).collect(),
        };
        let stations = scope.section.as_ref().map(|_| catalog.division.layout.sections[sections[0]].stations);
        let job = |section| {
            let kept =
                standing.current(section).filter(|basis| basis.settled.is_none_or(|settled| scope.to <= settled));
            let kept = kept.filter(|_| recompute == Recompute::IfStale).cloned();
            let (store, scope, id) = (self.clone(), scope.clone(), standing.id(section));
            let (catalog, last_row) = (catalog.clone(), standing.last_row);
            async move {
                if let Some(basis) = kept {
                    return Ok((store.kept_section(id.as_str(), &scope).await?, basis.note));
                }
                let (record, note) = store.read_record(&catalog, section, last_row).await?;
                // Not handed to another thread, since the allocator keeps for each the most that it ever used.
                let mut audit = audit_of(record)?;
                audit.iter_mut().for_each(|audit| lists::cut(audit, &scope));
                Ok((audit, note))
            }
        };
        let outcomes: Vec<Outcome> = on_all_cores(sections.into_iter().map(job).collect()).try_collect().await?;
        let (audits, notes): (Vec<_>, Vec<_>) = outcomes.into_iter().unzip();
        Ok(Audited {
            division: catalog.division.clone(),
            notes: catalog.notes.iter().cloned().chain(notes.into_iter().flatten()).collect(),
            sections: audits.into_iter().flatten().collect(),
            unwired_losses: self.unwired_losses(catalog, scope, stations, standing.last_row).await?,
        })
    }

    /// Rebuilds kept results. Call once at start-up; it does nothing on a read-only database.
    pub async fn refresh(&self, recompute: Recompute) -> Result<()> {
        if self.is_read_only() {
            return Ok(());
        }
        self.rebuild(recompute, &BTreeSet::new()).await
    }

    /// How many sections' kept results are out of date, other than by a running recorder's last moments.
    pub(crate) async fn count_stale(&self) -> Result<usize> {
        let (standing, recording) = (Standing::of(self).await?, self.is_recording());
        let is_live = |section| recording && standing.basis(section).is_some_and(|basis| basis.settled.is_some());
        Ok((0..standing.catalog.parts.len())
            .filter(|&section| standing.current(section).is_none() && !is_live(section))
            .count())
    }

    /// Gives the notes of an audit.
    pub(crate) async fn refresh_after_import(&self, grown: &BTreeSet<Text>) -> Result<Vec<String>> {
        self.rebuild(Recompute::IfStale, grown).await?;
        self.db.trim_wal().await?;
        let refusals = self.bases().await?.into_values().filter_map(|basis| basis.note);
        Ok(self.catalog().await?.notes.iter().cloned().chain(refusals).collect())
    }

    async fn rebuild(&self, recompute: Recompute, grown: &BTreeSet<Text>) -> Result<()> {
        let mut gone = self.sections_with_results().await?;
        let standing = Standing::of(self).await?;
        let (catalog, recording) = (&standing.catalog, self.is_recording());
        let revision = catalog.division.revision();
        gone.retain(|id| catalog.division.section(id).is_none_or(|section| section.id != id.as_str()));
        if !gone.is_empty() {
            self.retire(&gone, revision).await?;
        }
        let is_stale = |&section: &usize| match standing.basis(section) {
            _ if recompute == Recompute::Always => true,
            // Its recorder is only a moment behind, and knows of deadlines that have passed since the last event.
            Some(Basis { settled: Some(_), .. }) => !recording || grown.contains(&standing.id(section)),
            _ => standing.current(section).is_none(),
        };
        let job = |section| {
            let (store, id, last_row) = (self.clone(), standing.id(section), standing.last_row);
            let afresh = audit_section(self.clone(), catalog.clone(), section, last_row);
            async move {
                let (audit, note) = afresh.await?;
                // If it is refused, newer results are there or on their way.
                store
                    .keep_results(
                        id.as_str(),
                        audit.as_ref(),
                        Time::MIN,
                        &Basis { note, ..Basis::new(revision, last_row) },
                    )
                    .await
            }
        };
        on_all_cores((0..catalog.parts.len()).filter(is_stale).map(job).collect())
            .try_collect::<Vec<_>>()
            .await
            .map(drop)
    }
}
