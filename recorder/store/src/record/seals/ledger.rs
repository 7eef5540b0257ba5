//! The only way into the sealed tables: rows and their seals go in one transaction.

use std::sync::Arc;

use super::{Chain, MARK_BYTES, Table};
use crate::sql::{Cell, Transaction, cells};
use crate::{Error, Result};

/// The most rows under one seal, which then just fills a page.
const ROWS_A_SEAL: usize = 1_984;

struct Seal {
    id: i64,
    table: Table,
    first: i64,
    marks: Vec<u8>,
    hash: [u8; 32],
    entries: u64,
}

impl Seal {
    fn last(&self) -> i64 {
        self.first + (self.marks.len() / MARK_BYTES) as i64 - 1
    }
}

#[derive(Default)]
pub(crate) struct Sealer {
    chain: Chain,
    /// The newest seal, after any others that are not yet written.
    seals: Vec<Seal>,
}

impl Sealer {
    /// Seals the table's next row, which the caller stores.
    #[inline]
    pub fn seal(&mut self, table: Table, id: i64, row: &[Cell<'_>]) {
        let mark = self.chain.link(table, row);
        let (hash, entries) = (self.chain.hash, self.chain.entries);
        match self.seals.last_mut() {
            // A slow trickle of commits shares one seal, or the seals would outweigh the events.
            Some(seal) if seal.table.name == table.name && seal.marks.len() < ROWS_A_SEAL * MARK_BYTES => {
                seal.marks.extend(mark);
                (seal.hash, seal.entries) = (hash, entries);
            }
            newest => {
                let seal = newest.map_or(1, |seal| seal.id.saturating_add(1));
                self.seals.push(Seal { id: seal, table, first: id, marks: mark.into(), hash, entries });
            }
        }
    }
}

pub(crate) struct Ledger {
    pub transaction: Transaction,
    pub sealer: Sealer,
    /// Whose name its acts bear.
    pub who: Option<Arc<str>>,
    /// How many entries the written seals cover.
    written: u64,
}

impl Ledger {
    pub async fn resume(mut transaction: Transaction) -> Result<Self> {
        let sql = "SELECT id, kind, first, entries, hash, marks FROM seal ORDER BY id DESC LIMIT 1";
        let newest = transaction.all::<(i64, String, i64, u64, Vec<u8>, Vec<u8>)>(sql, &[]).await?;
        let mut ledger = Self { transaction, sealer: Sealer::default(), who: None, written: 0 };
        for (id, kind, first, entries, hash, marks) in newest {
            let (Some(table), Ok(hash)) = (Table::named(&kind), hash.try_into()) else {
                return Err(Error::damaged(&ledger.transaction.path, "the newest seal cannot be read"));
            };
            ledger.sealer.chain = Chain::at(hash, entries);
            ledger.written = entries;
            ledger.sealer.seals.push(Seal { id, table, first, marks, hash, entries });
        }
        Ok(ledger)
    }

    /// The id of the table's next row. It comes from the seals, so that a deleted row's id is never used again.
    pub async fn next_id(&mut self, table: Table) -> Result<i64> {
        if let Some(seal) = self.sealer.seals.iter().rfind(|seal| seal.table == table) {
            return Ok(seal.last() + 1);
        }
        let sql = "SELECT last FROM seal WHERE kind = ? ORDER BY id DESC LIMIT 1";
        let last = self.transaction.all::<(i64,)>(sql, &cells![table.name]).await?;
        Ok(last.first().map_or(1, |last| last.0.saturating_add(1)))
    }

    /// Stores and seals a row, and gives its id.
    pub async fn append(&mut self, table: Table, columns: &[Cell<'_>]) -> Result<i64> {
        let id = self.next_id(table).await?;
        let row = [&[Cell::Integer(id)], columns].concat();
        let sql =
            format!("INSERT INTO {} (id, {}) VALUES (?{})", table.name, table.columns, ", ?".repeat(columns.len()));
        self.transaction.execute(&sql, &row).await?;
        self.sealer.seal(table, id, &row);
        Ok(id)
    }

    pub async fn write_seals(&mut self) -> Result<()> {
        for seal in self.sealer.seals.iter().filter(|seal| seal.entries > self.written) {
            let sql = "INSERT INTO seal VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET \
                       last = excluded.last, entries = excluded.entries, hash = excluded.hash, marks = excluded.marks";
            let (hash, marks) = (&seal.hash[..], &seal.marks[..]);
            let row = cells![seal.id, seal.table.name, seal.first, seal.last(), seal.entries, hash, marks];
            self.transaction.execute(sql, &row).await?;
        }
        self.written = self.sealer.chain.entries;
        self.sealer.seals.drain(..self.sealer.seals.len().saturating_sub(1));
        Ok(())
    }

    pub async fn commit(mut self) -> Result<()> {
        self.write_seals().await?;
        self.transaction.commit().await
    }
}
