//! What a layout would do to the findings, worked out before it is kept.

use std::collections::{BTreeSet, HashMap};
use std::fmt;
use std::sync::Arc;

use futures_util::TryStreamExt;
use lineclear_engine::Finding;
use lineclear_model::Time;

use super::auditor::{Standing, on_all_cores};
use super::basis::era_keys;
use super::changes::check;
use super::job::{Job, Purpose};
use super::kept::{lists, succession};
use crate::record::layouts::with_revision;
use crate::{LayoutFile, Recompute, Result, Scope, Status, Store};

/// Counts of findings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LayoutEffect {
    pub withdrawn: u64,
    /// Still found, but with another id, time, severity or wording. They keep their reviews.
    pub altered: u64,
    pub added: u64,
    /// Of the withdrawn and the altered.
    pub reviewed: u64,
}

impl fmt::Display for LayoutEffect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { withdrawn, altered, added, reviewed } = self;
        let old = withdrawn + altered;
        match old + added {
            0 => write!(f, "This layout changes no findings."),
            all => write!(
                f,
                "This layout changes {all} finding{}: {withdrawn} withdrawn, {altered} altered and {added} new. \
                 Of those withdrawn or altered, {reviewed} reviewed and {} not.",
                if all == 1 { "" } else { "s" },
                old - reviewed
            ),
        }
    }
}

/// The findings that would go, those that would come, and how many of each pair off.
#[derive(Default)]
struct Difference {
    old: Vec<Finding>,
    new: Vec<Finding>,
    altered: Vec<String>,
}

impl Difference {
    fn pair_off(&mut self, offset: impl Fn(&Finding) -> i64) {
        let (old, new): (BTreeSet<_>, BTreeSet<_>) =
            succession::pairs(&self.old, &self.new, offset).into_iter().unzip();
        self.altered.extend(old.iter().map(|&place| self.old[place].id.clone()));
        for (findings, paired) in [(&mut self.old, old), (&mut self.new, new)] {
            let mut places = 0..;
            findings.retain(|_| places.next().is_some_and(|place| !paired.contains(&place)));
        }
    }
}

async fn difference(job: Job) -> Result<Difference> {
    let (patches, mut old) = (job.patches(job.changes().await?).await?, HashMap::new());
    for patch in &patches {
        let scope = Scope::between(patch.times.start, patch.times.end);
        let kept = lists::overlapping::<Finding>(&job.store.db, job.part().id.as_str(), &scope).await?;
        old.extend(kept.into_iter().map(|finding| (finding.id.clone(), finding)));
    }
    let (mut difference, offsets) = (Difference::default(), succession::offsets(&patches));
    for new in patches.into_iter().flat_map(|patch| patch.results.findings) {
        match old.remove(&new.id) {
            Some(old) if (old.time, old.severity, &old.message) == (new.time, new.severity, &new.message) => {}
            Some(old) => difference.altered.push(old.id),
            None => difference.new.push(new),
        }
    }
    difference.old = old.into_values().collect();
    difference.old.sort_by(|a, b| a.id.cmp(&b.id));
    difference.pair_off(offsets);
    Ok(difference)
}

impl Store {
    /// What keeping this layout would do to the findings of the stored events, with `from` as in
    /// `ImportOptions::layout_from`. `None` if it says nothing new, or there are no events. The layout is not kept.
    pub async fn layout_effect(&self, layout: &LayoutFile, from: Option<Time>) -> Result<Option<LayoutEffect>> {
        check(layout)?;
        let Some(layouts) = with_revision(&self.catalog().await?.layouts(), layout, from) else { return Ok(None) };
        if self.last_row().await? == 0 {
            return Ok(None);
        }
        self.refresh(Recompute::IfStale).await?;
        let mut standing = Standing::of(self).await?;
        standing.catalog = Arc::new(self.catalog_under(layouts).await?);
        let jobs = (0..standing.catalog.parts.len()).map(|place| standing.job(place, Purpose::Keeping));
        let changed = jobs.filter(|job| job.basis.as_ref().is_none_or(|basis| basis.eras != era_keys(job.part())));
        let differences: Vec<_> = on_all_cores(changed.map(difference).collect()).try_collect().await?;

        let mut all = Difference::default();
        for Difference { old, new, altered } in differences {
            all.old.extend(old);
            all.new.extend(new);
            all.altered.extend(altered);
        }
        for id in standing.gone() {
            all.old.extend(lists::overlapping(&self.db, &id, &Scope::ALL).await?);
        }
        all.pair_off(|_| 0);
        let touched: Vec<_> = all.old.iter().map(|finding| &finding.id).chain(&all.altered).collect();
        let reviewed =
            touched.len() as u64 - self.count_with_status(&touched, Status::Pending).await?.min(touched.len() as u64);
        let [withdrawn, altered, added] = [all.old.len(), all.altered.len(), all.new.len()].map(|count| count as u64);
        Ok(Some(LayoutEffect { withdrawn, altered, added, reviewed }))
    }
}
