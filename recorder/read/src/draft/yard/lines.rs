//! Tells the running lines and sidings among the stretches of plain track.

use std::collections::BTreeSet;

use lineclear_model::{HOUR, Millis, Time};

use super::ends::End;
use super::routes::shortest_way;
use super::{Plan, naming};

/// Where vehicles mostly stay this long, they are stabled and not berthed.
const STABLED: Millis = 8 * HOUR;
/// How the names of sidings' tracks usually begin.
const SIDING_NAMES: [&str; 6] = ["SL", "GL", "SDG", "SIDING", "GOODS", "NECK"];

/// A running line or a siding.
pub struct Berth {
    pub name: String,
    pub tracks: Vec<usize>,
    pub running: bool,
}

/// A train passes one running line on its way through a station. So of the stretches that lie one after another, it is
/// the one that leads to the most ends, and that trains spend longest on.
pub fn find(plan: &Plan, ends: &[End], doubts: &mut Vec<String>) -> Vec<Berth> {
    let is_end = |track: &usize| ends.iter().any(|end| end.track == *track);
    let mut stretches: Vec<_> = plain_stretches(plan).into_iter().filter(|it| !it.iter().any(is_end)).collect();
    let ends_reached = |tracks: &[usize]| beyond(plan, tracks).iter().filter(|side| side.iter().any(is_end)).count();
    let time_held = |tracks: &[usize]| tracks.iter().map(|&track| stays(plan, track).iter().sum::<Millis>()).max();
    stretches.sort_by_cached_key(|tracks| std::cmp::Reverse((ends_reached(tracks), time_held(tracks))));
    let is_on_the_way = |one: &[usize], to: &[usize]| {
        ends.iter().filter_map(|end| shortest_way(plan, end.track, to)).any(|way| way.contains(&one[0]))
    };
    let (mut berths, mut one_sided): (Vec<Berth>, _) = (Vec::new(), Vec::new());
    for tracks in stretches {
        let sides = beyond(plan, &tracks);
        let mut lines = berths.iter().filter(|berth| berth.running);
        let after_a_line =
            lines.any(|line| is_on_the_way(&tracks, &line.tracks) || is_on_the_way(&line.tracks, &tracks));
        let stabling = tracks.iter().all(|&track| is_for_stabling(plan, track));
        let running = !after_a_line && !stabling && ends_reached(&tracks) > 0;
        if running || stabling || sides.iter().any(BTreeSet::is_empty) && tracks.iter().all(|&it| !leads_off(plan, it))
        {
            let name = name(plan, &tracks, &berths);
            one_sided.extend((running && ends_reached(&tracks) == 1).then(|| name.clone()));
            berths.push(Berth { name, tracks, running });
        }
    }
    doubts.extend(naming("These are taken for running lines, though trains used them from one side only", one_sided));
    if !berths.iter().any(|berth| berth.running) {
        doubts.push("No running line could be told: the record has too few trains on different lines.".into());
    }
    berths.sort_by(|one, other| one.name.cmp(&other.name));
    berths
}

/// Whether vehicles came to a track from, or left it for, one that is not logged. Once may be a lost row.
pub fn leads_off(plan: &Plan, track: usize) -> bool {
    let unseen: usize = plan.runs.unseen[track].iter().map(Vec::len).sum();
    unseen > 0 && (plan.runs.neighbours[track].len() == 1 || 10 * unseen > stays(plan, track).len().max(10))
}

/// Each run of tracks with no points in them, in order along it.
fn plain_stretches(plan: &Plan) -> Vec<Vec<usize>> {
    let plain_neighbours =
        |track: usize| plan.runs.neighbours[track].iter().copied().filter(|&it| !plan.has_points(it));
    let mut stretches: Vec<Vec<usize>> = Vec::new();
    for first in (0..plan.runs.neighbours.len()).filter(|&it| !plan.has_points(it) && plain_neighbours(it).count() < 2)
    {
        let alone = plan.runs.neighbours[first].is_empty() && !is_for_stabling(plan, first);
        if alone || stretches.iter().any(|stretch| stretch.last() == Some(&first)) {
            continue;
        }
        let mut tracks = vec![first];
        while let Some(next) = plain_neighbours(tracks[tracks.len() - 1]).find(|next| !tracks.contains(next)) {
            tracks.push(next);
        }
        stretches.push(tracks);
    }
    stretches
}

/// The tracks that a train can reach from a stretch without going back, on each side of it.
fn beyond(plan: &Plan, tracks: &[usize]) -> [BTreeSet<usize>; 2] {
    let outside = |track: usize| plan.runs.neighbours[track].iter().copied().filter(|next| !tracks.contains(next));
    let (first, last) = (tracks[0], tracks[tracks.len() - 1]);
    let starts = [outside(first).next().map(|next| (first, next)), outside(last).next_back().map(|next| (last, next))];
    [starts[0], starts[1].filter(|_| starts[1] != starts[0])].map(|start| {
        let (mut steps, mut waiting) = (BTreeSet::new(), Vec::from_iter(start));
        while let Some((behind, track)) = waiting.pop() {
            // An engine may turn back unseen on a track that leads off the record, so no way runs through it.
            if steps.insert((behind, track)) && !leads_off(plan, track) {
                waiting.extend(plan.runs.onward(Some(behind), track).map(|next| (track, next)));
            }
        }
        steps.into_iter().map(|(_, track)| track).collect()
    })
}

/// How long each whole occupation of a track lasted, shortest first.
fn stays(plan: &Plan, track: usize) -> Vec<Millis> {
    let own = plan.runs.occupations.iter().filter(|it| it.track == track && it.cleared.time < Time::MAX);
    let mut stays: Vec<Millis> = own.map(|it| it.cleared.time - it.dropped.time).collect();
    stays.sort_unstable();
    stays
}

fn is_for_stabling(plan: &Plan, track: usize) -> bool {
    let (stays, name) = (stays(plan, track), plan.name(track).as_str().to_ascii_uppercase());
    stays.len() > 2 && stays[stays.len() / 2] >= STABLED || SIDING_NAMES.iter().any(|start| name.starts_with(start))
}

/// What its tracks' names begin with, or else the middle one's name.
fn name(plan: &Plan, tracks: &[usize], taken: &[Berth]) -> String {
    let names: Vec<&str> = tracks.iter().map(|&track| plan.named.tracks[track].short_name()).collect();
    let middle = names[names.len() / 2];
    let shared = middle.char_indices().map(|(at, letter)| &middle[..at + letter.len_utf8()]);
    let shared = shared.take_while(|start| names.iter().all(|name| name.starts_with(start))).last();
    let whole_number = |start: &&str| !middle[start.len()..].starts_with(|next: char| next.is_ascii_digit());
    let shared = shared.filter(whole_number).map(|start| start.trim_end_matches(|last: char| !last.is_alphanumeric()));
    let free = |name: &&str| !name.is_empty() && taken.iter().all(|berth| berth.name != *name);
    shared.into_iter().chain([middle]).find(free).unwrap_or(plan.name(tracks[tracks.len() / 2]).as_str()).to_owned()
}
