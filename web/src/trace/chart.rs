//! `/chart`: the trains of a route against time, as a control office draws them.

use axum::response::Response;
use lineclear_model::{HOUR, Severity};
use lineclear_store::Scope;
use maud::{Markup, html};
use serde::Deserialize;

use super::place::{self, Day};
use super::route::routes;
use super::train_graph::TrainGraph;
use crate::error::{Error, Result};
use crate::frame::Tab;
use crate::params::{Params, link};
use crate::visit::Visit;
use crate::widgets::{empty, heading, input, select, severity};

const HOURS: [(i64, i64); 5] = [(0, 24), (0, 6), (6, 12), (12, 18), (18, 24)];

#[derive(Deserialize)]
pub struct Query {
    /// Any section of the route.
    section: Option<String>,
    date: Option<String>,
    /// Such as `6-12`.
    hours: Option<String>,
}

pub async fn page(visit: Visit, Params(query): Params<Query>) -> Result<Response> {
    let (store, zone) = (&visit.app.store, visit.zone());
    let chosen = place::section(&visit, query.section.as_deref()).await?.map(|(section, _)| section.id);
    let nothing = || Ok(place::nothing_recorded(&visit, Tab::Chart, "Train chart", None));
    let Some(extent) = store.extent(None).await? else { return nothing() };
    let day = Day::asked(zone, query.date.as_deref(), extent)?;
    // The line under the names that it had that day.
    let then = store.division_during(day.from, day.to).await?;
    let routes = routes(&then.layout.sections);
    let route = routes.iter().find(|route| route.sections().any(|section| Some(section.id) == chosen));
    let Some(route) = route.or(routes.first()) else { return nothing() };
    let (first, last) = query.hours.as_deref().map_or(Ok(HOURS[0]), parse_hours)?;
    let (from, to) = (
        day.from + first * HOUR,
        if last == 24 { day.to.max(day.from + (first + 1) * HOUR) } else { day.from + last * HOUR },
    );
    let mut audits = Vec::new();
    for section in route.sections() {
        audits.extend(store.results(&Scope::between(from, to).in_section(section.id.as_str())).await?);
    }

    let id_of = |route: &super::route::Route| route.stretches[0][0].id.as_str();
    let (date, hours) = (day.date.to_string(), format!("{first}-{last}"));
    let offered = HOURS.into_iter().chain((!HOURS.contains(&(first, last))).then_some((first, last)));
    let offered = offered.map(|(first, last)| (format!("{first}-{last}"), format!("{first:02}:00 to {last:02}:00")));
    let tools = html! {
        form.tools {
            (select("Route", "section", id_of(route), routes.iter().map(|route| (id_of(route), route.name()))))
            (input("Date", "date", "date", &date))
            (select("Hours", "hours", &hours, offered))
            button { "Show" }
        }
        (day.neighbours(zone, extent, |date| link("/chart", &[("section", id_of(route)), ("date", date), ("hours", &hours)])))
    };
    let lead = html! { "Stations are spaced by running time. Each section is on the clock of its first station." };
    let body = html! {
        (heading(&format!("{}, {}", route.name(), day.words()), lead, tools))
        section.card aria-label="Time-distance chart" {
            @if audits.iter().all(|audit| audit.recorded.is_empty() && audit.movements.is_empty()) {
                (empty("Nothing was recorded on this route in these hours", place::extent_words(zone, extent)))
            } @else {
                (TrainGraph { route, audits: &audits, zone, date: &date }.draw(from, to))
                (legend())
            }
        }
    };
    Ok(visit.page(Tab::Chart, &format!("Train chart for {date}")).assets(&["trace-pages.css"]).body(body))
}

fn parse_hours(text: &str) -> Result<(i64, i64)> {
    let hours = text.split_once('-').and_then(|(first, last)| Some((first.parse().ok()?, last.parse().ok()?)));
    (hours.filter(|&(first, last)| 0 <= first && first < last && last <= 24))
        .ok_or_else(|| Error::bad_request(format!("“{text}” is not a range of hours. Write it like 6-12.")))
}

fn legend() -> Markup {
    let lines = [
        ("train", "M2 2l20 12", "Train"),
        ("train is-doubtful", "M2 2l20 12", "Entry or arrival unseen"),
        ("push-back", "M2 2l10 12 10-12", "Pushed back"),
        ("shunt", "M4 5l3 6h10l3-6", "Shunt"),
        ("cancelled", "M8 4l8 8M16 4l-8 8", "Cancelled"),
        ("other", "M3 4v8M3 8h18M21 4v8", "Other occupation"),
    ];
    html! {
        ul.plot-legend {
            @for (class, path, words) in lines {
                li { svg.stroke.{ "is-" (class) } width="24" height="16" aria-hidden="true" { path d=(path) {} } (words) }
            }
            li { span.swatch.is-unknown {} "Not recorded" }
            @for grade in Severity::ALL { li { (severity(grade)) } }
        }
    }
}
