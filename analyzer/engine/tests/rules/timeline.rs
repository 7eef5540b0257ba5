//! Short timelines as text. Station A sends to B; times are seconds.
//!
//! Items are parted by `;` or a new line:
//! - `100 A TGT green` is a row, and `100 train` is all the rows of a step of the procedure (see `step`);
//! - `not 200 B TCF` leaves out a row that a step made;
//! - `down B 190 260` stops a logger for a while, and `without B` or `without B ACKN` leaves out an end or a signal;
//! - `double`, `handle`, `ib` and the like shape the section, and `spoken` gives it spoken entries.
//!
//! Both stations start at rest, and have passed one lawful train an hour before time 0.

use std::collections::HashMap;

use lineclear_engine::{Engine, SectionAudit, fitted};
use lineclear_model::{End, Event, Instrument, Line, Origin, Section, SectionRecord, Signal, Time, Value};

/// 14 March 2026, 06:00 in India.
pub const ZERO: Time = Time(1_773_448_200_000);
const START: f64 = -4000.0;
const END: f64 = 6000.0;

const AT_REST: &str = "TGT off, TCF off, LINE_CLOSED on, SM_KEY in, SHUNT_KEY in, LCB_KEY in, SLIP_KEY in, CATCH_KEY in, \
    BELL_BUTTON released, TGT_BUTTON released, CLOSE_BUTTON released, LSS danger, HOME danger, CALLING_ON danger, \
    IB_SIGNAL danger, LSS_CONTROL normal, HOME_CONTROL normal, IB_CONTROL normal, SLIP_POINT normal, CATCH_POINT normal, \
    APPROACH_TRACK clear, HOME_TRACK clear, IB_SECTION clear, DIRECTION outward, SHUNT_ZONE clear, OUTER danger";
const PANEL_AT_REST: &str = "LINE_FREE green, AXLE_SECTION clear, SNK on, SNOEK on, ACKN off, COOP off, CANCEL off, \
    LINK_FAIL off, PANEL_FAIL off, ACKN_BUTTON released, CANCEL_BUTTON released, COOP_BUTTON released, \
    CANCEL_COUNTER 412, PREP_RESET off, AXLE_CHANNEL_1 clear, AXLE_CHANNEL_2 clear";
const CABINS_AT_REST: &str =
    "FACING_POINTS free, TRAILING_POINTS free, GATES open, CABIN_SLOT normal, SM_SLOT normal, TRACK_CIRCUITS off";

