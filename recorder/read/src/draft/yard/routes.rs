//! Makes a route chart out of the ways that trains took through each track.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use lineclear_model::Text;
use lineclear_model::yard::Lie;

use super::Plan;
use super::ends::End;
use super::lines::Berth;
use super::signals::Placed;

const MOST_OF_A_SIGNAL: usize = 64;
const MOST_TRACKS: usize = 150;
const MOST_ROUTES: usize = 1_500;

pub struct Route {
    pub name: Option<String>,
    pub signal: Option<Text>,
    pub tracks: Vec<usize>,
    pub points: Vec<(usize, Lie)>,
}

/// A route between each end and each running line, each signal's routes, and then enough others to hold every link.
pub fn chart(plan: &Plan, ends: &[End], berths: &[Berth], signals: &[Placed]) -> Vec<Route> {
    let mut routes = Vec::new();
    for (end, line) in ends.iter().flat_map(|end| berths.iter().filter(|it| it.running).map(move |line| (end, line))) {
        let Some(mut tracks) = shortest_way(plan, end.track, &line.tracks) else { continue };
        let mut places = [plan.named.tracks[end.track].short_name(), &line.name];
        if !end.receives {
            tracks.reverse();
            places.reverse();
        }
        routes.extend(route(plan, tracks).map(|route| Route { name: Some(places.join(" to ")), ..route }));
    }
    for (signal, placed) in plan.named.signals.iter().zip(signals) {
        let own = ways_of_signal(plan, placed, berths, signals).into_iter().filter_map(|tracks| route(plan, tracks));
        routes.extend(own.map(|mut route| {
            route.tracks.retain(|&track| Some(track) != placed.rear);
            route.points.retain(|&(point, _)| placed.rear.is_none_or(|rear| !plan.points_in[rear].contains(&point)));
            Route { signal: Some(signal.name), ..route }
        }));
    }
    let ways = plan.runs.ways().map(|(tracks, _)| tracks.to_vec());
    for tracks in ways.chain(plan.runs.links().map(Vec::from)) {
        let is_it = |window: &[usize]| window == tracks || window.iter().rev().eq(&tracks);
        if !routes.iter().any(|route| route.tracks.windows(tracks.len()).any(is_it)) {
            routes.extend(route(plan, lengthened(plan, tracks.clone(), berths)).or_else(|| route(plan, tracks)));
        }
    }
    routes.truncate(MOST_ROUTES);
    routes
}

/// The route over `tracks`, unless it needs a point to lie both ways.
fn route(plan: &Plan, tracks: Vec<usize>) -> Option<Route> {
    let around = |place: usize| plan.runs.over(&tracks[place.saturating_sub(1)..tracks.len().min(place + 2)]);
    let mut points: Vec<(usize, Lie)> = Vec::new();
    for (place, lies) in (0..tracks.len()).filter_map(|place| Some((place, around(place)?))) {
        for (point, lie) in plan.points_in[tracks[place]].iter().filter_map(|&it| Some((it, lies.steady(it)?))) {
            if points.contains(&(point, lie.other())) {
                return None;
            }
            points.extend((!points.contains(&(point, lie))).then_some((point, lie)));
        }
    }
    // A point that might lie anywhere is taken to be needed as it lay, so that no rule fires for want of it.
    let mut loose: BTreeMap<usize, BTreeSet<Lie>> = BTreeMap::new();
    for point in points_anywhere(plan) {
        loose.entry(point).or_default().extend((0..tracks.len()).filter_map(|place| around(place)?.steady(point)));
    }
    points.extend(
        loose.into_iter().filter(|(_, lies)| lies.len() == 1).filter_map(|(it, lies)| Some((it, *lies.first()?))),
    );
    (tracks.len() <= MOST_TRACKS).then_some(Route { name: None, signal: None, tracks, points })
}

