//! Links every sealed row into the chain again, and compares each with its mark.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::Verdict;
use super::census::Census;
use crate::record::events::index::{self, FROM_BLOCK};
use crate::record::events::{Detail, Row};
use crate::record::seals::{Chain, MARK_BYTES, Table};
use crate::sql::{Cell, cells};
use crate::{Result, Store};

#[derive(Clone)]
struct Seal {
    id: i64,
    kind: String,
    rows: RangeInclusive<i64>,
    entries: u64,
    hash: Vec<u8>,
    marks: Vec<u8>,
}

struct Walk<'a> {
    store: &'a Store,
    census: Option<&'a Census>,
    verdict: &'a mut Verdict,
    chain: Chain,
    /// The last row of each table that the seals so far cover.
    covered: FxHashMap<Table, i64>,
    /// The block of events in hand, in order of id.
    block: (i64, Vec<Row>),
    /// The numbers of entries after which the chain's hash is wanted, and those hashes.
    stops: BTreeSet<u64>,
    hashes: BTreeMap<u64, String>,
}

/// Gives the chain's hash at each of the `stops` that it reaches.
pub(super) async fn along_chain(
    store: &Store,
    census: Option<&Census>,
    stops: BTreeSet<u64>,
    verdict: &mut Verdict,
) -> Result<BTreeMap<u64, String>> {
    let (chain, covered, hashes) = Default::default();
    let mut walk = Walk { store, census, verdict, chain, covered, block: (-1, Vec::new()), stops, hashes };
    // The newest seal may grow, so it is read once, and marks the end.
    let Some(newest) = seals(store, "ORDER BY id DESC LIMIT 1", &[]).await?.pop() else {
        walk.verdict.problem("All the seals are missing.".into());
        return Ok(walk.hashes);
    };
    let mut last = 0;
    while last < newest.id && !walk.verdict.is_full() {
        let page = seals(store, "WHERE id > ? AND id < ? ORDER BY id LIMIT 256", &cells![last, newest.id]).await?;
        for seal in if page.is_empty() { vec![newest.clone()] } else { page } {
            walk.check(&seal, last).await?;
            last = seal.id;
        }
    }
    let identity = store.db.all::<(String,)>("SELECT database FROM identity WHERE id = 1", &[]).await?.pop();
    let head = &mut walk.verdict.head;
    head.database = identity.unwrap_or_default().0;
    head.events = walk.covered.get(&Table::EVENT).map_or(0, |&last| last as u64);
    (head.entries, head.hash) = (walk.chain.entries, hex::encode(walk.chain.hash));
    Ok(walk.hashes)
}

