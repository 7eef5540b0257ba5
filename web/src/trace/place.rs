//! Which section and which day a page is about, and links to others.

use axum::response::Response;
use jiff::civil::Date;
use lineclear_model::{HOUR, Section, Time, Zone};
use lineclear_store::{Extent, Scope};
use maud::{Markup, html};

use crate::app::now;
use crate::error::{Error, Result};
use crate::frame::Tab;
use crate::params::{link, parse_date, time_param};
use crate::visit::Visit;
use crate::widgets::{empty, heading, moment, select};

/// The section asked for, or else the first that has a record; with the extent of that record.
pub async fn section<'a>(visit: &'a Visit, asked: Option<&str>) -> Result<Option<(&'a Section, Option<Extent>)>> {
    if let Some(id) = asked {
        let section = visit.section(id)?;
        return Ok(Some((section, visit.app.store.extent(Some(section.id.as_str())).await?)));
    }
    for section in &visit.layout().sections {
        if let Some(extent) = visit.app.store.extent(Some(section.id.as_str())).await? {
            return Ok(Some((section, Some(extent))));
        }
    }
    Ok(None)
}

pub fn section_field(visit: &Visit, chosen: &Section) -> Markup {
    let ids = visit.layout().sections.iter().map(|section| (section.id.as_str(), section.id.as_str()));
    select("Section", "section", chosen.id.as_str(), ids)
}

pub fn subject_field(visit: &Visit, chosen: &str) -> Markup {
    let label = if visit.layout().yards.is_empty() { "Section" } else { "Section or yard" };
    select(label, "section", chosen, visit.subject_choices())
}

/// The page of a database, or of one `section`, that holds no events.
pub fn nothing_recorded(visit: &Visit, tab: Tab, title: &str, section: Option<&Section>) -> Response {
    let tools =
        html! { @if let Some(section) = section { form.tools { (section_field(visit, section)) button { "Go" } } } };
    let help = html! { a href="/import" { "Import a logger export" } ", or start the recorder on this database." };
    let body =
        html! { (heading(title, html! {}, tools)) div.card { (empty("Nothing has been recorded here yet", help)) } };
    visit.page(tab, title).body(body)
}

pub fn extent_words(zone: &Zone, extent: Extent) -> Markup {
    html! { "The record runs from " (moment(zone, extent.first)) " to " (moment(zone, extent.last)) "." }
}

/// The end of a record, which a row dated in the future does not move.
pub fn latest(extent: Extent) -> Time {
    extent.last.min(now()).max(extent.first)
}

pub fn replay_link(zone: &Zone, section: &str, at: Time) -> String {
    link("/replay", &[("section", section), ("at", &time_param(zone, at))])
}

/// A calendar day in the division's zone.
#[derive(Clone, Copy)]
pub struct Day {
    pub date: Date,
    pub from: Time,
    pub to: Time,
}

impl Day {
    pub fn new(zone: &Zone, date: Date) -> Result<Self> {
        let bounds = zone.start_of(date).zip(date.tomorrow().ok().and_then(|next| zone.start_of(next)));
        let (from, to) = bounds.ok_or_else(|| Error::bad_request(format!("{date} is out of range.")))?;
        Ok(Self { date, from, to })
    }

    pub fn of(zone: &Zone, time: Time) -> Result<Self> {
        Self::new(zone, zone.civil(time).date())
    }

    /// The day asked for, or else the last of the record.
    pub fn asked(zone: &Zone, date: Option<&str>, extent: Extent) -> Result<Self> {
        match date {
            Some(date) => Self::new(zone, parse_date(date)?),
            // A record that has only just passed midnight has nothing to show of its last day.
            None => Self::of(zone, (latest(extent) - HOUR).max(extent.first)),
        }
    }

    pub fn scope(self) -> Scope {
        Scope::between(self.from, self.to)
    }

    /// `Saturday 14 March 2026`
    pub fn words(self) -> String {
        self.date.strftime("%A %-d %B %Y").to_string()
    }

    /// Buttons to the nearest days on either side that the record reaches. `address` gives a date's page.
    pub fn neighbours(self, zone: &Zone, extent: Extent, address: impl Fn(&str) -> String) -> Markup {
        let earlier = (extent.first < self.from).then(|| (self.from - 1).min(extent.last));
        let later = (extent.last >= self.to).then(|| self.to.max(extent.first));
        let href = |time| address(&zone.civil(time).date().to_string());
        html! {
            @if let Some(time) = earlier { a.button rel="prev" href=(href(time)) { "‹ " (zone.format(time, "%-d %b")) } }
            @if let Some(time) = later { a.button rel="next" href=(href(time)) { (zone.format(time, "%-d %b")) " ›" } }
        }
    }
}
