//! Writes stretches of a subject's results in place of the old ones.

use std::collections::BTreeSet;
use std::time::Duration;

use lineclear_engine::{Finding, SectionAudit};
use lineclear_model::Time;

use super::{lists, stages, succession};
use crate::audit::basis::{self, Basis};
use crate::audit::results::{Patch, Results};
use crate::sql::{Transaction, cells, json};
use crate::store::now;
use crate::{Result, Scope, Store};

/// Beside a recorder, no more movements than this are written in one commit.
const MOVEMENTS_A_COMMIT: usize = 8_192;
/// SQLite looks every 100 ms for the lock that it waits for.
const TURN_FOR_RECORDER: Duration = Duration::from_millis(110);

/// What a live audit has found in one section.
pub struct LiveResults<'a> {
    /// Findings, movements, unjudged acts and counter steps from `from` on (earlier ones are ignored). Gaps, coverage, clocks
    /// and recorded stretches of the whole record: they replace the kept ones.
    pub audit: &'a SectionAudit,
    /// `Time::MIN` after a start or a replay; afterwards the `settled` of the call before.
    pub from: Time,
    /// `Engine::settled_until`, or `Time::MIN`.
    pub settled: Time,
    /// The last row of the database that the audit has seen.
    pub read_to: u64,
    /// `Division::revision` of the layout used.
    pub revision: u64,
}

pub(in crate::audit) struct Kept {
    pub basis: Basis,
    /// The findings that did not stand before.
    pub appeared: Vec<Finding>,
}

impl Store {
    /// Keeps the results of a program that runs its own engine; `LiveAudit` does all of this for a recorder. Gives `false`,
    /// with nothing written, if the layout has changed or the kept results have read further: catch up and call again.
    pub async fn keep_live(&self, results: LiveResults<'_>) -> Result<bool> {
        let LiveResults { audit, from, settled, read_to, revision } = results;
        let id = audit.section.as_str();
        let (was, mark, catalog) = (self.basis(id).await?, self.mark().await?, self.catalog().await?);
        let is_ahead = was.as_ref().is_some_and(|was| read_to < was.read_to && was.read_to <= mark.last_row);
        let Some(place) = catalog.find(id).ok().filter(|_| !is_ahead) else { return Ok(false) };

        let mut new = Results::of(audit.clone(), Time::MIN..Time::MAX);
        let (gaps, stages) = (std::mem::take(&mut new.gaps), std::mem::take(&mut new.stages));
        new.retain(|time| time >= from);
        let mut results = Results { outlines: Vec::new(), ..self.kept(id, &Scope::ALL, true).await? };
        results.apply(Patch { times: from..Time::MAX, results: new });
        let whole = Patch { times: Time::MIN..Time::MAX, results: Results { gaps, stages, ..results } };
        let basis =
            Basis { revision, read_to, settled: Some(settled), ..Basis::new(&catalog, &catalog.parts[place], &mark) };
        Ok(self.keep_patches(id, &[whole], was.as_ref(), basis).await?.is_some())
    }

    /// Gives `None` if the layout has changed, or the kept results no longer have the basis `was`.
    pub(in crate::audit) async fn keep_patches(
        &self,
        id: &str,
        patches: &[Patch],
        was: Option<&Basis>,
        mut basis: Basis,
    ) -> Result<Option<Kept>> {
        let movements: usize = patches.iter().map(|patch| patch.results.movements.len()).sum();
        let is_long = movements > MOVEMENTS_A_COMMIT && self.is_recording();
        let mut was = was.cloned();
        if is_long && !self.keep_movements(id, patches, &mut was, &basis).await? {
            return Ok(None);
        }
        let Some(mut transaction) = self.begin_on(id, was.as_ref(), basis.revision).await? else { return Ok(None) };
        let (appeared, gone) = keep_findings(&mut transaction, id, patches).await?;
        for patch in patches {
            keep_lists(&mut transaction, id, patch, !is_long).await?;
        }
        basis.note = stages::note(&mut transaction, id).await?;
        keep_basis(&mut transaction, id, &basis).await?;
        succession::link_and_commit(transaction, &appeared, &gone, patches).await?;
        Ok(Some(Kept { basis, appeared }))
    }

    async fn begin_on(&self, id: &str, was: Option<&Basis>, revision: u64) -> Result<Option<Transaction>> {
        let mut transaction = self.db.begin().await?;
        let sql = format!(
            "SELECT json_array((SELECT ifnull(max(id), 0) FROM layout), json((SELECT {} FROM audit WHERE section = ?)))",
            basis::COLUMNS
        );
        let (newest, kept): (u64, Option<Basis>) = transaction.json(&sql, &cells![id]).await?;
        Ok((newest == revision && kept.as_ref() == was).then_some(transaction))
    }

