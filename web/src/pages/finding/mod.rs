//! One finding: what happened, the proof, the rule and its review.

mod proof;
pub mod review;
mod story;

use axum::extract::Path;
use axum::response::Response;
use lineclear_engine::{Family, Finding, rule};
use lineclear_model::Subject;
use lineclear_model::words::capitalised;
use lineclear_store::KeptFinding;
use maud::{Markup, html};

use self::story::Story;
use super::listing::standing;
use super::rules::{explained, own_check};
use crate::error::{Error, Result};
use crate::frame::Tab;
use crate::params::link;
use crate::trace::yard_at;
use crate::visit::Visit;
use crate::widgets::{heading, moment, severity};

pub async fn page(visit: Visit, Path(id): Path<String>) -> Result<Response> {
    show(&visit, &id, &review::Draft::default(), None).await
}

async fn find(visit: &Visit, id: &str) -> Result<KeptFinding> {
    let missing = || Error::not_found(format!("This database has no finding “{id}”. Check the address."));
    visit.app.store.finding(id).await?.ok_or_else(missing)
}

/// `draft` and `refusal` are those of a review that was not accepted.
async fn show(visit: &Visit, id: &str, draft: &review::Draft, refusal: Option<&str>) -> Result<Response> {
    let (store, zone) = (&visit.app.store, visit.zone());
    let kept = find(visit, id).await?;
    let finding = &kept.finding;
    // A withdrawn finding may belong to a section that the layout has since dropped.
    let has_section = visit.division.section(finding.section.as_str()).is_some();
    let earlier = match &finding.follows {
        Some(id) => store.finding(id).await?,
        None => None,
    };
    let story = if has_section { Some(Story::of(visit, finding).await?) } else { None };
    let then = store.division_during(finding.time, finding.time + 1).await?;
    let yard = then.layout.yard(finding.section.as_str());
    let check = yard.and_then(|yard| yard.checks.iter().find(|check| check.id == finding.rule));
    let subject = story.as_ref().map(|story| Subject::Section(&story.section)).or(yard.map(Subject::Yard));
    let drawing = match yard {
        Some(yard) => Some(yard_at(store, &then.layout, yard.code, finding.time).await?),
        None => None,
    };
    let raw_rows = proof::raw_rows(visit, finding).await?;
    let history = store.reviews(id).await?;

    let title = finding.rule_title();
    let lead = html! {
        span.badges {
            (severity(finding.severity)) span { (capitalised(finding.cause.name())) }
            span { (finding.station) @if let Some(equipment) = finding.equipment { " yard, " (equipment) } @else { " in " (finding.section) } }
            (moment(zone, finding.time))
            @if let Some(train) = finding.train { span { "Train " (train) } }
            span { (standing(&kept)) }
        }
    };
    Ok(visit.page(Tab::Findings, title).assets(&["pages.css", "trace.css", "yard.css", "review.js"]).body(html! {
        (heading(title, lead, html! { @if subject.is_some() { (tools(visit, finding)) } }))
        @if let Some(successor) = &kept.successor {
            p.notice.warning {
                strong { "This breach now has another id: " a href={ "/findings/" (successor) } { (successor) } "." }
                " More events, a new name or a later release changed it. The two share their reviews, and only the new one is counted."
            }
        } @else if let Some(when) = kept.withdrawn {
            p.notice.warning {
                strong { "Withdrawn on " (moment(zone, when)) "." }
                " A later audit, with more events or a corrected layout, no longer finds this. It is kept for the record and counts in no total."
            }
        } @else if kept.provisional {
            p.notice { strong { "Provisional." } " It was raised live, and an event that arrives late could still excuse it." }
        }
        div.with-side {
            section.card.stack {
                h2 { "What happened" }
                p.message { (finding.message) }
                @if let Some(KeptFinding { finding: earlier, .. }) = &earlier {
                    p { "It follows from an earlier finding: " a href={ "/findings/" (earlier.id) } { (earlier.title()) } ", " (moment(zone, earlier.time)) "." }
                }
                (proof::evidence(zone, finding))
                @if let Some(story) = &story { (story.doubts(zone)) }
            }
            (review::card(visit, id, &history, draft, refusal))
        }
        @if let Some(story) = &story {
            section.card #timing { h2 { "Timing diagram" } div.figure { (story.diagram(zone, finding)) } }
        }
        @if let Some(drawing) = drawing { section #yard .stack { h2 { "The yard at " (moment(zone, finding.time)) } (drawing) } }
        div.procedure {
            @if let Some(rule) = rule(finding.rule.as_str()) {
                @let heading = if rule.family == Family::Yard { "How a yard is worked" } else { "What the manual lays down" };
                @let cards = html! {
                    section.card {
                        header { h2 { (heading) } span.muted.small { (rule.family.title()) } }
                        ol.manual { @for step in rule.family.steps() { li { (step) } } }
                    }
                    section.card { h2 { "The rule" } (explained(rule, subject)) }
                };
                @if story.is_some() { div.stack { (cards) } } @else { (cards) }
            }
            @if let Some(check) = check { section.card { h2 { "The check" } (own_check(check)) } }
            @if let Some(story) = &story { section.card.flush { h2 { "What was recorded" } (story.steps(zone, finding)) } }
        }
        (proof::raw_table(zone, finding, &raw_rows))
    }))
}

fn tools(visit: &Visit, finding: &Finding) -> Markup {
    let (zone, section) = (visit.zone(), finding.section.as_str());
    html! {
        a.button.primary href=(link("/replay", &[("finding", &finding.id)])) { "Replay" }
        a.button href=(link("/relays", &[("finding", &finding.id)])) { "Relay graph" }
        @if finding.equipment.is_none() {
            a.button href=(link("/day", &[("section", section), ("date", &zone.format(finding.time, "%F"))])) { "Section day" }
        }
        a.button href=(link("/reports/dossier", &[("finding", &finding.id)])) { "Download dossier" }
    }
}
