//! What every page has around it: the head, the navigation and the foot.

use axum::response::{Html, IntoResponse, Response};
use lineclear_store::Role;
use maud::{DOCTYPE, Markup, html};

use crate::assets;
use crate::error::Error;
use crate::visit::Visit;

/// The entries of the navigation bar.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tab {
    Overview,
    Findings,
    Live,
    Replay,
    Relays,
    Day,
    Chart,
    Health,
    Counters,
    Reports,
    Import,
    Rules,
    Account,
    None,
}

/// A page, its address and its name.
type Entry = (Tab, &'static str, &'static str);

/// Pages that go together share one place in the bar, under the name of the first.
const MENU: [&[Entry]; 8] = [
    &[(Tab::Overview, "/", "Overview")],
    &[(Tab::Findings, "/findings", "Findings")],
    &[(Tab::Live, "/live", "Live")],
    &[
        (Tab::Replay, "/replay", "Replay"),
        (Tab::Relays, "/relays", "Relay graph"),
        (Tab::Day, "/day", "Section day"),
        (Tab::Chart, "/chart", "Train chart"),
    ],
    &[(Tab::Health, "/equipment", "Equipment"), (Tab::Counters, "/counters", "Counters")],
    &[(Tab::Reports, "/reports", "Reports")],
    &[(Tab::Import, "/import", "Import")],
    &[(Tab::Rules, "/rules", "Rules")],
];

pub struct Page<'a> {
    visit: &'a Visit,
    tab: Tab,
    title: &'a str,
    assets: &'a [&'a str],
}

impl Visit {
    /// Starts a page. `title` names the browser's tab; the body brings its own heading.
    pub fn page<'a>(&'a self, tab: Tab, title: &'a str) -> Page<'a> {
        Page { visit: self, tab, title, assets: &[] }
    }
}

impl<'a> Page<'a> {
    /// Adds stylesheets and module scripts, by their names under `/assets/`.
    pub fn assets(self, assets: &'a [&'a str]) -> Self {
        Self { assets, ..self }
    }

    pub fn body(self, body: Markup) -> Response {
        let content = html! {
            a.skip href="#main" { "Skip to the page" }
            (self.bar())
            @if self.visit.app.simulated {
                p.simulated { strong { "Simulated data." } " These stations, trains and faults are made up for this demonstration." }
            }
            main #main { (body) }
            footer {
                "A record shows what the panels indicated, not physical truth. lineclear is not a safety system."
                span { "Times in " (self.visit.zone().name()) " · version " (env!("CARGO_PKG_VERSION")) }
            }
        };
        document(self.title, self.assets, content)
    }

    fn bar(&self) -> Markup {
        let visit = self.visit;
        let link = |&(tab, path, name): &Entry| html! { a href=(path) aria-current=[(tab == self.tab).then_some("page")] { (name) } };
        html! {
            header.bar {
                a.brand href="/" { img src=(assets::url("icon.svg")) alt="" width="22" height="22"; "lineclear" }
                @if visit.is(Role::Viewer) {
                    nav aria-label="Main" {
                        @for entries in MENU {
                            @if entries.len() > 1 {
                                div.group { (link(&entries[0])) div.more { @for entry in &entries[1..] { (link(entry)) } } }
                            } @else { @for entry in entries { (link(entry)) } }
                        }
                        a.account href="/account" aria-current=[(self.tab == Tab::Account).then_some("page")] {
                            (visit.visitor.name.as_deref().map_or("Users".into(), short_name))
                        }
                    }
                }
            }
        }
    }
}

fn short_name(name: &str) -> String {
    const ROOM: usize = 12;
    if name.chars().count() > ROOM { name.chars().take(ROOM - 1).chain(['…']).collect() } else { name.into() }
}

fn document(title: &str, assets: &[&str], content: Markup) -> Response {
    let page = html! {
        (DOCTYPE)
        html lang="en-IN" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) " · lineclear" }
                link rel="icon" href=(assets::url("icon.svg"));
                @for name in ["base.css"].iter().chain(assets) {
                    @if name.ends_with(".css") {
                        link rel="stylesheet" href=(assets::url(name));
                    } @else {
                        script type="module" src=(assets::url(name)) {}
                    }
                }
            }
            body { (content) }
        }
    };
    Html(page.into_string()).into_response()
}

pub fn error_card(error: &Error) -> Markup {
    html! {
        section.card.narrow.stack {
            h1 { (error.title()) }
            p { (error.message) }
            p { a.button href="/" { "Go to the overview" } }
        }
    }
}

/// For when the database itself cannot be read, and so there is no visit.
pub fn bare_error(error: &Error) -> Response {
    (error.status, document(error.title(), &[], html! { main { (error_card(error)) } })).into_response()
}
