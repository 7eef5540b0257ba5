//! Opens a file without harming it, whatever it turns out to be.
//!
//! Only SQLite ever opens the database: closing any other handle to it would drop this process's POSIX locks.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use lineclear_migrations::{APPLICATION_ID, MIGRATIONS};
use sqlx::sqlite::{SqliteConnectOptions, SqlitePoolOptions};
use sqlx::{AssertSqlSafe, ConnectOptions, Connection, SqliteConnection, SqlitePool};

use super::{Database, Transaction, cell, cells, explain, fetch};
use crate::{Error, Result};

pub(crate) const FORMAT: i64 = MIGRATIONS.len() as i64;

/// How long a write waits for another to finish.
const PATIENCE: Duration = Duration::from_secs(30);
/// The size that the WAL is cut back to.
const WAL_BYTES: u64 = 32 << 20;
const WAL_SWITCH_WAIT: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access {
    Create,
    WriteIfPossible,
    Read,
}

impl Database {
    /// Gives the transaction that has built a new database too, for the caller to complete.
    pub async fn open(path: &Path, access: Access) -> Result<(Self, Option<Transaction>)> {
        let exists = match fs::metadata(path) {
            Ok(metadata) if metadata.is_file() => true,
            Ok(_) => return Err(Error::Foreign(path.into())),
            Err(cause) if cause.kind() != std::io::ErrorKind::NotFound => {
                return Err(Error::Io { path: path.into(), cause });
            }
            Err(_) if access == Access::Create => false,
            Err(_) => return Err(Error::Missing(path.into())),
        };
        let (reading, format) = if exists { inspect(path).await? } else { (options(path)?, 0) };
        match format {
            format if format > FORMAT => return Err(Error::Newer { path: path.into(), format }),
            0 if access != Access::Create => return Err(Error::Foreign(path.into())),
            _ => {}
        }
        if access != Access::Read {
            match Self::for_writing(path, format).await {
                Err(Error::ReadOnly(_) | Error::DiskFull(_) | Error::Io { .. }) if access != Access::Create => {}
                opened => return opened,
            }
        }
        Ok((Self { path: path.into(), readers: readers(reading), writer: None }, None))
    }

    async fn for_writing(path: &Path, format: i64) -> Result<(Self, Option<Transaction>)> {
        if is_marked_read_only(path) {
            return Err(Error::ReadOnly(path.into()));
        }
        let writing = options(path)?
            .create_if_missing(true)
            .pragma("journal_mode", "WAL")
            .pragma("synchronous", "FULL")
            .pragma("fullfsync", "ON")
            .pragma("cache_size", "-16384")
            .pragma("wal_autocheckpoint", (WAL_BYTES / 2 / 4096).to_string())
            .pragma("journal_size_limit", WAL_BYTES.to_string());
        let given_up = Instant::now() + WAL_SWITCH_WAIT;
        let writer = loop {
            match pool(1).connect_with(writing.clone()).await.map_err(|error| explain(path, error)) {
                // SQLite does not wait when two programs turn a new file to WAL at once: it refuses one of them.
                Err(Error::Busy(_)) if Instant::now() < given_up => tokio::time::sleep(WAL_SWITCH_WAIT / 500).await,
                Err(Error::Io { .. }) if refuses_new_files(path) => return Err(Error::ReadOnly(path.into())),
                connected => break connected?,
            }
        };
        let database = Self { path: path.into(), readers: readers(options(path)?), writer: Some(writer) };
        if format == FORMAT {
            return Ok((database, None));
        }
        let mut transaction = database.begin().await?;
        // Another process may have got here first.
        let (format,): (i64,) = transaction.one("PRAGMA user_version", &[]).await?;
        migrate(&mut transaction.inner, format).await.map_err(|error| explain(path, error))?;
        if format == 0 {
            return Ok((database, Some(transaction)));
        }
        transaction.commit().await?;
        Ok((database, None))
    }

    /// Empties a WAL that has outgrown its bound, unless a reader is still using it. Says whether it is within bounds.
    pub async fn trim_wal(&self) -> Result<bool> {
        if wal_bytes(&self.path) <= 2 * WAL_BYTES {
            return Ok(true);
        }
        let writer = self.writer()?;
        let trim = async {
            let mut connection = writer.acquire().await?;
            let trimmed = sqlx::query("PRAGMA busy_timeout = 100; PRAGMA wal_checkpoint(TRUNCATE)")
                .execute(&mut *connection)
                .await;
            let restore = format!("PRAGMA busy_timeout = {}", PATIENCE.as_millis());
            sqlx::query(AssertSqlSafe(restore)).execute(&mut *connection).await.and(trimmed)
        };
        trim.await.map_err(|error| explain(&self.path, error))?;
        Ok(wal_bytes(&self.path) <= 2 * WAL_BYTES)
    }

    /// Writes one moment of the database to a new file.
    pub async fn copy_to(&self, target: &Path) -> Result<()> {
        let name = std::path::absolute(target).map_err(|error| Error::io(target, error))?;
        let name = name.to_str().ok_or_else(|| Error::Refused(format!("{}: use a Unicode name", target.display())))?;
        let options = (*self.readers.connect_options()).clone().pragma("query_only", "OFF");
        let mut connection = options.connect().await.map_err(|error| explain(&self.path, error))?;
        let query = sqlx::query_with("VACUUM INTO ?", cell::arguments(&cells![name]));
        let copied = query.execute(&mut connection).await;
        connection.close().await.map_err(|error| explain(&self.path, error))?;
        copied.map(drop).map_err(|error| match explain(target, error) {
            Error::Damaged { cause, .. } => self.damaged(cause),
            error => error,
        })
    }
}

