//! Points and their detection.

use lineclear_model::yard::Point;

use super::prelude::*;

const FAILED: Threshold =
    Threshold { name: "seconds", default: 120.0, meaning: "how long a point may be without detection" };

pub static POINT_FAILURE: YardRule = YardRule {
    rule: Rule {
        id: "point-failure",
        title: "Point failure",
        source: "Signal Engineering Manual, Annexure 11-A1, fault logic 4",
        explanation: "A point is detected neither normal nor reverse for 120 s. No signal over it can be taken off.",
        lawful: "A point has no detection for the few seconds of a throw. One that is disconnected for maintenance \
            looks the same as one that has failed.",
        thresholds: &[FAILED],
        ..IN_A_YARD
    },
    needs: &[Detection],
    check: point_failure,
};

fn about(station: &Station, point: &Point, act: Act) -> Act {
    act.citing(station.detection_relays([point.number]))
}

fn point_failure(station: &Station, judge: &mut Judge) {
    for point in &station.yard.points {
        for loss in station.undetected(point).spells() {
            let lasted = station.lasted(&loss, judge.limit(&FAILED));
            judge.find([lasted.truth], || {
                let message = format!(
                    "Point {} was detected neither normal nor reverse for {}. See whether it was disconnected for \
                    maintenance.",
                    point.number, lasted.length
                );
                (about(station, point, Act::overdue(point.number, &lasted)), message)
            });
        }
    }
}

const THROW: Threshold = Threshold { name: "seconds", default: 10.0, meaning: "how long a throw may take" };
const BOUNCE: Threshold =
    Threshold { name: "bounce_seconds", default: 0.1, meaning: "a loss of detection shorter than this is bounce" };
const TRIES: Threshold =
    Threshold { name: "joined_minutes", default: 30.0, meaning: "tries this close together are one finding" };

pub static POINT_UNRELIABLE: YardRule = YardRule {
    rule: Rule {
        id: "point-unreliable",
        title: "Point unreliable",
        severity: Severity::Minor,
        source: "Signal Engineering Manual, Annexure 11-A1, fault logics 3 and 5",
        explanation: "A throw takes over 10 s, or the detection drops and comes back on the same side. The point may \
            be about to fail. Tries within half an hour of each other are one finding.",
        lawful: "A contact bounces as it makes. A loss long enough to be a point failure is reported as that alone.",
        thresholds: &[THROW, BOUNCE, TRIES],
        follows: &["point-failure"],
        ..IN_A_YARD
    },
    needs: &[Detection],
    check: point_unreliable,
};

fn point_unreliable(station: &Station, judge: &mut Judge) {
    let (failed, tries) = (judge.limit_of(&POINT_FAILURE.rule, &FAILED), judge.limit(&TRIES));
    for point in &station.yard.points {
        for loss in station.undetected(point).spells().filter(|loss| loss.end.is_some()) {
            let lies = station.lies_around(point, &loss);
            let came_back = lies.is_some_and(|[before, after]| before == after);
            let lasted = station.lasted(&loss, if came_back { judge.limit(&BOUNCE) } else { judge.limit(&THROW) + 1 });
            let is_failure = station.lasted(&loss, failed).truth.is_yes();
            judge.find([lasted.truth, (!is_failure).into(), Truth::provided(lies.is_some())], || {
                let (number, length, lie) = (point.number, &lasted.length, lies.map_or("", |[_, after]| after.name()));
                let message = match came_back {
                    true => format!("Point {number} lost its {lie} detection for {length}, and came back {lie}."),
                    false => format!("Point {number} took {length} to go {lie}."),
                };
                let act = Act::new(number, loss.start).until(loss.until()).one_with_those_until(loss.until() + tries);
                (about(station, point, act), message)
            });
        }
    }
}

