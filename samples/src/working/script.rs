//! The small acts that every procedure is written in. Lengths of time are in seconds, from the least to the most.

use lineclear_model::Signal::*;
use lineclear_model::State::*;
use lineclear_model::{Count, End, Line, Signal, State, Text, Time, Value};

use super::Working;
use crate::faults::fault_for;
use crate::panel::event;
use crate::timetable::{Class, Train};

impl Working<'_> {
    /// Whether this working's fault is against `rule`.
    pub(super) fn breaks(&self, rule: &str) -> bool {
        self.fault.is_some_and(|fault| {
            debug_assert!(fault_for(rule).is_some(), "{rule} is not among the faults");
            fault.rule == rule
        })
    }

    pub(super) fn receiver(&self) -> End {
        self.sender.other()
    }

    pub(super) fn chance(&mut self, probability: f64) -> bool {
        self.block.dice.chance(probability)
    }

    pub(super) fn either_end(&mut self) -> End {
        self.block.dice.pick(&End::BOTH)
    }

    pub(super) fn has_panels(&self) -> bool {
        self.block.kind.has_panels()
    }

    pub(super) fn is_single_line(&self) -> bool {
        self.block.section.line == Line::Single
    }

    /// The key that stops Line Clear being taken.
    pub(super) fn blocking_key(&self) -> Signal {
        if self.is_single_line() { ShuntKey } else { LcbKey }
    }

    pub(super) fn wait(&mut self, least: f64, most: f64) {
        self.now = self.now + self.block.dice.seconds(least, most);
    }

    pub(super) fn wait_until(&mut self, time: Time) {
        self.now = self.now.max(time);
    }

    /// Scripts something that goes on while the rest does, and gives the time at which it ends.
    pub(super) fn meanwhile(&mut self, script: impl FnOnce(&mut Self)) -> Time {
        let fork = self.now;
        script(self);
        std::mem::replace(&mut self.now, fork)
    }

    /// Scripts something that is done for a train in the other direction.
    pub(super) fn reversed(&mut self, script: impl FnOnce(&mut Self)) {
        self.sender = self.sender.other();
        self.for_another_train(script);
        self.sender = self.sender.other();
    }

    pub(super) fn for_another_train(&mut self, script: impl FnOnce(&mut Self)) {
        let number = Text::new(&format!("L{}", self.block.dice.number(1000, 9999)));
        let engine = Train { number, class: Class::LightEngine, axles: 6, ready: self.now };
        let own = (std::mem::replace(&mut self.train, engine), std::mem::take(&mut self.row));
        script(self);
        (self.train, self.row) = own;
    }

    pub(super) fn set(&mut self, end: End, signal: Signal, value: impl Into<Value>) {
        self.acts.push(event(self.now, end, signal, value));
    }

    pub(super) fn then(&mut self, least: f64, most: f64, end: End, signal: Signal, state: State) {
        self.wait(least, most);
        self.set(end, signal, state);
    }

    /// A relay follows what has just happened, while the script goes on.
    pub(super) fn follow(&mut self, end: End, signal: Signal, state: State) {
        self.meanwhile(|this| this.then(0.03, 0.18, end, signal, state));
    }

    /// Scripts something at `first`, and again at the other end once the link has carried it.
    pub(super) fn at_both_ends(&mut self, first: End, script: impl Fn(&mut Self, End)) {
        self.meanwhile(|this| script(this, first));
        self.now = self.now + self.lag;
        self.meanwhile(|this| script(this, first.other()));
    }

    /// The arrow that `end` shows for this working's train.
    pub(super) fn arrow(&self, end: End) -> Signal {
        if end == self.sender { Tgt } else { Tcf }
    }

    pub(super) fn show_arrows(&mut self, first: End, state: State) {
        self.at_both_ends(first, |this, end| this.follow(end, this.arrow(end), state));
    }

    pub(super) fn press(&mut self, end: End, button: Signal, least: f64, most: f64) {
        self.set(end, button, Pressed);
        self.then(least, most, end, button, Released);
    }

    /// Holds `button` down together with the bell, while the script goes on. Gives the time of their release.
    pub(super) fn press_with_bell(&mut self, end: End, button: Signal, least: f64, most: f64) -> Time {
        self.meanwhile(|this| {
            this.set(end, BellButton, Pressed);
            this.wait(0.0, 0.08);
            this.press(end, button, least, most);
            this.then(0.0, 0.08, end, BellButton, Released);
        })
    }

    pub(super) fn say(&mut self, end: End, entry: Signal, words: Text) {
        if self.block.spoken {
            self.set(end, entry, Value::Text(words));
        }
        self.wait(6.0, 14.0);
    }

    pub(super) fn private_number(&mut self) -> Text {
        Text::new(&self.block.dice.number(10, 99).to_string())
    }

    /// `first` gives a PN, and the other end answers with its own.
    pub(super) fn exchange_pns(&mut self, first: End, entry: Signal) {
        for end in [first, first.other()] {
            let number = self.private_number();
            self.say(end, entry, number);
        }
    }

    pub(super) fn count_axles(&mut self, end: End, count: Signal, axles: u32) {
        if self.has_panels() {
            self.set(end, count, Value::Axles(Count::new(axles)));
        }
    }

    /// The train's whole length runs past one spot.
    pub(super) fn let_train_pass(&mut self) {
        let seconds = 14.0 + f64::from(self.train.axles) / 7.0;
        self.wait(seconds, seconds * 1.3);
    }

    /// The axle counter shows `state` at `end`, and so do its channels.
    pub(super) fn show_section(&mut self, end: End, state: State) {
        self.set(end, AxleSection, state);
        self.follow(end, AxleChannel1, state);
        self.meanwhile(|this| {
            if state == Occupied && end == this.sender && this.breaks("axle-channels-disagree") {
                this.wait(9.0, 40.0);
            }
            this.follow(end, AxleChannel2, state);
        });
    }

    /// The section buzzer sounds at `end` until it is acknowledged.
    pub(super) fn buzzer(&mut self, end: End) {
        self.then(0.05, 0.2, end, Ackn, On);
        // A station master busy elsewhere may take most of the minute allowed.
        let slowest = if self.chance(0.03) { 50.0 } else { 18.0 };
        self.wait(4.0, slowest);
        self.acknowledge(end, 0.4, 0.8);
    }

    pub(super) fn acknowledge(&mut self, end: End, least: f64, most: f64) {
        self.follow(end, Ackn, Off);
        self.press(end, AcknButton, least, most);
    }

    /// Waits for everything scripted so far to be over.
    pub(super) fn wait_for_quiet(&mut self) {
        let last = self.acts.iter().map(|act| act.time).max();
        self.wait_until(last.unwrap_or(self.now));
    }
}
