//! Which stored events stand, and so are read and audited.
//!
//! An event stands while any source that holds it does. So retracting one file leaves the rows that an overlapping file
//! holds too, just as if only that one had been imported.

use std::collections::BTreeMap;

use lineclear_model::Time;
use serde::Deserialize;

use crate::record::events::index;
use crate::record::runs::Runs;
use crate::record::seals::{Ledger, Table};
use crate::sql::{Transaction, cells, json};
use crate::{Error, Result, Store};

const LEFT_OUT: &str = "SELECT json_group_array(json_array(first, last)) FROM left_out WHERE last >= ?1";

/// One statement, so that it sees one moment: what `left_out` holds, and all that decides what it should hold.
pub(crate) const GROUNDS: &str = "WITH \
    unfinished AS MATERIALIZED (SELECT id FROM source WHERE kind = 'file' AND id NOT IN (SELECT source FROM file)), \
    part AS MATERIALIZED (SELECT first_row AS first, first_row + rows - 1 AS last FROM holding WHERE source IN unfinished), \
    doubted AS MATERIALIZED (SELECT * FROM part \
        UNION ALL SELECT own ->> '$[0][0]', own ->> '$[#-1][1]' FROM standing_retraction \
        UNION ALL SELECT marks ->> '$[0][0]', marks ->> '$[#-1][1]' FROM retraction) \
    SELECT format('[%s,%s,%s,%s,%s]', \
        (SELECT json_group_array(json_array(first, last)) FROM left_out), \
        (SELECT json_group_array(json_array(source, json(own), json(repeats))) FROM standing_retraction), \
        (SELECT json_group_array(json(marks)) FROM retraction WHERE id IN (SELECT retraction FROM reinstatement)), \
        (SELECT json_group_array(json_array(first, last)) FROM part), \
        (SELECT json_group_array(json_array(source, json(repeats))) FROM holding WHERE source NOT IN unfinished AND id IN (\
            SELECT id FROM doubted JOIN holding ON last_repeat >= first AND first_repeat <= last)))";

#[derive(Deserialize)]
pub(crate) struct Grounds {
    pub left_out: Runs,
    /// Each source with its own events, and its repeats of others'.
    retracted: Vec<(u32, Runs, Runs)>,
    undone_marks: Vec<Runs>,
    unfinished: Runs,
    repeats: Vec<(u32, Runs)>,
}

impl Grounds {
    /// The events for which no source stands.
    pub fn fallen(&self) -> Runs {
        let own = self.retracted.iter().map(|retracted| &retracted.1);
        let doubted: Runs = own.chain(&self.undone_marks).chain([&self.unfinished]).cloned().collect();
        let still_held = self.repeats.iter().map(|(source, repeats)| {
            let given_up = self.retracted.iter().filter(|retracted| retracted.0 == *source);
            given_up.fold(repeats.clone(), |held, retracted| held.without(&retracted.2))
        });
        doubted.without(&still_held.collect())
    }
}

/// The events that went out of the audit, and those that came into it.
pub(crate) struct Change {
    pub out: Runs,
    pub back: Runs,
}

/// Brings `left_out` into line with the sealed rows. The caller must mend the indexes.
pub(crate) async fn reckon(transaction: &mut Transaction) -> Result<Change> {
    let grounds: Grounds = transaction.json(GROUNDS, &[]).await?;
    let fallen = grounds.fallen();
    if fallen != grounds.left_out {
        transaction.execute("DELETE FROM left_out", &[]).await?;
        leave_out(transaction, &fallen).await?;
    }
    Ok(Change { out: fallen.without(&grounds.left_out), back: grounds.left_out.without(&fallen) })
}

pub(crate) async fn leave_out(transaction: &mut Transaction, events: &Runs) -> Result<()> {
    let runs = events.runs().iter().map(|&(first, last)| cells![first, last]);
    transaction.insert("INSERT INTO left_out (first, last)", "", runs).await
}

/// Whether any of these events is left out.
pub(crate) async fn any_left_out(transaction: &mut Transaction, events: &Runs) -> Result<bool> {
    let Some((first, _)) = events.span() else { return Ok(false) };
    Ok(!events.shared_with(&transaction.json(LEFT_OUT, &cells![first]).await?).is_empty())
}

/// Seals that a source has stored one run of events, or holds stored events too.
pub(crate) async fn hold(ledger: &mut Ledger, source: u32, own: &Runs, repeats: &Runs) -> Result<()> {
    let (first, last) = repeats.span().unzip();
    let (first_row, list) = (own.span().map_or(0, |own| own.0), first.map(|_| json(repeats)));
    let row = cells![i64::from(source), first_row, own.count(), first, last, list.as_ref()];
    ledger.append(Table::HOLDING, &row).await.map(drop)
}

