//! The course that a passage took, by the axle counts and the Home tracks: where it came from and how it left.

use lineclear_model::{End, Line, MINUTE, Millis, Signal, State, Time};

use super::authority::Authority;
use super::occupancy::Occupation;
use super::passage::Passage;
use crate::record::{Fact, Record, Spell};

/// A run over a Home track this near the entry is the departure, and this near the clearing the arrival.
pub const HOME_RUN: Millis = 2 * MINUTE;

/// An occupation's counts in and its counts out, at both ends, in time order up to `by`.
pub fn counts(record: &Record, occupation: &Occupation, by: Time) -> [Vec<Fact>; 2] {
    let [inward, outward] = occupation.counting;
    [(Signal::AxlesIn, inward), (Signal::AxlesOut, outward)].map(|(signal, (from, to))| {
        let [first, second] = End::BOTH.map(|end| record.track(end, signal).between(from, to.min(by)));
        let mut counts: Vec<Fact> = first.iter().chain(second).filter(|count| count.axles() > 0).copied().collect();
        counts.sort_by_key(|count| count.time);
        counts
    })
}

/// Fills in what the counts and the Home tracks show of a passage up to `by`.
pub fn follow(record: &Record, passage: &mut Passage, by: Time) {
    let until = passage.occupation.until;
    let [mut ins, mut outs] = counts(record, &passage.occupation, by);
    let by = by.min(until);
    let second = passage.second.filter(|second| second.proved.is_yes()).map(|second| second.crossing);
    if let Some(second) = second {
        // The second train's axles are not this one's, going in or coming out.
        ins.retain(|count| {
            count.time < second.first.time && !second.covers(*count)
                || Some(count.end) == passage.from && count.end != second.end
        });
        let own = ins.iter().map(Fact::axles).sum::<u64>();
        outs.retain(|count| {
            count.time < second.first.time
                || count.axles() == own && own != second.axles
                || Some(count.end) == passage.receiver() && count.end != second.end
        });
    }
    let mut inside = ins.iter().map(Fact::axles).sum::<u64>();
    passage.counted_in = ins.first().copied();
    passage.counted_out = outs.iter().copied().find(|count| {
        inside = inside.saturating_sub(count.axles());
        inside == 0
    });

    let runs = End::BOTH.map(|end| home_runs(record, passage, end, by));
    let departure = runs.iter().find_map(|runs| runs.outward);
    let only_sender = (record.section.line == Line::Double && passage.authorised()).then_some(End::First);
    passage.from = passage.from.or(passage.counted_in.or(departure).map(|fact| fact.end)).or(only_sender);
    let inward = |end: End| runs[end as usize].inward;
    let arrival = match passage.from {
        // After a head-on entry, the tracks cannot tell which of the two trains came out where.
        Some(from) if second.is_some_and(|second| second.end != from) => None,
        Some(from) if second.is_some() => runs[from.other() as usize].last,
        Some(from) => inward(from.other()).or(inward(from)).or(runs[from.other() as usize].last),
        None => inward(End::First).or(inward(End::Second)),
    };
    let left = passage.counted_out.or(outs.last().copied()).or(arrival);
    passage.sign = passage.sign.or(passage.counted_in).or(departure).or(left);
    passage.exit = left.map(|fact| (fact.end, Some(fact))).or_else(|| Some((eliminated_exit(record, passage)?, None)));
    if passage.from.is_none() && !matches!(passage.authority, Authority::Shunt(_)) {
        passage.from = left.map(|fact| fact.end.other());
    }
}

/// The start of each kind of run over one end's Home track.
#[derive(Default)]
struct HomeRuns {
    outward: Option<Fact>,
    inward: Option<Fact>,
    /// The last that began after the entry, whenever that was.
    last: Option<Fact>,
}

fn home_runs(record: &Record, passage: &Passage, end: End, by: Time) -> HomeRuns {
    let Occupation { start, entry, cleared, .. } = passage.occupation;
    let mut spells = record.track(end, Signal::HomeTrack).spells_within(State::Occupied, start.time, by);
    let Some(first) = spells.next() else { return HomeRuns::default() };
    let later = spells.last();
    let last = later.unwrap_or(first);
    let reach = HOME_RUN + record.doubt(start.time, by);
    let after_entry = |run: Spell| entry.map(|entry| (run.start.time - entry.time).abs()).filter(|&gap| gap <= reach);
    let before_clearing =
        |run: Spell| cleared.map(|cleared| (cleared.time - run.until()).abs()).filter(|&gap| gap <= reach);
    let (mut outward, mut inward) = (after_entry(first), before_clearing(last));
    if later.is_none() && outward.is_some() && inward.is_some() {
        // One run cannot be both.
        let departs = passage.from.map_or(outward <= inward, |from| from == end);
        (outward, inward) = if departs { (outward, None) } else { (None, inward) };
    }
    HomeRuns {
        outward: outward.map(|_| first.start),
        inward: inward.map(|_| last.start).filter(|start| start.change || later.is_none()),
        last: Some(last.start).filter(|run| run.time > start.time),
    }
}

/// Where one end saw the whole passage and no train leave, and the other saw nothing, it left by the other.
fn eliminated_exit(record: &Record, passage: &Passage) -> Option<End> {
    let (from, to) = (passage.entry()?.time, passage.occupation.cleared?.time);
    let helped_reset =
        |end| record.track(end, Signal::ResetCoopButton).sometime(&[State::Pressed], to - MINUTE, to).is_yes();
    if passage.reset.is_some()
        || End::BOTH.into_iter().any(helped_reset)
        || !passage.authorised()
        || passage.second.is_some()
    {
        return None;
    }
    match End::BOTH.map(|end| would_see_leaving(record, passage, end, from, to)) {
        [true, false] => Some(End::Second),
        [false, true] => Some(End::First),
        _ => None,
    }
}

/// Whether a train leaving by `end` between the two times would have shown in the record.
pub fn would_see_leaving(record: &Record, passage: &Passage, end: End, from: Time, to: Time) -> bool {
    let home = record.track(end, Signal::HomeTrack);
    let counts = passage.counted_in.is_some_and(|count| count.end == end || record.has(end, Signal::AxlesOut));
    record.listening(end, from, to)
        && record.nothing_lost(end, from, to).is_yes()
        && (home.known_throughout(from, to) || counts && home.is_empty())
}
