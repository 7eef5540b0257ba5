//! Goes through the events as they lie in their table, trusting no index, and checks the indexes against them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use lineclear_model::Time;

use super::Verdict;
use crate::record::bits::RowSet;
use crate::record::catalog::{Catalog, Feed};
use crate::record::events::EventReader;
use crate::record::events::index::{PERIOD_BITS, Spans, period};
use crate::sql::cells;
use crate::{Result, Scope, Store};

#[derive(Default)]
pub(super) struct Census {
    pub ids: RowSet,
    /// The newest event when it began: later ones may not have been counted.
    pub last_row: u64,
    pub misindexed: Vec<String>,
}

/// Events, first and last time, last row, and how many are left out.
type Tally = (u64, Time, Time, i64, u64);

pub(super) async fn take(store: &Store, verdict: &mut Verdict) -> Result<Census> {
    let sql = "SELECT ifnull(max(last), 0) FROM seal WHERE kind = 'raw_event'";
    let mut census = Census { last_row: store.db.one::<(u64,)>(sql, &[]).await?.0, ..Census::default() };
    let next = "SELECT stream FROM raw_event WHERE stream > ?1 UNION SELECT stream FROM tally WHERE stream > ?1 ORDER BY 1 LIMIT 1";
    // With no layout, which may itself have been spoilt.
    let catalog = Arc::new(store.catalog_under(Vec::new()).await?);
    let mut stream = 0;
    while let Some((next,)) = store.db.all::<(u32,)>(next, &cells![i64::from(stream)]).await?.pop() {
        stream = next;
        if !count_stream(store, &catalog, stream, &mut census.ids, verdict).await? {
            census
                .misindexed
                .push(format!("The index of stream {stream} does not match its events, so some could be hidden."));
        }
    }
    Ok(census)
}

/// Whether the stream's indexes are right.
async fn count_stream(
    store: &Store,
    catalog: &Arc<Catalog>,
    stream: u32,
    ids: &mut RowSet,
    verdict: &mut Verdict,
) -> Result<bool> {
    let (db, key) = (&store.db, cells![i64::from(stream)]);
    let read_tally =
        || db.list::<Tally>("events, first_time, last_time, last_row, left_out", "FROM tally WHERE stream = ?", &key);
    let (amendment, kept_tally) = (store.last_amendment().await?, read_tally().await?.pop());
    let (left_out, tallied) = (store.left_out_from(0).await?, kept_tally.map_or(0, |tally| tally.3));

    let mut reader =
        EventReader::new(store, catalog, vec![Feed::whole(stream)], &Scope::ALL, u64::MAX).meaning_only().every_row();
    let (mut tally, mut presence) = (None::<Tally>, Spans::new());
    while let Some(rows) = reader.next_rows(usize::MAX).await? {
        for row in &rows {
            if !ids.insert(row.id) {
                verdict.problem(format!("There are two events {}: one was inserted.", row.id));
            }
            let stands = !left_out.contains(row.id);
            let (events, first, _, last_row, out) = tally.unwrap_or((0, row.time, row.time, row.id, 0));
            tally = Some((events + 1, first, row.time, last_row.max(row.id), out + u64::from(!stands)));
            if stands && row.id <= tallied {
                presence.note((period(row.time), row.term), row.time);
            }
        }
    }

    let columns = format!("period, term, (period << {PERIOD_BITS}) + first, (period << {PERIOD_BITS}) + last");
    let kept = db.list::<(i64, u32, Time, Time)>(&columns, "FROM presence WHERE stream = ?", &key).await?;
    let kept: BTreeMap<_, _> =
        kept.into_iter().map(|(period, term, first, last)| ((period, term), (first, last))).collect();
    let used: BTreeSet<(u32,)> = db.list("term", "FROM usage WHERE stream = ?", &key).await?.into_iter().collect();
    let heard: BTreeSet<_> = presence.0.keys().map(|key| (key.1,)).collect();
    if store.last_amendment().await? != amendment {
        verdict.notes.push(format!("The index of stream {stream} was not checked, as the record was being amended."));
        return Ok(true);
    }
    if read_tally().await?.pop() == kept_tally {
        return Ok(tally == kept_tally && used == heard && kept == presence.0.into_iter().collect());
    }
    // It has grown meanwhile, so the indexes may know of more, but not of less.
    let is_covered = |(key, (first, last))| kept.get(&key).is_some_and(|kept| kept.0 <= first && last <= kept.1);
    Ok(used.is_superset(&heard) && presence.0.into_iter().all(is_covered))
}
