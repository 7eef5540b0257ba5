//! Kept findings with their reviews, filtered, counted and paged.

use lineclear_engine::{Cause, Finding};
use lineclear_model::{Severity, Text, Time};
use serde::Deserialize;

use super::lists;
use crate::sql::{Cell, cells};
use crate::{Result, Review, Scope, Status, Store};

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct KeptFinding {
    pub finding: Finding,
    /// The latest.
    pub review: Option<Review>,
    /// When a later audit stopped finding it.
    pub withdrawn: Option<Time>,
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
    /// The withdrawn findings instead of those that stand.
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

const STATUS: &str = "ifnull((SELECT status FROM review WHERE finding = item.id ORDER BY id DESC LIMIT 1), 'pending')";

impl FindingFilter {
    /// `FROM` and `WHERE`, and their parameters. The index on time holds every column that they use.
    fn clauses(&self) -> (String, Vec<Cell<'_>>) {
        let mut sql = String::from("FROM finding AS item WHERE time >= ? AND time < ? AND (withdrawn IS NOT NULL) = ?");
        let mut cells = cells![self.scope.from, self.scope.to, self.withdrawn].to_vec();
        let choices = [
            ("section", self.scope.section.as_deref()),
            ("station", self.station.as_deref()),
            ("rule", self.rule.as_deref()),
            ("severity", self.severity.map(Severity::name)),
            ("cause", self.cause.map(Cause::name)),
            (STATUS, self.status.map(Status::name)),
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

    /// Like `finding_briefs`, this ignores offset and limit.
    pub async fn count_findings(&self, filter: &FindingFilter) -> Result<u64> {
        let (from, cells) = filter.clauses();
        Ok(self.db.one::<(u64,)>(&format!("SELECT count(*) {from}"), &cells).await?.0)
    }

    /// Oldest first.
    pub async fn finding_briefs(&self, filter: &FindingFilter) -> Result<Vec<FindingBrief>> {
        let (from, cells) = filter.clauses();
        let columns = format!("time, section, station, rule, severity, cause, {STATUS}");
        let mut briefs: Vec<FindingBrief> = self.db.list(&columns, &from, &cells).await?;
        briefs.sort_by_key(|brief| brief.time);
        Ok(briefs)
    }

    async fn select_findings(&self, from: &str, cells: &[Cell<'_>]) -> Result<Vec<KeptFinding>> {
        let sql = format!(
            "SELECT {}, withdrawn, ifnull(time >= (SELECT settled FROM audit WHERE section = item.section), FALSE), \
             (SELECT json_array(finding, status, department, remarks, who, time) FROM review \
             WHERE finding = item.id ORDER BY id DESC LIMIT 1) {from}",
            lists::object::<Finding>()
        );
        let kept = |(finding, withdrawn, provisional, review): (String, Option<i64>, bool, Option<String>)| {
            Ok(KeptFinding {
                finding: self.db.parse(&finding)?,
                review: review.map(|review| self.db.parse(&review)).transpose()?,
                provisional: provisional && withdrawn.is_none(),
                withdrawn: withdrawn.map(Time),
            })
        };
        self.db.all(&sql, cells).await?.into_iter().map(kept).collect()
    }
}
