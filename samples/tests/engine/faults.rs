//! Each planted fault is found once. A poorer record may hide a fault, but never turns it into another.

use std::collections::BTreeSet;

use lineclear_engine::RULES;
use lineclear_model::{HOUR, Precision, SECOND};
use lineclear_samples::{fault_rules, sample_division};

use crate::trial::{DAY, START, Trial, for_each_seed, missed_in_words};

#[test]
fn every_rule_has_a_fault() {
    assert_eq!(fault_rules().collect::<BTreeSet<_>>(), RULES.iter().map(|rule| rule.id).collect());
}

#[test]
fn each_is_found_once() {
    for_each_seed(
        |choices| choices.railway(2 * DAY).with_every_fault(),
        |trial| {
            let planted = |rule: &str| trial.faults.iter().any(|fault| fault.rule == rule);
            let unplanted = fault_rules().filter(|rule| !rule.starts_with("register") && !planted(rule));
            unplanted.map(|rule| format!("not planted {rule}")).chain(trial.false_or_missed()).collect()
        },
    );
}

#[test]
fn without_spoken_entries() {
    for_each_seed(|choices| choices.railway(DAY).without_spoken_entries().with_every_fault(), Trial::false_or_missed);
}

#[test]
fn close_together() {
    for_each_seed(
        |choices| choices.any_railway(DAY).with_trains_a_day(60).with_fault_rate(0.5),
        |trial| {
            // In the first hour a paper or a consent may date from before the record. The audit has to say so.
            let missed = trial.missed().filter(|fault| fault.from > START + HOUR || !trial.owns_up_to(fault));
            missed.map(missed_in_words).chain(trial.false_findings()).collect()
        },
    );
}

#[test]
fn on_clocks_that_differ() {
    for_each_seed(
        |choices| {
            let railway = choices.any_railway(DAY).with_every_fault();
            choices.shift_clocks(railway, 5 * SECOND)
        },
        Trial::false_or_missed,
    );
}

#[test]
fn in_relay_exports() {
    for_each_seed(
        |choices| choices.railway(2 * DAY).as_relays().with_every_fault(),
        |trial| {
            // A relay that never moves is not in an export, so now and then an act cannot be judged. The audit has to say so.
            assert!(trial.faults.len() - trial.missed().count() >= 45);
            let in_silence = trial.missed().filter(|fault| !trial.owns_up_to(fault));
            in_silence.map(missed_in_words).chain(trial.false_findings()).collect()
        },
    );
}

#[test]
fn seen_from_one_end() {
    for_each_seed(
        |choices| choices.any_railway(DAY).with_every_fault().with_only_end(choices.end()),
        Trial::false_findings,
    );
}

#[test]
fn among_gaps() {
    for_each_seed(
        |choices| {
            let railway = choices.any_railway(DAY).with_every_fault().with_lost_changes(0.01);
            choices.stop_loggers(railway)
        },
        Trial::false_findings,
    );
}

#[test]
fn with_times_cut() {
    for_each_seed(
        |choices| {
            let precision = if choices.seed % 2 == 0 { Precision::Second } else { Precision::Minute };
            choices.any_railway(DAY).with_every_fault().with_precision(precision)
        },
        Trial::false_findings,
    );
}

#[test]
fn in_the_sample_division() {
    for_each_seed(
        |choices| {
            let from = START + choices.seed as i64 * 3 * DAY;
            sample_division(from, from + 3 * DAY)
        },
        |trial| {
            assert!(trial.findings().count() * 2 > trial.faults.len(), "its few gaps cannot hide half of the faults");
            trial.false_findings()
        },
    );
}
