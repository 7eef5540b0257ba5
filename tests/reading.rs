//! The options that every command reads files with, and `lineclear wiring`.

use std::fs;
use std::process::{Command, Output};

use lineclear_model::{Layout, Signal};
use serde_json::Value;
use tempfile::TempDir;

struct Folder(TempDir);

impl Folder {
    /// A folder that holds what `lineclear simulate` makes with `options`.
    fn simulated(options: &str) -> Self {
        let folder = Self(TempDir::new().unwrap());
        assert!(folder.run(&format!("simulate --out . {options}")).status.success());
        folder
    }

    fn run(&self, words: &str) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lineclear"));
        command.current_dir(&self.0).args(words.split_whitespace()).output().unwrap()
    }

    fn audit(&self, words: &str) -> Value {
        let output = self.run(&format!("audit --format json {words}"));
        assert_ne!(output.status.code(), Some(2), "{}", String::from_utf8_lossy(&output.stderr));
        serde_json::from_slice(&output.stdout).unwrap()
    }

    fn refusal(&self, words: &str) -> String {
        let output = self.run(words);
        assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0), "{words}");
        String::from_utf8(output.stderr).unwrap()
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), content).unwrap();
    }
}

/// Each element of the list under `key`, by these of its fields.
fn outline(audit: &Value, key: &str, fields: &[&str]) -> Vec<String> {
    let outline = |item: &Value| fields.iter().map(|&field| item[field].to_string()).collect::<String>();
    let mut items: Vec<_> = audit[key].as_array().unwrap().iter().map(outline).collect();
    items.sort();
    items
}

#[test]
fn two_bare_exports_go_through_a_drafted_layout_to_the_same_trains() {
    let folder = Folder::simulated("--format relays --sections 1 --kind single");
    let expected = folder.audit("AMVA.csv BELU.csv --layout layout.toml");
    for (station, name) in [("AMVA", "amva-may.csv"), ("BELU", "other.csv")] {
        let bare =
            folder.read(&format!("{station}.csv")).replace("STATION NAME,", "").replace(&format!("{station},"), "");
        folder.write(name, bare);
    }
    assert!(folder.refusal("audit amva-may.csv").contains("--station"));
    let drafted = folder.audit("amva-may.csv other.csv --station AMVA --station oth*=BELU");
    assert!(drafted["notes"][0].as_str().unwrap().contains("one was drafted"));
    assert_eq!(outline(&drafted, "movements", &["entered"]), outline(&expected, "movements", &["entered"]));

    folder.write("draft.toml", folder.run("wiring amva-may.csv other.csv --station oth*=BELU").stdout);
    let audit = folder.audit("other.csv amva-may.csv --layout draft.toml");
    let trains = |audit| outline(audit, "movements", &["entered", "cleared"]);
    assert!(trains(&audit).len() > 20);
    assert_eq!((trains(&audit), outline(&audit, "findings", &["rule"])), (trains(&expected), vec![]));
}

#[test]
fn overlapping_files_in_any_order_audit_like_the_whole() {
    let folder = Folder::simulated("--sections 1 --kind single --fault-rate 0.3");
    let text = folder.read("events.csv");
    let lines: Vec<_> = text.lines().collect();
    folder.write("early.csv", lines[..lines.len() * 2 / 3].join("\n"));
    folder.write("late.csv", [&lines[..1], &lines[lines.len() / 3..]].concat().join("\n"));
    let ids = |files| outline(&folder.audit(files), "findings", &["id"]);
    assert!(!ids("events.csv").is_empty());
    assert_eq!(
        [ids("late.csv early.csv"), ids("early.csv events.csv late.csv")],
        [ids("events.csv"), ids("events.csv")]
    );
}

#[test]
fn every_kind_of_section_is_audited_alike_without_its_layout() {
    let folder = Folder::simulated("--days 0.5");
    let (given, inferred) = (folder.audit("events.csv --layout layout.toml"), folder.audit("events.csv"));
    let outline =
        |audit| [outline(audit, "movements", &["section", "kind", "entered"]), outline(audit, "findings", &["id"])];
    assert_eq!(outline(&inferred), outline(&given));
    assert!(["handle instrument", "push-button instrument"].iter().all(|kind| inferred.to_string().contains(kind)));
}

