//! Short relay logs as text, read through the preset. Station A sends to B; times are seconds.
//!
//! Items are parted by `;` or a new line, and keep their order at equal times:
//! - `100 A TGTR up` is a row, and `100 train` is all the rows of a step (see `step`);
//! - `100 A list` is the logger listing its relays as they stand;
//! - `lose A 190 260` loses a station's rows for a while, and `without A TGTYR` or `without A` leaves out a relay or a station.

use std::collections::BTreeMap;

use lineclear_engine::SectionAudit;
use lineclear_model::{Layout, Origin, Precision, RawEvent, Recording};

use crate::timeline::{at, audit_of};

pub const SINGLE_LINE: &str = r#"
    line = "single"
    wiring.A = { preset = "panel" }
    wiring.B = { preset = "panel" }"#;

fn step(name: &str) -> Option<&'static str> {
    Some(match name {
        "line-clear" => {
            "-1.5 A BPNR up; -1.4 A TGTNR up; -0.7 B TCFR up; -0.2 A TGTYR up; 0 A TGTR up; 0.2 A ASCR up; \
            1 A BPNR down; 1.1 A TGTNR down"
        }
        "departure" => {
            "-60 A ASGNCR down; 0 A AZTR down; 0.1 A ASCR down; 0.3 B AZTR down; 0.4 B BTSR down; 0.9 A TGTYR down; \
            3 A HSBTPR down; 9 A HSATPR down; 30 A ASGNCR up; 33 A HSBTPR up; 39 A HSATPR up"
        }
        "arrival" => {
            "-200 B HSGNCR down; -38 B HSATPR down; -32 B HSBTPR down; -8 B HSATPR up; -2 B HSBTPR up; 0 B AZTR up; \
            0.3 A AZTR up; 30 B HSGNCR up"
        }
        "closing" => "0 B TCFR down; 0.2 B BTSR up; 0.7 A TGTR down",
        // Line Clear at 0, entry at 100, clear at 600, closed at 631.
        "train" => "0 line-clear; 100 departure; 600 arrival; 631 closing",
        "cancelled" => {
            "0 line-clear; 100 B CAR up; 100.1 B BTSR down; 100.6 A TGTYR down; 100.7 A ASCR down; 220.5 B CAR down; \
            221 closing"
        }
        "keys-tried" => "0 A SHKR down; 0 B SHKR down; 20 A SHKR up; 20 B SHKR up",
        _ => return None,
    })
}

type Row = (f64, String, String, String);

fn items(text: &str) -> impl Iterator<Item = Vec<&str>> {
    text.split([';', '\n']).map(|item| item.split_whitespace().collect::<Vec<_>>()).filter(|words| !words.is_empty())
}

fn expand(text: &str, from: f64, rows: &mut Vec<Row>) {
    for words in items(text) {
        let Ok(seconds) = words[0].parse::<f64>().map(|seconds| from + seconds) else { continue };
        match words[1..] {
            [name] => expand(step(name).unwrap_or_else(|| panic!("no step {name}")), seconds, rows),
            [station, name, ref value @ ..] => rows.push((seconds, station.into(), name.into(), value.join("; "))),
            [] => panic!("a time alone"),
        }
    }
}

/// The rows of a log, in time order. Each list is made before any row is lost.
pub fn rows(text: &str) -> Vec<Row> {
    let mut written = Vec::new();
    expand(text, 0.0, &mut written);
    written.sort_by(|one, other| one.0.total_cmp(&other.0));
    let mut standing: BTreeMap<(String, String), String> = BTreeMap::new();
    for (_, station, relay, state) in written.iter().rev().filter(|row| row.3 == "up" || row.3 == "down") {
        standing.insert((station.clone(), relay.clone()), if state == "up" { "down" } else { "up" }.into());
    }
    let mut rows = Vec::new();
    for (seconds, station, name, value) in written {
        if name == "list" {
            let own = standing.iter().filter(|((of, _), _)| *of == station);
            rows.extend(own.map(|((_, relay), state)| (seconds, station.clone(), relay.clone(), state.clone())));
        } else {
            standing.entry((station.clone(), name.clone())).and_modify(|state| state.clone_from(&value));
            rows.push((seconds, station, name, value));
        }
    }
    for words in items(text) {
        let before = rows.len();
        match words[..] {
            ["lose", station, from, to] => {
                rows.retain(|row| row.1 != station || !(from.parse().unwrap()..to.parse().unwrap()).contains(&row.0));
            }
            ["without", station, ref relay @ ..] => {
                rows.retain(|row| row.1 != station || relay.first().is_some_and(|&relay| row.2 != relay))
            }
            _ => continue,
        }
        assert!(rows.len() < before, "{words:?} removes nothing");
    }
    rows
}

/// Audits rows in the order given, under a section that `layout` describes.
pub fn audit_rows(layout: &str, rows: &[Row]) -> SectionAudit {
    let layout = Layout::parse(&format!("[[section]]\nid = \"A-B\"\nstations = [\"A\", \"B\"]\n{layout}")).unwrap();
    let mut recording = Recording::new(Some(&layout));
    for (line, (seconds, station, name, value)) in (1..).zip(rows) {
        let (time, precision, origin) = (at(*seconds), Precision::Millisecond, Origin::line(0, line));
        let section = (name == "REGISTER").then_some("A-B");
        recording.add(&RawEvent { time, precision, section, station, name, value, starting: false, origin }).unwrap();
    }
    audit_of(recording.finish().sections.remove(0))
}

pub fn audit_log(text: &str) -> SectionAudit {
    audit_rows(SINGLE_LINE, &rows(text))
}
