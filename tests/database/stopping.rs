//! Commands that are stopped or killed halfway.

use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{fs, thread};

use crate::{Office, assert_says};

/// Returns once the command has made a file with this in its name, or has ended.
fn start_until(office: &Office, words: &str, part: &str) -> Child {
    let mut child = office.command(words).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    while !office.names().iter().any(|name| name.contains(part)) && child.try_wait().unwrap().is_none() {
        thread::sleep(Duration::from_micros(200));
    }
    child
}

#[test]
fn a_stopped_backup_or_export_leaves_nothing() {
    let office = Office::simulated("--days 20");
    office.ok(crate::IMPORT);
    let before = office.names();
    for words in ["backup --db d.db --out copy", "export --db d.db --out copy"] {
        // It may finish before the signal comes.
        let was_stopped = (0..20).any(|_| {
            let mut child = start_until(&office, words, "partial");
            if child.try_wait().unwrap().is_none() {
                Command::new("sh").args(["-c", &format!("kill {}", child.id())]).status().unwrap();
            }
            let was_stopped = child.wait().unwrap().code() == Some(2);
            assert_eq!(fs::remove_file(office.0.path().join("copy")).is_err(), was_stopped, "{words}");
            assert!(office.names().iter().all(|name| before.contains(name) || name.starts_with("d.db-")), "{words}");
            was_stopped
        });
        assert!(was_stopped, "{words}");
    }
}

#[test]
fn a_kill_during_the_migration_loses_nothing() {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("recorder/store/tests/fixtures");
    let verify = "verify --db old.db --checkpoint old.checkpoint";
    for wait in 0..12 {
        let office = Office(tempfile::tempdir().unwrap());
        for ending in ["db", "checkpoint"] {
            office.write(&format!("old.{ending}"), fs::read(fixtures.join(format!("format-1.{ending}"))).unwrap());
        }
        let mut child = start_until(&office, "import --db old.db --recompute", "old.db-");
        thread::sleep(Duration::from_micros(300 * wait * wait));
        child.kill().unwrap();
        child.wait().unwrap();
        assert_says(&office.ok(verify), "Intact: 10 events");
        office.ok("import --db old.db --recompute");
        assert_says(&office.ok(verify), "Intact: 10 events");
        assert_says(&office.ok("history --db old.db"), "Import 1, by an older lineclear");
    }
}
