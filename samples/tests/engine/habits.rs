//! Whatever a logger does to the record, lawful working gives no finding, and a fault is found or said to be unjudged.

use std::cell::Cell;

use lineclear_samples::LoggerHabit::{self, *};
use lineclear_samples::Simulation;

use crate::trial::{Choices, DAY, Trial, for_each_seed, missed_in_words};

/// `least` is the per cent of the planted faults that must be found, over all the seeds.
fn withstands(habits: &[LoggerHabit], lost_share: f64, least: usize) {
    let untidy = |choices: &mut Choices| {
        habits.iter().copied().fold(choices.exports(DAY).with_lost_changes(lost_share), Simulation::with_logger_habit)
    };
    let (planted, found) = (Cell::new(0), Cell::new(0));
    // Most trains are still lawful, and a finding beside any of them is false.
    for_each_seed(
        |choices| untidy(choices).with_every_fault(),
        |trial: &Trial| {
            planted.set(planted.get() + trial.faults.len());
            found.set(found.get() + trial.faults.len() - trial.missed().count());
            let in_silence = trial.missed().filter(|fault| !trial.owns_up_to(fault));
            in_silence.map(missed_in_words).chain(trial.false_findings()).collect()
        },
    );
    for_each_seed(untidy, Trial::false_findings);
    println!("{} of {} faults were found", found.get(), planted.get());
    assert!(100 * found.get() >= least * planted.get());
}

#[test]
fn tidy_relays_of_every_make() {
    withstands(&[Grid], 0.0, 85);
}

#[test]
fn contacts_that_bounce() {
    withstands(&[Bounce, Grid], 0.0, 85);
}

#[test]
fn tracks_that_drop_for_a_moment() {
    withstands(&[ShortDrops], 0.0, 85);
}

#[test]
fn relays_listed_as_they_stand() {
    withstands(&[Listings], 0.0, 85);
}

#[test]
fn rows_lost_singly() {
    withstands(&[], 0.003, 70);
}

#[test]
fn rows_lost_in_bursts() {
    withstands(&[LostBursts], 0.0, 70);
}

#[test]
fn restarts() {
    withstands(&[Restarts], 0.0, 70);
}

#[test]
fn clocks_set_back() {
    withstands(&[ClocksSetBack], 0.0, 80);
}

#[test]
fn clocks_set_forward() {
    withstands(&[ClocksSetForward], 0.0, 80);
}

#[test]
fn every_habit_at_once() {
    withstands(LoggerHabit::ALL, 0.001, 60);
}
