//! The connections that read. They leave the file and its folder as they are, and never answer from a stale copy.

use std::fs;
use std::path::Path;
use std::time::SystemTime;

use lineclear_migrations::APPLICATION_ID;
use sqlx::sqlite::SqliteConnectOptions;
use sqlx::{ConnectOptions, Connection, SqlitePool};

use super::open::{beside, is_marked_read_only, options, pool, refuses_new_files, wal_bytes};
use super::{explain, fetch, format};
use crate::{Error, Result};

/// What changes when a database is written to: its length, its time, and the length of its WAL.
type Stamp = (Option<(u64, Option<SystemTime>)>, u64);

fn stamp(path: &Path) -> Stamp {
    (fs::metadata(path).ok().map(|file| (file.len(), file.modified().ok())), wal_bytes(path))
}

#[derive(Clone)]
pub(super) struct Readers {
    pub pool: SqlitePool,
    /// Set where SQLite was told that the file cannot change, because it could not make the files that it needs beside
    /// it: the disk is full, or read-only. It then notices no change, so we must.
    frozen: Option<Stamp>,
}

impl Readers {
    /// For a file that has been opened for writing, and so has this release's format.
    pub async fn beside_writer(path: &Path) -> Result<Self> {
        Self::new(options(path)?, format::FORMAT, None).await
    }

    /// Finds a way to read the file, and gives the file's format too (0 if it is blank).
    pub async fn find(path: &Path) -> Result<(Self, i64)> {
        let (options, before) = (options(path)?.pragma("query_only", "ON"), stamp(path));
        let found = async |options: SqliteConnectOptions, frozen| {
            let format = format_of(path, &options).await?;
            Ok((Self::new(options, format, frozen).await?, format))
        };
        if before.1 > 0 {
            // The last connection that can write would fold the WAL into the file as it closed.
            return match found(options.read_only(true), None).await {
                Err(Error::ReadOnly(_) | Error::Io { .. }) if refuses_new_files(path) => Err(Error::Refused(format!(
                    "{}: its newest rows are in the -wal file beside it, which cannot be read in a read-only folder. \
                     Copy both files to a folder that you may write to",
                    path.display()
                ))),
                found => found,
            };
        }
        if !is_marked_read_only(path) || beside(path, "-shm").exists() {
            // Unlike a read-only connection, this one clears away the files that it needs beside the database.
            match found(options.clone(), None).await {
                Err(Error::ReadOnly(_) | Error::DiskFull(_) | Error::Io { .. }) => {}
                found => return found,
            }
        }
        found(options.read_only(true).immutable(true), Some(before)).await
    }

    async fn new(options: SqliteConnectOptions, format: i64, frozen: Option<Stamp>) -> Result<Self> {
        let options = options.pragma("query_only", "ON").pragma("cache_size", "-512").pragma("temp_store", "MEMORY");
        Ok(Self { pool: format::reading(format, pool(4)).await?.connect_lazy_with(options), frozen })
    }

    /// Whether what they read can no longer be trusted.
    pub fn are_stale(&self, path: &Path) -> bool {
        self.frozen.is_some_and(|then| then != stamp(path))
    }
}

async fn format_of(path: &Path, options: &SqliteConnectOptions) -> Result<i64> {
    let mut connection = options.connect().await.map_err(|error| explain(path, error))?;
    let sql = "SELECT application_id, user_version, schema_version \
               FROM pragma_application_id, pragma_user_version, pragma_schema_version";
    let header = fetch::<(i32, i64, i64)>(&mut connection, sql, &[]).await;
    connection.close().await.map_err(|error| explain(path, error))?;
    match header.map_err(|error| explain(path, error))?[..] {
        [(APPLICATION_ID, format, _)] if format > format::FORMAT => Err(Error::Newer { path: path.into(), format }),
        [(APPLICATION_ID, format @ 1.., _)] => Ok(format),
        // SQLite takes a file of one byte for an empty one.
        [(0, 0, 0)] if fs::metadata(path).is_ok_and(|file| file.len() != 1) => Ok(0),
        _ => Err(Error::Foreign(path.into())),
    }
}
