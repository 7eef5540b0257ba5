//! `lineclear report`
#![cfg(feature = "dashboard")]

use std::fs;
use std::io::{self, BufRead, BufReader, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

fn lineclear(folder: &Path, words: &str) -> Output {
    Command::new(env!("CARGO_BIN_EXE_lineclear")).current_dir(folder).args(words.split_whitespace()).output().unwrap()
}

/// What a command that must do its job printed.
fn printed(folder: &Path, words: &str) -> String {
    let output = lineclear(folder, words);
    assert!(matches!(output.status.code(), Some(0 | 1)), "{words}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn findings(json: &str, key: &str) -> Vec<Value> {
    serde_json::from_str::<Value>(json).unwrap()[key].as_array().unwrap().clone()
}

/// A folder with `d.db`, which holds two stations' relay exports of 14 April 2025, on clocks 47 s apart.
fn imported() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let simulate = "simulate --out . --start 2025-04-14 --format relays --kind single --clock BELU,47";
    printed(
        folder.path(),
        &format!("{simulate} --fault cancel-timer-short --fault entry-without-line-clear --fault late-closure"),
    );
    printed(folder.path(), "import AMVA.csv BELU.csv --layout layout.toml --db d.db");
    folder
}

/// The dashboard's overview of the recorded day.
fn overview(folder: &Path) -> String {
    let mut serve = Command::new(env!("CARGO_BIN_EXE_lineclear"));
    serve.current_dir(folder).args(["serve", "--db", "d.db", "--listen", "127.0.0.1:0"]).stdout(Stdio::piped());
    let mut server = serve.spawn().unwrap();
    let mut lines = BufReader::new(server.stdout.take().unwrap()).lines();
    let page = lines.next().unwrap_or(Ok(String::new())).and_then(|line| {
        let address = line.rsplit("http://").next().unwrap_or_default().trim_end_matches('/');
        let mut stream = TcpStream::connect(address)?;
        write!(stream, "GET /?from=2025-04-14&to=2025-04-14 HTTP/1.0\r\nHost: {address}\r\n\r\n")?;
        io::read_to_string(stream)
    });
    server.kill().unwrap();
    server.wait().unwrap();
    page.unwrap()
}

#[test]
fn a_dossiers_events_are_audited_to_the_same_findings() {
    let folder = imported();
    let stored = findings(&printed(folder.path(), "audit --db d.db --format json"), "findings");
    assert!(stored.len() >= 3);
    let essence =
        |finding: &Value| ["id", "rule", "severity", "station", "message"].map(|key| finding[key].to_string());
    for finding in &stored {
        let id = finding["id"].as_str().unwrap();
        let name = printed(folder.path(), &format!("report incident --db d.db --finding {id}"));
        let opened = folder.path().join(id);
        zip::ZipArchive::new(fs::File::open(folder.path().join(name.trim())).unwrap())
            .unwrap()
            .extract(&opened)
            .unwrap();

        let listed = fs::read_to_string(opened.join("findings.json")).unwrap();
        assert!(findings(&listed, "findings").contains(finding));
        let mut expected: Vec<_> = ["findings", "neighbours"].iter().flat_map(|key| findings(&listed, key)).collect();
        expected.sort_by_key(|finding| finding["time"].to_string());
        let again = findings(&printed(&opened, "audit events.csv --layout layout.toml --format json"), "findings");
        assert_eq!(again.iter().map(essence).collect::<Vec<_>>(), expected.iter().map(essence).collect::<Vec<_>>());
    }
}

#[test]
fn the_reports_and_the_overview_count_what_the_audit_counts() {
    let folder = imported();
    let audit = printed(folder.path(), "audit --db d.db --format json");
    let found = findings(&audit, "findings");
    let critical = found.iter().filter(|finding| finding["severity"] == "critical").count();
    let trains = findings(&audit, "movements").iter().filter(|movement| movement["kind"] == "train").count();
    assert!(critical > 0 && trains > 0);
    assert!(overview(folder.path()).contains(&format!("All findings</span><strong>{}<", found.len())));
    for report in ["daily --date 2025-04-14", "monthly --month 2025-04"] {
        let page = printed(folder.path(), &format!("report {report} --db d.db --format html --out -"));
        for (label, count) in [("Findings", found.len()), ("Critical", critical), ("Trains", trains)] {
            assert!(page.contains(&format!("<dt>{label}</dt><dd>{count}</dd>")), "{report}: {label} is not {count}");
        }
    }
}

#[test]
fn the_format_follows_the_name_and_mistakes_are_explained() {
    let folder = imported();
    let daily = "report daily --db d.db --date 2025-04-14";
    for (options, name, start) in
        [("", "daily-2025-04-14.pdf", "%PDF"), ("--out a.XLSX", "a.XLSX", "PK"), ("--out a.html", "a.html", "<!DOC")]
    {
        assert_eq!(printed(folder.path(), &format!("{daily} {options}")).trim(), name);
        assert!(fs::read(folder.path().join(name)).unwrap().starts_with(start.as_bytes()));
    }
    let before = fs::read(folder.path().join("d.db")).unwrap();
    for (words, cause) in [
        (format!("{daily} --out d.db --format pdf"), "is not a report"),
        (format!("{daily} --out a.docx"), "end the name in"),
        (format!("{daily} --out a.pdf --format html"), "differ"),
        (format!("{daily} --format zip"), "only an incident"),
        (format!("{daily} --out absent/a.pdf"), "its folder exists"),
        ("report daily --db d.db --date 14/04/2025".into(), "2026-03-14"),
        ("report monthly --db absent.db".into(), "no such database"),
        ("report incident --db d.db --section ARA-BEL --at 2025-04-14T06:00".into(), "AMVA-BELU"),
    ] {
        let output = lineclear(folder.path(), &words);
        assert_eq!(output.status.code(), Some(2), "{words}");
        assert!(String::from_utf8_lossy(&output.stderr).contains(cause), "{words}: {output:?}");
    }
    assert!(fs::read(folder.path().join("d.db")).unwrap() == before);
    let elsewhen = lineclear(folder.path(), "report daily --db d.db --date 2024-04-14");
    assert!(elsewhen.status.success() && String::from_utf8_lossy(&elsewhen.stderr).contains("holds 2025-04-14"));
}
