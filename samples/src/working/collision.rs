//! Two trains in one section, and a train that enters from the wrong end.

use lineclear_model::End;
use lineclear_model::Signal::*;
use lineclear_model::State::*;

use super::Working;

impl Working<'_> {
    /// With the train on line, a light engine follows it in. Where axles are counted it may instead come from the other
    /// end, and set back before they meet.
    pub(super) fn send_second_train(&mut self) {
        let head_on = self.block.counts && self.is_single_line() && self.chance(0.4);
        let end = if head_on { self.receiver() } else { self.sender };
        self.for_another_train(|this| {
            this.wait(10.0, 30.0);
            this.run_out_of_station(end);
            if head_on {
                this.wait(30.0, 60.0);
                this.count_axles(end, AxlesOut, this.train.axles);
            }
        });
        self.followed = !head_on;
    }

    /// The engine that followed is called on behind the first train.
    pub(super) fn receive_second_train(&mut self) {
        let receiver = self.receiver();
        self.for_another_train(|this| {
            this.then(40.0, 90.0, receiver, ApproachTrack, Occupied);
            this.then(30.0, 60.0, receiver, CallingOn, Proceed);
            this.wait(10.0, 25.0);
            this.pass_home(receiver, this.train.axles, false);
        });
    }

    /// Line Clear is taken, and an engine leaves the station that gave it and runs through to the one that holds it.
    pub(super) fn enter_from_wrong_end(&mut self) {
        let receiver = self.receiver();
        self.take_line_clear();
        self.wait(30.0, 90.0);
        self.entered = self.now;
        self.show_entry(receiver);
        self.wait(15.0, 30.0);
        self.run_out_of_station(receiver);
        self.wait(240.0, 360.0);
        self.receive_at_sender("Line Clear cancelled");
    }

    /// The train passes over the Home track on its way out, and is counted in.
    fn run_out_of_station(&mut self, end: End) {
        self.set(end, HomeTrack, Occupied);
        self.let_train_pass();
        self.count_axles(end, AxlesIn, self.train.axles);
        self.then(0.5, 4.0, end, HomeTrack, Clear);
    }
}
