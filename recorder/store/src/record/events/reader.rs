//! Merges streams into one time order, a page of each at a time.

use std::collections::VecDeque;
use std::sync::Arc;

use lineclear_model::Time;

use super::{Detail, Row, StoredEvent};
use crate::record::catalog::{Catalog, Feed};
use crate::sql::cells;
use crate::{Result, Scope, Store};

/// The most rows fetched ahead, of all streams together.
const MAX_AHEAD: usize = 65_536;

struct Cursor {
    feed: Feed,
    /// All its rows before this time have been fetched.
    fetched_to: Time,
    rows: VecDeque<Row>,
}

/// Rows in order of source time, and equal times in the order heard. It sees the record as it was when it was made.
pub struct EventReader {
    store: Store,
    catalog: Arc<Catalog>,
    cursors: Vec<Cursor>,
    to: Time,
    last_row: u64,
    whole_rows: bool,
    /// `standing_event`, or `raw_event` for retracted rows too.
    table: &'static str,
    ready: VecDeque<Row>,
    /// A row of the first moment, to be left out with those before it.
    pub(super) after: Option<Row>,
}

impl EventReader {
    pub(crate) fn new(store: &Store, catalog: &Arc<Catalog>, feeds: Vec<Feed>, scope: &Scope, last_row: u64) -> Self {
        let cursor = |feed| Cursor { feed, fetched_to: scope.from.max(Time::MIN), rows: VecDeque::new() };
        Self {
            store: store.clone(),
            catalog: catalog.clone(),
            cursors: feeds.into_iter().map(cursor).collect(),
            to: scope.to.min(Time::MAX),
            last_row,
            whole_rows: true,
            table: "standing_event",
            ready: VecDeque::new(),
            after: None,
        }
    }

    /// Leaves out where each row came from, which takes as long to fetch as the rest.
    pub(crate) fn meaning_only(self) -> Self {
        Self { whole_rows: false, ..self }
    }

    /// Gives the rows that are left out of the audit too.
    pub(crate) fn every_row(self) -> Self {
        Self { table: "raw_event", ..self }
    }

    /// The next `limit` rows: fewer only at the end.
    pub async fn next(&mut self, limit: usize) -> Result<Vec<StoredEvent>> {
        while self.ready.len() < limit {
            let Some(rows) = self.next_rows(limit.saturating_mul(4)).await? else { break };
            self.ready.extend(rows);
        }
        let rows: Vec<_> = self.ready.drain(..limit.min(self.ready.len())).collect();
        self.store.named_by(&self.catalog.names, &rows).await
    }

    /// The next whole moments, which may be none; `None` at the end.
    pub(crate) async fn next_rows(&mut self, ahead: usize) -> Result<Option<Vec<Row>>> {
        let to = self.to;
        self.cursors.retain(|cursor| cursor.fetched_to < to || !cursor.rows.is_empty());
        let page = (ahead.min(MAX_AHEAD) / self.cursors.len().max(1)).max(16);
        for place in 0..self.cursors.len() {
            if self.cursors[place].fetched_to < to && self.cursors[place].rows.len() <= page / 2 {
                self.fetch(place, page).await?;
            }
        }
        let Some(horizon) = self.cursors.iter().map(|cursor| cursor.fetched_to).min() else { return Ok(None) };
        let mut rows = Vec::new();
        for cursor in &mut self.cursors {
            rows.extend(cursor.rows.drain(..cursor.rows.partition_point(|row| row.time < horizon)));
        }
        let order = self.catalog.files.order(&self.store.db, rows.iter().chain(&self.after)).await?;
        rows.sort_by(|a, b| order.of(a, b));
        if let Some(after) = self.after.take_if(|_| !rows.is_empty()) {
            rows.retain(|row| order.of(row, &after).is_gt());
        }
        Ok(Some(rows))
    }

    async fn fetch(&mut self, place: usize, page: usize) -> Result<()> {
        let cursor = &mut self.cursors[place];
        let (stream, from) = (i64::from(cursor.feed.stream), cursor.fetched_to);
        let range = "AS e WHERE stream = ?1 AND time >= ?2 AND time < ?3";
        let sql = format!("SELECT time FROM raw_event {range} ORDER BY time LIMIT 1 OFFSET ?4");
        let beyond = self.store.db.all::<(i64,)>(&sql, &cells![stream, from, self.to, page as u64]).await?;
        let to = beyond.first().map_or(self.to, |time| Time(time.0).clamp(from + 1, self.to));

        let detail = if self.whole_rows { Detail::Whole } else { Detail::Meaning { stream: cursor.feed.stream } };
        let sql = format!("{} FROM {} {range} AND id <= ?4 {}", detail.select(), self.table, cursor.feed.condition());
        let rows = self.store.rows(detail, &sql, &cells![stream, from, to, self.last_row]).await?;
        if !rows.is_sorted_by_key(|row| row.time) || rows.last().is_some_and(|row| row.time >= to) {
            return Err(self.store.db.damaged("events are out of their order"));
        }
        cursor.rows.extend(rows);
        cursor.fetched_to = to;
        Ok(())
    }
}
