//! Finds the ends of block sections among one station's relays.

use std::collections::{BTreeMap, BTreeSet};

use lineclear_model::{End, MINUTE, Time};

use super::Relays;
use super::names::{self, in_expression, toml};

/// A track belongs to a section if it moves with this share of its entries and clearings, in per cent.
const LEAST_SHARE: usize = 60;
const LEAST_TRAINS: usize = 3;

/// What one station has of one section.
#[derive(Debug, Default)]
pub struct SectionEnd {
    pub station: String,
    pub neighbour: Option<String>,
    /// Which end of a double line this is.
    pub double: Option<End>,
    /// Whether it has relays of an intermediate block signal, which changes what its last stop signal may do.
    pub has_ib: bool,
    /// The lines of its wiring table.
    pub lines: Vec<String>,
    pub relays: BTreeSet<String>,
}

pub fn find(station: &str, relays: &Relays) -> Vec<SectionEnd> {
    let mut ends = panels(station, relays);
    for counter in axle_counters(station, relays) {
        // A panel's own relay for the section is the better witness.
        if !ends.iter().any(|end| end.neighbour == counter.neighbour && end.lines[0].starts_with("preset")) {
            ends.push(counter);
        }
    }
    ends
}

fn panels(station: &str, relays: &Relays) -> Vec<SectionEnd> {
    let mut panels: BTreeMap<(&str, &str), BTreeMap<&str, &String>> = BTreeMap::new();
    for name in relays.keys() {
        if let Some((prefix, usual, suffix)) = names::panel_relay(name).filter(|_| name.len() <= 64) {
            panels.entry((prefix, suffix)).or_default().insert(usual, name);
        }
    }
    let mut ends = Vec::new();
    for ((prefix, suffix), found) in panels {
        let has = |usual| found.contains_key(usual);
        let kinds = match (has("AZTR_D"), has("AZTR_R")) {
            (true, true) => vec![Some(End::First), Some(End::Second)],
            (true, false) => vec![Some(End::First)],
            (false, true) => vec![Some(End::Second)],
            _ if has("TGTR") || has("TCFR") || (has("AZTR") && has("BTSR")) => vec![None],
            _ => continue,
        };
        let mut own = relays.keys().filter_map(|name| name.strip_prefix(prefix)?.strip_suffix(suffix));
        let has_ib = own.any(|name| name.to_ascii_uppercase().starts_with("IB"));
        let affixes = [("prefix", prefix), ("suffix", suffix)].into_iter().filter(|(_, text)| !text.is_empty());
        let mut lines = vec!["preset = \"panel\"  # not checked against an approved circuit".to_owned()];
        lines.extend(affixes.map(|(key, text)| format!("{key} = {}", toml(text))));
        ends.extend(kinds.into_iter().map(|double| SectionEnd {
            station: station.to_owned(),
            neighbour: names::neighbour(&format!("{prefix} {suffix}"), station),
            double,
            has_ib: has_ib && double != Some(End::Second),
            lines: lines.clone(),
            relays: found.values().map(|&name| name.clone()).collect(),
        }));
    }
    ends
}

fn axle_counters(station: &str, relays: &Relays) -> Vec<SectionEnd> {
    let mut counters: BTreeMap<&str, Vec<(bool, &String)>> = BTreeMap::new();
    for name in relays.keys() {
        if let Some((stem, is_channel)) = names::axle_counter_relay(name) {
            counters.entry(stem).or_default().push((is_channel, name));
        }
    }
    let end = |(stem, found): (&str, Vec<(bool, &String)>)| {
        let channels = found.iter().any(|&(is_channel, _)| is_channel);
        let used: Vec<_> = found.iter().filter(|found| found.0 == channels).map(|found| found.1).take(4).collect();
        let clear = used.iter().map(|name| in_expression(name)).collect::<Vec<_>>().join(" & ");
        let mut end = SectionEnd {
            station: station.to_owned(),
            neighbour: names::neighbour(stem, station),
            lines: vec![detection("AXLE_SECTION", &clear)],
            relays: used.iter().map(|&name| name.clone()).collect(),
            ..SectionEnd::default()
        };
        add_tracks(&mut end, &relays[used[0]], relays);
        end
    };
    counters.into_iter().map(end).collect()
}

fn detection(signal: &str, clear: &str) -> String {
    format!("{signal} = {{ clear = {}, occupied = \"else\" }}", toml(clear))
}

/// Wires the tracks that trains run over just as they enter or leave the section, where their names agree.
fn add_tracks(end: &mut SectionEnd, counter: &[(Time, bool)], relays: &Relays) {
    let trains: Vec<_> = counter.windows(2).filter(|pair| !pair[0].1 && pair[1].1).map(|p| (p[0].0, p[1].0)).collect();
    let share = |changes: &[(Time, bool)]| {
        let moves_near = |time: Time| {
            let next = changes.partition_point(|change| change.0 < time - MINUTE);
            changes.get(next).is_some_and(|change| change.0 <= time + MINUTE)
        };
        let seen = trains.iter().filter(|&&(entered, cleared)| moves_near(entered) || moves_near(cleared)).count();
        // A track in the middle of the yard moves for every train too, and for many others.
        100 * seen / trains.len().max(changes.len() / 2).max(LEAST_TRAINS)
    };
    let tracks = relays.iter().filter(|(name, _)| names::is_track_relay(name));
    let mut tracks: Vec<_> = tracks.map(|(name, rows)| (share(rows), name)).filter(|t| t.0 >= LEAST_SHARE).collect();
    tracks.sort_by_key(|&(share, name)| (std::cmp::Reverse(share), name));
    for (signal, letter) in [("HOME_TRACK", 'H'), ("APPROACH_TRACK", 'C')] {
        match tracks.iter().find(|(_, name)| names::is_track_of(letter, name)) {
            Some(&(share, name)) => {
                let line = detection(signal, &in_expression(name));
                end.lines.push(format!("{line}  # moves with {share}% of this section's trains"));
                end.relays.insert(name.clone());
            }
            None => end.lines.push(format!("# {}", detection(signal, "RELAY"))),
        }
    }
    let others = tracks.iter().filter(|(_, name)| !end.relays.contains(*name)).take(6);
    let others: Vec<_> = others.map(|(share, name)| format!("{name} ({share}%)")).collect();
    if !others.is_empty() {
        end.lines.push(format!("# Other tracks that move with its trains: {}", others.join(", ")));
    }
}