/// The events of others that a source holds too.
pub(crate) async fn repeats_of(transaction: &mut Transaction, source: u64) -> Result<Runs> {
    let sql = "SELECT json_group_array(json(repeats)) FROM holding WHERE source = ? AND repeats IS NOT NULL";
    Ok(transaction.json::<Vec<Runs>>(sql, &cells![source]).await?.into_iter().collect())
}

/// Makes the reading of the record follow its sealed rows, after a retraction, its undoing, or a repeat of retracted rows.
pub(crate) async fn settle(transaction: &mut Transaction) -> Result<Change> {
    let change = reckon(transaction).await?;
    reindex(transaction, &change).await?;
    Ok(change)
}

pub(crate) async fn reindex(transaction: &mut Transaction, change: &Change) -> Result<()> {
    for (events, sign) in [(&change.out, 1), (&change.back, -1)] {
        let mut places = BTreeMap::<_, (Time, Time, i64)>::new();
        for (stream, first, last) in index::places(transaction, events).await? {
            for period in index::period(first)..=index::period(last) {
                let sql = "SELECT json_group_array(json_array(id, time)) FROM raw_event \
                           WHERE stream = ? AND time BETWEEN ? AND ?";
                let (from, to) = index::times_of(period);
                let range = cells![i64::from(stream), from.max(first), to.min(last)];
                let rows: Vec<(i64, Time)> = transaction.json(sql, &range).await?;
                for (_, time) in rows.into_iter().filter(|row| events.contains(row.0)) {
                    let place = places.entry((stream, period)).or_insert((time, time, 0));
                    *place = (place.0.min(time), place.1.max(time), place.2 + 1);
                }
            }
        }
        if places.values().map(|place| place.2 as u64).sum::<u64>() != events.count() {
            return Err(Error::damaged(&transaction.path, "the index of rows does not lead to every event"));
        }
        for (&(stream, period), &(first, last, count)) in &places {
            index::rebuild_presence(transaction, stream, period).await?;
            amend(transaction, stream, (first, last), sign * count).await?;
        }
        let mut streams: Vec<_> = places.keys().map(|place| place.0).collect();
        streams.dedup();
        for stream in streams {
            index::rebuild_usage(transaction, stream).await?;
        }
    }
    Ok(())
}

/// Notes that `more_left_out` events went out of the audit between these times, or came into it if that is negative.
pub(crate) async fn amend(
    transaction: &mut Transaction,
    stream: u32,
    (first, last): (Time, Time),
    more_left_out: i64,
) -> Result<()> {
    let stream = i64::from(stream);
    let sql = "UPDATE tally SET left_out = left_out + ? WHERE stream = ?";
    transaction.execute(sql, &cells![more_left_out, stream]).await?;
    let sql = "INSERT INTO amendment (stream, first_time, last_time) VALUES (?, ?, ?)";
    transaction.execute(sql, &cells![stream, first, last]).await.map(drop)
}

impl Store {
    /// The id of the newest amendment, or 0.
    pub(crate) async fn last_amendment(&self) -> Result<u64> {
        Ok(self.db.one::<(u64,)>("SELECT ifnull(max(id), 0) FROM amendment", &[]).await?.0)
    }

    /// The runs of left-out events that end at `row` or later.
    pub(crate) async fn left_out_from(&self, row: u64) -> Result<Runs> {
        self.db.parse(&self.db.one::<(String,)>(LEFT_OUT, &cells![row]).await?.0)
    }

    /// Which of these events each standing file holds without having stored them, by its source.
    pub(crate) async fn held_by_files(&self, events: &Runs) -> Result<BTreeMap<u64, Runs>> {
        let Some((first, last)) = events.span() else { return Ok(BTreeMap::new()) };
        let from = "FROM holding WHERE last_repeat >= ? AND first_repeat <= ? AND source IN (SELECT source FROM file) \
                    AND source NOT IN (SELECT source FROM standing_retraction)";
        let mut held = BTreeMap::<u64, Runs>::new();
        for (source, repeats) in self.db.list("source, json(repeats)", from, &cells![first, last]).await? {
            let known = held.remove(&source).unwrap_or_default();
            held.insert(source, [known, events.shared_with(&repeats)].into_iter().collect());
        }
        held.retain(|_, events| !events.is_empty());
        Ok(held)
    }
}
