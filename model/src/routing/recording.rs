//! Gathers the rows of one or more files into a record for each section.

use rayon::prelude::*;

use super::merge::merge;
use super::router::for_whole_station;
use super::unwired::{self, Unwired, UnwiredLoss};
use super::{Routed, Router, RowError, YardRouter, infer, notes, yards};
use crate::{
    End, Event, Layout, Origin, Precision, RawEvent, RelayChange, SectionRecord, Signal, Time, Value, YardRecord,
};

/// Rows being gathered. Files may overlap and come in any order: a row that two of them share counts once.
#[derive(Debug)]
pub struct Recording {
    router: Router,
    rows: Vec<(Vec<Event>, Vec<RelayChange>)>,
    unwired: Unwired,
    yard_router: YardRouter,
    yards: Vec<YardRecord>,
}

/// Where a row went, so that its names need not be looked up again.
#[derive(Clone, Copy, Debug)]
pub struct Route {
    section: u32,
    end: End,
    signal: Signal,
    value: Value,
    precision: Precision,
    starting: bool,
}

/// What a recording holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Records {
    /// The sections that have rows, in the layout's order, or by id without one.
    pub sections: Vec<SectionRecord>,
    /// The yards that have rows, in the layout's order.
    pub yards: Vec<YardRecord>,
    /// Warnings, a sentence or two each.
    pub notes: Vec<String>,
    /// In time order. `wire` finds those of wired relays.
    pub unwired_losses: Vec<UnwiredLoss>,
}

impl Recording {
    pub fn new(layout: Option<&Layout>) -> Self {
        let yards = layout.iter().flat_map(|layout| &layout.yards).cloned().map(YardRecord::new).collect();
        let yard_router = layout.map(YardRouter::new).unwrap_or_default();
        Self { router: Router::new(layout), rows: Vec::new(), unwired: Unwired::default(), yard_router, yards }
    }

    /// A refused row leaves the recording as it was.
    pub fn add(&mut self, row: &RawEvent) -> Result<(), RowError> {
        self.add_with_route(row).map(drop)
    }

    /// As `add`, and gives a route for `add_again` if the row is a signal's.
    pub fn add_with_route(&mut self, row: &RawEvent) -> Result<Option<Route>, RowError> {
        let mut last = None;
        self.router.route(row, |section, routed| {
            last = Some((section, routed));
            if section >= self.rows.len() {
                self.rows.resize_with(section + 1, Default::default);
            }
            match routed {
                Routed::Event(event) => self.rows[section].0.push(event),
                Routed::Relay(change) => self.rows[section].1.push(change),
            }
        })?;
        if let Some((yard, routed)) = self.yard_router.route(row) {
            self.yards[yard].push(routed);
        }
        match last {
            Some((section, Routed::Event(event))) if row.section.is_some() => {
                let (Event { end, signal, value, .. }, RawEvent { precision, starting, .. }) = (event, *row);
                return Ok(Some(Route { section: section as u32, end, signal, value, precision, starting }));
            }
            None if for_whole_station(row.name).is_none() => self.unwired.add(row),
            _ => {}
        }
        Ok(None)
    }

    /// Adds a row that differs only in time and origin from the one for which this recording gave `route`.
    #[inline]
    pub fn add_again(&mut self, route: Route, time: Time, origin: Origin) {
        let event = Event::new(time, route.end, route.signal, route.value, origin);
        self.rows[route.section as usize].0.push(event.with_precision(route.precision).with_starting(route.starting));
    }

    pub fn finish(mut self) -> Records {
        let sections = self.router.sections();
        self.rows.resize_with(sections.len(), Default::default);
        let record = |(section, (events, relays))| SectionRecord { section, events, relays };
        let mut records: Vec<_> = sections.iter().cloned().zip(self.rows).map(record).collect();
        let complete = |record: &mut SectionRecord| {
            if record.section.inferred {
                infer::refine(record);
            }
            merge(&mut record.events) + merge(&mut record.relays)
        };
        let copies: usize = records.par_iter_mut().map(complete).sum();
        let yard_copies = self.yards.iter_mut().map(YardRecord::count_shared_rows_once);
        let copies = copies.max(yard_copies.sum());
        if records.iter().all(|record| record.section.inferred) {
            records.sort_by_key(|record| record.section.id);
        }

        let unwired = self.unwired.gather(&self.router);
        let mut notes = Vec::from_iter(notes::inferred(&records));
        notes.extend(
            (copies > 0).then(|| format!("The files overlap: {copies} rows that they share were counted once.")),
        );
        notes.extend(notes::cut_copies(&records));
        notes.extend(notes::preset(&records));
        notes.extend(notes::absent_relays(&records, &unwired));
        notes.extend(notes::empty(&records));
        records.retain(|record| !record.events.is_empty() || !record.relays.is_empty());
        notes.extend(self.yards.iter().flat_map(yards::notes_on));
        self.yards.retain(|yard| !yard.relays.is_empty());
        // A yard lists these among its own gaps.
        let mut unwired_losses = unwired::losses(&unwired);
        unwired_losses.retain(|loss| self.yard_router.yard_of(loss.station.as_str()).is_none());
        Records { sections: records, yards: self.yards, notes, unwired_losses }
    }
}
