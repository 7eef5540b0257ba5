//! Near ties that are unlawful either way, witnesses that disagree, one cause for many trains, and silence.

use crate::timeline::{at, audit, rules_found};

fn unjudged(timeline: &str, rule: &str) -> Vec<String> {
    let acts = audit(timeline).unjudged.into_iter().filter(|act| act.rule == rule);
    acts.map(|act| format!("{} {}", (act.time - at(0.0)) / 1000, act.station)).collect()
}

#[test]
fn a_near_tie_does_not_excuse_what_is_unlawful_in_either_order() {
    for tied in ["99.8", "100.3"] {
        let asked = audit(&format!("0 train; {tied} A TGT_BUTTON pressed; 102 A TGT_BUTTON released"));
        assert_eq!(rules_found(&asked), ["asked-before-train-out"]);
        assert!(rules_found(&audit(&format!("0 train; {tied} B CANCEL on"))).contains(&"cancel-with-train-on-line"));
    }
    for tied in ["-0.3", "0.3"] {
        let key = audit(&format!("0 train; {tied} A SHUNT_KEY out; 20 A SHUNT_KEY in"));
        assert_eq!(rules_found(&key), ["line-clear-conditions-unmet"]);
    }
}

#[test]
fn where_the_ends_contradict_each_other_that_is_the_finding_and_the_act_is_unjudged() {
    let timeline = "0 train; not 0 A TGT; not 100 A TGT; not 600 A TGT";
    assert_eq!(rules_found(&audit(timeline)), ["ends-disagree"]);
    assert_eq!(unjudged(timeline, "departure-signal-without-line-clear"), ["40 A"]);
    assert_eq!(unjudged(timeline, "entry-without-line-clear"), ["100 A"]);
}

#[test]
fn an_end_that_misses_the_section_clearing_does_not_join_two_trains() {
    let missed = "not 600 A AXLE_SECTION; not 600 A LINE_FREE; not 1100 A AXLE_SECTION; not 1100 A LINE_FREE";
    let audit = audit(&format!("0 train; 1000 train; {missed}"));
    assert_eq!((rules_found(&audit), audit.movements.len()), (Vec::new(), 3));
    assert_eq!((audit.gaps[0].reason.as_str(), audit.gaps[0].from), ("lost-change", at(600.0)));
}

#[test]
fn a_key_that_seems_out_all_day_is_one_finding_for_each_rule_and_asks_about_the_wiring() {
    let timeline = "-100 B SHUNT_KEY out; 0 train; 1000 train; 2000 train; 3000 train";
    let audit = audit(timeline);
    assert_eq!(rules_found(&audit), ["line-clear-conditions-unmet", "closed-with-controls-reversed"]);
    assert!(audit.findings.iter().all(|finding| finding.message.contains("whether the wiring or the record is wrong")));
    assert_eq!(unjudged(timeline, "line-clear-conditions-unmet"), ["1000 A", "2000 A", "3000 A"]);
}

#[test]
fn two_drivers_who_pass_one_signal_at_danger_are_two_findings() {
    let audit = audit("0 train; not 40 A LSS; 1000 train; not 1040 A LSS");
    assert_eq!(rules_found(&audit), ["departure-signal-passed-at-danger"; 2]);
}

#[test]
fn each_movement_that_a_rule_could_not_see_is_listed() {
    let outage = "0 train; 1000 train; 2000 train; down B 1300 1700";
    assert_eq!(unjudged(outage, "home-normalised-early"), ["1100 B"]);
    assert_eq!(unjudged(outage, "home-passed-at-danger"), ["1100 B"]);
    assert_eq!(unjudged("0 train; 1000 train; without B", "home-normalised-early"), ["-3500 B", "100 B", "1100 B"]);
}

#[test]
fn a_control_that_cleared_no_signal_may_be_put_back() {
    let tried = "0 train; 300 B HOME_CONTROL reverse; 310 B HOME_CONTROL normal";
    assert!(audit(tried).findings.is_empty());
    let called_on = format!("{tried}; 302 B CALLING_ON proceed; 310 B CALLING_ON danger");
    assert_eq!(rules_found(&audit(&called_on)), ["home-normalised-early"]);
    assert_eq!(rules_found(&audit(&format!("{tried}; without * HOME"))), ["home-normalised-early"]);
}

#[test]
fn tracks_are_enough_to_show_an_overdue_train_and_with_one_end_it_is_a_remark() {
    let slow = "0 entry; 2000 reception; 2040 pick-up; without * TGT; without * TCF; without * SHUNT_KEY
        without * AXLES_IN; without * AXLES_OUT";
    assert!(rules_found(&audit(slow)).contains(&"train-overdue"));
    let one_end = audit(&format!("{slow}; without B"));
    assert!(!rules_found(&one_end).contains(&"train-overdue"));
    let remark = one_end.movements.last().unwrap().remark.unwrap();
    assert!(remark.as_str().contains("may have been overdue. B is not recorded"), "{remark}");
}

#[test]
fn a_finding_has_the_train_that_its_message_names() {
    let train = |timeline: &str, rule: &str| {
        let finding = audit(timeline).findings.into_iter().find(|finding| finding.rule == rule).unwrap();
        finding.train.unwrap().to_string()
    };
    let conflict = "spoken; -30 asked; 0 train; 300 B PAPER_LINE_CLEAR 202";
    assert_eq!(train(conflict, "paper-line-clear-conflict"), "202");
    assert_eq!(
        train(
            "controlled; spoken; -3700 A CONTROL_PERMISSION 100; 1000 A LC_ASKED 303",
            "asked-without-control-permission"
        ),
        "303"
    );
    let invented =
        "0 train; 0 A REGISTER train=111 given=+0 entered=+2 out=+10; 1800 A REGISTER train=404 entered=+2 out=+10";
    assert_eq!(train(invented, "register-entry-invented"), "404");
}

#[test]
fn a_register_row_typed_twice_is_one_train_and_books_that_cannot_be_lined_up_are_unjudged() {
    let row = |at: i32, station: &str, train: u32, pn: u32| {
        let working = if station == "A" { "sent" } else { "received" };
        format!("{at} {station} REGISTER train={train} working={working} given=+0 entered=+2 out=+10 pn={pn}")
    };
    let book =
        |station: &str, from: i32| [0, 1, 2].map(|n| row(from + 1800 * n as i32, station, 110 + n, 30 + n)).join(";");
    let twice = format!("without *; {}; {}; {}", book("A", 0), book("B", 0), row(1800, "A", 111, 31));
    assert!(audit(&twice).findings.is_empty());
    let twelve_hours_out = format!("without *; {}; {}", book("A", -43_200), book("B", 0));
    assert_eq!(unjudged(&twelve_hours_out, "register-pn-differs").len(), 3);
}
