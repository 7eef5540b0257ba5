//! What every rule has in common.

use lineclear_engine::{Engine, NotChecked, check_settings};
use lineclear_model::{End, Precision, RuleSetting, SectionRecord, Severity, Signal, State};

use crate::timeline::{at, audit, audit_of, record, rules_found};

const NOTHING: [&str; 0] = [];
const EARLY_HOME: &str = "0 train; 580 B HOME_CONTROL normal";

#[test]
fn lawful_working_gives_no_findings_and_leaves_nothing_unjudged() {
    for timeline in [
        "0 train; 1000 line-clear; 1100 cancellation; 2000 push-back; 2500 cancellation; 2500.5 B CANCEL_COUNTER 414",
        "double; 0 train; 50 B LCB_KEY out; 620 B LCB_KEY in",
        "handle; 0 handle-train",
        "spoken; -30 asked; 0 A PAPER_LINE_CLEAR 101; 100 paper-train",
    ] {
        let audit = audit(timeline);
        assert_eq!((rules_found(&audit), audit.unjudged), (Vec::new(), Vec::new()), "{timeline}");
    }
}

#[test]
fn one_end_is_enough_for_what_it_shows() {
    assert_eq!(rules_found(&audit(&format!("{EARLY_HOME}; without A"))), ["home-normalised-early"]);
    let sender_only = audit(&format!("{EARLY_HOME}; without B"));
    assert_eq!(rules_found(&sender_only), NOTHING);
    let coverage = sender_only.coverage.iter().find(|coverage| coverage.rule == "ends-disagree").unwrap();
    assert_eq!(coverage.not_checked, Some(NotChecked::OneEndOnly));
}

fn without_row(timeline: &str, seconds: f64, end: End, signal: Signal) -> SectionRecord {
    let mut record = record(timeline);
    record.events.retain(|event| (event.time, event.end, event.signal) != (at(seconds), end, signal));
    record
}

#[test]
fn a_repeated_value_makes_the_time_between_unknown() {
    let audit = audit_of(without_row("0 train", 110.0, End::Second, Signal::Ackn));
    assert_eq!(rules_found(&audit), NOTHING);
    let gap = &audit.gaps[0];
    assert_eq!(
        (gap.reason.as_str(), gap.signal, gap.from, gap.to),
        ("lost-change", Some(Signal::Ackn), at(100.0), Some(at(600.0)))
    );
    assert!(audit.unjudged.iter().any(|act| act.rule == "buzzer-not-acknowledged"));
}

#[test]
fn the_lamp_stands_in_for_an_axle_counter_that_lost_a_change() {
    let audit = audit_of(without_row(&format!("{EARLY_HOME}; without A"), 600.0, End::Second, Signal::AxleSection));
    assert!(rules_found(&audit).contains(&"home-normalised-early"));
    let whole = audit_of(without_row("0 train; 1000 train; without A", 600.0, End::Second, Signal::AxleSection));
    assert_eq!((rules_found(&whole), whole.movements.len()), (Vec::new(), 3));
}

#[test]
fn one_act_is_one_finding_within_a_movement_and_each_counts_between() {
    let twice = "0 train; 200 * TGT_BUTTON pressed; 202 * TGT_BUTTON released; 300 A TGT_BUTTON pressed; 302 A TGT_BUTTON released";
    assert_eq!(rules_found(&audit(twice)), ["asked-before-train-out"]);
    assert_eq!(
        rules_found(&audit("0 B CANCEL_COUNTER 413; 100 B CANCEL_COUNTER 414")),
        ["cancel-counter-unexplained"; 2]
    );
}

#[test]
fn a_consequence_names_its_cause() {
    let audit = audit("0 train; not 100 B TCF");
    assert_eq!(rules_found(&audit), ["no-tol-on-entry", "ends-disagree"]);
    assert_eq!(audit.findings[1].follows.as_ref(), Some(&audit.findings[0].id));
    assert!(audit.findings[1].message.contains("follows from"));
}

#[test]
fn a_deadline_past_the_end_of_the_record_falls_due_only_as_time_passes() {
    let mut record = record("0 B ACKN on");
    record.events.retain(|event| event.time <= at(0.0));
    let mut engine = Engine::from_record(record).unwrap();
    assert_eq!(rules_found(&engine.audit()), NOTHING);
    engine.advance(End::Second, at(59.0));
    assert_eq!(rules_found(&engine.audit()), NOTHING);
    engine.advance(End::Second, at(61.0));
    assert_eq!(engine.audit().findings.iter().map(|finding| finding.time).collect::<Vec<_>>(), [at(60.0)]);
}

#[test]
fn an_end_whose_record_stops_short_or_has_a_hole_is_not_blamed_for_it() {
    for missing in [at(900.0)..at(9000.0), at(900.0)..at(1900.0), at(1150.0)..at(9000.0)] {
        let mut record = record("0 train; 1000 train; 2000 train");
        record.events.retain(|event| event.end == End::First || !missing.contains(&event.time));
        assert_eq!(rules_found(&audit_of(record)), NOTHING, "{missing:?}");
    }
}

#[test]
fn a_state_carries_over_an_interruption_where_its_next_row_bears_it_out() {
    let audit = audit("-200 B GAP bad-row; -150 B GAP over; -50 B SHUNT_KEY out; 0 train; 20 B SHUNT_KEY in");
    assert_eq!(rules_found(&audit), ["line-clear-conditions-unmet"]);
    assert_eq!(audit.gaps[0].reason, "bad-row");
}

