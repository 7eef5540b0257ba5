//! What a relay room gives: bounce, lists of every relay, lost rows, clocks that are set, and panels that differ.

use lineclear_engine::{MovementKind, NotChecked, SectionAudit};

use crate::relays::{SINGLE_LINE, audit_log, audit_rows, rows};
use crate::timeline::{at, rules_found};

const NOTHING: [&str; 0] = [];
const TWO_TRAINS: &str = "-500 keys-tried; 0 train; 1000 train";
const NO_LINE_CLEAR: &str =
    "2000 A AZTR down; 2000.3 B AZTR down; 2003 A HSBTPR down; 2009 A HSATPR down; 2033 A HSBTPR up
    2039 A HSATPR up; 2500 arrival";

fn kinds(audit: &SectionAudit) -> Vec<MovementKind> {
    audit.movements.iter().map(|movement| movement.kind).collect()
}

fn filtered(audit: &SectionAudit) -> Vec<String> {
    audit.filtered.iter().map(|noise| format!("{} {} {}", noise.station, noise.reason, noise.rows)).collect()
}

#[test]
fn a_train_reads_the_same_whichever_relays_its_loggers_have() {
    let log = "-500 keys-tried; 0 train; 1000 cancelled; 1150 A SHKR down; 1160 A SHKR up; 2000 train";
    let both_btsrs = "100.1 A BTSR down; 631.9 A BTSR up; 2100.1 A BTSR down; 2631.9 A BTSR up";
    for variant in ["", "without A TGTYR", both_btsrs, &format!("{both_btsrs}; without A TGTYR")] {
        let audit = audit_log(&format!("{log}; {variant}"));
        assert_eq!(rules_found(&audit), NOTHING, "{variant}");
        assert_eq!(kinds(&audit), [MovementKind::Train, MovementKind::Cancelled, MovementKind::Train], "{variant}");
    }
}

#[test]
fn on_a_double_line_the_senders_btsr_is_the_other_lines() {
    let other_line = "50 A BTSR down; 400 A BTSR up; 1020 A BTSR down; 1700 A BTSR up";
    let layout = r#"line = "double"
        wiring.A = { preset = "panel", rename = { AZTR_D = "AZTR" } }
        wiring.B = { preset = "panel", rename = { AZTR_R = "AZTR" } }"#;
    let audit = audit_rows(layout, &rows(&format!("0 train; 1000 train; {other_line}")));
    assert_eq!((rules_found(&audit), kinds(&audit)), (Vec::new(), vec![MovementKind::Train; 2]));
}

#[test]
fn bounce_and_short_drops_are_no_acts_and_are_listed() {
    let bounce = "400.02 B HSGNCR up; 400.05 B HSGNCR down; 1001.13 A TGTNR up; 1001.16 A TGTNR down";
    let audit = audit_log(&format!("{TWO_TRAINS}; {bounce}; 1300 B HSATPR down; 1300.7 B HSATPR up"));
    assert_eq!(rules_found(&audit), NOTHING);
    assert_eq!(filtered(&audit), ["B bounce 2", "A bounce 2", "B short-pulse 2"]);
}

#[test]
fn a_list_of_the_relays_neither_accuses_nor_excuses() {
    for listed in ["300 A list", "1050 B list", "2200 A list", "3000 A list; 3000 B list"] {
        let audit = audit_log(&format!("{TWO_TRAINS}; {NO_LINE_CLEAR}; {listed}"));
        assert_eq!(rules_found(&audit), ["entry-without-line-clear"], "{listed}");
        assert!(audit.gaps.iter().all(|gap| gap.reason == "perhaps-restarted"), "{listed}");
        assert!(audit.filtered[0].reason == "state-listing", "{listed}");
    }
}

#[test]
fn a_restart_is_a_gap_and_accuses_nobody() {
    let audit = audit_log(&format!("{TWO_TRAINS}; 690 A list; lose A 500 690"));
    assert_eq!(rules_found(&audit), NOTHING);
    assert!(audit.gaps.iter().any(|gap| gap.reason == "logger-down" && gap.to == Some(at(690.0))), "{:?}", audit.gaps);
}

#[test]
fn rows_lost_in_a_burst_cast_doubt_on_the_relays_that_show_no_loss() {
    // Both rows of the last stop signal's control are among them, so it seems never to have been reversed.
    let audit = audit_log(&format!("{TWO_TRAINS}; 2000 train; lose A 1030 1200"));
    assert_eq!(rules_found(&audit), NOTHING);
    assert!(audit.unjudged.iter().any(|act| act.rule == "departure-signal-passed-at-danger"));
}

