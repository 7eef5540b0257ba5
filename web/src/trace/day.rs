//! `/day`: all that happened in one section on one day.

use axum::response::Response;
use lineclear_engine::{Movement, MovementKind, SectionAudit, rule_title};
use lineclear_model::words::{capitalised, counted, duration};
use lineclear_model::{Section, Severity, Time, Zone};
use maud::{Markup, html};
use serde::Deserialize;

use super::day_chart::{DayChart, letter};
use super::movement::{kind_words, name, unchecked_rules, way};
use super::place::{self, Day, replay_link};
use super::plot::finding_link;
use crate::error::Result;
use crate::frame::Tab;
use crate::params::{Params, link};
use crate::visit::Visit;
use crate::widgets::{empty, heading, input, severity};

const KINDS: [MovementKind; 5] =
    [MovementKind::Train, MovementKind::PushBack, MovementKind::Cancelled, MovementKind::Shunt, MovementKind::Other];

#[derive(Deserialize)]
pub struct Query {
    section: Option<String>,
    date: Option<String>,
}

pub async fn page(visit: Visit, Params(query): Params<Query>) -> Result<Response> {
    let (section, extent) = match place::section(&visit, query.section.as_deref()).await? {
        Some((section, Some(extent))) => (section, extent),
        other => {
            return Ok(place::nothing_recorded(&visit, Tab::Day, "Section day", other.map(|(section, _)| section)));
        }
    };
    let (id, zone) = (section.id.as_str(), visit.zone());
    let day = Day::asked(zone, query.date.as_deref(), extent)?;
    let then = visit.app.store.division_during(day.from, day.to).await?;
    let section = then.section(id).unwrap_or(section);
    let audit = visit.app.store.results(&day.scope().in_section(id)).await?.pop();
    let audit =
        audit.filter(|audit| !(audit.recorded.is_empty() && audit.movements.is_empty() && audit.gaps.is_empty()));

    let date = day.date.to_string();
    let tools = html! {
        form.tools { (place::section_field(&visit, section)) (input("Date", "date", "date", &date)) button { "Show" } }
        (day.neighbours(zone, extent, |date| link("/day", &[("section", id), ("date", date)])))
        a.button href=(link("/chart", &[("section", id), ("date", &date)])) { "Train chart" }
    };
    let body = html! {
        (heading(&format!("{id}, {}", day.words()), html! { @if let Some(audit) = &audit { (summary(audit, day)) } }, tools))
        @match &audit {
            Some(audit) => (Tables { section, audit, zone, day }.draw()),
            None => div.card { (empty("Nothing was recorded on this day", place::extent_words(zone, extent))) }
        }
    };
    Ok(visit.page(Tab::Day, &format!("{id} on {date}")).assets(&["trace-pages.css"]).body(body))
}

/// A movement counts on the day that it began, as in the reports.
fn summary(audit: &SectionAudit, day: Day) -> String {
    let begun: Vec<_> = audit.movements.iter().filter(|movement| day.scope().contains(movement.time)).collect();
    let trains = begun.iter().filter(|movement| movement.kind == MovementKind::Train).count();
    let parts = [
        (trains, "train"),
        (begun.len() - trains, "other movement"),
        (audit.findings.len(), "finding"),
        (audit.gaps.len(), "recording gap"),
    ];
    parts.map(|(count, thing)| counted(count as u64, thing)).join(" · ")
}

struct Tables<'a> {
    section: &'a Section,
    audit: &'a SectionAudit,
    zone: &'a Zone,
    day: Day,
}

