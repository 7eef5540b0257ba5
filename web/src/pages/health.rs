//! `/equipment`: each point's throw time and each track's bounce over the weeks, worst first.

use axum::response::Response;
use jiff::ToSpan;
use jiff::civil::Date;
use lineclear_model::words::{counted, grouped};
use lineclear_model::{Millis, SECOND, Text, Time, Zone};
use lineclear_reports::{Health, PointHealth, TrackHealth};
use maud::{Markup, html};
use serde::Deserialize;

use crate::error::{Error, Result};
use crate::frame::Tab;
use crate::params::{Params, link, parse_date, time_param};
use crate::visit::Visit;
use crate::widgets::{empty, heading, input, select};

const WEEKS: i64 = 8;
/// The value of `station` that asks for every yard.
const ALL: &str = "all";
const MOST_ROWS: usize = 200;

#[derive(Deserialize)]
pub struct Query {
    station: Option<String>,
    to: Option<String>,
}

pub async fn page(visit: Visit, Params(query): Params<Query>) -> Result<Response> {
    let (zone, yards) = (visit.zone(), &visit.layout().yards);
    let page = visit.page(Tab::Health, "Equipment health").assets(&["pages.css", "health.css"]);
    let Some((record, first_yard)) = visit.recorded_days().await?.zip(yards.first()) else {
        let help = html! { "Points and tracks appear here once the layout has a yard. " a href="/import" { "Import a logger export" } ", and one is drafted." };
        return Ok(page.body(html! {
            (heading("Equipment health", html! {}, html! {})) div.card { (empty("No yard is recorded", help)) }
        }));
    };
    let asked = query.station.as_deref().unwrap_or(first_yard.code.as_str());
    let (chosen, stations) = match visit.layout().yard(asked) {
        Some(yard) => (yard.code.as_str(), vec![yard.code]),
        None if asked == ALL => (ALL, yards.iter().map(|yard| yard.code).collect()),
        None => return Err(Error::not_found(format!("The layout has no yard at “{asked}”."))),
    };
    let last = query.to.as_deref().map(parse_date).transpose()?.unwrap_or(record.1);
    let starts = (1..=WEEKS).rev().map(|back| last.saturating_sub((7 * back - 1).days()));
    let weeks: Vec<_> = starts.filter(|start| start.saturating_add(6.days()) >= record.0.min(last)).collect();
    // There is no earlier stretch to compare with, so the first is empty.
    let days = weeks.first().into_iter().chain(&weeks).copied().chain([last.saturating_add(1.day())]);
    let edges: Vec<_> = days.filter_map(|day| zone.start_of(day)).collect();
    let _turn = visit.app.turn().await?;
    let health = Health::of(&visit.app.store, &stations, &edges).await?;

    let codes = yards.iter().map(|yard| (yard.code.as_str(), yard.code.as_str()));
    let tools = html! {
        form.filters action="/equipment" {
            (select("Station", "station", chosen, codes.chain([(ALL, "All stations")])))
            (input("Weeks up to", "to", "date", &last.to_string()))
            button { "Show" }
        }
    };
    let name = if stations.len() == 1 { stations[0].as_str() } else { "All stations" };
    let lead = html! { (name) ", " (counted(weeks.len() as u64, "week")) " up to " (last.strftime("%-d %b %Y")) ", worst first" };
    let tables = Tables { zone, weeks: &weeks, with_station: stations.len() > 1 };
    Ok(page.body(html! { (heading("Equipment health", lead, tools)) (tables.points(&health.points)) (tables.tracks(&health.tracks)) }))
}

struct Tables<'a> {
    zone: &'a Zone,
    weeks: &'a [Date],
    with_station: bool,
}

fn seconds(length: Millis) -> String {
    format!("{:.2}", length as f64 / 1000.0)
}

/// A figure over a bar that shows its share of the table's greatest.
fn week(figure: Option<(String, f64)>) -> Markup {
    html! {
        td.number.week {
            @match figure {
                Some((words, share)) => { (words) svg aria-hidden="true" { rect width={ (format!("{:.0}", share * 100.0)) "%" } height="100%" {} } },
                None => span.muted { "–" },
            }
        }
    }
}

fn more(all: usize) -> Markup {
    html! { @if all > MOST_ROWS { " These are the worst " (MOST_ROWS) " of " (grouped(all as u64)) ". Choose a station to see the rest." } }
}