#[test]
fn a_key_left_out_at_a_logger_that_loses_rows_proves_nothing() {
    let key_out = "-500 keys-tried; -100 B SHKR down; 0 train; 1000 train; 1700 B SHKR up; 2000 train";
    assert!(rules_found(&audit_log(key_out)).contains(&"line-clear-conditions-unmet"));
    assert_eq!(rules_found(&audit_log(&format!("{key_out}; lose B 1561 1563"))), NOTHING);
}

#[test]
fn rows_keep_their_order_when_the_clock_is_set_back() {
    let mut rows = rows(&format!("{TWO_TRAINS}; 1400 A TGTNR up; 1401 A TGTNR down; without A"));
    let set = rows.iter().position(|row| row.0 > 620.0).unwrap();
    rows[set..].iter_mut().for_each(|row| row.0 -= 45.0);
    assert!(rules_found(&audit_rows(SINGLE_LINE, &rows)).contains(&"home-normalised-early"));

    let mark = |index: usize, value: &str| (rows[index].0, "B".to_owned(), "GAP".to_owned(), value.to_owned());
    let marks = [mark(set - 1, "over"), mark(set, "clock-set-back")];
    rows.splice(set..set, marks);
    let audit = audit_rows(SINGLE_LINE, &rows);
    assert_eq!(rules_found(&audit), NOTHING);
    assert_eq!((audit.gaps[0].reason.as_str(), audit.gaps[0].from), ("clock-step", at(585.0)));
}

#[test]
fn two_clocks_that_are_set_minutes_apart_accuse_nobody() {
    let mut rows = rows(&format!("{TWO_TRAINS}; 2000 train"));
    for row in &mut rows {
        row.0 += if row.0 > if row.1 == "A" { 1300.0 } else { 1610.0 } { 40.0 } else { 0.0 };
    }
    let audit = audit_rows(SINGLE_LINE, &rows);
    assert_eq!(rules_found(&audit), NOTHING);
    assert!(audit.gaps.iter().any(|gap| gap.reason == "clock-step"));
}

#[test]
fn a_key_that_never_moved_does_not_hide_an_entry() {
    let audit = audit_log(&format!("0 train; {NO_LINE_CLEAR}"));
    assert_eq!(rules_found(&audit), ["entry-without-line-clear"]);
    assert!(audit.findings[0].message.contains("The state of A's shunt key and B's shunt key is not known"));
}

#[test]
fn a_finding_says_when_its_wiring_is_unchecked_and_which_evidence_is_derived() {
    let log = rows(&format!("{TWO_TRAINS}; 50 A TGTNR up; 51 A TGTNR down"));
    let finding = audit_rows(SINGLE_LINE, &log).findings.remove(0);
    assert_eq!(finding.unchecked_wiring, ["A", "B"]);
    assert!(finding.message.ends_with("wiring at A and B that has not been checked."));
    let derived: Vec<_> = finding.evidence.iter().map(|row| (row.signal.name(), row.derived)).collect();
    assert_eq!(derived, [("TGT", true), ("TGT_BUTTON", false)]);
    let checked = audit_rows(&SINGLE_LINE.replace(" }", ", checked = true }"), &log);
    assert!(checked.findings[0].unchecked_wiring.is_empty() && !checked.findings[0].message.contains("checked"));
}

#[test]
fn a_derived_lamp_cannot_fail_but_its_relays_are_still_judged() {
    let audit = audit_log(&format!("{TWO_TRAINS}; {NO_LINE_CLEAR}; 2200 B TCFR up; 2200.7 A TGTR up"));
    assert!(rules_found(&audit).contains(&"line-clear-on-occupied-line"));
    let coverage = audit.coverage.iter().find(|coverage| coverage.rule == "no-tol-on-entry").unwrap();
    assert_eq!(coverage.not_checked, Some(NotChecked::Derived));
}

#[test]
fn both_link_relays_down_is_a_failure_and_one_is_not() {
    assert_eq!(
        rules_found(&audit_log("0 train; 700 A BIPR1 down; 710 A BIPR1 up; 720 A BIPR2 down; 730 A BIPR2 up")),
        NOTHING
    );
    let failed = audit_log("0 train; 700 A BIPR1 down; 701 A BIPR2 down; 760 A BIPR1 up; 760 A BIPR2 up");
    assert_eq!(rules_found(&failed), ["panel-failure"]);
}

