//! `import`, `audit --db`, `export`, `backup` and `verify`, and what they do when the disk or the file is against them.
#![cfg(feature = "recorder")]

mod corrections;
mod layouts;
#[cfg(unix)]
mod stopping;

use std::fs;
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use sha2::{Digest, Sha256};
use tempfile::TempDir;

const BINARY: &str = env!("CARGO_BIN_EXE_lineclear");
const IMPORT: &str = "import events.csv --layout layout.toml --db d.db";

struct Office(TempDir);

impl Office {
    /// A folder with a simulated day of two sections.
    fn simulated(options: &str) -> Self {
        let office = Self(TempDir::new().unwrap());
        office.ok(&format!("simulate --out . --sections 2 --kind single --fault-rate 0.3 {options}"));
        office
    }

    fn imported() -> Self {
        let office = Self::simulated("");
        office.ok(IMPORT);
        office
    }

    fn command(&self, words: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.current_dir(&self.0).args(words.split_whitespace());
        command
    }

    /// All that it printed.
    #[track_caller]
    fn ends(&self, words: &str, status: i32) -> String {
        let output = self.command(words).output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{words}\n{}", said(&output));
        said(&output)
    }

    #[track_caller]
    fn ok(&self, words: &str) -> String {
        self.ends(words, 0)
    }

    /// Without the notes and the places of the evidence, which differ between files and a database.
    fn audit(&self, words: &str) -> Value {
        let output = self.command(&format!("audit --format json {words}")).output().unwrap();
        let mut audit: Value = serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{}", said(&output)));
        audit["notes"].take();
        for finding in audit["findings"].as_array_mut().unwrap() {
            for evidence in finding["evidence"].as_array_mut().unwrap() {
                evidence.as_object_mut().unwrap().retain(|key, _| !["file", "line", "row"].contains(&key.as_str()));
            }
        }
        audit
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), content).unwrap();
    }

    fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.0).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }
}

