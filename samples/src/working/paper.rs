//! Working a train on a written authority, with the panel out of use.

use lineclear_model::Signal::*;
use lineclear_model::State::*;
use lineclear_model::Time;

use super::Working;

impl Working<'_> {
    /// Sends the train on paper while the axle counter still works. Gives the time of its arrival.
    pub(super) fn paper_working(&mut self) -> Time {
        self.set_direction(self.sender);
        if self.fault.is_none() && self.chance(0.3) {
            self.issue_and_withdraw_another_paper();
        }
        self.issue_paper();
        if self.breaks("paper-line-clear-conflict") {
            self.issue_and_withdraw_another_paper();
        }
        self.leave_on_paper();
        self.receive()
    }

    /// Sends the train on paper through a section that shows occupied all the while. Gives the time of its arrival.
    pub(super) fn paper_through_failure(&mut self) -> Time {
        let sender = self.sender;
        self.issue_paper();
        self.set_slip_siding();
        self.wait(60.0, 120.0);
        self.entered = self.now;
        if !self.block.section.ib_signal[sender as usize] {
            self.set(sender, HomeTrack, Occupied);
        }
        self.let_train_pass();
        self.count_axles(sender, AxlesIn, self.train.axles);
        self.then(0.5, 4.0, sender, HomeTrack, Clear);
        self.restore_slip_siding();
        let arrived = self.run_in();
        self.note_passage(arrived);

        arrived
    }

    fn issue_paper(&mut self) {
        self.ask();
        self.grant();
        self.wait(20.0, 60.0);
        self.row.paper = "Paper Line Clear Ticket".to_owned();
        self.say(self.sender, PaperLineClear, self.train.number);
    }

    /// On a single line the other paper is for a train in the opposite direction.
    fn issue_and_withdraw_another_paper(&mut self) {
        let script = |this: &mut Self| {
            this.wait(120.0, 180.0);
            this.issue_paper();
            this.wait(40.0, 120.0);
            this.say(this.sender, PaperWithdrawn, this.train.number);
            this.write_up(None, "Ticket withdrawn");
        };
        if self.is_single_line() { self.reversed(script) } else { self.for_another_train(script) }
    }

    fn leave_on_paper(&mut self) {
        self.set_slip_siding();
        if self.block.section.ib_signal[self.sender as usize] {
            self.wait_until(self.train.ready);
            self.then(30.0, 60.0, self.sender, IbSection, Occupied);
        }
        self.wait(30.0, 60.0);
        self.enter();
    }
}
