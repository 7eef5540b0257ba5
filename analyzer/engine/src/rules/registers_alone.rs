//! What register rows show toward the Line Clear rules, where no logger or spoken entry speaks for them.

use super::prelude::*;

use crate::traffic::Entry;

/// Two written minutes this far apart are in that order, even across rounding and the daily correction of the clock.
const PROVEN: Millis = 2 * MINUTE;
/// The same, between the two stations' registers.
const PROVEN_ACROSS: Millis = 3 * MINUTE;
/// How long a train with no time out is taken to have needed the section, where the layout has no running time.
const SHORTEST_RUN: Millis = 5 * MINUTE;
/// How many rows back another train may still be in the section.
const RECENT: usize = 4;

fn trains<'a>(traffic: &'a Traffic, end: End) -> Vec<&'a Entry> {
    traffic.registers.entries[end as usize].iter().filter(|entry| entry.is_train()).collect()
}

pub fn asked_before_out(traffic: &Traffic, judge: &mut Judge) {
    let too_early = |last: &Entry, next: &Entry| match (last.row.entered, last.row.out, next.row.asked) {
        (Some(entered), Some(out), Some(asked)) => entered < asked && out - asked >= PROVEN && next.row.given.is_some(),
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
        if repeated && copied_right(first) && copied_right(second) && !row_missing_between(traffic, first, second) {
            let message =
                format!("{}'s register has PN {} given for two Line Clears running.", traffic.name(end), second.row.pn);
            judge.record(second.act().alone(), &[first.fact], message);
        }
    }
}

/// Whether the logger or the other register has a train between two rows that this register lacks.
fn row_missing_between(traffic: &Traffic, first: &Entry, second: &Entry) -> bool {
    let (end, between) = (first.fact.end, first.act().time..second.act().time);
    let entries = &traffic.registers.entries;
    let in_other = entries[end.other() as usize]
        .iter()
        .any(|entry| entry.is_train() && entry.twin.is_none() && between.contains(&entry.act().time));
    let entered = |index: usize| entries[end as usize].iter().any(|entry| entry.logged == Some(index));
    in_other || first.logged.zip(second.logged).is_some_and(|(from, to)| !(from..to).all(entered))
}

/// A train's hold on the section by one register, on the section's clock.
struct Hold<'a> {
    entry: &'a Entry,
    twin: Option<&'a Entry>,
    from: Time,
    to: Time,
}

impl Hold<'_> {
    fn on_paper(&self) -> bool {
        self.entry.on_paper() || self.twin.is_some_and(Entry::on_paper)
    }
}

pub fn paper_conflicts(traffic: &Traffic, judge: &mut Judge) {
    let run = traffic.running_time().unwrap_or(SHORTEST_RUN);
    let span = |entry: &Entry| {
        let from = entry.row.given.or(entry.row.entered)?;
        // Nothing says when an unused Line Clear was taken back, so only the moment of its giving is known.
        let standing = entry.on_paper() && !entry.withdrawn();
        let to = entry.row.out.or(entry.row.entered.map(|entered| entered + run)).unwrap_or(if standing {
            from + run
        } else {
            from
        });
        Some((entry.corrected(from), entry.corrected(to)))
    };
    let once_each = traffic
        .registers
        .all()
        .filter(|entry| entry.is_train() && (entry.fact.end == End::First || entry.twin.is_none()));
    let hold = |entry| {
        let twin = traffic.registers.twin(entry);
        let (from, to) = span(entry)?;
        // Where the two registers differ, only what both say counts.
        let (other_from, other_to) = twin.and_then(span).unwrap_or((from, to));
        Some(Hold { entry, twin, from: from.max(other_from), to: to.min(other_to) })
    };
    let mut holds: Vec<Hold> = once_each.filter_map(hold).collect();
    holds.sort_by_key(|hold| hold.from);
    for (index, later) in holds.iter().enumerate() {
        let overlaps = |earlier: &&Hold| {
            let one_book = earlier.entry.fact.end == later.entry.fact.end;
            let margin = if one_book { PROVEN } else { PROVEN_ACROSS };
            let proven = earlier.to - later.from >= margin && later.to - earlier.from >= margin;
            let both_logged = earlier.entry.logged.is_some() && later.entry.logged.is_some();
            proven
                && !both_logged
                && earlier.entry.row.train != later.entry.row.train
                && (earlier.on_paper() || later.on_paper())
        };
        let sender = traffic.registers.sender(later.entry);
        let spoken = sender.is_some_and(|end| {
            !traffic
                .track(end, Signal::PaperLineClear)
                .between(later.from - 10 * MINUTE, later.from + 10 * MINUTE)
                .is_empty()
        });
        if let Some(earlier) = holds[..index].iter().rev().take(RECENT).find(overlaps).filter(|_| !spoken) {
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
