//! Starting a train into the section.

use super::prelude::*;

pub static DEPARTURE_SIGNAL_WITHOUT_LINE_CLEAR: Rule = Rule {
    id: "departure-signal-without-line-clear",
    title: "Departure signal off without Line Clear",
    family: Family::Departure,
    severity: Severity::Critical,
    cause: Cause::Equipment,
    source: "Block Working Manual, single-line panel 3.5(A)(i) steps 7 and 8",
    explanation: "The departure signal (the IB signal where there is one, else the last stop signal) turns to proceed \
        while TGT is not green. The block should hold it at danger.",
    lawful: "Reversing the control alone, with the signal staying at danger, is the handover test.",
    thresholds: &[],
    needs: &[DEPARTURE_SIGNAL, ARROW],
    follows: &[],
    check: departure_signal_without_line_clear,
};

fn departure_signal_without_line_clear(traffic: &Traffic, judge: &mut Judge) {
    for sender in traffic.senders() {
        for off in traffic.track(sender, traffic.departure_signal(sender).0).changes_to(Proceed) {
            judge.find(off, [traffic.arrow(sender, &[Off, Red, Flashing], off)], |[arrow]| {
                format!(
                    "{}'s {} went to proceed without Line Clear: {}.",
                    traffic.name(sender),
                    off.signal.words(),
                    traffic.showed(arrow)
                )
            });
        }
    }
}

pub static ENTRY_WITHOUT_LINE_CLEAR: Rule = Rule {
    id: "entry-without-line-clear",
    title: "Entry without Line Clear",
    family: Family::Departure,
    severity: Severity::Critical,
    cause: Cause::Operating,
    source: "Block Working Manual, single-line panel 3.5(A)(i) steps 5 to 8",
    explanation: "Something enters the section with no green TGT, no unused paper and no shunt or LCB key out. It is \
        reported once axles are counted in, a Home track shows it, or the section clears with no reset. A key of \
        which an export has no row is taken to be in, and the finding says so.",
    lawful: "An axle counter that fails by itself and is reset, a shunt with a key out, and a train on paper.",
    thresholds: &[],
    needs: &[Entries, ARROW, Keys],
    follows: &["departure-signal-without-line-clear"],
    check: entry_without_line_clear,
};

fn entry_without_line_clear(traffic: &Traffic, judge: &mut Judge) {
    for (index, passage) in traffic.passages.iter().enumerate() {
        let Some(entry) = passage.entry() else { continue };
        let station = passage.from.unwrap_or(entry.end);
        let unauthorised = traffic.unauthorised(passage).and(|| !traffic.counter_failed(passage));
        let act = if passage.under_failure { entry.alone() } else { entry.into() };
        judge.find(act.at(station), [unauthorised, citing(passage.sign)], |_| {
            let from = passage.from.map_or(String::new(), |from| format!(" from {}", traffic.name(from)));
            let paper = if traffic.speaks(station) { ", no paper" } else { "" };
            let caveat = match traffic.registers.of_passage(index).next() {
                Some(_) => " The register shows no paper authority for it.",
                None => traffic.paper_caveat(station),
            };
            let keys = traffic.key_caveat();
            let seen = if keys.is_empty() { "" } else { " seen to be" };
            format!("The section was entered{from} with no Line Clear{paper} and no key{seen} out for shunting.{keys}{caveat}")
        });
    }
}

const SIGHTING: Threshold = Threshold {
    name: "seconds",
    default: 10.0,
    meaning: "how long before the train the signal may have gone back to danger",
};

pub static DEPARTURE_SIGNAL_PASSED_AT_DANGER: Rule = Rule {
    id: "departure-signal-passed-at-danger",
    title: "Departure signal passed at danger",
    family: Family::Departure,
    severity: Severity::Critical,
    cause: Cause::Operating,
    source: "Block Working Manual, single-line panel 3.5(A)(i) step 8",
    explanation: "A train enters on Line Clear, with no unused paper, although the departure signal was not at proceed \
        in the 10 s before.",
    lawful: "The train itself puts the signal back just before it is counted in, and a paper authorises passing a \
        failed signal. A driver who has waited at an IB signal may pass it: see ib-signal-not-cleared.",
    thresholds: &[SIGHTING],
    needs: &[Entries, ARROW, DEPARTURE_SIGNAL],
    follows: &[],
    check: departure_signal_passed_at_danger,
};

fn departure_signal_passed_at_danger(traffic: &Traffic, judge: &mut Judge) {
    let (lead, wait) = (judge.limit(&SIGHTING), IB_SIGNAL_NOT_CLEARED.limit(&WAIT, traffic.section));
    for (passage, sender, entry, conditions) in passed_at_danger(traffic, lead) {
        let [at_danger, no_paper, green] = conditions;
        let unexcused = at_danger.and(|| !traffic.waited_at_ib_signal(sender, entry, wait));
        judge.find(entry.at(sender).of(passage), [unexcused, no_paper, green], |_| {
            let (train, station, signal) =
                (passage.called(), traffic.name(sender), traffic.departure_signal(sender).0.words());
            format!("{train} entered the section past {station}'s {signal} at danger.{}", traffic.paper_caveat(sender))
        });
    }
}

/// Each entry on Line Clear, and whether it was a train's, with no paper, past a signal at danger for `lead` before.
fn passed_at_danger<'a>(
    traffic: &'a Traffic,
    lead: Millis,
) -> impl Iterator<Item = (&'a Passage, End, Fact, [Truth; 3])> {
    on_line_clear(traffic).filter_map(move |(passage, sender, green)| {
        let (entry, (signal, _)) = (passage.entry_at(sender)?, traffic.departure_signal(sender));
        let at_danger =
            traffic.was(sender, signal, &[Danger], lead, entry).and(|| traffic.entered_as_a_train(passage, entry));
        Some((passage, sender, entry, [at_danger, passage.no_paper, citing(green)]))
    })
}

