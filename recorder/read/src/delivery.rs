//! Hands rows to their receiver, and stops at a bad row or marks a gap in its place.

use std::collections::BTreeMap;

use lineclear_model::{Origin, Precision, RawEvent, Recording, Route, RowErrorKind, Signal, Time};

use crate::OwnedEvent;
use crate::error::{Fault, Problem, Refusal, Result};
use crate::passed::Passed;

const BAD_ROW: &str = "bad-row";
pub const OVER: &str = "over";
const MOST_EARLY: usize = 1_000;

/// What takes the rows.
pub trait Sink {
    /// May return a route by which the same row can be taken again more quickly.
    fn take(&mut self, event: &RawEvent) -> Result<Option<Route>, Refusal>;

    fn take_again(&mut self, _route: Route, _time: Time, _origin: Origin) {}
}

impl<F: FnMut(&RawEvent) -> Result<(), Refusal>> Sink for F {
    fn take(&mut self, event: &RawEvent) -> Result<Option<Route>, Refusal> {
        self(event).map(|()| None)
    }
}

impl Sink for Recording {
    fn take(&mut self, event: &RawEvent) -> Result<Option<Route>, Refusal> {
        Ok(self.add_with_route(event)?)
    }

    fn take_again(&mut self, route: Route, time: Time, origin: Origin) {
        self.add_again(route, time, origin);
    }
}

/// A row that could not be read, with as much of it as could.
#[derive(Debug)]
pub struct BadRow {
    pub fault: Fault,
    pub time: Option<Time>,
    pub section: String,
    pub station: String,
}

/// One station's rows for one section, or its relay rows.
#[derive(Debug)]
struct Panel {
    latest: Time,
    /// The bad row that opened a gap which the next good row will close.
    open: Option<Origin>,
    /// Whether the file itself has a gap open, which a closing row of ours would cut short.
    in_own_gap: bool,
}

/// Delivers the rows of one table.
pub struct Delivery<'a> {
    sink: &'a mut dyn Sink,
    progress: &'a mut dyn FnMut(u64),
    file: u16,
    skipping: bool,
    /// By station and section; kept only while skipping.
    panels: BTreeMap<String, BTreeMap<String, Panel>>,
    /// Bad rows that came before any good row of their station, by that station if they name one.
    early: BTreeMap<String, (Origin, Option<Time>)>,
    last_time: Time,
    /// The events that later lines may repeat, and beside them any route that the sink gave.
    learnt: Vec<OwnedEvent>,
    routes: Vec<Option<Route>>,
    pub rows: u64,
    pub skipped: u64,
    pub first_skipped: Option<Fault>,
    pub strangers: Passed,
}

impl<'a> Delivery<'a> {
    pub fn new(sink: &'a mut dyn Sink, progress: &'a mut dyn FnMut(u64), file: u16, skipping: bool) -> Self {
        let (panels, early, learnt, routes) = Default::default();
        Self {
            sink,
            progress,
            file,
            skipping,
            panels,
            early,
            learnt,
            routes,
            last_time: Time::MIN,
            rows: 0,
            skipped: 0,
            first_skipped: None,
            strangers: Passed::of("of stations that the layout lacks"),
        }
    }

    #[inline]
    pub fn file(&self) -> u16 {
        self.file
    }

    pub fn reached(&mut self, position: u64) {
        (self.progress)(position);
    }

    pub fn good(&mut self, event: &RawEvent) -> Result<()> {
        self.good_with_route(event).map(drop)
    }

    #[inline]
    fn good_with_route(&mut self, event: &RawEvent) -> Result<Option<Route>> {
        if self.skipping {
            return self.good_while_skipping(event).map(|()| None);
        }
        match self.sink.take(event) {
            Ok(route) => {
                self.rows += 1;
                Ok(route)
            }
            Err(refusal) => self.refused(event, refusal).map(|()| None),
        }
    }

    /// One logger often serves several stations, so a relay's row of an unknown station is no bad row.
    #[cold]
    fn refused(&mut self, event: &RawEvent, refusal: Refusal) -> Result<()> {
        let is_stranger = event.section.is_none() && is_of_unknown_station(&refusal);
        let fault = Fault::from(refusal).at(event.origin.position());
        if is_stranger {
            self.strangers.add(event.station, fault);
            return Ok(());
        }
        let (section, station) = (event.section.unwrap_or_default().to_owned(), event.station.to_owned());
        self.bad(&BadRow { fault, time: Some(event.time), section, station })
    }

    /// Says something of a station's record as a whole, in a `GAP` row that the file does not have.
    pub fn mark(&mut self, station: &str, time: Time, value: &str, origin: Origin) -> Result<()> {
        mark(self.sink, station, "", time, value, origin)
    }

