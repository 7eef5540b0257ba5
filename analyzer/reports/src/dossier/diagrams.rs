//! The dossier's timing diagrams, few enough changes to each that it stays legible.

use lineclear_model::{SECOND, Section, Time, Value};
use plotters::style::WHITE;

use super::Incident;
use crate::TimingDiagram;
use crate::chart::INK;
use crate::chart::lanes::Lane;
use crate::chart::marks::bar_colours;
use crate::chart::timing::movement_span;
use crate::document::{Block, Grid, Part, Sheet};
use crate::words::list;

/// About a train and a half.
const MOST_CHANGES: usize = 110;

pub(super) fn part(incident: &Incident, section: &Section) -> Part {
    let findings: Vec<_> = incident.findings.iter().map(|kept| kept.finding.clone()).collect();
    let Incident { zone, timeline, .. } = incident;
    let edges = edges(incident);
    let mut blocks = Vec::new();
    for pair in edges.windows(2) {
        let diagram = TimingDiagram { section, timeline, findings: &findings, from: pair[0], to: pair[1] - 1, zone };
        if edges.len() > 2 {
            let [from, to] = [pair[0], pair[1]].map(|time| zone.format(time, "%H:%M:%S"));
            blocks.push(Block::Subheading(format!("{from} to {to}")));
        }
        blocks.push(Block::Chart(diagram.draw(), Sheet::Grid(grid(&diagram))));
    }
    Part::new("Timing diagram", format!("Both stations, on {}.", super::timeline::whose_clock(incident)), blocks)
}

/// Where one diagram ends and the next begins: between movements if it can, and else after so many changes.
fn edges(incident: &Incident) -> Vec<Time> {
    let mut changes: Vec<_> = incident.events().iter().map(|event| event.time).collect();
    changes.dedup();
    let spans = || incident.audit.movements.iter().map(movement_span);
    let idle = |pair: &&[Time]| spans().all(|(first, last)| pair[1] <= first || pair[0] >= last);
    let (mut edges, mut rest) = (vec![incident.from], changes.as_slice());
    while rest.len() > MOST_CHANGES {
        let later = || rest[MOST_CHANGES / 3..MOST_CHANGES].windows(2);
        let length = |pair: &&[Time]| pair[1] - pair[0];
        let Some(pause) = later().filter(idle).max_by_key(length).or_else(|| later().max_by_key(length)) else { break };
        let edge = pause[1] - (length(&pause) / 2).min(30 * SECOND);
        edges.push(edge);
        rest = &rest[rest.partition_point(|&time| time < edge)..];
    }
    edges.push(incident.to);
    edges
}

fn grid(diagram: &TimingDiagram) -> Grid {
    let lanes = diagram.lanes();
    let mut moments = diagram.moments(&lanes);
    moments.retain(|&moment| {
        moment < diagram.to || lanes.iter().flat_map(|lane| &lane.spans).any(|span| span.from == moment)
    });
    let cell = |lane: &Lane, moment: Time| match lane
        .spans
        .iter()
        .rfind(|span| span.from <= moment)
        .filter(|_| lane.signal.holds())
    {
        Some(span) => {
            (lane.words(span.value), (span.value != Value::Unknown).then(|| bar_colours(lane.signal, span.value)))
        }
        None => (list(lane.spans.iter().filter(|span| span.from == moment).map(|span| span.value)), Some((WHITE, INK))),
    };
    let row = |lane: &Lane| {
        let derived = if lane.is_derived(diagram.section) { " (derived)" } else { "" };
        let label = format!("{}: {}{derived}", diagram.section.station(lane.end), lane.name());
        (label, moments.iter().map(|&moment| cell(lane, moment)).collect())
    };
    let head = |&moment: &Time| (diagram.zone.civil(moment), diagram.breaches().any(|finding| finding.time == moment));
    Grid { moments: moments.iter().map(head).collect(), rows: lanes.iter().map(row).collect() }
}
