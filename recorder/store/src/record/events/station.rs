//! All that a station logged, whether or not a layout gives it a meaning.

use std::collections::BTreeMap;

use futures_util::future::try_join;
use futures_util::{StreamExt, TryStreamExt, stream};
use lineclear_model::{Signal, Text, Time};
use rustc_hash::FxHashMap;

use super::index::{self, PERIOD_BITS};
use super::{Detail, EventReader, Extent, Row, StoredEvent};
use crate::record::catalog::{Catalog, Feed};
use crate::sql::{cells, json};
use crate::{Result, Scope, Store};

/// As many as there are connections to read with.
const SCANS_AT_ONCE: usize = 4;

/// A relay of a station, or one of its signals in a section.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LoggedName {
    pub section: Option<String>,
    pub name: String,
    /// The time of its newest row.
    pub last: Time,
    /// Each stream and term that its rows have.
    terms: Vec<(u32, u32)>,
}

/// One name's rows, in order.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LoggedRows {
    /// What its rows say, in lower case.
    pub values: Vec<String>,
    /// Each row's time, and its place in `values`.
    pub rows: Vec<(Time, usize)>,
}

impl Catalog {
    /// Each station's streams, by its code. A logger may have another name for it.
    fn streams_by_station(&self) -> BTreeMap<String, (Text, Vec<u32>)> {
        let earlier = self.parts.iter().flat_map(|part| &part.eras).flat_map(|era| era.reading.station_names());
        let newest = self.division.layout.loggers.iter().filter_map(|it| Some((it.name.as_deref()?, it.station)));
        let codes: FxHashMap<_, _> =
            earlier.chain(newest).map(|(name, code)| (name.to_ascii_uppercase(), code)).collect();
        let mut stations = BTreeMap::new();
        for (&id, stream) in BTreeMap::from_iter(&self.names.streams) {
            let code =
                codes.get(&stream.station.to_ascii_uppercase()).copied().unwrap_or_else(|| Text::new(&stream.station));
            stations.entry(code.as_str().to_ascii_uppercase()).or_insert((code, Vec::new())).1.push(id);
        }
        stations
    }

    fn streams_of(&self, station: &str) -> Vec<u32> {
        self.streams_by_station().remove(&station.to_ascii_uppercase()).map_or(Vec::new(), |(_, streams)| streams)
    }
}

impl Store {
    /// Every station that has a row, in order of code.
    pub async fn logged_stations(&self) -> Result<Vec<(Text, Extent)>> {
        let columns = format!("stream, {}, events - left_out", index::standing_times());
        let tallies = self.db.list::<(u32, _, _, _)>(&columns, "FROM tally WHERE events > left_out", &[]).await?;
        let extents: FxHashMap<_, _> =
            tallies.into_iter().map(|(stream, first, last, events)| (stream, Extent { first, last, events })).collect();
        let extent = |streams: &[u32]| streams.iter().filter_map(|id| extents.get(id).copied()).reduce(Extent::join);
        let stations = self.catalog().await?.streams_by_station().into_values();
        Ok(stations.filter_map(|(code, streams)| Some((code, extent(&streams)?))).collect())
    }

    /// Every row of a station from `from` up to `to` by its own clock, in time order.
    pub async fn station_rows(&self, station: &str, from: Time, to: Time) -> Result<Vec<StoredEvent>> {
        let (last_row, catalog) = (self.last_row().await?, self.catalog().await?);
        let feeds = catalog.streams_of(station).into_iter().map(Feed::whole).collect();
        EventReader::new(self, &catalog, feeds, &Scope::between(from, to), last_row).next(usize::MAX).await
    }

