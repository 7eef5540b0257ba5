//! Which findings an address asks for: the same for the page, its download and the API.

use lineclear_engine::{Cause, rule};
use lineclear_model::{Severity, Time};
use lineclear_store::{FindingFilter, Scope, Status};
use serde::Deserialize;

use crate::error::{Error, Result};
use crate::params::{link, parse_end, parse_time};
use crate::visit::Visit;

pub const CAUSES: [Cause; 2] = [Cause::Operating, Cause::Equipment];
pub const WITHDRAWN: &str = "withdrawn";

/// Each is empty for "any".
#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Selection {
    pub from: String,
    pub to: String,
    pub section: String,
    pub station: String,
    pub rule: String,
    pub severity: String,
    pub cause: String,
    pub status: String,
}

pub fn given(text: &str) -> Option<&str> {
    Some(text).filter(|text| !text.is_empty())
}

/// The one of `all` that is called `text`, or `None` for no text.
pub fn one_of<T: Copy>(what: &str, text: &str, all: &[T], name: fn(T) -> &'static str) -> Result<Option<T>> {
    let Some(text) = given(text) else { return Ok(None) };
    all.iter().copied().find(|&one| name(one).eq_ignore_ascii_case(text)).map(Some).ok_or_else(|| {
        let names: Vec<_> = all.iter().map(|&one| name(one)).collect();
        Error::bad_request(format!("“{text}” is not a {what}. Choose from {}.", names.join(", ")))
    })
}

impl Selection {
    /// The dates and the section.
    pub fn scope(&self, visit: &Visit) -> Result<Scope> {
        let from = given(&self.from).map_or(Ok(Time::MIN), |text| parse_time(visit.zone(), text))?;
        let to = given(&self.to).map_or(Ok(Time::MAX), |text| parse_end(visit.zone(), text))?;
        if to <= from {
            return Err(Error::bad_request("The range ends before it begins. Swap its two dates."));
        }
        let section = given(&self.section).map(|id| visit.subject(id)).transpose()?;
        Ok(Scope::between(from, to).in_section(section.map(|section| section.id().as_str())))
    }

    /// A mistyped name is refused, since an empty list would read as "nothing went wrong there".
    pub fn station(&self, visit: &Visit) -> Result<Option<String>> {
        let Some(code) = given(&self.station) else { return Ok(None) };
        let mut stations = visit.layout().stations();
        let known = stations.find(|station| station.as_str().eq_ignore_ascii_case(code));
        known
            .map(|station| Some(station.to_string()))
            .ok_or_else(|| Error::not_found(format!("This database has no station called “{code}”.")))
    }

    pub fn filter(&self, visit: &Visit) -> Result<FindingFilter> {
        let mut checks = visit.layout().yards.iter().flat_map(|yard| &yard.checks);
        if given(&self.rule).is_some_and(|id| rule(id).is_none() && !checks.any(|check| check.id == id)) {
            return Err(Error::not_found(format!("There is no rule “{}”. The Rules page lists them.", self.rule)));
        }
        let mut filter = FindingFilter::from(self.scope(visit)?);
        filter.station = self.station(visit)?;
        filter.rule = given(&self.rule).map(String::from);
        filter.severity = one_of("severity", &self.severity, &Severity::ALL, Severity::name)?;
        filter.cause = one_of("cause", &self.cause, &CAUSES, Cause::name)?;
        filter.withdrawn = self.status == WITHDRAWN;
        if !filter.withdrawn {
            filter.status = one_of("status", &self.status, &Status::ALL, Status::name)?;
        }
        Ok(filter)
    }

    /// `path` with this selection, but for `changes`.
    pub fn link(&self, path: &str, changes: &[(&str, &str)]) -> String {
        let own = [
            ("from", &self.from),
            ("to", &self.to),
            ("section", &self.section),
            ("station", &self.station),
            ("rule", &self.rule),
            ("severity", &self.severity),
            ("cause", &self.cause),
            ("status", &self.status),
        ];
        let kept = own.into_iter().filter(|(key, _)| changes.iter().all(|(changed, _)| changed != key));
        link(path, &kept.map(|(key, value)| (key, value.as_str())).chain(changes.iter().copied()).collect::<Vec<_>>())
    }
}
