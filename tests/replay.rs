//! `lineclear replay`, as a user runs it.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Command, Stdio};

use tempfile::TempDir;

const AT_REST: &str = "LOGGER,up TGT,off TCF,off LINE_CLOSED,on AXLE_SECTION,clear HOME_TRACK,clear ACKN,off";

/// A train from ARA to BEL, whose buzzer BEL leaves sounding. BEL's clock is 40 s fast, and its logger then stops.
const ROWS: &str = "
    06:01:00 ARA LC_ASKED,12841
    06:01:50 BEL LC_GRANTED,47
    06:01:20 ARA TGT,green LINE_CLOSED,off
    06:02:00 BEL TCF,green LINE_CLOSED,off
    06:03:00 ARA AXLE_SECTION,occupied TGT,red ACKN,on
    06:03:40 BEL AXLE_SECTION,occupied TCF,red ACKN,on
    06:03:10 ARA ACKN,off
    06:06:40 BEL ACKN,off
    06:12:40 BEL HOME_TRACK,occupied
    06:13:10 BEL HOME_TRACK,clear
    06:13:20 BEL AXLE_SECTION,clear TCF,flashing ACKN,on
    06:12:40 ARA AXLE_SECTION,clear TGT,flashing ACKN,on
    06:12:50 ARA ACKN,off
    06:13:30 BEL ACKN,off
    06:13:00 ARA TGT,off LINE_CLOSED,on
    06:13:40 BEL TCF,off LINE_CLOSED,on
    06:20:40 BEL LOGGER,down
    06:30:00 ARA LOGGER,down";

struct Record {
    folder: TempDir,
}

struct Outcome {
    status: i32,
    out: String,
    error: String,
}

impl Record {
    fn with(more: &str) -> Self {
        let mut csv = String::from("time,section,station,signal,value\n");
        for line in format!("06:00:00 ARA {AT_REST}\n06:00:40 BEL {AT_REST}{ROWS}").lines() {
            let mut words = line.split_whitespace();
            let (time, station) = (words.next().unwrap(), words.next().unwrap());
            csv.extend(words.map(|change| format!("2026-03-14T{time}.000+05:30,ARA-BEL,{station},{change}\n")));
        }
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join("events.csv"), csv + more).unwrap();
        Self { folder }
    }

    fn command(&self, args: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lineclear"));
        command.current_dir(self.folder.path()).args(args.split_whitespace()).env_remove("CLICOLOR_FORCE");
        command
    }

    fn run(&self, args: &str) -> Outcome {
        let output = self.command(args).output().unwrap();
        let [out, error] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Outcome { status: output.status.code().unwrap(), out, error }
    }
}

/// The panels printed under a title, with runs of spaces closed up.
fn panels(out: &str, title: &str) -> String {
    let (_, rest) = out.split_once(&format!("__ {title}")).unwrap_or_else(|| panic!("no “{title}” in\n{out}"));
    let lines = rest.lines().skip(1).take_while(|line| !line.starts_with('_'));
    lines.map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ") + "\n").collect()
}

#[test]
fn it_prints_each_event_on_one_clock_with_the_panels_and_the_finding_in_place() {
    let Outcome { status, out, .. } = Record::with("").run("replay events.csv");
    assert_eq!(status, 1);
    let order = [
        "06:01:00.000  ARA  Line Clear asked for train 12841",
        "06:01:10.000  BEL  Line Clear granted, PN 47",
        "06:01:20.000  BEL  Train Coming From arrow turns green",
        "06:04:00.000  BEL  !! MINOR FINDING",
        "Rule buzzer-not-acknowledged",
        "06:06:00.000  BEL  Section buzzer stops",
    ];
    let places = order.map(|line| out.find(line).unwrap_or_else(|| panic!("no “{line}” in\n{out}")));
    assert!(places.is_sorted(), "{out}");

    let on_line = panels(&out, "06:03:00.000  Train On Line, ARA to BEL");
    assert!(on_line.contains("[12841>=") && on_line.contains("TGT RED TCF off | TGT off TCF RED"), "{on_line}");
    assert!(on_line.contains("BEL clock 40.0 s fast, corrected"), "{on_line}");
    assert!(out.is_ascii() && !out.contains('\x1b') && out.lines().all(|line| line.len() < 80), "{out}");
}

#[test]
fn unknown_is_told_from_what_was_never_recorded() {
    let out = Record::with("").run("replay events.csv").out;
    let down = panels(&out, "06:20:00.");
    assert!(down.contains("BEL LOGGER DOWN") && down.contains("TGT off TCF off | TGT ? TCF ?"), "{down}");
    assert!(out.contains("Not recorded at ARA: LINE_FREE, SNK") && !down.contains("SNK"), "{out}");
}

