//! The simulated records hold what the other tests take them to hold.

use std::collections::{BTreeMap, BTreeSet};

use lineclear_engine::MovementKind;
use lineclear_model::{HOUR, MINUTE, Signal};
use lineclear_samples::{Passage, SectionKind, Simulation, sample_division};

use crate::trial::{DAY, START, Trial};

fn lawful_days() -> Trial {
    let railway =
        Simulation::new(1, START, START + 3 * DAY).with_sections(SectionKind::ALL, SectionKind::ALL.len() + 1);
    Trial::of(&railway.with_trains_a_day(60).with_unusual_working(0.5).with_registers())
}

#[test]
fn lawful_working_moves_every_signal_and_makes_every_kind_of_movement() {
    let trial = lawful_days();
    let moved: BTreeSet<_> = trial.rows.iter().filter(|row| row.time > START).map(|row| row.name).collect();
    let still: Vec<_> = Signal::ALL.iter().map(|signal| signal.name()).filter(|name| !moved.contains(name)).collect();
    let only_from_relays = ["HOME_INNER_TRACK", "TOL", "ARRIVAL_PROVED", "CANCEL_COUNTER_RELAY", "RESET_COUNTER_RELAY"];
    assert_eq!(still, [&["LINK_FAIL", "PANEL_FAIL", "GAP"], &only_from_relays[..]].concat());
    let kinds: BTreeSet<_> =
        trial.audits.iter().flat_map(|audit| &audit.movements).map(|movement| movement.kind).collect();
    for kind in [MovementKind::Train, MovementKind::PushBack, MovementKind::Cancelled, MovementKind::Shunt] {
        assert!(kinds.contains(&kind), "no {kind:?}");
    }
}

#[test]
fn a_second_train_follows_up_to_the_ib_signal() {
    let trial = lawful_days();
    let mut into_ib_section = trial.rows.iter().filter(|row| (row.name, row.value) == ("IB_SECTION", "occupied"));
    assert!(into_ib_section.any(|row| {
        let mut passages = trial.passages.iter().filter(|passage| Some(passage.section.as_str()) == row.section);
        passages.any(|ahead| ahead.from == row.station && (ahead.entered..ahead.arrived).contains(&row.time))
    }));
}

#[test]
fn rows_come_in_the_order_heard() {
    let mut run = sample_division(START, START + 2 * DAY).run().unwrap();
    let heard: Vec<_> = std::iter::from_fn(|| run.next_timed()).map(|(time, _)| time).collect();
    assert!(heard.len() > 40_000 && heard.is_sorted());
}

#[test]
fn the_divisions_trains_run_on_from_section_to_section() {
    let mut run = sample_division(START, START + 20 * HOUR).run().unwrap();
    run.by_ref().for_each(drop);
    let mut journeys: BTreeMap<_, Vec<&Passage>> = BTreeMap::new();
    run.passages().for_each(|passage| journeys.entry(passage.train).or_default().push(passage));
    for journey in journeys.values_mut() {
        journey.sort_by_key(|passage| passage.entered);
        for pair in journey.windows(2) {
            let halt = pair[1].entered - pair[0].arrived;
            assert!(pair[0].to == pair[1].from && (0..90 * MINUTE).contains(&halt), "{pair:?}");
        }
    }
    assert!(journeys.values().filter(|journey| journey.len() == 13).count() >= 10);
}
