//! Questions about the exchange between a station master and the cabins.

use lineclear_model::State::*;
use lineclear_model::{Signal, Time};

use crate::record::{Fact, Truth};
use crate::traffic::Traffic;

impl Traffic<'_> {
    /// Each release of a slot, with the last reception there, after which the exchange must begin anew.
    pub fn slot_releases(&self) -> impl Iterator<Item = (Fact, Option<Fact>)> {
        let releases = self.changes_to(Signal::CabinSlot, Reverse).chain(self.changes_to(Signal::SmSlot, Reverse));
        releases.map(|release| {
            let restored = self.track(release.end, release.signal).last_change_to(Normal, release.time - 1);
            // A slot put back and given again with no train between is still the same reception.
            let received = self.track(release.end, Signal::Home).last_change_to(Proceed, release.time - 1);
            let mut arrivals =
                self.passages_up_to(release.time).iter().rev().take(8).filter_map(|passage| passage.exit?.1);
            let arrived = arrivals.find(|left| left.end == release.end && left.time < release.time);
            (release, received.into_iter().chain(arrived).max_by_key(|fact| fact.time).or(restored))
        })
    }

    /// Whether points were free or gates open, of those that the station records.
    pub fn route_unsafe(&self, act: Fact) -> Truth {
        let parts = [(Signal::FacingPoints, Free), (Signal::TrailingPoints, Free), (Signal::Gates, Open)];
        let recorded = parts.into_iter().filter(|&(signal, _)| self.has(act.end, signal));
        Truth::any(recorded.map(|(signal, state)| self.is(act.end, signal, &[state], act)))
    }

    /// Whether a station that has spoken entries left `signal` unsaid in the exchange that led to `release`.
    pub fn left_out(&self, signal: Signal, since: Option<Fact>, release: Fact) -> Truth {
        Truth::from(self.speaks(release.end)).and(|| self.unsaid(release.end, signal, since, release))
    }

    /// Whether the facing cabin's last assurance was for another line than the one last nominated.
    pub fn assured_another_line(&self, since: Option<Fact>, release: Fact) -> Truth {
        let said = [Signal::LineNominated, Signal::CabinAssurance].map(|signal| self.last_said(signal, since, release));
        let [Some(nominated), Some(assured)] = said else { return Truth::No };
        let heard = self.listening(release.end, nominated.time.min(assured.time), release.time);
        Truth::from(nominated.value != assured.value).and(|| Truth::shown_by(assured)).and(|| Truth::provided(heard))
    }

    /// The first of `order` that was not said in its turn before `release`, and whether that is certain, with the last
    /// that was.
    pub fn out_of_turn(&self, order: &[Signal], since: Option<Fact>, release: Fact) -> Option<(Signal, Truth)> {
        let (end, mut after, tie) = (release.end, since, self.tie(release, release.end));
        let wanting = order.iter().copied().find(|&signal| {
            let from = after.map_or(Time::MIN, |after| after.time - tie);
            let said = self.track(end, signal).between(from, release.time + tie).first();
            after = said.copied().or(after);
            said.is_none()
        })?;
        Some((wanting, Truth::Yes(after).and(|| Truth::provided(self.heard_since(end, since, release)))))
    }
}
