//! Kept results by range and section.

use std::collections::BTreeMap;
use std::mem::take;

use futures_util::TryStreamExt;
use jiff::civil::Date;
use lineclear_engine::{Movement, MovementKind, SectionAudit};
use lineclear_model::{Text, Time};

use super::lists::{self, overlapping};
use crate::audit::auditor::on_all_cores;
use crate::audit::results::{Results, Stage};
use crate::sql::{cells, json};
use crate::{Result, Scope, Store};

/// How many movements of one kind began in a section on one day.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MovementCount {
    pub section: Text,
    pub day: Date,
    pub kind: MovementKind,
    pub count: u64,
}

impl Store {
    /// The kept results cut to the scope, for the sections that have rows. Movements and gaps that overlap it are kept
    /// whole, recorded stretches are clipped, and clocks are as measured over the days that it touches.
    pub async fn results(&self, scope: &Scope) -> Result<Vec<SectionAudit>> {
        let audits = self.each_section(scope, |store, id, scope| async move { store.kept_section(id, &scope).await });
        Ok(audits.await?.into_iter().flatten().collect())
    }

    /// `results` with the findings and movements left empty, which is quick over any range.
    pub async fn outlines(&self, scope: &Scope) -> Result<Vec<SectionAudit>> {
        let audits = self.each_section(scope, |store, id, scope| async move { store.kept_outline(id, &scope).await });
        Ok(audits.await?.into_iter().flatten().collect())
    }

    /// Those whose `time` is in the scope, in time order.
    pub async fn movements(&self, scope: &Scope, offset: u64, limit: Option<u64>) -> Result<Vec<Movement>> {
        if limit.is_some() {
            let which = "WHERE (section, time, place) IN (SELECT section, time, place FROM movement \
                         WHERE section IN (SELECT value FROM json_each(?)) AND time >= ? AND time < ? \
                         ORDER BY time, section, place LIMIT ? OFFSET ?) ORDER BY time, section, place";
            let sections = json(&self.section_ids(scope).await?);
            return lists::select(&self.db, which, &cells![&sections, scope.from, scope.to, limit, offset]).await;
        }
        let sections = self.each_section(scope, |store, id, scope| async move {
            let which = "WHERE section = ? AND time >= ? AND time < ? ORDER BY time, place";
            Ok((id, lists::select::<Movement>(&store.db, which, &cells![id, scope.from, scope.to]).await?))
        });
        let by_id: BTreeMap<_, _> = sections.await?.into_iter().collect();
        let mut movements: Vec<_> = by_id.into_values().flatten().collect();
        movements.sort_by_cached_key(|movement| movement.time);
        movements.drain(..movements.len().min(offset.try_into().unwrap_or(usize::MAX)));
        Ok(movements)
    }

    /// Of those whose `time` is in the scope: by section, day (in the layout's zone) and kind.
    pub async fn count_movements(&self, scope: &Scope) -> Result<Vec<MovementCount>> {
        let counts = self.each_section(scope, |store, id, scope| async move { store.count_in(id, &scope).await });
        Ok(counts.await?.concat())
    }

    /// Nearly all movements are trains, so those are counted without being read: all of a day's, less the others.
    async fn count_in(&self, section: &str, scope: &Scope) -> Result<Vec<MovementCount>> {
        let range = "FROM movement WHERE section = ?1 AND time >= ?2 AND time < ?3";
        let sql = format!("SELECT (SELECT min(time) {range}), (SELECT max(time) {range})");
        let (Some(first), Some(last)) = self.db.one(&sql, &cells![section, scope.from, scope.to]).await? else {
            return Ok(Vec::new());
        };
        let zone = &self.division().await?.layout.zone;
        let (mut days, mut from, end) = (Vec::new(), Time(first), Time(last) + 1);
        while from < end {
            let next = zone.civil(from).date().tomorrow().ok().and_then(|next| zone.start_of(next));
            let to = next.filter(|&next| next > from).map_or(end, |next| next.min(end));
            days.push((from, to));
            from = to;
        }

        let day = "FROM movement WHERE section = ?1 AND time >= day.value ->> 0 AND time < day.value ->> 1";
        let columns = format!(
            "day.value ->> 0, (SELECT count(*) {day}), json((SELECT json_group_array(kind) {day} AND kind != 'train'))"
        );
        let days: Vec<(Time, u64, Vec<MovementKind>)> =
            self.db.list(&columns, "FROM json_each(?2) AS day", &cells![section, &json(&days)]).await?;
        let (section, mut counts) = (Text::new(section), Vec::new());
        for (start, all, others) in days {
            let mut kinds = BTreeMap::from([(MovementKind::Train, all.saturating_sub(others.len() as u64))]);
            others.into_iter().for_each(|kind| *kinds.entry(kind).or_default() += 1);
            let (day, kinds) = (zone.civil(start).date(), kinds.into_iter().filter(|(_, count)| *count > 0));
            counts.extend(kinds.map(|(kind, count)| MovementCount { section, day, kind, count }));
        }
        Ok(counts)
    }

    pub(in crate::audit) async fn kept_section(&self, section: &str, scope: &Scope) -> Result<Option<SectionAudit>> {
        Ok(self.kept(section, scope, true).await?.into_audit(scope))
    }

    async fn kept_outline(&self, section: &str, scope: &Scope) -> Result<Option<SectionAudit>> {
        Ok(self.kept(section, scope, false).await?.into_audit(scope))
    }

    /// What overlaps the scope; findings and movements only `in_full`.
    pub(in crate::audit) async fn kept(&self, section: &str, scope: &Scope, in_full: bool) -> Result<Results> {
        let mut results = Results { outlines: self.era_outlines(section, scope).await?, ..Results::default() };
        let Some((_, outline)) = results.outlines.first_mut() else { return Ok(results) };
        results.stages = self.stages(section, scope).await?;
        if results.stages.is_empty() {
            results.stages.push(Stage::new(None, take(&mut outline.clocks), take(&mut outline.recorded)));
        }
        results.gaps = overlapping(&self.db, section, scope).await?;
        results.unjudged = overlapping(&self.db, section, scope).await?;
        results.counter_steps = overlapping(&self.db, section, scope).await?;
        results.filtered = overlapping(&self.db, section, scope).await?;
        if in_full {
            results.findings = overlapping(&self.db, section, scope).await?;
            results.movements = overlapping(&self.db, section, scope).await?;
        }
        Ok(results)
    }

    /// In the division's order; none if the scope names a section that is not there.
    async fn section_ids(&self, scope: &Scope) -> Result<Vec<&'static str>> {
        let catalog = self.catalog().await?;
        let ids = catalog.parts.iter().map(|part| part.id.as_str());
        Ok(ids.filter(|id| scope.section.as_ref().is_none_or(|wanted| wanted.eq_ignore_ascii_case(id))).collect())
    }

    async fn each_section<T, F>(&self, scope: &Scope, job: fn(Store, &'static str, Scope) -> F) -> Result<Vec<T>>
    where
        T: Send + 'static,
        F: Future<Output = Result<T>> + Send + 'static,
    {
        let jobs = self.section_ids(scope).await?.into_iter().map(|id| job(self.clone(), id, scope.clone())).collect();
        on_all_cores(jobs).try_collect().await
    }
}
