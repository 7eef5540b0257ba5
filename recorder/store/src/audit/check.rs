//! Audits the events again, and compares the kept results.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Arc;

use futures_util::TryStreamExt;
use lineclear_engine::SectionAudit;
use lineclear_model::Time;

use super::auditor::{audit_section, on_all_cores};
use super::kept::Basis;
use crate::record::catalog::Catalog;
use crate::{Result, Scope, Store, Trusted, Verdict};

const REMEDY: &str = "`lineclear import --db DB --recompute` rebuilds them";

impl Store {
    /// Checks the record against its seals, and the kept results against the record. It never writes.
    pub async fn verify(&self, trusted: &Trusted) -> Result<Verdict> {
        let mut verdict = self.verify_record(trusted).await?;
        if verdict.problems.is_empty() {
            let outcome = check(self, &mut verdict).await;
            verdict.absorb("The kept results", outcome)?;
        }
        Ok(verdict)
    }
}

async fn check(store: &Store, verdict: &mut Verdict) -> Result<()> {
    let sections = store.sections_with_results().await?;
    let bases = store.bases().await?;
    let last_row = store.last_row().await?;
    let (mut catalogs, mut jobs) = (BTreeMap::new(), Vec::new());
    for section in sections {
        let Some(basis) = bases.get(&section).filter(|basis| basis.read_to <= last_row) else {
            verdict.problem(format!("The kept results of {section} rest on events that are not there. {REMEDY}."));
            continue;
        };
        if basis.engine == lineclear_engine::VERSION {
            if let Entry::Vacant(entry) = catalogs.entry(basis.revision) {
                entry.insert(Arc::new(store.catalog_under(basis.revision).await?));
            }
            jobs.push(compare(store.clone(), catalogs[&basis.revision].clone(), section, basis.clone()));
        }
    }
    let differences: Vec<_> = on_all_cores(jobs).try_collect().await?;
    differences.into_iter().flatten().for_each(|difference| verdict.problem(difference));

    let live = bases.values().filter(|basis| basis.settled.is_some()).count();
    if live > 0 {
        verdict
            .notes
            .push(format!("The recorder's provisional results were not compared with the events (sections: {live})."));
    }
    let stale = store.count_stale().await?;
    if stale > 0 {
        verdict.notes.push(format!(
            "Kept results are missing, or older than the events, the layout or this lineclear (sections: {stale}). {REMEDY}."
        ));
    }
    Ok(())
}

async fn compare(store: Store, catalog: Arc<Catalog>, section: String, basis: Basis) -> Result<Option<String>> {
    let kept = store.kept_section(&section, &Scope::ALL).await?;
    let found = match catalog.find(&section) {
        Ok(index) => audit_section(store.clone(), catalog, index, basis.read_to).await?.0,
        Err(_) => None,
    };
    let difference = match (&kept, &found) {
        (Some(kept), Some(found)) => difference(kept, found, basis.settled),
        (Some(_), None) if basis.settled.is_none() => Some("it has no events".into()),
        (None, Some(_)) => Some("they were emptied".into()),
        _ => None,
    };
    // Results that were replaced meanwhile were read half old and half new.
    if difference.is_some() && store.bases().await?.get(&section) != Some(&basis) {
        return Ok(None);
    }
    Ok(difference
        .map(|difference| format!("The kept results of {section} do not match its events: {difference}. {REMEDY}.")))
}

fn difference(kept: &SectionAudit, found: &SectionAudit, settled: Option<Time>) -> Option<String> {
    let end = settled.unwrap_or(Time::MAX);
    let [kept_findings, findings] = [kept, found].map(|audit| {
        let settled = audit.findings.iter().filter(|finding| finding.time < end);
        settled.map(|finding| (&finding.id, finding)).collect::<BTreeMap<_, _>>()
    });
    for (id, finding) in &findings {
        match kept_findings.get(id) {
            None => return Some(format!("finding {id} ({}) is missing or marked as withdrawn", finding.rule)),
            Some(kept) if kept != finding => return Some(format!("finding {id} ({}) was changed", finding.rule)),
            Some(_) => {}
        }
    }
    if let Some(id) = kept_findings.keys().find(|id| !findings.contains_key(*id)) {
        return Some(format!("the events do not show finding {id}"));
    }
    let [kept_movements, movements] =
        [kept, found].map(|audit| audit.movements.iter().filter(|movement| movement.time < end).collect::<Vec<_>>());
    if kept_movements != movements {
        return Some("the movements differ".into());
    }
    (settled.is_none() && kept != found).then(|| "the gaps, clocks, counters or coverage differ".into())
}
