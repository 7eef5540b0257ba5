//! Track circuits.

use lineclear_model::Millis;

use super::prelude::*;
use super::station::{Lasted, Neighbour};

const FAILED: Threshold =
    Threshold { name: "seconds", default: 120.0, meaning: "how long a track may be down by itself" };

pub static TRACK_FAILURE: YardRule = YardRule {
    rule: Rule {
        id: "track-failure",
        title: "Track circuit failure",
        source: "Signal Engineering Manual, Annexure 11-A1, fault logic 6",
        explanation: "A track that is no part of a running line or a siding is down for 120 s with all its neighbours \
            up. A vehicle left there looks the same.",
        lawful: "An engine that runs onto the track, waits, and is then seen to run off it. A train may also wait on \
            the yard's outermost track.",
        thresholds: &[FAILED],
        ..IN_A_YARD
    },
    needs: &[Tracks, Routes],
    check: track_failure,
};

fn track_failure(station: &Station, judge: &mut Judge) {
    let berths = || station.yard.lines.iter().chain(&station.yard.sidings);
    let judged = |track: &Text| !station.neighbours(*track).is_empty() && berths().all(|it| !it.tracks.contains(track));
    for track in station.yard.tracks.iter().map(|track| track.relay).filter(judged) {
        let (down, around) = (station.occupied(track), station.around(track));
        for spell in (down.clone() & !station.any_occupied(&around[1..])).spells() {
            let lasted = station.lasted(&spell, judge.limit(&FAILED));
            let Some(drop) = down.spell_at(lasted.since).filter(|_| lasted.truth != Truth::No) else { continue };
            judge.find([lasted.truth, !is_a_vehicle(station, track, &drop, &lasted)], || {
                let message = format!(
                    "{track} was down for {} with all its neighbours up. A vehicle left there looks the same.",
                    lasted.length
                );
                let act = Act::overdue(track, &lasted).one_with_those_until(drop.until());
                (act.citing(around.clone()).cited_from(drop.start.time), message)
            });
        }
    }
}

/// Whether what held a track down by itself was seen to come and to go.
fn is_a_vehicle(station: &Station, track: Text, drop: &Spell, alone: &Lasted) -> Truth {
    // Where rows were lost, the drop and what went on may have been an earlier one's.
    let unbroken = station.occupied(track).is_known(drop.start.time, alone.due);
    let came = if unbroken { station.came_from_a_neighbour(track, drop) } else { Truth::Unknown };
    let standing = || if unbroken { !station.has_gone_on(track, drop, alone.due) } else { Truth::Unknown };
    let drove_off = drop.end.map_or(Truth::No, |end| {
        let onto = |next: &Neighbour| station.occupied(next.track).as_of(end);
        if end.seen { Truth::any(station.neighbours(track).iter().map(onto)) } else { Truth::Unknown }
    });
    if !station.leads_out_of_sight(track) {
        return came.and(standing).and(|| drove_off);
    }
    // A train that waits at the Home goes on into the yard. Any other may have come or gone unseen.
    let touched_nothing = station.is_an_end(track) && drop.is_whole() && came == Truth::No;
    standing().and(|| drove_off.or(|| if touched_nothing { Truth::No } else { Truth::Unknown }))
}

const SHORTEST_BOB: Threshold = Threshold { name: "least_seconds", default: 0.05, meaning: "the shortest drop" };
const LONGEST_BOB: Threshold = Threshold { name: "most_seconds", default: 1.0, meaning: "the longest drop" };
pub const TWICE: Threshold =
    Threshold { name: "within_seconds", default: 10.0, meaning: "how soon the second drop comes" };
pub const JOINED: Threshold =
    Threshold { name: "joined_minutes", default: 30.0, meaning: "repeats this close together are one finding" };