/// The points with no track found. Where most tracks bear their points' numbers, the rest are simply not logged.
fn points_anywhere(plan: &Plan) -> Vec<usize> {
    let points = &plan.named.points;
    let names_tell = 2 * points.iter().filter(|point| !point.tracks().is_empty()).count() > points.len();
    let unexplained = |track: usize| plan.has_points(track) && plan.points_in[track].is_empty();
    if names_tell && !(0..plan.points_in.len()).any(unexplained) {
        return Vec::new();
    }
    (0..points.len()).filter(|point| !plan.points_in.iter().any(|own| own.contains(point))).collect()
}

/// From `start` to a line, and on to its far end.
pub fn shortest_way(plan: &Plan, start: usize, line: &[usize]) -> Option<Vec<usize>> {
    let (mut taken, mut waiting) = (BTreeSet::new(), VecDeque::from([vec![start]]));
    while let Some(mut tracks) = waiting.pop_front() {
        let (behind, last) = last_step(&tracks);
        if line.contains(&last) {
            tracks.pop();
            match line[0] == last {
                true => tracks.extend(line),
                false => tracks.extend(line.iter().rev()),
            }
            return Some(tracks);
        }
        let onward =
            plan.runs.onward(behind, last).filter(|&next| !tracks.contains(&next) && taken.insert((last, next)));
        waiting.extend(onward.map(|next| [&tracks[..], &[next]].concat()));
    }
    None
}

fn last_step(tracks: &[usize]) -> (Option<usize>, usize) {
    (tracks.len().checked_sub(2).map(|place| tracks[place]), tracks[tracks.len() - 1])
}

fn in_a_berth(berths: &[Berth], track: usize) -> bool {
    berths.iter().any(|berth| berth.tracks.contains(&track))
}

/// From its rear track up to the next signal, or the far end of a line. Without either, a route stops after its last
/// points: a signal that is not logged may stand beyond them.
fn ways_of_signal(plan: &Plan, signal: &Placed, berths: &[Berth], signals: &[Placed]) -> Vec<Vec<usize>> {
    let Some(beyond) = signal.beyond else { return Vec::new() };
    let start: Vec<usize> = signal.rear.into_iter().chain([beyond]).collect();
    let (mut ways, mut waiting) = (BTreeSet::new(), vec![start.clone()]);
    for _ in 0..MOST_OF_A_SIGNAL * MOST_TRACKS {
        let Some(mut tracks) = waiting.pop().filter(|_| ways.len() < MOST_OF_A_SIGNAL) else { break };
        let (behind, last) = last_step(&tracks);
        let onward: Vec<usize> = plan.runs.onward(behind, last).filter(|next| !tracks.contains(next)).collect();
        let at_a_signal =
            signals.iter().any(|it| it.rear == Some(last) && onward.iter().any(|&to| it.beyond == Some(to)));
        let berthed = in_a_berth(berths, last) && !onward.iter().any(|&next| in_a_berth(berths, next));
        if !at_a_signal && !berthed && !onward.is_empty() {
            waiting.extend(onward.into_iter().map(|next| [&tracks[..], &[next]].concat()));
            continue;
        }
        if !at_a_signal && !berthed {
            // The track after the points stays, to show how they lie.
            let last_points = tracks.iter().rposition(|&track| plan.has_points(track));
            tracks.truncate(last_points.map_or(0, |place| place + 2).max(start.len()));
        }
        ways.insert(tracks);
    }
    ways.into_iter().collect()
}

/// `tracks`, carried on both ways as far as a line or a siding, or until the way parts.
fn lengthened(plan: &Plan, mut tracks: Vec<usize>, berths: &[Berth]) -> Vec<usize> {
    for _ in 0..2 {
        loop {
            let (behind, last) = last_step(&tracks);
            match plan.runs.onward(behind, last).collect::<Vec<_>>()[..] {
                [next] if !in_a_berth(berths, last) && !tracks.contains(&next) => tracks.push(next),
                _ => break,
            }
        }
        tracks.reverse();
    }
    tracks
}
