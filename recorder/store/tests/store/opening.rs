//! Files that must be refused, or read and left as they are.

use std::fs;
use std::path::Path;

use lineclear_store::{Error, Recompute, Scope, Store, Trusted};

use crate::support::*;

fn contents(folder: &Path) -> Vec<(String, Vec<u8>)> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = paths.map(|path| (path.display().to_string(), fs::read(path).unwrap())).collect();
    files.sort();
    files
}

#[tokio::test]
async fn a_newer_database_is_refused_untouched() {
    let site = Site::with(None, &rows(BREACH)).await;
    site.tamper("PRAGMA user_version = 99").await;
    assert!(matches!(site.import(None, &[&rows("500 BEL TCF off")]).await, Err(Error::Newer { format: 99, .. })));
    site.store.close().await;
    let (path, before) = (site.store.path(), contents(site.folder.path()));
    for opened in [Store::create(path).await, Store::open(path).await, Store::open_read_only(path).await] {
        assert_says(opened.unwrap_err(), "from a newer lineclear");
    }
    assert!(contents(site.folder.path()) == before);
}

#[tokio::test]
async fn other_files_are_refused_untouched() {
    let site = Site::new().await;
    site.tamper("PRAGMA application_id = 0; PRAGMA user_version = 0").await;
    site.store.close().await;
    fs::write(site.file("events.csv"), "time,section,station,signal,value\n".repeat(9)).unwrap();
    fs::write(site.file("byte"), "x").unwrap();
    let before = contents(site.folder.path());
    for path in [site.store.path(), &site.file("events.csv"), &site.file("byte"), site.folder.path()] {
        assert!(matches!(Store::create(path).await, Err(Error::Foreign(_))), "{path:?}");
    }
    assert!(matches!(Store::open(&site.file("none.db")).await, Err(Error::Missing(_))));
    assert_says(Store::create(&site.file("none/new.db")).await.unwrap_err(), "the folder exists");
    assert!(contents(site.folder.path()) == before);
}

#[tokio::test]
async fn reading_leaves_the_folder_as_it_was_and_a_read_only_file_refuses_writes() {
    let site = Site::with(None, &rows(BREACH)).await;
    site.store.close().await;
    let (path, before) = (site.store.path(), contents(site.folder.path()));
    assert_eq!(before.len(), 1, "a closed database is one file");
    for marked in [false, true] {
        let mut permissions = fs::metadata(path).unwrap().permissions();
        permissions.set_readonly(marked);
        fs::set_permissions(path, permissions).unwrap();
        let store = if marked { Store::open(path).await } else { Store::open_read_only(path).await }.unwrap();
        assert_eq!(store.audit(&Scope::ALL, Recompute::Always).await.unwrap().sections.len(), 1);
        assert!(store.verify(&Trusted::default()).await.unwrap().problems.is_empty());
        assert!(matches!(store.add_alarm("a", false).await, Err(Error::ReadOnly(_))));
        assert!(matches!(store.writer().await, Err(Error::ReadOnly(_))));
        store.close().await;
        assert!(contents(site.folder.path()) == before);
    }
    assert!(matches!(Store::create(path).await, Err(Error::ReadOnly(_))));
}

/// SQLite is told that such a file cannot change, as it is on a full disk.
#[tokio::test]
async fn a_reader_of_a_file_that_could_not_be_written_follows_it_once_it_can() {
    let site = Site::with(None, &rows(BREACH)).await;
    site.store.close().await;
    let (path, writable) = (site.store.path().to_owned(), fs::metadata(site.store.path()).unwrap().permissions());
    let mut marked = writable.clone();
    marked.set_readonly(true);
    fs::set_permissions(&path, marked).unwrap();
    let reader = Store::open(&path).await.unwrap();
    assert_eq!(reader.last_row().await.unwrap(), 8);
    fs::set_permissions(&path, writable).unwrap();
    let site = Site { store: Store::open(&path).await.unwrap(), ..site };
    site.import(None, &[&rows("500 BEL TCF off")]).await.unwrap();
    assert_eq!(reader.last_row().await.unwrap(), 9);
    assert!(reader.verify(&Trusted::default()).await.unwrap().problems.is_empty());
}

#[tokio::test]
async fn rows_still_in_the_wal_after_a_crash_are_read() {
    let (site, crashed) = (Site::with(None, &rows(BREACH)).await, tempfile::tempdir().unwrap());
    for name in ["division.db", "division.db-wal"] {
        fs::copy(site.file(name), crashed.path().join(name)).unwrap();
    }
    let path = crashed.path().join("division.db");
    let before = fs::read(&path).unwrap();
    let store = Store::open_read_only(&path).await.unwrap();
    assert_eq!(store.head().await.unwrap(), site.store.head().await.unwrap());
    store.close().await;
    assert!(fs::read(&path).unwrap() == before);
}

#[tokio::test]
async fn two_programs_may_make_one_database_at_once() {
    let folder = tempfile::tempdir().unwrap();
    for round in 0..5 {
        let path = folder.path().join(format!("{round}.db"));
        let (first, second) = tokio::join!(Store::create(&path), Store::create(&path));
        assert_eq!(first.unwrap().head().await.unwrap(), second.unwrap().head().await.unwrap());
    }
}

/// Damage is either reported or harmless: it never passes with other events, and never panics.
#[tokio::test]
async fn damage_anywhere_is_reported_or_harmless() {
    let (layout, rows) = run(&simulation(6));
    let site = Site::with(Some(&layout), &rows).await;
    let events = site.events().await;
    site.store.close().await;
    let sound = fs::read(site.store.path()).unwrap();
    let flipped = (1..=sound.len() / 4096).map(|page| {
        let mut bytes = sound.clone();
        bytes[page * 4096 - 1 - page * 7 % 60] ^= 0x55;
        bytes
    });
    let mut reported = 0;
    for (case, bytes) in flipped.chain([50, 4096, sound.len() / 2].map(|length| sound[..length].to_vec())).enumerate() {
        let path = site.file(&format!("{case}.db"));
        fs::write(&path, &bytes).unwrap();
        let passes = async {
            let store = Store::open_read_only(&path).await?;
            let (verdict, audit) =
                (store.verify(&Trusted::default()).await, store.audit(&Scope::ALL, Recompute::Always).await);
            let passes = verdict?.problems.is_empty();
            if passes {
                audit?;
                assert!(store.events(&Default::default()).await?.next(usize::MAX).await? == events, "case {case}");
            }
            store.close().await;
            Ok(passes)
        };
        match passes.await {
            Ok(true) => {}
            Ok(false) | Err(Error::Damaged { .. } | Error::Foreign(_)) => reported += 1,
            Err(other) => panic!("case {case}: {other}"),
        }
        assert!(fs::read(&path).unwrap() == bytes, "damage is never quietly repaired");
    }
    assert!(reported > 20, "{reported}");
}
