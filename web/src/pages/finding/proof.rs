//! The events that prove a finding, and the stored rows behind them.

use lineclear_engine::{Evidence, Finding};
use lineclear_model::words::{capitalised, counted};
use lineclear_model::{HOUR, Millis, RegisterRow, SECOND, Signal, Time, Zone};
use lineclear_store::StoredEvent;
use maud::{Markup, html};

use crate::error::Result;
use crate::params::link;
use crate::visit::Visit;

/// Rows are listed from this long before the first event of the proof until this long after the last.
const AROUND: Millis = 30 * SECOND;
const MOST_ROWS: usize = 200;

pub struct RawRows {
    rows: Vec<StoredEvent>,
    from: Time,
    to: Time,
    /// How many more the stretch holds.
    left_out: usize,
}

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

/// The rows that the evidence cites, among every other row of the stations in the stretch that they span.
pub async fn raw_rows(visit: &Visit, finding: &Finding) -> Result<RawRows> {
    let (store, id) = (&visit.app.store, finding.section.as_str());
    // A state that was logged long before is proof too, but what happened since is not.
    let mut times: Vec<_> =
        finding.evidence.iter().map(|it| it.time).filter(|&it| (it - finding.time).abs() < HOUR).collect();
    times.push(finding.time);
    times.sort_unstable();
    let (from, to) = (times[0] - AROUND, times[times.len() - 1] + AROUND);
    let skew = store.skew(id, from, to).await?;
    let division = store.division_during(finding.time, finding.time + 1).await?;
    let mut others = Vec::new();
    for station in division.section(id).map_or(vec![finding.station], |section| section.stations.into()) {
        let [from, to] = [from, to + 1].map(|time| skew.on_own_clock(station, time));
        let own = store.station_rows(station.as_str(), from, to).await?.into_iter().filter(|row| !cites(finding, row));
        others.extend(own.map(|row| {
            let time = skew.on_section_clock(station, row.time);
            (times.iter().map(|&it| (it - time).abs()).min(), row)
        }));
    }
    others.sort_by_key(|(distance, row)| (row.starting, *distance));
    let left_out = others.len().saturating_sub(MOST_ROWS);

    let cited: Vec<_> = finding.evidence.iter().map(|evidence| evidence.origin.position()).collect();
    let mut rows = store.events_at(&cited).await?;
    rows.extend(others.into_iter().take(MOST_ROWS).map(|(_, row)| row));
    rows.sort_by(|a, b| (&a.station, a.time, a.row).cmp(&(&b.station, b.time, b.row)));
    Ok(RawRows { rows, left_out, from, to })
}

pub fn raw_table(zone: &Zone, finding: &Finding, RawRows { rows, left_out, from, to }: &RawRows) -> Markup {
    html! {
        section.card.flush #raw {
            header {
                h2 { "Raw events" }
                span.muted.small {
                    "As stored, on each station’s own clock: the proof, and the stations’ other rows, wired or not, from "
                    (zone.format(*from, "%H:%M:%S")) " to " (zone.format(*to, "%H:%M:%S"))
                }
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
                            td { code { (row.name) } @if let Some(other) = row.section.as_ref().filter(|it| !it.eq_ignore_ascii_case(finding.section.as_str())) { span.muted { " in " (other) } } }
                            td.free-text { (row.value) @if row.starting { span.muted { " (starting state)" } } }
                            td.free-text.muted { (row.source) @if let Some(line) = row.line { ", line " (line) } }
                            td.number.muted { (row.row) }
                            td { @if cites(finding, row) { span.tag { "Proof" } } }
                        }
                    }
                }
            }
            @if *left_out > 0 {
                p.foot.muted.small {
                    "These are the rows nearest to the proof. " (counted(*left_out as u64, "other row")) " of this stretch can be seen in the "
                    a href=(link("/relays", &[("finding", &finding.id)])) { "relay graph" } " and in the dossier."
                }
            }
        }
    }
}
