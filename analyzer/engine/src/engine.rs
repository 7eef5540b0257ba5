//! One section's audit, fed whole or a piece at a time.
#![allow(unused)]

use lineclear_model::{End, Event, RelayChange, Section, SectionRecord, Time};

use crate::{SectionAudit, SettingError};

/// Audits whole records, sharing the sections among the cores.
pub fn audit(records: Vec<SectionRecord>) -> Result<Vec<SectionAudit>, SettingError> {
    records.into_iter().map(|record| Ok(Engine::from_record(record)?.audit())).collect()
}

/// Holds the unsettled part of one section's record. Rows may be pushed in any order.
pub struct Engine {
    record: SectionRecord,
}

impl Engine {
    pub fn new(section: Section) -> Result<Self, SettingError> {
        Self::from_record(SectionRecord { section, events: Vec::new(), relays: Vec::new() })
    }

    pub fn from_record(record: SectionRecord) -> Result<Self, SettingError> {
        Ok(Self { record })
    }

    pub fn push(&mut self, event: Event) {}

    pub fn push_relay(&mut self, change: RelayChange) {}

    /// Time passes: every row of `end` up to `now`, on that station's clock, has been pushed. Deadlines up to then fall due.
    pub fn advance(&mut self, end: End, now: Time) {}

    /// What the rows so far show, less what `settle` has handed over. A later row may add to it or withdraw from it.
    pub fn audit(&self) -> SectionAudit {
        SectionAudit { section: self.record.section.id, findings: vec![], movements: vec![], gaps: vec![], coverage: vec![], clocks: vec![], recorded: vec![], unjudged: vec![], counter_steps: vec![] }
    }

    /// Hands over the results that lie well in the past, and frees their rows, so that memory and the cost of `audit` stay
    /// bounded. The parts handed over and a last `audit`, joined by `SectionAudit::append`, equal one audit of the whole.
    pub fn settle(&mut self) -> Option<SectionAudit> {
        None
    }

    /// The time before which results have been handed over.
    pub fn settled_until(&self) -> Option<Time> {
        None
    }

    /// Whether a row has reached back into the settled part: a very late one, or one that shows a change was lost there.
    /// What was handed over may then be wrong, and the record should be fed to a new engine.
    pub fn needs_replay(&self) -> bool {
        false
    }

    /// Both ends' signals as the rules see them: wired, on one clock, in time order, with a `Value::Unknown` event wherever a
    /// signal stops being known. A signal is unknown before its first event.
    pub fn timeline(&self) -> Vec<Event> {
        self.record.events.clone()
    }
}

impl SectionAudit {
    /// Adds the next stretch of the same section.
    pub fn append(&mut self, later: Self) {}
}
