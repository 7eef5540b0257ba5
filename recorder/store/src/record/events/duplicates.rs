//! Finds the stored rows that new ones might repeat.

use lineclear_model::{MINUTE, Time};
use rustc_hash::FxHashMap;

use super::{Detail, Interner, Row};
use crate::sql::{Transaction, cells, json};
use crate::{Error, Result};

/// Rows by their place, time, fact and text.
#[derive(Default)]
pub(crate) struct Twins(FxHashMap<Key, Vec<Row>>);

type Key = (u32, Time, (u32, Option<Box<str>>));

fn key(interner: &Interner, row: &Row) -> Key {
    (interner.place(row.stream), row.time, interner.fact(row))
}

/// The times between which each stream has rows.
pub(crate) struct Reach(FxHashMap<u32, Vec<(u32, Time, Time)>>);

impl Reach {
    pub async fn load(transaction: &mut Transaction, interner: &Interner) -> Result<Self> {
        let sql = "SELECT json_group_array(json_array(stream, first_time, last_time)) FROM tally";
        let tallies: Vec<(u32, Time, Time)> = transaction.json(sql, &[]).await?;
        let mut by_place = FxHashMap::<_, Vec<_>>::default();
        tallies.into_iter().for_each(|tally| by_place.entry(interner.place(tally.0)).or_default().push(tally));
        Ok(Self(by_place))
    }
}

impl Twins {
    /// Loads the rows up to `last_row` that share a place and time with one of `new`. Most new rows lie past all
    /// that is stored, and cost no look-up.
    pub async fn load(
        transaction: &mut Transaction,
        interner: &Interner,
        reach: &Reach,
        new: Vec<&Row>,
        last_row: i64,
    ) -> Result<Self> {
        let mut moments = Vec::new();
        for row in new {
            let streams = reach.0.get(&interner.place(row.stream)).into_iter().flatten();
            moments.extend(
                streams.filter(|tally| (tally.1..=tally.2).contains(&row.time)).map(|tally| (tally.0, row.time)),
            );
        }
        let mut twins = Self::default();
        if !moments.is_empty() {
            let (sql, moments) = at_moments("raw_event", moments);
            let columns = transaction.one(&sql, &cells![&moments, last_row]).await?;
            let rows = Detail::Whole.decode(columns).ok_or_else(|| Error::unreadable_rows(&transaction.path))?;
            rows.into_iter().for_each(|row| twins.add(interner, row));
        }
        Ok(twins)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn add(&mut self, interner: &Interner, row: Row) {
        self.0.entry(key(interner, &row)).or_default().push(row);
    }

    /// The rows that say the same as this one, at the same place and time.
    pub fn of(&self, interner: &Interner, row: &Row) -> &[Row] {
        self.0.get(&key(interner, row)).map_or(&[], Vec::as_slice)
    }
}

/// The query for whole rows at these streams and times, and its first parameter. Its second is the last row wanted.
pub(super) fn at_moments(table: &str, mut moments: Vec<(u32, Time)>) -> (String, String) {
    moments.sort_unstable();
    moments.dedup();
    let streams = moments.chunk_by(|a, b| a.0 == b.0);
    let times: FxHashMap<_, Vec<_>> = streams.map(|same| (same[0].0, same.iter().map(|at| at.1).collect())).collect();
    let from = "FROM json_each(?1) AS s CROSS JOIN json_each(s.value) AS t";
    let on = "e.stream = CAST(s.key AS INTEGER) AND e.time = t.value WHERE e.id <= ?2";
    (format!("{} {from} CROSS JOIN {table} AS e ON {on}", Detail::Whole.select()), json(&times))
}

/// Whether the rows from `first_row` on and earlier ones are copies of each other, one with its times cut to the second or
/// the minute. Such rows cannot be matched one for one, so they would count twice.
pub(crate) async fn is_cut_copy(
    transaction: &mut Transaction,
    first_row: i64,
    first: Time,
    last: Time,
) -> Result<bool> {
    /// Two files that only meet within one minute share a few rows by chance.
    const PROOF: i64 = 20;
    let any_cut = "SELECT EXISTS (SELECT 1 FROM term WHERE precision != 'millisecond' AND value IS NOT NULL)";
    if first_row == 1 || !transaction.one::<(bool,)>(any_cut, &[]).await?.0 {
        return Ok(false);
    }
    let sql = "SELECT count(*) = ?4 FROM (SELECT 1 FROM tally \
               CROSS JOIN raw_event AS cut ON cut.stream = tally.stream AND cut.time BETWEEN ?2 AND ?3 \
               CROSS JOIN term AS c ON c.id = cut.term AND c.precision != 'millisecond' AND NOT c.starting \
               WHERE tally.last_row >= ?1 AND EXISTS (SELECT 1 FROM raw_event AS fine CROSS JOIN term AS f ON f.id = fine.term \
               WHERE fine.stream = cut.stream AND fine.time BETWEEN cut.time AND cut.time + iif(c.precision = 'minute', 59999, 999) \
               AND (fine.id >= ?1) != (cut.id >= ?1) AND f.name = c.name AND f.value = c.value AND f.precision != c.precision \
               AND NOT EXISTS (SELECT 1 FROM left_out WHERE last >= min(fine.id, cut.id) AND first <= min(fine.id, cut.id))) \
               LIMIT ?4)";
    Ok(transaction.one::<(bool,)>(sql, &cells![first_row, first - MINUTE, last, PROOF]).await?.0)
}
