//! Cancelling Line Clear, before the train enters or after it has been pushed back.

use lineclear_model::Signal::*;
use lineclear_model::State::*;
use lineclear_model::{End, Instrument, Reading, Value};

use super::Working;

/// A counter has five figures, and counts in tenths here.
pub const COUNTER_TURNS_OVER: u32 = 1_000_000;

impl Working<'_> {
    /// A Line Clear is taken and cancelled: this train's, or one for the other direction that has to make way for it.
    pub(super) fn cancel_before_entry(&mut self) {
        if self.breaks("opposite-before-detained") {
            self.reversed(|this| this.take_and_cancel(false));
        } else if self.is_single_line() && self.chance(0.5) {
            self.reversed(|this| this.take_and_cancel(true));
        } else {
            // The message is needed only before a train leaves in the opposite direction.
            let says_detained = self.chance(0.5);
            self.take_and_cancel(says_detained);
        }
        self.wait(20.0, 90.0);
    }

    fn take_and_cancel(&mut self, says_detained: bool) {
        let (sender, (signal, control)) = (self.sender, self.departure_signal());
        self.take_line_clear();
        let left_off = self.breaks("cancel-with-signal-off");
        if left_off || self.chance(0.6) {
            self.wait(10.0, 30.0);
            self.set_slip_siding();
            self.clear_signal(sender, signal, control);
        }
        self.wait(40.0, 180.0);
        if !left_off {
            self.put_back_signal(sender, signal, control);
            self.restore_slip_siding();
            self.wait(8.0, 20.0);
        }
        self.agree_to_cancel();
        if left_off {
            self.meanwhile(|this| {
                this.wait(30.0, 50.0);
                this.put_back_signal(sender, signal, control);
                this.restore_slip_siding();
            });
        }
        if self.has_panels() {
            self.run_cancellation_timer(true);
        } else {
            self.cancel_on_instruments();
        }
        self.write_up(None, "Line Clear cancelled");
        self.wait(8.0, 20.0);
        if says_detained {
            self.say(sender, TrainDetained, self.train.number);
        }
    }

    /// The train stops short, and comes back to the station that sent it.
    pub(super) fn push_back(&mut self) {
        self.take_line_clear();
        self.depart();
        self.wait(120.0, 300.0);
        self.receive_at_sender("Pushed back");
    }

    /// The station that holds Line Clear receives the train, and the Line Clear is cancelled.
    pub(super) fn receive_at_sender(&mut self, remarks: &str) {
        let sender = self.sender;
        self.clear_signal(sender, Home, HomeControl);
        self.then(30.0, 60.0, sender, ApproachTrack, Occupied);
        self.wait(10.0, 20.0);
        self.pass_home(sender, self.train.axles, false);
        self.write_up(Some((self.entered, self.now)), remarks);
        self.show_clearing(sender);
        self.then(20.0, 40.0, sender, HomeControl, Normal);
        if self.breaks("push-back-not-cancelled") {
            self.wait(0.2, 0.5);
            self.show_closed(sender);
        } else {
            self.wait(10.0, 60.0);
            self.agree_to_cancel();
            self.run_cancellation_timer(true);
        }
        self.wait_for_quiet();
        self.wait(60.0, 200.0);
    }

    pub(super) fn agree_to_cancel(&mut self) {
        self.call_attention(self.sender);
        if !self.breaks("cancel-without-pn") {
            self.exchange_pns(self.sender, CancelPn);
        } else if self.chance(0.5) {
            let (end, number) = (self.either_end(), self.private_number());
            self.say(end, CancelPn, number);
        }
    }

    /// The sender co-operates, the receiver cancels, and the timer runs. With a train in the section it `closes` nothing.
    pub(super) fn run_cancellation_timer(&mut self, closes: bool) {
        let (sender, receiver) = (self.sender, self.receiver());
        if !self.breaks("cancel-without-cooperation") {
            self.meanwhile(|this| {
                for (button, lamp) in [(Pressed, On), (Released, Off)] {
                    this.set(sender, CoopButton, button);
                    this.now = this.now + this.lag;
                    this.set(receiver, Coop, lamp);
                    this.wait(14.0, 24.0);
                }
            });
        }
        self.wait(5.0, 8.0);
        self.press_with_bell(receiver, CancelButton, 1.5, 2.5);
        self.then(0.5, 0.9, receiver, Cancel, On);
        let [at_start, at_end] = self.cancel_counter_steps();
        self.step_cancel_counter(receiver, at_start);
        if closes {
            self.meanwhile(|this| this.show_arrows(receiver, Flashing));
        }
        let (least, most) = if self.breaks("cancel-timer-short") {
            (60.0, 112.0)
        } else if self.breaks("cancel-timer-long") {
            (138.0, 190.0)
        } else {
            (120.0, 128.0)
        };
        self.then(least, most, receiver, Cancel, Off);
        self.step_cancel_counter(receiver, at_end);
        if closes {
            self.show_closed(receiver);
        }
    }

    /// How many tenths the counter moves as the timer starts, and as it ends.
    fn cancel_counter_steps(&mut self) -> [u32; 2] {
        if self.breaks("cancel-counter-missed") {
            [0, 0]
        } else if self.breaks("cancel-counter-jump") {
            // Two pulses of an SSBPAC's counter relay may be the two halves of one step.
            let by_halves = !self.block.counts && self.block.section.instrument == Instrument::Ssbpac;
            [self.block.dice.pick(if by_halves { &[30, 40] } else { &[20, 30] }), 0]
        } else if self.block.section.instrument == Instrument::Ssbpac {
            [5, 5]
        } else {
            [10, 0]
        }
    }

    pub(super) fn step_cancel_counter(&mut self, end: End, tenths: u32) {
        let counter = &mut self.block.cancel_counters[end as usize];
        *counter = (*counter + tenths) % COUNTER_TURNS_OVER;
        let reading = Value::Reading(Reading::from_tenths(*counter));
        self.meanwhile(|this| {
            this.wait(0.05, 0.3);
            this.set(end, CancelCounter, reading);
        });
    }
}
