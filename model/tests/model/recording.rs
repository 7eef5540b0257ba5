use lineclear_model::{Instrument, Layout, Line, Precision, RawEvent, Recording, Records, Router, RowErrorKind};

use crate::{layout, record, rows};

fn listed(records: &Records) -> Vec<String> {
    let record = &records.sections[0];
    let row =
        |e: &lineclear_model::Event| format!("{} {} {} {}", e.time.0, record.section.station(e.end), e.signal, e.value);
    record.events.iter().map(row).collect()
}

#[test]
fn any_overlapping_cut_in_any_order_gives_the_whole() {
    let rows = [
        "1 A-B A TGT off",
        "2 A-B A BELL_BUTTON pressed",
        "2 A-B A BELL_BUTTON released",
        "2 A-B A TGT green",
        "2 A-B B TCF green",
        "3 A-B A AXLES_IN 4",
        "4 A-B B TCF red",
    ];
    let whole = listed(&record(None, &[&rows.join(";")]).unwrap());
    for end in 1..=rows.len() {
        for start in 0..=end.min(rows.len() - 1) {
            let (early, late) = (rows[..end].join(";"), rows[start..].join(";"));
            assert_eq!(listed(&record(None, &[&early, &late]).unwrap()), whole, "{start}..{end}");
            assert_eq!(listed(&record(None, &[&late, &early]).unwrap()), whole, "{start}..{end}");
        }
    }
}

#[test]
fn equal_rows_of_one_file_are_all_kept() {
    let twice = "1 A-B A AXLES_IN 4; 1 A-B A AXLES_IN 4";
    let records = record(None, &["1 A-B A AXLES_IN 4", twice, twice]).unwrap();
    assert_eq!(listed(&records).len(), 2);
    assert!(records.notes.iter().any(|note| note.contains("3 rows")));
}

#[test]
fn files_that_differ_at_one_moment_join_the_same_in_either_order() {
    let (one, other) = ("1 A-B A TGT red; 1 A-B A SNK on", "1 A-B A SNK off; 1 A-B A TGT red");
    assert_eq!(listed(&record(None, &[one, other]).unwrap()), listed(&record(None, &[other, one]).unwrap()));
}

#[test]
fn infers_a_double_line_with_its_sender_first() {
    let rows = "1 A-B A LOGGER up; 1 A-B A TCF off; 1 A-B A CANCEL_COUNTER 4.5; 1 A-B A CATCH_KEY in; \
                1 A-B B TGT off; 1 A-B B IB_SIGNAL danger; 2 A-B B CONTROL_PERMISSION 12841";
    let records = record(None, &[rows]).unwrap();
    let section = &records.sections[0].section;
    assert_eq!((section.line, section.instrument, section.controlled), (Line::Double, Instrument::Ssbpac, true));
    assert_eq!((section.stations.map(|s| s.as_str()), section.ib_signal), (["B", "A"], [true, false]));
    assert_eq!((section.catch_siding, listed(&records)[1].as_str()), ([false, true], "1000 A TCF off"));
    assert!(records.notes[0].contains("double line from B to A, SSBPAC, controlled, IB signal at B"));
}

#[test]
fn one_train_of_changes_does_not_prove_a_double_line() {
    let records = record(None, &["1 A-B B TGT green; 2 A-B A TCF green"]).unwrap();
    let section = &records.sections[0].section;
    assert_eq!((section.line, section.stations.map(|s| s.as_str())), (Line::Single, ["A", "B"]));
}

#[test]
fn stations_of_an_id_that_names_none_do_not_depend_on_file_order() {
    let (one, other) = ("1 north Z SNK on", "2 north Y SNK on");
    for files in [[one, other], [other, one]] {
        assert_eq!(record(None, &files).unwrap().sections[0].section.stations.map(|s| s.as_str()), ["Y", "Z"]);
    }
}

#[test]
fn a_station_wide_row_reaches_sections_met_later() {
    let records = record(None, &["1 - B GAP restart; 2 A-B B SNK on; 2 B-C B SNK on; 3 - B GAP over"]).unwrap();
    assert_eq!(records.sections.iter().map(|record| record.events.len()).collect::<Vec<_>>(), [3, 3]);
}

