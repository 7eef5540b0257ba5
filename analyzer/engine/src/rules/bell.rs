//! Giving and answering bell codes.

use super::prelude::*;

use crate::traffic::bell::{self, Beats, Code};

pub const BELL: Need = Any(&[Signal::BellButton]);
pub const INSTRUMENT: Need = Only(Kind::Instrument);

/// `4 (train out of block section, or obstruction removed)`
fn named(beats: Beats) -> String {
    bell::meaning(beats).map_or_else(|| Code::written(beats), |meaning| format!("{} ({meaning})", Code::written(beats)))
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
        let known = traffic.exchange_heard(code, limit);
        let (given, caller) = (named(code.beats), traffic.name(caller));
        match code.settled_by {
            Some((answer, beats)) => judge.find(answer, [known, citing(code.first)], |_| {
                format!("{} answered {caller}'s bell code {given} with {}.", traffic.name(called), named(beats))
            }),
            None => {
                let conditions = [known, traffic.unanswered(code, limit), citing(code.first)];
                judge.find(code.last.due(limit).at(called), conditions, |_| {
                    format!(
                        "{} did not repeat {caller}'s bell code {given} within {}.",
                        traffic.name(called),
                        duration(limit)
                    )
                });
            }
        }
    }
}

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
        judge.find(code.first, [code.heard_whole(), citing(code.last)], |_| {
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
        let Some(next) = traffic.line_clear_after_code(danger) else { continue };
        let giver = danger.first.end;
        let stands = traffic.still_stands(danger, &[bell::TRAIN_OUT, bell::CANCEL_LAST_SIGNAL], next.taken);
        judge.find(
            next.taken.at(next.sender),
            [stands, danger.heard_whole(), citing(danger.first), citing(danger.last)],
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
const ENQUIRY: Threshold = Threshold {
    name: "enquiry_minutes",
    default: 60.0,
    meaning: "how far back is line clear is looked for, where the record has no earlier closing",
};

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
    thresholds: &[ENTERING, ENQUIRY],
    needs: &[INSTRUMENT, BELL, ARROW, Any(&[Signal::LineClosed])],
    follows: &[],
    check: bell_code_omitted,
};

fn bell_code_omitted(traffic: &Traffic, judge: &mut Judge) {
    for line_clear in &traffic.line_clears {
        let (sender, taken) = (line_clear.sender, line_clear.taken);
        let closed = traffic.last_closed(taken);
        let since = closed.unwrap_or(taken.after(-judge.limit(&ENQUIRY)));
        let omitted = traffic.not_given(sender, &[bell::IS_LINE_CLEAR], since, taken);
        judge.find(taken.at(sender), [omitted, citing(closed)], |_| {
            format!("{} took Line Clear without giving bell code {}.", traffic.name(sender), named(bell::IS_LINE_CLEAR))
        });
    }
    let limit = judge.limit(&ENTERING);
    for (passage, sender, green) in super::departure::on_line_clear(traffic).filter(|_| traffic.occupancy.inferred) {
        let Some(entry) = passage.entry() else { continue };
        let omitted = traffic.not_given_within(sender, &[bell::TRAIN_ENTERING], green, entry, limit);
        judge.find(entry.due(limit).at(sender).of(passage), [omitted], |_| {
            format!(
                "{} did not give bell code {} for {}.",
                traffic.name(sender),
                named(bell::TRAIN_ENTERING),
                passage.called()
            )
        });
    }
}
