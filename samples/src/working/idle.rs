//! What is done between trains: shunting, the test at a change of duty, and failures of an idle panel.

use lineclear_model::Signal::*;
use lineclear_model::State::*;

use super::Working;

impl Working<'_> {
    /// A few vehicles go into the section and come back, with the key out.
    pub(super) fn shunt(&mut self) {
        let end = if self.is_single_line() { self.either_end() } else { self.receiver() };
        let (key, axles) = (self.blocking_key(), 6 + 4 * self.block.dice.number(0, 6));
        self.call_attention(end);
        self.exchange_pns(end, ShuntPn);
        self.set(end, key, Out);
        self.wait(40.0, 120.0);
        self.show_entry(end);
        self.wait(10.0, 25.0);
        self.count_axles(end, AxlesIn, axles);
        self.wait(120.0, 420.0);
        self.count_axles(end, AxlesOut, axles);
        self.wait(0.1, 0.5);
        self.show_clearing(end);
        self.then(55.0, 100.0, end, key, In);
        self.wait(5.0, 15.0);
        self.call_attention(end);
        self.exchange_pns(end, ShuntPn);
    }

    /// The station master coming on duty takes over the key, and proves that the signal will not clear without Line Clear.
    pub(super) fn handover_test(&mut self) {
        let (sender, (signal, control)) = (self.sender, self.departure_signal());
        self.set(sender, SmKey, Out);
        self.then(15.0, 50.0, sender, SmKey, In);
        self.then(10.0, 30.0, sender, control, Reverse);
        if self.breaks("departure-signal-without-line-clear") {
            self.then(0.8, 2.0, sender, signal, Proceed);
        }
        self.wait(6.0, 14.0);
        self.put_back_signal(sender, signal, control);
        self.wait(20.0, 60.0);
    }

    pub(super) fn idle_line_fault(&mut self) {
        if self.breaks("section-bobbing") {
            self.bob();
        } else if self.breaks("cancel-counter-unexplained") {
            self.wait(10.0, 20.0);
            self.step_cancel_counter(self.receiver(), 10);
        } else if self.breaks("slip-key-without-line-clear") {
            self.then(10.0, 20.0, self.sender, SlipKey, Out);
            self.then(30.0, 90.0, self.sender, SlipKey, In);
        } else if self.breaks("panel-failure") {
            self.fail_panel();
        } else if self.breaks("register-entry-invented") {
            self.invent_train();
        }
        self.wait(30.0, 90.0);
    }

    /// The link fails, which both ends show, or one end's panel does.
    fn fail_panel(&mut self) {
        let (end, link) = (self.either_end(), self.chance(0.6));
        for lamp in [On, Off] {
            if link {
                self.at_both_ends(end, |this, end| this.set(end, LinkFail, lamp));
            } else {
                self.set(end, PanelFail, lamp);
            }
            self.wait(40.0, 200.0);
        }
    }
}