#[test]
fn the_cancel_counter_is_checked_by_the_readings_at_handovers() {
    let found = |working: &str, reading: u32| {
        let handovers = format!("0 B REGISTER cancel_counter=412; 5400 B REGISTER cancel_counter={reading}");
        rules_found(&audit_log(&format!("-500 keys-tried; 0 train; {working}; 5000 train; {handovers}")))
    };
    assert_eq!(found("2000 cancelled", 413), NOTHING);
    assert_eq!(found("2000 cancelled", 412), ["cancel-counter-missed"]);
    assert_eq!(found("2000 cancelled", 415), ["cancel-counter-jump"]);
    assert_eq!(found("2000 train", 412), NOTHING);
    assert_eq!(found("2000 train", 413), ["cancel-counter-unexplained"]);
    assert_eq!(found("2000 cancelled; 3000 B GAP bad-row; 3500 B GAP over", 415), NOTHING);
}

#[test]
fn the_cancel_counter_is_checked_by_the_relay_that_steps_it() {
    let layout = SINGLE_LINE.replace(
        r#"B = { preset = "panel""#,
        r#"B = { preset = "panel", CANCEL_COUNTER_RELAY = { on = "CTR", off = "else" }"#,
    );
    let found = |pulses: &[u32]| {
        let pulses: Vec<_> = pulses.iter().map(|at| format!("{at} B CTR up; {at}.4 B CTR down")).collect();
        rules_found(&audit_rows(
            &layout,
            &rows(&format!("0 cancelled; 1000 cancelled; 2000 train; {}", pulses.join(";"))),
        ))
    };
    assert_eq!(found(&[100, 1100]), NOTHING);
    assert_eq!(found(&[100]), ["cancel-counter-missed"]);
    assert_eq!(found(&[100, 1100, 1105]), ["cancel-counter-jump"]);
    assert_eq!(found(&[100, 1100, 1500]), ["cancel-counter-unexplained"]);
}

#[test]
fn a_daido_instrument_shows_its_trains_with_its_own_six_relays() {
    let layout = "line = \"single\"\ninstrument = \"handle\"\nwiring.A.preset = \"daido\"\nwiring.B.preset = \"daido\"";
    let train = |knobs_back: u32| {
        let log = format!(
            "40 A 1R down; 100 A TOLR up; 100.5 B TOLR up; 130 A 1R up; 400 B 1R down; 600 B 2R up; {knobs_back} B 1R up
            640 A TOLR down; 650 B TOLR down; 651 B 2R down"
        );
        audit_rows(layout, &rows(&log))
    };
    let lawful = train(620);
    assert_eq!((rules_found(&lawful), kinds(&lawful)), (Vec::new(), vec![MovementKind::Train]));
    assert_eq!((lawful.movements[0].from.unwrap().as_str(), lawful.movements[0].cleared), ("A", Some(at(600.0))));
    assert_eq!(rules_found(&train(500)), ["home-normalised-early"]);
}

#[test]
fn a_timer_that_spans_a_clock_step_is_not_measured() {
    // Both clocks are set back while it runs, one by 100 s and one by 30, so the ends show a step of only 70.
    let mut rows = rows(&format!("{TWO_TRAINS}; 2000 cancelled; 3000 train; 4000 train"));
    for row in rows.iter_mut().filter(|row| row.0 > 2150.0) {
        row.0 -= if row.1 == "B" { 100.0 } else { 30.0 };
    }
    let audit = audit_rows(SINGLE_LINE, &rows);
    assert_eq!(rules_found(&audit), NOTHING);
    assert!(audit.unjudged.iter().any(|act| act.rule == "cancel-timer-short"));
}

#[test]
fn a_signal_is_not_known_to_have_stayed_at_danger_while_a_row_of_its_control_is_lost() {
    let mut rows = rows(&format!("{TWO_TRAINS}; 2000 train"));
    rows.retain(|row| row.2 != "ASCR" || !(1000.0..1200.0).contains(&row.0));
    assert_eq!(rules_found(&audit_rows(SINGLE_LINE, &rows)), ["departure-signal-passed-at-danger"]);
    rows.retain(|row| (row.0, row.2.as_str()) != (1040.0, "ASGNCR"));
    assert_eq!(rules_found(&audit_rows(SINGLE_LINE, &rows)), NOTHING);
}

#[test]
fn two_presses_with_the_rows_between_them_lost_are_no_stuck_button() {
    let log = format!("{TWO_TRAINS}; 900 A BPNR up; 900.3 A BPNR down; 2000 train; lose A 900.1 999");
    assert_eq!(rules_found(&audit_log(&log)), NOTHING);
}

#[test]
fn a_list_asked_for_twice_over_is_still_a_list() {
    let audit = audit_log(&format!("{TWO_TRAINS}; 300 B list; 300.4 B list"));
    assert_eq!(rules_found(&audit), NOTHING);
    assert!(audit.gaps.iter().all(|gap| gap.reason == "perhaps-restarted"), "{:?}", audit.gaps);
}
