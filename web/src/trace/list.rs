//! The events around the moment, beside the panels.

use lineclear_engine::Finding;
use lineclear_model::{Section, Text, Time, Zone};
use lineclear_replay::{Step, StepKind};
use maud::{Markup, html};

use super::place::replay_link;
use super::slot::Slot;
use crate::widgets::severity;

/// How many lines the server writes before and after the moment. The script keeps more.
const BEFORE: usize = 6;
const AFTER: usize = 14;

/// One line of the list, of a section or of a yard.
pub struct Entry<'a> {
    pub time: Time,
    pub station: Option<Text>,
    pub class: &'static str,
    pub words: String,
    pub finding: Option<&'a Finding>,
    /// The slots that show the finding's evidence.
    pub proof: Vec<String>,
}

impl<'a> Entry<'a> {
    pub fn new(time: Time, station: Option<Text>, class: &'static str, words: String) -> Self {
        Self { time, station, class, words, finding: None, proof: Vec::new() }
    }

    pub fn of_step(section: &Section, step: Step<'a>) -> Self {
        let (class, finding) = match step.kind {
            StepKind::Change(_) => ("change", None),
            StepKind::Spoken | StepKind::Bell => ("spoken", None),
            StepKind::Record => ("record", None),
            StepKind::Remark => ("remark", None),
            StepKind::Finding(finding) => ("found", Some(finding)),
        };
        let proof = (finding.iter().flat_map(|finding| &finding.evidence))
            .filter_map(|row| Some(Slot::Signal(section.end_of(row.station.as_str())?, row.signal).name()))
            .collect();
        Self { finding, proof, ..Self::new(step.time, step.end.map(|end| section.station(end)), class, step.words) }
    }
}

/// `unchecked` is how many rules could not be checked in the section or the yard `id`.
pub fn draw(id: &str, unchecked: usize, zone: &Zone, steps: &[Entry], at: Time) -> Markup {
    let passed = steps.partition_point(|step| step.time <= at);
    let latest = steps[..passed].last().map(|step| step.time);
    let findings: Vec<_> = steps.iter().enumerate().filter_map(|(index, step)| Some((index, step.finding?))).collect();
    html! {
        section.card.events aria-label="Events" {
            header {
                h2 { "Events" }
                select #findings .scripted aria-label="Jump to a finding" disabled[findings.is_empty()] {
                    option value="" {
                        @match findings.len() {
                            0 if unchecked > 0 => { "No findings; rules unchecked: " (unchecked) }
                            0 => "No findings here",
                            1 => "Jump to the finding…",
                            count => { "Jump to one of " (count) " findings…" }
                        }
                    }
                    @for (index, finding) in findings {
                        option value=(index) {
                            (zone.format(steps[index].time, "%H:%M:%S")) " " (finding.title()) " (" (finding.severity.name()) ")"
                        }
                    }
                }
            }
            ol #steps tabindex="0" aria-label="Events in time order" {
                @for step in &steps[passed.saturating_sub(BEFORE)..steps.len().min(passed + AFTER)] {
                    li.near.(step.class).now[Some(step.time) == latest].later[step.time > at] {
                        a.step href=(replay_link(zone, id, step.time)) {
                            time { (zone.format(step.time, "%H:%M:%S%.3f")) }
                            b { @if let Some(station) = step.station { (station) } }
                            span { (step.words) }
                        }
                        @if let Some(finding) = step.finding {
                            a.open href={ "/findings/" (finding.id) } { (severity(finding.severity)) u { (finding.title()) } }
                        }
                    }
                }
            }
            @if steps.is_empty() { p.empty { "Nothing was recorded in these hours." } }
        }
    }
}
