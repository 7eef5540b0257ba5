//! Train Signal Registers, against the loggers and against each other.

use lineclear_model::{MINUTE, SECOND};
use lineclear_samples::SectionKind::{Double, Single, Ssbpac};
use lineclear_samples::{Simulation, fault_rules};

use crate::trial::{Choices, DAY, Trial, for_each_seed, missed_in_words};

/// Every station's wall clock is up to a minute out, and gains or loses up to 20 s more by each day's correction.
fn kept_by_wall_clocks(choices: &mut Choices, railway: Simulation) -> Simulation {
    choices.at_every_station(railway, |choices, railway, station| {
        let offset =
            if choices.seed % 2 == 0 { choices.either_way(MINUTE, MINUTE) } else { choices.either_way(0, MINUTE) };
        railway.with_wall_clock(station, offset, choices.either_way(0, 20 * SECOND))
    })
}

fn with_register_faults(railway: Simulation, leave_out: &[&str]) -> Simulation {
    let rules = fault_rules().filter(|rule| rule.starts_with("register") && !leave_out.contains(rule));
    rules.fold(railway, |railway, rule| railway.with_fault(rule).with_fault(rule).with_fault(rule))
}

fn false_or_missed_among(planted: usize) -> impl Fn(&Trial) -> Vec<String> {
    move |trial| {
        assert_eq!(trial.faults.len(), planted);
        trial.false_or_missed()
    }
}

#[test]
fn an_honest_week() {
    for_each_seed(
        |choices| {
            let railway = choices.any_railway(7 * DAY).with_trains_a_day(14).with_registers();
            kept_by_wall_clocks(choices, railway)
        },
        |trial| {
            let coverage = trial.audits.iter().flat_map(|audit| &audit.coverage);
            let unchecked = coverage.filter(|rule| rule.rule == "register-time-wrong" && rule.not_checked.is_some());
            unchecked.map(|rule| format!("not checked: {rule:?}")).chain(trial.false_findings()).collect()
        },
    );
}

#[test]
fn an_honest_week_with_no_loggers() {
    for_each_seed(
        |choices| {
            let railway = choices.railway(7 * DAY).with_registers_only();
            kept_by_wall_clocks(choices, railway)
        },
        Trial::false_findings,
    );
}

#[test]
fn honest_beside_poor_loggers() {
    for_each_seed(
        |choices| {
            let railway = choices.any_railway(2 * DAY).with_trains_a_day(24).with_registers().with_lost_changes(0.005);
            let railway = choices.shift_clocks(railway, 5 * SECOND);
            let railway = choices.stop_loggers(railway);
            kept_by_wall_clocks(choices, railway)
        },
        Trial::false_findings,
    );
}

#[test]
fn honest_beside_relay_exports() {
    for_each_seed(
        |choices| {
            let railway = choices.railway(2 * DAY).with_trains_a_day(24).as_relays().with_registers();
            kept_by_wall_clocks(choices, railway)
        },
        Trial::false_findings,
    );
}

#[test]
fn the_cancel_counter_is_checked_on_relay_exports_by_the_handovers() {
    for_each_seed(
        |choices| {
            let railway =
                choices.railway(2 * DAY).with_sections(&[Single, Ssbpac, Double], 4).as_relays().with_registers();
            kept_by_wall_clocks(choices, railway.with_fault("cancel-counter-missed").with_fault("cancel-counter-jump"))
        },
        false_or_missed_among(2),
    );
}

#[test]
fn honest_about_faulty_working() {
    for_each_seed(|choices| choices.railway(2 * DAY).with_registers().with_every_fault(), Trial::false_or_missed);
}

#[test]
fn each_false_entry_is_found() {
    for_each_seed(
        |choices| {
            let railway = choices.any_railway(2 * DAY).with_trains_a_day(24).with_registers();
            kept_by_wall_clocks(choices, with_register_faults(railway, &["registers-disagree"]))
        },
        |trial| {
            assert_eq!(trial.faults.len(), 15);
            // A row is not known to be missing from a register that then lies idle for hours.
            let missed =
                trial.missed().filter(|fault| fault.rule != "register-entry-missing" || !trial.owns_up_to(fault));
            missed.map(missed_in_words).chain(trial.false_findings()).collect()
        },
    );
}

#[test]
fn false_entries_are_found_from_two_registers_alone() {
    for_each_seed(
        |choices| {
            let need_loggers = ["register-time-wrong", "register-entry-invented", "register-counter-wrong"];
            let railway = with_register_faults(choices.railway(2 * DAY).with_registers_only(), &need_loggers);
            kept_by_wall_clocks(choices, railway)
        },
        false_or_missed_among(9),
    );
}

#[test]
fn opposing_papers_and_a_repeated_pn_are_found_from_two_registers_alone() {
    for_each_seed(
        |choices| {
            let railway = choices.railway(2 * DAY).with_registers_only();
            let railway = (0..6).fold(railway, |railway, _| railway.with_fault("paper-line-clear-conflict"));
            kept_by_wall_clocks(choices, railway.with_fault("pn-repeated"))
        },
        false_or_missed_among(7),
    );
}
