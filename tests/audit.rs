//! `lineclear audit` and `lineclear rules`.

use std::fs;
use std::path::Path;
use std::process::{Command, Output, Stdio};

use serde_json::{Value, json};

const SAMPLE: [&str; 3] = ["samples/division/events.csv", "--layout", "samples/division/layout.toml"];

fn project() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn lineclear(words: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lineclear"));
    command.current_dir(project()).args(words);
    command
}

fn audit(inputs: &[&str], options: &[&str]) -> Output {
    lineclear(&[&["audit"], inputs, options].concat()).output().unwrap()
}

fn text(output: &Output) -> String {
    String::from_utf8(output.stdout.clone()).unwrap()
}

fn result(inputs: &[&str]) -> Value {
    let output = audit(inputs, &["--format", "json"]);
    serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)))
}

fn list<'a>(result: &'a Value, key: &str) -> impl Iterator<Item = &'a Value> {
    result[key].as_array().unwrap().iter()
}

/// A file in a folder of its own, which lasts as long as the first of the pair.
fn written(name: &str, content: &str) -> (tempfile::TempDir, String) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    fs::write(&path, content).unwrap();
    (folder, path.to_str().unwrap().into())
}

const QUIET: &str = "time,section,station,signal,value
2026-03-14T06:00:00,A-B,A,AXLE_SECTION,clear
2026-03-14T06:00:00,A-B,A,ACKN,off
2026-03-14T06:10:00,A-B,A,ACKN,on
2026-03-14T06:10:40,A-B,A,ACKN,off
";
const LAYOUT: &str = "[[section]]\nid = 'A-B'\nstations = ['A', 'B']\nline = 'single'\ninstrument = 'ufsbi'\n";

#[test]
fn evidence_points_at_the_lines_that_prove_it() {
    let (result, file) = (result(&SAMPLE), fs::read_to_string(project().join(SAMPLE[0])).unwrap());
    let lines: Vec<&str> = file.lines().collect();
    assert!(list(&result, "findings").count() > 0);
    for event in list(&result, "findings").flat_map(|finding| list(finding, "evidence")) {
        let line = lines[event["line"].as_u64().unwrap() as usize - 1];
        let shown = ["recorded_time", "station", "signal", "value"].map(|key| event[key].as_str().unwrap());
        assert!(event["file"] == SAMPLE[0] && shown.iter().all(|part| line.contains(part)), "{event} is not {line}");
    }
}

#[test]
fn the_three_formats_give_the_same_findings_and_the_same_bytes_each_time() {
    let (result, as_text, as_csv) = (result(&SAMPLE), audit(&SAMPLE, &[]), audit(&SAMPLE, &["--format", "csv"]));
    assert_eq!([as_text.status.code(), as_csv.status.code()], [Some(1); 2]);
    let rows: Vec<_> = csv::Reader::from_reader(&as_csv.stdout[..]).into_records().map(Result::unwrap).collect();
    assert_eq!(rows.len(), list(&result, "findings").count());
    let flowed = text(&as_text).split_whitespace().collect::<Vec<_>>().join(" ");
    for (row, finding) in rows.iter().zip(list(&result, "findings")) {
        assert_eq!(finding["id"], row[0]);
        assert!(
            ["message", "source", "id"].iter().all(|&key| flowed.contains(finding[key].as_str().unwrap())),
            "{finding}"
        );
    }
    assert_eq!(audit(&SAMPLE, &["--format", "json"]).stdout, audit(&SAMPLE, &["--format", "json"]).stdout);
    let movements = text(&audit(&SAMPLE, &["--format", "csv", "--table", "movements"]));
    assert_eq!(movements.lines().count(), list(&result, "movements").count() + 1);
}

#[test]
fn no_findings_on_a_thin_record_does_not_read_as_all_well() {
    let (_folder, file) = written("quiet.csv", QUIET);
    let output = audit(&[&file], &[]);
    assert_eq!(output.status.code(), Some(0));
    for words in ["No findings in what could be checked", "rules could not be checked", "A alone recorded", "inferred"]
    {
        assert!(
            text(&output).split_whitespace().collect::<Vec<_>>().join(" ").contains(words),
            "{words}: {}",
            text(&output)
        );
    }
    assert!(String::from_utf8_lossy(&audit(&[&file], &["--format", "csv"]).stderr).contains("could not be checked"));
}

#[test]
fn headings_alone_are_no_clean_record() {
    let (_folder, file) = written("empty.csv", "time,section,station,signal,value\n");
    let output = audit(&[&file], &[]);
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("empty.csv: there are headings but no rows"));
}

