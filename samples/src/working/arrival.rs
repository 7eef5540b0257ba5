//! The run through the section, reception by way of a catch siding or a calling-on signal, and closing the block.

use lineclear_model::Signal::*;
use lineclear_model::State::*;
use lineclear_model::{End, MINUTE, Millis, SECOND, Time};

use super::bell::TRAIN_OUT;
use super::{Passage, Procedure, Working};
use crate::panel::RESET_END;
use crate::timetable::Class;

impl Working<'_> {
    /// Whatever is done while the train is between the stations.
    pub(super) fn en_route(&mut self) {
        let (sender, receiver) = (self.sender, self.receiver());
        if !self.has_panels() {
            self.wait_for_quiet();
        }
        self.wait(20.0, 50.0);
        if let Some(second) = self.second {
            let first = std::mem::replace(&mut self.train, second);
            self.normal_at = self.meanwhile(Self::send_up_to_ib_signal);
            self.train = first;
        } else if self.procedure == Procedure::KeyOutBehindTrain {
            self.set(receiver, self.blocking_key(), Out);
        } else if self.breaks("second-train-in-section") {
            self.send_second_train();
        } else if self.breaks("asked-before-train-out") {
            self.ask_out_of_turn();
        } else if self.breaks("line-clear-on-occupied-line") {
            if !self.block.counts {
                // Relays show a fresh Line Clear only by dropping and picking up again.
                self.show_arrows(receiver, Off);
                self.wait(4.0, 7.0);
            }
            self.show_arrows(receiver, Green);
        } else if self.breaks("closed-before-arrival") {
            self.show_closed(receiver);
        } else if self.breaks("cancel-with-train-on-line") {
            self.agree_to_cancel();
            self.run_cancellation_timer(false);
        } else if self.breaks("reset-with-train-in-section") {
            self.reset();
            self.show_clearing(RESET_END);
            self.wait(10.0, 20.0);
            self.show_closed(receiver);
        } else if self.breaks("train-out-before-arrival") {
            self.call_attention(receiver);
            self.exchange_code(receiver, TRAIN_OUT);
        } else if self.breaks("shunt-facing-approaching-train") {
            self.shunt_outside_last_stop_signal(receiver);
        } else if self.breaks("ends-disagree") {
            self.set(receiver, Tcf, Off);
            self.then(18.0, 60.0, receiver, Tcf, Red);
        } else if self.breaks("ib-direction-changed-under-train") {
            self.set(sender, Direction, Inward);
            self.then(3.0, 6.0, receiver, Direction, Outward);
            self.block.outward = receiver;
        }
    }

    /// How long the train takes from entering the section to the approach of the other station.
    pub(super) fn running_time(&mut self) -> Millis {
        let booked = self.block.section.running_minutes.unwrap_or_default() * 60.0;
        if self.breaks("train-overdue") {
            // Only a register can say that it is a passenger train, which is overdue sooner.
            let sooner = self.block.keeps_registers && matches!(self.train.class, Class::Express | Class::Passenger);
            let (least, most) = if sooner { (11.0, 18.0) } else { (21.0, 35.0) };
            return self.block.dice.seconds(booked + least * 60.0, booked + most * 60.0);
        }
        let pace = match self.train.class {
            Class::Express => 0.8,
            Class::Passenger | Class::LightEngine => 0.92,
            Class::Goods => 1.05,
        };
        let running = self.block.dice.seconds(booked * pace, booked * (pace + 0.12)) - MINUTE;
        // About one train in eighty loses time on the way, though not enough to be overdue.
        let held_up = running % 80 == 7 && self.procedure == Procedure::Despatch && self.fault.is_none();
        match self.train.class {
            Class::Goods if held_up => running + 12 * MINUTE,
            _ if held_up => running + 5 * MINUTE,
            _ => running,
        }
    }

    /// Receives the train and closes the block. Gives the time of its arrival.
    pub(super) fn receive(&mut self) -> Time {
        let receiver = self.receiver();
        let arrived = self.run_in();
        self.note_passage(arrived);
        if std::mem::take(&mut self.followed) {
            self.receive_second_train();
        }
        if matches!(self.procedure, Procedure::ResetAfterTrain | Procedure::PreparatoryReset) {
            self.reset_behind_train();
        } else {
            self.show_clearing(receiver);
        }
        self.close_after_arrival();
        self.wait_for_quiet();
        arrived
    }

    pub(super) fn note_passage(&mut self, arrived: Time) {
        self.write_up(Some((self.entered, arrived)), "");
        let section = &self.block.section;
        self.block.passages.push(Passage {
            section: section.id,
            train: self.train.number,
            from: section.station(self.sender),
            to: section.station(self.sender.other()),
            entered: self.entered,
            arrived,
        });
    }

    /// The train runs to the receiver, passes its Home and is counted out, at the time given back.
    pub(super) fn run_in(&mut self) -> Time {
        let receiver = self.receiver();
        let approaches = self.entered + self.running_time();
        if self.has_cabins() {
            self.wait_until(approaches - 4 * MINUTE);
            self.set_reception_line();
        }
        self.wait_until(approaches - 2 * MINUTE);
        let halts = self.block.section.catch_siding[receiver as usize]
            || matches!(self.procedure, Procedure::CallingOn | Procedure::PaperReception | Procedure::ShuntBeforeTrain);
        if !halts {
            self.wait(0.0, 50.0);
            self.admit();
        } else if self.breaks("catch-siding-set-early") {
            self.set_catch_siding();
        }
        self.wait(10.0, 20.0);
        self.wait_until(approaches);
        self.set(receiver, ApproachTrack, Occupied);
        if halts {
            self.wait(40.0, 70.0);
            if self.procedure == Procedure::ShuntBeforeTrain {
                self.shunt_before_standing_train();
            }
            self.set_catch_siding();
            self.admit();
            self.wait(10.0, 25.0);
        }
        self.wait(7.0, 13.0);
        let short = if self.breaks("axle-count-mismatch") { self.block.dice.pick(&[2, 4, 8]) } else { 0 };
        let while_passing = self.breaks("home-normalised-early");
        self.pass_home(receiver, self.train.axles - short, while_passing);
        self.now
    }

    /// Gives the train its authority to pass the Home.
    fn admit(&mut self) {
        let receiver = self.receiver();
        if self.procedure == Procedure::CallingOn {
            self.then(20.0, 40.0, receiver, CallingOn, Proceed);
        } else if self.procedure == Procedure::PaperReception {
            self.say(receiver, PaperReception, self.train.number);
            self.wait(30.0, 60.0);
        } else if !self.breaks("home-passed-at-danger") {
            self.clear_signal(receiver, Home, HomeControl);
            if self.breaks("home-normalised-early") && self.chance(0.4) {
                self.wait(10.0, 20.0);
                self.put_back_signal(receiver, Home, HomeControl);
                self.wait(15.0, 30.0);
                self.clear_signal(receiver, Home, HomeControl);
            }
        }
    }

    pub(super) fn pass_home(&mut self, end: End, axles: u32, normalised_meanwhile: bool) {
        self.set(end, HomeTrack, Occupied);
        self.meanwhile(|this| this.then(-6.0, -4.0, end, Outer, Danger));
        for signal in [Home, CallingOn] {
            self.meanwhile(|this| this.then(-0.4, 0.5, end, signal, Danger));
        }
        if normalised_meanwhile {
            self.meanwhile(|this| this.then(4.0, 12.0, end, HomeControl, Normal));
        }
        self.let_train_pass();
        self.set(end, ApproachTrack, Clear);
        self.then(5.0, 10.0, end, HomeTrack, Clear);
        if self.has_panels() {
            self.wait(4.0, 12.0);
        }
        self.count_axles(end, AxlesOut, axles);
        self.wait(0.1, 0.5);
    }

    fn set_catch_siding(&mut self) {
        let receiver = self.receiver();
        if self.block.section.catch_siding[receiver as usize] && !self.breaks("catch-siding-not-set") {
            self.set(receiver, CatchKey, Out);
            self.then(12.0, 25.0, receiver, CatchPoint, Reverse);
            self.wait(5.0, 10.0);
        }
    }

    pub(super) fn restore_catch_siding(&mut self) {
        let receiver = self.receiver();
        if self.block.section.catch_siding[receiver as usize] && !self.breaks("catch-siding-not-set") {
            self.wait(20.0, 50.0);
            if self.breaks("siding-not-restored") {
                self.wait(290.0, 400.0);
            }
            self.set(receiver, CatchPoint, Normal);
            self.then(8.0, 16.0, receiver, CatchKey, In);
        }
    }

    /// What both panels do when the section clears at `first`. Without Line Clear there is nothing left to close.
    pub(super) fn show_clearing(&mut self, first: End) {
        let already_clear = self.breaks("reset-with-train-in-section") && !self.arrows_lit;
        if already_clear || !self.has_panels() {
            return;
        }
        self.at_both_ends(first, |this, end| {
            this.show_section(end, Clear);
            this.follow(end, PrepReset, Off);
            this.follow(end, LineFree, Green);
            if this.arrows_lit {
                this.follow(end, this.arrow(end), Flashing);
            } else {
                this.follow(end, LineClosed, On);
            }
            this.buzzer(end);
        });
    }

    pub(super) fn close_after_arrival(&mut self) {
        let receiver = self.receiver();
        if self.breaks("closed-with-controls-reversed") {
            self.wait(8.0, 15.0);
            self.show_closed(receiver);
        }
        let (least, most) = match self.breaks("late-closure") {
            true => (320.0, 600.0),
            // Now and then the station master is out exchanging signals with the guard.
            false if self.chance(0.02) => (60.0, 200.0),
            false => (18.0, 45.0),
        };
        let put_back = self.meanwhile(|this| this.then(least, most, receiver, HomeControl, Normal));
        if self.has_cabins() {
            self.meanwhile(|this| {
                this.wait_until(put_back);
                this.release_reception_line();
            });
        }
        // The block closes by itself as soon as all is normal, which it is at once if the Home was never taken off.
        let home_reversed = !self.breaks("home-passed-at-danger")
            && !self.breaks("home-normalised-early")
            && !matches!(
                self.procedure,
                Procedure::CallingOn
                    | Procedure::PaperReception
                    | Procedure::ResetAfterTrain
                    | Procedure::PreparatoryReset
            );
        let normal_at = self.normal_at.max(if home_reversed { put_back } else { self.now + 2 * SECOND });
        self.restore_catch_siding();
        self.wait_until(normal_at);
        if self.procedure == Procedure::KeyOutBehindTrain {
            self.then(30.0, 200.0, receiver, self.blocking_key(), In);
        }
        if self.breaks("block-not-closed") {
            self.wait(75.0, 200.0);
        }
        if self.has_panels() {
            self.wait(0.15, 0.4);
            self.show_closed(receiver);
        } else {
            self.close_instruments_after_arrival();
        }
    }

    pub(super) fn show_closed(&mut self, first: End) {
        self.at_both_ends(first, |this, end| {
            this.follow(end, this.arrow(end), Off);
            this.follow(end, LineClosed, On);
        });
        self.arrows_lit = false;
    }
}
