//! `lineclear simulate`, and the samples that were made with it.

use std::collections::BTreeSet;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;

fn lineclear(folder: &Path, words: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lineclear"));
    command.current_dir(folder).args(words.split_whitespace());
    command
}

fn simulate(folder: &Path, options: &str) -> Output {
    let output = lineclear(folder, "simulate").args(options.split_whitespace()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output
}

fn refusal(folder: &Path, options: &str) -> String {
    let output = lineclear(folder, "simulate").args(options.split_whitespace()).output().unwrap();
    assert_eq!(output.status.code(), Some(2), "{options}");
    String::from_utf8(output.stderr).unwrap()
}

fn files_in(folder: &Path) -> BTreeSet<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.is_file()).map(|path| path.file_name().unwrap().into()).collect()
}

/// Audits the record in `folder`, and expects just the faults that are listed there. Gives their number.
fn expect_listed_faults(folder: &Path) -> usize {
    let record =
        files_in(folder).into_iter().filter(|name| name.extension().is_some_and(|end| end == "csv" || end == "jsonl"));
    let output = lineclear(folder, "audit --layout layout.toml --format json").args(record).output().unwrap();
    let result: Value = serde_json::from_slice(&output.stdout)
        .unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)));
    let findings = result["findings"].as_array().unwrap().iter();
    let mut found: Vec<_> =
        findings.map(|finding| ["rule", "section"].map(|key| finding[key].as_str().unwrap())).collect();
    let list = fs::read_to_string(folder.join("faults.tsv")).unwrap();
    let faults: Vec<Vec<_>> = list.lines().skip(1).map(|line| line.split('\t').collect()).collect();
    for fault in &faults {
        let place = found.iter().position(|finding| finding[..] == fault[..2]);
        found.remove(place.unwrap_or_else(|| panic!("{fault:?} was not found")));
    }
    found.retain(|[rule, section]| !faults.iter().any(|fault| fault[1] == *section && fault[4].contains(rule)));
    assert_eq!(found, [[""; 2]; 0]);
    faults.len()
}

fn project() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

const SHIPPED: [&str; 2] = ["samples/division", "samples/division/incident"];

#[test]
fn the_shipped_samples_are_what_their_commands_make() {
    let scratch = tempfile::tempdir().unwrap();
    let readme = fs::read_to_string(project().join("samples/README.md")).unwrap();
    for options in readme.lines().filter_map(|line| line.strip_prefix("lineclear simulate ")) {
        simulate(scratch.path(), options);
    }
    for folder in SHIPPED {
        let (made, shipped) = (scratch.path().join(folder), project().join(folder));
        assert_eq!(files_in(&made), files_in(&shipped));
        for name in files_in(&made) {
            // A checkout on Windows may have changed the line ends.
            let [made, shipped] = [&made, &shipped].map(|folder| fs::read_to_string(folder.join(&name)).unwrap());
            assert!(made.lines().eq(shipped.lines()), "{folder}/{} is stale: see samples/README.md", name.display());
        }
    }
}

#[test]
fn the_shipped_samples_show_their_faults() {
    assert_eq!(SHIPPED.map(|folder| expect_listed_faults(&project().join(folder))), [5, 2]);
}

#[test]
fn every_format_is_audited_to_the_planted_faults() {
    let forms = [
        ("--format csv --registers --wall-clock BELU,-60 --clock CHIV,-31,2", 77),
        ("--format jsonl --no-spoken", 55),
        ("--format relays --clock BELU,47 --unusual 0.8 --logger-habit listings", 45),
        ("--registers-only", 5),
    ];
    for (options, at_least) in forms {
        let scratch = tempfile::tempdir().unwrap();
        simulate(scratch.path(), &format!("--out . --days 2 --fault all {options}"));
        assert!(expect_listed_faults(scratch.path()) >= at_least, "{options}");
    }
}

#[test]
fn a_seed_settles_the_record() {
    let [first, again, other] = [7, 7, 8].map(|seed| simulate(project(), &format!("--days 0.2 --seed {seed}")).stdout);
    assert!(first == again && first != other);
}

#[test]
fn the_loggers_options_show_in_the_record() {
    let options = "--kind single --only-end second --outage BELU,09:30,45 --clock BELU,-60 --clock-step BELU,10:00,5 --cut-times second";
    let record = String::from_utf8(simulate(project(), options).stdout).unwrap();
    let switches: Vec<_> = record.lines().filter(|line| line.contains(",LOGGER,")).take(3).collect();
    assert_eq!(
        switches,
        [
            "2025-04-13T23:59:00+05:30,AMVA-BELU,BELU,LOGGER,up",
            "2025-04-14T09:29:00+05:30,AMVA-BELU,BELU,LOGGER,down",
            "2025-04-14T10:14:05+05:30,AMVA-BELU,BELU,LOGGER,up",
        ]
    );
    assert!(!record.contains(",AMVA,"));
}

#[test]
fn files_already_there_are_kept() {
    let scratch = tempfile::tempdir().unwrap();
    fs::write(scratch.path().join("events.csv"), "evidence").unwrap();
    assert!(refusal(scratch.path(), "--out .").contains("--overwrite"));
    assert_eq!(fs::read_to_string(scratch.path().join("events.csv")).unwrap(), "evidence");
    assert_eq!(files_in(scratch.path()).len(), 1);
}

#[test]
fn what_cannot_be_simulated_is_refused_with_the_remedy() {
    for (options, remedy) in [
        ("--fault late-closur", "did you mean late-closure"),
        ("--kind single --fault catch-siding-not-set", "of the kind sidings"),
        ("--fault register-time-wrong", "registers"),
        ("--days 0.01 --fault late-closure", "raise --days"),
        ("--format relays", "--out"),
        ("--clock NOWHERE,5", "AMVA"),
        ("--clock BELU", "BELU,47"),
        ("--outage BELU,noon,5", "BELU,09:30,45"),
        ("--fault-rate 7", "from 0 to 1"),
        ("--start 14/04/2025", "2025-04-14"),
    ] {
        let message = refusal(project(), options);
        assert!(message.contains(remedy), "{options}: {message}");
    }
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let mut command = lineclear(project(), "simulate --days 3000");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}
