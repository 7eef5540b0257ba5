//! Which stations, relays and times an address asks for.

use std::cmp::Reverse;

use lineclear_engine::Finding;
use lineclear_model::{HOUR, MINUTE, SECOND, Section, Text, Time};
use lineclear_store::{Extent, LoggedName};
use serde::Deserialize;

use super::{LONGEST_VIEW, SHORTEST_VIEW};
use crate::error::{Error, Result};
use crate::params::{parse_end, parse_time};
use crate::trace::latest;
use crate::visit::Visit;

pub const MOST_LANES: usize = 60;
/// How many are shown when the address names none.
const USUAL_LANES: usize = 14;

/// As pairs, since `relay` may come many times.
#[derive(Deserialize)]
#[serde(transparent)]
pub struct Query(Vec<(String, String)>);

impl Query {
    fn all(&self, key: &str) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |pair| pair.0 == key).map(|pair| pair.1.as_str())
    }

    fn get(&self, key: &str) -> Option<&str> {
        self.all(key).next()
    }

    pub fn time(&self, visit: &Visit, key: &str) -> Result<Option<Time>> {
        let parse = if key == "to" { parse_end } else { parse_time };
        self.get(key).map(|text| parse(visit.zone(), text)).transpose()
    }
}

pub struct Station {
    pub code: Text,
    pub extent: Extent,
    names: Vec<LoggedName>,
}

/// One relay or signal of one of the stations.
pub struct Name<'a> {
    /// What the page and its address call it.
    pub key: String,
    pub station: &'a Station,
    pub logged: &'a LoggedName,
}

pub struct Choice {
    /// One or two. Times are on the clock of the first.
    pub stations: Vec<Station>,
    /// Each lane's place in `stations`, and in that station's names.
    lanes: Vec<(usize, usize)>,
    /// Relays and stations that were asked for, and that no row names.
    pub missing: Vec<String>,
    pub from: Time,
    pub to: Time,
    pub cursor: Option<Time>,
    pub mark: Option<Time>,
}

/// A section that joins two stations.
pub fn between(visit: &Visit, one: Text, other: Text) -> Option<&Section> {
    visit.layout().sections.iter().find(|section| [one, other].iter().all(|code| section.stations.contains(code)))
}

fn words(name: &LoggedName) -> String {
    name.section.as_ref().map_or_else(|| name.name.clone(), |section| format!("{} ({section})", name.name))
}

impl Choice {
    /// `None` where nothing is recorded.
    pub async fn of(visit: &Visit, logged: &[(Text, Extent)], query: &Query) -> Result<Option<Self>> {
        let store = &visit.app.store;
        let finding = match query.get("finding") {
            Some(id) => {
                let missing = || Error::not_found(format!("This database has no finding with the id “{id}”."));
                Some(store.latest_finding(id).await?.ok_or_else(missing)?.finding)
            }
            None => None,
        };
        let named = |code: &str| logged.iter().find(|it| it.0.as_str().eq_ignore_ascii_case(code));
        let mut wanted: Vec<_> = match &finding {
            Some(finding) => {
                let subject = visit.layout().subject(finding.section.as_str());
                let own = subject.map_or(std::slice::from_ref(&finding.station), |subject| subject.stations());
                own.iter().filter_map(|code| named(code.as_str())).collect()
            }
            None => {
                let unknown = |code| Error::not_found(format!("No row of a station called “{code}” is recorded here."));
                let asked = |key| query.get(key).map(|code| named(code).ok_or_else(|| unknown(code))).transpose();
                let has_yard = |it: &&(Text, Extent)| visit.layout().yard(it.0.as_str()).is_some();
                // A section's link names both its stations, and one may have no logger.
                let (first, other) = match (asked("station"), asked("with")) {
                    (Ok(first), Err(_)) if first.is_some() => (first, None),
                    (Err(_), Ok(other)) if other.is_some() => (other, None),
                    (first, other) => (first?, other?),
                };
                first.or(logged.iter().find(has_yard)).or(logged.first()).into_iter().chain(other).collect()
            }
        };
        wanted.dedup_by_key(|it| it.0);
        let mut stations = Vec::new();
        for &(code, extent) in wanted {
            stations.push(Station { code, extent, names: store.logged_names(code.as_str()).await? });
        }
        let Some(last) = stations.first().map(|first| latest(first.extent)) else { return Ok(None) };

        let (at, mark) = (query.time(visit, "at")?, query.time(visit, "mark")?);
        let cursor = at.or(query.time(visit, "cursor")?);
        let (from, to) = match (query.time(visit, "from")?, query.time(visit, "to")?) {
            (Some(from), Some(to)) if to <= from => {
                return Err(Error::bad_request("The stretch ends before it begins. Give a later “to”."));
            }
            (Some(from), Some(to)) => (from, to),
            (Some(from), None) => (from, from + HOUR),
            (None, to) => to.map_or((last + MINUTE - HOUR, last + MINUTE), |to| (to - HOUR, to)),
        };
        let span = (to - from).clamp(SHORTEST_VIEW, LONGEST_VIEW);
        let from = at.map_or(from, |at| at - span / 2);
        let mut choice = Self { stations, lanes: Vec::new(), missing: Vec::new(), from, to: from + span, cursor, mark };
        let codes = query.all("station").chain(query.all("with"));
        choice.missing.extend(codes.filter(|code| named(code).is_none()).map(|code| format!("station {code}")));
        match &finding {
            Some(finding) => choice.open_on(visit, finding).await?,
            None => query.all("relay").try_for_each(|key| choice.ask_for(key))?,
        }
        if choice.lanes.is_empty() && query.get("lanes") != Some("none") {
            choice.take_latest();
        }
        Ok(Some(choice))
    }

