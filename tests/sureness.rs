//! What the commands say of unchecked wiring, derived lamps, unjudged acts and filtered rows.

use std::fs;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// A day of one single line's relay exports, with no relay for the Line Closed lamp.
struct Exports(TempDir);

impl Exports {
    fn with(options: &str) -> Self {
        let exports = Self(TempDir::new().unwrap());
        exports
            .run(&format!("simulate --out . --kind single --unusual 0.8 --format relays --relays no-lamps {options}"));
        exports
    }

    fn run(&self, words: &str) -> String {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lineclear"));
        let output = command.current_dir(self.0.path()).args(words.split_whitespace()).output().unwrap();
        assert_ne!(output.status.code(), Some(2), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    fn read_by(&self, command: &str) -> String {
        self.run(&format!("{command} AMVA.csv BELU.csv --layout layout.toml"))
    }

    /// With lines joined, so that a phrase is found wherever it was wrapped.
    fn flowed(&self, command: &str) -> String {
        self.read_by(command).split_whitespace().filter(|&word| word != "!!").collect::<Vec<_>>().join(" ")
    }

    fn list(&self, key: &str) -> Vec<Value> {
        let result: Value = serde_json::from_str(&self.read_by("audit --format json")).unwrap();
        result[key].as_array().unwrap().clone()
    }

    fn table(&self, table: &str) -> Vec<csv::StringRecord> {
        let text = self.read_by(&format!("audit --format csv --table {table}"));
        csv::Reader::from_reader(text.as_bytes()).into_records().map(Result::unwrap).collect()
    }
}

fn clock(time: &Value) -> &str {
    &time.as_str().unwrap()[11..19]
}

#[test]
fn a_finding_says_that_its_wiring_is_unchecked_until_the_layout_says_otherwise() {
    let exports = Exports::with("--fault entry-without-line-clear");
    let forms = ["audit", "audit --format json", "audit --format csv", "replay"];
    for form in forms {
        assert!(exports.flowed(form).contains("wiring at AMVA and BELU that has not been checked"), "{form}");
    }
    assert!(exports.flowed("replay").contains("(unchecked wiring)"));
    assert_eq!(exports.table("findings")[0].iter().nth_back(1), Some("AMVA; BELU"));

    let layout = exports.0.path().join("layout.toml");
    fs::write(&layout, fs::read_to_string(&layout).unwrap().replace("preset =", "checked = true\npreset =")).unwrap();
    for form in forms {
        let said = exports.flowed(form);
        assert!(said.contains("entry-without-line-clear"), "{form}");
        assert!(!said.contains("has not been checked") && !said.contains("(unchecked wiring)"), "{form}");
    }
}

#[test]
fn a_derived_line_closed_is_marked_and_is_never_lit_with_a_train_in_the_section() {
    let exports = Exports::with("--fault entry-without-line-clear");
    assert!(exports.flowed("audit").contains("derived from other relays"));
    let replay = exports.read_by("replay");
    let panels: Vec<_> = replay.split("\n__ ").skip(1).map(|panel| panel.split("\n____").next().unwrap()).collect();
    let is_lit = |panel: &str| panel.replace(' ', "").contains("LINECLOSED*ON");
    let (occupied, clear): (Vec<&str>, Vec<&str>) = panels.iter().partition(|panel| panel.contains("OCCUPIED"));
    assert!(occupied.iter().any(|panel| panel.contains("Section occupied")) && clear.into_iter().any(is_lit));
    assert_eq!(occupied.into_iter().find(|panel| is_lit(panel)), None);
}

#[test]
fn every_unjudged_act_is_listed_with_its_time() {
    let exports = Exports::with("--lost-changes 0.01");
    let (rules, text) = (exports.list("unjudged"), exports.flowed("audit"));
    assert!(rules.iter().any(|rule| rule["acts"].as_u64() > Some(1)));
    let mut all = 0;
    for rule in &rules {
        let acts = rule["list"].as_array().unwrap();
        assert_eq!((&rule["acts"], &rule["first"]), (&acts.len().into(), &acts[0]["time"]));
        for act in acts.iter().take(25) {
            assert!(
                text.contains(&format!("{} at {}", clock(&act["time"]), act["station"].as_str().unwrap())),
                "{act}"
            );
        }
        all += acts.len();
    }
    assert_eq!(exports.table("unjudged").len(), all);
}

#[test]
fn filtered_rows_can_be_seen() {
    let exports = Exports::with("--logger-habit bounce,short-drops,listings");
    let (filtered, text, replay) = (exports.list("filtered"), exports.flowed("audit"), exports.flowed("replay"));
    for (reason, words) in
        [("bounce", "contact bounce"), ("short-pulse", "too short"), ("state-listing", "listed its relays")]
    {
        assert!(filtered.iter().any(|rows| rows["reason"] == reason), "{reason}");
        assert!(text.contains(words) && replay.contains(words), "{reason}");
    }
    assert_eq!(exports.table("filtered").len(), filtered.len());
}
