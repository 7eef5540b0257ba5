//! Who imported, retracted, or changed the layout or a user, and what stands retracted.

use axum::response::Response;
use lineclear_store::{Act, ActKind, Retraction, Role};
use maud::{Markup, html};
use serde::Deserialize;

use super::retract;
use crate::error::Result;
use crate::frame::Tab;
use crate::params::{Params, link};
use crate::visit::Visit;
use crate::widgets::{empty, heading, input, moment, select};

const A_PAGE: usize = 100;

#[derive(Deserialize)]
pub struct Older {
    before: Option<u64>,
}

pub async fn page(visit: Visit, Params(Older { before }): Params<Older>) -> Result<Response> {
    let store = &visit.app.store;
    // Only an admin sees who the users are.
    let kinds: Vec<_> =
        ActKind::ALL.iter().copied().filter(|&kind| kind != ActKind::User || visit.is(Role::Admin)).collect();
    let mut acts = store.acts(&kinds, before.unwrap_or(u64::MAX), A_PAGE as u64 + 1).await?;
    let more = acts.len() > A_PAGE;
    acts.truncate(A_PAGE);
    let (retractions, taps) = (store.retractions().await?, store.taps().await?);
    let lead =
        html! { "Each change is sealed with its person and time. A retraction deletes nothing, and can be undone." };
    Ok(visit.page(Tab::Import, "History").assets(&["pages.css"]).body(html! {
        (heading("History", lead, html! {}))
        @if !retractions.is_empty() {
            section.card.flush #retracted { h2 { "Retracted, and so not audited" } (standing(&visit, &retractions)) }
        }
        section.card.flush #acts {
            h2 { "What was done" }
            @if acts.is_empty() {
                (empty("Nothing is on record yet", html! { "Changes that an older lineclear made have no name, and are not listed here." }))
            } @else {
                (done(&visit, &acts))
            }
        }
        @if let Some(last) = acts.last().filter(|_| more) {
            p.pager { a.button href=(link("/history", &[("before", &last.id.to_string())])) { "Older" } }
        }
        @if visit.hindrance(Role::Officer, retract::ACT).is_none() { (choices(&visit, &taps)) }
    }))
}

fn standing(visit: &Visit, retractions: &[Retraction]) -> Markup {
    html! {
        table.compact {
            thead { tr { th { "What" } th { "Retracted" } th { "By" } th { "Reason" } th.no-print { span.unseen { "Action" } } } }
            tbody {
                @for retraction in retractions.iter().rev() {
                    tr {
                        td.free-text { (retraction.words(visit.zone())) }
                        td.nowrap { (moment(visit.zone(), retraction.time)) }
                        td.place { (retraction.who) }
                        td.free-text { (retraction.reason) }
                        td.nowrap.no-print { (retract::offer_undo(visit, retraction)) }
                    }
                }
            }
        }
    }
}

fn done(visit: &Visit, acts: &[Act]) -> Markup {
    html! {
        table.compact {
            thead { tr { th { "When" } th { "Who" } th { "What" } } }
            tbody {
                @for act in acts {
                    tr {
                        td.clock { (moment(visit.zone(), act.time)) }
                        td.place { (act.who) }
                        td.free-text { (act.what) @if !act.reason.is_empty() { small { "Reason: " (act.reason) } } }
                    }
                }
            }
        }
    }
}

fn choices(visit: &Visit, taps: &[String]) -> Markup {
    html! {
        section.card.stack.no-print {
            h2 { "Put a mistake right" }
            form.filters #import action="/retract" {
                label.field { span { "Number of the import" } input type="number" name="import" min="1" required; }
                button { "Retract an import…" }
            }
            @if visit.is(Role::Admin) && !taps.is_empty() {
                form.filters #tap action="/retract" {
                    (select("Tap", "tap", "", taps.iter().map(|tap| (tap, tap))))
                    (input("Station (empty for all)", "station", "text", ""))
                    @for (label, name) in [("From, by its own clock", "from"), ("Up to", "to")] {
                        label.field { span { (label) } input type="datetime-local" step="1" name=(name) required; }
                    }
                    button { "Retract a tap’s stretch…" }
                }
            }
        }
    }
}
