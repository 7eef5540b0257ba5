//! Trains that a register leaves out or makes up.

use super::prelude::*;
use super::register::{BOOK, REGISTER};

const COVERED: Threshold = Threshold {
    name: "covered_minutes",
    default: 360.0,
    meaning: "a train is only missed by a register that has rows this near it on both sides",
};
const NEAR: Threshold =
    Threshold { name: "minutes", default: 5.0, meaning: "how near a row's times the logger is searched for its train" };

pub static REGISTER_ENTRY_MISSING: Rule = Rule {
    id: "register-entry-missing",
    title: "Train missing from the register",
    family: Family::Register,
    severity: Severity::Major,
    cause: Cause::Operating,
    source: BOOK,
    explanation: "A train that the logger recorded, or that the other station's register has, has no row in a register \
        that has rows before and after it.",
    lawful: "Shunts and cancelled Line Clears need no row, and nothing is said of trains before a register's \
        first row or after its last.",
    thresholds: &[NEAR, COVERED],
    needs: &[REGISTER],
    follows: &[],
    check: register_entry_missing,
};

fn register_entry_missing(traffic: &Traffic, judge: &mut Judge) {
    let (registers, covered, near) = (&traffic.registers, judge.limit(&COVERED), judge.limit(&NEAR));
    for end in End::BOTH {
        for logged in registers.without_a_row(end) {
            let Some(passage) = logged.passage.map(|index| &traffic.passages[index]) else { continue };
            let Some(entry) = passage.entry().filter(|_| passage.is_a_train()) else { continue };
            let around = traffic.kept_around(end, logged.time, covered, |row| row.offsets.is_some());
            let Some((kept, [before, after])) = around else { continue };
            let missing = kept.and(|| traffic.no_row_could_be(end, passage, near));
            judge.find(
                entry.alone().at(end),
                [missing, traffic.needs_a_row(passage), citing(before), citing(after)],
                |_| {
                    format!(
                        "{}'s register has no row for {}, which the logger recorded.",
                        traffic.name(end),
                        passage.called()
                    )
                },
            );
        }
    }
    for entry in
        registers.all().filter(|entry| entry.row.entered.is_some() && entry.twin.is_none() && entry.logged.is_none())
    {
        let other = entry.fact.end.other();
        let around = traffic.kept_around(other, entry.act().time, covered, |row| row.offsets_from_twin.is_some());
        let Some((kept, [before, after])) = around.filter(|_| traffic.beyond_the_logger(entry, near)) else { continue };
        judge.find(entry.act().alone().at(other), [kept, citing(before), citing(after)], |_| {
            let (has, lacks, train) = (traffic.name(entry.fact.end), traffic.name(other), &entry.row.train);
            format!(
                "{lacks}'s register has no row for train {train}, which {has}'s has. No logger shows which is right."
            )
        });
    }
}

pub static REGISTER_ENTRY_INVENTED: Rule = Rule {
    id: "register-entry-invented",
    title: "Register row for a train that did not run",
    family: Family::Register,
    severity: Severity::Major,
    cause: Cause::Operating,
    source: BOOK,
    explanation: "The register has a train entering the section, and the logger, which was watching, shows none that \
        it could be.",
    lawful: "A train that ran while the logger was down or the axle counter had failed.",
    thresholds: &[NEAR],
    needs: &[REGISTER, Occupancy],
    follows: &[],
    check: register_entry_invented,
};

fn register_entry_invented(traffic: &Traffic, judge: &mut Judge) {
    let near = judge.limit(&NEAR);
    for entry in traffic.registers.all().filter(|entry| entry.is_train() && entry.logged.is_none()) {
        judge.find(entry.act().alone(), [traffic.did_not_run(entry, near)], |_| {
            let (station, train) = (traffic.name(entry.fact.end), &entry.row.train);
            format!("{station}'s register has train {train}, but the logger shows no such train.")
        });
    }
}
