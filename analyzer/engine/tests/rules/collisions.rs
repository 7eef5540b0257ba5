//! Each way that two trains can come to be in one section, as docs/two-trains.md lists them.

use lineclear_engine::SectionAudit;
use lineclear_model::Severity;

use crate::timeline::{at, audit};

const ON_LINE: &str = "0 line-clear; 100 departure";
const ON_INSTRUMENT: &str =
    "handle; -20 A beats 2; -10 B beats 2; 0 line-clear; 40 signal-off; 100 A TGT red; 100 B TCF red
    100 A LSS danger; 105 A HOME_TRACK occupied; 135 A HOME_TRACK clear";
const NO_COUNTS: &str = "without * AXLES_IN; without * AXLES_OUT";

/// A train running out of `station` over its Home track and then its approach track.
fn runs_out(station: &str, start: u32) -> String {
    let [reached, left, gone] = [start + 10, start + 30, start + 40];
    format!(
        "{}; {reached} {station} APPROACH_TRACK occupied; {gone} {station} APPROACH_TRACK clear",
        over_home(station, start, left)
    )
}

fn over_home(station: &str, from: u32, to: u32) -> String {
    format!("{from} {station} HOME_TRACK occupied; {to} {station} HOME_TRACK clear")
}

fn critical(audit: &SectionAudit) -> Vec<String> {
    let critical =
        audit.findings.iter().filter(|finding| finding.severity == Severity::Critical && finding.time > at(-1000.0));
    critical.map(|finding| format!("{}@{}", finding.rule, finding.station)).collect()
}

#[track_caller]
fn check(timeline: &str, expected: &[&str]) {
    let audit = audit(timeline);
    let unjudged: Vec<_> = audit.unjudged.iter().map(|act| act.rule).collect();
    assert_eq!(critical(&audit), expected, "{timeline}\n{:?}", unjudged);
}

#[test]
fn a_following_train_is_laid_at_the_sender() {
    let found = ["second-train-in-section@A"];
    check(&format!("{ON_LINE}; 300 A AXLES_IN 60"), &found);
    check(&format!("double; {ON_LINE}; 300 A AXLES_IN 60"), &found);
    check(&format!("{ON_LINE}; {}; {NO_COUNTS}", runs_out("A", 300)), &found);
    check(&format!("{ON_LINE}; {}; {NO_COUNTS}; without * APPROACH_TRACK", over_home("A", 300, 330)), &found);
    check(&format!("{ON_INSTRUMENT}; {}", runs_out("A", 300)), &found);
    check(&format!("{ON_INSTRUMENT}; {}; without * APPROACH_TRACK", over_home("A", 300, 330)), &found);
}

#[test]
fn a_following_train_is_still_found_when_both_arrive() {
    let both_arrive = "560 reception; 860 reception; 900 pick-up; 900 flashing; 931 closed";
    let found = ["second-train-in-section@A"];
    check(&format!("{ON_LINE}; 300 A AXLES_IN 96; {both_arrive}"), &found);
    check(&format!("{ON_LINE}; {}; {both_arrive}; {NO_COUNTS}", runs_out("A", 300)), &found);
    check(
        &format!("{ON_LINE}; {}; {both_arrive}; {NO_COUNTS}; without * APPROACH_TRACK", over_home("A", 300, 330)),
        &found,
    );
}

#[test]
fn a_head_on_entry_is_laid_at_the_receiver_and_is_not_the_first_train_passing_the_home() {
    let found = ["second-train-in-section@B"];
    check(&format!("{ON_LINE}; 300 B AXLES_IN 60; without * HOME_TRACK"), &found);
    check(&format!("{ON_LINE}; {}; 335 B AXLES_IN 60", over_home("B", 300, 330)), &found);
    check(&format!("double; {ON_LINE}; {}; 335 B AXLES_IN 60", over_home("B", 300, 330)), &found);
    check(&format!("{ON_LINE}; {}; {NO_COUNTS}", runs_out("B", 400)), &found);
    check(&format!("{ON_LINE}; {}; {NO_COUNTS}; without * APPROACH_TRACK", over_home("B", 400, 430)), &found);
    check(&format!("{ON_INSTRUMENT}; {}", runs_out("B", 400)), &found);
    check(&format!("{ON_INSTRUMENT}; {}; without * APPROACH_TRACK", over_home("B", 200, 230)), &found);
}

#[test]
fn a_second_train_is_a_movement_of_its_own() {
    let audit = audit(&format!("{ON_LINE}; 300 B AXLES_IN 60"));
    let from: Vec<_> = audit.movements.iter().filter_map(|movement| movement.from).collect();
    assert_eq!(from, ["A", "A", "B"]);
    assert!(audit.findings[0].message.contains("toward the train from A"), "{}", audit.findings[0].message);
}