    fn name(&self, (station, name): (usize, usize)) -> Name<'_> {
        let (alone, station) = (self.stations.len() == 1, &self.stations[station]);
        let logged = &station.names[name];
        let key = if alone { words(logged) } else { format!("{}:{}", station.code, words(logged)) };
        Name { key, station, logged }
    }

    fn places(&self) -> impl Iterator<Item = (usize, usize)> {
        self.stations.iter().enumerate().flat_map(|(place, it)| (0..it.names.len()).map(move |name| (place, name)))
    }

    pub fn names(&self) -> impl Iterator<Item = Name<'_>> {
        self.places().map(|place| self.name(place))
    }

    pub fn lanes(&self) -> impl Iterator<Item = Name<'_>> {
        self.lanes.iter().map(|&place| self.name(place))
    }

    /// The place of the first name that `is` picks.
    fn find(&self, is: impl Fn(&Station, &LoggedName) -> bool) -> Option<(usize, usize)> {
        self.places().find(|&(station, name)| is(&self.stations[station], &self.stations[station].names[name]))
    }

    fn add(&mut self, place: Option<(usize, usize)>) {
        let new = place.filter(|place| !self.lanes.contains(place) && self.lanes.len() < MOST_LANES);
        self.lanes.extend(new);
    }

    /// `key` is a name, perhaps after its station's code and a colon.
    fn ask_for(&mut self, key: &str) -> Result<()> {
        let is = |name: &LoggedName, key: &str| match name.section {
            Some(_) => words(name).eq_ignore_ascii_case(key),
            None => name.name.eq_ignore_ascii_case(key),
        };
        let of_station = key.split_once(':').and_then(|(code, key)| {
            self.find(|station, name| station.code.as_str().eq_ignore_ascii_case(code) && is(name, key))
        });
        let place = of_station.or_else(|| self.find(|_, name| is(name, key)));
        if self.lanes.len() + self.missing.len() >= MOST_LANES {
            return Err(Error::bad_request(format!("The graph shows at most {MOST_LANES} relays. Name fewer.")));
        }
        self.missing.extend(place.is_none().then(|| key.into()));
        self.add(place);
        Ok(())
    }

    /// The relays that moved last, in the order in which they did.
    fn take_latest(&mut self) {
        for (place, station) in self.stations.iter().enumerate() {
            let mut names: Vec<_> = (0..station.names.len()).collect();
            names.sort_by_key(|&name| Reverse(station.names[name].last));
            names.truncate(USUAL_LANES / self.stations.len());
            self.lanes.extend(names.into_iter().rev().map(|name| (place, name)));
        }
    }

    /// The rows that prove a finding, the other relays of the same signals and equipment, and the time that they span.
    async fn open_on(&mut self, visit: &Visit, finding: &Finding) -> Result<()> {
        let (store, id) = (&visit.app.store, finding.section.as_str());
        let cited: Vec<_> = finding.evidence.iter().map(|evidence| evidence.origin.position()).collect();
        let rows = store.events_at(&cited).await?;
        let division = store.division_during(finding.time, finding.time + 1).await?;
        let mut wanted: Vec<(Text, Option<&str>, &str)> = Vec::new();
        for evidence in &finding.evidence {
            let row = rows.iter().find(|row| row.row == evidence.origin.position());
            wanted.extend(row.map(|row| (evidence.station, row.section.as_deref(), row.name.as_str())));
            let section = division.section(id);
            if let Some(wiring) = section.and_then(|it| Some(it.wiring(it.end_of(evidence.station.as_str())?))) {
                let gives = |relay: &&Text| wiring.signals_of(**relay).any(|signal| signal == evidence.signal);
                wanted.extend(wiring.relays().iter().filter(gives).map(|it| (evidence.station, None, it.as_str())));
            }
        }
        if let (Some(yard), Some(equipment)) = (division.layout.yard(id), finding.equipment) {
            let yard = yard.completed(self.stations[0].names.iter().map(|name| Text::new(&name.name)));
            let of_point = yard
                .point(equipment)
                .into_iter()
                .flat_map(|point| point.normal.into_iter().chain(point.reverse).chain(point.tracks().iter().copied()));
            let of_signal = yard.signal(equipment).into_iter().flat_map(|signal| signal.relays.values().copied());
            let linked = yard.links().into_iter().filter(|link| link.contains(&equipment)).flatten();
            wanted.extend(of_point.chain(of_signal).chain(linked).map(|relay| (yard.code, None, relay.as_str())));
        }
        for (code, section, relay) in wanted {
            self.add(self.find(|station, name| {
                let in_section =
                    name.section.as_deref().map(str::to_ascii_uppercase) == section.map(str::to_ascii_uppercase);
                station.code == code && name.name.eq_ignore_ascii_case(relay) && in_section
            }));
        }
        self.lanes.sort_by_key(|&(station, _)| station);

        let mut times: Vec<_> = finding.evidence.iter().map(|it| it.time).chain([finding.time]).collect();
        times.retain(|&time| (time - finding.time).abs() <= 24 * HOUR);
        times.sort_unstable();
        // A state that was last logged long before the rest is proof too, but its row need not be in view.
        let last = times[times.len() - 1];
        let is_break = |&&[one, next]: &&[Time; 2]| {
            next < finding.time.min(last) && next - one > (4 * (last - next)).max(10 * MINUTE)
        };
        let first = times.array_windows().rfind(is_break).map_or(times[0], |pair| pair[1]);
        let (skew, margin) = (store.skew(id, first, last).await?, ((last - first) / 8).max(10 * SECOND));
        let own = |time| skew.on_own_clock(self.stations[0].code, time);
        (self.from, self.to, self.cursor) = (own(first - margin), own(last + margin), Some(own(finding.time)));
        Ok(())
    }
}
