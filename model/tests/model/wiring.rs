use lineclear_model::{Precision, Signal, Wired, wire};

use crate::{layout, record};

const TWO_RELAYS: &str = "AXLE_SECTION = { clear = \"R1 & R2\", occupied = \"else\" }";

/// `rows` are `seconds relay state [starting]`, at station A.
fn wired(wiring: &str, rows: &str) -> Wired {
    let layout = layout(&format!("[section.wiring.A]\n{wiring}"));
    let rows: Vec<_> = rows.split(';').map(|row| row.trim().replacen(' ', " - A ", 1)).collect();
    let record = record(Some(&layout), &[&rows.join(";")]).unwrap().sections.remove(0);
    wire(&record.section, &record.relays, &record.events)
}

/// Each event of `signal` as `seconds value`, with a star on a state found standing.
fn shown(wired: &Wired, signal: Signal) -> String {
    let events = wired.events.iter().filter(|event| event.signal == signal);
    let shown = events.map(|e| format!("{} {}{}", e.time.0 as f64 / 1e3, e.value, if e.starting() { "*" } else { "" }));
    shown.collect::<Vec<_>>().join("; ")
}

fn section(rows: &str) -> String {
    shown(&wired(TWO_RELAYS, rows), Signal::AxleSection)
}

#[test]
fn before_its_first_row_a_relay_was_the_other_way() {
    assert_eq!(section("1 R1 down; 2 r2 down; 50 R1 up; 51 R2 up"), "1 clear*; 1 occupied; 51 clear");
    assert_eq!(section("1 R1 up; 2 R2 up"), "1 occupied*; 2 clear");
}

#[test]
fn each_event_points_to_the_row_that_caused_it() {
    let wired = wired(TWO_RELAYS, "1 R1 down; 2 R2 down; 50 R1 up; 51 R2 up");
    assert_eq!(wired.events.iter().map(|event| event.origin.position()).collect::<Vec<_>>(), [1, 1, 4]);
}

#[test]
fn a_relay_that_never_appears_is_unknown() {
    assert_eq!(section("1 R1 down; 9 R1 up"), "1 occupied*; 9 unknown");
}

#[test]
fn a_lost_change_is_unknown_after_two_seconds() {
    let rows = "1 R1 down; 1 R2 down; 10 R1 up; 11.5 R2 up; 90 R1 up; 91 R2 up";
    assert_eq!(section(rows), "1 clear*; 1 occupied; 11.5 clear; 12 unknown; 91 clear*");
    let lost: Vec<_> = wired(TWO_RELAYS, rows).lost.iter().map(|l| (l.relay.as_str(), l.from.0, l.to.0)).collect();
    assert_eq!(lost, [("R1", 10_000, 90_000), ("R2", 11_500, 91_000)]);
}

#[test]
fn one_relay_down_is_enough_while_the_other_is_unknown() {
    assert_eq!(section("1 R1 down; 1 R2 down; 40 R2 down; 50 R1 up; 50 R2 up"), "1 clear*; 1 occupied; 50 clear");
}

#[test]
fn rows_of_one_time_apply_together_but_a_pulse_survives() {
    assert_eq!(section("1 R1 down; 5 R1 up; 5 R2 down"), "1 clear*; 1 occupied");
    assert_eq!(section("60 R1 down; 60 R2 down; 60 R1 up; 60 R2 up"), "60 clear*; 60 occupied; 60 clear");
}

#[test]
fn a_starting_row_is_no_change() {
    let rows = "1 R1 up starting; 1 R2 up starting; 9 R1 up starting; 20 R2 down starting; 30 R2 up";
    assert_eq!(section(rows), "1 clear*; 9 clear*; 20 occupied*; 30 clear");
    assert!(wired(TWO_RELAYS, rows).lost.is_empty());
}

#[test]
fn two_values_at_once_are_unknown() {
    let wired = wired("LSS = { danger = \"RED\", proceed = \"GREEN\" }", "1 GREEN up; 2 RED down");
    assert_eq!(shown(&wired, Signal::Lss), "1 danger*; 1 unknown; 2 proceed*");
}

#[test]
fn a_preset_arrow_does_not_flicker_whichever_relay_moves_first() {
    for entry in ["60.1 AZTR down; 60.2 BTSR down", "60 BTSR down; 60.1 AZTR down", "58 BTSR down; 60.1 AZTR down"] {
        for closing in ["700 TGTR down; 700.1 BTSR up", "699.9 BTSR up; 700 TGTR down"] {
            let wired = wired("preset = \"panel\"", &format!("1 TGTR up; {entry}; 600 AZTR up; {closing}"));
            assert_eq!(shown(&wired, Signal::Tgt), "1 off*; 1 green; 60.1 red; 600 flashing; 700 off");
        }
    }
}

#[test]
fn a_glitch_that_returns_leaves_nothing() {
    let wiring = "SNK = { on = \"R\", off = \"else\", settle_seconds = 0.3 }";
    let wired = wired(wiring, "1 R up; 5 R down; 5.2 R up; 9 R down; 9.3 R up");
    assert_eq!(shown(&wired, Signal::Snk), "1 off*; 1 on; 9 off; 9.3 on");
}

#[test]
fn an_arrow_that_changed_twice_within_a_whole_minute_time_was_unknown_between() {
    let layout = layout("[section.wiring.A]\npreset = \"panel\"");
    let rows = "0 - A BPNR up; 60 - A TGTR up; 60 - A AZTR down; 60 - A BTSR down";
    let mut record = record(Some(&layout), &[rows]).unwrap().sections.remove(0);
    record.relays.iter_mut().for_each(|row| row.precision = Precision::Minute);
    assert_eq!(
        shown(&wire(&record.section, &record.relays, &record.events), Signal::Tgt),
        "0 off*; 60 unknown; 60 red*"
    );
}

#[test]
fn rows_at_the_time_of_logger_up_are_a_starting_state() {
    let rows = "1 R1 down; 5 R1 up; 10 LOGGER down; 90 R2 up; 90 LOGGER up; 90 R1 up; 95 R1 down";
    assert_eq!(section(rows), "1 occupied*; 5 unknown; 90 clear*; 95 occupied");
    assert!(wired(TWO_RELAYS, rows).lost.is_empty());
}

#[test]
fn no_relay_is_believed_across_an_outage() {
    let rows = "1 R1 down; 1 R2 down; 5 R1 up; 5 R2 up; 10 LOGGER down; 90 LOGGER up; 95 R1 down; 99 R1 up";
    assert_eq!(section(rows), "1 clear*; 1 occupied; 5 clear; 95 unknown; 95 occupied*; 99 unknown");
}

#[test]
fn a_first_row_after_a_gap_says_nothing_of_the_time_before_it() {
    let rows = |over| format!("1 R1 up; 10 GAP bad-row; {over} GAP over; 50 R2 up");
    assert_eq!(section(&rows(20)), "1 occupied*; 1 unknown; 20 occupied*; 50 clear");
    assert_eq!(section(&rows(50)), "1 occupied*; 1 unknown; 50 clear*");
    assert_eq!(section(&rows(10)), "1 occupied*; 50 clear");
}
