//! Opens a file without harming it, whatever it turns out to be.
//!
//! Only SQLite ever opens the database: closing any other handle to it would drop this process's POSIX locks.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use sqlx::sqlite::{SqliteConnectOptions, SqlitePoolOptions};
use sqlx::{AssertSqlSafe, ConnectOptions, Connection};

use super::readers::Readers;
use super::{Database, FORMAT, Transaction, cell, cells, explain};
use crate::whole_file::folder_of;
use crate::{Error, Result};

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
        let (readers, format) =
            if exists { Readers::find(path).await? } else { (Readers::beside_writer(path).await?, 0) };
        if format == 0 && access != Access::Create {
            return Err(Error::Foreign(path.into()));
        }
        let (mut writer, mut refusal) = (None, None);
        if access != Access::Read {
            match Self::for_writing(path, format).await {
                // There may be room later, so each write tries afresh.
                Err(Error::DiskFull(_)) if access != Access::Create => {
                    writer = Some(pool(1).connect_lazy_with(writing(path)?));
                }
                Err(Error::Refused(why)) if access != Access::Create => refusal = Some(why),
                Err(Error::ReadOnly(_) | Error::Io { .. }) if access != Access::Create => {}
                opened => return opened,
            }
        }
        Ok((Self { path: path.into(), readers: readers.into(), writer, refusal }, None))
    }

    async fn for_writing(path: &Path, format: i64) -> Result<(Self, Option<Transaction>)> {
        if is_marked_read_only(path) {
            return Err(Error::ReadOnly(path.into()));
        }
        let writing = writing(path)?;
        let given_up = Instant::now() + WAL_SWITCH_WAIT;
        let writer = loop {
            match pool(1).connect_with(writing.clone()).await.map_err(|error| explain(path, error)) {
                // SQLite does not wait when two programs turn a new file to WAL at once: it refuses one of them.
                Err(Error::Busy(_)) if Instant::now() < given_up => tokio::time::sleep(WAL_SWITCH_WAIT / 500).await,
                Err(Error::Io { .. }) if refuses_new_files(path) => return Err(Error::ReadOnly(path.into())),
                connected => break connected?,
            }
        };
        let readers = Readers::beside_writer(path).await?.into();
        let database = Self { path: path.into(), readers, writer: Some(writer), refusal: None };
        if format == FORMAT {
            return Ok((database, None));
        }
        // Another process may have got here first.
        match database.begin_from_any_format().await? {
            (transaction, 0) => Ok((database, Some(transaction))),
            (transaction, _) => transaction.commit().await.map(|()| (database, None)),
        }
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
        let readers = self.readers().await?;
        let options = (*readers.pool.connect_options()).clone().pragma("query_only", "OFF");
        let mut connection = options.connect().await.map_err(|error| explain(&self.path, error))?;
        let query = sqlx::query_with("VACUUM INTO ?", cell::arguments(&cells![name]));
        let copied = query.execute(&mut connection).await;
        connection.close().await.map_err(|error| explain(&self.path, error))?;
        if readers.are_stale(&self.path) {
            return Err(Error::Refused(format!("{}: it changed while it was copied. Try again", self.path.display())));
        }
        copied.map(drop).map_err(|error| match explain(target, error) {
            Error::Damaged { cause, .. } => self.damaged(cause),
            error => error,
        })
    }
}

pub(super) fn options(path: &Path) -> Result<SqliteConnectOptions> {
    // Absolute, so that a name such as `:memory:` or `file:x` is only a name.
    let path = std::path::absolute(path).map_err(|error| Error::io(path, error))?;
    Ok(SqliteConnectOptions::new().filename(path).busy_timeout(PATIENCE).disable_statement_logging())
}

fn writing(path: &Path) -> Result<SqliteConnectOptions> {
    Ok(options(path)?
        .create_if_missing(true)
        .pragma("journal_mode", "WAL")
        .pragma("synchronous", "FULL")
        .pragma("fullfsync", "ON")
        .pragma("cache_size", "-16384")
        .pragma("wal_autocheckpoint", (WAL_BYTES / 2 / 4096).to_string())
        .pragma("journal_size_limit", WAL_BYTES.to_string()))
}

pub(super) fn pool(connections: u32) -> SqlitePoolOptions {
    SqlitePoolOptions::new()
        .max_connections(connections)
        .acquire_timeout(2 * PATIENCE)
        .test_before_acquire(false)
        .idle_timeout(None)
        .max_lifetime(None)
}

/// Honoured even for a user who could override it. On Windows the mark means nothing on a folder.
pub(super) fn is_marked_read_only(path: &Path) -> bool {
    let marked = |path: &Path| fs::metadata(path).is_ok_and(|metadata| metadata.permissions().readonly());
    marked(path) || (cfg!(unix) && marked(folder_of(path)))
}

/// SQLite says only that it cannot open a file; trying to make one says why.
pub(super) fn refuses_new_files(path: &Path) -> bool {
    let trial = beside(path, &format!(".trial-{}", std::process::id()));
    let made = fs::File::create_new(&trial).map(drop).and_then(|()| fs::remove_file(&trial));
    matches!(made.map_err(|error| Error::io(path, error)), Err(Error::ReadOnly(_)))
}

/// Whether a recorder, in any process, has the lock.
pub(crate) fn is_recording(path: &Path) -> bool {
    let lock = fs::File::open(beside(path, ".lock"));
    lock.is_ok_and(|lock| matches!(lock.try_lock_shared(), Err(fs::TryLockError::WouldBlock)))
}

pub(super) fn wal_bytes(path: &Path) -> u64 {
    fs::metadata(beside(path, "-wal")).map_or(0, |wal| wal.len())
}

/// The file next to the database, past any link to it, whose name adds `suffix`.
pub(crate) fn beside(path: &Path, suffix: &str) -> PathBuf {
    let linked = path.is_symlink().then(|| fs::canonicalize(path).ok()).flatten();
    let mut name = linked.unwrap_or_else(|| path.into()).into_os_string();
    name.push(suffix);
    name.into()
}
