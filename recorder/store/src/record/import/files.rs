//! The files that have been imported.

use lineclear_model::{Millis, Time};

use crate::record::runs::Runs;
use crate::sql::{Cell, Transaction, cells, json};
use crate::{Result, Store};

/// One import of one file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ImportedFile {
    pub name: String,
    pub sha256: String,
    pub imported: Time,
    /// Rows read.
    pub rows: u64,
    /// Rows that were new.
    pub stored: u64,
    /// The number of the import that it came in.
    pub import: u64,
    /// `None` for a file from format 1, which did not keep this.
    pub who: Option<String>,
    /// What was added to its logged times.
    pub shift: Millis,
    pub retracted: bool,
    /// The `source_id` of its events.
    pub source_id: u64,
}

impl ImportedFile {
    /// `47 s later`, if its times were shifted.
    pub fn moved(&self) -> Option<String> {
        (self.shift != 0).then(|| moved(self.shift))
    }
}

/// In seconds, exactly, as `--shift` takes them.
pub(super) fn moved(shift: Millis) -> String {
    format!("{} s {}", shift.unsigned_abs() as f64 / 1000.0, if shift < 0 { "earlier" } else { "later" })
}

type Columns = (String, String, i64, u64, u64, u64, Option<String>, Millis, bool, u64);

fn select(which: &str) -> String {
    format!(
        "SELECT name, sha256, imported_ms, rows_read, rows_stored, import, who, shift_ms, retracted, source FROM files {which}"
    )
}

fn file((name, sha256, imported, rows, stored, import, who, shift, retracted, source_id): Columns) -> ImportedFile {
    ImportedFile { name, sha256, imported: Time(imported), rows, stored, import, who, shift, retracted, source_id }
}

pub(super) async fn of_source(transaction: &mut Transaction, source: u32) -> Result<ImportedFile> {
    transaction.one(&select("WHERE source = ?"), &cells![i64::from(source)]).await.map(file)
}

/// Files of format 1 are numbered by their ids, and later imports count on from there.
pub(super) async fn next_number(transaction: &mut Transaction) -> Result<u64> {
    let sql =
        "SELECT coalesce((SELECT import FROM imported ORDER BY id DESC LIMIT 1), (SELECT max(id) FROM file), 0) + 1";
    Ok(transaction.one::<(u64,)>(sql, &[]).await?.0)
}

impl Store {
    /// Oldest first.
    pub async fn files(&self) -> Result<Vec<ImportedFile>> {
        self.files_where("ORDER BY import, source", &[]).await
    }

    pub(crate) async fn files_where(&self, which: &str, cells: &[Cell<'_>]) -> Result<Vec<ImportedFile>> {
        Ok(self.db.all(&select(which), cells).await?.into_iter().map(file).collect())
    }

    /// The files of one import; none if there is no such number.
    pub async fn files_of_import(&self, number: u64) -> Result<Vec<ImportedFile>> {
        self.files_where("WHERE import = ? ORDER BY source", &cells![number]).await
    }

    /// Those of these sources that are files.
    pub async fn files_of(&self, source_ids: &[u64]) -> Result<Vec<ImportedFile>> {
        let which = "WHERE source IN (SELECT value FROM json_each(?)) ORDER BY source";
        self.files_where(which, &cells![&json(&source_ids)]).await
    }

    /// The standing files that hold any of these rows without having stored them, and how many each holds.
    pub async fn files_repeating(&self, rows: &[u64]) -> Result<Vec<(ImportedFile, u64)>> {
        let rows: Runs = rows.iter().filter_map(|&row| i64::try_from(row).ok()).collect();
        let held = self.held_by_files(&rows).await?;
        let files = self.files_of(&held.keys().copied().collect::<Vec<_>>()).await?;
        Ok(files.into_iter().zip(held.values().map(Runs::count)).collect())
    }
}
