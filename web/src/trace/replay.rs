//! `/replay`: a section's panels or a station's yard at a moment, and the day around it to play.

use axum::response::Response;
use lineclear_engine::SectionAudit;
use lineclear_model::{HOUR, MINUTE, Millis, Subject, Time};
use lineclear_replay::{Footage, Replay};
use lineclear_store::{Extent, Scope};
use maud::{Markup, html};
use serde::Deserialize;

use super::film::Film;
use super::list::{self, Entry};
use super::movement::unchecked_rules;
use super::place::{self, Day, replay_link};
use super::scrubber::Scrubber;
use super::slot::Reader;
use super::stage::Stage;
use super::transport;
use super::yard::YardView;
use crate::error::{Error, Result};
use crate::frame::Tab;
use crate::params::{Params, link, parse_time, time_param};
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
    let asked_id = finding.as_ref().map(|finding| finding.section.as_str()).or(query.section.as_deref());
    let (subject, extent) = match recorded(&visit, asked_id).await? {
        (Some(subject), Some(extent)) => (subject, extent),
        (subject, _) => {
            return Ok(place::nothing_recorded(&visit, Tab::Replay, "Replay", subject.and_then(Subject::section)));
        }
    };
    let (store, id) = (&visit.app.store, subject.id().as_str());
    let asked = match (&finding, &query.at) {
        (_, Some(at)) => parse_time(visit.zone(), at)?,
        (Some(finding), None) => finding.time,
        (None, None) => last_movement(&visit, id, extent).await?,
    };
    let day = Day::of(visit.zone(), asked.clamp(extent.first, extent.last))?;
    let (from, to) = (day.from - OVERLAP, day.to + OVERLAP);
    let whole = store.results(&Scope::between(from, to).in_section(id)).await?.pop();
    if let Subject::Yard(yard) = subject {
        let yards = vec![YardView::alone(store, visit.layout(), yard.code, asked, (from, to)).await?];
        let show = move || Showing { visit: &visit, id, extent, day, asked, yards }.page(None, whole.as_ref());
        return tokio::task::spawn_blocking(show).await?;
    }
    let margin = Footage::margin(whole.as_ref());
    let scene = store.scene(id, asked, from - margin, to + margin).await?;
    let yards = YardView::beside(store, &scene.section, asked, (from, to)).await?;

    let wanted = finding.filter(|_| query.at.is_none()).map(|finding| finding.id);
    tokio::task::spawn_blocking(move || {
        let footage = Footage::of(scene.section, scene.timeline, scene.bell_codes, scene.audit).with_findings_of(whole);
        let replay = footage.replay();
        let found = replay.audit().findings.iter().find(|finding| Some(&finding.id) == wanted.as_ref());
        let asked = found.map_or(asked, |finding| finding.time);
        Showing { visit: &visit, id, extent, day, asked, yards }.page(Some(&replay), Some(replay.audit()))
    })
    .await?
}

/// The section or the yard asked for, or else the first that has a record; with the extent of that record.
async fn recorded<'a>(visit: &'a Visit, asked: Option<&str>) -> Result<(Option<Subject<'a>>, Option<Extent>)> {
    if let Some(id) = asked {
        return Ok((Some(visit.subject(id)?), visit.app.store.extent(Some(id)).await?));
    }
    for subject in visit.layout().subjects() {
        if let Some(extent) = visit.app.store.extent(Some(subject.id().as_str())).await? {
            return Ok((Some(subject), Some(extent)));
        }
    }
    Ok((None, None))
}

/// Where to open when no moment is asked for.
async fn last_movement(visit: &Visit, id: &str, extent: Extent) -> Result<Time> {
    let latest = place::latest(extent);
    let last_day = Scope::between(latest - 24 * HOUR, latest + 1).in_section(id);
    let movements = visit.app.store.movements(&last_day, 0, None).await?;
    Ok(movements.last().map_or(latest, |movement| movement.time))
}

struct Showing<'a> {
    visit: &'a Visit,
    id: &'static str,
    extent: Extent,
    day: Day,
    asked: Time,
    yards: Vec<YardView>,
}

impl Showing<'_> {
    /// A yard alone has no `replay`.
    fn page(&self, replay: Option<&Replay>, audit: Option<&SectionAudit>) -> Result<Response> {
        let (section, zone) = (replay.map(Replay::section), self.visit.zone());
        let of_yards = (self.extent.first, self.extent.last);
        let (first, last) = match replay.and_then(Replay::extent) {
            Some(own) if self.yards.is_empty() => own,
            own => own.map_or(of_yards, |own| (own.0.min(of_yards.0), own.1.max(of_yards.1))),
        };
        let within = |time: Time| time.clamp(self.day.from - OVERLAP, self.day.to + OVERLAP);
        let (from, to) = (within(first), within(last));
        let at = self.asked.clamp(from, to);

        let stage = replay.map(|replay| Stage::new(Reader::new(replay, zone), at));
        let drawn = match &stage {
            Some(stage) => stage.draw(&self.yards),
            None => html! { div.stage { @for yard in &self.yards { (yard.draw(at)) } } },
        };
        let mut steps: Vec<_> = self.yards.iter().flat_map(|yard| yard.entries(from, to)).collect();
        if let Some(replay) = replay {
            steps.extend(replay.steps(from, to + 1).into_iter().map(|step| Entry::of_step(replay.section(), step)));
        }
        steps.sort_by_key(|step| step.time);
        let film = serde_json::to_string(&Film::new(stage.as_ref(), &self.yards, &steps, zone, [from, at, to]))?;
        let body = html! {
            div #replay .replay data-film=(film) {
                (self.head(at))
                @if (self.asked - at).abs() > MINUTE {
                    p.notice.warning #outside {
                        "Nothing was recorded here at " (moment(zone, self.asked)) ". This is the nearest moment on record."
                    }
                }
                (drawn)
                (list::draw(self.id, audit.map_or(0, unchecked_rules), zone, &steps, at))
                div.deck.card { (transport::draw()) (Scrubber { section, zone, audit, from, to }.draw(&steps, at)) }
                p #announce .unseen role="status" {}
            }
        };
        let title = format!("Replay of {}", self.id);
        let assets = ["trace.css", "trace-replay.css", "yard.css", "trace-replay.js"];
        Ok(self.visit.page(Tab::Replay, &title).assets(&assets).body(body))
    }

    fn head(&self, at: Time) -> Markup {
        let (id, zone) = (self.id, self.visit.zone());
        let section = self.visit.division.section(id);
        let [first, second] = section.map_or([id, ""], |section| section.stations.map(|station| station.as_str()));
        html! {
            header.replay-head {
                h1 { span.unseen { "Replay of " } (id) }
                p.clock { time #clock { (zone.format(at, "%H:%M:%S%.3f")) } span #date { (zone.format(at, "%a %-d %b %Y")) } }
                form.tools action="/replay" {
                    (place::subject_field(self.visit, id))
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
                    @if section.is_some() { a.button href=(link("/day", &[("section", id), ("date", &self.day.date.to_string())])) { "Whole day" } }
                    a #graph .button href=(link("/relays", &[("station", first), ("with", second), ("at", &time_param(zone, at))])) { "Relays" }
                    a #link .button href=(replay_link(zone, id, at)) aria-keyshortcuts="C" { "Copy link" }
                }
            }
        }
    }
}
