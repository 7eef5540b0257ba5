//! Writes a section's results in place of the old ones.

use std::collections::BTreeMap;

use lineclear_engine::{CounterStep, Finding, Gap, Movement, SectionAudit, Unjudged};
use lineclear_model::Time;
use sha2::{Digest, Sha256};

use super::lists::{self, Listed};
use crate::sql::{Transaction, cells, json};
use crate::store::now;
use crate::{Result, Store};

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

/// What a section's results were made from.
#[derive(Clone, Debug, PartialEq, serde::Deserialize)]
pub(crate) struct Basis {
    pub engine: String,
    pub revision: u64,
    pub read_to: u64,
    /// For a live audit, the time from which its results are provisional.
    pub settled: Option<Time>,
    pub note: Option<String>,
}

impl Basis {
    pub fn new(revision: u64, read_to: u64) -> Self {
        Self { engine: lineclear_engine::VERSION.into(), revision, read_to, settled: None, note: None }
    }
}

impl Store {
    /// Gives `false`, with nothing written, if the layout has changed or the kept results have read further: catch up and
    /// call again.
    pub async fn keep_live(&self, results: LiveResults<'_>) -> Result<bool> {
        let LiveResults { audit, from, settled, read_to, revision } = results;
        let basis = Basis { settled: Some(settled), ..Basis::new(revision, read_to) };
        self.keep_results(audit.section.as_str(), Some(audit), from, &basis).await
    }

    /// `audit` is `None` for a section with no rows.
    pub(crate) async fn keep_results(
        &self,
        section: &str,
        audit: Option<&SectionAudit>,
        from: Time,
        basis: &Basis,
    ) -> Result<bool> {
        let mut transaction = self.db.begin().await?;
        let sql = "SELECT ifnull((SELECT max(id) FROM layout), 0), \
                   (SELECT read_to FROM audit WHERE section = ?1 AND read_to <= (SELECT max(last_row) FROM tally)), \
                   (SELECT gaps_hash FROM audit WHERE section = ?1)";
        let (revision, read_to, old_gaps): (u64, Option<u64>, Option<Vec<u8>>) =
            transaction.one(sql, &cells![section]).await?;
        if revision != basis.revision || read_to > Some(basis.read_to) {
            return Ok(false);
        }
        let mut gaps_hash = Vec::new();
        if let Some(audit) = audit {
            keep_findings(&mut transaction, section, &audit.findings, from).await?;
            lists::replace(&mut transaction, section, &audit.movements, from).await?;
            lists::replace(&mut transaction, section, &audit.unjudged, from).await?;
            lists::replace(&mut transaction, section, &audit.counter_steps, from).await?;
            // A live audit hands over all the gaps each time, and they seldom change.
            gaps_hash = Sha256::digest(json(&audit.gaps)).to_vec();
            if from == Time::MIN || old_gaps.as_ref() != Some(&gaps_hash) {
                lists::replace(&mut transaction, section, &audit.gaps, Time::MIN).await?;
            }
        } else {
            clear(&mut transaction, section).await?;
        }
        let outline = audit.map(|audit| json(&lists::outline(audit)));
        let Basis { engine, revision, read_to, settled, note } = basis;
        let row =
            cells![section, engine, *revision, *read_to, *settled, &gaps_hash[..], note.as_ref(), outline.as_ref()];
        transaction.execute("INSERT OR REPLACE INTO audit VALUES (?, ?, ?, ?, ?, ?, ?, ?)", &row).await?;
        transaction.commit().await?;
        Ok(true)
    }

    /// Withdraws the results of sections that are no more, unless the layout has changed again.
    pub(crate) async fn retire(&self, sections: &[String], revision: u64) -> Result<()> {
        let mut transaction = self.db.begin().await?;
        if transaction.one::<(u64,)>("SELECT ifnull(max(id), 0) FROM layout", &[]).await?.0 == revision {
            for section in sections {
                clear(&mut transaction, section).await?;
                transaction.execute("DELETE FROM audit WHERE section = ?", &cells![section]).await?;
            }
        }
        transaction.commit().await
    }

    /// By section.
    pub(crate) async fn bases(&self) -> Result<BTreeMap<String, Basis>> {
        let columns = "section, json_array(engine, layout, read_to, settled, note)";
        Ok(self.db.list(columns, "FROM audit", &[]).await?.into_iter().collect())
    }

    /// Every section that has any result, even one with no basis.
    pub(crate) async fn sections_with_results(&self) -> Result<Vec<String>> {
        let sql = "SELECT section FROM audit UNION SELECT DISTINCT section FROM finding WHERE withdrawn IS NULL";
        Ok(self.db.all(sql, &[]).await?.into_iter().map(|(section,)| section).collect())
    }
}

/// A finding that is no longer found stays, marked as withdrawn: someone may have acted on it.
async fn keep_findings(transaction: &mut Transaction, section: &str, findings: &[Finding], from: Time) -> Result<()> {
    let sql = "UPDATE finding SET withdrawn = ? WHERE section = ? AND time >= ? AND withdrawn IS NULL";
    transaction.execute(sql, &cells![now(), section, from]).await?;
    lists::insert(transaction, section, findings, from).await
}

async fn clear(transaction: &mut Transaction, section: &str) -> Result<()> {
    keep_findings(transaction, section, &[], Time::MIN).await?;
    for table in [Movement::TABLE, Gap::TABLE, Unjudged::TABLE, CounterStep::TABLE] {
        transaction.execute(&format!("DELETE FROM {table} WHERE section = ?"), &cells![section]).await?;
    }
    Ok(())
}
