//! Panels, alarms and the taps' health as they are now. All of it is read from the database, so the recorder may be
//! another process.

mod parts;
mod stream;

use axum::response::Response;
use lineclear_model::Subject;
use maud::{Markup, html};
use serde::Deserialize;

pub use self::stream::{Watchers, events};
use crate::error::Result;
use crate::frame::Tab;
use crate::params::{Params, link};
use crate::trace::subject_field;
use crate::visit::Visit;

#[derive(Deserialize)]
pub struct Query {
    section: Option<String>,
}

/// The section or the yard asked for, or else the one heard from last.
async fn chosen<'a>(visit: &'a Visit, query: &Query) -> Result<Option<Subject<'a>>> {
    if let Some(id) = &query.section {
        return visit.subject(id).map(Some);
    }
    let latest = parts::latest_rows(&visit.app.store).await?;
    let heard = latest.iter().find_map(|row| parts::subject_of(visit.layout(), row));
    Ok(heard.or_else(|| visit.layout().subjects().next()))
}

pub async fn page(visit: Visit, Params(query): Params<Query>) -> Result<Response> {
    let subject = chosen(&visit, &query).await?;
    let id = subject.map_or("", |subject| subject.id().as_str());
    let parts = parts::Parts::now(&visit.app.store, &visit.division, subject).await?;
    let body: Markup = html! {
        div.page-head.live-head {
            div { h1 { "Live" } div #state { (parts.state) } }
            @if subject.is_some() { form.tools action="/live" { (subject_field(&visit, id)) button { "Watch" } } }
        }
        p.notice.error #lost role="alert" hidden { strong { "The connection to the server is lost." } " What you see is out of date. Trying again…" }
        noscript { p.notice.warning { "Scripts are off, so this page will not update itself. Reload it to see the present." } }
        div.stack #live data-events=(link("/live/events", &[("section", id)])) {
            div #newest-alarm aria-live="assertive" { (parts.newest_alarm) }
            div #panels { (parts.panels) }
            div.columns {
                section.card.flush { h2 { "Alarms" } div #alarms { (parts.alarms) } }
                section.card.flush { h2 { "Just heard, in the whole division" } div #heard { (parts.heard) } }
            }
            section.card.flush { h2 { "Taps" } div #taps { (parts.taps) } }
        }
    };
    Ok(visit.page(Tab::Live, "Live").assets(&["pages.css", "trace.css", "yard.css", "live.js"]).body(body))
}
