//! The list of findings, and its download.

use std::collections::{BTreeMap, BTreeSet};

use axum::response::Response;
use lineclear_engine::all_rules;
use lineclear_model::words::{capitalised, counted, guarded};
use lineclear_model::{Severity, Zone};
use lineclear_store::{KeptFinding, Status};
use maud::{Markup, html};
use serde::Deserialize;

use super::{judged, listing};
use crate::download::attachment;
use crate::error::{Error, Result};
use crate::frame::Tab;
use crate::params::Params;
use crate::selection::{CAUSES, Selection, WITHDRAWN};
use crate::visit::Visit;
use crate::widgets::{empty, heading, input, select};

const PAGE_LENGTH: u64 = 50;
const LONGEST_DOWNLOAD: u64 = 200_000;

#[derive(Deserialize)]
pub struct Place {
    page: Option<u64>,
}

pub async fn page(
    visit: Visit,
    Params(selection): Params<Selection>,
    Params(place): Params<Place>,
) -> Result<Response> {
    let store = &visit.app.store;
    let mut filter = selection.filter(&visit)?;
    let mut withdrawn = filter.clone();
    withdrawn.withdrawn = true;
    let (total, withdrawn) = tokio::try_join!(store.count_findings(&filter), store.count_findings(&withdrawn))?;
    let pages = total.div_ceil(PAGE_LENGTH).max(1);
    let page = place.page.unwrap_or(1).clamp(1, pages);
    filter.newest_first = true;
    filter.offset = (page - 1) * PAGE_LENGTH;
    filter.limit = Some(PAGE_LENGTH);
    let findings = store.findings(&filter).await?;
    let judged = judged::caveat(&visit, &selection, &filter, total == 0).await?;

    let lead = html! {
        (counted(total, if filter.withdrawn { "withdrawn finding" } else { "finding" })) (described(&selection))
        @if total > 1 { ", newest first" } "."
        @if withdrawn > 0 && !filter.withdrawn {
            " " a href=(selection.link("/findings", &[("status", WITHDRAWN)])) { (withdrawn) " more withdrawn" } "."
        }
    };
    let download =
        html! { @if total > 0 { a.button href=(selection.link("/findings.csv", &[])) download { "Download as CSV" } } };
    Ok(visit.page(Tab::Findings, "Findings").assets(&["pages.css"]).body(html! {
        (heading("Findings", lead, download))
        (filters(&visit, &selection))
        section.card.flush {
            @if findings.is_empty() {
                (empty("No findings match", html! { "That is not proof that all was well: a rule is checked only where the record shows what it needs." }))
            } @else {
                (listing::table(visit.zone(), &findings))
            }
        }
        (pager(&selection, page, pages))
        (judged)
    }))
}

/// The filters in words, since a printed page has no form.
fn described(selection: &Selection) -> Markup {
    let parts = [
        ("from ", &selection.from),
        ("to ", &selection.to),
        ("section ", &selection.section),
        ("station ", &selection.station),
        ("rule ", &selection.rule),
        ("", &selection.severity),
        ("", &selection.cause),
        ("", &selection.status),
    ];
    let parts: Vec<_> =
        parts.iter().filter(|(_, value)| !value.is_empty()).map(|(words, value)| format!("{words}{value}")).collect();
    html! { @if !parts.is_empty() { span.print-only { " (" (parts.join(", ")) ")" } } }
}

