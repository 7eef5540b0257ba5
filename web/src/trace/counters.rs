//! `/counters`: the registers of the cancel and reset counters, each step beside its cause.

use axum::response::Response;
use lineclear_model::Signal;
use lineclear_store::{FindingFilter, Scope};
use maud::html;
use serde::Deserialize;

use super::place::{self, Day};
use super::register;
use crate::error::{Error, Result};
use crate::frame::Tab;
use crate::params::{Params, link};
use crate::period::Period;
use crate::selection::Selection;
use crate::visit::Visit;
use crate::widgets::{empty, heading, select};

const PAGE: usize = 100;

/// The rules that judge a counter.
const RULES: [(&str, Signal); 4] = [
    ("cancel-counter-missed", Signal::CancelCounter),
    ("cancel-counter-jump", Signal::CancelCounter),
    ("cancel-counter-unexplained", Signal::CancelCounter),
    ("reset-counter-anomaly", Signal::ResetCounter),
];

#[derive(Deserialize)]
pub struct Query {
    section: Option<String>,
    #[serde(default)]
    from: String,
    #[serde(default)]
    to: String,
    page: Option<usize>,
}

pub async fn page(visit: Visit, Params(query): Params<Query>) -> Result<Response> {
    let (store, zone) = (&visit.app.store, visit.zone());
    let section = query.section.as_deref().map(|id| visit.section(id)).transpose()?.map(|section| section.id.as_str());
    let range = Selection { from: query.from, to: query.to, ..Selection::default() };
    let Some(period) = Period::chosen(&visit, &range).await? else {
        return Ok(place::nothing_recorded(&visit, Tab::Counters, "Counter registers", None));
    };
    let (first, last) = (period.first, Day::new(zone, period.last)?);
    if first > last.date {
        return Err(Error::bad_request(format!("The range starts on {first}, after it ends on {}.", last.date)));
    }
    let scope = Scope::between(Day::new(zone, first)?.from, last.to).in_section(section);
    let audits = store.outlines(&scope).await?;
    let mut findings = Vec::new();
    for (rule, counter) in RULES {
        let mut filter = FindingFilter::from(scope.clone());
        filter.rule = Some(rule.into());
        findings.extend(store.findings(&filter).await?.into_iter().map(|kept| (counter, kept.finding)));
    }
    let entries = register::entries(audits.iter().flat_map(|audit| &audit.counter_steps), &findings);

    let (from, to) = (first.to_string(), last.date.to_string());
    let address = |section: &str, page: &str| {
        link("/counters", &[("section", section), ("from", &from), ("to", &to), ("page", page)])
    };
    let ids = visit.layout().sections.iter().map(|section| (section.id.as_str(), section.id.as_str()));
    let chosen = section.unwrap_or_default();
    let tools = period.form("/counters", select("Section", "section", chosen, [("", "All")].into_iter().chain(ids)));
    let lead = html! {
        (section.unwrap_or("All sections")) ", " (period.words())
        ". Every cancellation and every reset should move its counter on by one."
    };
    let pages = entries.len().div_ceil(PAGE).max(1);
    let page = query.page.unwrap_or(1).clamp(1, pages);
    let body = html! {
        (heading("Counter registers", lead, tools))
        @if entries.is_empty() {
            div.card { (empty("No counter was seen to move", html! { "None moved on these days, or the record does not hold the counters." })) }
        } @else {
            @if page == 1 { (register::totals(&entries, |section| address(section, ""))) }
            section.card.flush.close-set {
                header {
                    h2 { "Steps, newest first" }
                    @if pages > 1 {
                        nav.pages aria-label="Pages" {
                            @if page > 1 { a rel="prev" href=(address(chosen, &(page - 1).to_string())) { "‹ Newer" } }
                            span.muted { "Page " (page) " of " (pages) }
                            @if page < pages { a rel="next" href=(address(chosen, &(page + 1).to_string())) { "Older ›" } }
                        }
                    }
                }
                (register::lines(zone, entries.iter().rev().skip((page - 1) * PAGE).take(PAGE)))
            }
        }
    };
    Ok(visit.page(Tab::Counters, "Counter registers").assets(&["trace-pages.css"]).body(body))
}