pub static POINTS_MOVED_UNDER_TRAIN: YardRule = YardRule {
    rule: Rule {
        id: "points-moved-under-train",
        title: "Points moved under a train",
        severity: Severity::Critical,
        source: "Signal Engineering Manual, Annexure 11-A1, fault logic 12",
        explanation: "A point loses its detection while a train is on its track: one that came from a neighbouring \
            track and has not gone on. The train could be derailed.",
        lawful: "The track may have stayed down behind a train that has gone on, or dropped with no train moving \
            near it. \
            Contact bounce is no loss of detection.",
        thresholds: &[BOUNCE],
        ..IN_A_YARD
    },
    needs: &[Tracks, Detection, PointTracks, Routes],
    check: points_moved_under_train,
};

fn points_moved_under_train(station: &Station, judge: &mut Judge) {
    for point in &station.yard.points {
        for loss in station.undetected(point).spells() {
            let lost = station.lasted(&loss, judge.limit(&BOUNCE));
            for &track in point.tracks() {
                judge.find([loss.began(), lost.truth, station.has_a_train(track, loss.start)], || {
                    let outcome = match station.lies_around(point, &loss) {
                        Some([before, after]) if before != after => format!(" It went {}.", after.name()),
                        Some([_, after]) => format!(" It came back {} after {}.", after.name(), lost.length),
                        None => String::new(),
                    };
                    let number = point.number;
                    let message = format!("Point {number} lost its detection while a train was on {track}.{outcome}");
                    (over_track(station, point, track, &loss), message)
                });
            }
        }
    }
}

/// One act for as long as the track stays down, shown from when it dropped.
fn over_track(station: &Station, point: &Point, track: Text, loss: &Spell) -> Act {
    let down = station.occupied(track).spell_at(loss.start);
    let (dropped, cleared) = down.map_or((loss.start.time, loss.start.time), |down| (down.start.time, down.until()));
    let act = Act::new(point.number, loss.start).until(loss.until().min(cleared)).one_with_those_until(cleared);
    about(station, point, act).citing(station.around(track)).cited_from(dropped)
}

pub static POINTS_WORKED_WITH_TRACK_DOWN: YardRule = YardRule {
    rule: Rule {
        id: "points-worked-with-track-down",
        title: "Points worked with their track down",
        source: "Our own rule. Track locking holds a point while its track is down",
        explanation: "A point is thrown while its track shows occupied with no train known on it. That takes an \
            emergency operation, which has to be explained.",
        lawful: "An emergency operation is allowed once someone has seen that the points are clear. The record \
            cannot show that, so it is reported all the same.",
        follows: &["track-failure"],
        ..IN_A_YARD
    },
    needs: &[Tracks, Detection, PointTracks],
    check: points_worked_with_track_down,
};

fn points_worked_with_track_down(station: &Station, judge: &mut Judge) {
    for point in &station.yard.points {
        for loss in station.undetected(point).spells().filter(|loss| loss.end.is_some()) {
            let lies = station.lies_around(point, &loss);
            let thrown = lies.map_or(Truth::Unknown, |[before, after]| (before != after).into());
            let failed = station.lasted(&loss, judge.limit_of(&POINT_FAILURE.rule, &FAILED)).truth.is_yes();
            let under_a_train = point.tracks().iter().any(|&track| station.has_a_train(track, loss.start).is_yes());
            for &track in point.tracks() {
                // A point that failed may have been moved at any time before its detection came back.
                let moved_by = if failed { loss.until() } else { loss.start.time + station.tie };
                let down = station.occupied(track).throughout(loss.start.time - station.tie, moved_by);
                judge.find([thrown, down, (!under_a_train).into()], || {
                    let message = format!(
                        "Point {} was thrown {} while {track} showed occupied, with no train known on it. See the \
                        entry for the emergency operation.",
                        point.number,
                        lies.map_or("", |[_, after]: [Lie; 2]| after.name())
                    );
                    (over_track(station, point, track, &loss), message)
                });
            }
        }
    }
}
