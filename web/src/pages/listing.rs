//! Findings as the rows of a table, for every page that lists them.

use lineclear_model::Zone;
use lineclear_model::words::capitalised;
use lineclear_store::{KeptFinding, Status};
use maud::{Markup, html};

use crate::widgets::severity;

pub fn status(status: Status) -> Markup {
    html! { span.tag.(status.name()) { (capitalised(status.name())) } }
}

pub fn standing(kept: &KeptFinding) -> Markup {
    html! {
        @if kept.withdrawn.is_some() {
            span.tag.withdrawn { "Withdrawn" }
        } @else {
            (status(kept.status()))
            @if kept.provisional { " " span.tag.provisional title="A late event could still change it" { "Provisional" } }
            @if !kept.finding.unchecked_wiring.is_empty() {
                " " span.tag.warning title="It rests on wiring that nobody has checked against the circuits" { "Unchecked wiring" }
            }
        }
    }
}

pub fn table(zone: &Zone, findings: &[KeptFinding]) -> Markup {
    html! {
        table.findings {
            thead { tr { th { "When" } th { "Severity" } th { "Where" } th { "What happened" } th { "Status" } } }
            tbody {
                @for kept in findings {
                    @let finding = &kept.finding;
                    tr.withdrawn[kept.withdrawn.is_some()] {
                        td.nowrap {
                            time datetime=(zone.rfc3339(finding.time)) {
                                (zone.format(finding.time, "%-d %b %Y")) small { (zone.format(finding.time, "%H:%M:%S")) }
                            }
                        }
                        td { (severity(finding.severity)) small { (capitalised(finding.cause.name())) } }
                        td.place { (finding.station) small { @if let Some(equipment) = finding.equipment { "Yard, " (equipment) } @else { (finding.section) } } }
                        td.what { a href={ "/findings/" (finding.id) } { (finding.rule_title()) } small { (finding.message) } }
                        td { (standing(kept)) }
                    }
                }
            }
        }
    }
}
