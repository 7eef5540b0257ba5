//! `/replay`: both stations' panels at a moment, and the day around it to play.

use axum::response::Response;
use lineclear_model::{HOUR, MINUTE, Millis, Section, Time};
use lineclear_replay::{Footage, Replay};
use lineclear_store::{Extent, Scope};
use maud::{Markup, html};
use serde::Deserialize;

use super::film::Film;
use super::place::{self, Day, replay_link};
use super::scrubber::Scrubber;
use super::slot::Reader;
use super::stage::Stage;
use super::{list, transport};
use crate::error::{Error, Result};
use crate::frame::Tab;
use crate::params::{Params, link, parse_time};
use crate::visit::Visit;
use crate::widgets::moment;

/// A replay runs this far into the days on either side, so that midnight does not cut a movement.
const OVERLAP: Millis = HOUR;

#[derive(Deserialize)]
pub struct Query {
    section: Option<String>,
    at: Option<String>,
    finding: Option<String>,
}

pub async fn page(visit: Visit, Params(query): Params<Query>) -> Result<Response> {
    let finding = match &query.finding {
        Some(id) => Some(
            visit
                .app
                .store
                .latest_finding(id)
                .await?
                .ok_or_else(|| Error::not_found(format!("This database has no finding with the id “{id}”.")))?,
        ),
        None => None,
    };
    let finding = finding.map(|kept| kept.finding);
    let asked_section = finding.as_ref().map(|finding| finding.section.as_str()).or(query.section.as_deref());
    let (section, extent) = match place::section(&visit, asked_section).await? {
        Some((section, Some(extent))) => (section, extent),
        other => return Ok(place::nothing_recorded(&visit, Tab::Replay, "Replay", other.map(|(section, _)| section))),
    };
    let asked = match (&finding, &query.at) {
        (_, Some(at)) => parse_time(visit.zone(), at)?,
        (Some(finding), None) => finding.time,
        (None, None) => last_movement(&visit, section, extent).await?,
    };
    let day = Day::of(visit.zone(), asked.clamp(extent.first, extent.last))?;
    let (store, id) = (&visit.app.store, section.id.as_str());
    let (from, to) = (day.from - OVERLAP, day.to + OVERLAP);
    let whole = store.results(&Scope::between(from, to).in_section(id)).await?.pop();
    let margin = Footage::margin(whole.as_ref());
    let scene = store.scene(id, asked, from - margin, to + margin).await?;

    let wanted = finding.filter(|_| query.at.is_none()).map(|finding| finding.id);
    tokio::task::spawn_blocking(move || {
        let footage = Footage::of(scene.section, scene.timeline, scene.bell_codes, scene.audit).with_findings_of(whole);
        let replay = footage.replay();
        let found = replay.audit().findings.iter().find(|finding| Some(&finding.id) == wanted.as_ref());
        let asked = found.map_or(asked, |finding| finding.time);
        Showing { visit: &visit, section: replay.section(), extent, day, asked }.page(&replay)
    })
    .await?
}

/// Where to open when no moment is asked for.
async fn last_movement(visit: &Visit, section: &Section, extent: Extent) -> Result<Time> {
    let latest = place::latest(extent);
    let last_day = Scope::between(latest - 24 * HOUR, latest + 1).in_section(section.id.as_str());
    let movements = visit.app.store.movements(&last_day, 0, None).await?;
    Ok(movements.last().map_or(latest, |movement| movement.time))
}

struct Showing<'a> {
    visit: &'a Visit,
    section: &'a Section,
    extent: Extent,
    day: Day,
    asked: Time,
}

impl Showing<'_> {
    fn page(&self, replay: &Replay) -> Result<Response> {
        let (section, zone) = (self.section, self.visit.zone());
        let audit = replay.audit();
        let (first, last) = replay.extent().unwrap_or((self.extent.first, self.extent.last));
        let within = |time: Time| time.clamp(self.day.from - OVERLAP, self.day.to + OVERLAP);
        let (from, to) = (within(first), within(last));
        let at = self.asked.clamp(from, to);

        let stage = Stage::new(Reader::new(replay, zone), at);
        let drawn = stage.draw();
        let steps = replay.steps(from, to + 1);
        let film = serde_json::to_string(&Film::new(&stage, &steps, from, to))?;
        let body = html! {
            div #replay .replay data-film=(film) {
                (self.head(at))
                @if (self.asked - at).abs() > MINUTE {
                    p.notice.warning #outside {
                        "Nothing was recorded in this section at " (moment(zone, self.asked)) ". This is the nearest moment on record."
                    }
                }
                (drawn)
                (list::draw(replay, zone, &steps, at))
                div.deck.card { (transport::draw()) (Scrubber { section, zone, audit, from, to }.draw(&steps, at)) }
                p #announce .unseen role="status" {}
            }
        };
        let title = format!("Replay of {}", section.id);
        let assets = ["trace.css", "trace-replay.css", "trace-replay.js"];
        Ok(self.visit.page(Tab::Replay, &title).assets(&assets).body(body))
    }

    fn head(&self, at: Time) -> Markup {
        let (id, zone) = (self.section.id.as_str(), self.visit.zone());
        html! {
            header.replay-head {
                h1 { span.unseen { "Replay of " } (id) }
                p.clock { time #clock { (zone.format(at, "%H:%M:%S%.3f")) } span #date { (zone.format(at, "%a %-d %b %Y")) } }
                form.tools action="/replay" {
                    (place::section_field(self.visit, self.section))
                    label.field {
                        span { "Moment" }
                        input #at type="datetime-local" name="at" step="1" value=(zone.format(at, "%Y-%m-%dT%H:%M:%S"));
                    }
                    button { "Go" }
                }
                div.tools {
                    (self.day.neighbours(zone, self.extent, |date| {
                        let edge = if *date < *self.day.date.to_string() { "T23:59:59" } else { "T00:00" };
                        link("/replay", &[("section", id), ("at", &format!("{date}{edge}"))])
                    }))
                    a.button href=(link("/day", &[("section", id), ("date", &self.day.date.to_string())])) { "Whole day" }
                    a #link .button href=(replay_link(zone, id, at)) aria-keyshortcuts="C" { "Copy link" }
                }
            }
        }
    }
}
