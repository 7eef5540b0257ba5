//! Shunting between the last stop signal and the opposing Outer of a two-aspect station (General Rule 8.11).

use lineclear_model::Signal::*;
use lineclear_model::State::*;
use lineclear_model::{End, Text};

use super::Working;

impl Working<'_> {
    pub(super) fn shunt_outside_last_stop_signal(&mut self, station: End) {
        if !self.breaks("shunt-without-person-in-charge") {
            self.block.last_put_in_charge = self.now;
            let person = self.block.dice.pick(&["shunting master", "pointsman", "guard"]);
            self.say(station, ShuntInCharge, Text::new(person));
        }
        self.then(10.0, 30.0, station, ShuntZone, Occupied);
        self.then(50.0, 110.0, station, ShuntZone, Clear);
        self.wait(10.0, 25.0);
    }

    /// The train has come to the Outer at danger, and the station master has seen it stop.
    pub(super) fn shunt_before_standing_train(&mut self) {
        self.say(self.receiver(), DeadStand, self.train.number);
        self.shunt_outside_last_stop_signal(self.receiver());
    }
}
