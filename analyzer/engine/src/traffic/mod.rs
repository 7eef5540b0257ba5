//! What happened in a section: Line Clears, papers, passages, cancellations, bell codes and register rows.

mod authority;
pub mod bell;
mod course;
mod crossings;
mod episodes;
mod instrument;
mod matching;
mod movements;
mod occupancy;
mod passage;
mod register;
mod second_trains;

use std::ops::Deref;

use lineclear_model::{End, MINUTE, Millis, SECOND, Signal, State, Time};

pub use authority::{Authority, LineClear, Paper, enquiry, lightings};
pub use course::{HOME_RUN, counts, would_see_leaving};
pub use crossings::{Way, runs};
pub use episodes::Episodes;
pub use passage::{Passage, no_paper};
pub use register::{COLUMNS, Entry, Logged, Registers};
pub use second_trains::{CLEARING, SHORTEST_TRAIN};

use crate::record::{ACROSS_STATIONS, Fact, Record, Spell};
use occupancy::Occupancy;

/// The thresholds that shape movements as well as findings.
#[derive(Clone, Copy)]
pub struct Shaping {
    pub shortest_entry: Millis,
    pub bell_answer: Millis,
    pub overdue_after: Millis,
}

pub struct Traffic<'a> {
    record: Record<'a>,
    pub occupancy: Occupancy,
    pub line_clears: Vec<LineClear>,
    pub papers: Vec<Paper>,
    pub passages: Vec<Passage>,
    /// The spells of `CANCEL`, which runs at the receiver.
    pub cancellations: Vec<Spell>,
    pub codes: Vec<bell::Code>,
    pub registers: Registers,
    overdue_after: Millis,
}

impl<'a> Deref for Traffic<'a> {
    type Target = Record<'a>;
    fn deref(&self) -> &Record<'a> {
        &self.record
    }
}

impl<'a> Traffic<'a> {
    pub fn new(record: Record<'a>, shaping: Shaping) -> Self {
        let occupancy = Occupancy::new(&record, shaping.shortest_entry);
        let occupations = occupancy.occupations(&record, shaping.shortest_entry);
        let spells = End::BOTH.into_iter().flat_map(|end| record.track(end, Signal::Cancel).spells(State::On));
        let mut cancellations: Vec<Spell> = spells.collect();
        cancellations.sort_by_key(|spell| spell.start.time);
        let mut traffic = Self {
            line_clears: authority::line_clears(&record, &occupancy),
            codes: bell::codes(&record, shaping.bell_answer),
            papers: Vec::new(),
            passages: Vec::new(),
            registers: Registers::default(),
            overdue_after: shaping.overdue_after,
            cancellations,
            occupancy,
            record,
        };
        traffic.follow(&occupations, Vec::new());
        // A register's papers can only be placed once its rows are lined up with the passages, which they then change.
        let mut written = traffic.registers.papers();
        written.retain(|paper| !traffic.spoken_of(paper));
        if !written.is_empty() && !occupations.is_empty() {
            traffic.follow(&occupations, written);
        }
        traffic
    }

    /// Whether a register's paper is also among the spoken entries, which time it better.
    fn spoken_of(&self, written: &Paper) -> bool {
        let near = |paper: &Paper| (paper.issued.time - written.issued.time).abs() < 60 * MINUTE;
        self.papers.iter().any(|paper| paper.train == written.train && near(paper))
    }

    fn follow(&mut self, occupations: &[occupancy::Occupation], mut papers: Vec<Paper>) {
        papers.extend(authority::spoken_papers(self));
        papers.sort_by_key(|paper| paper.issued.time);
        self.passages = passage::passages(self, occupations, &mut papers, self.occupancy.inferred);
        self.papers = papers;
        for index in 0..self.passages.len() {
            let passage = &self.passages[index];
            let train = passage.train.or_else(|| self.line_clear_used_by(passage)?.train);
            let closings = self.closings(index);
            (self.passages[index].train, self.passages[index].closings) = (train, closings);
        }
        if End::BOTH.iter().any(|&end| self.has(end, Signal::Register)) {
            self.registers = Registers::new(self, self.logged());
            for entry in self.registers.entries.iter().flatten() {
                if let Some(index) = self.registers.logged(entry).and_then(|logged| logged.passage) {
                    self.passages[index].train.get_or_insert(entry.row.train.as_str().into());
                }
            }
        }
    }

    /// Each end's first `LINE_CLOSED` after a passage, if the lamp was known to be out until then.
    fn closings(&self, index: usize) -> [Option<Fact>; 2] {
        let passage = &self.passages[index];
        let Some(cleared) = passage.occupation.cleared else { return [None; 2] };
        let next_entry = self.passages[index..].iter().map(Passage::time).find(|&time| time > cleared.time);
        let next_line_clear = self.line_clears_after(cleared.time).first().map(|next| next.taken.time);
        let by = next_entry.into_iter().chain(next_line_clear).min().unwrap_or(Time::MAX);
        End::BOTH.map(|end| {
            let first = self.track(end, Signal::LineClosed).after(cleared.time - self.tie(cleared, end) - 1).first();
            first.copied().filter(|fact| fact.change && fact.is(State::On) && fact.time <= by)
        })
    }

    pub fn line_clears_after(&self, time: Time) -> &[LineClear] {
        &self.line_clears[self.line_clears.partition_point(|line_clear| line_clear.taken.time <= time)..]
    }

