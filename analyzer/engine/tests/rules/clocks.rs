//! Putting the second station on the first's clock.

use lineclear_model::{End, HOUR, Millis, SECOND, SectionRecord, Time};

use crate::timeline::{at, audit_of, record, rules_found};

/// Five trains at uneven headways. The fourth closes with the sender's control reversed, which takes both clocks to see.
const DAY: &str =
    "0 train; 900 train; 2100 train; 3000 train; 4400 train; 3620 A LSS_CONTROL reverse; 3640 A LSS_CONTROL normal
    2150 A COOP_BUTTON pressed; 2160 A COOP_BUTTON released";

fn with_clock(ahead: impl Fn(Time) -> Millis) -> SectionRecord {
    let mut record = record(DAY);
    record
        .events
        .iter_mut()
        .filter(|event| event.end == End::Second)
        .for_each(|event| event.time = event.time + ahead(event.time));
    record
}

fn offsets(ahead: impl Fn(Time) -> Millis) -> Vec<Option<Millis>> {
    let audit = audit_of(with_clock(ahead));
    assert_eq!(rules_found(&audit), ["closed-with-controls-reversed"]);
    assert!((audit.findings[0].time - at(3631.0)).abs() < SECOND, "{:?}", audit.findings[0]);
    audit.clocks.iter().map(|clock| clock.offset).collect()
}

#[test]
fn an_offset_is_found_from_seconds_to_a_wrong_zone() {
    for ahead in [0, 4 * SECOND, -75 * SECOND, 840 * SECOND, -11 * HOUR / 2] {
        assert_eq!(offsets(|_| ahead), [Some(ahead)]);
    }
}

#[test]
fn drift_is_followed() {
    let drifting = |time: Time| 40 * SECOND + (time - at(0.0)) * 3 * SECOND / HOUR;
    assert_eq!(offsets(drifting).len(), 1);
    assert!((audit_of(with_clock(drifting)).clocks[0].drift - 7 * SECOND).abs() < 2 * SECOND);
}

#[test]
fn a_step_is_found_between_trains_or_under_one() {
    for (when, size) in [(1800.0, 90 * SECOND), (1800.0, -90 * SECOND), (1200.0, 30 * SECOND), (1200.0, -30 * SECOND)] {
        let stepping = |time: Time| if time < at(when) { 20 * SECOND } else { 20 * SECOND + size };
        assert_eq!(offsets(stepping), [Some(20 * SECOND), Some(20 * SECOND + size)]);
        let gaps = audit_of(with_clock(stepping)).gaps;
        assert!(
            gaps.iter().any(|gap| gap.reason == "clock-step" && gap.from < at(when) && Some(at(when)) < gap.to),
            "{gaps:?}"
        );
    }
}

#[test]
fn evidence_keeps_the_time_as_it_was_recorded() {
    let audit = audit_of(with_clock(|_| 50 * SECOND));
    let at_second = audit.findings[0].evidence.iter().find(|event| event.station == "B").unwrap();
    assert_eq!(at_second.recorded_time - at_second.time, 50 * SECOND);
}

#[test]
fn ends_that_share_no_change_are_not_compared_closely() {
    let mut record = record(
        "0 reset; not -8 B RESET_COOP_BUTTON; -60 B RESET_COOP_BUTTON pressed; -50 B RESET_COOP_BUTTON released",
    );
    record.events.retain(|event| event.time == at(-4000.0) || event.time > at(-100.0));
    let audit = audit_of(record);
    assert_eq!((rules_found(&audit), audit.clocks[0].offset), (Vec::new(), None));
}
