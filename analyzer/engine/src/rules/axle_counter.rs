//! The axle counter: its counts, its failures and its resets.

use super::prelude::*;

use crate::traffic::{Authority, counts, would_see_leaving};

pub static AXLE_COUNT_MISMATCH: Rule = Rule {
    id: "axle-count-mismatch",
    title: "Axle counts differ",
    family: Family::AxleCounter,
    severity: Severity::Critical,
    cause: Cause::Equipment,
    source: "Block Working Manual, double-line panel 3.2 step 12 (General Rule 14.10)",
    explanation: "By the time the section clears, axles were counted both in and out and the totals differ. A vehicle \
        may have been left in the section.",
    lawful: "A train that comes out in parts, so long as the totals agree.",
    thresholds: &[],
    needs: &[Any(&[Signal::AxlesIn]), Any(&[Signal::AxlesOut]), Occupancy],
    follows: &[],
    check: axle_count_mismatch,
};

fn axle_count_mismatch(traffic: &Traffic, judge: &mut Judge) {
    for passage in traffic.passages.iter().filter(|passage| !passage.under_failure) {
        let Some(cleared) = passage.occupation.cleared else { continue };
        let [ins, outs] = counts(traffic, &passage.occupation, Time::MAX);
        let [counted_in, counted_out] = [&ins, &outs].map(|counts| counts.iter().map(Fact::axles).sum::<u64>());
        if counted_in == counted_out || counted_in == 0 || counted_out == 0 {
            continue;
        }
        if passage.entry().is_some()
            && !passage.occupation.crowded
            && both_listening(traffic, passage.time(), cleared.time)
        {
            let message =
                format!("The section cleared with {counted_in} axles counted in and {counted_out} counted out.");
            let proof: Vec<Fact> = ins.iter().take(4).chain(outs.iter().take(4)).copied().collect();
            judge.record(cleared.at(outs[0].end), &proof, message);
        } else {
            judge.pass_over(cleared);
        }
    }
}

fn both_listening(traffic: &Traffic, from: Time, to: Time) -> bool {
    End::BOTH.into_iter().all(|end| traffic.listening(end, from, to))
}

/// Whether an occupation was no train at all: nothing was counted in, and a reset ended it.
pub fn failure(traffic: &Traffic, passage: &Passage) -> Truth {
    if passage.counted_in.is_some() {
        return Truth::No;
    }
    let (from, to) = (passage.time(), passage.occupation.until);
    if let Some(reset) = passage.reset {
        return citing(reset).and(|| Truth::provided(both_listening(traffic, from, reset.time)));
    }
    let unpressed = |end| traffic.track(end, Signal::ResetButton).known_throughout(from, to);
    let helped = |end| traffic.track(end, Signal::ResetCoopButton).sometime(&[Pressed], from, to).is_yes();
    let ran_through = passage.sign.is_some() && !End::BOTH.into_iter().any(helped);
    let cleared_itself = passage.occupation.cleared.is_some() && (ran_through || End::BOTH.into_iter().any(unpressed));
    if cleared_itself || passage.counted_out.is_some() || traffic.occupancy.inferred {
        Truth::No
    } else {
        Truth::Unknown
    }
}

pub static AXLE_COUNTER_FAILURE: Rule = Rule {
    id: "axle-counter-failure",
    title: "Axle counter failure",
    family: Family::AxleCounter,
    severity: Severity::Major,
    cause: Cause::Equipment,
    source: "Axle counter resetting practice; the manual's extracts have no paragraph on it",
    explanation: "The section shows occupied with no authority given and no axles counted in, and it takes a reset to \
        clear it.",
    lawful: "A reset after a train that was counted out is not reported here.",
    thresholds: &[],
    needs: &[Occupancy, ARROW, BLOCK_KEYS, Any(&[Signal::ResetButton])],
    follows: &[],
    check: axle_counter_failure,
};

fn axle_counter_failure(traffic: &Traffic, judge: &mut Judge) {
    for passage in traffic.passages.iter().filter(|passage| passage.reset.is_some()) {
        let Some(entry) = passage.entry() else { continue };
        let unauthorised = match passage.authority {
            // With nothing counted in, a paper that the record could have missed was not used.
            Authority::None(_) | Authority::Unknown => Truth::provided(passage.unsignalled),
            _ => continue,
        };
        judge.find(
            entry,
            [failure(traffic, passage), unauthorised, citing(passage.occupation.cleared)],
            |[reset, ..]| {
                format!(
                    "The section showed occupied with no train counted in, and was reset after {}.",
                    length(reset.time - entry.time)
                )
            },
        );
    }
}

