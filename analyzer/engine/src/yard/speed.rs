//! How fast trains run over tracks of known length.

use lineclear_model::SECOND;

use super::prelude::*;

const OVER: Threshold = Threshold { name: "percent", default: 10.0, meaning: "how far over the limit a train may run" };

pub static OVERSPEED: YardRule = YardRule {
    rule: Rule {
        id: "overspeed",
        title: "Overspeed",
        cause: Cause::Operating,
        source: "Signal Engineering Manual, Annexure 11-A1, fault logic 28",
        explanation: "A train crosses a track of known length over 10% faster than the layout's limit. It is timed \
            from the drop of that track to the drop of the next. The limit is the lowest of the track's, the \
            route's and the station's.",
        lawful: "Relays do not all drop equally fast, so half a second is added to the time, or a second where the \
            logger writes whole seconds.",
        thresholds: &[OVER],
        ..IN_A_YARD
    },
    needs: &[Tracks, Routes, Speeds],
    check: overspeed,
};

fn overspeed(station: &Station, judge: &mut Judge) {
    let allowed = 1.0 + judge.limit(&OVER) as f64 / SECOND as f64 / 100.0;
    for way @ [from, track, to] in station.ways().into_iter().flat_map(|[a, track, b]| [[a, track, b], [b, track, a]]) {
        let Some(metres) = station.yard.track(track).and_then(|track| track.metres) else { continue };
        let (behind, ahead, limits) = (station.occupied(from), station.occupied(to), limits(station, way));
        let set = station.joined(track, from) & station.joined(track, to);
        for crossing in station.occupied(track).spells() {
            let entered = crossing.start;
            let next = ahead.spells_after(entered).next().filter(|next| next.start.time < crossing.until());
            let lying = limits.iter().filter(|(set, _)| set.as_of(entered) != Truth::No).map(|&(_, limit)| limit);
            let (Some(next), Some(limit)) = (next, lying.reduce(f64::max)) else { continue };
            let taken = next.start.time - entered.time;
            let kmph = 3.6 * metres * SECOND as f64 / (taken + station.tie) as f64;
            let seen = [crossing.began(), next.began(), behind.as_of(entered), !ahead.as_of(entered)];
            judge.find([(kmph > allowed * limit).into(), Truth::all(seen), set.as_of(entered)], || {
                let act = Act::new(track, entered).until(next.start.time).one_with_those_until(next.until());
                let message = format!(
                    "A train crossed the {metres} m of {track} in {}: at least {} km/h, where the limit is {limit}.",
                    duration(taken),
                    kmph.floor()
                );
                (act.whatever_the_equipment().citing(way), message)
            });
        }
    }
}

/// The limit over the middle one of three tracks, for each lie of the points that the layout has a route for.
fn limits(station: &Station, way: [Text; 3]) -> Vec<(Course, f64)> {
    let yard = station.yard;
    let own = [yard.track(way[1]).and_then(|track| track.speed_kmph), yard.speed_kmph];
    let limit = |of_route: Option<f64>| own.into_iter().chain([of_route]).flatten().fold(f64::INFINITY, f64::min);
    let runs_over = |tracks: &[Text]| tracks.windows(3).any(|three| three == way || three.iter().rev().eq(&way));
    let routes = yard.routes.iter().filter(|route| runs_over(&route.tracks));
    let limits: Vec<_> = routes.map(|route| (station.set(&route.points), limit(route.speed_kmph))).collect();
    let any_route = Course::any(limits.iter().map(|(set, _)| set.clone()));
    limits.into_iter().chain([(!any_route, limit(None))]).collect()
}
