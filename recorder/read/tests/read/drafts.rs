use std::collections::BTreeSet;

use lineclear_model::Signal::*;
use lineclear_model::{End, HOUR, Instrument, Layout, Line, Origin, Precision, RawEvent, Section, Signal, Text, Time};
use lineclear_read::Draft;
use lineclear_samples::{SectionKind, Simulation};

use crate::{at, read, read_with, real_export};

fn drafted(relays: &[(&str, &str)]) -> Layout {
    let rows = relays.iter().map(|(station, relay)| format!("2026-03-14 06:00:00.5,{station},{relay},up\n"));
    let mut draft = Draft::default();
    read(format!("time,station,relay,state\n{}", rows.collect::<String>()))
        .rows
        .iter()
        .for_each(|r| draft.add(&r.raw()));
    Layout::parse(&draft.layout()).unwrap()
}

fn ids(layout: &Layout) -> Vec<&str> {
    layout.sections.iter().map(|section| section.id.as_str()).collect()
}

/// A relay that leaves its state of rest for part of each train's working: name, up meanwhile, from and to in seconds.
/// Times over 300 s come at the train's arrival, and so are later for a slower train.
type Movement = (&'static str, bool, f64, f64);

const SENDER: &[Movement] = &[
    ("BPNR", true, 0.0, 3.0),
    ("TGTR", true, 1.0, 630.0),
    ("ASGNCR", false, 30.0, 130.0),
    ("AZTR", false, 100.0, 600.0),
    ("BTSR", false, 100.2, 630.0),
];
const RECEIVER: &[Movement] = &[
    ("TCFR", true, 0.6, 629.5),
    ("AZTR", false, 100.4, 599.6),
    ("BTSR", false, 100.6, 629.6),
    ("HSGNCR", false, 400.0, 629.0),
    ("HSATPR", false, 560.0, 590.0),
    ("HSBTPR", false, 565.0, 595.0),
];
const COUNTER: &[Movement] = &[("VPR1", false, 99.0, 598.0), ("VPR2", false, 99.5, 599.0)];

/// Exports in the making, of five trains an hour apart.
#[derive(Default)]
struct Exports(Draft);

impl Exports {
    /// Logs `relays` under `pattern`, where `*` is the usual name. The trains run `later` seconds after the hour by this
    /// station's clock, and `pace` picks their running times.
    fn log(mut self, station: &str, pattern: &str, relays: &[Movement], later: f64, pace: i64) -> Self {
        for (train, &(usual, up, from, to)) in (0..5).flat_map(|train| relays.iter().map(move |relay| (train, relay))) {
            for (seconds, up) in [(from, up), (to, !up)] {
                let lost = if seconds > 300.0 { (train + 1) * pace * 37 % 200 } else { 0 };
                self.0.add(&RawEvent {
                    time: Time(train * HOUR + lost * 1000 + ((later + seconds) * 1000.0) as i64),
                    precision: Precision::Millisecond,
                    section: None,
                    station,
                    name: &pattern.replace('*', usual).replace('#', &(usual.len() as f64 + from).to_string()),
                    value: if up { "up" } else { "down" },
                    starting: false,
                    origin: Origin::default(),
                });
            }
        }
        self
    }

    fn layout(&self) -> Layout {
        Layout::parse(&self.0.layout()).unwrap_or_else(|error| panic!("{error} in\n{}", self.0.layout()))
    }
}

fn signals_of(section: &Section, end: End, relay: &str) -> Vec<Signal> {
    section.wiring(end).signals_of(Text::new(relay)).collect()
}

#[test]
fn a_simulated_divisions_relays_give_back_its_sections_and_all_its_wiring() {
    let from = Time(1_773_426_600_000);
    let simulation =
        Simulation::new(1, from, from + 24 * HOUR).with_sections(SectionKind::ALL, SectionKind::ALL.len() + 1);
    let mut run = simulation.as_relays().with_unusual_working(0.5).run().unwrap();
    let (mut draft, mut logged) = (Draft::default(), BTreeSet::new());
    for row in run.by_ref() {
        draft.add(&row);
        logged.insert((row.station, row.name));
    }
    let [drafted, true_one] = [draft.layout(), run.layout()].map(|text| Layout::parse(&text).unwrap());
    assert_eq!(drafted.sections.len(), true_one.sections.len());
    for expected in &true_one.sections {
        let section = drafted.section(expected.id.as_str()).unwrap();
        let outline = |section: &Section| {
            // The relays of the two kinds of panel are alike.
            let instrument =
                if section.instrument == Instrument::Ssbpac { Instrument::Ufsbi } else { section.instrument };
            (section.line, instrument, section.ib_signal, section.slip_siding, section.catch_siding)
        };
        assert_eq!(outline(section), outline(expected), "{}", section.id);
        for end in End::BOTH {
            assert!(!section.wiring(end).is_checked());
            for relay in expected.wiring(end).relays().iter().map(|relay| relay.as_str()) {
                let wired = signals_of(section, end, relay);
                let missing: Vec<_> =
                    signals_of(expected, end, relay).into_iter().filter(|s| !wired.contains(s)).collect();
                let moved = logged.contains(&(section.station(end).as_str(), relay));
                assert!(missing.is_empty() || !moved, "{}: {relay} is not wired to {missing:?}", section.id);
            }
        }
    }
}

#[test]
fn two_exports_make_one_section_however_their_relays_are_named() {
    let namings = [
        ["*", "*"],
        ["UP_*", "DN_*"],
        ["UP*", "DN*"],
        ["EAST.*", "WEST.*"],
        ["*_BEL", "ara-*"],
        ["* (UP)", "*/2"],
        ["*(#)", "SL1 * [#]"],
        ["*DN", "BEL_*"],
    ];
    for [first, second] in namings {
        let exports = Exports::default().log("ARA", first, SENDER, 0.0, 1).log("BEL", second, RECEIVER, 47.0, 1);
        let layout = exports.log("ARA", "UD_BEL.BPAC_*", COUNTER, 0.0, 1).layout();
        assert_eq!(ids(&layout), ["ARA-BEL"], "{first} and {second}");
        let section = &layout.sections[0];
        assert_eq!(section.line, Line::Single);
        let named = |pattern: &str, usual, number| pattern.replace('*', usual).replace('#', number);
        assert!(signals_of(section, End::First, &named(first, "TGTR", "5")).contains(&Tgt), "{first}");
        assert!(signals_of(section, End::Second, &named(second, "TCFR", "4.6")).contains(&Tcf), "{second}");
        assert_eq!(signals_of(section, End::First, "UD_BEL.BPAC_VPR2"), [AxleChannel2]);
    }
}

#[test]
fn a_station_between_two_sections_is_matched_to_each_neighbour_by_its_trains() {
    let exports = Exports::default()
        .log("ARA", "*", SENDER, 0.0, 1)
        .log("BEL", "P2_*", RECEIVER, -20.0, 1)
        .log("BEL", "A.BPAC_*", COUNTER, -20.0, 1)
        .log("BEL", "P1_*", SENDER, 700.0, 2)
        .log("BEL", "B.BPAC_*", COUNTER, 700.0, 2)
        .log("CHK", "*", RECEIVER, 800.0, 2);
    let layout = exports.layout();
    assert_eq!(ids(&layout), ["ARA-BEL", "BEL-CHK"]);
    for (section, end, panel, counter) in [(0, End::Second, "P2_", "A"), (1, End::First, "P1_", "B")] {
        assert!(signals_of(&layout.sections[section], end, &format!("{panel}AZTR")).contains(&AxleSection));
        assert_eq!(signals_of(&layout.sections[section], end, &format!("{counter}.BPAC_VPR1")), [AxleChannel1]);
    }
}

#[test]
fn exports_that_show_different_trains_are_not_joined() {
    let layout = Exports::default().log("ARA", "*", SENDER, 0.0, 1).log("CHK", "*", RECEIVER, 900.0, 2).layout();
    assert_eq!(ids(&layout), ["ARA-OTHER", "CHK-OTHER"]);
}

#[test]
fn a_double_line_is_told_by_any_of_its_namings() {
    let without_section =
        |relays: &[Movement]| -> Vec<Movement> { relays.iter().copied().filter(|r| r.0 != "AZTR").collect() };
    let (sender, receiver) = (without_section(&SENDER[..4]), without_section(RECEIVER));
    // Patterns for the sending half of a panel and its section relay, then for the receiving half and its.
    for naming in [
        ["*", "*_D", "*", "*_R"],
        ["X.*", "X.D*", "X.*", "X.R*"],
        ["UP_*", "UP_*", "DN_*", "DN_*"],
        ["*", "UP.BPAC_VPR", "*", "DN.BPAC_VPR"],
    ] {
        let mut exports = Exports::default();
        for (from, to, later, pace) in [("ARA", "BEL", 0.0, 1), ("BEL", "ARA", 200.0, 2)] {
            exports =
                exports.log(from, naming[0], &sender, later, pace).log(from, naming[1], &SENDER[3..4], later, pace);
            exports =
                exports.log(to, naming[2], &receiver, later, pace).log(to, naming[3], &RECEIVER[1..2], later, pace);
        }
        let layout = exports.layout();
        assert_eq!(ids(&layout).into_iter().collect::<BTreeSet<_>>(), ["ARA-BEL", "BEL-ARA"].into(), "{naming:?}");
        for section in &layout.sections {
            assert_eq!(section.line, Line::Double);
            for (end, pattern) in [(End::First, naming[1]), (End::Second, naming[3])] {
                assert!(signals_of(section, end, &pattern.replace('*', "AZTR")).contains(&AxleSection), "{naming:?}");
            }
            assert_eq!(signals_of(section, End::First, &naming[2].replace('*', "BTSR")), []);
        }
    }
}

#[test]
fn a_lamp_that_two_lines_might_share_is_left_to_the_engineer() {
    let names = ["AZTR_D", "AZTR_R", "LCKR", "LFKR_D", "SMKR"];
    let layout = drafted(&names.map(|name| ("ARA", name)));
    let wired =
        |relay| [(0, End::First), (1, End::Second)].map(|(at, end)| signals_of(&layout.sections[at], end, relay));
    assert_eq!(wired("LCKR"), [vec![], vec![]]);
    assert_eq!(wired("LFKR_D"), [vec![LineFree], vec![]]);
    assert_eq!(wired("SMKR"), [vec![SmKey], vec![SmKey]]);
}

#[test]
fn a_relay_named_unlike_its_panel_joins_the_only_one_that_it_fits() {
    let names = ["BEL.TGTR", "CHK.TGTR", "SMKR", "RSTNR_CHK", "LC7_CNR"];
    let layout = drafted(&names.map(|name| ("ARA", name)));
    let wired = |relay| [0, 1].map(|at| signals_of(&layout.sections[at], End::First, relay));
    assert_eq!(wired("RSTNR_CHK"), [vec![], vec![ResetButton]]);
    assert_eq!([wired("SMKR"), wired("LC7_CNR")].concat().concat(), []);
}

#[test]
fn daido_instruments_are_recognised() {
    let relays =
        [("PBPR", true, 0.0, 2.0), ("BLR", true, 5.0, 7.0), ("TOLR", true, 100.0, 600.0), ("1R", false, 30.0, 130.0)];
    let layout = Exports::default().log("ARA", "UP_*", &relays, 0.0, 1).log("BEL", "*", &relays, 9.0, 1).layout();
    assert_eq!(ids(&layout), ["ARA-BEL"]);
    assert_eq!(layout.sections[0].instrument, Instrument::Handle);
    assert_ne!(signals_of(&layout.sections[0], End::First, "UP_TOLR"), []);
}

#[test]
fn instruments_that_are_closed_at_different_times_are_one_section() {
    let [sender, receiver] = [[("TGTR", true, 1.0, 630.0)], [("TCFR", true, 0.6, 655.0)]];
    let layout = Exports::default().log("ARA", "*", &sender, 0.0, 1).log("BEL", "*", &receiver, 66.0, 1).layout();
    assert_eq!(ids(&layout), ["ARA-BEL"]);
}

#[test]
fn the_home_is_the_signal_that_arriving_trains_put_back() {
    let signals = [
        ("S2RECR", false, 401.0, 560.3),
        ("S2HECR", true, 401.2, 450.0),
        ("S2DECR", true, 450.1, 560.2),
        // The starter is off for the same trains, and the distant follows the Home.
        ("S5RECR", false, 449.0, 615.0),
        ("S5DECR", true, 449.2, 614.9),
        ("D2HECR", false, 402.0, 480.0),
        ("D2DECR", true, 402.1, 479.9),
    ];
    let home = |signals: &[Movement]| {
        let layout = Exports::default().log("BEL", "DN_*", RECEIVER, 0.0, 1).log("BEL", "*", signals, 0.0, 1).layout();
        let relays = signals.iter().map(|signal| signal.0);
        relays.filter(|relay| signals_of(&layout.sections[0], End::First, relay) == [Home]).collect::<Vec<_>>()
    };
    assert_eq!(home(&signals), ["S2HECR", "S2DECR"]);
    // Without its green lamp's relay, only the red one tells when it is off.
    assert_eq!(home(&signals[..2]), ["S2RECR"]);
    assert_eq!(home(&signals[3..]), [""; 0]);
}

#[test]
fn prefixes_and_suffixes_name_the_neighbours() {
    let layout = drafted(&[("BEL", "ARA.TGTR"), ("BEL", "TCFR_CHK"), ("ARA", "BEL.TCFR")]);
    assert_eq!(ids(&layout), ["ARA-BEL", "BEL-CHK"]);
    assert!(layout.sections[1].wiring(End::First).relays().iter().any(|relay| *relay == "AZTR_CHK"));
}

#[test]
fn a_double_line_is_two_sections() {
    let layout = drafted(&[("ARA", "AZTR_D"), ("ARA", "AZTR_R"), ("BEL", "AZTR_D"), ("BEL", "AZTR_R")]);
    assert_eq!(ids(&layout), ["ARA-BEL", "BEL-ARA"]);
    assert!(layout.sections.iter().all(|s| s.line == Line::Double && !s.wiring(End::Second).is_empty()));
}

#[test]
fn odd_names_still_give_a_layout() {
    let layout = drafted(&[("Karim Nagar", "UP (1) \\ BPAC VPR"), ("Karim Nagar", "DN BPAC VPR"), ("other", "x")]);
    assert_eq!(ids(&layout), ["KARIM NAGAR-OTHER", "KARIM NAGAR-OTHER-2", "OTHER-NEXT"]);
}

#[test]
fn the_real_export_drafts_the_wiring_that_was_worked_out_for_it() {
    let Some((export, expected)) = real_export() else { return };
    let mut draft = Draft::default();
    read_with(export, &at("KRMR"), None).unwrap().rows.iter().for_each(|row| draft.add(&row.raw()));
    let layout = Layout::parse(&draft.layout()).unwrap();
    assert_eq!(ids(&layout), ids(&expected));
    for (drafted, expected) in layout.sections.iter().zip(&expected.sections) {
        for relay in expected.wiring(End::First).relays().iter().map(|relay| relay.as_str()) {
            let channel = [("VPR1", AxleChannel1), ("VPR2", AxleChannel2)].into_iter().find(|c| relay.ends_with(c.0));
            let mut signals = signals_of(expected, End::First, relay);
            signals.extend(channel.map(|channel| channel.1));
            assert_eq!(signals_of(drafted, End::First, relay), signals);
        }
        assert_eq!(drafted.wiring(End::First).relays().len(), expected.wiring(End::First).relays().len());
    }
}
