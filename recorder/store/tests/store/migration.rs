//! A database of format 1, as the release made it, is brought to this format whole or not at all.

use std::fs;
use std::path::Path;

use lineclear_migrations::MIGRATIONS;
use lineclear_store::{Retractable, Store};
use sqlx::sqlite::SqliteConnectOptions;
use sqlx::{AssertSqlSafe, ConnectOptions, Connection};

use crate::fixture::{checkpoints, copy_of};
use crate::support::*;

/// The released tables that cannot be rebuilt.
const TABLES: &str =
    "identity source stream term raw_event file layout set_aside review alarm seal checkpoint tap_cursor user";

/// The format, and every cell of those tables.
async fn contents(path: &Path) -> (usize, Vec<String>) {
    let mut connection = SqliteConnectOptions::new().filename(path).connect().await.unwrap();
    let mut ask = async |sql: String| -> String {
        sqlx::query_scalar(AssertSqlSafe(sql)).fetch_one(&mut connection).await.unwrap()
    };
    let (format, mut tables) = (ask("SELECT user_version || '' FROM pragma_user_version".into()).await, Vec::new());
    for table in TABLES.split(' ') {
        let cells =
            ask(format!("SELECT group_concat('quote(\"' || name || '\")') FROM pragma_table_info('{table}')")).await;
        tables.push(ask(format!("SELECT group_concat(json_array({cells})) FROM {table}")).await);
        assert!(!tables[tables.len() - 1].is_empty(), "{table}");
    }
    connection.close().await.unwrap();
    (format.parse().unwrap(), tables)
}

#[tokio::test]
async fn it_is_read_as_it_is_and_migrated_whole_by_the_first_writer() {
    let (folder, path) = copy_of(1);
    let (bytes, (format, before)) = (fs::read(&path).unwrap(), contents(&path).await);
    let reader = Store::open_read_only(&path).await.unwrap();
    assert_eq!(reader.verify(&checkpoints(1)).await.unwrap().problems, [""; 0]);
    let findings = reader.findings(&Default::default()).await.unwrap();
    assert!(format == 1 && fs::read(&path).unwrap() == bytes);

    let site = Site { store: Store::open(&path).await.unwrap(), folder };
    assert_eq!(contents(&path).await, (MIGRATIONS.len(), before));
    assert_eq!(site.store.findings(&Default::default()).await.unwrap(), findings);
    assert_eq!(site.problems(&checkpoints(1)).await, "");

    assert_eq!(site.store.retract(&Retractable::Import(1), "a test").await.unwrap().events, 8);
    assert_eq!(reader.retractions().await.unwrap().len(), 1, "a reader follows the migration");
    assert_eq!(site.problems(&checkpoints(1)).await, "");
}

/// A kill or a power cut leaves the file, and some first part of its log.
#[tokio::test]
async fn cut_off_at_any_point_it_is_of_one_format_or_the_other_and_goes_on() {
    let (_folder, path) = copy_of(1);
    let (_, before) = contents(&path).await;
    let _migrated = Store::open(&path).await.unwrap();
    let (file, log) = (fs::read(&path).unwrap(), fs::read(path.with_extension("db-wal")).unwrap());
    let mut formats = Vec::new();
    for length in (0..log.len()).step_by(9_001).chain([log.len() - 1, log.len()]) {
        let (folder, path) = copy_of(1);
        fs::write(&path, &file).unwrap();
        fs::write(path.with_extension("db-wal"), &log[..length]).unwrap();
        let cut = Site { store: Store::open_read_only(&path).await.unwrap(), folder };
        assert_eq!(cut.problems(&checkpoints(1)).await, "", "{length}");
        formats.push(contents(&path).await.0);
        let _store = Store::open(&path).await.unwrap();
        assert_eq!(contents(&path).await, (MIGRATIONS.len(), before.clone()), "{length}");
        assert_eq!(cut.problems(&checkpoints(1)).await, "", "{length}");
    }
    formats.dedup();
    assert_eq!(formats, [1, MIGRATIONS.len()]);
}

#[tokio::test]
async fn it_is_not_migrated_under_an_older_recorder() {
    let (folder, path) = copy_of(1);
    let lock = fs::File::create(path.with_extension("db.lock")).unwrap();
    lock.lock().unwrap();
    let site = Site { store: Store::open(&path).await.unwrap(), folder };
    assert_eq!(site.events().await.len(), 10);
    assert_says(site.import(None, &[]).await.unwrap_err(), "an older lineclear is recording");
    assert_says(site.store.retract(&Retractable::Last, "a test").await.unwrap_err(), "Stop that recorder");
    assert_eq!(contents(&path).await.0, 1);
}
