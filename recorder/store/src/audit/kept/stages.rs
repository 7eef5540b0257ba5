//! The kept stages and outlines of a subject.

use std::ops::Range;

use lineclear_engine::SectionAudit;
use lineclear_model::Time;

use crate::audit::results::{Patch, Stage, Waypoint, refusal_note};
use crate::record::catalog::Era;
use crate::sql::{Transaction, cells, json};
use crate::{Result, Scope, Store};

impl Store {
    /// The era's last waypoint on which no row from `time` on bears, or the one `skip` before it.
    pub(in crate::audit) async fn waypoint_before(
        &self,
        id: &str,
        era: &Era,
        time: Time,
        skip: u64,
    ) -> Result<Option<Waypoint>> {
        self.waypoint("time > ?2 AND time < min(?3, ?4) AND rows_to <= ?4 ORDER BY time DESC", id, era, time, skip)
            .await
    }

    /// Its first on which no row up to `time` bears, or the one `skip` after it.
    pub(in crate::audit) async fn waypoint_after(
        &self,
        id: &str,
        era: &Era,
        time: Time,
        skip: u64,
    ) -> Result<Option<Waypoint>> {
        self.waypoint("time > max(?2, ?4) AND time < ?3 AND rows_from > ?4 ORDER BY time", id, era, time, skip).await
    }

    async fn waypoint(&self, which: &str, id: &str, era: &Era, time: Time, skip: u64) -> Result<Option<Waypoint>> {
        let sql = format!(
            "SELECT time, rows_from, rows_to, waypoint FROM stage WHERE section = ?1 AND {which} LIMIT 1 OFFSET ?5"
        );
        let found = self.db.all(&sql, &cells![id, era.from, era.to, time, skip]).await?.pop();
        Ok(found.map(|(time, from, to, saved)| Waypoint { time: Time(time), rows: Time(from)..Time(to), saved }))
    }

    /// Those that overlap the scope, without their waypoints.
    pub(super) async fn stages(&self, id: &str, scope: &Scope) -> Result<Vec<Stage>> {
        let from = "FROM (SELECT time, clocks, recorded FROM stage WHERE section = ?1 AND time < ?3 \
                    AND time >= ifnull((SELECT max(time) FROM stage WHERE section = ?1 AND time <= ?2), ?2) ORDER BY time)";
        let stages =
            self.db.list("time, json(clocks), json(recorded)", from, &cells![id, scope.from, scope.to]).await?;
        Ok(stages
            .into_iter()
            .map(|(time, clocks, recorded)| Stage { time, ..Stage::new(None, clocks, recorded) })
            .collect())
    }

    /// Those that overlap the scope. Results of format 1 have one for all time, with its clocks and recorded stretches.
    pub(super) async fn era_outlines(&self, id: &str, scope: &Scope) -> Result<Vec<(Range<Time>, SectionAudit)>> {
        let sql = "SELECT time, until, outline FROM era WHERE section = ?1 AND until > ?2 AND time < ?3 UNION ALL \
                   SELECT ?4, ?5, outline FROM audit WHERE section = ?1 AND outline IS NOT NULL ORDER BY 1";
        let outlines = self.db.all(sql, &cells![id, scope.from, scope.to, Time::MIN, Time::MAX]).await?;
        let parse = |(from, to, outline): (_, _, String)| Ok((Time(from)..Time(to), self.db.parse(&outline)?));
        outlines.into_iter().map(parse).collect()
    }
}

pub(super) async fn replace(transaction: &mut Transaction, id: &str, Patch { times, results }: &Patch) -> Result<()> {
    let own = results.outlines.first().map(|(era, _)| era.start);
    let sql = "DELETE FROM era WHERE section = ? AND time >= ? AND time < ? AND time IS NOT ?";
    transaction.execute(sql, &cells![id, times.start, times.end, own]).await?;
    for (era, outline) in &results.outlines {
        let sql = "INSERT INTO era VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET until = excluded.until, \
                   outline = excluded.outline WHERE (until, outline) != (excluded.until, excluded.outline)";
        transaction.execute(sql, &cells![id, era.start, era.end, &json(outline)]).await?;
    }

    let sql = "DELETE FROM stage WHERE section = ? AND time >= ? AND time < ?";
    transaction.execute(sql, &cells![id, times.start, times.end]).await?;
    let shares: Vec<_> = results.stages.iter().map(|stage| (json(&stage.clocks), json(&stage.recorded))).collect();
    let rows = results.stages.iter().zip(&shares).map(|(stage, (clocks, recorded))| {
        let waypoint = stage.waypoint.as_ref();
        let (from, to) = waypoint.map(|waypoint| (waypoint.rows.start, waypoint.rows.end)).unzip();
        let saved = waypoint.map(|waypoint| &waypoint.saved[..]);
        cells![id, stage.time, from, to, stage.refused, stage.refusal.as_ref(), clocks, recorded, saved]
    });
    transaction.insert("INSERT INTO stage", "", rows.collect::<Vec<_>>().into_iter()).await
}

/// Of the rows that the layouts refuse.
pub(super) async fn note(transaction: &mut Transaction, id: &str) -> Result<Option<String>> {
    // With min(), SQLite takes the bare column from the row that has the least.
    let sql = "SELECT ifnull(sum(refused), 0), refusal, min(time) FROM stage WHERE section = ? AND refused > 0";
    let (refused, refusal, _): (u64, Option<String>, Option<i64>) = transaction.one(sql, &cells![id]).await?;
    Ok(refusal.map(|refusal| refusal_note(id, refused, &refusal)))
}
