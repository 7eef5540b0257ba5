//! A thin layer over sqlx, which gives every failure the database's path and a remedy.

mod cell;
mod format;
mod open;
mod readers;

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use futures_util::FutureExt;
use futures_util::future::join;
use serde::de::DeserializeOwned;
use sqlx::sqlite::{SqliteArguments, SqliteRow};
use sqlx::{AssertSqlSafe, FromRow, Sqlite, SqliteExecutor, SqlitePool};

pub(crate) use cell::{Cell, cells};
pub(crate) use format::{FORMAT, ask_blank};
pub(crate) use open::{Access, beside, is_recording};

use self::readers::Readers;
use crate::{Error, Result};

/// What one row of a result can be read as.
pub(crate) trait Record: for<'r> FromRow<'r, SqliteRow> + Send + Unpin {}
impl<T: for<'r> FromRow<'r, SqliteRow> + Send + Unpin> Record for T {}

/// The connections to one file. A read is one short statement, so that it never holds the WAL back.
pub(crate) struct Database {
    pub path: Arc<Path>,
    readers: Mutex<Readers>,
    /// A single connection; `None` when read-only.
    writer: Option<SqlitePool>,
    /// Why it is read-only, where the file's permissions are not the cause.
    refusal: Option<String>,
}

impl Database {
    pub fn is_read_only(&self) -> bool {
        self.writer.is_none()
    }