#[test]
fn the_output_says_what_the_layout_changed() {
    let (_folder, file) = written("quiet.csv", QUIET);
    let (_other, layout) = written("layout.toml", &format!("{LAYOUT}[rules.buzzer-not-acknowledged]\nseconds = 30\n"));
    let result = result(&[&file, "--layout", &layout]);
    assert_eq!(result["settings"], json!(["buzzer-not-acknowledged: seconds is 30, not 60"]));
    assert_eq!(result["findings"][0]["time"], "2026-03-14T06:10:30.000+05:30");
}

#[test]
fn users_text_drives_neither_a_terminal_nor_a_spreadsheet() {
    let hostile = QUIET.replace("A-B", "=A-B").replace("06:10:40", "06:12:07")
        + "2026-03-14T06:20:00,=A-B,A,LC_GRANTED,\u{1b}[2J\n";
    let (_folder, file) = written("hostile.csv", &(hostile + "2026-03-14T06:30:00,=A-B,A,LC_GRANTED,\u{1b}[2J\n"));
    let shown = audit(&[&file], &["--skip-bad-rows"]);
    assert!(text(&shown).contains("buzzer-not-acknowledged") && !text(&shown).contains('\u{1b}'), "{shown:?}");
    assert!(text(&audit(&[&file], &["--skip-bad-rows", "--format", "csv"])).contains(",'=A-B,"));
}

#[test]
fn a_closed_pipe_is_no_error() {
    let mut command = lineclear(&[&["audit", "--format", "json"], &SAMPLE[..]].concat());
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(1), Vec::new()));
}

#[test]
fn a_rule_is_explained_and_a_mistyped_one_gets_the_nearest() {
    let explained = text(&lineclear(&["rules", "cancel-timer-short"]).output().unwrap());
    assert!(["Fires when", "3.5(D)", "seconds = 119"].iter().all(|words| explained.contains(words)), "{explained}");
    let mistyped = lineclear(&["rules", "cancel-timer-shrt"]).output().unwrap();
    assert_eq!(mistyped.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&mistyped.stderr).contains("did you mean cancel-timer-short?"));
}

#[test]
fn the_rules_page_is_current_and_the_manual_page_has_every_rule() {
    let page = |name: &str| fs::read_to_string(project().join("docs").join(name)).unwrap().replace('\r', "");
    let made = text(&lineclear(&["rules", "--format", "markdown"]).output().unwrap());
    assert!(page("rules.md") == made, "run: cargo run -- rules --format markdown > docs/rules.md");
    let manual = page("manual.md");
    for rule in lineclear_engine::all_rules() {
        assert!(manual.contains(&format!("`{}`", rule.id)), "docs/manual.md lacks {}", rule.id);
    }
}

#[test]
fn completions_and_the_man_page_know_the_commands() {
    for words in [&["completions", "bash"][..], &["completions", "powershell"], &["man"]] {
        assert!(text(&lineclear(words).output().unwrap()).contains("simulate"), "{words:?}");
    }
}

#[test]
fn the_real_export_gives_the_trains_that_were_counted_from_it() {
    let Some(real) = lineclear_samples::skips::real_export() else { return };
    let [export, layout] = ["karimnagar_datalog.csv", "karimnagar.toml"].map(|name| real.join(name));
    let result = result(&[export.to_str().unwrap(), "--layout", layout.to_str().unwrap()]);
    for (section, expected) in [("KRMR-GDRA", [110, 57, 52]), ("KRMR-STBD", [114, 55, 59])] {
        let whole = |movement: &&Value| {
            movement["section"] == section && !movement["entered"].is_null() && !movement["cleared"].is_null()
        };
        let complete: Vec<_> = list(&result, "movements").filter(whole).collect();
        let [departures, arrivals] =
            ["from", "to"].map(|key| complete.iter().filter(|movement| movement[key] == "KRMR").count());
        assert_eq!([complete.len(), departures, arrivals], expected);
    }
    let remarks: Vec<_> = list(&result, "movements").filter_map(|movement| movement["remark"].as_str()).collect();
    assert_eq!(remarks[0], "Occupied for 89 minutes with no sign of a train at KRMR.");
    assert!(remarks.len() == 7 && remarks[1..].iter().all(|remark| remark.contains("may have been overdue")));
    assert_eq!(list(&result, "gaps").filter(|gap| gap["reason"] == "lost-change").count(), 12);
    let can_be_checked = |rule: &Value| rule == "section-bobbing" || rule == "train-overdue";
    assert!(list(&result, "coverage").all(|rule| (rule["status"] == "checked") == can_be_checked(&rule["rule"])));
    assert_eq!(result["findings"], json!([]));
}