    /// A station's relays in order of name, and then those of its signals that hold a state.
    pub async fn logged_names(&self, station: &str) -> Result<Vec<LoggedName>> {
        let catalog = self.catalog().await?;
        let columns = format!(
            "term, (SELECT (period << {PERIOD_BITS}) + last FROM presence WHERE stream = ?1 AND term = usage.term \
             ORDER BY period DESC LIMIT 1)"
        );
        let mut names = BTreeMap::new();
        for stream in catalog.streams_of(station) {
            let section = &catalog.names.streams[&stream].section;
            let used: Vec<(u32, Option<Time>)> =
                self.db.list(&columns, "FROM usage WHERE stream = ?1", &cells![i64::from(stream)]).await?;
            for (term, last) in used {
                let (Some(known), Some(last)) = (catalog.names.terms.get(&term), last) else { continue };
                let upper = known.name.to_ascii_uppercase();
                let is_state = |signal: Signal| signal != Signal::Gap && (section.is_none() || signal.holds());
                if Signal::named(&upper).is_none_or(is_state) {
                    let key = (section.as_ref().map(|id| id.to_ascii_uppercase()), upper);
                    let new =
                        || LoggedName { section: section.clone(), name: known.name.clone(), last, terms: Vec::new() };
                    let name = names.entry(key).or_insert_with(new);
                    name.last = name.last.max(last);
                    name.terms.push((stream, term));
                }
            }
        }
        Ok(names.into_values().collect())
    }

    /// Each name's rows from `from` up to `to`, with its last before them and its first after them.
    pub async fn logged_rows(&self, names: &[&LoggedName], from: Time, to: Time) -> Result<Vec<LoggedRows>> {
        let (window, catalog) = (self.window(from, to).await?, self.catalog().await?);
        let scope = Scope::between(window.times.start, window.times.end);
        let places: BTreeMap<(u32, u32), usize> =
            names.iter().zip(0..).flat_map(|(name, place)| name.terms.iter().map(move |&key| (key, place))).collect();
        let keys: Vec<_> = places.keys().collect();
        let feed = |keys: &[&(u32, u32)]| Feed::of_terms(keys[0].0, keys.iter().map(|key| key.1));
        let feeds: Vec<_> = keys.chunk_by(|a, b| a.0 == b.0).map(feed).collect();

        let terms = json(&Vec::from_iter(keys.iter().map(|key| key.1)));
        let around = self.rows_around(&catalog, &feeds, &scope, window.last_row);
        let (mut rows, around) = try_join(self.scan(&feeds, &terms, &scope, window.last_row), around).await?;
        rows.extend(around);
        catalog.files.put_in_order(&self.db, &mut rows).await?;

        let mut logged = vec![LoggedRows::default(); names.len()];
        let mut values = FxHashMap::default();
        for row in &rows {
            let Some(&place) = places.get(&(row.stream, row.term)) else { continue };
            let (own, value) = (&mut logged[place], catalog.names.raw(row).ok_or_else(|| self.nameless(row))?.value);
            let value = *values.entry((place, value.to_lowercase())).or_insert_with_key(|(_, value)| {
                own.values.push(value.clone());
                own.values.len() - 1
            });
            own.rows.push((row.time, value));
        }
        Ok(logged)
    }

    /// A station's rows lie together whatever their names, so each is passed over. Periods are scanned side by side, and
    /// only from where the first of the names was heard to the last.
    async fn scan(&self, feeds: &[Feed], terms: &str, scope: &Scope, last_row: u64) -> Result<Vec<Row>> {
        let mut scans = Vec::new();
        for feed in feeds {
            let from = format!(
                "FROM (SELECT (period << {PERIOD_BITS}) + min(first) AS first, (period << {PERIOD_BITS}) + max(last) AS last \
                 FROM presence WHERE stream = ?1 AND period BETWEEN ?2 AND ?3 {} GROUP BY period)",
                feed.condition()
            );
            let periods = cells![i64::from(feed.stream), index::period(scope.from), index::period(scope.to)];
            for (first, last) in self.db.list::<(Time, Time)>("first, last", &from, &periods).await? {
                scans.push(self.scan_part(
                    feed.stream,
                    terms,
                    first.max(scope.from),
                    (last + 1).min(scope.to),
                    last_row,
                ));
            }
        }
        stream::iter(scans).buffered(SCANS_AT_ONCE).try_concat().await
    }

    async fn scan_part(&self, stream: u32, terms: &str, from: Time, to: Time, last_row: u64) -> Result<Vec<Row>> {
        let detail = Detail::Meaning { stream };
        // SQLite gives a subquery a Bloom filter, and a plain list none. That takes two fifths off the scan.
        let sql = format!(
            "{} FROM standing_event AS e WHERE stream = ?1 AND time >= ?2 AND time < ?3 \
             AND +term IN (SELECT value FROM json_each(?4)) AND id <= ?5",
            detail.select()
        );
        self.rows(detail, &sql, &cells![i64::from(stream), from, to, terms, last_row]).await
    }
}
