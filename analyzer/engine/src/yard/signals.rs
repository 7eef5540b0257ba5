//! Signals, their lamps and their routes.

use lineclear_model::yard::Route;

use super::prelude::*;
use super::tracks::{JOINED, TWICE, bobbing};

const SHORTEST_BOB: Threshold = Threshold { name: "least_seconds", default: 0.5, meaning: "the shortest drop" };
const LONGEST_BOB: Threshold = Threshold { name: "most_seconds", default: 2.0, meaning: "the longest drop" };

pub static SIGNAL_BOBBING: YardRule = YardRule {
    rule: Rule {
        id: "signal-bobbing",
        title: "Signal bobbing",
        severity: Severity::Minor,
        source: "Signal Engineering Manual, Annexure 11-A1, fault logics 1, 13 and 14",
        explanation: "An aspect's relay drops for 0.5 to 2 s, twice within 10 s. A driver sees the signal flicker.",
        lawful: "A lamp goes out once as the aspect changes.",
        thresholds: &[SHORTEST_BOB, LONGEST_BOB, TWICE, JOINED],
        ..IN_A_YARD
    },
    needs: &[Aspects],
    check: signal_bobbing,
};

fn signal_bobbing(station: &Station, judge: &mut Judge) {
    let lengths = [judge.limit(&SHORTEST_BOB), judge.limit(&LONGEST_BOB)];
    for signal in &station.yard.signals {
        for relay in aspects(signal) {
            bobbing(station, judge, signal.name, relay, lengths, &format!("Signal {}'s {relay}", signal.name));
        }
    }
}

fn aspects(signal: &Signal) -> Vec<Text> {
    [signal.relays_of(&[Part::Red]), signal.proceed_relays()].concat()
}

fn stop_signals<'a>(station: &Station<'a>) -> impl Iterator<Item = &'a Signal> + use<'a> {
    station.yard.signals.iter().filter(|signal| signal.kind == SignalKind::Stop)
}

const DARK: Threshold = Threshold { name: "seconds", default: 10.0, meaning: "how long a signal may be dark" };

pub static SIGNAL_BLANK: YardRule = YardRule {
    rule: Rule {
        id: "signal-blank",
        title: "Signal blank",
        source: "Signal Engineering Manual, Annexure 11-A1, fault logics 7 and 8",
        explanation: "No aspect of a signal is lit for 10 s. A driver may miss a dark signal.",
        lawful: "Calling-on and shunt signals are dark at rest. A signal may be showing an aspect whose lamp is not \
            recorded: unless the layout is checked, it is left unjudged where that is likely.",
        thresholds: &[DARK, JOINED],
        ..IN_A_YARD
    },
    needs: &[Lamps],
    check: signal_blank,
};

fn signal_blank(station: &Station, judge: &mut Judge) {
    let joined = judge.limit(&JOINED);
    for signal in station.yard.signals.iter().filter(|signal| !signal.kind.is_subsidiary()) {
        let has = |part| signal.relays.contains_key(&part);
        let rests_at = if signal.kind == SignalKind::Distant { Part::Yellow } else { Part::Red };
        if !has(rests_at) {
            continue;
        }
        let relays = aspects(signal);
        let all_lamps_known = relays.len() > 1 && (station.yard.checked || has(Part::Green));
        for spell in station.as_logged(!station.any_up(&relays)).spells() {
            let lasted = station.lasted(&spell, judge.limit(&DARK));
            // A lamp that is not recorded is lit when it is called for, and goes out as a train passes.
            let called = signal.relays.get(&Part::Called).map(|&it| station.up(it).sometime(lasted.due, lasted.due));
            let passed = signal.beyond.map(|track| station.occupied(track).at(lasted.until));
            let no_other_lit = all_lamps_known || called.or(passed.filter(|_| relays.len() > 1)) == Some(Truth::No);
            judge.find([lasted.truth, Truth::provided(no_other_lit)], || {
                let act = Act::overdue(signal.name, &lasted).one_with_those_until(lasted.until + joined);
                (act.citing(relays.clone()), format!("Signal {} had no aspect lit for {}.", signal.name, lasted.length))
            });
        }
    }
}

const BACK: Threshold = Threshold { name: "seconds", default: 2.0, meaning: "how long it stays at danger" };
const REPLACED: Threshold =
    Threshold { name: "cause_seconds", default: 5.0, meaning: "how soon after a train or a button it goes back" };

