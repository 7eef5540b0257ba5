//! Asking for, granting, refusing and taking Line Clear.

use lineclear_model::Signal::*;
use lineclear_model::State::*;
use lineclear_model::{End, Text};

use super::bell::IS_LINE_CLEAR;
use super::{Procedure, Working};

impl Working<'_> {
    pub(super) fn take_line_clear(&mut self) {
        let (sender, receiver) = (self.sender, self.receiver());
        self.set_direction(if self.breaks("ib-direction-not-set") { receiver } else { sender });
        if !self.breaks("line-clear-after-refusal") {
            self.ask();
        }
        if !self.breaks("line-clear-without-pn") {
            self.grant();
        }
        if !self.has_panels() && !self.breaks("bell-code-omitted") {
            self.exchange_code(sender, IS_LINE_CLEAR);
        }
        if self.breaks("line-clear-not-given") {
            self.now = self.press_with_bell(sender, TgtButton, 4.0, 6.0);
            self.wait(20.0, 50.0);
        }
        if self.breaks("line-clear-conditions-unmet") {
            let (end, key) = if self.chance(0.5) { (sender, SmKey) } else { (receiver, self.blocking_key()) };
            self.then(1.0, 3.0, end, key, Out);
            self.wait(8.0, 15.0);
            self.press_for_line_clear();
            self.then(10.0, 20.0, end, key, In);
        } else if self.breaks("line-clear-overlap-occupied") {
            // Vehicles from the yard stand just inside the Home.
            self.set(receiver, HomeTrack, Occupied);
            self.wait(40.0, 90.0);
            self.press_for_line_clear();
            self.then(20.0, 40.0, receiver, HomeTrack, Clear);
        } else {
            self.press_for_line_clear();
        }
        self.fault_under_green_arrow();
    }

    fn press_for_line_clear(&mut self) {
        let released = self.press_with_bell(self.sender, TgtButton, 2.3, 2.8);
        self.wait(0.6, 1.0);
        self.at_both_ends(self.receiver(), |this, end| {
            this.follow(end, this.arrow(end), Green);
            this.follow(end, LineClosed, Off);
        });
        self.arrows_lit = true;
        self.wait_until(released);
        if self.procedure == Procedure::Refusal && self.has_panels() && self.chance(0.5) {
            // Not sure that it took, the station master presses again.
            self.wait(1.2, 1.6);
            self.now = self.press_with_bell(self.sender, TgtButton, 1.0, 2.0);
        }
    }

    fn fault_under_green_arrow(&mut self) {
        if self.breaks("asked-before-tol") {
            self.wait(15.0, 40.0);
            if self.is_single_line() && self.chance(0.4) {
                // The station that has just given Line Clear asks for one itself.
                self.now = self.press_with_bell(self.receiver(), TgtButton, 1.5, 2.5);
            } else {
                self.ask_out_of_turn();
            }
        } else if self.breaks("opposing-line-clear") {
            self.then(15.0, 30.0, self.receiver(), Tgt, Green);
            self.then(5.0, 8.0, self.receiver(), Tgt, Off);
        } else if self.breaks("shunt-key-out-under-line-clear") {
            let end = self.either_end();
            self.then(10.0, 25.0, end, ShuntKey, Out);
            self.then(20.0, 50.0, end, ShuntKey, In);
        }
    }

    /// Asks for the next train's Line Clear, by word or by button, while the last is still in use.
    pub(super) fn ask_out_of_turn(&mut self) {
        if self.block.spoken && self.chance(0.5) {
            self.for_another_train(Self::ask);
        } else {
            self.now = self.press_with_bell(self.sender, TgtButton, 1.5, 2.5);
        }
    }

    pub(super) fn ask(&mut self) {
        if !self.breaks("asked-without-control-permission") {
            self.say(self.sender, ControlPermission, self.train.number);
        }
        self.call_attention(self.sender);
        self.row.asked = Some(self.now);
        self.say(self.sender, LcAsked, self.train.number);
    }

    pub(super) fn grant(&mut self) {
        let receiver = self.receiver();
        let last = self.block.last_granted[receiver as usize];
        let number = match last {
            Some(last) if self.breaks("pn-repeated") => last,
            _ => loop {
                let number = self.private_number();
                if Some(number) != last {
                    break number;
                }
            },
        };
        self.block.last_granted[receiver as usize] = Some(number);
        (self.row.given, self.row.pn) = (Some(self.now), number.to_string());
        self.say(receiver, LcGranted, number);
    }

    /// The receiver refuses and takes its key out, before the enquiry or just after, until the obstruction is gone.
    pub(super) fn refusal(&mut self) {
        let (receiver, key) = (self.receiver(), self.blocking_key());
        let takes_key = !self.breaks("refusal-without-key-out");
        if takes_key && self.chance(0.6) {
            self.set(receiver, key, Out);
            self.wait(10.0, 60.0);
        }
        self.ask();
        let reason = self.block.dice.pick(&["level crossing open", "shunting in progress", "no line to receive on"]);
        self.say(receiver, LcRefused, Text::new(reason));
        if takes_key {
            self.then(0.0, 40.0, receiver, key, Out);
        }
        self.then(100.0, 300.0, receiver, key, In);
        self.wait(5.0, 15.0);
        self.call_attention(receiver);
        self.wait(10.0, 30.0);
    }

    /// On a line with IB signals, turns the direction of traffic to lead away from `outward`.
    pub(super) fn set_direction(&mut self, outward: End) {
        if self.block.panels.fitted(outward, Direction) && self.block.outward != outward {
            self.call_attention(outward);
            self.exchange_pns(outward, DirectionPn);
            self.set(outward.other(), Direction, Inward);
            self.then(3.0, 6.0, outward, Direction, Outward);
            self.block.outward = outward;
            self.wait(5.0, 10.0);
        }
    }
}
