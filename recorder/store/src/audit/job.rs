//! Audits afresh the stretches of one subject that have changed.
//!
//! A stretch begins at the last waypoint that the change leaves sound. It ends at the first later waypoint which the
//! engine makes again exactly as it is kept, since all that follows rests on that waypoint and on unchanged rows alone.

use std::sync::Arc;

use lineclear_model::{HOUR, Millis, Time};

use super::basis::{Basis, Change, EVERYTHING, era_keys};
use super::results::{Patch, Results, Waypoint};
use super::subject::{self, Start, UNHEARD};
use crate::record::catalog::{Catalog, Era, Part};
use crate::record::events::{Mark, Rows, Window};
use crate::store::blocking;
use crate::{Result, Store};

/// Changes this close are audited as one, since each reads about so much around it.
const NEAR: Millis = 3 * 24 * HOUR;
/// Read beyond a waypoint's own rows, for a clock that has been found to be further out.
const SPARE: Millis = 6 * HOUR;

/// One subject, at one moment of the record and the layouts.
#[derive(Clone)]
pub(super) struct Job {
    pub store: Store,
    pub catalog: Arc<Catalog>,
    pub place: usize,
    pub mark: Arc<Mark>,
    /// Of the kept results.
    pub basis: Option<Basis>,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Keeping,
    /// The engine runs on the caller's thread, since the allocator keeps for each the most that it ever used.
    ShowingRange,
    /// The same, and no stages are needed.
    ShowingAll,
}

impl Job {
    pub fn part(&self) -> &Part {
        &self.catalog.parts[self.place]
    }

    pub async fn changes(&self) -> Result<Vec<Change>> {
        self.store.changes(self.part(), self.basis.as_ref(), &self.mark).await
    }

    /// What must be replaced so that the results are those of a whole audit.
    pub async fn patches(&self, mut changes: Vec<Change>) -> Result<Vec<Patch>> {
        let (part, mut patches) = (self.part(), Vec::new());
        if changes.contains(&EVERYTHING) || self.basis.as_ref().is_none_or(|basis| basis.eras != era_keys(part)) {
            let ends = [Time::MIN].into_iter().chain(part.eras.iter().map(|era| era.to));
            let lacking =
                ends.zip(part.eras.iter().map(|era| era.from).chain([Time::MAX])).filter(|(from, to)| from < to);
            patches.extend(lacking.map(|(from, to)| Patch { times: from..to, results: Results::default() }));
        }
        changes.sort();
        let mut reached_back = false;
        for era in part.eras.iter().rev() {
            let end = era.rows().end;
            // An earlier change may alter the state in which the era begins.
            let own = changes.iter().filter(|change| change.0 < end).map(|&(first, last)| (first, last.max(era.from)));
            // A later row may bear on it, as a relay's first does. The next era's audit shows when, if there is one.
            let is_reached =
                if era.is_continued() { reached_back } else { changes.iter().any(|change| change.0 >= end) };
            let mut own: Vec<Change> = own.chain(is_reached.then_some((end, end))).collect();
            own.dedup_by(|next, change| {
                let is_near = next.0 <= change.1 + NEAR;
                change.1 = if is_near { change.1.max(next.1) } else { change.1 };
                is_near
            });
            let made = self.patches_of(era, own).await?;
            reached_back = made.first().is_some_and(|patch| patch.times.start == era.from);
            patches.extend(made);
        }
        Ok(patches)
    }

    async fn patches_of(&self, era: &Era, changes: Vec<Change>) -> Result<Vec<Patch>> {
        let mut made: Vec<(Time, Patch)> = Vec::new();
        for (mut first, last) in changes {
            if made.last().is_some_and(|(_, patch)| patch.times.end == era.to) {
                break;
            }
            let mut patch = self.redo(era, (first, last)).await?;
            // It began at a waypoint that an earlier change has replaced.
            while let Some((earlier, _)) = made.pop_if(|(_, earlier)| earlier.times.end > patch.times.start) {
                first = earlier;
                patch = self.redo(era, (first, last)).await?;
            }
            made.push((first, patch));
        }
        Ok(made.into_iter().map(|(_, patch)| patch).collect())
    }

    /// Each try that fails goes twice as far, so all the tries cost about twice the last.
    async fn redo(&self, era: &Era, (first, last): Change) -> Result<Patch> {
        let (id, mut back, mut ahead) = (self.part().id.as_str(), 0, 0);
        loop {
            let from = self.store.waypoint_before(id, era, first, back).await?;
            let until = self.store.waypoint_after(id, era, last, ahead).await?;
            let start = match &from {
                Some(waypoint) => Start::Waypoint(waypoint.clone()),
                None if era.from == Time::MIN => Start::Beginning,
                None => Start::Excerpt(era.rows().start),
            };
            let times = from.as_ref().map_or(era.rows().start, |from| from.rows.start)
                ..until.as_ref().map_or(Time::MAX, |until| until.rows.end + SPARE).min(era.rows().end);
            let complete_until = if self.purpose == Purpose::ShowingAll { Time::MIN } else { times.end };
            let window =
                Window { times, with_earlier: matches!(start, Start::Excerpt(_)), last_row: self.mark.last_row };
            let rows = self.store.read_rows(&self.catalog, era, &window).await?;
            let own = era.clone();
            let examine = move || examine(&own, rows, &start, complete_until);
            let results = if self.purpose == Purpose::Keeping { blocking(examine).await?? } else { examine()? };
            let Some(mut results) = results else {
                back = 2 * back + 1;
                continue;
            };
            let is_made_again =
                |kept: &Waypoint| results.stages.iter().any(|stage| stage.waypoint.as_ref() == Some(kept));
            if until.as_ref().is_some_and(|until| !is_made_again(until)) {
                ahead = 2 * ahead + 1;
                continue;
            }
            let times = from.map_or(era.from, |from| from.time)..until.map_or(era.to, |until| until.time);
            results.retain(|time| times.contains(&time));
            results.movements.shrink_to_fit();
            return Ok(Patch { times, results });
        }
    }
}

/// `None` if an earlier start is needed.
fn examine(era: &Era, mut rows: Rows, start: &Start, complete_until: Time) -> Result<Option<Results>> {
    let waypoint = if let Start::Waypoint(waypoint) = start { Some(waypoint) } else { None };
    let (is_empty, refused) = (rows.is_empty() && waypoint.is_none(), std::mem::take(&mut rows.refused));
    let mut examiner = match subject::start(&era.reading.plan, rows, start)? {
        Some(examiner) if waypoint.is_none() || !examiner.needs_replay() => examiner,
        _ => return Ok(waypoint.is_none().then(Results::default)),
    };
    let outcome = examiner.audit(era.from..era.to, UNHEARD, complete_until);
    let mut results = Results::of_outcome(outcome, era, waypoint, &refused);
    if is_empty {
        results.outlines.clear();
    }
    Ok(Some(results))
}