pub static SIGNAL_FLEW_BACK: YardRule = YardRule {
    rule: Rule {
        id: "signal-flew-back",
        title: "Signal flew back to danger",
        source: "Signal Engineering Manual, Annexure 11-A1, fault logic 9",
        explanation: "A signal returns to danger for over 2 s, with its route still set and no train on the track \
            that replaces it. A driver may be too near to stop.",
        lawful: "A train puts it back, or the station master does with its button or by cancelling its route.",
        thresholds: &[BACK, REPLACED],
        follows: &["track-bobbing", "track-failure"],
        ..IN_A_YARD
    },
    needs: &[Aspects, RouteRelays, Tracks, SignalPlaces],
    check: signal_flew_back,
};

fn signal_flew_back(station: &Station, judge: &mut Judge) {
    let (back, cause) = (judge.limit(&BACK), judge.limit(&REPLACED));
    for signal in stop_signals(station) {
        let relay = |part| signal.relays.get(&part).map(|&relay| station.up(relay));
        // A route stays locked for a time after the signal is put back by hand, so its lock alone proves nothing.
        let locked = relay(Part::RouteFree).filter(|_| relay(Part::Button).is_some()).map(|free| !free);
        let (Some(route_set), Some(beyond)) = (relay(Part::RouteSet).or(locked), signal.beyond) else { continue };
        let put_back = Course::any(relay(Part::Button).into_iter().chain([station.occupied(beyond)]));
        let (off, at_danger) = (station.off(signal), station.at_danger(signal));
        for spell in (!off.clone()).spells().filter(|spell| spell.start.seen) {
            let (time, lasted) = (spell.start.time, station.outlasts(&spell, back + 1));
            // The press that took the signal off is no cause of its going back.
            let taken_off = off.spell_before(spell.start).map_or(time, |off| off.start.time + cause.min(back));
            let conditions = [
                spell.began(),
                lasted.truth,
                at_danger.sometime(time, lasted.due),
                route_set.throughout(time - station.tie, lasted.due + station.tie),
                !put_back.sometime((time - cause).max(taken_off).min(time - station.tie), lasted.due + station.tie),
            ];
            judge.find(conditions, || {
                let act = Act::new(signal.name, spell.start).until(lasted.due).cited_from(time - cause);
                let message = format!(
                    "Signal {} went back to danger with its route still set and no train on {beyond}.",
                    signal.name
                );
                (act.citing(signal.relays.values().copied().chain([beyond])), message)
            });
        }
    }
}

const PASSING: Threshold =
    Threshold { name: "track_seconds", default: 1.2, meaning: "how long the track beyond it is down" };
const AT_DANGER: Threshold =
    Threshold { name: "danger_seconds", default: 5.0, meaning: "how long the signal had been at danger" };

pub static SIGNAL_PASSED_AT_DANGER: YardRule = YardRule {
    rule: Rule {
        id: "signal-passed-at-danger",
        title: "Signal passed at danger",
        severity: Severity::Critical,
        cause: Cause::Operating,
        source: "Signal Engineering Manual, Annexure 11-A1, fault logic 23",
        explanation: "The track beyond a stop signal drops for over 1.2 s, after the one in rear, with the signal at \
            danger for over 5 s.",
        lawful: "A calling-on or shunt signal on its post is off. These must be known to be at danger: in a yard \
            whose layout is not checked and whose record has no such signal, the move is left unjudged. A written \
            authority leaves no row, so a move under one is reported. A track that drops in \
            front of a standing train, with no other sign of its moving, is left unjudged.",
        thresholds: &[PASSING, AT_DANGER],
        follows: &["signal-flew-back", "signal-blank"],
        ..IN_A_YARD
    },
    needs: &[Aspects, Tracks, SignalPlaces],
    check: signal_passed_at_danger,
};

