//! Finds the track relays that only repeat others.

use lineclear_model::yard::is_axle_counter;
use lineclear_model::{Millis, Text, Time, Yard};

use super::log::Log;

/// How far a repeater may trail what it repeats. An axle counter's channels lie further apart.
const LAG: Millis = 500;
const CHANNEL_LAG: Millis = 2_500;
/// The share of changes, in per cent, that must bear it out. The rest allows for lost rows.
const LEAST_SHARE: usize = 85;

pub struct Repeater {
    pub relay: Text,
    pub of: Vec<Text>,
}

/// A repeater is down while any of its tracks is, and moves only with one of them.
pub fn find(named: &Yard, log: &Log) -> Vec<Repeater> {
    let changes = |relay| log.changes(relay).iter().filter(|change| change.seen);
    let times = |relay, up| changes(relay).filter(|change| change.up == Some(up)).map(|it| it.at.time).collect();
    let mut tracks: Vec<(Text, [Vec<Time>; 2])> =
        named.tracks.iter().map(|track| (track.relay, [false, true].map(|up| times(track.relay, up)))).collect();
    // Of relays that all move as one, the one with the plainest name is left to stand for the track.
    tracks.sort_by_key(|(relay, _)| std::cmp::Reverse((relay.as_str().len(), *relay)));
    let mut repeaters: Vec<Repeater> = Vec::new();
    for (relay, own) in &tracks {
        let lag = if is_axle_counter(relay.as_str()) { CHANNEL_LAG } else { LAG }.max(log.grain);
        let down_near = |time: Time| log.sometime_not(*relay, true, time - lag, time + lag);
        let moves_with = |times: &[Time], time: Time| {
            times.get(times.partition_point(|&other| other < time - lag)).is_some_and(|&other| other <= time + lag)
        };
        let is_part = |(other, times): &&(Text, [Vec<Time>; 2])| {
            other != relay
                && (0..2).any(|way| times[way].iter().any(|&time| moves_with(&own[way], time)))
                && mostly(times.iter().flatten().map(|&time| down_near(time)))
                && !repeaters.iter().any(|repeater| repeater.relay == *other)
        };
        let parts: Vec<_> = tracks.iter().filter(is_part).collect();
        let explained = |way: usize, time| parts.iter().any(|(_, times)| moves_with(&times[way], time));
        let mut by_way = (0..2).filter(|&way| !own[way].is_empty());
        if !parts.is_empty() && by_way.all(|way| mostly(own[way].iter().map(|&time| explained(way, time)))) {
            repeaters.push(Repeater { relay: *relay, of: parts.iter().rev().map(|(part, _)| *part).collect() });
        }
    }
    repeaters.sort_by_key(|repeater| repeater.relay);
    repeaters
}

fn mostly(outcomes: impl Iterator<Item = bool>) -> bool {
    let (all, held) = outcomes.fold((0, 0), |(all, held), holds| (all + 1, held + usize::from(holds)));
    all > 0 && 100 * held >= LEAST_SHARE * all
}