    pub fn learn(&mut self, events: Vec<OwnedEvent>) {
        self.learnt.extend(events);
        self.routes.resize(self.learnt.len(), None);
    }

    /// Delivers one of the events learnt, at another time.
    #[inline]
    pub fn repeat(&mut self, learnt: u32, time: Time, line: u64) -> Result<()> {
        let (place, origin) = (learnt as usize, Origin::line(self.file, line));
        if let Some(route) = self.routes[place] {
            self.rows += 1;
            self.sink.take_again(route, time, origin);
            return Ok(());
        }
        let learnt = std::mem::take(&mut self.learnt);
        let route = self.good_with_route(&RawEvent { time, origin, ..learnt[place].raw() });
        self.learnt = learnt;
        route.map(|route| self.routes[place] = route)
    }

    fn good_while_skipping(&mut self, event: &RawEvent) -> Result<()> {
        let section = event.section.unwrap_or_default();
        if let Err(refusal) = self.sink.take(event) {
            return self.refused(event, refusal);
        }
        self.rows += 1;
        self.last_time = self.last_time.max(event.time);
        let mut mark = |time, value, origin| mark(self.sink, event.station, section, time, value, origin);
        let own_gap = (event.name == Signal::Gap.name()).then(|| event.value != OVER);
        match self.panels.get_mut(event.station).and_then(|sections| sections.get_mut(section)) {
            Some(panel) => {
                if let Some(origin) = panel.open.take().filter(|_| own_gap.is_none()) {
                    mark(event.time.max(panel.latest), OVER, origin)?;
                }
                panel.latest = event.time;
                panel.in_own_gap = own_gap.unwrap_or(panel.in_own_gap);
            }
            None => {
                let early = self.early.get(event.station).or(self.early.get("").filter(|_| self.panels.is_empty()));
                if let Some(&(origin, time)) = early.filter(|_| own_gap.is_none()) {
                    mark(time.filter(|&time| time < event.time).unwrap_or(event.time - 1), BAD_ROW, origin)?;
                    mark(event.time, OVER, origin)?;
                }
                let panel = Panel { latest: event.time, open: None, in_own_gap: own_gap == Some(true) };
                self.panels.entry(event.station.to_owned()).or_default().insert(section.to_owned(), panel);
            }
        }
        Ok(())
    }

    /// Opens a gap at each panel that the row may belong to: a name is trusted only if a good row has borne it.
    pub fn bad(&mut self, row: &BadRow) -> Result<()> {
        if !self.skipping || !matches!(row.fault.problem, Problem::BadRow | Problem::UnknownEncoding) {
            return Err(row.fault.clone());
        }
        self.skipped += 1;
        self.last_time = self.last_time.max(row.time.unwrap_or(Time::MIN));
        self.first_skipped.get_or_insert_with(|| row.fault.clone());
        let origin = Origin::line(self.file, row.fault.line.unwrap_or_default());
        let station_known = self.panels.contains_key(&row.station);
        if !station_known && self.early.len() < MOST_EARLY {
            self.early.entry(row.station.clone()).or_insert((origin, row.time));
            self.early.entry(String::new()).or_insert((origin, None));
        }
        let stations = || self.panels.iter().filter(|(station, _)| !station_known || **station == row.station);
        let section_known = stations().any(|(_, sections)| sections.contains_key(&row.section));
        for (station, sections) in &mut self.panels {
            let suspects = sections.iter_mut().filter(|(section, panel)| {
                (!station_known || *station == row.station)
                    && (!section_known || **section == row.section)
                    && panel.open.is_none()
                    && !panel.in_own_gap
            });
            for (section, panel) in suspects {
                panel.open = Some(origin);
                mark(self.sink, station, section, panel.latest, BAD_ROW, origin)?;
            }
        }
        Ok(())
    }

    /// Closes the gaps that no good row followed.
    pub fn finish(&mut self) -> Result<()> {
        for (station, sections) in &self.panels {
            for (section, panel) in sections {
                if let Some(origin) = panel.open {
                    mark(self.sink, station, section, self.last_time.max(panel.latest + 1), OVER, origin)?;
                }
            }
        }
        Ok(())
    }
}

fn mark(sink: &mut dyn Sink, station: &str, section: &str, time: Time, value: &str, origin: Origin) -> Result<()> {
    let section = Some(section).filter(|section| !section.is_empty());
    let (name, precision) = (Signal::Gap.name(), Precision::Millisecond);
    match sink.take(&RawEvent { time, precision, section, station, name, value, starting: false, origin }) {
        Err(refusal) if !is_of_unknown_station(&refusal) => Err(refusal.into()),
        _ => Ok(()),
    }
}

fn is_of_unknown_station(refusal: &Refusal) -> bool {
    matches!(refusal, Refusal::Row(error) if error.kind == RowErrorKind::UnknownStation)
}
