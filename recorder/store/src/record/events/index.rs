//! The small tables that find rows by id, by name and by stream, at a fraction of an index's size.

use std::collections::BTreeMap;

use lineclear_model::Time;
use rustc_hash::FxHashMap;

use super::{Extent, Row};
use crate::Result;
use crate::record::runs::Runs;
use crate::sql::{Transaction, cells, json};

const BLOCK_BITS: u32 = 13;
pub(crate) const PERIOD_BITS: u32 = 28;
pub(super) const SLOT_BITS: u32 = 25;

pub(crate) fn block(row: i64) -> i64 {
    row >> BLOCK_BITS
}

pub(crate) fn last_of_block(block: i64) -> i64 {
    (block << BLOCK_BITS) | ((1 << BLOCK_BITS) - 1)
}

pub(crate) fn period(time: Time) -> i64 {
    time.0 >> PERIOD_BITS
}

/// The first and last moment of a period.
pub(crate) fn times_of(period: i64) -> (Time, Time) {
    (Time(period << PERIOD_BITS), Time(((period + 1) << PERIOD_BITS) - 1))
}

/// Each block that holds any of these events, with the first and last of them in it.
pub(crate) fn blocks(events: &Runs) -> Vec<(i64, i64, i64)> {
    let mut blocks = Vec::<(i64, i64, i64)>::new();
    for &(first, last) in events.runs() {
        for block in block(first)..=block(last) {
            let end = last.min(last_of_block(block));
            match blocks.last_mut() {
                Some(known) if known.0 == block => known.2 = end,
                _ => blocks.push((block, first.max(block << BLOCK_BITS), end)),
            }
        }
    }
    blocks
}

/// The streams and times within which these events lie.
pub(crate) async fn places(transaction: &mut Transaction, events: &Runs) -> Result<Vec<(u32, Time, Time)>> {
    let blocks: Vec<_> = blocks(events).into_iter().map(|block| block.0).collect();
    let sql = "SELECT json_group_array(json_array(stream, first, last)) FROM (\
               SELECT stream, min(first_time) AS first, max(last_time) AS last FROM row_block \
               WHERE block IN (SELECT value FROM json_each(?)) GROUP BY stream)";
    transaction.json(sql, &cells![&json(&blocks)]).await
}

/// Two columns of `tally`: the first and last time of the stream's standing events.
pub(crate) fn standing_times() -> String {
    let edge = |end: &str, most: &str| {
        format!(
            "iif(left_out = 0, {end}_time, (SELECT {most}((period << {PERIOD_BITS}) + {end}) FROM presence \
             WHERE stream = tally.stream AND period = (SELECT {most}(period) FROM presence WHERE stream = tally.stream)))"
        )
    };
    format!("{}, {}", edge("first", "min"), edge("last", "max"))
}

pub(crate) async fn rebuild_presence(transaction: &mut Transaction, stream: u32, period: i64) -> Result<()> {
    let (stream, (first, last)) = (i64::from(stream), times_of(period));
    transaction.execute("DELETE FROM presence WHERE stream = ? AND period = ?", &cells![stream, period]).await?;
    let sql = "INSERT INTO presence SELECT ?1, ?2, term, min(time) - ?3, max(time) - ?3 FROM standing_event \
               WHERE stream = ?1 AND time BETWEEN ?3 AND ?4 GROUP BY term";
    transaction.execute(sql, &cells![stream, period, first, last]).await.map(drop)
}

/// From the stream's presence.
pub(crate) async fn rebuild_usage(transaction: &mut Transaction, stream: u32) -> Result<()> {
    let stream = cells![i64::from(stream)];
    let sql = "DELETE FROM usage WHERE stream = ?1 AND term NOT IN (SELECT term FROM presence WHERE stream = ?1)";
    transaction.execute(sql, &stream).await?;
    let sql = format!(
        "INSERT OR IGNORE INTO usage (stream, term, text) SELECT ?1, p.term, \
         (SELECT text FROM standing_event AS e WHERE e.stream = ?1 AND e.time = p.time AND e.term = p.term) \
         FROM (SELECT term, min((period << {PERIOD_BITS}) + first) AS time FROM presence WHERE stream = ?1 GROUP BY term) AS p"
    );
    transaction.execute(&sql, &stream).await.map(drop)
}

/// Follows `SELECT ...`: the rows of block ?1 with ids from ?2 to ?3.
pub(crate) const FROM_BLOCK: &str = "FROM row_block AS b CROSS JOIN raw_event AS e ON e.stream = b.stream \
     AND e.time BETWEEN b.first_time AND b.last_time WHERE b.block = ?1 AND e.id BETWEEN ?2 AND ?3";

