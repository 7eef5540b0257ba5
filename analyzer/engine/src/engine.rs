//! One section's audit, fed whole or a piece at a time.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use lineclear_model::{End, Event, HOUR, RelayChange, Section, SectionRecord, Signal, Time, Value};
use rayon::prelude::*;

use crate::places::places;
use crate::record::{Extent, Record, is_panel_state};
use crate::rules::{check_settings, shaping};
use crate::settling::{Cut, Settled};
use crate::summary::audit_between;
use crate::traffic::{Episodes, Traffic, bell};
use crate::{BellCode, SectionAudit, SettingError};

/// Audits whole records, sharing the sections among the cores.
pub fn audit(records: Vec<SectionRecord>) -> Result<Vec<SectionAudit>, SettingError> {
    let audits: Vec<_> =
        records.into_par_iter().with_max_len(1).map(|record| Ok(Engine::from_record(record)?.audit())).collect();
    audits.into_iter().collect()
}

/// Holds the unsettled part of one section's record. Rows may be pushed in any order.
pub struct Engine {
    pub(crate) rows: SectionRecord,
    pub(crate) extent: Extent,
    settled: Option<Settled>,
    /// How many rows it had when it last found no pair among them.
    unpaired_rows: AtomicUsize,
}

impl Engine {
    pub fn new(section: Section) -> Result<Self, SettingError> {
        Self::from_record(SectionRecord { section, events: Vec::new(), relays: Vec::new() })
    }

    pub fn from_record(record: SectionRecord) -> Result<Self, SettingError> {
        check_settings(&record.section)?;
        Ok(Self { rows: record, extent: Extent::default(), settled: None, unpaired_rows: AtomicUsize::new(0) })
    }

    pub fn push(&mut self, event: Event) {
        if let Some(settled) = &mut self.settled {
            settled.note_event(&event);
        }
        self.rows.events.push(event);
    }

    pub fn push_relay(&mut self, change: RelayChange) {
        if let Some(settled) = &mut self.settled {
            settled.note_relay(&change);
        }
        self.rows.relays.push(change);
    }

    /// Time passes: every row of `end` up to `now`, on that station's clock, has been pushed. Deadlines up to then fall due.
    pub fn advance(&mut self, end: End, now: Time) {
        let heard = &mut self.extent.heard_until[end as usize];
        *heard = now.max(*heard);
    }

    pub(crate) fn traffic(&self) -> Traffic<'_> {
        Traffic::new(Record::new(&self.rows, &self.extent), shaping(&self.rows.section))
    }

    /// What the rows so far show, less what `settle` has handed over. A later row may add to it or withdraw from it.
    pub fn audit(&self) -> SectionAudit {
        let traffic = self.traffic();
        audit_between(&traffic, &Episodes::new(&traffic), self.settled_until().unwrap_or(Time::MIN), Time::MAX)
    }

    /// Hands over the results that lie well in the past, and frees their rows, so that memory and the cost of `audit` stay
    /// bounded. The parts handed over and a last `audit`, joined by `SectionAudit::append`, equal one audit of the whole.
    pub fn settle(&mut self) -> Option<SectionAudit> {
        if self.needs_replay() {
            return None;
        }
        let from = self.settled_until().unwrap_or(Time::MIN);
        let traffic = self.traffic();
        let episodes = Episodes::new(&traffic);
        let place = places(&traffic, &episodes, self.extent.complete_from[0], Time::MAX).pop();
        let cut = Cut::at(&traffic, place.filter(|place| place.time > from + HOUR)?);
        let part = audit_between(&traffic, &episodes, from, cut.time);
        drop(traffic);
        self.take_cut(cut);
        self.rows.events.shrink_to_fit();
        self.rows.relays.shrink_to_fit();
        Some(part)
    }

    pub(crate) fn take_cut(&mut self, mut cut: Cut) -> &mut Settled {
        self.extent.complete_from = cut.keep_from;
        self.extent.corrected = std::mem::take(&mut cut.corrected);
        self.extent.wired = std::mem::take(&mut cut.wired);
        (self.extent.interruptions, self.extent.unpaired) = (cut.interruptions, cut.unpaired);
        *self.unpaired_rows.get_mut() = 0;
        self.settled.insert(cut.apply(&mut self.rows))
    }

    /// The time before which results have been handed over.
    pub fn settled_until(&self) -> Option<Time> {
        self.settled.as_ref().map(|settled| settled.until)
    }

    /// Whether a row has reached back into the settled part: a very late one, one that shows a change was lost there, or
    /// the first ever of its signal. What was handed over may then be wrong, and the record should be fed to a new engine.
    pub fn needs_replay(&self) -> bool {
        self.settled.as_ref().is_some_and(|settled| settled.reopened) || self.has_paired_again()
    }

    /// Whether the ends share changes again, which alters the clock of all the time in which they shared none.
    fn has_paired_again(&self) -> bool {
        let rows = self.rows.events.len() + self.rows.relays.len();
        if self.extent.unpaired.is_none() || self.unpaired_rows.load(Relaxed) == rows {
            return false;
        }
        let has_paired = Record::new(&self.rows, &self.extent).correction.has_pair(Time::MIN, Time::MAX);
        self.unpaired_rows.store(if has_paired { 0 } else { rows }, Relaxed);
        has_paired
    }

    /// Both ends' signals as the rules see them: wired, on one clock, in time order, with a `Value::Unknown` event wherever a
    /// signal stops being known. A signal is unknown before its first event.
    pub fn timeline(&self) -> Vec<Event> {
        let record = Record::new(&self.rows, &self.extent);
        let tracks = record.stations.iter().flat_map(|station| &station.tracks);
        let mut facts: Vec<_> = tracks.flat_map(|track| &track.facts).collect();
        facts.sort_by_key(|fact| (fact.time, fact.end, fact.known() && fact.signal != Signal::Logger, fact.row));
        let event = |fact: &crate::record::Fact| {
            let mut event = record.events[fact.row as usize];
            (event.time, event.value) = (fact.time, fact.value);
            event.with_starting(is_panel_state(fact.signal) && !fact.change && fact.value != Value::Unknown)
        };
        facts.into_iter().map(event).collect()
    }

    /// Both stations' bell codes, in time order.
    pub fn bell_codes(&self) -> Vec<BellCode> {
        let record = Record::new(&self.rows, &self.extent);
        let code = |code: bell::Code| BellCode {
            time: code.first.time,
            end: code.first.end,
            beats: code.beats,
            meaning: bell::meaning(code.beats),
            acknowledgement: code.answers,
        };
        bell::codes(&record, shaping(record.section).bell_answer).into_iter().map(code).collect()
    }
}