fn any_of(options: impl IntoIterator<Item = (&'static str, String)>) -> impl Iterator<Item = (&'static str, String)> {
    [("", "Any".into())].into_iter().chain(options)
}

fn filters(visit: &Visit, selection: &Selection) -> Markup {
    let stations: BTreeSet<_> = visit.layout().stations().map(|code| code.as_str()).collect();
    let mut rules: Vec<_> = all_rules().map(|rule| (rule.id, rule.title.to_owned())).collect();
    let checks = visit.layout().yards.iter().flat_map(|yard| &yard.checks);
    rules.extend(checks.map(|check| (check.id.as_str(), check.title.clone())).collect::<BTreeMap<_, _>>());
    rules.sort_by(|a, b| a.1.cmp(&b.1));
    let plain = |name: &'static str| (name, capitalised(name));
    let code = |code: &'static str| (code, code.to_owned());
    // An address may give a time where the form has a date.
    let day = |text: &str| text.chars().take(10).collect::<String>();
    html! {
        form.filters.finding-filters action="/findings" aria-label="Filters" {
            (input("From", "from", "date", &day(&selection.from)))
            (input("To", "to", "date", &day(&selection.to)))
            (select("Section", "section", &selection.section, any_of(visit.subject_choices())))
            (select("Station", "station", &selection.station, any_of(stations.into_iter().map(code))))
            (select("Rule", "rule", &selection.rule, any_of(rules)))
            (select("Severity", "severity", &selection.severity, any_of(Severity::ALL.map(|each| plain(each.name())))))
            (select("Cause", "cause", &selection.cause, any_of(CAUSES.map(|each| plain(each.name())))))
            (select("Status", "status", &selection.status, any_of(Status::ALL.map(Status::name).into_iter().chain([WITHDRAWN]).map(plain))))
            button.primary { "Filter" }
            @if selection.link("", &[]).contains('?') { a.button href="/findings" { "Clear" } }
        }
    }
}

fn pager(selection: &Selection, page: u64, pages: u64) -> Markup {
    let step = |to: u64, words: &str| html! { a.button.no-print href=(selection.link("/findings", &[("page", &to.to_string())])) { (words) } };
    html! {
        @if pages > 1 {
            nav.pager aria-label="Pages" {
                @if page > 2 { (step(1, "Newest")) }
                @if page > 1 { (step(page - 1, "Newer")) }
                span { "Page " (page) " of " (pages) }
                @if page < pages { (step(page + 1, "Older")) }
                @if page + 1 < pages { (step(pages, "Oldest")) }
            }
        }
    }
}

pub async fn download(visit: Visit, Params(selection): Params<Selection>) -> Result<Response> {
    let mut filter = selection.filter(&visit)?;
    filter.newest_first = true;
    if visit.app.store.count_findings(&filter).await? > LONGEST_DOWNLOAD {
        return Err(Error::bad_request(format!(
            "A download holds at most {LONGEST_DOWNLOAD} findings. Choose fewer days."
        )));
    }
    let turn = visit.app.turn().await?;
    let findings = visit.app.store.findings(&filter).await?;
    let bytes = turn.blocking(move || as_csv(visit.zone(), &findings)).await?;
    Ok(attachment("findings.csv", "text/csv; charset=utf-8", bytes))
}

fn as_csv(zone: &Zone, findings: &[KeptFinding]) -> Result<Vec<u8>> {
    // Without the byte order mark Excel misreads Hindi.
    let mut csv = csv::Writer::from_writer(Vec::from("\u{feff}"));
    csv.write_record(
        "id,time,section,station,train,rule,severity,cause,message,status,department,remarks,reviewed_by,reviewed_at"
            .split(','),
    )?;
    for kept in findings {
        let (finding, review) = (&kept.finding, kept.review.as_ref());
        let cells = [
            finding.id.as_str(),
            &zone.rfc3339(finding.time),
            finding.section.as_str(),
            finding.station.as_str(),
            finding.train.map_or("", |train| train.as_str()),
            finding.rule.as_str(),
            finding.severity.name(),
            finding.cause.name(),
            &finding.message,
            if kept.withdrawn.is_some() { WITHDRAWN } else { kept.status().name() },
            review.map_or("", |review| &review.department),
            review.map_or("", |review| &review.remarks),
            review.map_or("", |review| &review.who),
            &review.map(|review| zone.rfc3339(review.when)).unwrap_or_default(),
        ];
        csv.write_record(cells.map(|cell| guarded(cell).into_owned()))?;
    }
    Ok(csv.into_inner()?)
}