/// The first and last time under each key, for rows met in time order.
pub(crate) struct Spans<K>(pub FxHashMap<K, (Time, Time)>);

impl<K: std::hash::Hash + Eq> Spans<K> {
    pub fn new() -> Self {
        Self(FxHashMap::default())
    }

    #[inline]
    pub fn note(&mut self, key: K, time: Time) {
        self.0.entry(key).or_insert((time, time)).1 = time;
    }
}

/// What new rows add to `presence` and `usage`, which know only of rows that stand.
#[derive(Default)]
pub(crate) struct Heard {
    pub streams: BTreeMap<u32, Extent>,
    /// By stream, period and term.
    presence: BTreeMap<(u32, i64, u32), (Time, Time)>,
    /// By stream and term.
    usage: BTreeMap<(u32, u32), Option<Box<str>>>,
}

impl Heard {
    pub async fn write(&self, transaction: &mut Transaction) -> Result<()> {
        let (mut presences, mut usages) = (Vec::new(), Vec::new());
        for (&(stream, period, term), &(first, last)) in &self.presence {
            let (start, _) = times_of(period);
            presences.push(cells![i64::from(stream), period, i64::from(term), first - start, last - start]);
        }
        for (&(stream, term), text) in &self.usage {
            usages.push(cells![i64::from(stream), i64::from(term), text.as_deref()]);
        }
        transaction.insert("INSERT OR FAIL INTO presence", &widen("first", "last"), presences.into_iter()).await?;
        transaction.insert("INSERT OR IGNORE INTO usage (stream, term, text)", "", usages.into_iter()).await
    }
}

fn widen(first: &str, last: &str) -> String {
    format!("ON CONFLICT DO UPDATE SET {first} = min({first}, excluded.{first}), {last} = max({last}, excluded.{last})")
}

/// Takes new rows in order of stream and time.
pub(super) async fn extend(
    transaction: &mut Transaction,
    sorted: &[&Row],
    heard: &mut Heard,
    left_out: bool,
) -> Result<()> {
    let (mut tallies, mut blocks, mut arrivals) = (Vec::new(), Vec::new(), Vec::new());
    for rows in sorted.chunk_by(|a, b| a.stream == b.stream) {
        let stream = rows[0].stream;
        let (mut by_block, mut by_term, mut texts) = (Spans::new(), Spans::new(), FxHashMap::default());
        let mut last_row = 0;
        for row in rows {
            by_block.note(block(row.id), row.time);
            by_term.note((period(row.time), row.term), row.time);
            texts.entry(row.term).or_insert(&row.text);
            last_row = row.id.max(last_row);
        }
        let extent = Extent { first: rows[0].time, last: rows[rows.len() - 1].time, events: rows.len() as u64 };
        heard.streams.entry(stream).and_modify(|known| *known = known.join(extent)).or_insert(extent);
        for ((period, term), (first, last)) in by_term.0 {
            let known = heard.presence.entry((stream, period, term)).or_insert((first, last));
            *known = (known.0.min(first), known.1.max(last));
        }
        for (term, text) in texts {
            heard.usage.entry((stream, term)).or_insert_with(|| text.clone());
        }
        let (stream, left_out) = (i64::from(stream), if left_out { extent.events } else { 0 });
        tallies.push(cells![stream, extent.events, extent.first, extent.last, last_row, left_out]);
        blocks.extend(by_block.0.into_iter().map(|(block, (first, last))| cells![block, stream, first, last]));
        for slot in rows.chunk_by(|a, b| a.time.0 >> SLOT_BITS == b.time.0 >> SLOT_BITS) {
            arrivals.push(cells![stream, slot[0].time.0 >> SLOT_BITS, slot.iter().map(|row| row.id).max()]);
        }
    }
    let times = widen("first_time", "last_time");
    let counts = format!(
        "{times}, events = events + excluded.events, last_row = excluded.last_row, left_out = left_out + excluded.left_out"
    );
    transaction.insert("INSERT OR FAIL INTO tally", &counts, tallies.into_iter()).await?;
    let newest = "ON CONFLICT DO UPDATE SET last_row = excluded.last_row";
    transaction.insert("INSERT OR FAIL INTO arrival", newest, arrivals.into_iter()).await?;
    transaction.insert("INSERT OR FAIL INTO row_block", &times, blocks.into_iter()).await
}
