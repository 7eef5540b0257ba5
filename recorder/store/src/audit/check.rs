//! Audits the events again, and compares the kept results.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use futures_util::TryStreamExt;
use lineclear_engine::SectionAudit;
use lineclear_model::Time;

use super::auditor::{Standing, on_all_cores, show};
use super::basis::Basis;
use super::job::{Job, Purpose};
use crate::{Recompute, Result, Scope, Store, Trusted, Verdict};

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
    let standing = Standing::of(store).await?;
    let (bases, mark, catalog) = (&standing.bases, &standing.mark, &standing.catalog);
    let mut jobs = Vec::new();
    for section in sections {
        let Some(basis) = bases.get(&section).filter(|basis| basis.read_to <= mark.last_row) else {
            verdict.problem(format!("The kept results of {section} rest on events that are not there. {REMEDY}."));
            continue;
        };
        match catalog.parts.iter().position(|part| part.id == section.as_str()) {
            Some(place) if basis.holds(&catalog.parts[place], mark) => {
                jobs.push(compare(standing.job(place, Purpose::ShowingAll), basis.clone()));
            }
            None if basis.revision == catalog.division.revision()
                && basis.amended == mark.last_amendment
                && basis.read_to == mark.last_row =>
            {
                verdict.problem(format!(
                    "The kept results of {section} do not match its events: it has no events. {REMEDY}."
                ));
            }
            _ => {}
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
    let stale = standing.stale(true, &BTreeSet::new()).len() + standing.gone().len();
    if stale > 0 {
        verdict.notes.push(format!(
            "Kept results are missing, or older than the events, the layout or this lineclear (sections: {stale}). {REMEDY}."
        ));
    }
    Ok(())
}

async fn compare(mut job: Job, basis: Basis) -> Result<Option<String>> {
    let (store, section) = (job.store.clone(), job.part().id.as_str());
    let kept = store.kept_section(section, &Scope::ALL).await?;
    Arc::make_mut(&mut job.mark).last_row = basis.read_to;
    let amended = job.mark.last_amendment;
    let (found, _) = show(job, Scope::ALL, Recompute::Always).await?;
    let difference = match (&kept, &found) {
        (Some(kept), Some(found)) => difference(kept, found, basis.settled),
        (Some(_), None) if basis.settled.is_none() => Some("it has no events".into()),
        (None, Some(_)) => Some("they were emptied".into()),
        _ => None,
    };
    // What was changed meanwhile was read half old and half new.
    if difference.is_some() && (store.basis(section).await? != Some(basis) || store.last_amendment().await? != amended)
    {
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
    let [(kept, kept_samples, kept_total), (found, samples, total)] = [kept, found].map(|audit| {
        let mut rest = audit.clone();
        let clocks = std::mem::take(&mut rest.clocks);
        let total = clocks.iter().map(|clock| i128::from(clock.offset.unwrap_or(0)) * clock.samples as i128);
        (rest, clocks.iter().map(|clock| clock.samples as u128).sum::<u128>(), total.sum::<i128>())
    });
    // After days with no trains, a clock's stretch may be kept in two parts. Each part's offset is rounded.
    let clocks_agree = kept_samples == samples && kept_total.abs_diff(total) <= 2 * samples;
    (settled.is_none() && (kept != found || !clocks_agree))
        .then(|| "the gaps, clocks, counters or coverage differ".into())
}
