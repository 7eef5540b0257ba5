//! Receiving a train at a station worked from cabins: nomination, points, gates, PNs and slots.

use lineclear_model::Signal::*;
use lineclear_model::State::*;
use lineclear_model::{Signal, Text, Value};

use super::Working;

impl Working<'_> {
    pub(super) fn has_cabins(&self) -> bool {
        self.block.panels.fitted(self.receiver(), SmSlot)
    }

    /// Everything that comes before the Home is taken off.
    pub(super) fn set_reception_line(&mut self) {
        let station = self.receiver();
        let end_cabins = self.block.panels.fitted(station, CabinSlot);
        // PNs are needed only without track circuits, or while those have failed.
        let circuited = self.block.panels.shows(station, TrackCircuits) == Some(Value::State(On));
        let needs_pns = !circuited || self.breaks("cabin-pn-missing") || self.chance(0.1);
        if needs_pns {
            self.set(station, TrackCircuits, Off);
            self.wait(5.0, 15.0);
        }
        let pns: &[Signal] = if end_cabins { &[TrailingPn, FacingPn, SmPn] } else { &[FacingPn, SmPn] };
        let omitted = self.breaks("cabin-pn-missing").then(|| self.block.dice.pick(pns));
        let give = |this: &mut Self, pn| {
            if needs_pns && omitted != Some(pn) {
                let number = this.private_number();
                this.say(station, pn, number);
            }
        };
        let wrong_line = self.breaks("slot-given-early") && end_cabins && self.block.spoken && self.chance(0.5);
        let gates_late = self.breaks("slot-given-early") && !wrong_line;

        let line = self.block.dice.number(1, 3);
        self.say(station, LineNominated, Text::new(&line.to_string()));
        self.then(5.0, 15.0, station, FacingPoints, Locked);
        if !gates_late {
            self.then(8.0, 20.0, station, Gates, Closed);
        }
        self.wait(3.0, 6.0);
        if end_cabins {
            self.say(station, CabinAssurance, Text::new(&(line + u32::from(wrong_line)).to_string()));
        }
        self.then(2.0, 8.0, station, TrailingPoints, Locked);
        if end_cabins {
            self.wait(3.0, 6.0);
            give(self, TrailingPn);
            self.then(1.0, 3.0, station, CabinSlot, Reverse);
        }
        self.wait(3.0, 6.0);
        give(self, FacingPn);
        give(self, SmPn);
        if !self.breaks("home-without-slot") {
            self.then(1.0, 3.0, station, SmSlot, Reverse);
        }
        if gates_late {
            self.then(10.0, 25.0, station, Gates, Closed);
        }
        self.wait(4.0, 8.0);
    }

    /// Once the Home is back, in the opposite order.
    pub(super) fn release_reception_line(&mut self) {
        let station = self.receiver();
        let restored =
            [(SmSlot, Normal), (CabinSlot, Normal), (Gates, Open), (FacingPoints, Free), (TrailingPoints, Free)];
        for (signal, state) in restored {
            self.then(2.0, 6.0, station, signal, state);
        }
        if self.block.panels.shows(station, TrackCircuits) == Some(Value::State(On)) {
            self.then(2.0, 6.0, station, TrackCircuits, On);
        }
    }
}