    pub async fn all<T: Record>(&self, sql: &str, cells: &[Cell<'_>]) -> Result<Vec<T>> {
        loop {
            let readers = self.readers().await?;
            let rows = fetch(&readers.pool, sql, cells).await;
            if !readers.are_stale(&self.path) {
                return rows.map_err(|error| explain(&self.path, error));
            }
        }
    }

    fn last_readers(&self) -> Readers {
        self.readers.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    async fn readers(&self) -> Result<Readers> {
        let mut readers = self.last_readers();
        if readers.are_stale(&self.path) {
            // Boxed, so that this rare path does not swell every read.
            (readers, _) = Readers::find(&self.path).boxed().await?;
            *self.readers.lock().unwrap_or_else(PoisonError::into_inner) = readers.clone();
        }
        Ok(readers)
    }

    /// For a statement that always gives a row.
    pub async fn one<T: Record>(&self, sql: &str, cells: &[Cell<'_>]) -> Result<T> {
        self.all(sql, cells).await?.pop().ok_or_else(|| self.damaged("a row is missing"))
    }

    /// Many rows for the price of one: `SELECT {columns} {from}`, as tuples.
    pub async fn list<T: DeserializeOwned>(&self, columns: &str, from: &str, cells: &[Cell<'_>]) -> Result<Vec<T>> {
        let sql = format!("SELECT json_group_array(json_array({columns})) {from}");
        self.parse(&self.one::<(String,)>(&sql, cells).await?.0)
    }

    /// For columns whose types are not to be trusted.
    pub async fn untyped(&self, sql: &str, cells: &[Cell<'_>]) -> Result<Vec<SqliteRow>> {
        let (query, readers) = (sqlx::query_with(AssertSqlSafe(sql), cell::arguments(cells)), self.readers().await?);
        query.fetch_all(&readers.pool).await.map_err(|error| explain(&self.path, error))
    }

    /// Takes the write lock, waiting for whoever has it.
    pub async fn begin(&self) -> Result<Transaction> {
        Ok(self.begin_from_any_format().await?.0)
    }

    /// Gives the format that the file had too. An older one is migrated in the same transaction.
    async fn begin_from_any_format(&self) -> Result<(Transaction, i64)> {
        let inner = self.writer()?.begin_with("BEGIN IMMEDIATE").await.map_err(|error| explain(&self.path, error))?;
        let mut transaction = Transaction { inner, path: self.path.clone() };
        // A newer lineclear may have upgraded the file since it was opened.
        let (format,) = transaction.one::<(i64,)>("PRAGMA user_version", &[]).await?;
        if format > FORMAT {
            return Err(Error::Newer { path: self.path.to_path_buf(), format });
        }
        if format < FORMAT {
            if format > 0 && is_recording(&self.path) {
                return Err(Error::Refused(format!(
                    "{}: an older lineclear is recording into this database, and could not go on if it were brought to \
                     format {FORMAT}. Stop that recorder, and start this release's in its place",
                    self.path.display()
                )));
            }
            let migrated = format::migrate(&mut transaction.inner, format, FORMAT).await;
            migrated.map_err(|error| explain(&self.path, error))?;
        }
        Ok((transaction, format))
    }

    fn writer(&self) -> Result<&SqlitePool> {
        self.writer.as_ref().ok_or_else(|| self.why_read_only())
    }

    pub fn why_read_only(&self) -> Error {
        self.refusal.clone().map_or_else(|| Error::ReadOnly(self.path.to_path_buf()), Error::Refused)
    }

    pub fn damaged(&self, cause: impl ToString) -> Error {
        Error::damaged(&self.path, cause)
    }

    /// Reads JSON that was kept in the database.
    pub fn parse<T: DeserializeOwned>(&self, json: &str) -> Result<T> {
        serde_json::from_str(json).map_err(|error| self.damaged(error))
    }

    pub async fn close(&self) {
        self.last_readers().pool.close().await;
        if let Some(writer) = &self.writer {
            writer.close().await;
        }
    }
}

/// Rolls back unless committed.
pub(crate) struct Transaction {
    inner: sqlx::Transaction<'static, Sqlite>,
    pub path: Arc<Path>,
}

impl Transaction {
    /// Gives the number of rows changed.
    pub async fn execute(&mut self, sql: &str, cells: &[Cell<'_>]) -> Result<u64> {
        self.execute_with(sql, cell::arguments(cells)).await
    }

    async fn execute_with(&mut self, sql: &str, arguments: SqliteArguments) -> Result<u64> {
        let done = sqlx::query_with(AssertSqlSafe(sql), arguments).execute(&mut *self.inner).await;
        done.map(|done| done.rows_affected()).map_err(|error| explain(&self.path, error))
    }

    pub async fn all<T: Record>(&mut self, sql: &str, cells: &[Cell<'_>]) -> Result<Vec<T>> {
        fetch(&mut *self.inner, sql, cells).await.map_err(|error| explain(&self.path, error))
    }

    pub async fn one<T: Record>(&mut self, sql: &str, cells: &[Cell<'_>]) -> Result<T> {
        self.all(sql, cells).await?.pop().ok_or_else(|| Error::damaged(&self.path, "a row is missing"))
    }

    /// For a statement that gives one row of JSON.
    pub async fn json<T: DeserializeOwned>(&mut self, sql: &str, cells: &[Cell<'_>]) -> Result<T> {
        let (text,) = self.one::<(String,)>(sql, cells).await?;
        serde_json::from_str(&text).map_err(|error| Error::damaged(&self.path, error))
    }

    /// Runs `{before} VALUES (..), (..) {after}` over all the rows, since sqlx pays for each statement.
    pub async fn insert<'a, const N: usize>(
        &mut self,
        before: &str,
        after: &str,
        mut rows: impl ExactSizeIterator<Item = [Cell<'a>; N]>,
    ) -> Result<()> {
        let row = format!("({})", ["?"; N].join(","));
        // Few sizes, so that each is prepared once.
        for size in [512, 64, 8, 1] {
            let sql = if rows.len() < size { continue } else { vec![row.as_str(); size].join(",") };
            let sql = format!("{before} VALUES {sql} {after}");
            let mut take = || (rows.len() >= size).then(|| cell::arguments_of(rows.by_ref().take(size), size));
            let mut next = take();
            while let Some(arguments) = next {
                // SQLite has a thread of its own, so the next rows are made while it stores these.
                let stored;
                (stored, next) = join(self.execute_with(&sql, arguments), async { take() }).await;
                stored?;
            }
        }
        Ok(())
    }

    pub async fn commit(self) -> Result<()> {
        self.inner.commit().await.map_err(|error| explain(&self.path, error))
    }
}

/// For lists and results, none of which can fail to serialise.
pub(crate) fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default()
}

async fn fetch<T: Record>(from: impl SqliteExecutor<'_>, sql: &str, cells: &[Cell<'_>]) -> sqlx::Result<Vec<T>> {
    sqlx::query_as_with(AssertSqlSafe(sql), cell::arguments(cells)).fetch_all(from).await
}

/// Turns SQLite's result codes into what a user can act on.
fn explain(path: &Path, error: sqlx::Error) -> Error {
    const SHARED_MEMORY_FULL: i32 = 4874;
    let failure = match error {
        sqlx::Error::Database(failure) => failure,
        sqlx::Error::PoolTimedOut => return Error::Busy(path.into()),
        sqlx::Error::Io(cause) => return Error::io(path, cause),
        sqlx::Error::ColumnDecode { source, .. } => return Error::damaged(path, source),
        other => return Error::io(path, std::io::Error::other(other.to_string())),
    };
    let code: i32 = failure.code().and_then(|code| code.parse().ok()).unwrap_or_default();
    let io = |remedy| Error::io(path, std::io::Error::other(format!("{}. {remedy}", failure.message())));
    match code & 0xff {
        _ if code == SHARED_MEMORY_FULL => Error::DiskFull(path.into()),
        13 => Error::DiskFull(path.into()),
        5 | 6 | 15 => Error::Busy(path.into()),
        3 | 8 => Error::ReadOnly(path.into()),
        26 => Error::Foreign(path.into()),
        // A missing table or a broken constraint can only come from a change made outside lineclear.
        1 | 11 | 19 | 20 => Error::damaged(path, failure.message()),
        14 => io("Check that the folder exists, and that you may use it and the file"),
        _ => io("Check that the disk is sound, and has room and quota left. What was stored before is safe"),
    }
}
