//! A register's times, PNs and counter readings, against the logger and against the other station's.

use super::prelude::*;

use crate::traffic::Entry;

pub const REGISTER: Need = Any(&[Signal::Register]);
const LOGGER: Need = Any(&[Signal::AxleSection, Signal::LineFree, Signal::Tgt, Signal::Tcf]);
pub const BOOK: &str =
    "Block Working Manual, double-line panel 3.2 steps 10 to 13 and bell signals 3.9(a); register practice";

fn minutes(error: Millis) -> String {
    format!("about {} minutes {}", (error.abs() + MINUTE / 2) / MINUTE, if error < 0 { "earlier" } else { "later" })
}

const TOLERANCE: Threshold = Threshold {
    name: "minutes",
    default: 2.0,
    meaning: "how far a written time may be out, beyond its rounding and the clock's offset",
};

pub static REGISTER_TIME_WRONG: Rule = Rule {
    id: "register-time-wrong",
    title: "Register time differs from the logger",
    family: Family::Register,
    severity: Severity::Major,
    cause: Cause::Operating,
    source: BOOK,
    explanation: "A time in the register is over 2 minutes from the recorded one, after allowing for rounding up and \
        for the station clock, whose offset is taken from the rows around it.",
    lawful: "A station clock that is out by the same amount for every train, or that was corrected between two of \
        them.",
    thresholds: &[TOLERANCE],
    needs: &[REGISTER, LOGGER],
    follows: &[],
    check: register_time_wrong,
};

fn register_time_wrong(traffic: &Traffic, judge: &mut Judge) {
    // A written time is taken at the middle of its minute.
    let tolerance = judge.limit(&TOLERANCE) + MINUTE / 2;
    for entry in traffic.registers.all() {
        let Some((column, logged, error)) = traffic.worst_time(entry, tolerance) else { continue };
        let act = Fact { time: logged.time, ..entry.fact }.alone();
        judge.find(act, [traffic.matched_surely(entry, logged, error), citing(logged)], |_| {
            let (station, train, by) = (traffic.name(entry.fact.end), &entry.row.train, minutes(error));
            format!("{station}'s register has the \"{column}\" time of train {train} {by} than the logger does.")
        });
    }
}

fn same_pn(one: &str, other: &str) -> bool {
    let numbers = |text: &str| -> Vec<String> {
        let parts = text.split(|letter: char| !letter.is_alphanumeric()).filter(|part| !part.is_empty());
        parts.map(|part| part.trim_start_matches('0').to_lowercase()).collect()
    };
    // An IB Line Clear has two PNs, and a register may hold one or both.
    numbers(one).iter().any(|number| numbers(other).contains(number))
}

pub static REGISTER_PN_DIFFERS: Rule = Rule {
    id: "register-pn-differs",
    title: "PNs differ between the registers",
    family: Family::Register,
    severity: Severity::Major,
    cause: Cause::Operating,
    source: BOOK,
    explanation: "The two registers have different PNs for one Line Clear, or a register differs from the PN that was \
        spoken. The PN is the proof that the message was really passed.",
    lawful: "Leading zeros, and a row with no PN in one register.",
    thresholds: &[],
    needs: &[REGISTER],
    follows: &[],
    check: register_pn_differs,
};

fn register_pn_differs(traffic: &Traffic, judge: &mut Judge) {
    let spoken = |entry: &Entry| {
        traffic.registers.logged(entry)?.granted.filter(|granted| granted.text().is_some_and(|pn| pn != ""))
    };
    for entry in traffic.registers.all().filter(|entry| entry.has_pn()) {
        let (station, train, pn) = (traffic.name(entry.fact.end), &entry.row.train, &entry.row.pn);
        if let Some(granted) = spoken(entry) {
            let differs = Truth::from(!same_pn(pn, &granted.value.to_string()));
            judge.find(entry.act().alone(), [differs, citing(granted)], |_| {
                format!("{station}'s register has PN {pn} for train {train}, but {} was given.", granted.value)
            });
        // The receiver gave the number, so it is the sender's copy that is reported.
        } else if entry.fact.end == traffic.registers.sender(entry).unwrap_or(End::First) {
            let differs = traffic.in_other_register(entry, |twin| twin.has_pn() && !same_pn(pn, &twin.row.pn));
            judge.find(entry.act().alone(), [differs], |_| {
                let other = traffic.name(entry.fact.end.other());
                let given = traffic.registers.twin(entry).map_or("", |twin| &twin.row.pn);
                format!("For train {train}, {station}'s register has PN {pn} and {other}'s has {given}. Either may be wrong.")
            });
        }
    }
}