    /// In short commits, so that the recorder writes in between. Until the last, the results are no engine's, and so stale.
    async fn keep_movements(
        &self,
        id: &str,
        patches: &[Patch],
        was: &mut Option<Basis>,
        basis: &Basis,
    ) -> Result<bool> {
        let unfinished = Basis { engine: format!("unfinished at {}", now().0), ..basis.clone() };
        for Patch { times, results } in patches {
            let (mut from, mut rest) = (times.start, &results.movements[..]);
            while from < times.end {
                let next = rest.get(MOVEMENTS_A_COMMIT).map_or(times.end, |next| next.time.max(from + 1));
                let some;
                (some, rest) = rest.split_at(rest.partition_point(|movement| movement.time < next));
                let Some(mut transaction) = self.begin_on(id, was.as_ref(), basis.revision).await? else {
                    return Ok(false);
                };
                lists::replace(&mut transaction, id, some, &(from..next)).await?;
                keep_basis(&mut transaction, id, &unfinished).await?;
                transaction.commit().await?;
                (from, *was) = (next, Some(unfinished.clone()));
                tokio::time::sleep(TURN_FOR_RECORDER).await;
            }
        }
        Ok(true)
    }

    /// Withdraws the results of subjects that are no more, unless the layout has changed again.
    pub(in crate::audit) async fn retire(&self, ids: &[String], revision: u64) -> Result<()> {
        let nothing = [Patch { times: Time::MIN..Time::MAX, results: Results::default() }];
        for id in ids {
            let was = self.basis(id).await?;
            let Some(mut transaction) = self.begin_on(id, was.as_ref(), revision).await? else { continue };
            let (_, gone) = keep_findings(&mut transaction, id, &nothing).await?;
            keep_lists(&mut transaction, id, &nothing[0], true).await?;
            transaction.execute("DELETE FROM audit WHERE section = ?", &cells![id]).await?;
            succession::link_and_commit(transaction, &[], &gone, &[]).await?;
        }
        Ok(())
    }

    /// Every subject that has any result, even one with no basis.
    pub(in crate::audit) async fn sections_with_results(&self) -> Result<Vec<String>> {
        let sql = "SELECT section FROM audit UNION SELECT DISTINCT section FROM finding WHERE withdrawn IS NULL";
        Ok(self.db.all(sql, &[]).await?.into_iter().map(|(section,)| section).collect())
    }
}

/// Gives those that are new, and the ids of those that are no longer found. These stay, marked as withdrawn: someone may
/// have acted on them.
async fn keep_findings(
    transaction: &mut Transaction,
    id: &str,
    patches: &[Patch],
) -> Result<(Vec<Finding>, Vec<String>)> {
    let mut gone = BTreeSet::new();
    for Patch { times, .. } in patches {
        let sql = "SELECT json_group_array(id) FROM finding WHERE section = ? AND time >= ? AND time < ? AND withdrawn IS NULL";
        gone.extend(transaction.json::<Vec<String>>(sql, &cells![id, times.start, times.end]).await?);
    }
    let found = patches.iter().flat_map(|patch| &patch.results.findings);
    let appeared = found.filter(|finding| !gone.remove(&finding.id)).cloned().collect();
    if !gone.is_empty() {
        let sql = "UPDATE finding SET withdrawn = ? WHERE id IN (SELECT value FROM json_each(?))";
        transaction.execute(sql, &cells![now(), &json(&gone)]).await?;
    }
    for patch in patches {
        lists::insert(transaction, id, &patch.results.findings).await?;
    }
    Ok((appeared, gone.into_iter().collect()))
}

async fn keep_lists(transaction: &mut Transaction, id: &str, patch: &Patch, with_movements: bool) -> Result<()> {
    let Patch { times, results } = patch;
    if with_movements {
        lists::replace(transaction, id, &results.movements, times).await?;
    }
    lists::replace(transaction, id, &results.gaps, times).await?;
    lists::replace(transaction, id, &results.unjudged, times).await?;
    lists::replace(transaction, id, &results.counter_steps, times).await?;
    lists::replace(transaction, id, &results.filtered, times).await?;
    stages::replace(transaction, id, patch).await
}

async fn keep_basis(transaction: &mut Transaction, id: &str, basis: &Basis) -> Result<()> {
    let Basis { engine, revision, read_to, amended, eras, streams, settled, note } = basis;
    let (eras, streams) = (json(eras), json(streams));
    let sql = "INSERT OR REPLACE INTO audit (section, engine, layout, read_to, amended, eras, streams, settled, note, \
               gaps_hash) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, x'')";
    let row = cells![id, engine, *revision, *read_to, *amended, &eras, &streams, *settled, note.as_ref()];
    transaction.execute(sql, &row).await.map(drop)
}