fn signal_passed_at_danger(station: &Station, judge: &mut Judge) {
    let (yard, before) = (station.yard, judge.limit(&AT_DANGER) + station.history.grain);
    let subsidiaries = || yard.signals.iter().filter(|signal| signal.kind.is_subsidiary());
    let all_are_named = Truth::provided(yard.checked || subsidiaries().next().is_some());
    for signal in stop_signals(station) {
        let (Some(rear), Some(beyond)) = (signal.rear, signal.beyond) else { continue };
        // One whose place is not known may be on this post.
        let may_be_here = |it: &&Signal| it.post.map_or(it.rear.is_none_or(|own| own == rear), |on| on == signal.name);
        let on_post: Vec<&Signal> = subsidiaries().filter(may_be_here).collect();
        let at_danger = Course::all(on_post.iter().map(|it| !station.off(it)).chain([station.at_danger(signal)]));
        let waiting = station.occupied(rear) & station.joined(beyond, rear);
        let others = station.neighbours(beyond).iter().filter(|next| next.track != rear);
        let from_elsewhere = Course::any(others.map(|next| station.occupied(next.track) & next.joined.clone()));
        for drop in station.occupied(beyond).spells() {
            let (time, lasted) = (drop.start.time, station.lasted(&drop, judge.limit(&PASSING)));
            let conditions = [
                drop.began(),
                station.was_a_movement(beyond, &drop),
                // A flicker whose end was lost runs on into the next train's drop.
                lasted.truth.and(|| Truth::provided(lasted.since == drop.start)),
                waiting.throughout(time - station.tie, time),
                !from_elsewhere.as_of(drop.start),
                at_danger.throughout(time - before, time + station.tie),
                all_are_named,
            ];
            judge.find(conditions, || {
                let lamps = on_post.iter().copied().chain([signal]).flat_map(aspects);
                let message = format!(
                    "A train ran from {rear} onto {beyond} with signal {} at danger. See whether it had a written \
                    authority, or whether {beyond} failed.",
                    signal.name
                );
                (Act::new(signal.name, drop.start).citing(lamps.chain([rear, beyond])), message)
            });
        }
    }
}

const UNSAFE: Threshold =
    Threshold { name: "seconds", default: 5.0, meaning: "how long the signal may take to go back" };

pub static SIGNAL_OFF_WITH_ROUTE_UNSAFE: YardRule = YardRule {
    rule: Rule {
        id: "signal-off-with-route-unsafe",
        title: "Signal off with its route unsafe",
        severity: Severity::Critical,
        source: "Signal Engineering Manual, Annexure 11-A1, fault logic 25. The 5 s are our own choice",
        explanation: "For 5 s a main aspect is off while a point of its route is not detected, or a track of it is \
            occupied. The interlocking has failed on the unsafe side.",
        lawful: "A signal takes a moment to go back behind a train. A calling-on signal leads onto an occupied line. \
            Where the layout is not checked, a route that it lacks is left unjudged.",
        thresholds: &[UNSAFE, JOINED],
        ..IN_A_YARD
    },
    needs: &[Aspects, Tracks, SignalRoutes],
    check: signal_off_with_route_unsafe,
};

fn signal_off_with_route_unsafe(station: &Station, judge: &mut Judge) {
    let (yard, joined) = (station.yard, judge.limit(&JOINED));
    for signal in stop_signals(station) {
        let ahead = |route: &Route| {
            let tracks: Vec<Text> = route.tracks.iter().copied().filter(|&track| Some(track) != signal.rear).collect();
            let lies = route.points.iter().copied().filter(|&(it, _)| yard.checked || station.lies_in(it, &tracks));
            (lies.collect::<Vec<_>>(), tracks)
        };
        let routes: Vec<_> = yard.routes.iter().filter(|route| route.signal == Some(signal.name)).map(ahead).collect();
        if routes.is_empty() {
            continue;
        }
        let chosen =
            |lies: &[(Text, Lie)]| Course::all(lies.iter().map(|&(it, lie)| !station.detected(it, lie.other())));
        let safe = Course::any(routes.iter().map(|(lies, tracks)| station.set(lies) & !station.any_occupied(tracks)));
        let others_are_wrong = Course::always(yard.checked.then_some(true));
        let charted = Course::any(routes.iter().map(|(lies, _)| chosen(lies)).chain([others_are_wrong]));
        for spell in (station.as_logged(station.off(signal)) & station.as_logged(!safe) & charted).spells() {
            let lasted = station.lasted(&spell, judge.limit(&UNSAFE));
            judge.find([lasted.truth], || {
                let route = routes.iter().find(|(lies, _)| chosen(lies).at(lasted.due).is_yes());
                let (lies, tracks) = route.unwrap_or(&routes[0]);
                let occupied = tracks.iter().find(|&&track| station.occupied(track).at(lasted.due).is_yes());
                let wrong = lies.iter().find(|&&(it, lie)| station.detected(it, lie).at(lasted.due) == Truth::No);
                let fault = match (wrong, occupied) {
                    (Some((point, lie)), _) => format!("point {point} was not detected {}", lie.name()),
                    (_, Some(track)) => format!("{track} was occupied"),
                    _ => "no route of it was set and clear".into(),
                };
                let act = Act::overdue(signal.name, &lasted).one_with_those_until(lasted.until + joined);
                let act = act.citing(aspects(signal)).citing(station.detection_relays(wrong.map(|&(point, _)| point)));
                (
                    act.citing(occupied.copied()),
                    format!("Signal {} was off for {} while {fault}.", signal.name, lasted.length),
                )
            });
        }
    }
}
