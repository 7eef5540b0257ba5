//! Writes a station's `GAP` rows so that they pair up, however many taps feed one section.

use lineclear_model::{Signal, Time};
use serde::{Deserialize, Serialize};

use super::station::Station;
use crate::message::Row;

pub const OVER: &str = "over";

/// The record of one section, or of the relays, which several taps may feed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Scope {
    pub section: Option<String>,
    pub latest_row: Time,
    latest_over: Time,
    /// The end of a gap that cannot be closed while another tap's is open.
    owed: Option<Time>,
}

impl Scope {
    /// How far the record is known to run. A relay's row may be one that no section's wiring uses.
    pub fn reach(&self) -> Time {
        if self.section.is_some() { self.latest_row } else { self.latest_over }
    }
}

/// A row without a section is for every section of its station.
pub fn overlap(one: &Option<String>, other: &Option<String>) -> bool {
    one.is_none() || other.is_none() || one == other
}

impl Station {
    pub(super) fn in_gap(&self, section: &Option<String>) -> bool {
        self.streams.iter().flat_map(|stream| &stream.carried).any(|it| it.in_gap() && overlap(&it.section, section))
    }

    pub(super) fn open_gap(&mut self, at: usize, part: usize, reason: &str) {
        let carried = &mut self.streams[at].carried[part];
        if carried.lost || carried.logger_down {
            return;
        }
        // Opened any earlier, it would be closed by a row that is already written.
        let closings = self.scopes.iter().filter(|scope| overlap(&scope.section, &carried.section));
        carried.heard = closings.map(|scope| scope.latest_over).fold(carried.heard, Time::max);
        carried.lost = true;
        let (section, time) = (carried.section.clone(), carried.heard);
        self.write(at, section, time, Signal::Gap, reason);
    }

    /// Ends our gap, if one is open: at `until` or, where nothing was lost, at the moment that it began.
    pub(super) fn regain(&mut self, at: usize, part: usize, until: Option<Time>) {
        let carried = &mut self.streams[at].carried[part];
        if std::mem::take(&mut carried.lost) {
            carried.heard = until.map_or(carried.heard, |until| until.max(carried.heard + 1));
            let (section, time) = (carried.section.clone(), carried.heard);
            self.close_gap(at, &section, time);
        }
    }

    pub(super) fn close_gap(&mut self, at: usize, section: &Option<String>, time: Time) {
        for scope in &mut self.scopes {
            if scope.section == *section || (scope.owed.is_some() && overlap(&scope.section, section)) {
                scope.owed = scope.owed.max(Some(time));
            }
        }
        for index in 0..self.scopes.len() {
            let Some(owed) = self.scopes[index].owed else { continue };
            let section = self.scopes[index].section.clone();
            if !self.in_gap(&section) {
                let overlapping = self.scopes.iter().filter(|scope| overlap(&scope.section, &section));
                let time = overlapping.filter_map(|scope| scope.owed).fold(owed, Time::max);
                self.write(at, section, time, Signal::Gap, OVER);
            }
        }
    }

    pub(super) fn write(&mut self, at: usize, section: Option<String>, time: Time, signal: Signal, value: &str) {
        self.write_row(at, Row::new(time, section.as_deref(), &self.name, signal.name(), value));
    }

    pub(super) fn write_row(&mut self, at: usize, row: Row) {
        let index = self.scopes.iter().position(|scope| scope.section == row.section).unwrap_or_else(|| {
            let section = row.section.clone();
            self.scopes.push(Scope { section, latest_row: row.time, latest_over: Time::MIN, owed: None });
            self.scopes.len() - 1
        });
        let scope = &mut self.scopes[index];
        scope.latest_row = scope.latest_row.max(row.time);
        if row.name == Signal::Gap.name() && row.value == OVER {
            (scope.latest_over, scope.owed) = (scope.latest_over.max(row.time), None);
        }
        self.written.push((at, row));
    }
}
