//! Shunting into the section, and beyond the last stop signal at a two-aspect station.

use super::prelude::*;

pub static SHUNT_KEY_OUT_UNDER_LINE_CLEAR: Rule = Rule {
    id: "shunt-key-out-under-line-clear",
    title: "Shunt key out under Line Clear",
    family: Family::Shunting,
    severity: Severity::Critical,
    cause: Cause::Operating,
    source: "Block Working Manual, single-line panel 3.5(A)(i) note 2 and 3.5(B)",
    explanation: "The shunt key comes out while that station's arrow is green. It authorises a shunt into a section \
        already promised to a train.",
    lawful: "Taking it out with a train on line is how the next Line Clear is refused, and an LCB key may come \
        out at any time.",
    thresholds: &[],
    needs: &[Only(Kind::SingleLine), Acts(Who::Each, &[Signal::ShuntKey]), ARROW],
    follows: &[],
    check: shunt_key_out_under_line_clear,
};

fn shunt_key_out_under_line_clear(traffic: &Traffic, judge: &mut Judge) {
    for out in traffic.changes_to(Signal::ShuntKey, Out) {
        judge.find(out, [traffic.own_arrow(&[Green], out)], |[arrow]| {
            format!("{} took out the shunt key under Line Clear: {}.", traffic.name(out.end), traffic.showed(arrow))
        });
    }
}

const APPOINTMENT: Threshold = Threshold {
    name: "minutes",
    default: 60.0,
    meaning: "how long before the shunt someone may have been put in charge",
};
const PAUSE: Threshold =
    Threshold { name: "pause_minutes", default: 5.0, meaning: "moves this close together are one shunting operation" };

pub static SHUNT_WITHOUT_PERSON_IN_CHARGE: Rule = Rule {
    id: "shunt-without-person-in-charge",
    title: "Shunting with nobody in charge",
    family: Family::Shunting,
    severity: Severity::Major,
    cause: Cause::Operating,
    source: "Block Working Manual, shunting 3.7.1(i) (General Rule 8.11)",
    explanation: "At a two-aspect station the line between the last stop signal and the opposing Outer is obstructed, \
        and the station master has put nobody in charge in the hour before.",
    lawful: "One appointment also covers each further move that begins within 5 minutes of the last, however long the \
        shunting goes on.",
    thresholds: &[APPOINTMENT, PAUSE],
    needs: &[Only(Kind::SingleLine), Any(&[Signal::ShuntZone]), Spoken(&[Signal::ShuntInCharge])],
    follows: &[],
    check: shunt_without_person_in_charge,
};

fn shunt_without_person_in_charge(traffic: &Traffic, judge: &mut Judge) {
    let (life, pause) = (judge.limit(&APPOINTMENT), judge.limit(&PAUSE));
    for end in End::BOTH {
        let mut covered_until = Time::MIN;
        for shunt in traffic.track(end, Signal::ShuntZone).spells(Occupied) {
            let start = shunt.start;
            let nobody = traffic.unsaid(end, Signal::ShuntInCharge, Some(start.after(-life)), start);
            if (!nobody).is_yes() || start.time <= covered_until {
                covered_until = shunt.until().min(start.time + life) + pause;
            } else if start.change {
                judge.find(start, [nobody], |_| {
                    format!("{} shunted beyond the last stop signal with nobody put in charge.", traffic.name(end))
                });
            }
        }
    }
}

pub static SHUNT_FACING_APPROACHING_TRAIN: Rule = Rule {
    id: "shunt-facing-approaching-train",
    title: "Shunting in the face of a train",
    family: Family::Shunting,
    severity: Severity::Critical,
    cause: Cause::Operating,
    source: "Block Working Manual, shunting 3.7.1(i)(a) and (b) (General Rule 8.11)",
    explanation: "The line beyond the last stop signal is obstructed while a train is on line toward the station and \
        has not been seen at a dead stand at the Outer.",
    lawful: "Shunting behind a departing train, or once the station master has seen the approaching one stop.",
    thresholds: &[],
    needs: &[Only(Kind::SingleLine), Any(&[Signal::ShuntZone]), Occupancy, AUTHORITY],
    follows: &[],
    check: shunt_facing_approaching_train,
};

fn shunt_facing_approaching_train(traffic: &Traffic, judge: &mut Judge) {
    let starts = traffic.changes_to(Signal::ShuntZone, Occupied).map(|start| (start.end, start));
    // A shunt that is still out when a train enters is the same breach, a moment later.
    let entries = traffic.passages.iter().filter_map(|passage| {
        let receiver = passage.receiver().filter(|&end| traffic.has(end, Signal::ShuntZone))?;
        Some((receiver, traffic.just_entered(passage)?))
    });
    for (end, act) in starts.chain(entries) {
        let passage = traffic.passage_at(act.time);
        let approaching = traffic.approaching(end, act);
        let obstructed = if act.signal == Signal::ShuntZone {
            Truth::YES
        } else {
            traffic.is(end, Signal::ShuntZone, &[Occupied], act)
        };
        let moving = match passage {
            Some(passage) if traffic.speaks(end) => {
                traffic.unsaid(end, Signal::DeadStand, Some(passage.occupation.start), act)
            }
            _ => Truth::YES,
        };
        judge.find(act.at(end), [approaching, obstructed, moving], |_| {
            let train = passage.map_or_else(String::new, Passage::called);
            let caveat = if traffic.speaks(end) {
                ""
            } else {
                " The record has no spoken entries, so see whether it was at a dead stand at the Outer."
            };
            format!(
                "{} was shunting beyond the last stop signal while {train} was approaching.{caveat}",
                traffic.name(end)
            )
        });
    }
}

pub static SHUNT_WITH_SIGNAL_OFF: Rule = Rule {
    id: "shunt-with-signal-off",
    title: "Shunting with a signal off",
    family: Family::Shunting,
    severity: Severity::Critical,
    cause: Cause::Operating,
    source: "Block Working Manual, shunting 3.7.1(i)(a) (General Rule 8.11)",
    explanation: "The line beyond the last stop signal is obstructed while the station's Outer, Home or last stop \
        signal is at proceed.",
    lawful: "Putting the signal back first, however shortly before.",
    thresholds: &[],
    needs: &[Only(Kind::SingleLine), Any(&[Signal::ShuntZone]), Any(&[Signal::Outer, Signal::Home, Signal::Lss])],
    follows: &[],
    check: shunt_with_signal_off,
};

fn shunt_with_signal_off(traffic: &Traffic, judge: &mut Judge) {
    for start in traffic.changes_to(Signal::ShuntZone, Occupied) {
        let off =
            [Signal::Outer, Signal::Home, Signal::Lss].map(|signal| traffic.is(start.end, signal, &[Proceed], start));
        judge.find(start, [Truth::any(off)], |[off]| {
            format!("Shunting went beyond the last stop signal while {}.", traffic.showed(off))
        });
    }
}
