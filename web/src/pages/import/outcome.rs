//! The last step: what was stored, and what the audit found in it.

use axum::response::Response;
use lineclear_engine::{Movement, SectionAudit};
use lineclear_model::HOUR;
use lineclear_model::words::counted;
use lineclear_store::{FindingFilter, Imported, KeptFinding, Scope};
use maud::{Markup, html};

use super::upload::{steps, stored};
use crate::error::Result;
use crate::frame::Tab;
use crate::pages::judged::unchecked_words;
use crate::pages::listing;
use crate::params::{link, time_param};
use crate::selection::Selection;
use crate::trace::yard_at;
use crate::visit::Visit;
use crate::widgets::{empty, heading, moment};

const MOST_ROWS: usize = 25;
const MOST_DRAWINGS: usize = 2;
const MOVEMENTS_READ: u64 = 2_000;

#[derive(Default)]
struct Found {
    total: u64,
    findings: Vec<KeptFinding>,
    noticed: Vec<Movement>,
    audits: Vec<SectionAudit>,
    range: Selection,
}

async fn found(visit: &Visit, imported: &Imported) -> Result<Found> {
    let (store, mut found) = (&visit.app.store, Found::default());
    let Some(extent) = imported.extent else { return Ok(found) };
    // Findings are on the section's clock, which may differ a little from the files'.
    let (from, to) = (extent.first - HOUR / 4, extent.last + HOUR / 4);
    [found.range.from, found.range.to] = [from, to].map(|time| visit.zone().format(time, "%F"));
    let subjects = [&imported.sections[..], &imported.yards].concat();
    if let [only] = subjects[..] {
        found.range.section = only.to_string();
    }
    for section in &subjects {
        let scope = Scope::between(from, to).in_section(section.as_str());
        found.audits.extend(store.outlines(&scope).await?);
        let movements = store.movements(&scope, 0, Some(MOVEMENTS_READ)).await?;
        found.noticed.extend(movements.into_iter().filter(|movement| movement.remark.is_some()));
        let mut filter = FindingFilter::from(scope);
        filter.limit = Some(MOST_ROWS as u64);
        found.total += store.count_findings(&filter).await?;
        found.findings.extend(store.findings(&filter).await?);
    }
    found.findings.sort_by_key(|kept| kept.finding.time);
    found.findings.truncate(MOST_ROWS);
    Ok(found)
}

pub async fn page(visit: &Visit, imported: &Imported) -> Result<Response> {
    let (found, zone) = (found(visit, imported).await?, visit.zone());
    let new: u64 = imported.files.iter().map(|file| file.stored).sum();
    let lead = match imported.files.len() {
        0 => "The layout is in force, and the record has been audited again.".into(),
        _ if imported.restored > 0 => format!(
            "{} stored, and {} audited again.",
            counted(new, "new event"),
            counted(imported.restored, "earlier one")
        ),
        _ if new == 0 => "Every row was in the database already.".into(),
        _ => format!("{} stored and audited.", counted(new, "new event")),
    };
    let mut drawings = Vec::new();
    if let Some(last) = imported.extent.map(|extent| extent.last) {
        let layout = &visit.app.store.division_during(last, last + 1).await?.layout;
        for yard in imported.yards.iter().filter_map(|code| layout.yard(code.as_str())).take(MOST_DRAWINGS) {
            drawings.push((last, yard_at(&visit.app.store, layout, yard.code, last).await?));
        }
    }
    Ok(visit.page(Tab::Import, "Imported").assets(&["pages.css", "trace.css", "yard.css"]).body(html! {
        (heading("Imported", html! { (lead) }, steps(2)))
        @for warning in &imported.warnings { p.notice.warning { (warning) } }
        @if imported.extent.is_some() {
            p.notice {
                (unchecked_words(&found.audits, None)) " "
                a href=(found.range.link("/coverage", &[])) { "See what could not be judged" }
            }
            @for (last, drawing) in drawings { div { p.muted.small { "As it stood on " (moment(zone, last)) } (drawing) } }
            @for code in &imported.yards {
                p { a.button.primary href=(link("/replay", &[("section", code.as_str())])) { "See " (code) "’s yard" } }
            }
            section.card.flush {
                header {
                    h2 { (counted(found.total, "finding")) @if found.total > MOST_ROWS as u64 { ", of which these are the first" } }
                    a href=(found.range.link("/findings", &[])) { "Filter and download" }
                }
                @if found.findings.is_empty() {
                    (empty("No breach was found in what could be checked", html! { "That is not proof that all was well." }))
                } @else {
                    (listing::table(zone, &found.findings))
                }
            }
            (noticed(visit, &found.noticed))
        }
        @if !imported.notes.is_empty() {
            section.card { h2 { "Notes on reading" } ul.plain-list { @for note in &imported.notes { li { (note) } } } }
        }
        @if !imported.files.is_empty() { section.card.flush { h2 { "Files" } (stored(visit, &imported.files)) } }
        p { a.button href="/import" { "Import more" } }
    }))
}

fn noticed(visit: &Visit, movements: &[Movement]) -> Markup {
    html! {
        @if !movements.is_empty() {
            section.card {
                h2 { "Worth a look, though no rule is broken" }
                ul.plain-list {
                    @for movement in movements.iter().take(MOST_ROWS) {
                        @let at = [("section", movement.section.as_str()), ("at", &time_param(visit.zone(), movement.time))];
                        li { a href=(link("/replay", &at)) { (movement.section) ", " (moment(visit.zone(), movement.time)) } ": " (movement.remark.map_or("", |remark| remark.as_str())) }
                    }
                }
            }
        }
    }
}
