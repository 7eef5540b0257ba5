//! The events around the moment, beside the panels.

use lineclear_model::{Time, Zone};
use lineclear_replay::{Replay, Step, StepKind};
use maud::{Markup, html};

use super::movement::unchecked_rules;
use super::place::replay_link;
use crate::widgets::severity;

/// How many lines the server writes before and after the moment. The script keeps more.
const BEFORE: usize = 6;
const AFTER: usize = 14;

pub fn kind_class(kind: StepKind) -> &'static str {
    match kind {
        StepKind::Change(_) => "change",
        StepKind::Spoken | StepKind::Bell => "spoken",
        StepKind::Record => "record",
        StepKind::Remark => "remark",
        StepKind::Finding(_) => "found",
    }
}

pub fn draw(replay: &Replay, zone: &Zone, steps: &[Step], at: Time) -> Markup {
    let (section, unchecked) = (replay.section(), unchecked_rules(replay.audit()));
    let passed = steps.partition_point(|step| step.time <= at);
    let latest = steps[..passed].last().map(|step| step.time);
    let findings: Vec<_> = (steps.iter().enumerate())
        .filter_map(
            |(index, step)| if let StepKind::Finding(finding) = step.kind { Some((index, finding)) } else { None },
        )
        .collect();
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
                            (zone.format(finding.time, "%H:%M:%S")) " " (finding.title()) " (" (finding.severity.name()) ")"
                        }
                    }
                }
            }
            ol #steps tabindex="0" aria-label="Events in time order" {
                @for step in &steps[passed.saturating_sub(BEFORE)..steps.len().min(passed + AFTER)] {
                    li.near.(kind_class(step.kind)).now[Some(step.time) == latest].later[step.time > at] {
                        a.step href=(replay_link(zone, section.id.as_str(), step.time)) {
                            time { (zone.format(step.time, "%H:%M:%S%.3f")) }
                            b { @if let Some(end) = step.end { (section.station(end)) } }
                            span { (step.words) }
                        }
                        @if let StepKind::Finding(finding) = step.kind {
                            a.open href={ "/findings/" (finding.id) } { (severity(finding.severity)) u { (finding.title()) } }
                        }
                    }
                }
            }
            @if steps.is_empty() { p.empty { "Nothing was recorded in these hours." } }
        }
    }
}
