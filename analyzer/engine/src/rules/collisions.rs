//! Two trains in one section, which is what block working exists to prevent.

use super::prelude::*;

use crate::traffic::Authority;

/// What shows which end a train came in by.
const CROSSINGS: Need = Acts(Who::Each, &[Signal::AxlesIn, Signal::HomeTrack, Signal::IbSection]);

pub static SECOND_TRAIN_IN_SECTION: Rule = Rule {
    id: "second-train-in-section",
    title: "Second train in the section",
    family: Family::Departure,
    severity: Severity::Critical,
    cause: Cause::Operating,
    source: "General Rule 8.01",
    explanation: "With a train in the section, another enters from either end, as its axles counted in or that end's tracks \
        show. It is laid at the end that the second came from, with or without a paper.",
    lawful: "A shunt behind a departing train with the shunt key out, a train pushing back, and a second train that goes \
        only as far as an IB signal.",
    thresholds: &[],
    needs: &[Entries, AUTHORITY, CROSSINGS],
    follows: &[
        "line-clear-on-occupied-line",
        "opposing-line-clear",
        "paper-line-clear-conflict",
        "departure-signal-not-replaced",
    ],
    check: second_train_in_section,
};

fn second_train_in_section(traffic: &Traffic, judge: &mut Judge) {
    for (passage, second) in traffic.passages.iter().filter_map(|passage| Some((passage, passage.second?))) {
        let (entered, way) = (second.crossing.first, second.crossing.way.map(|(_, shown)| shown));
        let act = entered.alone().of(passage);
        judge.find(act, [citing(way), second.proved, citing(passage.counted_in.or(passage.sign))], |_| {
            let (station, first) = (traffic.name(entered.end), passage.called());
            let meeting = match second.first_from {
                Some(from) if from == entered.end => format!("behind {first}, which had not left it"),
                Some(from) => format!("toward {first} from {}, which had not left it", traffic.name(from)),
                None => format!("while {first} was in it"),
            };
            let caveat = match way {
                Some(_) => "",
                None => " The track does not show which way it ran, but no train was being received and the section did not clear.",
            };
            format!("A second train entered the section from {station}, {meeting}.{caveat}")
        });
    }
}

pub static ENTRY_AGAINST_LINE_CLEAR: Rule = Rule {
    id: "entry-against-line-clear",
    title: "Entry against Line Clear",
    family: Family::Departure,
    severity: Severity::Critical,
    cause: Cause::Operating,
    source: "General Rule 8.01; Block Working Manual, single-line panel 3.5(A)(i) steps 5 to 8",
    explanation: "Line Clear is held for one direction, and the section is entered from the other end. The train that has \
        the Line Clear may start toward it.",
    lawful: "Where both ends hold Line Clear, the fault is the opposing Line Clear and not the entry.",
    thresholds: &[],
    needs: &[Entries, ARROW, CROSSINGS],
    follows: &["departure-signal-without-line-clear", "shunt-key-out-under-line-clear", "paper-line-clear-conflict"],
    check: entry_against_line_clear,
};

fn entry_against_line_clear(traffic: &Traffic, judge: &mut Judge) {
    for passage in &traffic.passages {
        let (Authority::Against(green), Some(from)) = (passage.authority, passage.from) else { continue };
        let Some(entry) = passage.entry_at(from) else { continue };
        let met = passage.met.map(|met| met.first);
        judge.find(entry.at(from), [citing(passage.sign), citing(green), citing(met)], |_| {
            let (station, holder) = (traffic.name(from), traffic.name(from.other()));
            let then = met.map_or(String::new(), |_| format!(" A train then entered from {holder} too."));
            format!(
                "The section was entered from {station} while {holder} held Line Clear for the other direction.{then}"
            )
        });
    }
}