pub static TRACK_BOBBING: YardRule = YardRule {
    rule: Rule {
        id: "track-bobbing",
        title: "Track circuit bobbing",
        severity: Severity::Minor,
        source: "Signal Engineering Manual, Annexure 11-A1, fault logic 2",
        explanation: "A track drops for 50 ms to 1 s, twice within 10 s. It can put a signal back in a driver's face.",
        lawful: "A contact bounces as the track changes, and a track may drop once by itself. A record in whole \
            seconds cannot show how long such drops were, so they are left unjudged.",
        thresholds: &[SHORTEST_BOB, LONGEST_BOB, TWICE, JOINED],
        ..IN_A_YARD
    },
    needs: &[Tracks],
    check: track_bobbing,
};

fn track_bobbing(station: &Station, judge: &mut Judge) {
    let lengths = [judge.limit(&SHORTEST_BOB), judge.limit(&LONGEST_BOB)];
    for track in station.yard.tracks.iter().map(|track| track.relay) {
        bobbing(station, judge, track, track, lengths, track.as_str());
    }
}

/// Finds `relay` dropping twice in a short time, each time for a length within `lengths`.
pub fn bobbing(station: &Station, judge: &mut Judge, of: Text, relay: Text, lengths: [Millis; 2], called: &str) {
    let (within, joined) = (judge.limit(&TWICE), judge.limit(&JOINED));
    let down = !station.up(relay);
    let drops = down.spells().map(|drop| (station.took(&drop, lengths[0], lengths[1]), drop));
    let bobs: Vec<(Truth, Spell)> = drops.filter(|(is_short, _)| *is_short != Truth::No).collect();
    for [(one_is_short, one), (next_is_short, next)] in bobs.array_windows() {
        let apart = next.start.time - one.start.time;
        judge.find([*one_is_short, *next_is_short, (apart <= within).into()], || {
            let [first, second] = [one, next].map(|drop| duration(drop.until() - drop.start.time));
            let act = Act::new(of, next.start).until(next.until()).one_with_those_until(next.until() + joined);
            let message = format!("{called} dropped for {first}, and {} later for {second}.", duration(apart));
            (act.citing([relay]).cited_from(one.start.time), message)
        });
    }
}

const SHORTEST_PICK_UP: Threshold =
    Threshold { name: "least_seconds", default: 1.0, meaning: "a shorter pick-up is a flicker" };
const LONGEST_PICK_UP: Threshold =
    Threshold { name: "most_seconds", default: 30.0, meaning: "a longer one is taken for a gap between vehicles" };

pub static TRACK_CLEARED_UNDER_TRAIN: YardRule = YardRule {
    rule: Rule {
        id: "track-cleared-under-train",
        title: "Track cleared under a train",
        source: "Our own rule. A track circuit must stay down under a train",
        explanation: "A track picks up for a second or more, and drops again, while the tracks on both sides of it are occupied. For that \
            time the interlocking took the track for clear, and its points for free.",
        lawful: "A track may flicker by itself. In shunting, \
            an engine draws away from its wagons and comes back, which takes longer.",
        thresholds: &[SHORTEST_PICK_UP, LONGEST_PICK_UP],
        ..IN_A_YARD
    },
    needs: &[Tracks, Routes],
    check: track_cleared_under_train,
};

fn track_cleared_under_train(station: &Station, judge: &mut Judge) {
    let (least, most) = (judge.limit(&SHORTEST_PICK_UP), judge.limit(&LONGEST_PICK_UP));
    for [one, track, other] in station.ways() {
        let spanned = Course::all([one, other].map(|side| station.occupied(side) & station.joined(track, side)));
        for pick_up in station.up(track).spells().filter(|pick_up| pick_up.end.is_some()) {
            let (from, to) = (pick_up.start.time, pick_up.until());
            let down = station.occupied(track);
            let under_vehicles = down.sometime(from - station.tie, from - 1).and(|| down.at(to));
            let under = spanned.throughout(from - station.tie, to + station.tie);
            judge.find([station.took(&pick_up, least, most), under_vehicles, under], || {
                let passed = spanned.spell_at(pick_up.start).map_or(to, |train| train.until());
                let act = Act::new(track, pick_up.start).until(to).one_with_those_until(passed);
                let message =
                    format!("{track} showed clear for {} with {one} and {other} occupied.", duration(to - from));
                (act.citing([one, track, other]).cited_from(from - 1), message)
            });
        }
    }
}
