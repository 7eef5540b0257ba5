//! The times at which a long record may be cut.
//!
//! Rules look back to the last few movements, and clocks a few hours either way. So a cut lies in a rest between
//! movements, with that much record on each side of it.

use lineclear_model::{End, HOUR, MINUTE, Millis, Signal, Time};

use crate::clock::Unpaired;
use crate::traffic::{Episodes, Traffic};

/// The record needed on each side of a cut: so much time, and so many movements.
const CONTEXT: Millis = 4 * HOUR;
const CONTEXT_MOVEMENTS: usize = 8;
/// A register's rows are compared with those this far away.
const REGISTER_CONTEXT: Millis = 24 * HOUR;
/// Where trains are few or none, this much time after and before a cut stands for the movements.
const IDLE_AFTER: Millis = 2 * 24 * HOUR;
const IDLE_BEFORE: Millis = 14 * 24 * HOUR;
const SHORTEST_REST: Millis = MINUTE;
/// A rest over twice this long is cut at multiples of it, since its middle is not known until it ends.
const IDLE_STEP: Millis = 6 * HOUR;

/// Where to cut, and the record around it that bears on both sides.
#[derive(Clone, Copy)]
pub struct Place {
    pub time: Time,
    pub kept: Time,
    pub needed: Time,
    pub unpaired: Option<Unpaired>,
}

/// In order. Every row from `complete_from` up to `complete_until` must be in hand.
pub fn places(traffic: &Traffic, episodes: &Episodes, complete_from: Time, complete_until: Time) -> Vec<Place> {
    let has_register = End::BOTH.iter().any(|&end| traffic.has(end, Signal::Register));
    let context = if has_register { REGISTER_CONTEXT } else { CONTEXT };
    let last_entry = |end| traffic.track(end, Signal::Register).facts.last().map_or(Time::MIN, |entry| entry.time);
    let [first, second] = End::BOTH.map(|end| traffic.last_heard(end).max(last_entry(end)));
    let latest = first.max(second).min(complete_until);

    let rests: Vec<(Time, Time)> = episodes.rests().collect();
    let before = |time: Time| rests.partition_point(|rest| rest.1 <= time);
    let mut times = resting_times(traffic, &rests);
    times.retain(|&time| time > complete_from);
    if complete_from > Time::MIN {
        times.insert(0, complete_from);
    }
    let place = |&time: &Time| {
        let far_enough = |&kept: &Time| {
            time - kept >= context && (before(time) - before(kept) > CONTEXT_MOVEMENTS || time - kept >= IDLE_BEFORE)
        };
        let kept = *times[..times.partition_point(far_enough)].last()?;
        let movements_seen = rests.get(before(time) + CONTEXT_MOVEMENTS).map_or(Time::MAX, |rest| rest.1);
        let needed = movements_seen.clamp(time + context, time + IDLE_AFTER);
        // Between two pairs that lie far apart, the clock rests on both of them.
        let unpaired = traffic.correction.unpaired_from(kept);
        let is_timed = unpaired.is_some() || traffic.correction.is_pinned(time, kept, needed);
        (needed <= latest && is_timed).then_some(Place { time, kept, needed, unpaired })
    };
    times.iter().filter_map(place).collect()
}

/// Moments with no movement under way, in order.
fn resting_times(traffic: &Traffic, rests: &[(Time, Time)]) -> Vec<Time> {
    let is_idle = |&(from, to): &(Time, Time)| to - from > 2 * IDLE_STEP;
    let short = rests.iter().filter(|rest| !is_idle(rest) && rest.1 - rest.0 >= SHORTEST_REST);
    let mut times: Vec<Time> = short.map(|&(from, to)| from + (to - from) / 2).collect();

    // Only near rows, so that a row with a wild date costs no more than any other.
    let mut steps: Vec<i64> = Vec::new();
    for step in traffic.events.iter().map(|event| (event.time + HOUR).0.div_euclid(IDLE_STEP) + 1) {
        if steps.last() != Some(&step) {
            steps.push(step);
        }
    }
    let well_inside = |&time: &Time| {
        let rest = rests.get(rests.partition_point(|rest| rest.1 <= time));
        rest.is_some_and(|rest| is_idle(rest) && rest.0 + HOUR <= time && time + HOUR <= rest.1)
    };
    times.extend(steps.into_iter().map(|step| Time(step * IDLE_STEP)).filter(well_inside));
    times.sort();
    times.dedup();
    times
}