async fn seals(store: &Store, which: &str, cells: &[Cell<'_>]) -> Result<Vec<Seal>> {
    let sql = format!(
        "SELECT id, CAST(kind AS TEXT), CAST(first AS INTEGER), CAST(last AS INTEGER), max(CAST(entries AS INTEGER), 0), \
         CAST(hash AS BLOB), CAST(marks AS BLOB) FROM seal {which}"
    );
    let seal =
        |(id, kind, first, last, entries, hash, marks)| Seal { id, kind, rows: first..=last, entries, hash, marks };
    Ok(store.db.all(&sql, cells).await?.into_iter().map(seal).collect())
}

/// `Event 7` or `Events 7 to 9`, and the verb to follow it.
fn named(table: Table, first: i64, last: i64) -> (String, &'static str) {
    let what = table.noun();
    if first == last { (format!("{what} {first}"), "was") } else { (format!("{what}s {first} to {last}"), "were") }
}

/// What one seal's rows showed.
#[derive(Default)]
struct Findings {
    first_changed: Option<i64>,
    missing: Vec<(i64, i64)>,
}

impl Walk<'_> {
    async fn check(&mut self, seal: &Seal, previous: i64) -> Result<()> {
        let (first, last) = (*seal.rows.start(), *seal.rows.end());
        let count = last.checked_sub(first).and_then(|more| usize::try_from(more).ok()?.checked_add(1));
        let is_readable = first > 0 && count.and_then(|count| count.checked_mul(MARK_BYTES)) == Some(seal.marks.len());
        let resumed = Chain::at(seal.hash[..].try_into().unwrap_or_default(), seal.entries);
        let Some(table) = Table::named(&seal.kind).filter(|_| is_readable) else {
            self.verdict.problem(format!("Seal {} was changed, and cannot be read.", seal.id));
            self.covered.extend(Table::named(&seal.kind).map(|table| (table, last)));
            self.chain = resumed;
            return Ok(());
        };
        let (rows, _) = named(table, first, last);
        let expected = self.covered.insert(table, last).unwrap_or(0).saturating_add(1);
        if first > expected {
            let (rows, _) = named(table, expected, first - 1);
            self.verdict.problem(format!("{rows}: the seal is missing."));
        } else if first < expected {
            self.verdict.problem(format!("{rows}: seal {} overlaps an earlier seal.", seal.id));
        }
        if seal.id != previous + 1 {
            let (from, to) = (previous + 1, seal.id - 1);
            let seals = if from == to { format!("Seal {from} is") } else { format!("Seals {from} to {to} are") };
            self.verdict.problem(format!("{seals} missing, so the chain is broken before {}.", rows.to_lowercase()));
            self.chain = resumed;
            return Ok(());
        }

        let found =
            if table == Table::EVENT { self.link_events(seal).await? } else { self.link_rows(table, seal).await? };
        for &(first, last) in &found.missing {
            let (rows, was) = named(table, first, last);
            self.verdict.problem(format!("{rows} {was} deleted."));
        }
        if let Some(id) = found.first_changed {
            let reading = if table == Table::EVENT { self.reading(id).await } else { String::new() };
            let or_earlier = if id == first && previous > 0 { ", or the rows before it were sealed anew" } else { "" };
            let rest = if id < last {
                format!(" Those after it, up to {last}, cannot be vouched for.")
            } else {
                String::new()
            };
            let what = table.noun();
            self.verdict.problem(format!(
                "{what} {id} is not as it was sealed: it was changed or reordered{or_earlier}.{reading}{rest}"
            ));
        }
        if found.first_changed.is_some() || !found.missing.is_empty() {
            self.chain = resumed;
        } else if (self.chain.hash, self.chain.entries) != (resumed.hash, resumed.entries) {
            self.verdict
                .problem(format!("{rows}: seal {} does not match. It was changed, or one of them was.", seal.id));
        }
        Ok(())
    }

    /// `row` is `None` where there is none with this id.
    fn link(&mut self, table: Table, seal: &Seal, id: i64, row: Option<&[Cell<'_>]>, found: &mut Findings) {
        match (row, found.missing.last_mut()) {
            (None, Some((_, last))) if *last == id - 1 => *last = id,
            (None, _) => found.missing.push((id, id)),
            (Some(row), None) if found.first_changed.is_none() => {
                let place = (id - seal.rows.start()) as usize * MARK_BYTES;
                if self.chain.link(table, row) != seal.marks[place..place + MARK_BYTES] {
                    found.first_changed = Some(id);
                } else if self.stops.contains(&self.chain.entries) {
                    self.hashes.insert(self.chain.entries, hex::encode(self.chain.hash));
                }
            }
            (Some(_), _) => {}
        }
    }

    async fn link_rows(&mut self, table: Table, seal: &Seal) -> Result<Findings> {
        let sql = format!("SELECT id, {} FROM {} WHERE id = ?", table.columns, table.name);
        let mut found = Findings::default();
        for id in seal.rows.clone() {
            let row = self.store.db.untyped(&sql, &cells![id]).await?.pop();
            // A row that cannot be read is linked as an empty one, which no mark fits.
            let cells = row.as_ref().map(|row| Cell::of_row(row).unwrap_or_default());
            self.link(table, seal, id, cells.as_deref(), &mut found);
        }
        Ok(found)
    }

    async fn link_events(&mut self, seal: &Seal) -> Result<Findings> {
        let (mut found, mut unindexed) = (Findings::default(), None);
        for id in seal.rows.clone() {
            if self.block.0 != index::block(id) {
                let sql = format!("{} {FROM_BLOCK}", Detail::Whole.select());
                let block = index::block(id);
                let mut rows =
                    self.store.rows(Detail::Whole, &sql, &cells![block, id, index::last_of_block(block)]).await?;
                rows.sort_by_key(|row| row.id);
                self.block = (block, rows);
            }
            let may_exist = |census: &Census| id as u64 > census.last_row || census.ids.contains(id);
            if self.event(id).is_none() && unindexed.is_none() && self.census.is_none_or(may_exist) {
                // Its time or stream was changed, or the index was: only a search of the whole table finds it.
                let sql = format!("{} FROM raw_event AS e WHERE e.id BETWEEN ? AND ?", Detail::Whole.select());
                let last = index::last_of_block(self.block.0);
                self.block.1 = self.store.rows(Detail::Whole, &sql, &cells![id, last]).await?;
                self.block.1.sort_by_key(|row| row.id);
                unindexed = Some(id);
            }
            let rows = std::mem::take(&mut self.block.1);
            let cells = find(&rows, id).map(Row::cells);
            self.link(Table::EVENT, seal, id, cells.as_ref().map(|cells| &cells[..]), &mut found);
            self.block.1 = rows;
        }
        if let Some(id) = unindexed.filter(|_| found.first_changed.is_none() && found.missing.is_empty()) {
            self.verdict.problem(format!("Event {id} is as it was sealed, but the index of rows does not lead to it."));
        }
        Ok(found)
    }

    fn event(&self, id: i64) -> Option<&Row> {
        find(&self.block.1, id)
    }

    /// A sentence with what the event says now, if its names can be read.
    async fn reading(&self, id: i64) -> String {
        let sql = "SELECT format(' It now reads: %s %s %s %s %s.', time, ifnull(section, '-'), station, signal, value) \
                   FROM all_events WHERE id = ? LIMIT 1";
        self.store.db.one::<(String,)>(sql, &cells![id]).await.unwrap_or_default().0
    }
}

fn find(rows: &[Row], id: i64) -> Option<&Row> {
    rows.binary_search_by_key(&id, |row| row.id).ok().map(|place| &rows[place])
}
