//! The layout and the version that made the findings, and how to make them again.

use lineclear_model::words::{counted, duration};
use lineclear_model::{End, Instrument, Line, Section, Subject, Yard};

use super::Incident;
use super::excerpt::{Excerpt, TOLERANCE};
use crate::document::{Block, Cell, PRODUCT, Part, Table};
use crate::words::list;

pub(super) const AUDIT_COMMAND: &str = "lineclear audit events.csv --layout layout.toml";

/// The layout that governed the stretch, word for word. An inferred section is written out, since a few rows might infer another.
pub(super) fn layout_text(incident: &Incident) -> String {
    let section = match (incident.subject, &incident.division.kept) {
        (Subject::Section(section), None) | (Subject::Section(section @ Section { inferred: true, .. }), _) => section,
        (_, kept) => return kept.as_ref().map(|kept| kept.text.clone()).unwrap_or_default(),
    };
    // JSON's strings and arrays are TOML's too.
    let mut text = format!(
        "# Inferred from the section's whole record, since no layout was given.\ntimezone = {}\n\n[[section]]\nid = {}\n\
         stations = {}\nline = {}\ninstrument = {}\ncontrolled = {}\n",
        serde_json::json!(incident.zone.name()),
        serde_json::json!(section.id),
        serde_json::json!(section.stations),
        serde_json::json!(section.line),
        serde_json::json!(section.instrument),
        section.controlled,
    );
    for (key, _, stations) in equipment(section) {
        text += &format!("{key} = {}\n", serde_json::json!(stations));
    }
    text
}

/// Each kind that the section has: its key in a layout, its name, and its stations.
fn equipment(section: &Section) -> impl Iterator<Item = (&'static str, &'static str, Vec<&'static str>)> {
    let kinds = [
        ("ib_signal", "IB signal", section.ib_signal),
        ("slip_siding", "slip siding", section.slip_siding),
        ("catch_siding", "catch siding", section.catch_siding),
    ];
    kinds.into_iter().filter(|(.., ends)| ends.contains(&true)).map(|(key, name, ends)| {
        let fitted = End::BOTH.into_iter().filter(|&end| ends[end as usize]);
        (key, name, fitted.map(|end| section.station(end).as_str()).collect())
    })
}

fn describe(section: &Section) -> String {
    let [first, second] = section.stations;
    let mut traits = vec![match section.line {
        Line::Single => format!("Single line between {first} and {second}"),
        Line::Double => format!("Double line, from {first} to {second}"),
    }];
    let instrument = match section.instrument {
        Instrument::Ufsbi => "UFSBI block panel",
        Instrument::Ssbpac => "SSBPAC block panel",
        Instrument::Handle => "handle instrument",
        Instrument::PushButton => "push-button instrument",
    };
    traits.push(instrument.into());
    traits.extend(section.running_minutes.map(|minutes| format!("running time {minutes} minutes")));
    traits.extend(section.controlled.then(|| "controlled".into()));
    traits.extend(equipment(section).map(|(_, name, stations)| format!("{name} at {}", stations.join(" and "))));
    traits.join("; ")
}

fn describe_yard(yard: &Yard) -> String {
    let checked = if yard.checked { "checked" } else { "not checked" };
    let [lines, routes] =
        [(yard.lines.len(), "running line"), (yard.routes.len(), "route")].map(|(n, it)| counted(n as u64, it));
    format!("{lines}; {routes}; {checked} against the signalling plan")
}

pub(super) fn parts(incident: &Incident, excerpt: &Excerpt) -> Vec<Part> {
    [layout(incident), reproduction(incident, excerpt)].into_iter().chain(neighbours(incident, excerpt)).collect()
}

fn layout(incident: &Incident) -> Part {
    let section = incident.subject.section();
    let mut facts = vec![
        ("Program".into(), PRODUCT.into()),
        ("Version of the rules".into(), lineclear_engine::VERSION.into()),
        match incident.subject {
            Subject::Section(section) => (format!("Section {}", section.id), describe(section).into()),
            Subject::Yard(yard) => (incident.subject.name(), describe_yard(yard).into()),
        },
    ];
    let ends = section.into_iter().flat_map(|section| End::BOTH.map(|end| (section, end)));
    for (section, end) in ends.filter(|&(section, end)| !section.wiring(end).is_empty()) {
        let wiring = section.wiring(end);
        let preset = " The panel preset is used, which has not been checked against an approved circuit.";
        let words = format!("{}.{}", list(wiring.relays()), if wiring.uses_preset() { preset } else { "" });
        facts.push((format!("Relays read at {}", section.station(end)), words.into()));
    }
    match incident.division.kept.as_ref().filter(|_| section.is_none_or(|section| !section.inferred)) {
        Some(kept) => facts.extend([
            ("Layout".into(), format!("{}, revision {} in the database", kept.name, kept.revision).into()),
            ("Layout in force since".into(), Cell::moment(incident.zone, kept.kept)),
            (
                "It governs events from".into(),
                kept.from.map_or("The start of the record".into(), |from| Cell::moment(incident.zone, from)),
            ),
            ("SHA-256 of the layout".into(), kept.sha256.as_str().into()),
        ]),
        None => facts.push(("Layout".into(), "None was given: the section was inferred from its events.".into())),
    }
    Part::new("Layout and version", "The layout is enclosed in full as layout.toml.", [Block::Facts(facts)])
}

fn reproduction(incident: &Incident, excerpt: &Excerpt) -> Part {
    let [from, to] =
        [excerpt.complete.0, excerpt.complete.1].map(|time| incident.zone.format(time, "%d %b %Y %H:%M:%S"));
    let subject = if incident.subject.section().is_some() { "section" } else { "station" };
    let contents = format!(
        "events.csv holds {}: all of this {subject}'s from {from} to {to} by the stations' own clocks; before those, the \
         last row of each signal or relay, marked as its starting state; and after them, any row that shows a change \
         was lost or is a relay's first. The files are in the dossier's zip and attached to its PDF. Audit them with:",
        counted(excerpt.rows.len() as u64, "stored row"),
    );
    let outcome = if excerpt.reproduces {
        format!(
            "This was done when the dossier was made. It gave each finding above with the same id, wording and \
             evidence, and the same movements. A corrected time may differ by up to {}, since the clocks are then \
             compared over fewer events.",
            duration(TOLERANCE)
        )
    } else {
        "This was done when the dossier was made, with all the rows that this layout governs, and did NOT give the \
         findings above. They may rest on rows under another dated layout. Or they may be provisional, or older than the \
         latest events: then make the dossier again once they have settled."
            .into()
    };
    let blocks = [Block::Paragraph(contents), Block::Listing(AUDIT_COMMAND.into()), Block::Paragraph(outcome)];
    Part::new("Reproducing the findings", "", blocks)
}

fn neighbours(incident: &Incident, excerpt: &Excerpt) -> Option<Part> {
    let rows = excerpt.neighbours.iter().map(|finding| {
        let title = finding.title().into();
        [Cell::moment(incident.zone, finding.time), finding.station.into(), title, finding.id.as_str().into()]
    });
    let table = Table::new(["Date and time", "Station", "Rule", "Finding id"], rows);
    let lead = "An audit of the enclosed events also gives these, which lie outside the dossier's stretch.";
    (!table.rows.is_empty()).then(|| Part::of_table("Findings nearby", lead, table))
}