/// The rows of a step, timed from its start. `*` is both stations.
fn step(name: &str) -> Option<&'static str> {
    Some(match name {
        "asked" => "-5 A CONTROL_PERMISSION 101; 0 A LC_ASKED 101; 10 B LC_GRANTED 47",
        "line-clear" => {
            "-1 A BELL_BUTTON pressed; -1 A TGT_BUTTON pressed; 0 A TGT green; 0 B TCF green; 0 * LINE_CLOSED off; \
            1 A BELL_BUTTON released; 1 A TGT_BUTTON released"
        }
        "signal-off" => "-1 A LSS_CONTROL reverse; 0 A LSS proceed",
        "drop" => "0 * AXLE_SECTION occupied; 0 * LINE_FREE red; 0 * LINE_CLOSED off; 0 * ACKN on; 10 * ACKN off",
        "entry" => "0 drop; 20 A HOME_TRACK occupied; 40 A AXLES_IN 96; 45 A HOME_TRACK clear",
        "departure" => "-60 signal-off; 0 entry; 0 A TGT red; 0 B TCF red; 0 A LSS danger; 30 A LSS_CONTROL normal",
        "reception" => {
            "-60 B HOME_CONTROL reverse; -59 B HOME proceed; 0 B HOME_TRACK occupied; 0 B HOME danger; \
            30 B HOME_TRACK clear; 40 B AXLES_OUT 96; 70 B HOME_CONTROL normal"
        }
        "pick-up" => "0 * AXLE_SECTION clear; 0 * LINE_FREE green; 0 * ACKN on; 10 * ACKN off",
        "flashing" => "0 A TGT flashing; 0 B TCF flashing",
        "closed" => "0 A TGT off; 0 B TCF off; 0 * LINE_CLOSED on",
        // Line Clear at 0, entry at 100, Home at 560, clear at 600, control back at 630, closed at 631.
        "train" => "0 line-clear; 100 departure; 560 reception; 600 pick-up; 600 flashing; 631 closed",
        "paper-train" => "0 entry; 460 reception; 500 pick-up; 500 closed",
        "cancellation" => {
            "-8 A COOP_BUTTON pressed; -7 B COOP on; 0 B CANCEL on; 0 flashing; 0 B CANCEL_COUNTER 413; \
            6 A COOP_BUTTON released; 7 B COOP off; 120 B CANCEL off; 120 closed"
        }
        "push-back" => {
            "0 line-clear; 100 departure; 360 A HOME_TRACK occupied; 390 A HOME_TRACK clear; 400 A AXLES_OUT 96; \
            400 pick-up; 400 flashing"
        }
        "reset" => {
            "-8 B RESET_COOP_BUTTON pressed; 0 A RESET_BUTTON pressed; 1 A RESET_COUNTER 48; 1 A RESET_BUTTON released; \
            6 B RESET_COOP_BUTTON released"
        }
        "failure" => "0 drop; 400 reset; 403 pick-up; 403 closed",
        "exchange" => {
            "0 B LINE_NOMINATED 2; 10 B FACING_POINTS locked; 20 B GATES closed; 30 B CABIN_ASSURANCE 2; \
            40 B TRAILING_POINTS locked; 50 B TRAILING_PN 11; 60 B CABIN_SLOT reverse; 70 B FACING_PN 12; 80 B SM_PN 13; \
            90 B SM_SLOT reverse"
        }
        // On a handle instrument. Train On Line at 100, arrival at 590, train out at 620, closed at 625 and 640.
        "handle-train" => {
            "-20 A beats 2; -10 B beats 2; 0 line-clear; 40 signal-off; 100 A TGT red; 100 B TCF red; \
            100 A LSS danger; 110 A beats 3; 118 B beats 3; 130 A LSS_CONTROL normal; 560 reception; 620 B beats 4; \
            623 B CLOSE_BUTTON pressed; 625 A TGT off; 625 A LINE_CLOSED on; 629 B CLOSE_BUTTON released; 634 A beats 4; \
            637 A CLOSE_BUTTON pressed; 640 B TCF off; 640 B LINE_CLOSED on; 644 A CLOSE_BUTTON released"
        }
        _ => return None,
    })
}

#[derive(Clone)]
struct Row {
    seconds: f64,
    end: End,
    signal: Signal,
    value: String,
}

fn ends(station: &str) -> &'static [End] {
    match station {
        "A" => &[End::First],
        "B" => &[End::Second],
        "*" => &End::BOTH,
        other => panic!("no station {other}"),
    }
}

fn items(text: &str) -> impl Iterator<Item = Vec<&str>> {
    text.split([';', '\n']).map(|item| item.split_whitespace().collect::<Vec<_>>()).filter(|words| !words.is_empty())
}

fn signal(name: &str) -> Signal {
    Signal::named(name).unwrap_or_else(|| panic!("no signal {name}"))
}

fn expand(text: &str, from: f64, rows: &mut Vec<Row>) {
    for words in items(text) {
        let Ok(seconds) = words[0].parse::<f64>().map(|seconds| from + seconds) else { continue };
        match words[1..] {
            [name] => expand(step(name).unwrap_or_else(|| panic!("no step {name}")), seconds, rows),
            [station, "beats", count] => {
                for beat in 0..count.parse().unwrap() {
                    let press = format!("0 {station} BELL_BUTTON pressed; 0.3 {station} BELL_BUTTON released");
                    expand(&press, seconds + 0.75 * f64::from(beat), rows);
                }
            }
            [station, name, ref value @ ..] => {
                let value = if name == "REGISTER" { value.join("; ") } else { value.join(" ") };
                rows.extend(ends(station).iter().map(|&end| Row {
                    seconds,
                    end,
                    signal: signal(name),
                    value: value.clone(),
                }));
            }
            [] => panic!("a time alone"),
        }
    }
}

