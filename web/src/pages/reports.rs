//! The forms that ask for a report, and the downloads that answer them.

use axum::http::header::CONTENT_SECURITY_POLICY;
use axum::response::{Html, IntoResponse, Response};
use jiff::ToSpan;
use jiff::civil::Date;
use lineclear_reports::{Dossier, Format, Report};
use maud::{Markup, html};
use serde::Deserialize;

use super::overview::nothing_recorded;
use crate::app::now;
use crate::download::attachment;
use crate::error::{Error, Result};
use crate::frame::Tab;
use crate::params::{Params, parse_date, parse_time};
use crate::selection::given;
use crate::visit::Visit;
use crate::widgets::{heading, select};

const SIMULATED: &str = "Simulated data";
const MOST_MONTHS: usize = 120;
/// An HTML report is one file that stands alone, so its stylesheet is inside it. It has no script.
const REPORT_POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; img-src 'self' data:; font-src data:; frame-ancestors 'none'";

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Order {
    date: String,
    month: String,
    section: String,
    from: String,
    to: String,
    finding: String,
    format: String,
}

impl Order {
    fn format(&self) -> Result<Format> {
        given(&self.format)
            .map_or(Some(Format::Pdf), Format::named)
            .ok_or_else(|| Error::bad_request("The format is pdf, xlsx or html."))
    }
}

pub async fn page(visit: Visit) -> Result<Response> {
    let page = visit.page(Tab::Reports, "Reports").assets(&["pages.css"]);
    let Some((first, last)) = visit.recorded_days().await? else { return Ok(page.body(nothing_recorded("Reports"))) };
    // The morning's report is of yesterday.
    let day = last.min(visit.zone().civil(now()).date().saturating_sub(1.day())).max(first);
    let months =
        last.first_of_month().series(-1.month()).take_while(|&month| month >= first.first_of_month()).take(MOST_MONTHS);
    let months = months.map(|month: Date| (month.strftime("%Y-%m").to_string(), month.strftime("%B %Y").to_string()));
    let sections = visit.subject_choices();
    let field = |label: &str, name: &str, kind: &str, value: String| {
        html! { label.field { span { (label) } input type=(kind) name=(name) value=(value) required; } }
    };
    Ok(page.body(html! {
        (heading("Reports", html! { "Each is made afresh from the record and the latest remarks, and says what could not be judged." }, html! {}))
        (form(
            "daily",
            "Daily exception report",
            "Every finding of one day, with its station, department, category and remarks. A day with none gives a nil report.",
            field("Day", "date", "date", day.to_string()),
        ))
        (form(
            "monthly",
            "Monthly divisional report",
            "Rates per 100 trains, the ranking of sections, repeat cases, cancellations, resets, occupation and closing times and \
             recording gaps, with the month before alongside.",
            select("Month", "month", "", months),
        ))
        (form(
            "dossier",
            "Incident dossier",
            "For an inquiry: the timeline, diagram, findings, clock corrections, gaps, layout and the unsigned SHA-256 hash report. \
             The full dossier is a zip that also holds the events which reproduce it. A finding’s page has a button for its own.",
            html! {
                (select("Section", "section", "", sections))
                (field("From", "from", "datetime-local", format!("{day}T06:00")))
                (field("To", "to", "datetime-local", format!("{day}T08:00")))
            },
        ))
    }))
}

fn form(kind: &str, title: &str, about: &str, fields: Markup) -> Markup {
    let bundled = kind == "dossier";
    html! {
        section.card.report id=(kind) {
            div { h2 { (title) } p.muted { (about) } }
            form.stack action={ "/reports/" (kind) } {
                div.filters { (fields) }
                div.filters {
                    @if bundled { button.primary { "Full dossier" } }
                    button.primary[!bundled] name="format" value="pdf" { "PDF" }
                    button name="format" value="xlsx" { "Excel" }
                    button name="format" value="html" { "Read here" }
                }
            }
        }
    }
}

pub async fn daily(visit: Visit, Params(order): Params<Order>) -> Result<Response> {
    let (day, format) = (parse_date(&order.date)?, order.format()?);
    send(&visit, Report::daily(&visit.app.store, day), format).await
}

pub async fn monthly(visit: Visit, Params(order): Params<Order>) -> Result<Response> {
    let month = parse_date(&format!("{}-01", order.month))
        .map_err(|_| Error::bad_request(format!("“{}” is not a month. Write it like 2026-03.", order.month)))?;
    send(&visit, Report::monthly(&visit.app.store, month), order.format()?).await
}

pub async fn dossier(visit: Visit, Params(order): Params<Order>) -> Result<Response> {
    let (store, zone) = (&visit.app.store, visit.zone());
    let format = given(&order.format).map(|_| order.format()).transpose()?;
    let turn = visit.app.turn().await?;
    let mut dossier = match given(&order.finding) {
        Some(id) => Dossier::of_finding(store, id).await?,
        None => {
            Dossier::between(store, &order.section, parse_time(zone, &order.from)?, parse_time(zone, &order.to)?)
                .await?
        }
    };
    if visit.app.simulated {
        dossier.mark(SIMULATED);
    }
    turn.blocking(move || match format {
        Some(format) => rendered(dossier.report(), format),
        None => Ok(attachment(&dossier.bundle_name(), "application/zip", dossier.bundle()?)),
    })
    .await
}

async fn send(
    visit: &Visit,
    report: impl Future<Output = Result<Report, lineclear_reports::Error>>,
    format: Format,
) -> Result<Response> {
    let turn = visit.app.turn().await?;
    let mut report = report.await?;
    if visit.app.simulated {
        report.mark(SIMULATED);
    }
    turn.blocking(move || rendered(&report, format)).await
}

fn rendered(report: &Report, format: Format) -> Result<Response> {
    let bytes = report.render(format)?;
    Ok(match format {
        Format::Html => ([(CONTENT_SECURITY_POLICY, REPORT_POLICY)], Html(bytes)).into_response(),
        _ => attachment(&report.file_name(format), format.media_type(), bytes),
    })
}
