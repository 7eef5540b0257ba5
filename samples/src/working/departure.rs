//! From Line Clear until the whole train is in the block section, by way of a slip siding or an IB section.

use lineclear_model::Signal::*;
use lineclear_model::State::*;
use lineclear_model::{End, Signal};

use super::Working;
use super::bell::TRAIN_ENTERING;

impl Working<'_> {
    fn has_ib_signal(&self) -> bool {
        self.block.section.ib_signal[self.sender as usize]
    }

    fn has_slip_siding(&self) -> bool {
        self.block.section.slip_siding[self.sender as usize]
    }

    /// The signal that leads into the block section, and its control.
    pub(super) fn departure_signal(&self) -> (Signal, Signal) {
        if self.has_ib_signal() { (IbSignal, IbControl) } else { (Lss, LssControl) }
    }

    pub(super) fn clear_signal(&mut self, end: End, signal: Signal, control: Signal) {
        self.set(end, control, Reverse);
        self.then(0.8, 2.0, end, signal, Proceed);
        if signal == Home {
            self.then(0.5, 1.5, end, Outer, Proceed);
        }
    }

    pub(super) fn put_back_signal(&mut self, end: End, signal: Signal, control: Signal) {
        self.set(end, control, Normal);
        self.then(0.05, 0.2, end, signal, Danger);
        if signal == Home {
            self.set(end, Outer, Danger);
        }
    }

    pub(super) fn depart(&mut self) {
        self.wait(10.0, 30.0);
        if self.has_ib_signal() && !self.at_ib_signal {
            self.pass_into_ib_section();
            if self.breaks("ib-section-occupied") {
                self.wait(15.0, 30.0);
                self.clear_signal(self.sender, Lss, LssControl);
                self.wait(10.0, 25.0);
                self.put_back_signal(self.sender, Lss, LssControl);
            }
            self.wait(10.0, 30.0);
        }
        self.set_slip_siding();
        if self.breaks("ib-signal-not-cleared") {
            // The driver waits at the signal, gets no answer, and goes on as General Rule 3.75 allows.
            self.set(self.sender, IbControl, Reverse);
            self.wait(330.0, 480.0);
        } else if !self.breaks("departure-signal-passed-at-danger") {
            let (signal, control) = self.departure_signal();
            self.clear_signal(self.sender, signal, control);
        }
        if self.breaks("shunt-with-signal-off") {
            self.shunt_outside_last_stop_signal(self.sender);
        }
        self.enter();
    }

    /// The train passes the last stop signal, and runs towards the IB signal.
    fn pass_into_ib_section(&mut self) {
        let sender = self.sender;
        self.clear_signal(sender, Lss, LssControl);
        self.wait(15.0, 40.0);
        self.wait_until(self.train.ready);
        self.set(sender, IbSection, Occupied);
        self.follow(sender, Lss, Danger);
        self.then(12.0, 25.0, sender, LssControl, Normal);
    }

    /// With the receiver's consent, a train may go as far as the IB signal without Line Clear.
    pub(super) fn send_up_to_ib_signal(&mut self) {
        self.set_direction(self.sender);
        self.call_attention(self.sender);
        if !self.breaks("ib-entry-without-consent") {
            let number = self.private_number();
            self.say(self.receiver(), IbConsent, number);
        }
        self.pass_into_ib_section();
        self.at_ib_signal = true;
        self.wait(10.0, 30.0);
    }

    pub(super) fn set_slip_siding(&mut self) {
        if self.has_slip_siding() && !self.breaks("slip-siding-not-set") {
            self.set(self.sender, SlipKey, Out);
            self.then(12.0, 25.0, self.sender, SlipPoint, Reverse);
            self.wait(5.0, 10.0);
        }
    }

    pub(super) fn restore_slip_siding(&mut self) {
        if self.has_slip_siding() {
            self.then(8.0, 20.0, self.sender, SlipPoint, Normal);
            self.then(8.0, 16.0, self.sender, SlipKey, In);
            self.normal_at = self.normal_at.max(self.now);
        }
    }

    /// The train enters the block section, on whatever authority it has, and the sender puts things back behind it.
    pub(super) fn enter(&mut self) {
        let (sender, (signal, control)) = (self.sender, self.departure_signal());
        self.wait(25.0, 70.0);
        self.wait_until(self.train.ready);
        self.entered = self.now;
        if !self.breaks("departure-signal-not-replaced") {
            // The track that replaces the signal may lie a little before or after the counting head.
            self.meanwhile(|this| this.then(-2.0, 2.0, sender, signal, Danger));
        }
        self.show_entry(sender);
        if !self.has_panels() {
            self.meanwhile(|this| {
                this.wait(5.0, 12.0);
                this.call_attention(sender);
                this.exchange_code(sender, TRAIN_ENTERING);
            });
        }
        let runs_over_home_track = !self.has_ib_signal();
        if runs_over_home_track {
            self.then(15.0, 30.0, sender, HomeTrack, Occupied);
        }
        self.let_train_pass();
        self.count_axles(sender, AxlesIn, self.train.axles);
        self.then(0.5, 4.0, sender, if runs_over_home_track { HomeTrack } else { IbSection }, Clear);
        self.wait(2.0, 10.0);
        self.put_back_signal(sender, signal, control);
        self.meanwhile(|this| {
            if this.breaks("siding-not-restored") {
                this.wait(290.0, 360.0);
            }
            this.restore_slip_siding();
        });
    }

    /// What both panels do when the section becomes occupied at `first`.
    pub(super) fn show_entry(&mut self, first: End) {
        let faulty = self.either_end();
        self.at_both_ends(first, |this, end| {
            this.show_section(end, Occupied);
            this.follow(end, LineClosed, Off);
            this.meanwhile(|this| {
                if end == faulty && this.breaks("panel-shows-free-when-occupied") {
                    this.wait(12.0, 40.0);
                }
                this.follow(end, LineFree, Red);
            });
            if this.arrows_lit {
                this.meanwhile(|this| {
                    if this.breaks("no-tol-on-entry") {
                        this.wait(25.0, 30.0);
                    }
                    this.follow(end, this.arrow(end), Red);
                });
            }
            this.entry_buzzer(end, end == faulty);
        });
    }

    fn entry_buzzer(&mut self, end: End, may_fail: bool) {
        if may_fail && self.breaks("buzzer-not-acknowledged") {
            self.follow(end, Ackn, On);
            self.wait(70.0, 160.0);
            self.acknowledge(end, 0.4, 0.8);
        } else if may_fail && self.breaks("button-stuck") {
            self.follow(end, Ackn, On);
            self.wait(4.0, 18.0);
            self.acknowledge(end, 26.0, 70.0);
        } else if !(may_fail && self.breaks("buzzer-silent")) {
            self.buzzer(end);
        }
    }
}