const BEFORE_THE_ROW: Threshold =
    Threshold { name: "minutes", default: 5.0, meaning: "how near its row's times a reading may have been taken" };
const AFTER_THE_TRAIN: Threshold = Threshold {
    name: "train_minutes",
    default: 60.0,
    meaning: "the same after a train's row, which has no time for a cancellation that the reading follows",
};

pub static REGISTER_COUNTER_WRONG: Rule = Rule {
    id: "register-counter-wrong",
    title: "Counter reading in the register is wrong",
    family: Family::Register,
    severity: Severity::Major,
    cause: Cause::Operating,
    source: BOOK,
    explanation: "A cancel or reset counter reading in the register is one that the counter did not show at any time \
        near the row. A wrong reading can hide a cancellation or a reset.",
    lawful: "A reading taken just before or after the counter stepped.",
    thresholds: &[BEFORE_THE_ROW, AFTER_THE_TRAIN],
    needs: &[REGISTER, Any(&[Signal::CancelCounter, Signal::ResetCounter])],
    follows: &[],
    check: register_counter_wrong,
};

fn register_counter_wrong(traffic: &Traffic, judge: &mut Judge) {
    for entry in traffic.registers.all() {
        let end = entry.fact.end;
        let near = judge.limit(&BEFORE_THE_ROW);
        let reach = [near, if entry.is_train() { judge.limit(&AFTER_THE_TRAIN) } else { near }];
        for (counter, written) in
            [(Signal::CancelCounter, entry.row.cancel_counter), (Signal::ResetCounter, entry.row.reset_counter)]
        {
            let (Some(written), track) = (written, traffic.track(end, counter)) else { continue };
            let never = traffic.never_read(entry, counter, written, reach);
            let shown = citing(track.at(entry.act().time));
            judge.find(entry.act().alone(), [never, shown], |[_, shown]| {
                format!(
                    "{}'s register has the {} at {written}, but it stood at {}.",
                    traffic.name(end),
                    counter.words(),
                    shown.value
                )
            });
        }
    }
}

const APART: Threshold = Threshold {
    name: "minutes",
    default: 3.0,
    meaning: "how far the two may differ, beyond the offset between their clocks",
};

pub static REGISTERS_DISAGREE: Rule = Rule {
    id: "registers-disagree",
    title: "The two registers disagree on a time",
    family: Family::Register,
    severity: Severity::Minor,
    cause: Cause::Operating,
    source: BOOK,
    explanation: "With no logger to judge by, the two stations' registers differ by over 3 minutes on one train's \
        time, after allowing for their clocks. One of them is wrong.",
    lawful: "Clocks that differ by the same amount for every train.",
    thresholds: &[APART],
    needs: &[AtEachEnd(&[Signal::Register])],
    follows: &[],
    check: registers_disagree,
};

fn registers_disagree(traffic: &Traffic, judge: &mut Judge) {
    let tolerance = judge.limit(&APART);
    for entry in &traffic.registers.entries[End::First as usize] {
        let Some((column, twin, error)) = traffic.worst_against_twin(entry, tolerance) else { continue };
        let (station, other, train, by) =
            (traffic.name(End::First), traffic.name(End::Second), &entry.row.train, minutes(error));
        let message = format!(
            "{station}'s register has the \"{column}\" time of train {train} {by} than {other}'s. Either may be wrong."
        );
        judge.record(entry.act().alone(), &[twin.fact], message);
    }
}