#[test]
fn what_the_layout_lacks_is_refused_with_the_nearest_name() {
    let layout =
        Layout::parse("[[section]]\nid = \"ARA-BEL\"\nstations = [\"ARA\", \"BEL\"]\nline = \"single\"").unwrap();
    for (row, kind, words) in [
        ("1 ARA-BLE ARA TGT off", RowErrorKind::UnknownSection, "did you mean ARA-BEL?"),
        ("1 ARA-BEL BELL TGT off", RowErrorKind::UnknownStation, "did you mean BEL?"),
        ("1 - AAR R up", RowErrorKind::UnknownStation, "did you mean ARA?"),
        ("1 ARA-BEL ARA LINE_FRE red", RowErrorKind::UnknownSignal, "did you mean LINE_FREE?"),
        ("1 ARA-BEL ARA TGT blue", RowErrorKind::Unreadable, "off or green"),
        ("1 ARA-BEL ARA REGISTER 12841", RowErrorKind::Unreadable, "register reader"),
        ("1 - ARA R up", RowErrorKind::NotWired, "lineclear wiring"),
    ] {
        let error = record(Some(&layout), &[row]).unwrap_err();
        assert!(error.kind == kind && error.message.contains(words), "{row}: {error}");
    }
    assert_eq!(listed(&record(Some(&layout), &["1 ara-bel bel tgt OFF"]).unwrap()), ["1000 BEL TGT off"]);
    assert!(record(None, &["1 - ARA R up"]).unwrap_err().message.contains("lineclear wiring"));
}

#[test]
fn a_wired_relay_that_never_appears_is_noted_even_if_no_other_does() {
    let layout = layout("[section.wiring.A]\nHOME_TRACK = { clear = \"H2TPR\", occupied = \"else\" }");
    let notes = record(Some(&layout), &["1 - A H02TPR down; 2 - A 101NDKR up"]).unwrap().notes;
    assert!(notes[0].contains("H2TPR (the nearest name is H02TPR)"), "{notes:?}");
}

#[test]
fn a_shared_relay_goes_to_each_section_under_the_loggers_name_for_the_station() {
    let wiring = "[section.wiring.B]\nSM_KEY = { in = \"KR\", out = \"else\" }\n";
    let layout = layout(&format!(
        "{wiring}[[section]]\nid = \"B-C\"\nstations = [\"B\", \"C\"]\nline = \"single\"\n{wiring}\
         [[logger]]\nstation = \"B\"\nname = \"Belur\""
    ));
    let records = record(Some(&layout), &["1 - BELUR kr up"]).unwrap();
    assert_eq!(records.sections.iter().map(|record| record.relays.len()).collect::<Vec<_>>(), [1, 1]);
    let router = Router::new(Some(&layout));
    assert_eq!(
        (router.sections_of(None, "belur", "Kr"), router.sections_of(Some("b-c"), "B", "TGT")),
        (vec![0, 1], vec![1])
    );
}

#[test]
fn a_copy_with_cut_times_beside_its_original_is_pointed_out() {
    let layout = layout("[section.wiring.A]\nSNK = { on = \"R\", off = \"else\" }");
    let noted = |cut| {
        let mut recording = Recording::new(Some(&layout));
        let cut = rows(1, cut).map(|row| RawEvent { precision: Precision::Second, ..row });
        rows(0, "1.5 - A R up; 9.5 - A R down").chain(cut).for_each(|row| recording.add(&row).unwrap());
        recording.finish().notes.concat().contains("count twice")
    };
    assert!(noted("1 - A R up; 9 - A R down") && !noted("20 - A R up; 30 - A R down"));
}

#[test]
fn an_unwired_relays_lost_change_is_listed_but_an_overlap_is_not_one() {
    let layout = layout("[section.wiring.A]\nSNK = { on = \"R\", off = \"else\" }");
    let files = ["5 - A X down; 9 - a x down; 12 - A X down starting", "1 - A X up; 5 - A X down"];
    let losses = record(Some(&layout), &files).unwrap().unwired_losses;
    let losses: Vec<_> = losses.iter().map(|l| format!("{} {} {} {}", l.station, l.relay, l.from.0, l.to.0)).collect();
    assert_eq!(losses, ["A X 5000 9000"]);
}
