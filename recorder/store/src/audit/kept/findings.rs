//! Kept findings with their reviews, filtered, counted and paged.

use lineclear_engine::{Cause, Finding};
use lineclear_model::{Severity, Text, Time};
use serde::Deserialize;

use super::lists;
use super::succession::{kin, successor};
use crate::sql::{Cell, cells};
use crate::{Result, Review, Scope, Status, Store};

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct KeptFinding {
    pub finding: Finding,
    /// The latest, under any id that the breach has had.
    pub review: Option<Review>,
    /// When a later audit stopped finding it.
    pub withdrawn: Option<Time>,
    /// For a withdrawn one, the id under which the same breach now stands.
    pub successor: Option<String>,
    /// Raised live, and a late event could still change it.
    pub provisional: bool,
}

impl KeptFinding {
    pub fn status(&self) -> Status {
        self.review.as_ref().map_or(Status::Pending, |review| review.status)
    }
}

/// What is needed to count a finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[non_exhaustive]
pub struct FindingBrief {
    pub time: Time,
    pub section: Text,
    pub station: Text,
    pub rule: Text,
    pub severity: Severity,
    pub cause: Cause,
    pub status: Status,
}

/// Each field that is set narrows the list.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FindingFilter {
    pub scope: Scope,
    pub station: Option<String>,
    pub rule: Option<String>,
    pub severity: Option<Severity>,
    pub cause: Option<Cause>,
    pub status: Option<Status>,
    /// The withdrawn findings instead of those that stand. One whose breach stands under another id is left out.
    pub withdrawn: bool,
    pub newest_first: bool,
    pub offset: u64,
    /// `None` for all.
    pub limit: Option<u64>,
}

impl From<Scope> for FindingFilter {
    fn from(scope: Scope) -> Self {
        Self { scope, ..Self::default() }
    }
}

/// The id of the latest review of the finding `item`.
fn latest_review() -> String {
    let of = |id| format!("(SELECT max(id) FROM review WHERE finding = {id})");
    format!("ifnull((SELECT max({}) {}), {})", of("kin.finding"), kin("item.id"), of("item.id"))
}

fn status() -> String {
    format!("ifnull((SELECT status FROM review WHERE id = {}), 'pending')", latest_review())
}

impl FindingFilter {
    /// `FROM` and `WHERE`, and their parameters. The index on time holds every column that they use.
    fn clauses(&self) -> (String, Vec<Cell<'_>>) {
        let mut sql = String::from("FROM finding AS item WHERE time >= ? AND time < ? AND (withdrawn IS NOT NULL) = ?");
        let mut cells = cells![self.scope.from, self.scope.to, self.withdrawn].to_vec();
        if self.withdrawn {
            sql += &format!(" AND {} IS NULL", successor());
        }
        let status = status();
        let choices = [
            ("section", self.scope.section.as_deref()),
            ("station", self.station.as_deref()),
            ("rule", self.rule.as_deref()),
            ("severity", self.severity.map(Severity::name)),
            ("cause", self.cause.map(Cause::name)),
            (&status, self.status.map(Status::name)),
        ];
        for (column, value) in choices.into_iter().filter(|(_, value)| value.is_some()) {
            sql += &format!(" AND {column} = ? COLLATE NOCASE");
            cells.push(value.into());
        }
        (sql, cells)
    }

    fn order(&self) -> &'static str {
        if self.newest_first { "ORDER BY time DESC, section DESC, place DESC" } else { "ORDER BY time, section, place" }
    }
}

impl Store {
    pub async fn findings(&self, filter: &FindingFilter) -> Result<Vec<KeptFinding>> {
        let (from, mut cells) = filter.clauses();
        cells.extend(cells![filter.limit.unwrap_or(u64::MAX), filter.offset]);
        self.select_findings(&format!("{from} {} LIMIT ? OFFSET ?", filter.order()), &cells).await
    }

    /// Whether it stands or was withdrawn.
    pub async fn finding(&self, id: &str) -> Result<Option<KeptFinding>> {
        Ok(self.select_findings("FROM finding AS item WHERE id = ?", &cells![id]).await?.pop())
    }

    /// The same, but an old id leads to the finding under which its breach now stands.
    pub async fn latest_finding(&self, id: &str) -> Result<Option<KeptFinding>> {
        match self.finding(id).await? {
            Some(KeptFinding { successor: Some(successor), .. }) => self.finding(&successor).await,
            kept => Ok(kept),
        }
    }

    /// Like `finding_briefs`, this ignores offset and limit.
    pub async fn count_findings(&self, filter: &FindingFilter) -> Result<u64> {
        let (from, cells) = filter.clauses();
        Ok(self.db.one::<(u64,)>(&format!("SELECT count(*) {from}"), &cells).await?.0)
    }

    /// Oldest first.
    pub async fn finding_briefs(&self, filter: &FindingFilter) -> Result<Vec<FindingBrief>> {
        let (from, cells) = filter.clauses();
        let columns = format!("time, section, station, rule, severity, cause, {}", status());
        let mut briefs: Vec<FindingBrief> = self.db.list(&columns, &from, &cells).await?;
        briefs.sort_by_key(|brief| brief.time);
        Ok(briefs)
    }

    pub(in crate::audit) async fn count_with_status(&self, ids: &[&String], wanted: Status) -> Result<u64> {
        let sql = format!(
            "SELECT count(*) FROM finding AS item WHERE id IN (SELECT value FROM json_each(?)) AND {} = ?",
            status()
        );
        Ok(self.db.one::<(u64,)>(&sql, &cells![&crate::sql::json(&ids), wanted.name()]).await?.0)
    }

    /// The ids of findings whose alarm stands, though they were withdrawn at `since` or later.
    pub async fn outdated_alarms(&self, since: Time) -> Result<Vec<String>> {
        let from = "FROM finding AS item WHERE withdrawn IS NOT NULL AND withdrawn >= ? \
                    AND (SELECT NOT withdrawn FROM alarm WHERE finding = item.id ORDER BY id DESC LIMIT 1)";
        Ok(self.db.list("id", from, &cells![since]).await?.into_iter().map(|(id,)| id).collect())
    }

    async fn select_findings(&self, from: &str, cells: &[Cell<'_>]) -> Result<Vec<KeptFinding>> {
        let sql = format!(
            "SELECT {}, withdrawn, ifnull(time >= (SELECT settled FROM audit WHERE section = item.section), FALSE), \
             (SELECT json_array(finding, status, department, remarks, who, time) FROM review \
             WHERE id = {}), iif(withdrawn IS NULL, NULL, {}) {from}",
            lists::object::<Finding>(),
            latest_review(),
            successor()
        );
        let kept =
            |(finding, withdrawn, provisional, review, successor): (String, Option<i64>, bool, Option<String>, _)| {
                Ok(KeptFinding {
                    finding: self.db.parse(&finding)?,
                    review: review.map(|review| self.db.parse(&review)).transpose()?,
                    provisional: provisional && withdrawn.is_none(),
                    withdrawn: withdrawn.map(Time),
                    successor,
                })
            };
        self.db.all(&sql, cells).await?.into_iter().map(kept).collect()
    }
}
