//! Raw events by row and by range.

use lineclear_model::Time;

use super::arrivals::by_arrival;
use super::index::{self, FROM_BLOCK};
use super::names::Sources;
use super::{Detail, EventReader, Names, Row, StoredEvent};
use crate::record::catalog::Feed;
use crate::record::runs::Runs;
use crate::sql::{Cell, cells, json};
use crate::{Error, Result, Scope, Store};

/// Which raw rows to read. A section's rows include its wired relays, and its stations' `LOGGER` and `GAP` rows.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct EventFilter {
    /// On the stations' own clocks.
    pub scope: Scope,
    pub station: Option<String>,
    /// Go on after this row, the last of the page before.
    pub after: Option<u64>,
}

impl From<Scope> for EventFilter {
    fn from(scope: Scope) -> Self {
        Self { scope, ..Self::default() }
    }
}

/// The first and last source time of some events, and how many they are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Extent {
    pub first: Time,
    pub last: Time,
    pub events: u64,
}

impl Extent {
    pub(crate) fn join(self, other: Self) -> Self {
        let events = self.events.saturating_add(other.events);
        Self { first: self.first.min(other.first), last: self.last.max(other.last), events }
    }
}

impl Store {
    /// Of the whole record, or of a section with all its stations' relays. `None` where there are no events.
    pub async fn extent(&self, section: Option<&str>) -> Result<Option<Extent>> {
        let columns = format!("stream, {}, events - left_out", index::standing_times());
        let mut tallies = self.db.list::<(u32, _, _, _)>(&columns, "FROM tally WHERE events > left_out", &[]).await?;
        if let Some(section) = section {
            let catalog = self.catalog().await?;
            let feeds = &catalog.parts[catalog.find(section)?].feeds;
            tallies.retain(|tally| feeds.iter().any(|feed| feed.stream == tally.0));
        }
        Ok(tallies.into_iter().map(|(_, first, last, events)| Extent { first, last, events }).reduce(Extent::join))
    }

    /// The id of the newest event, or 0.
    pub async fn last_row(&self) -> Result<u64> {
        Ok(self.db.one::<(u64,)>("SELECT ifnull(max(last_row), 0) FROM tally", &[]).await?.0)
    }

    /// Raw rows in time order.
    pub async fn events(&self, filter: &EventFilter) -> Result<EventReader> {
        let last_row = self.last_row().await?;
        let catalog = self.catalog().await?;
        let mut feeds = match &filter.scope.section {
            Some(section) => catalog.parts[catalog.find(section)?].feeds.clone(),
            None => catalog.names.streams.keys().map(|&stream| Feed::whole(stream)).collect(),
        };
        if let Some(station) = &filter.station {
            feeds.retain(|feed| catalog.names.streams[&feed.stream].station.eq_ignore_ascii_case(station));
        }
        let (mut scope, mut after) = (filter.scope.clone(), None);
        if let Some(row) = filter.after.filter(|&row| row > 0) {
            let missing = || Error::Refused(format!("there is no row {row} to go on after"));
            let row = self.rows_at(&[row]).await?.pop().ok_or_else(missing)?;
            scope.from = scope.from.max(row.time);
            after = Some(row);
        }
        let mut reader = EventReader::new(self, &catalog, feeds, &scope, last_row);
        reader.after = after;
        Ok(reader)
    }

    /// The next rows in order of arrival, for tailing: fewer than `limit` only at the end.
    pub async fn events_after(&self, row: u64, limit: usize) -> Result<Vec<StoredEvent>> {
        let (end, left_out) = (self.last_row().await? as i64, self.left_out_from(row).await?);
        let mut wanted = Vec::new();
        let mut room = i64::try_from(limit).unwrap_or(i64::MAX);
        for &(first, last) in
            Runs::of(1, end).without(&Runs::of(1, row.min(end as u64) as i64)).without(&left_out).runs()
        {
            let count = room.min(last - first + 1);
            wanted.push(Runs::of(first, count));
            room -= count;
        }
        let wanted = Runs::from_iter(wanted);
        // Streams with nothing new need not be searched.
        let sql = format!(
            "{} {FROM_BLOCK} AND (SELECT last_row FROM tally WHERE stream = b.stream) >= ?2",
            Detail::Whole.select()
        );
        let mut rows = Vec::new();
        for (block, first, last) in index::blocks(&wanted) {
            rows.extend(self.rows(Detail::Whole, &sql, &cells![block, first, last]).await?);
        }
        rows.retain(|row| wanted.contains(row.id));
        rows.sort_by_key(|row| row.id);
        self.named(&rows).await
    }

    /// Those of these rows that exist, in order of arrival. Retracted rows are given too, since a withdrawn finding cites them.
    pub async fn events_at(&self, rows: &[u64]) -> Result<Vec<StoredEvent>> {
        self.named(&self.rows_at(rows).await?).await
    }

    async fn rows_at(&self, ids: &[u64]) -> Result<Vec<Row>> {
        let mut ids: Vec<_> = ids.iter().filter_map(|&id| i64::try_from(id).ok()).collect();
        ids.sort_unstable();
        ids.dedup();
        let [quick, thorough] = [by_arrival("raw_event"), format!("{} {FROM_BLOCK}", Detail::Whole.select())]
            .map(|sql| sql + " AND +e.id IN (SELECT value FROM json_each(?4))");
        let mut rows = Vec::new();
        for ids in ids.chunk_by(|&a, &b| index::block(a) == index::block(b)) {
            let list = json(&ids);
            let wanted = cells![index::block(ids[0]), ids[0], ids[ids.len() - 1], &list];
            let found = self.rows(Detail::Whole, &quick, &wanted).await?;
            let has_all = found.len() == ids.len();
            rows.extend(if has_all { found } else { self.rows(Detail::Whole, &thorough, &wanted).await? });
        }
        rows.sort_by_key(|row| row.id);
        Ok(rows)
    }

    pub(crate) async fn rows(&self, detail: Detail, sql: &str, cells: &[Cell<'_>]) -> Result<Vec<Row>> {
        detail.decode(self.db.one(sql, cells).await?).ok_or_else(|| Error::unreadable_rows(self.path()))
    }

    pub(super) async fn named(&self, rows: &[Row]) -> Result<Vec<StoredEvent>> {
        self.named_by(&self.catalog().await?.names, rows).await
    }

    pub(crate) async fn named_by(&self, names: &Names, rows: &[Row]) -> Result<Vec<StoredEvent>> {
        let sources = Sources::of(&self.db, rows).await?;
        rows.iter().map(|row| names.stored(row, &sources).ok_or_else(|| self.nameless(row))).collect()
    }

    pub(crate) fn nameless(&self, row: &Row) -> Error {
        self.db.damaged(format!("the names of event {} are missing", row.id))
    }
}
