//! What register rows show toward the Line Clear rules, where no logger or spoken entry speaks for them.

use super::prelude::*;

use crate::questions::Hold;
use crate::traffic::Entry;

pub const PROVEN: Threshold = Threshold {
    name: "register_minutes",
    default: 2.0,
    meaning: "two times in one register prove their order when this far apart, despite rounding and the clock's correction",
};
pub const PROVEN_ACROSS: Threshold =
    Threshold { name: "two_registers_minutes", default: 3.0, meaning: "the same, between the two stations' registers" };
pub const SHORTEST_RUN: Threshold = Threshold {
    name: "run_minutes",
    default: 5.0,
    meaning: "how long a train with no time out is taken to have needed the section, where the layout has no running time",
};
/// How many rows back another train may still be in the section.
const RECENT: usize = 4;

fn trains<'a>(traffic: &'a Traffic, end: End) -> Vec<&'a Entry> {
    traffic.registers.entries[end as usize].iter().filter(|entry| entry.is_train()).collect()
}

pub fn asked_before_out(traffic: &Traffic, judge: &mut Judge) {
    let proven = judge.limit(&PROVEN);
    let too_early = |last: &Entry, next: &Entry| match (last.row.entered, last.row.out, next.row.asked) {
        (Some(entered), Some(out), Some(asked)) => entered < asked && out - asked >= proven && next.row.given.is_some(),
        _ => false,
    };
    for end in End::BOTH {
        for &[last, next] in trains(traffic, end).array_windows().filter(|[last, next]| too_early(last, next)) {
            let twins = traffic.registers.twin(last).zip(traffic.registers.twin(next));
            let sender = traffic.registers.sender(next);
            // The other register must not say otherwise, and the two together give one finding.
            let ours = twins.is_none_or(|(last, next)| too_early(last, next) && sender.unwrap_or(End::First) == end);
            if ours && next.logged.is_none() {
                let (station, train, before) = (traffic.name(end), &next.row.train, &last.row.train);
                let message = format!(
                    "{station}'s register has Line Clear asked for train {train} before train {before} was out."
                );
                judge.record(next.act().alone().at(sender.unwrap_or(end)), &[last.fact], message);
            }
        }
    }
}

pub fn without_pn(traffic: &Traffic, judge: &mut Judge) {
    for end in End::BOTH {
        let rows = trains(traffic, end);
        for (index, entry) in
            rows.iter().enumerate().filter(|(_, entry)| entry.row.entered.is_some() && !entry.has_pn())
        {
            let around = &rows[index.saturating_sub(RECENT)..rows.len().min(index + RECENT + 1)];
            let keeps_pns = 3 * around.iter().filter(|other| other.has_pn()).count() >= 2 * around.len();
            let (twin, sender) = (traffic.registers.twin(entry), traffic.registers.sender(entry));
            if keeps_pns && twin.is_none_or(|twin| !twin.has_pn() && sender.unwrap_or(End::First) == end) {
                let message = format!(
                    "Train {} ran with no PN entered for its Line Clear in {}'s register.",
                    entry.row.train,
                    traffic.name(end)
                );
                judge.record(entry.act().alone(), twin.map(|twin| twin.fact).as_slice(), message);
            }
        }
    }
}

pub fn pn_repeated(traffic: &Traffic, judge: &mut Judge, end: End) {
    let mut rows = trains(traffic, end);
    rows.retain(|entry| entry.row.given.is_some() && traffic.registers.sender(entry) != Some(end));
    let received = |entry: &Entry| traffic.registers.sender(entry) == Some(end.other()) && entry.has_pn();
    for &[first, second] in rows.array_windows().filter(|[first, second]| received(first) && received(second)) {
        let copied_right = |entry: &Entry| traffic.registers.twin(entry).is_none_or(|twin| twin.row.pn == entry.row.pn);
        let repeated = first.row.pn == second.row.pn && first.row.train != second.row.train;
        if repeated && copied_right(first) && copied_right(second) && !traffic.row_missing_between(first, second) {
            let message =
                format!("{}'s register has PN {} given for two Line Clears running.", traffic.name(end), second.row.pn);
            judge.record(second.act().alone(), &[first.fact], message);
        }
    }
}

pub fn paper_conflicts(traffic: &Traffic, judge: &mut Judge) {
    let (in_one_book, across) = (judge.limit(&PROVEN), judge.limit(&PROVEN_ACROSS));
    let holds = traffic.holds_by_register(traffic.running_time().unwrap_or(judge.limit(&SHORTEST_RUN)));
    for (index, later) in holds.iter().enumerate() {
        let overlaps = |earlier: &&Hold| {
            let one_book = earlier.entry.fact.end == later.entry.fact.end;
            let margin = if one_book { in_one_book } else { across };
            let proven = earlier.to - later.from >= margin && later.to - earlier.from >= margin;
            let both_logged = earlier.entry.logged.is_some() && later.entry.logged.is_some();
            proven
                && !both_logged
                && earlier.entry.row.train != later.entry.row.train
                && (earlier.on_paper() || later.on_paper())
        };
        let sender = traffic.registers.sender(later.entry);
        if let Some(earlier) =
            holds[..index].iter().rev().take(RECENT).find(overlaps).filter(|_| !traffic.spoken_of_paper(later))
        {
            let opposed = sender.zip(traffic.registers.sender(earlier.entry)).is_some_and(|(one, other)| one != other);
            let (train, other) = (&later.entry.row.train, &earlier.entry.row.train);
            let direction = if opposed { " from the opposite direction" } else { "" };
            let message = format!(
                "By the registers, train {train} was given the section while train {other} held it{direction}, under paper working."
            );
            let proof: Vec<Fact> =
                [Some(earlier.entry), earlier.twin, later.twin].into_iter().flatten().map(|entry| entry.fact).collect();
            judge.record(
                Fact { time: later.from, ..later.entry.fact }.alone().at(sender.unwrap_or(later.entry.fact.end)),
                &proof,
                message,
            );
        }
    }
}
