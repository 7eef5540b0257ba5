//! What a reader of the audit should know about how its rows met the layout.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::infer;
use super::unwired::Gathered;
use crate::{End, Precision, SectionRecord, Text, Time, nearest};

/// The first few items, and how many more there are.
pub(super) fn listed(items: impl IntoIterator<Item = String>) -> String {
    const SHOWN: usize = 12;
    let items: Vec<_> = items.into_iter().collect();
    let shown = items[..items.len().min(SHOWN)].join(", ");
    if items.len() > SHOWN { format!("{shown} and {} more", items.len() - SHOWN) } else { shown }
}

pub(super) fn inferred(records: &[SectionRecord]) -> Option<String> {
    let inferred = records.iter().filter(|record| record.section.inferred);
    let sections = listed(inferred.map(|record| infer::describe(&record.section)));
    (!sections.is_empty()).then(|| format!("With no layout, the sections were inferred from the events: {sections}."))
}

pub(super) fn empty(records: &[SectionRecord]) -> Option<String> {
    let empty = records.iter().filter(|record| record.events.is_empty() && record.relays.is_empty());
    let sections = listed(empty.map(|record| record.section.id.to_string()));
    (!sections.is_empty()).then(|| format!("Nothing was recorded of these sections of the layout: {sections}."))
}

pub(super) fn preset(records: &[SectionRecord]) -> Option<String> {
    let relies = |record: &&SectionRecord| {
        let unchecked = |end| record.section.wiring(end).uses_preset() && !record.section.wiring(end).is_checked();
        let wired_at = |end| unchecked(end) && record.relays.iter().any(|row| row.end == end);
        End::BOTH.into_iter().any(wired_at)
    };
    let sections = listed(records.iter().filter(relies).map(|record| record.section.id.to_string()));
    (!sections.is_empty()).then(|| {
        format!(
            "The preset for panel relays is not checked against an approved circuit. Compare it with the station's \
             own before relying on a finding in {sections}."
        )
    })
}

/// A note for each end whose station was heard, but not all of its wired relays.
pub(super) fn absent_relays(records: &[SectionRecord], unwired: &Gathered) -> Vec<String> {
    let heard_at = |record: &SectionRecord| {
        let ends = End::BOTH.into_iter().filter(|&end| record.relays.iter().any(|row| row.end == end));
        ends.map(|end| record.section.station(end)).collect::<Vec<_>>()
    };
    let heard: FxHashSet<Text> = records.iter().flat_map(heard_at).collect();
    let mut notes = Vec::new();
    for record in records {
        let present: FxHashSet<_> = record.relays.iter().map(|row| (row.end, row.relay)).collect();
        for end in End::BOTH {
            let station = record.section.station(end);
            let others = unwired.get(&station);
            let describe = |relay: &Text| match nearest(
                relay.as_str(),
                others.into_iter().flat_map(BTreeMap::keys).map(String::as_str),
            ) {
                Some(meant) => format!("{relay} (the nearest name is {meant})"),
                None => relay.to_string(),
            };
            let wiring = record.section.wiring(end);
            let relays = wiring.relays().iter().filter(|&&relay| !wiring.is_optional(relay));
            let absent: Vec<_> = relays.filter(|&&relay| !present.contains(&(end, relay))).map(describe).collect();
            if !absent.is_empty() && (others.is_some() || heard.contains(&station)) {
                notes.push(format!(
                    "At {station}, relays wired for {} never appear, so what depends on them is unknown: {}.",
                    record.section.id,
                    absent.join(", ")
                ));
            }
        }
    }
    notes
}

/// Where two files give the same stretch of a station, one with its times cut, their rows cannot be matched.
pub(super) fn cut_copies(records: &[SectionRecord]) -> Option<String> {
    let has_cut_copy = |record: &&SectionRecord| {
        if record.relays.windows(2).all(|pair| pair[0].precision == pair[1].precision) {
            return false;
        }
        let mut spans: BTreeMap<_, (Time, Time, Precision)> = BTreeMap::new();
        for row in &record.relays {
            let span =
                spans.entry((row.end, row.relay, row.origin.file())).or_insert((row.time, row.time, row.precision));
            *span = (span.0.min(row.time), span.1.max(row.time), span.2.min(row.precision));
        }
        let spans: Vec<_> = spans.into_iter().collect();
        spans.chunk_by(|(a, _), (b, _)| (a.0, a.1) == (b.0, b.1)).any(|files| {
            let mut pairs = files.iter().flat_map(|(_, a)| files.iter().map(move |(_, b)| (a, b)));
            pairs.any(|(a, b)| a.2 < b.2 && a.0 < b.1 && b.0 < a.1)
        })
    };
    let sections = listed(records.iter().filter(has_cut_copy).map(|record| record.section.id.to_string()));
    (!sections.is_empty()).then(|| {
        format!(
            "Two files cover the same time in {sections}, and Excel has cut the times of one, so their rows count \
             twice. Leave out the cut file before relying on this audit."
        )
    })
}
