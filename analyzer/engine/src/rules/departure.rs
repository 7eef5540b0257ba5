//! Starting a train into the section.

use super::prelude::*;

use crate::traffic::Authority;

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
        reported once axles are counted in, a Home track shows it, or the section clears with no reset.",
    lawful: "An axle counter that fails by itself and is reset, a shunt with a key out, and a train on paper.",
    thresholds: &[],
    needs: &[Occupancy, ARROW, BLOCK_KEYS],
    follows: &["departure-signal-without-line-clear"],
    check: entry_without_line_clear,
};

fn entry_without_line_clear(traffic: &Traffic, judge: &mut Judge) {
    for (index, passage) in traffic.passages.iter().enumerate() {
        let Some(entry) = passage.entry() else { continue };
        let unauthorised = match passage.authority {
            // Where times are too coarse to part it from its neighbour, the signs of a train may be that one's.
            Authority::None(arrow) if !passage.occupation.crowded => citing(arrow),
            Authority::None(_) | Authority::Unknown => Truth::Unknown,
            _ => continue,
        };
        let station = passage.from.unwrap_or(entry.end);
        judge.find(
            entry.at(station),
            [unauthorised, !super::axle_counter::failure(traffic, passage), citing(passage.sign)],
            |_| {
                let from = passage.from.map_or(String::new(), |from| format!(" from {}", traffic.name(from)));
                let paper = if traffic.speaks(station) { ", no paper" } else { "" };
                let written = traffic.registers.of_passage(index).next().is_some();
                let caveat = if written {
                    " The register shows no paper authority for it."
                } else {
                    traffic.paper_caveat(station)
                };
                format!("The section was entered{from} with no Line Clear{paper} and no key out for shunting.{caveat}")
            },
        );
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
        failed signal.",
    thresholds: &[SIGHTING],
    needs: &[Occupancy, ARROW, DEPARTURE_SIGNAL],
    follows: &[],
    check: departure_signal_passed_at_danger,
};

fn departure_signal_passed_at_danger(traffic: &Traffic, judge: &mut Judge) {
    let lead = judge.limit(&SIGHTING);
    for (passage, sender, green) in on_line_clear(traffic) {
        let (Some(entry), (signal, _)) = (passage.entry_at(sender), traffic.departure_signal(sender)) else { continue };
        let at_danger = traffic.was(sender, signal, &[Danger], lead, entry);
        if at_danger == Truth::No {
            continue;
        }
        // With a key out it may be a shunt, and with a reset and no sign of a train, a failure.
        let a_train = Truth::from(!traffic.key_out(entry).is_yes())
            .and(|| Truth::provided(passage.sign.is_some() || passage.reset.is_none()));
        judge.find(entry.at(sender), [at_danger, passage.no_paper, a_train, citing(green)], |_| {
            let (train, station) = (passage.called(), traffic.name(sender));
            format!(
                "{train} entered the section past {station}'s {} at danger.{}",
                signal.words(),
                traffic.paper_caveat(sender)
            )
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
    needs: &[Occupancy, DEPARTURE_SIGNAL],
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
            judge.find(entry.due(limit).at(sender), [traffic.stays(sender, signal, &[Proceed], entry, limit)], |_| {
                format!(
                    "{}'s {} was still at proceed {} after {} entered.",
                    traffic.name(sender),
                    signal.words(),
                    length(limit),
                    passage.called()
                )
            });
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
    needs: &[Any(&[Signal::AxleSection, Signal::LineFree]), ARROW],
    follows: &[],
    check: no_tol_on_entry,
};

fn no_tol_on_entry(traffic: &Traffic, judge: &mut Judge) {
    let limit = judge.limit(&TOL);
    for (passage, sender, green) in on_line_clear(traffic) {
        for (end, arrow) in [(sender, Signal::Tgt), (sender.other(), Signal::Tcf)] {
            let Some(entry) = passage.entry_at(end) else { continue };
            let (due, slack) = (entry.time + limit, traffic.slack(entry, entry.time + limit, end));
            let not_red =
                traffic.throughout(end, arrow, &[Off, Green, Flashing], due - slack - SECOND / 2, due + slack);
            if not_red != Truth::No && due + slack < passage.occupation.until {
                judge.find(
                    entry.due(limit).at(end),
                    [not_red, traffic.reaches(end, due + slack), citing(green)],
                    |[arrow, ..]| {
                        format!(
                            "{}, not red, {} after {} entered on Line Clear.",
                            traffic.showed(arrow),
                            length(limit),
                            passage.called()
                        )
                    },
                );
            }
        }
    }
}
