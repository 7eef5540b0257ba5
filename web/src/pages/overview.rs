//! The division at a glance, over a range of days.

use axum::response::Response;
use lineclear_engine::rule_title;
use lineclear_model::Severity;
use lineclear_model::words::{counted, grouped};
use lineclear_reports::{SectionSummary, Summary, Tally};
use lineclear_store::{FindingFilter, KeptFinding, Status};
use maud::{Markup, PreEscaped, html};

use super::{judged, listing};
use crate::error::Result;
use crate::frame::Tab;
use crate::params::Params;
use crate::period::Period;
use crate::selection::{CAUSES, Selection, WITHDRAWN};
use crate::visit::Visit;
use crate::widgets::{empty, heading, severity};

const ROWS: usize = 6;
const TREND_SIZE: (u32, u32) = (800, 220);

pub async fn page(visit: Visit, Params(asked): Params<Selection>) -> Result<Response> {
    let page = visit.page(Tab::Overview, "Overview").assets(&["pages.css"]);
    let Some(period) = Period::chosen(&visit, &asked).await? else {
        return Ok(page.body(nothing_recorded("Overview")));
    };
    let (store, range) = (&visit.app.store, period.selection());
    let filter = range.filter(&visit)?;
    let mut withdrawn = filter.clone();
    withdrawn.withdrawn = true;
    let (summary, pending, withdrawn) = tokio::join!(
        Summary::of(store, period.first, period.last),
        gravest_pending(&visit, filter),
        store.count_findings(&withdrawn)
    );
    let (summary, pending, withdrawn) = (summary?, pending?, withdrawn?);

    let lead = html! {
        (period.words()) " · " (counted(summary.trains, "train")) " in " (summary.places(|_| true))
        @if withdrawn > 0 {
            " · " a href=(range.link("/findings", &[("status", WITHDRAWN)])) { (counted(withdrawn, "withdrawn finding")) } " left out"
        }
    };
    Ok(page.body(html! {
        (heading("Overview", lead, html! { (period.shortcuts("/")) (period.form("/", html! {})) }))
        (judged::warning(&summary.judged, &range))
        (figures(&summary, &range))
        div.with-side {
            section.card { h2 { "Trend" } div.figure { (PreEscaped(summary.trend_chart(TREND_SIZE).svg())) } }
            (judged::card(&summary.judged, &range))
        }
        @if summary.findings.all() > 0 {
            div.columns { (worst_sections(&summary, &range)) (commonest_rules(&summary, &range)) }
            section.card.flush #pending {
                header {
                    h2 { "Remarks pending, gravest first" }
                    a.no-print href=(range.link("/findings", &[("status", Status::Pending.name())])) { "All pending" }
                }
                @if pending.is_empty() {
                    (empty("Nothing is waiting", html! { "Every finding of these days has been reviewed." }))
                } @else {
                    (listing::table(visit.zone(), &pending))
                }
            }
        }
    }))
}

pub fn nothing_recorded(title: &str) -> Markup {
    html! {
        (heading(title, html! {}, html! {}))
        section.card {
            (empty("Nothing has been recorded yet", html! {
                a href="/import" { "Import the stations’ logger exports" } ", or start " code { "lineclear record" } " on this database."
            }))
        }
    }
}

async fn gravest_pending(visit: &Visit, mut filter: FindingFilter) -> Result<Vec<KeptFinding>> {
    let mut pending = Vec::new();
    filter.status = Some(Status::Pending);
    filter.newest_first = true;
    for severity in Severity::ALL {
        filter.severity = Some(severity);
        filter.limit = Some((ROWS - pending.len()) as u64);
        pending.extend(visit.app.store.findings(&filter).await?);
    }
    Ok(pending)
}

fn figures(summary: &Summary, range: &Selection) -> Markup {
    let all = &summary.findings;
    let figure = |filter: &[(&str, &str)], name: Markup, number: u64, note: String| {
        html! { a.card.figure-card href=(range.link("/findings", filter)) { (name) strong { (grouped(number)) } small { (note) } } }
    };
    let causes = CAUSES.map(|cause| format!("{} {}", grouped(all.of_cause(cause)), cause.name())).join(", ");
    let reviewed = match (all.all() - all.of_status(Status::Pending), all.of_status(Status::False)) {
        (reviewed, 0) => format!("{} reviewed", grouped(reviewed)),
        (reviewed, marked_false) => format!("{} reviewed, {} as false", grouped(reviewed), grouped(marked_false)),
    };
    html! {
        div.figures {
            (figure(&[], html! { span { "All findings" } }, all.all(), causes))
            @for each in Severity::ALL {
                @let places = summary.places(|place| place.findings.of_severity(each) > 0);
                @let note = if all.of_severity(each) == 0 { "in what could be judged".into() } else { format!("in {places}") };
                (figure(&[("severity", each.name())], severity(each), all.of_severity(each), note))
            }
            (figure(&[("status", Status::Pending.name())], html! { span { "Remarks pending" } }, all.of_status(Status::Pending), reviewed))
        }
    }
}

fn worst_sections(summary: &Summary, range: &Selection) -> Markup {
    let has_findings = |place: &&SectionSummary| place.findings.all() > 0;
    let worst = summary.sections.iter().filter(has_findings).take(ROWS);
    let yards = summary.yards.iter().filter(has_findings).take(ROWS / 2);
    let highest = summary.sections.iter().filter_map(|section| section.rate()).fold(f64::EPSILON, f64::max);
    html! {
        section.card.flush #worst {
            header { h2 { "Worst sections" } span.muted.small { "Rates leave out findings marked false" } }
            table {
                thead { tr { th { "Section" } th.number { "Trains" } th.number { "Critical" } th.number { "All" } th { "Per 100 trains" } } }
                tbody {
                    @for section in worst {
                        tr {
                            td.place { a href=(range.link("/findings", &[("section", section.section.as_str())])) { (section.section) } }
                            td.number { (grouped(section.trains)) }
                            (critical_and_all(&section.findings))
                            td {
                                @match section.rate() {
                                    Some(rate) => span.rate { (format!("{rate:.1}")) progress aria-hidden="true" max=(highest) value=(rate) {} },
                                    None => span.muted { "no trains" },
                                }
                            }
                        }
                    }
                    @for yard in yards {
                        tr {
                            td.place { a href=(range.link("/findings", &[("section", yard.section.as_str())])) { (summary.name(yard.section)) } }
                            td {} (critical_and_all(&yard.findings)) td {}
                        }
                    }
                }
            }
        }
    }
}

fn commonest_rules(summary: &Summary, range: &Selection) -> Markup {
    html! {
        section.card.flush {
            header { h2 { "Rules broken most often" } a.small.no-print href="/rules" { "What each means" } }
            table {
                thead { tr { th { "Rule" } th.number { "Pending" } th.number { "All" } } }
                tbody {
                    @for (rule, tally) in summary.rules.iter().take(ROWS) {
                        tr {
                            td { a href=(range.link("/findings", &[("rule", rule.as_str())])) { (rule_title(*rule)) } }
                            td.number { (grouped(tally.of_status(Status::Pending))) }
                            td.number { (grouped(tally.all())) }
                        }
                    }
                }
            }
        }
    }
}

fn critical_and_all(tally: &Tally) -> Markup {
    html! { td.number { (grouped(tally.of_severity(Severity::Critical))) } td.number { (grouped(tally.all())) } }
}
