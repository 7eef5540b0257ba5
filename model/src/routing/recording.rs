//! Gathers the rows of one or more files into a record for each section.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::merge::merge;
use super::router::for_whole_station;
use super::{Routed, Router, RowError, infer, notes};
use crate::{Event, Layout, RawEvent, RelayChange, SectionRecord};

/// The most unwired names remembered at a station, to suggest one for a wired relay that never appears.
const MAX_UNWIRED: usize = 10_000;

/// Rows being gathered. Files may overlap and come in any order: a row that two of them share counts once.
#[derive(Debug)]
pub struct Recording {
    router: Router,
    rows: Vec<(Vec<Event>, Vec<RelayChange>)>,
    unwired: FxHashMap<Box<str>, FxHashSet<Box<str>>>,
}

/// What a recording holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Records {
    /// The sections that have rows, in the layout's order, or by id without one.
    pub sections: Vec<SectionRecord>,
    /// Warnings, a sentence or two each.
    pub notes: Vec<String>,
}

impl Recording {
    pub fn new(layout: Option<&Layout>) -> Self {
        Self { router: Router::new(layout), rows: Vec::new(), unwired: FxHashMap::default() }
    }

    /// A refused row leaves the recording as it was.
    #[inline]
    pub fn add(&mut self, row: &RawEvent) -> Result<(), RowError> {
        let mut used = false;
        self.router.route(row, |section, routed| {
            used = true;
            if section >= self.rows.len() {
                self.rows.resize_with(section + 1, Default::default);
            }
            match routed {
                Routed::Event(event) => self.rows[section].0.push(event),
                Routed::Relay(change) => self.rows[section].1.push(change),
            }
        })?;
        if !used {
            self.remember_unwired(row);
        }
        Ok(())
    }

    fn remember_unwired(&mut self, row: &RawEvent) {
        let known = self.unwired.get(row.station).is_some_and(|all| all.len() >= MAX_UNWIRED || all.contains(row.name));
        if !known && for_whole_station(row.name).is_none() {
            self.unwired.entry(row.station.into()).or_default().insert(row.name.into());
        }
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
        if records.iter().all(|record| record.section.inferred) {
            records.sort_by_key(|record| record.section.id);
        }

        let mut unwired = notes::Unwired::new();
        for (station, names) in self.unwired {
            unwired.entry(self.router.code_of(&station)).or_default().extend(names.into_iter().map(String::from));
        }
        let mut notes = Vec::from_iter(notes::inferred(&records));
        notes.extend(
            (copies > 0).then(|| format!("The files overlap: {copies} rows that they share were counted once.")),
        );
        notes.extend(notes::preset(&records));
        notes.extend(notes::absent_relays(&records, &unwired));
        notes.extend(notes::empty(&records));
        records.retain(|record| !record.events.is_empty() || !record.relays.is_empty());
        Records { sections: records, notes }
    }
}
