//! What has come into the record, or gone out of it, since a reader last looked.

use lineclear_model::Time;
use rustc_hash::FxHashMap;

use super::index::{self, SLOT_BITS};
use super::{Detail, Row};
use crate::record::catalog::Feed;
use crate::record::runs::Runs;
use crate::sql::cells;
use crate::{Result, Store};

/// How far the record had come at one moment.
#[derive(Clone, Debug, Default)]
pub(crate) struct Mark {
    pub last_row: u64,
    pub last_amendment: u64,
    /// The same two, of each stream.
    streams: FxHashMap<u32, (u64, u64)>,
}

impl Mark {
    pub fn last_row_of(&self, stream: u32) -> u64 {
        self.streams.get(&stream).map_or(0, |last| last.0)
    }

    pub fn last_amendment_of(&self, stream: u32) -> u64 {
        self.streams.get(&stream).map_or(0, |last| last.1)
    }
}

impl Store {
    pub(crate) async fn mark(&self) -> Result<Mark> {
        let columns =
            "stream, json_array(last_row, (SELECT ifnull(max(id), 0) FROM amendment WHERE stream = tally.stream))";
        let streams: FxHashMap<u32, (u64, u64)> = self.db.list(columns, "FROM tally", &[]).await?.into_iter().collect();
        let (last_row, last_amendment) = streams.values().fold((0, 0), |all, one| (one.0.max(all.0), one.1.max(all.1)));
        Ok(Mark { last_row, last_amendment, streams })
    }

    /// The first and last times of the stretches in which a feed has events after row `after`, up to row `last`.
    pub(crate) async fn arrivals(&self, feed: &Feed, after: u64, last: u64) -> Result<Vec<(Time, Time)>> {
        let from = format!(
            "FROM (SELECT min(time) AS first, max(time) AS last FROM arrival AS a INDEXED BY arrival_by_row \
             CROSS JOIN raw_event AS e ON e.stream = a.stream \
             AND e.time >= a.slot << {SLOT_BITS} AND e.time < (a.slot + 1) << {SLOT_BITS} \
             WHERE a.stream = ?1 AND a.last_row > ?2 AND e.id > ?2 AND e.id <= ?3 {} GROUP BY a.last_row)",
            feed.condition()
        );
        self.db.list("first, last", &from, &cells![i64::from(feed.stream), after, last]).await
    }

    /// The same for stored events that were retracted or put back.
    pub(crate) async fn amendments(&self, stream: u32, after: u64) -> Result<Vec<(Time, Time)>> {
        let from = "FROM amendment WHERE stream = ? AND id > ?";
        self.db.list("first_time, last_time", from, &cells![i64::from(stream), after]).await
    }

    /// The standing events after row `after`, up to row `last`, in order of arrival.
    pub(crate) async fn new_rows(&self, after: u64, last: u64) -> Result<Vec<Row>> {
        let sql = by_arrival("standing_event");
        let mut rows = Vec::new();
        for (block, first, last) in index::blocks(&Runs::of(after as i64 + 1, last.saturating_sub(after) as i64)) {
            rows.extend(self.rows(Detail::Whole, &sql, &cells![block, first, last]).await?);
        }
        rows.sort_by_key(|row| row.id);
        Ok(rows)
    }
}

/// The query for the rows of block ?1 with ids from ?2 to ?3, except those of format 1. One very late event makes its
/// block span years, so only the slots with news are searched.
pub(super) fn by_arrival(table: &str) -> String {
    format!(
        "{} FROM row_block AS b CROSS JOIN arrival AS a ON a.stream = b.stream AND +a.last_row >= ?2 \
         AND a.slot BETWEEN b.first_time >> {SLOT_BITS} AND b.last_time >> {SLOT_BITS} \
         CROSS JOIN {table} AS e ON e.stream = b.stream AND e.time BETWEEN \
         max(b.first_time, a.slot << {SLOT_BITS}) AND min(b.last_time, ((a.slot + 1) << {SLOT_BITS}) - 1) \
         WHERE b.block = ?1 AND e.id BETWEEN ?2 AND ?3",
        Detail::Whole.select()
    )
}
