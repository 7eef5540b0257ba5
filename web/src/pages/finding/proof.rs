//! The events that prove a finding, and the stored rows behind them.

use lineclear_engine::{Evidence, Finding};
use lineclear_model::words::capitalised;
use lineclear_model::{HOUR, Millis, RegisterRow, SECOND, Signal, Time, Zone};
use lineclear_store::StoredEvent;
use maud::{Markup, html};

use crate::error::Result;
use crate::visit::Visit;

/// Relays that make one signal move a little apart.
const NEARBY: Millis = 3 * SECOND;
const MOST_NEIGHBOURS: usize = 60;

/// To the millisecond, and with its date if that is not the finding's.
fn exactly(zone: &Zone, time: Time, finding: &Finding) -> String {
    let same_day = zone.civil(time).date() == zone.civil(finding.time).date();
    zone.format(time, if same_day { "%H:%M:%S%.3f" } else { "%-d %b %H:%M:%S%.3f" })
}

pub fn evidence(zone: &Zone, finding: &Finding) -> Markup {
    let corrected = finding.evidence.iter().any(|evidence| evidence.time != evidence.recorded_time);
    html! {
        table.compact.evidence {
            caption { "The events that prove it" }
            thead { tr { th { "Time" } th { "Station" } th { "What" } th { "Showed" } @if corrected { th.nowrap { "Station’s own clock" } } } }
            tbody {
                @for evidence in &finding.evidence {
                    tr {
                        td.clock { (exactly(zone, evidence.time, finding)) }
                        td { (evidence.station) }
                        td { (capitalised(evidence.words())) @if evidence.derived { " " span.tag title="Worked out from other relays. The lamp itself was not logged." { "Derived" } } }
                        td.free-text { strong { (shown(zone, evidence)) } }
                        @if corrected { td.clock.muted { (exactly(zone, evidence.recorded_time, finding)) } }
                    }
                }
            }
        }
    }
}

fn shown(zone: &Zone, evidence: &Evidence) -> String {
    let as_written = || RegisterRow::in_words(&evidence.value, evidence.recorded_time, zone);
    (evidence.signal == Signal::Register).then(as_written).flatten().unwrap_or_else(|| evidence.value.clone())
}

fn cites(finding: &Finding, row: &StoredEvent) -> bool {
    finding.evidence.iter().any(|evidence| evidence.origin.position() == row.row)
}

/// The rows that the evidence cites, among their neighbours.
pub async fn raw_rows(visit: &Visit, finding: &Finding) -> Result<Vec<StoredEvent>> {
    let (store, section) = (&visit.app.store, finding.section.as_str());
    let cited: Vec<_> = finding.evidence.iter().map(|evidence| evidence.origin.position()).collect();
    let mut rows = store.events_at(&cited).await?;
    let recent = || finding.evidence.iter().filter(|evidence| (evidence.time - finding.time).abs() < HOUR);
    let times = || recent().map(|evidence| evidence.recorded_time);
    if let (Some(first), Some(last), Some(_)) = (times().min(), times().max(), visit.division.section(section)) {
        let near = |row: &StoredEvent| {
            recent().any(|it: &Evidence| {
                it.station == row.station.as_str() && (it.recorded_time - row.time).abs() <= NEARBY
            })
        };
        let around = store.excerpt(section, first - NEARBY, last + NEARBY + 1).await?;
        rows.extend(around.into_iter().filter(|row| near(row) && !row.starting).take(MOST_NEIGHBOURS));
    }
    rows.sort_by(|a, b| (&a.station, a.time, a.row).cmp(&(&b.station, b.time, b.row)));
    rows.dedup_by_key(|row| row.row);
    Ok(rows)
}

pub fn raw_table(zone: &Zone, finding: &Finding, rows: &[StoredEvent]) -> Markup {
    html! {
        section.card.flush #raw {
            header {
                h2 { "Raw events" }
                span.muted.small { "As stored, on each station’s own clock: the proof, and rows within " (NEARBY / SECOND) " s of it" }
            }
            table.compact {
                thead { tr { th { "Station" } th { "Time" } th { "Relay or signal" } th { "Value" } th { "Source" } th.number { "Row" } th { span.unseen { "Proof" } } } }
                tbody {
                    @for row in rows {
                        tr.proof[cites(finding, row)] {
                            td { (row.station) }
                            td.clock {
                                (exactly(zone, row.time, finding))
                                @if row.logged != row.time { small { "logged as " (exactly(zone, row.logged, finding)) } }
                            }
                            td { code { (row.name) } }
                            td.free-text { (row.value) @if row.starting { span.muted { " (starting state)" } } }
                            td.free-text.muted { (row.source) @if let Some(line) = row.line { ", line " (line) } }
                            td.number.muted { (row.row) }
                            td { @if cites(finding, row) { span.tag { "Proof" } } }
                        }
                    }
                }
            }
        }
    }
}
