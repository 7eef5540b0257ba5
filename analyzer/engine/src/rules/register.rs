//! A register's times, PNs and counter readings, against the logger and against the other station's.

use super::prelude::*;

use crate::traffic::{COLUMNS, Entry};

pub const REGISTER: Need = Any(&[Signal::Register]);
const LOGGER: Need = Any(&[Signal::AxleSection, Signal::LineFree, Signal::Tgt, Signal::Tcf]);
pub const BOOK: &str =
    "Block Working Manual, double-line panel 3.2 steps 10 to 13 and bell signals 3.9(a); register practice";
/// How near a row's times the logger must have been watching, and have shown nothing that could be its train.
pub const SEARCH: Millis = 5 * MINUTE;

/// How far `written` lies outside the stretch from `from` to `to`, by whichever offset is kinder to it.
fn error(written: Time, from: Time, to: Time, offsets: [Millis; 2]) -> Millis {
    let errors = offsets.map(|offset| (written - offset) - (written - offset).clamp(from, to));
    if errors[0].signum() != errors[1].signum() {
        0
    } else {
        errors.into_iter().min_by_key(|error| error.abs()).unwrap_or(0)
    }
}

fn minutes(error: Millis, early: &str, late: &str) -> String {
    format!("about {} minutes {}", (error.abs() + MINUTE / 2) / MINUTE, if error < 0 { early } else { late })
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
    let tolerance = judge.limit(&TOLERANCE) + MINUTE / 2;
    for entry in traffic.registers.all() {
        let (Some(logged), Some(offsets)) = (traffic.registers.logged(entry), entry.offsets) else { continue };
        let errors =
            COLUMNS.iter().zip(entry.written()).zip(logged.timings).filter_map(|((column, written), timing)| {
                let (fact, from, to) = timing?;
                let error = error(written?, from, to, offsets);
                (error.abs() > tolerance + traffic.doubt(from, to)).then_some((column, fact, error))
            });
        if let Some((column, fact, error)) = errors.max_by_key(|(_, _, error)| error.abs()) {
            let (station, train, by) =
                (traffic.name(entry.fact.end), &entry.row.train, minutes(error, "earlier", "later"));
            let message =
                format!("{station}'s register has the \"{column}\" time of train {train} {by} than the logger does.");
            judge.record(Fact { time: fact.time, ..entry.fact }.alone(), &[fact], message);
        }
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
            if !same_pn(pn, &granted.value.to_string()) {
                let message =
                    format!("{station}'s register has PN {pn} for train {train}, but {} was given.", granted.value);
                judge.record(entry.act().alone(), &[granted], message);
            }
        } else if let Some(twin) =
            traffic.registers.twin(entry).filter(|twin| twin.has_pn() && !same_pn(pn, &twin.row.pn))
        {
            // The receiver gave the number, so it is the sender's copy that is reported.
            if entry.fact.end == traffic.registers.sender(entry).unwrap_or(End::First) {
                let (other, given) = (traffic.name(twin.fact.end), &twin.row.pn);
                let message = format!(
                    "For train {train}, {station}'s register has PN {pn} and {other}'s has {given}. Either may be wrong."
                );
                judge.record(entry.act().alone(), &[twin.fact], message);
            }
        }
    }
}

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
    thresholds: &[],
    needs: &[REGISTER, Any(&[Signal::CancelCounter, Signal::ResetCounter])],
    follows: &[],
    check: register_counter_wrong,
};

fn register_counter_wrong(traffic: &Traffic, judge: &mut Judge) {
    for entry in traffic.registers.all() {
        let end = entry.fact.end;
        let last = entry.row.out.or(entry.row.entered).or(entry.row.given).unwrap_or(entry.fact.time);
        // A cancelled train's row has no time for the cancellation that its reading follows.
        let reach = if entry.is_train() { 60 * MINUTE } else { SEARCH };
        let (from, to) = (entry.act().time - SEARCH, entry.corrected(last) + reach);
        for (counter, written) in
            [(Signal::CancelCounter, entry.row.cancel_counter), (Signal::ResetCounter, entry.row.reset_counter)]
        {
            let (Some(written), track) = (written, traffic.track(end, counter)) else { continue };
            let never = track.always(from, to, |fact| fact.value != Value::Reading(written));
            let never =
                never.and(|| traffic.reaches(end, entry.act().time)).and(|| Truth::provided(entry.offsets.is_some()));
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
    for entry in traffic.registers.entries[0].iter().filter(|entry| entry.logged.is_none()) {
        let (Some(twin), Some(offsets)) =
            (traffic.registers.twin(entry).filter(|twin| twin.logged.is_none()), entry.offsets_from_twin)
        else {
            continue;
        };
        let pairs = COLUMNS.iter().zip(entry.written()).zip(twin.written());
        let errors = pairs.filter_map(|((column, own), other)| Some((column, error(own?, other?, other?, offsets))));
        if let Some((column, error)) =
            errors.filter(|(_, error)| error.abs() > tolerance).max_by_key(|(_, error)| error.abs())
        {
            let (station, other, train) = (traffic.name(End::First), traffic.name(End::Second), &entry.row.train);
            let by = minutes(error, "earlier", "later");
            let message = format!(
                "{station}'s register has the \"{column}\" time of train {train} {by} than {other}'s. Either may be wrong."
            );
            judge.record(entry.act().alone(), &[twin.fact], message);
        }
    }
}
