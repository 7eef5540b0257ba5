//! `/relays`: chosen relays as lanes on a time axis. The page holds the view, and its script fetches the rows and draws them.

mod choice;
mod lanes;

use axum::Router;
use axum::response::Response;
use axum::routing::get;
use lineclear_model::{HOUR, Millis, SECOND, Text, Time};
use maud::{Markup, html};
use serde_json::json;

use self::choice::{Choice, MOST_LANES, Query};
use crate::app::App;
use crate::assets::Asset;
use crate::error::Result;
use crate::frame::Tab;
use crate::params::Params;
use crate::trace::zone_offsets;
use crate::visit::Visit;
use crate::widgets::{empty, heading, select};

pub const ASSETS: &[Asset] = &[
    ("relays.css", include_str!("../../assets/relays.css")),
    ("relays.js", include_str!("../../assets/relays.js")),
    ("relays-draw.js", include_str!("../../assets/relays-draw.js")),
    ("relays-picker.js", include_str!("../../assets/relays-picker.js")),
    ("relays-view.js", include_str!("../../assets/relays-view.js")),
];

const DAY: Millis = 24 * HOUR;
const LONGEST_VIEW: Millis = 62 * DAY;
const SHORTEST_VIEW: Millis = 10;

const SPANS: [(&str, Millis); 6] =
    [("Month", 31 * DAY), ("Week", 7 * DAY), ("Day", DAY), ("Hour", HOUR), ("Minute", 60 * SECOND), ("Second", SECOND)];

const KEYS: [(&[&str], &str); 11] = [
    (&["Wheel", "+", "-"], "Zoom in or out. W and S do the same"),
    (&["Drag", "A", "D"], "Move along the time axis"),
    (&["Click"], "Put the cursor there, or on an edge near it"),
    (&["←", "→"], "Cursor to the lane’s previous or next edge. With Shift, in any lane"),
    (&["↑", "↓"], "Choose the lane above or below. With Shift, move the lane"),
    (&["M", "Shift click"], "Measure from the cursor to where it goes next"),
    (&["F", "Shift drag"], "Zoom to what is measured, or dragged over"),
    (&["P", "N"], "Previous or next finding"),
    (&["Home"], "The whole record, or its last 62 days"),
    (&["/", "Delete"], "Find a relay; take the lane away"),
    (&["Esc"], "Take away the measure, and then the cursor"),
];

pub fn routes() -> Router<App> {
    Router::new().route("/relays", get(page)).route("/relays/lanes", get(lanes::rows))
}

async fn page(visit: Visit, Params(query): Params<Query>) -> Result<Response> {
    let stations = visit.app.store.logged_stations().await?;
    let Some(choice) = Choice::of(&visit, &stations, &query).await? else {
        let help = html! { a href="/import" { "Import a logger export" } ", or start the recorder on this database." };
        return Ok(visit.page(Tab::Relays, "Relay graph").body(html! {
            (heading("Relay graph", html! {}, html! {})) div.card { (empty("Nothing has been recorded here yet", help)) }
        }));
    };
    let (first, second) = (&choice.stations[0], choice.stations.get(1));
    let near =
        |code: Text| second.is_some_and(|it| it.code == code) || choice::between(&visit, first.code, code).is_some();
    let mut others: Vec<_> = stations.iter().map(|it| it.0).filter(|&code| code != first.code).collect();
    others.sort_by_key(|&code| !near(code));
    let others = others.into_iter().map(|code| (code.as_str(), code.as_str()));

    let view = json!({
        "station": first.code,
        "with": second.map(|it| it.code),
        "names": choice.names().map(|name| name.key).collect::<Vec<_>>(),
        "chosen": choice.lanes().map(|name| name.key).collect::<Vec<_>>(),
        "from": choice.from,
        "to": choice.to,
        "cursor": choice.cursor,
        "mark": choice.mark,
        "record": [first.extent.first, crate::trace::latest(first.extent)],
        "offsets": zone_offsets(visit.zone(), Time(0), choice.from, choice.to),
        "limits": { "lanes": MOST_LANES, "longest": LONGEST_VIEW, "shortest": SHORTEST_VIEW },
    });
    let title = format!("Relays of {}{}", first.code, second.map_or(String::new(), |it| format!(" and {}", it.code)));
    let tools = html! {
        form #place .tools action="/relays" {
            (select("Station", "station", first.code.as_str(), stations.iter().map(|it| (it.0.as_str(), it.0.as_str()))))
            @if stations.len() > 1 {
                (select("Beside", "with", second.map_or("", |it| it.code.as_str()), [("", "No other")].into_iter().chain(others)))
            }
            label.field { span { "Go to" } input type="datetime-local" name="at" step="1"; }
            button { "Go" }
        }
    };
    let body = html! {
        (heading(&title, html! { span #stretch {} }, tools))
        noscript { p.notice.warning { "The relay graph needs JavaScript. Without it, a finding’s page and its dossier list the rows." } }
        @if !choice.missing.is_empty() {
            p.notice.warning { "No row was recorded of " (choice.missing.join(", ")) "." }
        }
        p #trouble .notice.error role="alert" hidden {}
        div #relays .relays data-view=(view.to_string()) { (picker()) (graph()) }
        (help())
    };
    Ok(visit.page(Tab::Relays, &title).assets(&["relays.css", "relays.js"]).body(body))
}

fn picker() -> Markup {
    html! {
        section.card.picker.no-print aria-label="Relays" {
            input #find type="search" placeholder="Find a relay" aria-label="Find a relay" aria-keyshortcuts="/" autocomplete="off";
            p #found .muted.small role="status" {}
            ul #names {}
            div.picker-foot { button #add-all type="button" { "Add these" } button #clear type="button" title="Take away every lane" { "Clear" } }
        }
    }
}

fn graph() -> Markup {
    html! {
        section.card.graph aria-label="Graph" {
            div.graph-tools.no-print {
                div.spans role="group" aria-label="Time shown" {
                    @for (name, span) in SPANS { button type="button" data-span=(span) { (name) } }
                    button type="button" data-key="-" aria-label="Zoom out" { "−" }
                    button type="button" data-key="+" aria-label="Zoom in" { "+" }
                }
                button type="button" data-key="m" { "Measure" }
                a #replay .button hidden { "Replay" }
                button #print type="button" { "Print" }
                button type="button" popovertarget="help" { "Help" }
            }
            p #readout role="status" {}
            div #plot tabindex="0" role="application" aria-label="Lanes. Press ? for the keys" {
                div.lane.axis { div #day .name {} svg #axis {} }
                div.lane.findings { div.name { "Findings" } svg #findings {} }
                div #lanes {}
                div.lane.over aria-hidden="true" { div {} svg #over {} }
            }
            p #about .muted.small {}
        }
    }
}

fn help() -> Markup {
    html! {
        div #help .card popover {
            h2 { "Mouse and keys" }
            dl { @for (keys, meaning) in KEYS { dt { @for key in keys { kbd { (key) } " " } } dd { (meaning) } } }
        }
    }
}
