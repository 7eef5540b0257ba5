//! An axle counter that fails, and its reset.

use lineclear_model::Signal::*;
use lineclear_model::State::*;
use lineclear_model::{Reading, Time, Value};

use super::cancellation::COUNTER_TURNS_OVER;
use super::{Procedure, Working};
use crate::panel::RESET_END;

impl Working<'_> {
    /// The section shows occupied with nothing in it. The train waits for the reset, or goes through on paper first.
    pub(super) fn counter_failure(&mut self) -> Time {
        let first = self.either_end();
        self.show_entry(first);
        self.wait(90.0, 240.0);
        let on_paper = self.block.spoken && self.chance(0.5);
        let arrived = on_paper.then(|| self.paper_through_failure());
        if on_paper {
            self.then(18.0, 45.0, self.receiver(), HomeControl, Normal);
            self.restore_catch_siding();
            if self.has_cabins() {
                self.release_reception_line();
            }
        }
        self.wait(60.0, 240.0);
        self.reset();
        self.show_clearing(RESET_END);
        self.wait_for_quiet();
        self.wait(20.0, 60.0);
        arrived.unwrap_or_else(|| self.despatch())
    }

    /// The train has been counted out, but the section still shows occupied.
    pub(super) fn reset_behind_train(&mut self) {
        self.then(20.0, 40.0, self.receiver(), HomeControl, Normal);
        self.wait(20.0, 60.0);
        self.reset();
        if self.procedure != Procedure::PreparatoryReset {
            return self.show_clearing(RESET_END);
        }
        self.at_both_ends(RESET_END, |this, end| this.set(end, PrepReset, On));
        self.wait(30.0, 60.0);
        if self.breaks("cleared-before-pilot-train") {
            return self.show_clearing(RESET_END);
        }
        self.for_another_train(|this| {
            this.paper_through_failure();
        });
        self.show_clearing(self.receiver());
        self.then(18.0, 45.0, self.receiver(), HomeControl, Normal);
    }

    /// One end presses the reset button while the other co-operates.
    pub(super) fn reset(&mut self) {
        self.call_attention(RESET_END);
        self.wait(10.0, 25.0);
        if !self.breaks("reset-without-cooperation") {
            self.meanwhile(|this| this.press(RESET_END.other(), ResetCoopButton, 14.0, 24.0));
        }
        self.wait(5.0, 8.0);
        self.meanwhile(|this| this.press(RESET_END, ResetButton, 1.0, 2.0));
        self.wait(0.2, 0.5);
        let tenths = if self.breaks("reset-counter-anomaly") { self.block.dice.pick(&[0, 20]) } else { 10 };
        self.block.reset_counter = (self.block.reset_counter + tenths) % COUNTER_TURNS_OVER;
        self.set(RESET_END, ResetCounter, Value::Reading(Reading::from_tenths(self.block.reset_counter)));
        self.wait(2.0, 3.5);
    }

    /// The section drops for a moment, perhaps several times.
    pub(super) fn bob(&mut self) {
        let first = self.either_end();
        for _ in 0..self.block.dice.number(1, 3) {
            for (section, lamp, least, most) in [(Occupied, Red, 0.4, 2.4), (Clear, Green, 6.0, 30.0)] {
                self.at_both_ends(first, |this, end| {
                    this.show_section(end, section);
                    this.follow(end, LineFree, lamp);
                });
                self.wait(least, most);
            }
        }
    }
}
