//! Giving and answering bell codes.

use super::prelude::*;

use crate::traffic::bell::{self, Beats, Code};

pub const BELL: Need = Any(&[Signal::BellButton]);
pub const INSTRUMENT: Need = Only(Kind::Instrument);

/// `4 (train out of block section, or obstruction removed)`
fn named(beats: Beats) -> String {
    bell::meaning(beats).map_or_else(|| Code::written(beats), |meaning| format!("{} ({meaning})", Code::written(beats)))
}

fn codes_between<'a>(traffic: &'a Traffic, from: Time, to: Time) -> &'a [Code] {
    let before = |time: Time| traffic.codes.partition_point(|code| code.first.time < time);
    &traffic.codes[before(from).min(before(to + 1))..before(to + 1)]
}

/// Whether it is known that `end` did not give one of `wanted` between the two times.
pub fn not_given(traffic: &Traffic, end: End, wanted: &[Beats], from: Time, to: Time) -> Truth {
    let mut own = codes_between(traffic, from, to).iter().filter(|code| code.first.end == end);
    if own.clone().any(|code| wanted.contains(&code.beats)) {
        return Truth::No;
    }
    let heard = traffic.track(end, Signal::BellButton).known_throughout(from, to) && traffic.doubt(from, to) == 0;
    Truth::provided(heard && own.all(|code| code.certain))
}

pub const ANSWER: Threshold =
    Threshold { name: "seconds", default: 60.0, meaning: "the time allowed to repeat a code" };

pub static BELL_CODE_NOT_ACKNOWLEDGED: Rule = Rule {
    id: "bell-code-not-acknowledged",
    title: "Bell code not acknowledged",
    family: Family::Bell,
    severity: Severity::Minor,
    cause: Cause::Operating,
    source: "Block Working Manual, bell signals 3.7(c) (General Rule 14.05)",
    explanation: "A bell code is not repeated by the other station within 60 s, or is answered with another code. The \
        sender cannot know that it was understood.",
    lawful: "Repeating a code until it is answered. A press together with another button is no beat.",
    thresholds: &[ANSWER],
    needs: &[BothEnds(&[Signal::BellButton]), AtEachEnd(&[Signal::TgtButton])],
    follows: &[],
    check: bell_code_not_acknowledged,
};

fn bell_code_not_acknowledged(traffic: &Traffic, judge: &mut Judge) {
    let limit = judge.limit(&ANSWER);
    for code in traffic.codes.iter().filter(|code| !code.answers && bell::meaning(code.beats).is_some()) {
        if code.settled_by.is_some_and(|(_, beats)| beats == code.beats) {
            continue;
        }
        let (caller, called) = (code.first.end, code.first.end.other());
        let (from, due) = (code.exchange - limit - PATIENCE, code.last.time + limit + traffic.tie(code.last, called));
        // A lost beat before it could make this an answer, and one after it could be the answer.
        let heard = End::BOTH.into_iter().all(|end| traffic.track(end, Signal::BellButton).known_throughout(from, due));
        let known = Truth::provided(heard && codes_between(traffic, from, due).iter().all(|code| code.certain));
        let (given, caller) = (named(code.beats), traffic.name(caller));
        match code.settled_by {
            Some((answer, beats)) => judge.find(answer, [known, citing(code.first)], |_| {
                format!("{} answered {caller}'s bell code {given} with {}.", traffic.name(called), named(beats))
            }),
            None => {
                let rung = traffic.track(called, Signal::BellButton).first_change_to(Pressed, code.last.time, due);
                let conditions = [known, traffic.reaches(called, due), rung.is_none().into(), citing(code.first)];
                judge.find(code.last.due(limit).at(called), conditions, |_| {
                    format!(
                        "{} did not repeat {caller}'s bell code {given} within {}.",
                        traffic.name(called),
                        length(limit)
                    )
                });
            }
        }
    }
}

/// The longest that a code's own beats take.
const PATIENCE: Millis = 30 * SECOND;

pub static BELL_CODE_UNKNOWN: Rule = Rule {
    id: "bell-code-unknown",
    title: "Beats that make no bell code",
    family: Family::Bell,
    severity: Severity::Minor,
    cause: Cause::Operating,
    source: "General Rule 14.05",
    explanation: "A station gives a run of beats that is none of the codes: 1 to 6, 6-1 to 6-5, or 16.",
    lawful: "Beats more than 1.5 s apart are separate codes, except for the pause after six.",
    thresholds: &[],
    needs: &[BELL, Any(&[Signal::TgtButton, Signal::CancelButton])],
    follows: &[],
    check: bell_code_unknown,
};