const WAIT: Threshold =
    Threshold { name: "minutes", default: 5.0, meaning: "how long the driver must wait before passing the IB signal" };

pub static IB_SIGNAL_NOT_CLEARED: Rule = Rule {
    id: "ib-signal-not-cleared",
    title: "IB signal did not clear",
    family: Family::Departure,
    severity: Severity::Major,
    cause: Cause::Equipment,
    source: "General Rule 3.75",
    explanation: "A train enters on Line Clear past an IB signal that was not at proceed in the 10 s before, after more \
        than 5 minutes in the IB section. The driver may pass it after waiting, so the fault is the signal's.",
    lawful: "A paper authorises passing a failed signal. A train that did not wait is departure-signal-passed-at-danger.",
    thresholds: &[WAIT],
    needs: &[
        Only(Kind::With(&[Signal::IbSignal])),
        Entries,
        ARROW,
        Any(&[Signal::IbSignal]),
        Any(&[Signal::IbSection]),
    ],
    follows: &[],
    check: ib_signal_not_cleared,
};

fn ib_signal_not_cleared(traffic: &Traffic, judge: &mut Judge) {
    let (lead, wait) = (DEPARTURE_SIGNAL_PASSED_AT_DANGER.limit(&SIGHTING, traffic.section), judge.limit(&WAIT));
    for (passage, sender, entry, [at_danger, no_paper, green]) in passed_at_danger(traffic, lead) {
        let waited = traffic.waited_at_ib_signal(sender, entry, wait);
        judge.find(entry.at(sender).of(passage), [at_danger, waited, no_paper, green], |[_, waited, ..]| {
            let (station, train, stood) = (traffic.name(sender), passage.called(), duration(entry.time - waited.time));
            format!("{station}'s IB signal did not clear for {train}, which passed it after {stood} in the IB section, as the driver may.")
        });
    }
}

/// Each passage that entered on Line Clear, with its sender and the green arrow.
pub fn on_line_clear<'a>(traffic: &'a Traffic) -> impl Iterator<Item = (&'a Passage, End, Fact)> {
    traffic.passages.iter().filter_map(|passage| Some((passage, passage.from?, passage.line_clear()?)))
}

const REPLACEMENT: Threshold = Threshold { name: "seconds", default: 5.0, meaning: "the time allowed after the entry" };

pub static DEPARTURE_SIGNAL_NOT_REPLACED: Rule = Rule {
    id: "departure-signal-not-replaced",
    title: "Departure signal not replaced",
    family: Family::Departure,
    severity: Severity::Critical,
    cause: Cause::Equipment,
    source: "Block Working Manual, single-line panel 3.5(A)(i) step 8",
    explanation: "The departure signal is still at proceed 5 s after the entry. A second train could follow on it.",
    lawful: "At an IB station the last stop signal may be off for a second train.",
    thresholds: &[REPLACEMENT],
    needs: &[Entries, DEPARTURE_SIGNAL],
    follows: &[],
    check: departure_signal_not_replaced,
};

fn departure_signal_not_replaced(traffic: &Traffic, judge: &mut Judge) {
    let limit = judge.limit(&REPLACEMENT);
    for passage in &traffic.passages {
        for sender in traffic.senders().filter(|&sender| passage.from.is_none_or(|from| from == sender)) {
            let (Some(entry), (signal, _)) = (passage.entry_at(sender), traffic.departure_signal(sender)) else {
                continue;
            };
            judge.find(
                entry.due(limit).at(sender).of(passage),
                [traffic.stays(sender, signal, &[Proceed], entry, limit)],
                |_| {
                    format!(
                        "{}'s {} was still at proceed {} after {} entered.",
                        traffic.name(sender),
                        signal.words(),
                        duration(limit),
                        passage.called()
                    )
                },
            );
        }
    }
}

const TOL: Threshold = Threshold { name: "seconds", default: 5.0, meaning: "the time allowed after the entry" };

pub static NO_TOL_ON_ENTRY: Rule = Rule {
    id: "no-tol-on-entry",
    title: "No Train On Line after the entry",
    family: Family::Departure,
    severity: Severity::Major,
    cause: Cause::Equipment,
    source: "Block Working Manual, single-line panel 3.5(A)(i) steps 8 and 9",
    explanation: "Either station's arrow is not red 5 s after an entry on Line Clear. A green arrow over an occupied \
        section invites a second train.",
    lawful: "A paper train or a shunt lights no arrow.",
    thresholds: &[TOL],
    needs: &[Any(&[Signal::AxleSection, Signal::LineFree]), Entries, Lamp(&[Signal::Tgt, Signal::Tcf])],
    follows: &[],
    check: no_tol_on_entry,
};

fn no_tol_on_entry(traffic: &Traffic, judge: &mut Judge) {
    let limit = judge.limit(&TOL);
    for (passage, sender, green) in on_line_clear(traffic) {
        for (end, arrow) in [(sender, Signal::Tgt), (sender.other(), Signal::Tcf)] {
            let Some(entry) = passage.entry_at(end) else { continue };
            let not_red = traffic.not_red_after(passage, end, arrow, entry, limit);
            judge.find(entry.due(limit).at(end).of(passage), [not_red, citing(green)], |[arrow, _]| {
                let (shown, train) = (traffic.showed(arrow), passage.called());
                format!("{shown}, not red, {} after {train} entered on Line Clear.", duration(limit))
            });
        }
    }
}