#[test]
fn an_entry_from_the_wrong_end_does_not_accuse_the_train_that_has_line_clear() {
    let (entered, found) = ("0 line-clear; 100 drop; 100 A TGT red; 100 B TCF red", ["entry-against-line-clear@B"]);
    check(&format!("{entered}; 140 B AXLES_IN 60"), &found);
    check(&format!("double; {entered}; 140 B AXLES_IN 60"), &found);
    check(&format!("{entered}; {}; {NO_COUNTS}", runs_out("B", 105)), &found);
    check(&format!("{entered}; {}; {NO_COUNTS}; without * APPROACH_TRACK", over_home("B", 105, 135)), &found);
    check(&format!("handle; -20 A beats 2; -10 B beats 2; 0 line-clear; {}", runs_out("B", 105)), &found);
    let met = format!("{entered}; 140 B AXLES_IN 60; 400 A AXLES_IN 96");
    check(&met, &found);
    assert!(audit(&met).findings.iter().any(|finding| finding.message.contains("then entered from A too")));
}

#[test]
fn a_paper_does_not_excuse_a_second_train() {
    let paper = "spoken; 250 B LC_ASKED 102; 260 A LC_GRANTED 8; 270 B PAPER_LINE_CLEAR 102; 340 B AXLES_IN 60";
    check(&format!("{ON_LINE}; {paper}"), &["paper-line-clear-conflict@B", "second-train-in-section@B"]);
    let wrong_end = "spoken; -30 asked; 0 A PAPER_LINE_CLEAR 101; 100 drop; 140 B AXLES_IN 60";
    check(wrong_end, &["entry-without-line-clear@B"]);
}

#[test]
fn under_a_failed_axle_counter_each_train_needs_its_paper_and_an_empty_section() {
    let first = "spoken; 0 drop; 200 asked; 220 A PAPER_LINE_CLEAR 101; 340 A AXLES_IN 96";
    check(&format!("{first}; 500 A AXLES_IN 60"), &["second-train-in-section@A"]);
    check(&format!("{first}; 800 reception; 1200 B AXLES_IN 60"), &["entry-without-line-clear@B"]);
}

#[test]
fn a_train_with_no_authority_is_found_on_an_instrument_too() {
    check(&format!("handle; {}", runs_out("A", 100)), &["entry-without-line-clear@A"]);
}

#[test]
fn a_train_may_not_enter_toward_a_shunt() {
    let shunt = "-50 A SHUNT_KEY out; 0 drop; 30 A AXLES_IN 20";
    check(&format!("{shunt}; 200 B AXLES_IN 96"), &["second-train-in-section@B"]);
    check(&format!("{shunt}; 200 A AXLES_IN 8"), &[]);
}

#[test]
fn a_section_freed_over_a_train_is_found_before_the_next_one_enters() {
    check(
        &format!("{ON_LINE}; 300 closed; 400 line-clear"),
        &["closed-before-arrival@A", "line-clear-on-occupied-line@A"],
    );
    check(&format!("{ON_LINE}; 300 reset; 303 pick-up"), &["reset-with-train-in-section@A"]);
    check("0 train; not 600 B AXLES_OUT; 599 B AXLES_OUT 90", &["axle-count-mismatch@B"]);
    check(&format!("{ON_INSTRUMENT}; 300 B beats 4"), &["train-out-before-arrival@B"]);
}

#[test]
fn what_only_looks_like_a_second_train_is_lawful() {
    check(&format!("0 push-back; 500 cancellation; {NO_COUNTS}"), &[]);
    check("0 train; 200 A SHUNT_KEY out; 300 A AXLES_IN 8; 400 A AXLES_OUT 8; 450 A SHUNT_KEY in", &[]);
    // One train came out and the counter cleared, so the other drop of a Home track was no train.
    for station in ["A", "B"] {
        let track_fails = over_home(station, 200, 230);
        check(&format!("0 train; {track_fails}; {NO_COUNTS}; without * APPROACH_TRACK"), &[]);
    }
    let counter_fails_behind = "560 reception; 900 reset; 903 pick-up; 903 flashing; 910 closed";
    check(&format!("{ON_LINE}; {counter_fails_behind}; {NO_COUNTS}"), &[]);
}

#[test]
fn a_second_train_may_go_as_far_as_the_ib_signal() {
    let first =
        "ib; spoken; -30 asked; 0 line-clear; 10 A IB_SIGNAL proceed; 20 A IB_SECTION occupied; 100 drop; 100 A TGT red
        100 B TCF red; 100 A IB_SIGNAL danger; 130 A IB_SECTION clear";
    let second =
        format!("{first}; 200 B IB_CONSENT 30; {}; 310 A IB_SECTION occupied; {NO_COUNTS}", runs_out("A", 300));
    check(&second, &[]);
    check(&format!("{second}; 450 A IB_SECTION clear"), &["second-train-in-section@A"]);
}
