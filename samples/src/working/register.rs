//! What the two station masters write in their Train Signal Registers.

use lineclear_model::Signal::*;
use lineclear_model::{End, HOUR, Millis, Reading, RegisterRow, Text, Time, Value, Working as Side};

use super::{Block, Procedure, Working};
use crate::timetable::{Class, ZONE_OFFSET};

/// Duty changes at 06:00, 14:00 and 22:00.
const SHIFT: Millis = 8 * HOUR;
const FIRST_HANDOVER: Millis = 6 * HOUR;

/// A row as it is completed, with the true times that the station's wall clock has yet to blur.
pub struct Written {
    pub completed: Time,
    pub end: End,
    pub row: RegisterRow,
}

fn shift_at(time: Time) -> i64 {
    (time.0 + ZONE_OFFSET - FIRST_HANDOVER).div_euclid(SHIFT)
}

impl Block {
    /// Whether a counter's fault at `start` would lie well between two readings, with no other to cancel it out.
    pub(super) fn next_handover_would_show(&self, start: Time) -> bool {
        let trains_since = self.passages.iter().rev().take_while(|train| shift_at(train.entered) == self.shift).count();
        let mid_shift = trains_since > 2 && shift_at(start + HOUR) == self.shift;
        // A relay export begins with the first train, and a handover before that cannot be compared.
        let first_shift = shift_at(start) <= shift_at(self.record.start + 2 * HOUR);
        mid_shift && !first_shift && self.until_handover.is_none() && start + SHIFT + 2 * HOUR < self.record.end
    }
}

impl Working<'_> {
    /// Completes the row of the present Line Clear in both registers.
    pub(super) fn write_up(&mut self, run: Option<(Time, Time)>, remarks: &str) {
        let mut row = std::mem::take(&mut self.row);
        if !self.block.keeps_registers {
            return;
        }
        row.train = self.train.number.to_string();
        row.description = self.description().to_owned();
        (row.entered, row.out) = run.unzip();
        row.remarks = remarks.to_owned();
        let careless = self.either_end();
        for end in End::BOTH {
            let mut row = row.clone();
            row.working = Some(if end == self.sender { Side::Sent } else { Side::Received });
            if end == careless && self.breaks("register-entry-missing") {
                continue;
            } else if end == careless {
                self.falsify(&mut row);
            }
            self.block.written.push(Written { completed: self.now, end, row });
        }
    }

    fn description(&self) -> &'static str {
        match self.train.class {
            Class::Express => "Express",
            Class::Passenger => "Passenger",
            Class::Goods => "Goods",
            Class::LightEngine => "Light engine",
        }
    }

    fn falsify(&mut self, row: &mut RegisterRow) {
        if self.breaks("register-time-wrong") || self.breaks("registers-disagree") {
            let by = self.block.dice.seconds(330.0, 360.0);
            if self.chance(0.5) {
                row.entered = row.entered.map(|time| time + by);
            } else {
                row.out = row.out.map(|time| time - by);
            }
        } else if self.breaks("register-pn-differs") {
            // Three figures, so that it cannot happen to repeat a neighbouring row's.
            row.pn = self.block.dice.number(100, 999).to_string();
        }
    }

    /// One station master writes up a train while the line lies idle.
    pub(super) fn invent_train(&mut self) {
        let mut row = RegisterRow::default();
        row.train = Text::new(&format!("L{}", self.block.dice.number(1000, 9999))).to_string();
        (row.description, row.working) = ("Light engine".to_owned(), Some(Side::Sent));
        row.pn = self.block.dice.number(100, 999).to_string();
        let times = [(&mut row.asked, 300.0), (&mut row.given, 20.0), (&mut row.entered, 90.0), (&mut row.out, 420.0)];
        for (time, after) in times {
            self.wait(after, after * 1.3);
            *time = Some(self.now);
        }
        self.block.written.push(Written { completed: self.now, end: self.sender, row });
        self.wait(300.0, 400.0);
    }

    /// Before the first train of a shift, each station master takes the readings of the counters at that end.
    pub(super) fn write_handover(&mut self) {
        let shift = shift_at(self.now);
        let wrong = self.breaks("register-counter-wrong");
        if !self.block.keeps_registers || std::mem::replace(&mut self.block.shift, shift) == shift && !wrong {
            return;
        }
        if let Some(place) = self.block.until_handover.take() {
            self.block.planted[place].to = self.now;
        }
        for end in End::BOTH {
            let reading = |counter| match self.block.panels.shows(end, counter) {
                Some(Value::Reading(reading)) => Some(reading),
                _ => None,
            };
            let mut row = RegisterRow::default();
            (row.cancel_counter, row.reset_counter) = (reading(CancelCounter), reading(ResetCounter));
            if wrong && end == self.receiver() {
                let three_out = |tenths| if tenths < 30 { tenths + 30 } else { tenths - 30 };
                row.cancel_counter = row.cancel_counter.map(|right| Reading::from_tenths(three_out(right.tenths())));
            }
            row.remarks = "Duty handed over".to_owned();
            if row.cancel_counter.or(row.reset_counter).is_some() {
                self.block.written.push(Written { completed: self.now, end, row });
            }
        }
        if !self.block.counters && matches!(self.procedure, Procedure::Cancellation | Procedure::PushBack) {
            // A written time could not show on which side of the readings a cancellation just after them fell.
            self.wait(300.0, 360.0);
        }
    }
}
