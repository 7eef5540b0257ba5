//! What one end's record adds to a signal that the other cannot work out for itself.

use std::borrow::Cow;

use lineclear_model::{End, Event, Millis, Signal, State};

use super::{ACROSS_STATIONS, Fact, Record};

/// The sender's own relay, where it is logged, follows the receiver's within this.
const FOLLOWS: Millis = 2 * ACROSS_STATIONS;

impl Record<'_> {
    /// The end whose logger has the beats that `ringer` gives.
    pub fn bell_logger(&self, ringer: End) -> End {
        let far = ringer.other();
        if self.has_relays(far) && self.section.wiring(far).bell_is_the_other_ends() { far } else { ringer }
    }

    /// A bell's own relay moves for the beats that the other station gives.
    pub(super) fn credit_bells_to_their_ringers(&mut self) {
        let loggers = End::BOTH.map(|ringer| self.bell_logger(ringer));
        if loggers == End::BOTH {
            return;
        }
        let mut logged =
            self.stations.each_mut().map(|station| std::mem::take(&mut station.tracks[Signal::BellButton as usize]));
        for ringer in End::BOTH.into_iter().filter(|&ringer| loggers[ringer as usize] != ringer) {
            let mut track = std::mem::take(&mut logged[ringer.other() as usize]);
            track.facts.iter_mut().for_each(|fact| fact.end = ringer);
            self.stations[ringer as usize].tracks[Signal::BellButton as usize] = track;
        }
    }

    /// A cancellation need not move any relay that the sender logs. Its arrow flashes all the same, with the receiver's.
    pub(super) fn flash_with_the_receiver(&mut self) {
        for sender in End::BOTH {
            if !self.is_derived(sender, Signal::Tgt) {
                continue;
            }
            let (tgt, tcf) = (self.track(sender, Signal::Tgt), self.track(sender.other(), Signal::Tcf));
            let unseen = |flash: &Fact| {
                let was_green = tcf.at(flash.time - 1).is_some_and(|before| before.is(State::Green));
                let stays_green = tgt.throughout(&[State::Green], flash.time - FOLLOWS, flash.time + FOLLOWS).is_yes();
                was_green && stays_green && tgt.after(flash.time).first().is_none_or(|next| next.is(State::Off))
            };
            let flashes: Vec<Fact> = tcf.changes_to(State::Flashing).filter(unseen).collect();
            if flashes.is_empty() {
                continue;
            }
            for flash in flashes {
                let own_time = if sender == End::First { flash.time } else { self.correction.reverse(flash.time) };
                let origin = self.events[flash.row as usize].origin;
                let row = self.events.len() as u32;
                Cow::to_mut(&mut self.events).push(Event::new(own_time, sender, Signal::Tgt, flash.value, origin));
                let facts = &mut self.stations[sender as usize].tracks[Signal::Tgt as usize].facts;
                facts.push(Fact { row, signal: Signal::Tgt, end: sender, ..flash });
            }
            self.stations[sender as usize].tracks[Signal::Tgt as usize].facts.sort_by_key(|fact| fact.time);
        }
    }
}
