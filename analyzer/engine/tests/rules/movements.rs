//! The movements, counter steps and bell codes that an audit lists.

use lineclear_engine::{Engine, MovementKind};
use lineclear_model::Signal;

use crate::timeline::{at, audit, audit_of, record, rules_found};

/// Each movement after the opening train: its kind, and where it came from.
fn kinds(timeline: &str) -> Vec<(MovementKind, Option<&'static str>)> {
    let movements = audit(timeline).movements.into_iter().filter(|movement| movement.time >= at(0.0));
    movements.map(|movement| (movement.kind, movement.from.map(|station| station.as_str()))).collect()
}

#[test]
fn each_kind_is_told_from_the_others() {
    use MovementKind::*;
    let day = "0 train; 1000 line-clear; 1100 cancellation; 2000 push-back; 2500 cancellation; 3000 B SHUNT_KEY out; 3100 drop
        3120 B AXLES_IN 8; 3300 B AXLES_OUT 8; 3300 pick-up; 3300 closed; 3400 B SHUNT_KEY in; 4000 failure";
    assert_eq!(
        kinds(day),
        [(Train, Some("A")), (Cancelled, Some("A")), (PushBack, Some("A")), (Shunt, Some("B")), (Other, None)]
    );
}

#[test]
fn a_train_has_its_four_times() {
    let train = audit("0 train").movements.pop().unwrap();
    assert_eq!(
        [train.line_clear, train.entered, train.cleared, train.closed],
        [0.0, 100.0, 600.0, 631.0].map(|seconds| Some(at(seconds)))
    );
}

#[test]
fn an_outage_under_a_train_does_not_make_it_two() {
    assert_eq!(kinds("0 train; without A; down B 300 400"), [(MovementKind::Train, Some("A"))]);
}

#[test]
fn tracks_alone_give_the_direction_and_point_out_an_occupation_with_no_train() {
    for station in ["A", "B"] {
        let mut record = record("0 train; 1000 drop; 4000 pick-up");
        let kept = record.section.end_of(station).unwrap();
        record.events.retain(|event| {
            event.end == kept && [Signal::AxleSection, Signal::HomeTrack, Signal::Logger].contains(&event.signal)
        });
        let audit = audit_of(record);
        assert_eq!((audit.movements[1].from, audit.movements[1].remark), (Some("A".into()), None));
        assert_eq!(
            audit.movements[2].remark.unwrap(),
            format!("Occupied for 50 minutes with no sign of a train at {station}.").as_str()
        );
        assert!(audit.findings.is_empty());
    }
}

#[test]
fn a_counter_step_is_listed_beside_its_cause() {
    let steps = audit("0 line-clear; 100 cancellation; 1000 B CANCEL_COUNTER 414; 2000 failure").counter_steps;
    let listed: Vec<_> = steps.iter().map(|step| (step.after.as_str(), step.cause)).collect();
    assert_eq!(listed, [("413", Some(at(100.0))), ("414", None), ("48", Some(at(2400.0)))]);
}

#[test]
fn bell_codes_are_decoded_and_a_press_with_another_button_is_no_beat() {
    let codes = Engine::from_record(record(
        "0 A beats 6; 6.5 A beats 2; 20 B beats 6; 26.5 B beats 2; 100 line-clear; 200 A beats 16",
    ))
    .unwrap()
    .bell_codes();
    let decoded: Vec<_> = codes.iter().map(|code| (code.beats, code.acknowledgement)).collect();
    assert_eq!(decoded, [((6, 2), false), ((6, 2), true), ((16, 0), false)]);
}

#[test]
fn a_register_gives_a_train_its_number_its_paper_and_its_class() {
    let row = "0 A REGISTER train=12841 working=sent given=+0 entered=+2 out=+10 paper=T/C-1425";
    let excused = audit(&format!("100 paper-train; {row}"));
    assert_eq!((rules_found(&excused), excused.movements[1].train), (Vec::new(), Some("12841".into())));

    let slow = "0 line-clear; 100 departure; 1460 reception; 1500 pick-up; 1500 flashing; 1531 closed
        0 A REGISTER train=12841 given=+0 entered=+2 out=+25 description=";
    assert_eq!(rules_found(&audit(&format!("{slow}Express"))), ["train-overdue"]);
    assert!(audit(&format!("{slow}Goods")).findings.is_empty());
}

#[test]
fn opposing_papers_are_found_from_two_registers_alone_where_the_order_is_proved() {
    let with_second_given = |seconds: u32| {
        let first = "0 A REGISTER train=1 working=sent given=+0 entered=+2 out=+12 paper=yes";
        rules_found(&audit(&format!(
            "without *; {first}; {seconds} B REGISTER train=2 working=sent given=+0 entered=+2 out=+12 paper=yes"
        )))
    };
    assert_eq!(with_second_given(240), ["paper-line-clear-conflict"]);
    assert!(with_second_given(660).is_empty());
}
