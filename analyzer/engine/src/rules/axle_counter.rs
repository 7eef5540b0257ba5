//! The axle counter: its counts, its failures and its resets.

use super::prelude::*;

use crate::traffic::counts;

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
    needs: &[Any(&[Signal::AxlesIn]), Any(&[Signal::AxlesOut]), Arrivals],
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
        let cite = |counts: &[Fact]| [counts.first(), counts.last()].map(|count| citing(count.copied()));
        let ([first_in, last_in], [first_out, last_out]) = (cite(&ins), cite(&outs));
        let conditions = [traffic.all_counted(passage, cleared), first_in, last_in, first_out, last_out];
        judge.find(cleared.at(outs[0].end), conditions, |_| {
            format!("The section cleared with {counted_in} axles counted in and {counted_out} counted out.")
        });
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
    needs: &[Occupancy, ARROW, Keys, Any(&[Signal::ResetButton])],
    follows: &[],
    check: axle_counter_failure,
};

fn axle_counter_failure(traffic: &Traffic, judge: &mut Judge) {
    for passage in traffic.passages.iter().filter(|passage| passage.reset.is_some()) {
        let Some(entry) = passage.entry() else { continue };
        let conditions =
            [traffic.counter_failed(passage), traffic.unsignalled(passage), citing(passage.occupation.cleared)];
        judge.find(entry, conditions, |[reset, ..]| {
            let (lasted, keys) = (duration(reset.time - entry.time), traffic.key_caveat());
            format!("The section showed occupied with no train counted in, and was reset after {lasted}.{keys}")
        });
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
        let (on_line, passage) = traffic.on_line_at_reset(reset);
        let counted_in = citing(passage.and_then(|passage| passage.counted_in));
        judge.find(reset, [on_line, traffic.not_seen_to_leave(passage, reset), counted_in], |_| {
            let train = passage.map_or_else(String::new, Passage::called);
            format!("{} reset the axle counter while {train} was in the section.", traffic.name(reset.end))
        });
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
        let longest = duration(own.iter().map(|bob| bob.pick_up.time - bob.drop.time).max().unwrap_or(0));
        let drops = if own.len() == 1 {
            format!("for {longest}")
        } else {
            format!("{} times, for {longest} at most,", own.len())
        };
        let cited: [Truth; 6] = std::array::from_fn(|index| citing(proof.get(index).copied()));
        let [_, pick_up, second, second_up, third, third_up] = cited;
        let by_itself = Truth::any(bobs.iter().map(|bob| bob.by_itself));
        judge.find(first, [by_itself, pick_up, second, second_up, third, third_up], |_| {
            format!("The section showed occupied {drops} at {}: too short for a train.", traffic.name(first.end))
        });
    }
    for (drop, too_short) in traffic.drops_cut_short() {
        judge.find(drop, [too_short], |_| "The section showed occupied for too short a time for a train.".into());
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
                    duration(limit)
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
        judge.find(cleared, [traffic.nothing_passed(prepared, cleared), citing(prepared)], |_| {
            "The section showed clear after a preparatory reset before any train had passed through it.".into()
        });
    }
}