impl Tables<'_> {
    fn draw(&self) -> Markup {
        let Self { section, audit, zone, day } = *self;
        html! {
            section.card aria-label="The day at a glance" { (DayChart { section, audit, zone }.draw(day)) (legend()) }
            (self.findings())
            (self.remarks())
            (self.gaps())
            (self.unjudged())
            (self.movements())
            (self.filtered())
        }
    }

    /// A time that opens the replay, with its date if it lies on another day.
    fn at(&self, time: Time) -> Markup {
        let pattern = if self.day.scope().contains(time) { "%H:%M:%S" } else { "%-d %b %H:%M:%S" };
        html! {
            a.nowrap href=(replay_link(self.zone, self.section.id.as_str(), time)) { time { (self.zone.format(time, pattern)) } }
        }
    }

    fn findings(&self) -> Markup {
        let (unchecked, date) = (unchecked_rules(self.audit), self.day.date.to_string());
        let rows = html! {
            @for finding in &self.audit.findings {
                tr {
                    td { a href=(finding_link(finding)) { time { (self.zone.format(finding.time, "%H:%M:%S")) } } }
                    td { (severity(finding.severity)) }
                    td { (finding.station) }
                    td { a href={ "/findings/" (finding.id) } { b { (finding.title()) } } br; (finding.message) }
                }
            }
        };
        html! {
            @if !self.audit.findings.is_empty() { (table("Findings", &["Replay", "Severity", "Station", "What happened"], rows)) }
            @if unchecked > 0 || !self.audit.unjudged.is_empty() {
                p.notice.warning {
                    "Not everything could be judged. "
                    @if unchecked > 0 { (counted(unchecked as u64, "rule")) " could not be checked in this section. " }
                    @if !self.audit.unjudged.is_empty() {
                        (counted(self.audit.unjudged.len() as u64, "act")) " could not be judged, because something was unknown. "
                    }
                    a.no-print href=(link("/coverage", &[("section", self.section.id.as_str()), ("from", &date), ("to", &date)])) { "See which" }
                }
            }
        }
    }

    fn remarks(&self) -> Markup {
        let remarked: Vec<_> = self.audit.movements.iter().filter_map(|it| Some((it, it.remark?))).collect();
        let rows = html! {
            @for (movement, remark) in &remarked {
                tr {
                    td { (self.at(movement.entered.unwrap_or(movement.time))) }
                    td.nowrap { (name(movement)) }
                    td.nowrap { (inside(movement)) }
                    td { (capitalised(remark.as_str())) }
                }
            }
        };
        html! { @if !remarked.is_empty() { (table("Worth a look", &["Replay", "Movement", "In the section", "Remark"], rows)) } }
    }

    fn gaps(&self) -> Markup {
        let rows = html! {
            @for gap in &self.audit.gaps {
                tr {
                    td { (self.at(gap.from)) }
                    td { @match gap.to { Some(to) => (self.at(to)), None => "still open" } }
                    td.nowrap { @if let Some(to) = gap.to { (duration(to - gap.from)) } }
                    td { (gap.station) }
                    td { (capitalised(&gap.cause())) }
                }
            }
        };
        html! { @if !self.audit.gaps.is_empty() { (table("Gaps in the record", &["From", "To", "Length", "Station", "Reason"], rows)) } }
    }

    fn unjudged(&self) -> Markup {
        let rows = html! {
            @for act in &self.audit.unjudged { tr { td { (self.at(act.time)) } td { (act.station) } td { (rule_title(act.rule)) } } }
        };
        let headings = ["Replay", "Station", "Rule that could not decide"];
        html! { @if !self.audit.unjudged.is_empty() { (table("Acts not judged", &headings, rows)) } }
    }

    fn filtered(&self) -> Markup {
        let rows = html! {
            @for rows in &self.audit.filtered {
                tr { td { (self.at(rows.from)) } td { (rows.station) } td { (rows.rows) } td { (capitalised(&rows.cause())) } }
            }
        };
        let all = self.audit.filtered.iter().map(|rows| rows.rows as u64).sum();
        html! {
            @if all > 0 {
                details.card.flush.close-set {
                    summary { h2 { "Rows filtered" } span.muted { (counted(all, "row")) ". They stay in the record, but count as no act." } }
                    table { thead { tr { @for heading in ["Replay", "Station", "Rows", "Why"] { th scope="col" { (heading) } } } } tbody { (rows) } }
                }
            }
        }
    }

    fn movements(&self) -> Markup {
        let cell = |time: Option<Time>, expected: bool| {
            html! { td { @match time { Some(time) => (self.at(time)), None if expected => i.muted { "unknown" }, None => span.muted { "–" } } } }
        };
        let rows = html! {
            @for movement in &self.audit.movements {
                @let entered = movement.kind != MovementKind::Cancelled;
                tr {
                    td { a href=(replay_link(self.zone, self.section.id.as_str(), movement.time)) { (name(movement)) } }
                    td.nowrap { (way(movement)) }
                    (cell(movement.line_clear, false))
                    (cell(movement.entered, entered))
                    (cell(movement.cleared, entered))
                    (cell(movement.closed, false))
                    td.nowrap { (inside(movement)) }
                }
            }
        };
        let headings = ["Movement", "Way", "Line Clear", "Entered", "Cleared", "Block closed", "In the section"];
        html! { @if !self.audit.movements.is_empty() { (table("Movements", &headings, rows)) } }
    }
}

fn inside(movement: &Movement) -> String {
    movement.entered.zip(movement.cleared).map(|(entered, cleared)| duration(cleared - entered)).unwrap_or_default()
}

fn table(title: &str, headings: &[&str], rows: Markup) -> Markup {
    html! {
        section.card.flush.close-set {
            h2 { (title) }
            table { thead { tr { @for heading in headings { th scope="col" { (heading) } } } } tbody { (rows) } }
        }
    }
}

fn legend() -> Markup {
    html! {
        ul.plot-legend {
            @for kind in KINDS { li { span.swatch.{ "is-" (kind.name()) } { (letter(kind)) } (kind_words(kind)) } }
            li { span.swatch.is-open {} "Block open" }
            li { span.swatch.is-unknown {} "Unknown, or a gap" }
            li { span.swatch.is-remark { "!" } "Remark" }
            @for grade in Severity::ALL { li { (severity(grade)) } }
            li.muted.no-print { "Click anything to replay it." }
        }
    }
}