impl Tables<'_> {
    fn heads(&self) -> Markup {
        html! { @for start in self.weeks { th.number { span.unseen { "Week from " } (start.strftime("%-d %b")) } } }
    }

    fn name(&self, station: Text, name: Text) -> Markup {
        html! { th.free-text scope="row" { @if self.with_station { span.muted { (station) } " " } (name) } }
    }

    /// The relay graph of `length` from `time`.
    fn graph(&self, station: Text, relays: &[Text], time: Time, length: Millis) -> String {
        let margin = (length / 2).max(SECOND);
        let [from, to, cursor] = [time - margin, time + length + margin, time].map(|it| time_param(self.zone, it));
        let mut pairs = vec![("station", station.as_str()), ("from", &from), ("to", &to), ("cursor", &cursor)];
        pairs.extend(relays.iter().map(|relay| ("relay", relay.as_str())));
        link("/relays", &pairs)
    }

    fn points(&self, points: &[PointHealth]) -> Markup {
        let greatest = points.iter().flat_map(|point| &point.medians).flatten().copied().max().unwrap_or(0).max(1);
        html! {
            section.card.flush #points {
                header { h2 { "Points" } span.muted.small { "The median throw in seconds, in the week from each date" } }
                @if points.is_empty() {
                    (empty("No point is recorded in these weeks", html! { "A point is known by relays such as 101NWKR and 101RWKR." }))
                } @else {
                    table.compact.health {
                        thead { tr { th { "Point" } th.number { "Throws" } (self.heads()) th.number { "Longest" } th { "Remarks" } } }
                        tbody { @for point in points.iter().take(MOST_ROWS) {
                            tr {
                                (self.name(point.station, point.number))
                                td.number { (grouped(point.throws as u64)) }
                                @for median in &point.medians[1..] { (week(median.map(|it| (seconds(it), it as f64 / greatest as f64)))) }
                                td.number { @if let Some((time, length)) = point.longest {
                                    a href=(self.graph(point.station, &point.relays, time, length)) { (seconds(length)) }
                                } }
                                td.remark { (point.remark()) }
                            }
                        } }
                    }
                    p.foot.muted.small {
                        "A throw runs from losing one detection to making the other. A failure is two minutes or more without detection, and may be maintenance. "
                        "A drop is shorter, and comes back on the same side." (more(points.len()))
                    }
                }
            }
        }
    }

    fn tracks(&self, tracks: &[TrackHealth]) -> Markup {
        let greatest = tracks.iter().flat_map(|track| &track.counts).flatten().copied().max().unwrap_or(0).max(1);
        let (unsteady, steady) = tracks.split_at(tracks.partition_point(|track| track.latest.is_some()));
        html! {
            section.card.flush #tracks {
                header { h2 { "Tracks" } span.muted.small { "Bounces and short pulses, in the week from each date" } }
                @if !unsteady.is_empty() {
                    table.compact.health {
                        thead { tr {
                            th { "Track" } th.number { "Occupied" } (self.heads())
                            th.number { "Bounces" } th.number { "Pulses" } th.number { "Per 100" } th { "Latest" }
                        } }
                        tbody { @for track in unsteady.iter().take(MOST_ROWS) {
                            tr {
                                (self.name(track.station, track.relay))
                                td.number { (grouped(track.occupations as u64)) }
                                @for count in &track.counts[1..] { (week(count.map(|it| (grouped(it as u64), it as f64 / greatest as f64)))) }
                                td.number { (grouped(track.bounces as u64)) }
                                td.number { (grouped(track.pulses as u64)) }
                                td.number { (track.rate().map_or("–".into(), |rate| format!("{rate:.1}"))) }
                                td { @if let Some(time) = track.latest {
                                    a href=(self.graph(track.station, &[track.relay], time, 0)) { (self.zone.format(time, "%-d %b %H:%M")) }
                                } }
                            }
                        } }
                    }
                }
                p.foot.muted.small {
                    "A bounce is a contact that changes again within 0.1 s. A pulse is a drop or a pick-up of under 1.2 s, which no vehicle makes. "
                    "“Per 100” is both, in 100 occupations. Not listed, having done neither: " (counted(steady.len() as u64, "track")) "." (more(unsteady.len()))
                }
            }
        }
    }
}
