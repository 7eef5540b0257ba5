//! Questions about what was said, and about papers.

use lineclear_model::{End, Millis, Signal, State};

use crate::record::{Fact, Track, Truth};
use crate::traffic::{Paper, Passage, Traffic};

/// An entry with no number could be for any train.
fn same_train(one: &Fact, other: &Fact) -> bool {
    let numbers = || one.text().zip(other.text()).map(|(one, other)| (one.as_str(), other.as_str()));
    one.value == other.value
        || numbers().is_none_or(|(one, other)| one.is_empty() || other.is_empty() || one.eq_ignore_ascii_case(other))
}

impl Traffic<'_> {
    /// Whether the Controller had not permitted the train of `ask` in the `life` before it.
    pub fn unpermitted(&self, ask: Fact, life: Millis) -> Truth {
        let permitted = End::BOTH.into_iter().any(|end| {
            let tie = self.tie(ask, end);
            let permissions = self.track(end, Signal::ControlPermission).between(ask.time - life - tie, ask.time + tie);
            permissions.iter().any(|permission| same_train(permission, &ask))
        });
        Truth::from(!permitted).and(|| Truth::provided(self.listening(ask.end, ask.time - life, ask.time)))
    }

    /// Whether `second` is known to be the next thing of its kind that the station said after `first`. The same row twice,
    /// as two overlapping logs may give it, was said once.
    pub fn said_next(&self, first: Fact, second: Fact) -> Truth {
        let apart = second.time - first.time > self.tie(second, second.end);
        Truth::from(apart).and(|| Truth::provided(self.listening(second.end, first.time, second.time)))
    }

    /// Whether `speaker` did not say `signal` since `since`, which must itself be known.
    pub fn unsaid_since(&self, speaker: End, signal: Signal, since: Option<Fact>, act: Fact) -> Truth {
        self.unsaid(speaker, signal, since, act).and(|| Truth::provided(since.is_some()))
    }

    /// The last time that the station of `act` said `signal`, since `since`.
    pub fn last_said(&self, signal: Signal, since: Option<Fact>, act: Fact) -> Option<Fact> {
        let from = since.map_or(lineclear_model::Time::MIN, |since| since.time);
        self.track(act.end, signal).between(from, act.time + self.tie(act, act.end)).last().copied()
    }

    /// Whether a paper for another train was still unused when `papers[index]` was issued. With no occupancy recorded,
    /// that is known only of one issued less than `fresh` before.
    pub fn other_paper_unused(&self, index: usize, fresh: Millis) -> Truth {
        let Paper { issued, sender, train, .. } = self.papers[index];
        let earlier = self.papers[..index].iter().rev().take(16).filter(|other| other.spoken());
        let rivals = earlier.filter(|other| (other.sender, other.train) != (sender, train));
        let unused = rivals.filter(|other| other.spent > issued.time + self.tie(issued, other.issued.end));
        Truth::any(unused.map(|&Paper { issued: other, .. }| {
            let unrecorded = self.occupancy.tracks.iter().all(Track::is_empty);
            // A failed axle counter hides the entry of the train that used it, but the Home track may not.
            let home = self.track(other.end, Signal::HomeTrack);
            let ran_out = self.occupied(other).is_yes()
                && home.first_change_to(State::Occupied, other.time, issued.time).is_some();
            let not_used = self.occupancy_known(other.time, issued.time) && !ran_out
                || unrecorded && issued.time - other.time < fresh;
            Truth::shown_by(other)
                .and(|| Truth::provided(self.listening(other.end, other.time, issued.time) && not_used))
        }))
    }

    /// Whether `passages[index]` had been given no authority to pass the Home at danger by the time of `passed`.
    pub fn no_paper_reception(&self, index: usize, passed: Fact) -> Truth {
        let Passage { occupation, .. } = self.passages[index];
        if self.speaks(passed.end) {
            return self.unsaid(passed.end, Signal::PaperReception, Some(occupation.start), passed);
        }
        Truth::provided(!self.registers.of_passage(index).any(|entry| entry.may_authorise_reception(passed.end)))
    }
}
