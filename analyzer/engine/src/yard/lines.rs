//! Protecting a train that stands on a running line.

use lineclear_model::yard::{Line, Reception};

use super::prelude::*;

const AGAINST: Threshold =
    Threshold { name: "minutes", default: 10.0, meaning: "how long the points may lie toward an occupied line" };

pub static POINTS_NOT_SET_AGAINST_LINE: YardRule = YardRule {
    rule: Rule {
        id: "points-not-set-against-line",
        title: "Points not set against an occupied line",
        cause: Cause::Operating,
        source: "General Rule 3.38(2). The 10 minutes are our own choice",
        explanation: "A running line is occupied, and for 10 minutes the points from an end lie toward it with their \
            tracks clear: in rear on a double line, at either end on a single. A train that ran past the Home would \
            be led into the standing one. Divisions review this exception every day.",
        lawful: "Twice as long is allowed before a movement over those points. Time does not count while a signal \
            from or onto that line is off, or while every line that the end leads to is occupied.",
        thresholds: &[AGAINST],
        ..IN_A_YARD
    },
    needs: &[Tracks, Detection, RunningLines],
    check: points_not_set_against_line,
};

fn points_not_set_against_line(station: &Station, judge: &mut Judge) {
    let limit = judge.limit(&AGAINST);
    for end in station.yard.ends.iter().filter(|end| end.receives) {
        let receptions = station.yard.receptions(end);
        let every_line = Course::all(receptions.iter().map(|(line, _)| station.any_occupied(&line.tracks)));
        for (line, ways) in &receptions {
            let (occupied, signals) = (station.any_occupied(&line.tracks), signals_of(station, line));
            let signal_off = Course::any(signals.iter().map(|signal| station.off(signal)));
            let unprotected = occupied.clone() & !every_line.clone() & !signal_off.clone();
            for Reception { tracks, points, .. } in ways {
                let in_use = station.any_occupied(tracks);
                for spell in (unprotected.clone() & station.set(points) & !in_use.clone()).spells() {
                    let moves = |end| in_use.as_of(end).or(|| signal_off.as_of(end));
                    let before_a_movement = spell.end.is_some_and(|end| moves(end) != Truth::No);
                    let lasted = station.lasted(&spell, if before_a_movement { 2 * limit } else { limit });
                    judge.find([lasted.truth], || {
                        let detection = points.iter().filter_map(|&(it, lie)| station.yard.point(it)?.relay(lie));
                        // Both ends left open as a train arrives are one omission.
                        let act = Act::overdue(line.name, &lasted).one_only_with_those_until(lasted.since.time + limit);
                        let act = act.citing(line.tracks.iter().copied().chain(detection));
                        let lies: Vec<_> = points.iter().map(|(it, lie)| format!("{it} {}", lie.name())).collect();
                        let from = end.section.map_or(format!("the {} end", end.track), |it| format!("section {it}"));
                        let caveat = if signals.is_empty() { " No signal of that line is recorded." } else { "" };
                        let message = format!(
                            "Line {} was occupied, and for {} the points from {from} lay toward it ({}).{caveat}",
                            line.name,
                            lasted.length,
                            lies.join(", ")
                        );
                        (act.citing(tracks.first().copied()), message)
                    });
                }
            }
        }
    }
}

/// The recorded signals that lead off a line, and those that may lead a train onto it while it is occupied.
fn signals_of<'a>(station: &Station<'a>, line: &Line) -> Vec<&'a Signal> {
    let yard = station.yard;
    let starts_from = |signal: &Signal| signal.rear.is_some_and(|rear| line.tracks.contains(&rear));
    let leads_onto = |signal: &Signal| {
        let mut own = yard.routes.iter().filter(|route| route.signal == Some(signal.name));
        own.any(|route| route.tracks.iter().any(|track| line.tracks.contains(track)))
    };
    let belongs = |signal: &&Signal| {
        let on_post = signal.post.and_then(|post| yard.signal(post));
        let subsidiary = signal.kind.is_subsidiary();
        [Some(*signal), on_post].into_iter().flatten().any(|it| starts_from(it) || subsidiary && leads_onto(it))
            && signal.relays.iter().any(|(&part, &relay)| part <= Part::Called && station.is_recorded(relay))
    };
    yard.signals.iter().filter(belongs).collect()
}