#[test]
fn times_cut_to_the_minute_prove_no_order_within_it() {
    let cut = |timeline: &str| {
        let mut record = record(timeline);
        for event in &mut record.events {
            event.time.0 -= event.time.0.rem_euclid(60_000);
            *event = event.with_precision(Precision::Minute);
        }
        rules_found(&audit_of(record))
    };
    assert_eq!(cut(EARLY_HOME), NOTHING);
    assert_eq!(cut("0 train; 360 A TGT_BUTTON pressed; 362 A TGT_BUTTON released"), ["asked-before-train-out"]);
}

#[test]
fn the_message_says_where_the_train_was_and_when_a_paper_might_excuse_it() {
    let message = |timeline: &str| audit(timeline).findings[0].message.clone();
    assert!(message(EARLY_HOME).contains("was passing the Home"));
    assert!(message("0 train; 520 B HOME_CONTROL normal").contains("had yet to reach the Home"));
    assert!(message("0 paper-train").contains("no spoken entries"));
    assert!(!message("spoken; 0 paper-train").contains("no spoken entries"));
}

#[test]
fn a_failure_that_is_still_going_on_accuses_nobody() {
    let audit = audit("0 drop");
    assert_eq!(rules_found(&audit), NOTHING);
    assert!(audit.unjudged.iter().any(|act| act.rule == "entry-without-line-clear"));
}

#[test]
fn trains_run_on_paper_while_the_axle_counter_has_failed() {
    let working = "spoken; 0 drop; 200 asked; 220 A PAPER_LINE_CLEAR 101; 340 A AXLES_IN 96; 800 reception
        1000 A LC_ASKED 102; 1010 B LC_GRANTED 8; 1020 A PAPER_LINE_CLEAR 102; 1140 A AXLES_IN 96; 1600 reception
        1800 reset; 1803 pick-up; 1803 closed";
    let lawful = audit(working);
    assert_eq!(rules_found(&lawful), ["axle-counter-failure"]);
    assert_eq!(
        lawful.movements.iter().filter_map(|movement| movement.train).collect::<Vec<_>>(),
        ["100", "101", "102"]
    );
    assert!(
        rules_found(&audit(&format!("{working}; 600 B PAPER_LINE_CLEAR 103"))).contains(&"paper-line-clear-conflict")
    );
}

#[test]
fn all_nines_roll_over_to_zero() {
    let from = |before: &str, after: &str| {
        let counter = format!(
            "-3999 B CANCEL_COUNTER {before}; down B -3999.5 -3990; not 100 B CANCEL_COUNTER; 101 B CANCEL_COUNTER {after}"
        );
        rules_found(&audit(&format!("0 line-clear; 100 cancellation; {counter}")))
    };
    assert_eq!(from("99999", "0"), NOTHING);
    assert_eq!(from("99998", "0"), ["cancel-counter-jump"]);
}

#[test]
fn an_id_depends_on_the_act_alone() {
    let id = |timeline: &str| audit(timeline).findings[0].id.clone();
    assert_eq!(id(EARLY_HOME), id(&format!("{EARLY_HOME}; 2000 train; without A")));
    assert_ne!(id(EARLY_HOME), id("0 train; 581 B HOME_CONTROL normal"));
}

fn with_setting(timeline: &str, rule: &str, change: impl FnOnce(&mut RuleSetting)) -> SectionRecord {
    let mut record = record(timeline);
    change(record.section.rules.entry(rule.into()).or_default());
    record
}

#[test]
fn the_layout_sets_thresholds_and_severities_and_switches_rules_off() {
    let (slow, rule) = ("0 B ACKN on; 40 B ACKN off", "buzzer-not-acknowledged");
    let stricter = with_setting(slow, rule, |setting| {
        setting.thresholds.insert("seconds".into(), (30.0, 7));
        setting.severity = Some(Severity::Major);
    });
    let changes = [format!("{rule} is major, not minor"), format!("{rule}: seconds is 30, not 60")];
    assert_eq!(check_settings(&stricter.section).unwrap(), changes);
    assert_eq!(
        audit_of(stricter).findings.iter().map(|found| (found.severity, found.time)).collect::<Vec<_>>(),
        [(Severity::Major, at(30.0))]
    );

    let off = audit_of(with_setting("0 B ACKN on", rule, |setting| setting.enabled = Some(false)));
    assert_eq!(rules_found(&off), NOTHING);
    assert!(
        off.coverage
            .iter()
            .any(|coverage| coverage.rule == rule && coverage.not_checked == Some(NotChecked::SwitchedOff))
    );
}

#[test]
fn a_wrong_setting_is_refused_with_its_line_and_remedy() {
    let refusal = |rule: &str, name: &str, value: f64| {
        let record = with_setting("", rule, |setting| {
            setting.line = 6;
            setting.thresholds.insert(name.into(), (value, 7));
        });
        check_settings(&record.section).unwrap_err().to_string()
    };
    assert!(
        refusal("buton-stuck", "seconds", 1.0)
            .starts_with("line 6: there is no rule \"buton-stuck\": did you mean button-stuck?")
    );
    assert!(refusal("button-stuck", "minutes", 1.0).ends_with("use enabled, severity, seconds"));
    assert!(refusal("button-stuck", "seconds", f64::NAN).starts_with("line 7"));
}

#[test]
fn the_timeline_marks_where_a_signal_stops_being_known() {
    let timeline = Engine::from_record(record("0 train; down B 200 300")).unwrap().timeline();
    let tcf = timeline
        .iter()
        .filter(|event| event.end == End::Second && event.signal == Signal::Tcf && event.time >= at(100.0));
    let shown: Vec<_> = tcf.take(3).map(|event| (event.value.state(), event.starting())).collect();
    assert_eq!(shown, [(Some(State::Red), false), (None, false), (Some(State::Red), true)]);
}
