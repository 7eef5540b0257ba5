//! Lawful working gives no findings, however poor the record of it.

use lineclear_engine::MovementKind;
use lineclear_model::{End, MINUTE, Precision, SECOND};
use lineclear_samples::SectionKind::*;

use crate::trial::{DAY, Trial, for_each_seed};

#[test]
fn a_whole_record() {
    for_each_seed(
        |choices| choices.any_railway(DAY),
        |trial| {
            let gaps = trial.audits.iter().flat_map(|audit| &audit.gaps).filter(|gap| gap.to.is_some());
            gaps.map(|gap| format!("false gap: {gap:?}")).chain(trial.false_findings()).collect()
        },
    );
}

/// Each train that ran is one movement, with its direction and times, and no other movement is called a train.
fn wrong_trains(trial: &Trial) -> Vec<String> {
    let movements = trial.audits.iter().flat_map(|audit| &audit.movements);
    let mut trains: Vec<_> = movements.filter(|movement| movement.kind == MovementKind::Train).collect();
    let mut problems = Vec::new();
    for passage in &trial.passages {
        let place = trains.iter().position(|train| {
            (train.section, train.from, train.to) == (passage.section, Some(passage.from), Some(passage.to))
                && train.train.is_none_or(|number| number == passage.train)
                && train.entered.is_some_and(|entered| (entered - passage.entered).abs() < 3 * SECOND)
                && train.cleared.is_some_and(|cleared| (-3 * SECOND..4 * MINUTE).contains(&(cleared - passage.arrived)))
        });
        match place {
            Some(place) => drop(trains.remove(place)),
            None => problems.push(format!("train not found: {passage:?}")),
        }
    }
    problems.extend(trains.iter().map(|train| format!("no such train: {train:?}")));
    problems
}

#[test]
fn every_train_is_found() {
    // A pilot train is left out: it runs inside the occupation that the train before it left behind.
    let kinds = [Single, Ssbpac, Double, IntermediateBlock, Sidings, Handle, PushButton, Cabins, TwoAspect];
    for_each_seed(|choices| choices.any_railway(DAY).with_sections(&kinds, kinds.len() + 1), wrong_trains);
}

#[test]
fn clocks_shifted() {
    for_each_seed(
        |choices| {
            let railway = choices.any_railway(DAY);
            choices.shift_clocks(railway, 0)
        },
        |trial| {
            let mut problems = trial.false_findings();
            for (section, audit) in trial.layout.sections.iter().zip(&trial.audits) {
                // Both loggers start at the same true time.
                let [first, second] =
                    End::BOTH.map(|end| trial.rows.iter().find(|row| section.station(end) == row.station));
                let offset = second.unwrap().time - first.unwrap().time;
                let found: Vec<_> = audit.clocks.iter().filter(|clock| clock.station == section.stations[1]).collect();
                let right = |found| offset.abs_diff(found) < 1000;
                if found.is_empty() || !found.iter().all(|clock| clock.offset.is_some_and(right)) {
                    problems.push(format!("wrong offset: {} is {offset} ms out, not {found:?}", section.id));
                }
            }
            problems
        },
    );
}

#[test]
fn clocks_drifting() {
    for_each_seed(
        |choices| {
            let railway = choices.any_railway(2 * DAY);
            choices.shift_clocks(railway, 20 * SECOND)
        },
        Trial::false_findings,
    );
}

#[test]
fn clocks_stepped() {
    for_each_seed(
        |choices| {
            let railway = choices.any_railway(DAY);
            choices.at_every_station(railway, |choices, railway, station| {
                railway.with_clock_step(station, choices.moment(), choices.either_way(5 * SECOND, 3 * MINUTE))
            })
        },
        Trial::false_findings,
    );
}

#[test]
fn one_end_only() {
    for_each_seed(|choices| choices.any_railway(DAY).with_only_end(choices.end()), Trial::false_findings);
}

#[test]
fn loggers_down() {
    for_each_seed(
        |choices| {
            let railway = choices.any_railway(DAY);
            choices.stop_loggers(railway)
        },
        Trial::false_findings,
    );
}

#[test]
fn changes_lost() {
    for_each_seed(
        |choices| choices.any_railway(DAY).with_lost_changes(0.02),
        |trial| {
            let mut gaps = trial.audits.iter().flat_map(|audit| &audit.gaps);
            assert!(gaps.any(|gap| gap.reason == "lost-change"), "no lost change was reported");
            trial.false_findings()
        },
    );
}

#[test]
fn times_cut_to_seconds() {
    for_each_seed(|choices| choices.any_railway(DAY).with_precision(Precision::Second), Trial::false_findings);
}

#[test]
fn times_cut_to_minutes() {
    for_each_seed(|choices| choices.any_railway(DAY).with_precision(Precision::Minute), Trial::false_findings);
}

#[test]
fn relay_exports() {
    for_each_seed(
        |choices| choices.railway(DAY).as_relays(),
        |trial| [wrong_trains(trial), trial.false_findings()].concat(),
    );
}

#[test]
fn relays_of_every_make() {
    for_each_seed(|choices| choices.exports(DAY), Trial::false_findings);
}

#[test]
fn poor_relay_exports() {
    for_each_seed(
        |choices| {
            let railway = choices.railway(DAY).as_relays().with_lost_changes(0.005);
            let railway = choices.shift_clocks(railway, 5 * SECOND);
            choices.stop_loggers(railway)
        },
        Trial::false_findings,
    );
}

#[test]
fn much_wrong_with_the_record_at_once() {
    for_each_seed(
        |choices| {
            let precision = if choices.seed % 2 == 0 { Precision::Millisecond } else { Precision::Second };
            let railway = choices.any_railway(DAY).with_lost_changes(0.01).with_precision(precision);
            let railway = choices.shift_clocks(railway, 10 * SECOND);
            choices.stop_loggers(railway)
        },
        Trial::false_findings,
    );
}