#[test]
fn a_bad_row_is_named_and_when_skipped_accuses_nobody() {
    let folder = Folder::simulated("--sections 1 --kind single");
    let text = folder.read("events.csv");
    let line = text.lines().position(|line| line.ends_with(",LSS,proceed")).unwrap() + 1;
    folder.write("events.csv", text.replacen(",LSS,proceed", ",LSS,procede", 1));
    let said = folder.refusal("audit events.csv");
    assert!(said.contains(&format!("events.csv, line {line}: LSS cannot be")) && said.contains("--skip-bad-rows"));
    let audit = folder.audit("events.csv --skip-bad-rows");
    assert!(outline(&audit, "gaps", &["reason"]).contains(&"\"bad-row\"".to_owned()));
    assert!(outline(&audit, "findings", &["rule"]).is_empty());
}

#[test]
fn a_layout_error_names_its_file_and_line() {
    let folder = Folder::simulated("--sections 1 --days 0.1");
    folder.write(
        "bad.toml",
        format!("\n[rules.late-closur]\nenabled = false\n{}", folder.read("layout.toml").replace("timezone", "#")),
    );
    let said = folder.refusal("audit events.csv --layout bad.toml");
    assert!(said.contains("bad.toml, line 2: ") && said.contains("late-closure"), "{said}");
    assert!(folder.refusal("wiring events.csv").contains("no relay rows"));
}

/// Each file is larger than the memory allowed, so only a refusal made early can succeed.
#[cfg(target_os = "linux")]
#[test]
fn oversized_files_are_refused_under_a_memory_cap() {
    let folder = Folder::simulated("--sections 1 --days 0.1");
    for (start, gibibytes, words) in [
        (&b"time,section,station,signal,value\n"[..], 1, "audit huge"),
        (b"{\"time\":\"", 1, "audit huge"),
        (b"PK\x03\x04", 1, "audit huge"),
        (b"\xd0\xcf\x11\xe0", 1, "audit huge"),
        (b"# A layout", 1, "audit events.csv --layout huge"),
        (b"time", 17, "audit huge"),
    ] {
        folder.write("huge", start);
        fs::File::options().write(true).open(folder.0.path().join("huge")).unwrap().set_len(gibibytes << 30).unwrap();
        let script = format!("ulimit -d 100000 && exec \"$0\" {words}");
        let output =
            Command::new("sh").current_dir(&folder.0).args(["-c", &script, env!("CARGO_BIN_EXE_lineclear")]).output();
        let output = output.unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && said.contains("over the limit"), "{words}: {said}");
    }
}

#[test]
fn the_manual_names_every_signal_and_its_examples_are_read() {
    let formats = include_str!("../docs/formats.md");
    for signal in Signal::ALL {
        assert!([format!("`{signal}`"), format!("`{signal},")].iter().any(|name| formats.contains(name)), "{signal}");
    }
    let examples = |page: &'static str, kind: &str| {
        let blocks = page.split("```").filter_map(|block| block.strip_prefix(kind));
        blocks.map(str::to_owned).collect::<Vec<_>>()
    };
    let folder = Folder(TempDir::new().unwrap());
    folder.write("layout.toml", examples(formats, "toml").concat());
    for (index, table) in examples(formats, "csv").iter().enumerate() {
        folder.write("example.csv", table);
        assert_eq!(folder.audit("example.csv --layout layout.toml")["skipped_rows"], 0, "example {index}");
    }
    let yard = Layout::parse(&examples(include_str!("../docs/yard.md"), "toml").concat()).unwrap().yards.remove(0);
    assert_eq!((yard.routes.len(), yard.checks.len()), (1, 1));
    for wiring in examples(include_str!("../docs/wiring.md"), "toml") {
        Layout::parse(&format!("[[section]]\nid = 'A'\nstations = ['ARA', 'BEL']\nline = 'single'{wiring}")).unwrap();
    }
}
