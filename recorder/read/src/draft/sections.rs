//! The `[[section]]` tables of a draft.

use std::collections::BTreeMap;

use lineclear_model::{End, Signal};

use super::ends::SectionEnd;
use super::names::toml;

const UNNAMED: &str = "OTHER";

/// A table for each section, with the wiring of one end or, where two ends face each other, of both.
pub fn tables(ends: &[SectionEnd]) -> Vec<String> {
    let (mut lines, mut ids) = (Vec::new(), BTreeMap::new());
    let mut waiting: Vec<_> = ends.iter().rev().collect();
    while let Some(end) = waiting.pop() {
        let unnamed = if end.station == UNNAMED { "NEXT" } else { UNNAMED };
        let neighbour = end.neighbour.as_deref().unwrap_or(unnamed);
        let faces = |(_, other): &(usize, &&SectionEnd)| {
            other.station == neighbour
                && other.neighbour.as_ref() == Some(&end.station)
                && other.double == end.double.map(End::other)
        };
        let facing = waiting.iter().enumerate().filter(faces).max_by_key(|(_, other)| end.facing == Some(other.side));
        let facing = facing.map(|(place, _)| place).map(|place| waiting.remove(place));
        let [first, second] =
            if end.double == Some(End::Second) { [neighbour, &end.station] } else { [&end.station, neighbour] };
        let id = format!("{first}-{second}");
        let id = match *ids.entry(id.clone()).and_modify(|uses| *uses += 1).or_insert(1) {
            1 => id,
            uses => format!("{id}-{uses}"),
        };
        let rename = if end.neighbour.is_none() {
            format!("  # put the next station's code for {unnamed}")
        } else {
            String::new()
        };
        lines.push(format!("\n[[section]]\nid = {}", toml(&id)));
        lines.push(format!("stations = [{}, {}]{rename}", toml(first), toml(second)));
        let ends: Vec<_> = [end].into_iter().chain(facing).collect();
        lines.extend(equipment(&ends));
        for end in ends {
            let bare = end.station.bytes().all(|byte| byte.is_ascii_alphanumeric());
            lines.push(format!("\n[section.wiring.{}]", if bare { end.station.clone() } else { toml(&end.station) }));
            lines.extend(end.lines.iter().cloned());
        }
    }
    lines
}

/// The keys that say what kind of section its ends' relays show.
fn equipment(ends: &[&SectionEnd]) -> Vec<String> {
    let double = ends.iter().any(|end| end.double.is_some());
    let mut lines = vec![
        format!("line = \"{}\"", if double { "double" } else { "single" }),
        format!("instrument = \"{}\"", ends.iter().find_map(|end| end.instrument).unwrap_or("ufsbi")),
        "# running_minutes = 10  # needed to find overdue trains".to_owned(),
    ];
    let stations = |has: &dyn Fn(&SectionEnd) -> bool| {
        let codes: Vec<_> = ends.iter().filter(|end| has(end)).map(|end| toml(&end.station)).collect();
        (!codes.is_empty()).then(|| codes.join(", "))
    };
    lines.push(match stations(&|end| end.has_ib) {
        Some(codes) => format!("ib_signal = [{codes}]  # these have relays named IB..."),
        None => {
            "# ib_signal = []  # stations with an IB signal; without it, their lawful departures are faulted".to_owned()
        }
    });
    let sidings = [
        ("slip_siding", [Signal::SlipKey, Signal::SlipPoint]),
        ("catch_siding", [Signal::CatchKey, Signal::CatchPoint]),
    ];
    for (key, signals) in sidings {
        let codes = stations(&|end| signals.iter().any(|signal| end.signals.contains(signal)));
        lines.extend(codes.map(|codes| format!("{key} = [{codes}]")));
    }
    lines
}
