//! Cancelling a Line Clear, before the train enters or after it has pushed back.

use super::prelude::*;

use crate::record::Spell;

/// Each cancellation that was seen to start. It runs at the receiver.
fn started<'a>(traffic: &'a Traffic) -> impl Iterator<Item = (Spell, Fact)> + 'a {
    traffic.cancellations.iter().filter(|spell| spell.start.change).map(|&spell| (spell, spell.start))
}

pub static CANCEL_WITHOUT_COOPERATION: Rule = Rule {
    id: "cancel-without-cooperation",
    title: "Cancellation without co-operation",
    family: Family::Cancellation,
    severity: Severity::Critical,
    cause: Cause::Equipment,
    source: "Block Working Manual, single-line panel 3.5(D) steps 3 and 4",
    explanation: "A cancellation starts while the sender's co-operation button is not pressed. The receiver alone must \
        not be able to take back a Line Clear.",
    lawful: "The sender lets go as soon as the timer has started.",
    thresholds: &[],
    needs: &[PANEL, CANCELLATIONS, Any(&[Signal::CoopButton, Signal::Coop])],
    follows: &[],
    check: cancel_without_cooperation,
};

fn cancel_without_cooperation(traffic: &Traffic, judge: &mut Judge) {
    for (_, start) in started(traffic) {
        let sender = start.end.other();
        judge.find(start, [traffic.without_cooperation(start)], |_| {
            format!(
                "A cancellation started at {} without {} pressing the co-operation button.",
                traffic.name(start.end),
                traffic.name(sender)
            )
        });
    }
}

pub static CANCEL_WITH_TRAIN_ON_LINE: Rule = Rule {
    id: "cancel-with-train-on-line",
    title: "Cancellation with the section occupied",
    family: Family::Cancellation,
    severity: Severity::Critical,
    cause: Cause::Operating,
    source: "Block Working Manual, single-line panel 3.5(D) and 3.5(E) step 1",
    explanation: "A cancellation starts while the section is occupied. When its timer runs out the block may close \
        over a train.",
    lawful: "Cancelling once a pushed-back train has cleared the section.",
    thresholds: &[],
    needs: &[PANEL, Acts(Who::Receiver, &[Signal::Cancel]), Occupancy],
    follows: &[],
    check: cancel_with_train_on_line,
};

fn cancel_with_train_on_line(traffic: &Traffic, judge: &mut Judge) {
    for (_, start) in started(traffic) {
        judge.find(start, [traffic.occupied_either_way(start)], |[occupied]| {
            format!("{} started a cancellation while {}.", traffic.name(start.end), traffic.showed(occupied))
        });
    }
}

pub static CANCEL_WITH_SIGNAL_OFF: Rule = Rule {
    id: "cancel-with-signal-off",
    title: "Cancellation with the departure signal off",
    family: Family::Cancellation,
    severity: Severity::Major,
    cause: Cause::Operating,
    source: "Block Working Manual, single-line panel 3.5(D) step 1",
    explanation: "A cancellation starts while the sender's departure signal is at proceed or its control reversed. The \
        train could still start.",
    lawful: "Putting the signal back first, however shortly before.",
    thresholds: &[],
    needs: &[
        PANEL,
        BothEnds(&[Signal::Cancel]),
        CANCELLATIONS,
        Any(&[Signal::Lss, Signal::LssControl, Signal::IbSignal, Signal::IbControl]),
    ],
    follows: &[],
    check: cancel_with_signal_off,
};

fn cancel_with_signal_off(traffic: &Traffic, judge: &mut Judge) {
    for (_, start) in started(traffic) {
        let sender = start.end.other();
        let (signal, control) = traffic.departure_signal(sender);
        let off = traffic.is(sender, signal, &[Proceed], start).or(|| traffic.is(sender, control, &[Reverse], start));
        judge.find(start.at(sender), [off], |[off]| format!("Line Clear was cancelled while {}.", traffic.showed(off)));
    }
}

const SHORTEST: Threshold =
    Threshold { name: "seconds", default: 119.0, meaning: "the shortest run that is not reported" };

pub static CANCEL_TIMER_SHORT: Rule = Rule {
    id: "cancel-timer-short",
    title: "Cancellation timer ran short",
    family: Family::Cancellation,
    severity: Severity::Critical,
    cause: Cause::Equipment,
    source: "Block Working Manual, single-line panel 3.5(D) steps 4 and 6",
    explanation: "A cancellation lasts under 119 s, against the manual's 120. The delay is what lets a train that has \
        already started show itself.",
    lawful: "A second is allowed for the logger.",
    thresholds: &[SHORTEST],
    needs: &[PANEL, CANCELLATIONS],
    follows: &[],
    check: cancel_timer_short,
};

fn cancel_timer_short(traffic: &Traffic, judge: &mut Judge) {
    let limit = judge.limit(&SHORTEST);
    for (spell, start) in started(traffic) {
        let short = traffic.ended_within(spell, limit);
        judge.find(short.fact().unwrap_or(start), [short, citing(start)], |[stop, _]| {
            let (station, lasted) = (traffic.name(start.end), duration(traffic.elapsed(start, stop)));
            format!("The cancellation at {station} ran for only {lasted}. The manual gives its timer 120 s.")
        });
    }
}

const LONGEST: Threshold =
    Threshold { name: "seconds", default: 132.0, meaning: "the longest lawful run of the timer" };

