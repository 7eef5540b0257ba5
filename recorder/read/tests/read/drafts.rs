use std::collections::BTreeSet;

use lineclear_model::{End, HOUR, Layout, Line, Time};
use lineclear_read::Draft;
use lineclear_samples::Simulation;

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

#[test]
fn a_simulated_divisions_relays_give_back_its_sections() {
    let from = Time(1_773_426_600_000);
    let simulation = Simulation::new(1, from, from + 12 * HOUR).as_relays();
    let mut draft = Draft::default();
    simulation.run().unwrap().for_each(|row| draft.add(&row));
    let outline = |text: &str| {
        let sections = Layout::parse(text).unwrap().sections;
        sections
            .iter()
            .map(|section| format!("{} {:?} {:?}", section.id, section.line, section.ib_signal))
            .collect::<BTreeSet<_>>()
    };
    assert_eq!(outline(&draft.layout()), outline(&simulation.layout()));
    assert_eq!(draft.layout().matches("preset = ").count(), 12);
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
        assert_eq!(drafted.wiring(End::First), expected.wiring(End::First));
    }
}