pub fn record(text: &str) -> SectionRecord {
    let has = |word: &str| items(text).any(|words| words == [word]);
    let mut section = Section::new("A-B", ["A", "B"], if has("double") { Line::Double } else { Line::Single });
    section.instrument = if has("handle") { Instrument::Handle } else { Instrument::Ufsbi };
    (section.controlled, section.running_minutes) = (has("controlled"), Some(9.0));
    (section.ib_signal, section.slip_siding, section.catch_siding) =
        ([has("ib"), false], [has("slip"), false], [false, has("catch")]);

    let mut rows = Vec::new();
    let mut at_rest = |states: &str, station: &str| {
        states.split(',').for_each(|state| expand(&format!("{START} {station} {state}"), 0.0, &mut rows))
    };
    at_rest("LOGGER up", "*");
    at_rest(AT_REST, "*");
    if !has("handle") {
        at_rest(PANEL_AT_REST, "*");
        at_rest("RESET_BUTTON released, RESET_COUNTER 47", "A");
        at_rest("RESET_COOP_BUTTON released", "B");
    }
    if has("cabins") {
        at_rest(CABINS_AT_REST, "B");
    }
    expand(if has("handle") { "-3600 handle-train" } else { "-3600 train" }, 0.0, &mut rows);
    if has("spoken") {
        expand("-3630 A LC_ASKED 100; -3620 B LC_GRANTED 19", 0.0, &mut rows);
    }
    expand(text, 0.0, &mut rows);
    expand(&format!("{END} * LOGGER down"), 0.0, &mut rows);
    rows.retain(|row| fitted(&section, row.end, row.signal));
    rows.sort_by(|one, other| one.seconds.total_cmp(&other.seconds));
    for words in items(text) {
        edit(&words, &mut rows);
    }
    let mut standing = HashMap::new();
    rows.retain(|row| {
        if row.signal == Signal::Logger {
            standing.retain(|&(end, _), _| end != row.end);
        }
        !row.signal.holds() || standing.insert((row.end, row.signal), row.value.clone()) != Some(row.value.clone())
    });
    let event = |(line, row): (u64, &Row)| {
        let value =
            Value::parse(row.signal, &row.value).unwrap_or_else(|| panic!("{} cannot be {}", row.signal, row.value));
        Event::new(at(row.seconds), row.end, row.signal, value, Origin::line(0, line))
    };
    SectionRecord { section, events: (1..).zip(&rows).map(event).collect(), relays: Vec::new() }
}

fn edit(words: &[&str], rows: &mut Vec<Row>) {
    let before = rows.len();
    match *words {
        ["not", seconds, station, name] => {
            let seconds: f64 = seconds.parse().unwrap();
            rows.retain(|row| {
                !(row.seconds == seconds && ends(station).contains(&row.end) && row.signal == signal(name))
            });
        }
        ["without", station] => rows.retain(|row| !ends(station).contains(&row.end) || row.signal == Signal::Register),
        ["without", station, name] => {
            rows.retain(|row| !(ends(station).contains(&row.end) && row.signal == signal(name)))
        }
        ["down", station, from, to] => {
            return ends(station).iter().for_each(|&end| outage(rows, end, from.parse().unwrap(), to.parse().unwrap()));
        }
        _ => return,
    }
    assert!(rows.len() < before, "{words:?} removes nothing");
}

fn outage(rows: &mut Vec<Row>, end: End, from: f64, to: f64) {
    let logger = |seconds, value: &str| Row { seconds, end, signal: Signal::Logger, value: value.into() };
    let mut restart = vec![logger(from, "down"), logger(to, "up")];
    for row in rows.iter().rev().filter(|row| row.end == end && row.seconds <= to && row.signal.holds()) {
        if restart.iter().all(|restated| restated.signal != row.signal) {
            restart.push(Row { seconds: to, ..row.clone() });
        }
    }
    rows.retain(|row| row.end != end || row.signal == Signal::Register || !(from..=to).contains(&row.seconds));
    rows.extend(restart);
    rows.sort_by(|one, other| one.seconds.total_cmp(&other.seconds));
}

pub fn at(seconds: f64) -> Time {
    ZERO + (seconds * 1000.0).round() as i64
}

pub fn audit_of(record: SectionRecord) -> SectionAudit {
    Engine::from_record(record).unwrap().audit()
}

pub fn audit(text: &str) -> SectionAudit {
    audit_of(record(text))
}

pub fn rules_found(audit: &SectionAudit) -> Vec<&'static str> {
    audit.findings.iter().map(|finding| finding.rule.as_str()).collect()
}
