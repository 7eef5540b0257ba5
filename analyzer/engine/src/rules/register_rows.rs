//! Trains that a register leaves out or makes up.

use super::prelude::*;
use super::register::{BOOK, REGISTER, SEARCH};
use crate::traffic::{Entry, Logged};

/// A train is only missed by a register that has rows this near it on both sides.
const COVERED: Millis = 6 * 60 * MINUTE;

/// Whether `end`'s register was being kept around `time`, with no unreadable row there. Gives the rows on either side.
fn kept_around(
    traffic: &Traffic,
    end: End,
    time: Time,
    lined_up: impl Fn(&Entry) -> bool,
) -> Option<(Truth, [Fact; 2])> {
    let entries = &traffic.registers.entries[end as usize];
    let split = entries.partition_point(|entry| entry.act().time <= time);
    let (before, after) = (entries.get(split.checked_sub(1)?)?, entries.get(split)?);
    let (from, to) = (before.fact.time, after.fact.time);
    let skipped = traffic.stations[end as usize]
        .interruptions
        .iter()
        .any(|hole| hole.from <= to && hole.to.is_none_or(|until| from <= until));
    let near = time - before.act().time <= COVERED && after.act().time - time <= COVERED;
    near.then(|| (Truth::provided(!skipped && lined_up(before)), [before.fact, after.fact]))
}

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
    thresholds: &[],
    needs: &[REGISTER],
    follows: &[],
    check: register_entry_missing,
};

fn register_entry_missing(traffic: &Traffic, judge: &mut Judge) {
    let registers = &traffic.registers;
    for end in End::BOTH {
        let mut entered = vec![false; registers.logged.len()];
        registers.entries[end as usize].iter().filter_map(|entry| entry.logged).for_each(|index| entered[index] = true);
        for (logged, _) in registers.logged.iter().zip(entered).filter(|(_, entered)| !entered) {
            let Some(passage) =
                logged.passage.map(|index| &traffic.passages[index]).filter(|passage| passage.is_a_train())
            else {
                continue;
            };
            let (Some(entry), Some((kept, rows))) =
                (passage.entry(), kept_around(traffic, end, logged.time, |row| row.offsets.is_some()))
            else {
                continue;
            };
            // Where nothing shows its authority, what looks like a train may be a shunt.
            let keys_recorded =
                End::BOTH.iter().any(|&end| traffic.has(end, Signal::ShuntKey) || traffic.has(end, Signal::LcbKey));
            let went_through = passage
                .exit
                .is_some_and(|(end, seen)| seen.is_some() && passage.sign.is_some_and(|sign| sign.end != end));
            let a_train =
                Truth::provided(passage.authorised() || passage.unsignalled || went_through || !keys_recorded);
            judge.find(
                entry.alone().at(end),
                [
                    kept.and(|| Truth::provided(!may_have_a_row(traffic, end, passage))),
                    a_train,
                    citing(rows[0]),
                    citing(rows[1]),
                ],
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
        let (other, time) = (entry.fact.end.other(), entry.act().time);
        let around = kept_around(traffic, other, time, |row| row.offsets_from_twin.is_some());
        if let Some((kept, rows)) = around
            .filter(|_| !traffic.occupancy_known(time - SEARCH, time + SEARCH) && !near_a_movement(traffic, entry))
        {
            judge.find(entry.act().alone().at(other), [kept, citing(rows[0]), citing(rows[1])], |_| {
                let (has, lacks, train) = (traffic.name(entry.fact.end), traffic.name(other), &entry.row.train);
                format!("{lacks}'s register has no row for train {train}, which {has}'s has. No logger shows which is right.")
            });
        }
    }
}

/// Whether a row could be this passage's although it is matched to none, or to a piece of one that an outage cut in two.
fn may_have_a_row(traffic: &Traffic, end: End, passage: &Passage) -> bool {
    let overlaps = |(from, to): (Time, Time)| from - SEARCH <= passage.time() && passage.time() <= to + SEARCH;
    let whole = |entry: &Entry| {
        let matched = traffic.registers.logged(entry).and_then(|logged| logged.passage);
        matched.is_some_and(|index| traffic.passages[index].entry().is_some())
    };
    let named = |entry: &Entry| passage.train.is_some_and(|train| train == entry.row.train.as_str());
    let rows = traffic.registers.entries[end as usize].iter();
    rows.filter(|entry| in_section(entry).is_some_and(overlaps)).any(|entry| named(entry) || !whole(entry))
}

/// The stretch in which a row says that its train was in the section.
fn in_section(entry: &Entry) -> Option<(Time, Time)> {
    let entered = entry.corrected(entry.row.entered?);
    Some((entered, entry.row.out.map_or(entered, |out| entry.corrected(out)).max(entered)))
}

/// Whether the logger shows something, not claimed by another row, that could be this row's train.
fn near_a_movement(traffic: &Traffic, entry: &Entry) -> bool {
    let Some((from, to)) = in_section(entry) else { return false };
    let rows = &traffic.registers.entries[entry.fact.end as usize];
    let claimed = |index: usize| {
        rows.iter().filter_map(|row| traffic.registers.logged(row)).any(|logged: &Logged| logged.passage == Some(index))
    };
    let passages = traffic.passages.iter().enumerate();
    let mut near =
        passages.filter(|(_, passage)| passage.time() <= to + SEARCH && from - SEARCH <= passage.occupation.until);
    near.any(|(index, passage)| {
        passage.reset.is_some() || passage.entry().is_none() || passage.occupation.cleared.is_none() || !claimed(index)
    })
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
    thresholds: &[],
    needs: &[REGISTER, Occupancy],
    follows: &[],
    check: register_entry_invented,
};

fn register_entry_invented(traffic: &Traffic, judge: &mut Judge) {
    for entry in traffic.registers.all().filter(|entry| entry.is_train() && entry.logged.is_none()) {
        let Some((from, to)) = in_section(entry) else { continue };
        let began =
            traffic.stations.iter().filter_map(|station| station.span).any(|(first, last)| first <= to && from <= last);
        if !began {
            continue;
        }
        let recorded = End::BOTH.into_iter().any(|end| traffic.reaches(end, to + SEARCH).is_yes());
        let unbroken = End::BOTH
            .into_iter()
            .all(|end| !traffic.recorded(end) || traffic.listening(end, from - SEARCH, to + SEARCH));
        let watched =
            recorded && unbroken && traffic.occupancy_known(from - SEARCH, to + SEARCH) && entry.offsets.is_some();
        let shown = traffic.occupancy.tracks.iter().find_map(|track| track.at(from));
        judge.find(
            entry.act().alone(),
            [Truth::provided(watched && !near_a_movement(traffic, entry)), citing(shown)],
            |_| {
                format!(
                    "{}'s register has train {}, but the logger shows no such train.",
                    traffic.name(entry.fact.end),
                    entry.row.train
                )
            },
        );
    }
}