    pub fn line_clears_up_to(&self, time: Time) -> &[LineClear] {
        &self.line_clears[..self.line_clears.len() - self.line_clears_after(time).len()]
    }

    /// The Line Clear that a passage entered on, where it was seen being taken.
    pub fn line_clear_used_by(&self, passage: &Passage) -> Option<&LineClear> {
        let green = passage.line_clear()?;
        let mut earlier = self.line_clears_up_to(passage.time() + ACROSS_STATIONS).iter().rev().take(3);
        earlier.find(|line_clear| {
            Some(line_clear.sender) == passage.from
                && (line_clear.taken.row == green.row || line_clear.until >= green.time)
        })
    }

    pub fn passages_after(&self, time: Time) -> &[Passage] {
        &self.passages[self.passages.partition_point(|passage| passage.time() <= time)..]
    }

    pub fn passages_up_to(&self, time: Time) -> &[Passage] {
        &self.passages[..self.passages.len() - self.passages_after(time).len()]
    }

    /// The change that cancelled a Line Clear before any train had used it.
    pub fn cancelled(&self, line_clear: &LineClear) -> Option<Fact> {
        let withdrawn = if crate::record::is_panel(self.section) { State::Flashing } else { State::Off };
        let ended = line_clear.next?;
        let timer = || {
            let later = self.cancellations.partition_point(|spell| spell.start.time <= line_clear.taken.time);
            self.cancellations
                .get(later)
                .map(|spell| spell.start)
                .filter(|start| start.change && start.time <= ended.time)
        };
        // A derived arrow may lack the relay that makes it flash.
        let went_out = Some(ended).filter(|ended| {
            ended.change
                && ended.is(State::Off)
                && line_clear.taken.is(State::Green)
                && self.is_derived(ended.end, ended.signal)
        });
        let cancelled = Some(ended).filter(|ended| ended.change && ended.is(withdrawn)).or_else(timer).or(went_out)?;
        let entered = self
            .passages_after(line_clear.taken.time - self.tie(line_clear.taken, line_clear.taken.end.other()))
            .first();
        let unused = entered.is_none_or(|passage| passage.time() > cancelled.time);
        // An arrow that turned green over a train flashes when that train arrives.
        let arrived = self
            .passage_at(cancelled.time - 2 * ACROSS_STATIONS)
            .is_some_and(|passage| passage.time() < line_clear.taken.time);
        (unused && !arrived).then_some(cancelled)
    }

    /// Every train and cancelled Line Clear, with the times that a register should show for it.
    fn logged(&self) -> Vec<Logged> {
        let instant = |fact: Fact| (fact, fact.time, fact.time);
        let preamble = |sender: Option<End>, authority: Option<Fact>| {
            let asked = sender.zip(authority).and_then(|(sender, authority)| enquiry(self, sender, authority));
            let grants = asked.zip(authority).map(|(asked, authority)| {
                self.track(asked.end.other(), Signal::LcGranted).between(asked.time, authority.time + ACROSS_STATIONS)
            });
            let granted = grants.and_then(|grants| grants.last().copied());
            // Line Clear is given by word of mouth a little before the arrow shows it.
            let given = authority.map(|fact| {
                (fact, granted.map_or(fact.time - 30 * SECOND, |said| said.time).min(fact.time), fact.time)
            });
            (asked.map(instant), given, granted)
        };
        let mut logged = Vec::new();
        for (index, passage) in self.passages.iter().enumerate().filter(|(_, passage)| passage.may_be_a_train()) {
            let authority = match passage.authority {
                Authority::Paper(issued) if issued.signal != Signal::Register => Some(issued),
                _ => self.line_clear_used_by(passage).map(|line_clear| line_clear.taken),
            };
            let (asked, given, granted) = preamble(passage.from, authority);
            let entered = passage.entry().map(|entry| {
                let ib = passage
                    .from
                    .and_then(|from| self.track(from, Signal::IbSection).last_change_to(State::Occupied, entry.time));
                let earliest = if passage.under_failure { entry.time - 2 * MINUTE } else { entry.time };
                (
                    entry,
                    ib.filter(|ib| entry.time - ib.time < 60 * MINUTE).map_or(earliest, |ib| ib.time.min(earliest)),
                    entry.time,
                )
            });
            let alone = !passage.under_failure && self.passages.get(index + 1).is_none_or(|next| !next.under_failure);
            let out = passage
                .counted_out
                .or(passage.occupation.cleared.filter(|_| alone && passage.reset.is_none()))
                .map(|out| {
                    let closed = passage.closed().filter(|_| alone).map_or(out.time, |closed| closed.time);
                    (out, out.time, closed.max(out.time))
                });
            let time = authority.map_or(passage.time(), |authority| authority.time);
            let (train, sender) = (passage.train, passage.from);
            logged.push(Logged {
                time,
                timings: [asked, given, entered, out],
                train,
                sender,
                granted,
                passage: Some(index),
            });
        }
        for line_clear in self.line_clears.iter().filter(|line_clear| self.cancelled(line_clear).is_some()) {
            let (time, train, sender) = (line_clear.taken.time, line_clear.train, Some(line_clear.sender));
            let (asked, given, granted) = preamble(sender, Some(line_clear.taken));
            logged.push(Logged { time, timings: [asked, given, None, None], train, sender, granted, passage: None });
        }
        logged.sort_by_key(|logged| logged.time);
        logged
    }
}