pub static CANCEL_TIMER_LONG: Rule = Rule {
    id: "cancel-timer-long",
    title: "Cancellation timer ran long",
    family: Family::Cancellation,
    severity: Severity::Minor,
    cause: Cause::Equipment,
    source: "Block Working Manual, single-line panel 3.5(D) step 6; the limit is the Signal Engineering Manual's for timers",
    explanation: "A cancellation lasts over 132 s, which is 120 s and a tenth. The timer is out of adjustment.",
    lawful: "Any time from 119 to 132 s.",
    thresholds: &[LONGEST],
    needs: &[PANEL, CANCELLATIONS],
    follows: &[],
    check: cancel_timer_long,
};

fn cancel_timer_long(traffic: &Traffic, judge: &mut Judge) {
    let limit = judge.limit(&LONGEST);
    for (spell, lasted) in traffic.lasting(Signal::Cancel, On, limit) {
        judge.find(spell.start.due(limit), [lasted, citing(spell.stop())], |_| {
            format!(
                "The cancellation at {} was still running after {}.",
                traffic.name(spell.start.end),
                duration(limit)
            )
        });
    }
}

pub static CANCEL_WITHOUT_PN: Rule = Rule {
    id: "cancel-without-pn",
    title: "Cancellation without PNs",
    family: Family::Cancellation,
    severity: Severity::Minor,
    cause: Cause::Operating,
    source: "Block Working Manual, single-line panel 3.5(D) steps 1 and 2, and 3.5(E) steps 3 and 4",
    explanation: "A cancellation starts without a PN from each end since the Line Clear was taken.",
    lawful: "The PNs may be given in either order.",
    thresholds: &[],
    needs: &[PANEL, CANCELLATIONS, Spoken(&[Signal::CancelPn]), ARROW],
    follows: &[],
    check: cancel_without_pn,
};

fn cancel_without_pn(traffic: &Traffic, judge: &mut Judge) {
    for (_, start) in started(traffic) {
        let taken = traffic.line_clears_up_to(start.time).last().map(|line_clear| line_clear.taken);
        let unsaid = End::BOTH.map(|end| traffic.unsaid_since(end, Signal::CancelPn, taken, start));
        let silent: Vec<End> = End::BOTH.into_iter().filter(|&end| unsaid[end as usize].is_yes()).collect();
        let station = if let [only] = silent[..] { only } else { start.end };
        judge.find(start.at(station), [Truth::any(unsaid), citing(taken)], |_| {
            let names: Vec<&str> = silent.iter().map(|&end| traffic.name(end).as_str()).collect();
            format!("Line Clear was cancelled with no PN from {}.", names.join(" or "))
        });
    }
}

pub static PUSH_BACK_NOT_CANCELLED: Rule = Rule {
    id: "push-back-not-cancelled",
    title: "Block closed after a push back with no cancellation",
    family: Family::Cancellation,
    severity: Severity::Major,
    cause: Cause::Equipment,
    source: "Block Working Manual, single-line panel 3.5(E)",
    explanation: "A train that entered on Line Clear pushes back, and the block closes with no cancellation. The panel \
        has taken the push back for an arrival.",
    lawful: "After a paper train or a shunt returns, there is no Line Clear to cancel.",
    thresholds: &[],
    needs: &[
        PANEL,
        BothEnds(&[Signal::Cancel]),
        Any(&[Signal::LineClosed]),
        ARROW,
        Arrivals,
        Any(&[Signal::AxlesOut, Signal::HomeTrack]),
    ],
    follows: &[],
    check: push_back_not_cancelled,
};

fn push_back_not_cancelled(traffic: &Traffic, judge: &mut Judge) {
    for (passage, sender, _) in super::departure::on_line_clear(traffic).filter(|(passage, ..)| passage.pushed_back()) {
        let Some(closed) = passage.closed() else { continue };
        let uncancelled = traffic.held(sender.other(), Signal::Cancel, &[Off], passage.occupation.start, closed);
        judge.find(closed.of(passage), [uncancelled, passage.seen_leaving(), citing(passage.entry())], |_| {
            format!(
                "The block closed with no cancellation after {} had pushed back to {}.",
                passage.called(),
                traffic.name(sender)
            )
        });
    }
}

pub static OPPOSITE_BEFORE_DETAINED: Rule = Rule {
    id: "opposite-before-detained",
    title: "Opposite Line Clear before the train was reported detained",
    family: Family::Cancellation,
    severity: Severity::Major,
    cause: Cause::Operating,
    source: "Block Working Manual, single-line panel 3.5(C)",
    explanation: "After a cancellation before entry, the next Line Clear is the other end's, and the first sender has \
        not said that its train is detained.",
    lawful: "A fresh Line Clear in the same direction needs no such message.",
    thresholds: &[],
    needs: &[Only(Kind::SingleLine), Spoken(&[Signal::TrainDetained]), ARROW],
    follows: &[],
    check: opposite_before_detained,
};

fn opposite_before_detained(traffic: &Traffic, judge: &mut Judge) {
    for &[first, next] in traffic.line_clears.array_windows().filter(|[first, next]| first.sender != next.sender) {
        let Some(cancelled) = traffic.cancelled(&first) else { continue };
        if traffic
            .passages_after(cancelled.time)
            .first()
            .is_some_and(|passage| passage.time() < next.taken.time && passage.is_a_train())
        {
            continue;
        }
        let unsaid = traffic.unsaid(first.sender, Signal::TrainDetained, Some(first.taken), next.taken);
        let none_between = traffic.follows_directly(&first, &next);
        judge.find(next.taken.at(next.sender), [unsaid, none_between, citing(first.taken), citing(cancelled)], |_| {
            let (sender, other) = (traffic.name(next.sender), traffic.name(first.sender));
            format!("{sender} took Line Clear after {other}'s was cancelled, before {other} had said that its train was detained.")
        });
    }
}