pub static RESET_WITHOUT_COOPERATION: Rule = Rule {
    id: "reset-without-cooperation",
    title: "Reset without co-operation",
    family: Family::AxleCounter,
    severity: Severity::Critical,
    cause: Cause::Operating,
    source: "Axle counter resetting practice; the manual's extracts have no paragraph on it",
    explanation: "The reset button is pressed while the other end's co-operation button is not. A reset declares the \
        section empty, so it takes both station masters.",
    lawful: "The two presses falling within a near tie.",
    thresholds: &[],
    needs: &[BothEnds(&[Signal::ResetButton, Signal::ResetCoopButton])],
    follows: &[],
    check: reset_without_cooperation,
};

fn reset_without_cooperation(traffic: &Traffic, judge: &mut Judge) {
    for reset in traffic.changes_to(Signal::ResetButton, Pressed) {
        judge.find(reset, [traffic.is(reset.end.other(), Signal::ResetCoopButton, &[Released], reset)], |_| {
            format!(
                "{} reset the axle counter without {} pressing the co-operation button.",
                traffic.name(reset.end),
                traffic.name(reset.end.other())
            )
        });
    }
}

pub static RESET_WITH_TRAIN_IN_SECTION: Rule = Rule {
    id: "reset-with-train-in-section",
    title: "Reset with a train in the section",
    family: Family::AxleCounter,
    severity: Severity::Critical,
    cause: Cause::Operating,
    source: "Axle counter resetting practice; the manual's extracts have no paragraph on it",
    explanation: "The reset button is pressed with a train on line that has not been seen to leave by either end. The \
        section then shows clear with a train in it.",
    lawful: "Resetting after the train has been counted out or has run over a Home track.",
    thresholds: &[],
    needs: &[BothEnds(&[Signal::ResetButton]), Occupancy, AUTHORITY, Any(&[Signal::AxlesOut, Signal::HomeTrack])],
    follows: &[],
    check: reset_with_train_in_section,
};

fn reset_with_train_in_section(traffic: &Traffic, judge: &mut Judge) {
    for reset in traffic.changes_to(Signal::ResetButton, Pressed) {
        // The reset itself clears the section, so the question is how things stood just before it.
        let before = reset.after(-traffic.tie(reset, reset.end.other()) - 1);
        let on_line = traffic.on_line(before);
        let Some(passage) = traffic.passage_at(before.time) else {
            if on_line == Truth::Unknown {
                judge.pass_over(reset);
            }
            continue;
        };
        let left = passage
            .exit
            .and_then(|(_, seen)| seen)
            .is_some_and(|seen| seen.time <= reset.time + traffic.tie(reset, seen.end));
        let over_home =
            |receiver| traffic.track(receiver, Signal::HomeTrack).first_change_to(Occupied, passage.time(), reset.time);
        let seen_to_leave = left || passage.receiver().and_then(over_home).is_some();
        let watched =
            End::BOTH.into_iter().all(|end| would_see_leaving(traffic, passage, end, passage.time(), reset.time));
        judge.find(
            reset,
            [on_line, (!seen_to_leave).into(), Truth::provided(watched), citing(passage.counted_in)],
            |_| {
                format!(
                    "{} reset the axle counter while {} was in the section.",
                    traffic.name(reset.end),
                    passage.called()
                )
            },
        );
    }
}

pub const SHORTEST_ENTRY: Threshold = Threshold {
    name: "seconds",
    default: 5.0,
    meaning: "the shortest occupation that counts as an entry, for every rule",
};
const TOGETHER: Threshold =
    Threshold { name: "together_seconds", default: 60.0, meaning: "drops this close are one finding" };

pub static SECTION_BOBBING: Rule = Rule {
    id: "section-bobbing",
    title: "Section bobbing",
    family: Family::AxleCounter,
    severity: Severity::Minor,
    cause: Cause::Equipment,
    source: "Block Working Manual, single-line panel 3.5(A)(i) step 8",
    explanation: "The section shows occupied for under 5 s, which no train could cause. Drops within 60 s of each \
        other are one finding, and set off no other rule.",
    lawful: "An occupation of 5 s or more is an entry, and is judged as one.",
    thresholds: &[SHORTEST_ENTRY, TOGETHER],
    needs: &[Any(&[Signal::AxleSection, Signal::LineFree])],
    follows: &[],
    check: section_bobbing,
};