/// Finds a way to read the file that leaves it and its folder as they are, and the file's format (0 if it is blank).
async fn inspect(path: &Path) -> Result<(SqliteConnectOptions, i64)> {
    let options = options(path)?.pragma("query_only", "ON");
    if wal_bytes(path) > 0 {
        // The last connection that can write would fold the WAL into the file as it closed.
        let options = options.read_only(true);
        return match format_of(path, &options).await {
            Err(Error::ReadOnly(_) | Error::Io { .. }) if refuses_new_files(path) => Err(Error::Refused(format!(
                "{}: its newest rows are in the -wal file beside it, which cannot be read in a read-only folder. \
                 Copy both files to a folder that you may write to",
                path.display()
            ))),
            format => Ok((options, format?)),
        };
    }
    if !is_marked_read_only(path) || beside(path, "-shm").exists() {
        // Unlike a read-only connection, this one clears away the files that it needs beside the database.
        match format_of(path, &options).await {
            Err(Error::ReadOnly(_) | Error::DiskFull(_) | Error::Io { .. }) => {}
            format => return Ok((options, format?)),
        }
    }
    let options = options.read_only(true).immutable(true);
    let format = format_of(path, &options).await?;
    Ok((options, format))
}

async fn format_of(path: &Path, options: &SqliteConnectOptions) -> Result<i64> {
    let mut connection = options.connect().await.map_err(|error| explain(path, error))?;
    let sql = "SELECT application_id, user_version, schema_version \
               FROM pragma_application_id, pragma_user_version, pragma_schema_version";
    let header = fetch::<(i32, i64, i64)>(&mut connection, sql, &[]).await;
    connection.close().await.map_err(|error| explain(path, error))?;
    match header.map_err(|error| explain(path, error))?[..] {
        [(APPLICATION_ID, format @ 1.., _)] => Ok(format),
        // SQLite takes a file of one byte for an empty one.
        [(0, 0, 0)] if fs::metadata(path).is_ok_and(|file| file.len() != 1) => Ok(0),
        _ => Err(Error::Foreign(path.into())),
    }
}

async fn migrate(connection: &mut SqliteConnection, format: i64) -> sqlx::Result<()> {
    let steps = MIGRATIONS.iter().skip(format as usize).copied().collect::<String>();
    let sql = format!("{steps} PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT};");
    sqlx::query(AssertSqlSafe(sql)).persistent(false).execute(connection).await.map(drop)
}

/// The type, name and SQL of all that the migrations make.
pub(crate) async fn blank_schema(sql: &str) -> Result<Vec<(String, String, String)>> {
    let schema = async {
        let mut connection = SqliteConnection::connect("sqlite::memory:").await?;
        migrate(&mut connection, 0).await?;
        fetch(&mut connection, sql, &[]).await
    };
    schema.await.map_err(|error| explain(Path::new("memory"), error))
}

fn options(path: &Path) -> Result<SqliteConnectOptions> {
    // Absolute, so that a name such as `:memory:` or `file:x` is only a name.
    let path = std::path::absolute(path).map_err(|error| Error::io(path, error))?;
    Ok(SqliteConnectOptions::new().filename(path).busy_timeout(PATIENCE).disable_statement_logging())
}

fn pool(connections: u32) -> SqlitePoolOptions {
    SqlitePoolOptions::new()
        .max_connections(connections)
        .acquire_timeout(2 * PATIENCE)
        .test_before_acquire(false)
        .idle_timeout(None)
        .max_lifetime(None)
}

fn readers(options: SqliteConnectOptions) -> SqlitePool {
    pool(4).connect_lazy_with(
        options.pragma("query_only", "ON").pragma("cache_size", "-512").pragma("temp_store", "MEMORY"),
    )
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Honoured even for a user who could override it. On Windows the mark means nothing on a folder.
fn is_marked_read_only(path: &Path) -> bool {
    let marked = |path: &Path| fs::metadata(path).is_ok_and(|metadata| metadata.permissions().readonly());
    marked(path) || (cfg!(unix) && marked(folder(path)))
}

/// SQLite says only that it cannot open a file; trying to make one says why.
fn refuses_new_files(path: &Path) -> bool {
    let trial = beside(path, &format!(".trial-{}", std::process::id()));
    let made = fs::File::create_new(&trial).map(drop).and_then(|()| fs::remove_file(&trial));
    matches!(made.map_err(|error| Error::io(path, error)), Err(Error::ReadOnly(_)))
}

fn wal_bytes(path: &Path) -> u64 {
    fs::metadata(beside(path, "-wal")).map_or(0, |wal| wal.len())
}

/// The file next to the database, past any link to it, whose name adds `suffix`.
pub(crate) fn beside(path: &Path, suffix: &str) -> PathBuf {
    let linked = path.is_symlink().then(|| fs::canonicalize(path).ok()).flatten();
    let mut name = linked.unwrap_or_else(|| path.into()).into_os_string();
    name.push(suffix);
    name.into()
}