fn bell_code_unknown(traffic: &Traffic, judge: &mut Judge) {
    for code in traffic.codes.iter().filter(|code| bell::meaning(code.beats).is_none() && !code.answers) {
        judge.find(code.first, [Truth::provided(code.certain), citing(code.last)], |_| {
            format!(
                "{} gave {} beats on the bell, which is no code.",
                traffic.name(code.first.end),
                Code::written(code.beats)
            )
        });
    }
}

pub static LINE_CLEAR_AFTER_DANGER_CODE: Rule = Rule {
    id: "line-clear-after-danger-code",
    title: "Line Clear after a danger code",
    family: Family::Bell,
    severity: Severity::Critical,
    cause: Cause::Operating,
    source: "Block Working Manual, bell signals 3.9(a) (General Rule 14.05)",
    explanation: "Line Clear is taken after obstruction danger (6), train divided (6-3) or vehicles running away (6-4, \
        6-5), with no obstruction removed (4) or cancel (5) since.",
    lawful: "On a panel, putting back the shunt or LCB key also says that the obstruction is removed.",
    thresholds: &[],
    needs: &[BELL, ARROW],
    follows: &[],
    check: line_clear_after_danger_code,
};

fn line_clear_after_danger_code(traffic: &Traffic, judge: &mut Judge) {
    for danger in traffic.codes.iter().filter(|code| bell::DANGER.contains(&code.beats) && !code.answers) {
        let Some(next) =
            traffic.line_clears_after(danger.last.time + traffic.tie(danger.last, danger.last.end.other())).first()
        else {
            continue;
        };
        let (from, to) = (danger.last.time, next.taken.time + traffic.tie(next.taken, next.taken.end.other()));
        let lifting = [bell::TRAIN_OUT, bell::CANCEL_LAST_SIGNAL];
        let giver = danger.first.end;
        let lifted_by_other = not_given(traffic, giver.other(), &lifting, from, to) == Truth::No;
        let key_back = [Signal::ShuntKey, Signal::LcbKey].into_iter().any(|key| {
            End::BOTH
                .into_iter()
                .any(|end| traffic.track(end, key).between(from, to).iter().any(|fact| fact.is(In) || !fact.known()))
        });
        let stands = Truth::from(!(lifted_by_other || key_back && is_panel(traffic.section)))
            .and(|| not_given(traffic, giver, &lifting, from, to));
        judge.find(
            next.taken.at(next.sender),
            [stands, Truth::provided(danger.certain), citing(danger.first), citing(danger.last)],
            |_| {
                format!(
                    "{} took Line Clear while {}'s bell code {} still stood.",
                    traffic.name(next.sender),
                    traffic.name(giver),
                    named(danger.beats)
                )
            },
        );
    }
}

const ENTERING: Threshold =
    Threshold { name: "seconds", default: 120.0, meaning: "the time allowed to signal train entering" };

pub static BELL_CODE_OMITTED: Rule = Rule {
    id: "bell-code-omitted",
    title: "Bell code omitted",
    family: Family::Bell,
    severity: Severity::Minor,
    cause: Cause::Operating,
    source: "Block Working Manual, bell signals 3.8 (General Rule 14.05)",
    explanation: "On a handle or push-button instrument, Line Clear is taken with no is line clear (2) since the block \
        last closed, or no train entering (3) follows an entry within 120 s.",
    lawful: "Train entering is not needed where an axle counter proves the block.",
    thresholds: &[ENTERING],
    needs: &[INSTRUMENT, BELL, ARROW, Any(&[Signal::LineClosed])],
    follows: &[],
    check: bell_code_omitted,
};

fn bell_code_omitted(traffic: &Traffic, judge: &mut Judge) {
    for line_clear in &traffic.line_clears {
        let (sender, taken) = (line_clear.sender, line_clear.taken);
        let closed = super::private_numbers::last_closed(traffic, taken);
        let from = closed.map_or(taken.time - 60 * MINUTE, |closed| closed.time - traffic.tie(closed, sender));
        let omitted = not_given(traffic, sender, &[bell::IS_LINE_CLEAR], from, taken.time + traffic.tie(taken, sender));
        judge.find(taken.at(sender), [omitted, citing(closed)], |_| {
            format!("{} took Line Clear without giving bell code {}.", traffic.name(sender), named(bell::IS_LINE_CLEAR))
        });
    }
    let limit = judge.limit(&ENTERING);
    for (passage, sender, green) in super::departure::on_line_clear(traffic).filter(|_| traffic.occupancy.inferred) {
        let Some(entry) = passage.entry() else { continue };
        let due = entry.time + limit + traffic.slack(entry, entry.time + limit, sender);
        let omitted = not_given(traffic, sender, &[bell::TRAIN_ENTERING], green.time, due);
        judge.find(entry.due(limit).at(sender), [omitted, traffic.reaches(sender, due)], |_| {
            format!(
                "{} did not give bell code {} for {}.",
                traffic.name(sender),
                named(bell::TRAIN_ENTERING),
                passage.called()
            )
        });
    }
}