fn section_bobbing(traffic: &Traffic, judge: &mut Judge) {
    let together = judge.limit(&TOGETHER);
    for bobs in traffic.occupancy.bobs.chunk_by(|bob, next| next.drop.time - bob.pick_up.time <= together) {
        let first = bobs[0].drop;
        let own: Vec<_> = bobs.iter().filter(|bob| bob.drop.end == first.end).collect();
        let proof: Vec<Fact> = own.iter().take(3).flat_map(|bob| [bob.drop, bob.pick_up]).collect();
        let longest = length(own.iter().map(|bob| bob.pick_up.time - bob.drop.time).max().unwrap_or(0));
        let drops = if own.len() == 1 {
            format!("for {longest}")
        } else {
            format!("{} times, for {longest} at most,", own.len())
        };
        judge.record(
            first,
            &proof,
            format!("The section showed occupied {drops} at {}: too short for a train.", traffic.name(first.end)),
        );
    }
}

const CHANNELS: Threshold = Threshold { name: "seconds", default: 5.0, meaning: "how long the two may differ" };

pub static AXLE_CHANNELS_DISAGREE: Rule = Rule {
    id: "axle-channels-disagree",
    title: "Axle counter channels disagree",
    family: Family::AxleCounter,
    severity: Severity::Major,
    cause: Cause::Equipment,
    source: "Axle counter maintenance practice; the manual's extracts have no paragraph on it",
    explanation: "The two channels of one axle counter differ for over 5 s. One of them is failing, and the counter \
        has lost its second opinion.",
    lawful: "The two relays of a sound counter change up to 2 s apart.",
    thresholds: &[CHANNELS],
    needs: &[Any(&[Signal::AxleChannel1]), Any(&[Signal::AxleChannel2])],
    follows: &[],
    check: axle_channels_disagree,
};

fn axle_channels_disagree(traffic: &Traffic, judge: &mut Judge) {
    let limit = judge.limit(&CHANNELS);
    for end in End::BOTH {
        let channels = [(end, Signal::AxleChannel1), (end, Signal::AxleChannel2)];
        for (start, [one, two], lasted) in traffic.at_odds(channels, limit, |one, two| one.value != two.value) {
            judge.find(start.due(limit), [lasted, citing(one), citing(two)], |_| {
                format!(
                    "At {} axle counter channel 1 showed {} and channel 2 {} for over {}.",
                    traffic.name(end),
                    one.value,
                    two.value,
                    length(limit)
                )
            });
        }
    }
}

pub static CLEARED_BEFORE_PILOT_TRAIN: Rule = Rule {
    id: "cleared-before-pilot-train",
    title: "Section cleared before the pilot train",
    family: Family::AxleCounter,
    severity: Severity::Critical,
    cause: Cause::Equipment,
    source: "Axle counter resetting practice; the manual's extracts have no paragraph on it",
    explanation: "After a preparatory reset the section shows clear although no train has passed through it since. \
        Only that first train, sent at caution, proves the line.",
    lawful: "Clearing as the pilot train is counted out.",
    thresholds: &[],
    needs: &[Any(&[Signal::PrepReset]), Occupancy, Any(&[Signal::AxlesOut, Signal::HomeTrack])],
    follows: &[],
    check: cleared_before_pilot_train,
};

fn cleared_before_pilot_train(traffic: &Traffic, judge: &mut Judge) {
    for prepared in traffic.changes_to(Signal::PrepReset, On) {
        let Some(passage) = traffic.passage_at(prepared.time) else { continue };
        let Some(cleared) = passage.occupation.cleared else { continue };
        let to = cleared.time + traffic.tie(cleared, cleared.end.other());
        let unpassed = End::BOTH.map(|end| {
            let home = traffic.track(end, Signal::HomeTrack);
            let passed = !traffic.track(end, Signal::AxlesOut).between(prepared.time, to).is_empty()
                || home.sometime(&[Occupied], prepared.time, to).is_yes();
            let watched = home.known_throughout(prepared.time, cleared.time)
                || home.is_empty() && (traffic.has(end, Signal::AxlesOut) || !traffic.fitted(end, Signal::HomeTrack));
            Truth::from(!passed).and(|| Truth::provided(watched && traffic.listening(end, prepared.time, cleared.time)))
        });
        judge.find(cleared, [Truth::all(unpassed), citing(prepared)], |_| {
            "The section showed clear after a preparatory reset before any train had passed through it.".into()
        });
    }
}