fn said(output: &Output) -> String {
    let text = String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into_owned();
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_says(text: &str, part: &str) {
    assert!(text.contains(part), "{text:?} does not say {part:?}");
}

#[test]
fn files_database_and_exports_give_one_audit() {
    for options in ["--registers --outage BELU,09:30,45", "--format relays --clock BELU,47 --lost-changes 0.005"] {
        let office = Office::simulated(options);
        let files: Vec<_> = office.names().into_iter().filter(|name| name.ends_with(".csv")).collect();
        let printed = office.ok(&format!("import {} --layout layout.toml --db d.db", files.join(" ")));
        let hash: String = Sha256::digest(office.read(&files[0])).iter().map(|byte| format!("{byte:02x}")).collect();
        assert_says(&printed, &hash);
        assert_says(&office.ok(&format!("import {} --db d.db", files[0])), " 0 new");

        let expected = office.audit(&format!("{} --layout layout.toml", files.join(" ")));
        assert!(!expected["findings"].as_array().unwrap().is_empty());
        assert!(office.audit("--db d.db") == expected, "{options}");
        office.ok("export --db d.db --out kept.toml");
        for export in ["out.csv", "out.jsonl"] {
            office.ok(&format!("export --db d.db --out {export}"));
            assert!(office.audit(&format!("{export} --layout kept.toml")) == expected, "{options} {export}");
            assert_says(&office.ok(&format!("import {export} --db d.db")), " 0 new");
        }
        assert_says(&office.ends("export --db d.db --out out.csv", 2), "already there");
    }
}

#[test]
fn a_range_keeps_the_train_that_crosses_its_edge() {
    let office = Office::imported();
    let whole = office.audit("--db d.db --section amva-belu");
    let train = whole["movements"].as_array().unwrap().iter().filter(|it| it["kind"] == "train").nth(3).unwrap();
    let (from, to) = (train["entered"].as_str().unwrap(), train["cleared"].as_str().unwrap());
    let range = format!("--db d.db --section AMVA-BELU --from {from} --to {to}");
    assert!(office.audit(&range)["movements"].as_array().unwrap().contains(train));
    assert!(office.audit(&range) == office.audit(&format!("{range} --recompute")));
    assert_eq!(
        office.audit("--db d.db --from 2025-04-14 --to 2025-04-15")["findings"],
        office.audit("--db d.db")["findings"]
    );

    assert_says(&office.ends("audit --db d.db --from 14/04/2025", 2), "write 2026-03-14");
    assert_says(&office.ends("audit --db d.db --from 2025-04-15 --to 2025-04-14", 2), "--to must come after");
    assert_says(&office.ends("audit --db d.db --section X-Y", 2), "It has AMVA-BELU");
    assert_says(&office.ends("audit --db none.db", 2), "no such database");
}

#[test]
fn one_bad_or_far_future_row_stops_the_whole_import() {
    let office = Office::simulated("");
    for (row, cause) in [
        ("2025-04-16T00:00:00,AMVA-BELU,AMVA,TGT,purple", "purple"),
        ("2062-04-16T00:00:00,AMVA-BELU,AMVA,TGT,off", "2062"),
    ] {
        office.write("bad.csv", format!("time,section,station,signal,value\n{row}\n"));
        let refusal = office.ends("import events.csv bad.csv --db d.db", 2);
        for part in ["nothing was imported", "bad.csv", "line 2", cause] {
            assert_says(&refusal, part);
        }
        assert_says(&office.ok("verify --db d.db"), "Intact: 0 events");
    }
    assert_says(&office.ends("import none.csv --db other.db", 2), "cannot read none.csv");
    assert!(!office.names().contains(&"other.db".into()));
}

#[test]
fn text_like_a_formula_is_guarded_in_csv_and_reads_back() {
    let office = Office(TempDir::new().unwrap());
    office.write(
        "e.jsonl",
        r#"{"time":"2025-04-14T06:00:00Z","section":"A-B","station":"A","signal":"LC_REFUSED","value":"=1+1, \"no\""}"#,
    );
    office.ok("import e.jsonl --db d.db");
    office.ok("export --db d.db --out out.csv");
    assert_says(&String::from_utf8(office.read("out.csv")).unwrap(), r#","'=1+1, ""no""","#);
    assert_says(&office.ok("import out.csv --db d.db"), "1 rows, 0 new");
}

#[test]
fn a_checkpoint_shows_that_an_older_copy_was_put_back() {
    let office = Office::imported();
    office.ok("backup --db d.db --out old.db");
    office.write("late.csv", "time,section,station,signal,value\n2025-04-20T00:00:00,AMVA-BELU,AMVA,LOGGER,up\n");
    office.ok("import late.csv --db d.db");
    assert_says(&office.ok("verify --db d.db --write-checkpoint outside.jsonl"), "Signed with d.db.key");
    assert_says(&office.ok("verify --db d.db --checkpoint outside.jsonl"), "vouches for the first");
    assert_says(&office.ok("verify --db old.db"), "No outside checkpoint");
    assert_says(&office.ends("verify --db old.db --checkpoint outside.jsonl --write-checkpoint no", 1), "truncated");
    assert!(!office.names().contains(&"no".into()));
    let other_key = format!("verify --db d.db --checkpoint outside.jsonl --public-key {}", "0".repeat(64));
    assert_says(&office.ends(&other_key, 1), "another key");
}

#[test]
fn a_damaged_database_is_named_so_and_left_alone() {
    // Large enough that the second half is all rows: with its list of tables gone, it could not even be opened.
    let office = Office::simulated("--days 3");
    office.ok(IMPORT);
    let mut bytes = office.read("d.db");
    let middle = bytes.len() / 2;
    bytes[middle..].fill(0xa5);
    office.write("d.db", &bytes);
    assert_says(&office.ends("verify --db d.db", 1), "FAILED");
    for words in ["audit --db d.db", "export --db d.db --out out.csv", "backup --db d.db --out b.db", IMPORT] {
        assert_says(&office.ends(words, 2), "d.db: the database is damaged");
    }
    assert!(office.read("d.db") == bytes);
    assert_eq!(office.names(), ["d.db", "events.csv", "faults.tsv", "layout.toml"]);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let office = Office::imported();
    for words in ["export --db d.db", "export --db d.db --format jsonl", "verify --db d.db", IMPORT] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = office.command(words).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert_eq!((output.status.code(), said(&output).as_str()), (Some(0), ""), "{words}");
    }
}

/// Runs a script beside `disk`, a real file system of 2 MiB that only it can see. `None` where Linux will not allow that.
#[cfg(target_os = "linux")]
fn on_a_small_disk(office: &Office, script: &str) -> Option<String> {
    let run = |script: &str| {
        let script = format!("mkdir -p disk && mount -t tmpfs -o size=2m none disk || exit 9\n{script}");
        Command::new("unshare").args(["-rm", "sh", "-c", &script]).env("LC", BINARY).current_dir(&office.0).output()
    };
    if !run("").is_ok_and(|output| output.status.success()) {
        lineclear_samples::skips::skip_without("`unshare -rm`, to mount a small file system");
        return None;
    }
    Some(said(&run(&format!("exec 2>&1\n{script}")).unwrap()))
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_loses_nothing_and_says_so() {
    let office = Office::imported();
    office.ok("simulate --out later --sections 2 --kind single --start 2025-05-01 --days 3");
    let script = "cp d.db disk; cat /dev/zero > disk/filler; truncate -s -100K disk/filler
        $LC import later/events.csv --db disk/d.db; echo import=$?
        $LC backup --db d.db --out disk/b.db; echo backup=$?
        $LC export --db d.db --out disk/e.csv; echo export=$?
        cat /dev/zero >> disk/filler
        $LC verify --db disk/d.db; echo verify=$?
        cmp d.db disk/d.db && echo unchanged
        rm disk/filler; $LC import later/events.csv --db disk/d.db; echo again=$?; echo left: $(ls disk).";
    let Some(said) = on_a_small_disk(&office, script) else { return };
    for part in [
        "disk/d.db: the disk is full",
        "import=2",
        "disk/b.db: the disk is full",
        "backup=2",
        "has room",
        "export=2",
        "verify=0 unchanged",
        " 0 stored before",
        "again=0 left: d.db.",
    ] {
        assert_says(&said, part);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_read_only_folder_is_read_and_refuses_writes() {
    let office = Office::imported();
    let script = "cp d.db disk; mount -o remount,ro,bind disk
        $LC audit --db disk/d.db > /dev/null; echo audit=$?
        $LC verify --db disk/d.db; echo verify=$?
        $LC backup --db disk/d.db --out copy.db; echo backup=$?
        $LC import events.csv --db disk/d.db; echo import=$?
        $LC import events.csv --db disk/new.db; echo new=$?";
    let Some(said) = on_a_small_disk(&office, script) else { return };
    for part in [
        "audit=1",
        "verify=0",
        "backup=0",
        "d.db: the database or its folder is read-only",
        "import=2",
        "new.db: the database or its folder is read-only",
        "new=2",
    ] {
        assert_says(&said, part);
    }
}

#[test]
#[cfg(all(target_os = "linux", feature = "dashboard"))]
fn on_a_nearly_full_disk_a_report_is_made_and_says_if_its_findings_are_stale() {
    let office = Office::imported();
    // A row that was recorded, and has not been audited yet.
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let store = lineclear_store::Store::open(&office.0.path().join("d.db")).await.unwrap();
        let row = store.events_at(&[200]).await.unwrap().remove(0);
        let mut batch = lineclear_store::Batch::default();
        let envelope =
            lineclear_store::Envelope { source: "bus", received: row.time, sequence: None, may_repeat: false };
        batch.push(envelope, [row.raw()]);
        store.writer().await.unwrap().append(&batch).await.unwrap();
        store.close().await;
    });
    let script = "cp d.db disk; cat /dev/zero > disk/filler; truncate -s -36K disk/filler
        $LC report daily --db disk/d.db --date 2025-04-14 --out full.html; echo full=$?
        rm disk/filler; $LC report daily --db disk/d.db --date 2025-04-14 --out freed.html; echo freed=$?";
    let Some(said) = on_a_small_disk(&office, script) else { return };
    ["the disk is full", "full=0", "freed=0"].iter().for_each(|part| assert_says(&said, part));
    let is_marked = |name| String::from_utf8(office.read(name)).unwrap().contains("Findings may be out of date");
    assert!(is_marked("full.html") && !is_marked("freed.html"));
}