#[test]
fn a_stretch_opens_with_the_state_that_earlier_events_left() {
    let Outcome { status, out, .. } = Record::with("").run("replay events.csv --from 2026-03-14T06:08 --to 06:12:20");
    assert_eq!(status, 0);
    assert!(panels(&out, "06:08:00.000  Train On Line").contains("TGT RED"));
    assert!(
        out.contains("Home track occupied") && !out.contains("Home track clears") && !out.contains("asked"),
        "{out}"
    );
}

#[test]
fn playing_into_a_pipe_gives_the_same_lines_and_not_before_their_time() {
    let record = Record::with("");
    let started = std::time::Instant::now();
    let played = record.run("replay events.csv --speed 3600");
    assert!(started.elapsed().as_millis() >= 500, "thirty minutes at this speed take half a second");
    assert_eq!(played.out, record.run("replay events.csv").out);
}

#[test]
fn a_finding_is_found_by_its_id() {
    let record = Record::with("");
    let audit: serde_json::Value = serde_json::from_str(&record.run("audit events.csv --format json").out).unwrap();
    let out = record.run(&format!("replay events.csv --finding {}", audit["findings"][0]["id"].as_str().unwrap())).out;
    assert!(out.contains("MINOR FINDING") && !out.contains("Home track occupied"), "{out}");
}

#[test]
fn what_was_said_cannot_command_the_terminal() {
    let out = Record::with("2026-03-14T06:15:00.000+05:30,ARA-BEL,ARA,LC_REFUSED,गेट \u{202e}खुला\n")
        .run("replay events.csv")
        .out;
    assert!(out.contains("Line Clear refused: गेट") && !out.contains('\u{202e}'), "{out}");
}

#[test]
fn a_mistake_is_named_with_its_remedy() {
    let record = Record::with("2026-03-14T06:00:00.000+05:30,BEL-CHK,BEL,TGT,off\n");
    for (args, words) in [
        ("replay", "name the files"),
        ("replay events.csv", "choose one with --section: ARA-BEL, BEL-CHK"),
        ("replay events.csv --section ARA-BLE", "Did you mean ARA-BEL?"),
        ("replay events.csv --section ARA-BEL --from noon", "--from “noon” is not a time"),
        ("replay events.csv --section ARA-BEL --from 2026-03-15", "its record runs from 2026-03-14T06:00:00"),
        ("replay events.csv --section ARA-BEL --from 2026-03-14T07:00 --to 2026-03-14T06:00", "ends before it starts"),
        ("replay events.csv --finding 0123", "no finding with the id “0123”"),
        ("replay events.csv --speed 0", "give a number from 0.1"),
    ] {
        let Outcome { status, out, error } = record.run(args);
        assert!(status == 2 && out.is_empty() && error.contains(words), "{args}: {status} {error}");
    }
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let sample = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("samples/division/events.csv");
    let record = Record::with("");
    let mut command = record.command("replay --section AMVA-BELU --panels always");
    let mut child = command.arg(sample).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let first = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(first.starts_with("AMVA-BELU") && output.status.code() < Some(2), "{first} {output:?}");
    assert!(!String::from_utf8_lossy(&output.stderr).contains("pipe"));
}

#[cfg(feature = "recorder")]
#[test]
fn a_database_replays_as_its_file_does() {
    let record = Record::with("");
    assert_eq!(record.run("import events.csv --db record.db").status, 0);
    for range in ["", "--from 2026-03-14T06:03:30 --to 06:25"] {
        let stored = record.run(&format!("replay --db record.db {range}"));
        assert_eq!((stored.status, stored.out), (1, record.run(&format!("replay events.csv {range}")).out));
    }
}

/// util-linux's `script` lends it a terminal.
#[cfg(target_os = "linux")]
#[test]
fn in_a_terminal_keys_jump_step_and_quit() {
    use std::io::{Read, Write};

    let record = Record::with("");
    let line = format!("stty rows 30 cols 80; '{}' replay events.csv --speed 1", env!("CARGO_BIN_EXE_lineclear"));
    let mut script = Command::new("script");
    script.args(["-qec", &line, "/dev/null"]).current_dir(record.folder.path());
    let Ok(mut child) = script.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn() else {
        assert!(std::env::var_os("CI").is_none(), "CI needs `script`");
        return lineclear_samples::skips::skip_without("`script` on PATH");
    };
    let (mut keys, mut screen) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let (sender, chunks) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        let mut chunk = [0; 4096];
        while let Ok(length @ 1..) = screen.read(&mut chunk) {
            let _ = sender.send(String::from_utf8_lossy(&chunk[..length]).into_owned());
        }
    });
    for (key, words) in
        [("", "playing, 1x"), ("n", "MINOR FINDING"), ("\x1b[C", "Section buzzer stops"), ("+", "paused, 2x")]
    {
        keys.write_all(key.as_bytes()).unwrap();
        let mut seen = String::new();
        while !seen.contains(words) {
            seen += &chunks
                .recv_timeout(std::time::Duration::from_secs(60))
                .unwrap_or_else(|_| panic!("no “{words}” in {seen}"));
        }
    }
    keys.write_all(b"q").unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(1));
}
