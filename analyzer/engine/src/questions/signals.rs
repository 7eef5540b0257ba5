//! Questions about a train and the signals that it meets.

use lineclear_model::State::*;
use lineclear_model::{End, Millis, SECOND, Signal, Time};

use crate::record::{Fact, Truth};
use crate::traffic::{Passage, SHORTEST_TRAIN, Traffic, Way, runs};

impl Traffic<'_> {
    /// Whether a train had been in the IB section for over `limit` when it passed the IB signal.
    pub fn waited_at_ib_signal(&self, sender: End, entry: Fact, limit: Millis) -> Truth {
        if !self.fitted(sender, Signal::IbSignal) {
            return Truth::No;
        }
        let (from, to) = (entry.time - limit, entry.time - self.tie(entry, sender));
        let started_since = || {
            let lss = self.track(sender, Signal::Lss).sometime(&[Proceed], from, to);
            if lss.is_yes() { Truth::No } else { Truth::Unknown }
        };
        let slack = self.slack(entry, from, sender);
        let stood = |from: Time| self.throughout(sender, Signal::IbSection, &[Occupied], from, to);
        match (stood(from - slack), stood(from + slack)) {
            (Truth::No, Truth::Yes(_)) => Truth::Unknown,
            (waited, _) => waited.failing_that(started_since),
        }
    }

    /// The last train to enter the IB section before `act`.
    pub fn last_into_ib_section(&self, act: Fact) -> Option<Fact> {
        self.track(act.end, Signal::IbSection).last_change_to(Occupied, act.time - self.tie(act, act.end))
    }

    /// Whether an arrow was not red `limit` after an entry, with the train still inside.
    pub fn not_red_after(&self, passage: &Passage, end: End, arrow: Signal, entry: Fact, limit: Millis) -> Truth {
        let (due, slack) = (entry.time + limit, self.slack(entry, entry.time + limit, end));
        if due + slack >= passage.occupation.until || self.is_derived(end, arrow) {
            return Truth::No;
        }
        let not_red = self.throughout(end, arrow, &[Off, Green, Flashing], due - slack - SECOND / 2, due + slack);
        not_red.and(|| self.reaches(end, due + slack))
    }

    /// Whether the Home or the calling-on signal had cleared while the control that went back to `normal` was reversed.
    /// Where no aspect is recorded, the reversed control is all there is to go by.
    pub fn reception_signal_had_cleared(&self, normal: Fact) -> Truth {
        let end = normal.end;
        if !self.can_show(end, Signal::Home, Proceed) {
            return Truth::YES;
        }
        let reversed = self.track(end, Signal::HomeControl).at(normal.time - 1).filter(|reversed| reversed.change);
        let (since, tie) = (reversed.map_or(normal.time - 1, |reversed| reversed.time), self.tie(normal, end));
        let cleared = |signal| self.track(end, signal).sometime(&[Proceed], since - tie, normal.time + tie);
        let calling_on = || match self.has(end, Signal::CallingOn) {
            true => cleared(Signal::CallingOn),
            false if self.is_wired(end, Signal::CallingOn) => Truth::No,
            // With no calling-on signal recorded, a train that is passing the Home shows that something let it in.
            false => self.track(end, Signal::HomeTrack).sometime(&[Occupied], since, normal.time).or(|| Truth::Unknown),
        };
        cleared(Signal::Home).or(calling_on).or(|| if reversed.is_some() { Truth::No } else { Truth::Unknown })
    }

    /// Whether the train on line had reached the Home of the station that did `act`.
    pub fn reached_home(&self, act: Fact) -> Truth {
        let (passage, home) = (self.passage_at(act.time), self.track(act.end, Signal::HomeTrack));
        let since = passage.map_or(act.time, Passage::time);
        let runs = home.between(since, act.time + self.tie(act, act.end)).iter().filter(|fact| fact.is(Occupied));
        // A train pushing back has already run over this track once, in departing.
        let departed = usize::from(passage.is_some_and(|passage| passage.from == Some(act.end)));
        runs.copied().nth(departed).map_or(!Truth::provided(home.known_throughout(since, act.time)), Truth::shown_by)
    }

    /// The moment that a passage reached its receiver's Home, and whether it was that train which did.
    pub fn at_the_home(&self, passage: &Passage) -> Option<(Fact, Truth)> {
        let receiver = passage.receiver()?;
        let mut runs = runs(self, receiver, Signal::HomeTrack, passage.time(), passage.occupation.until);
        runs.retain(|run| run.start.change && run.start.time >= passage.time());
        let head_on =
            passage.second.filter(|second| second.crossing.end == receiver && !second.crossing.goes(Way::Leaving));
        for (index, run) in runs.iter().enumerate() {
            let way = run.way(self).map(|(way, _)| way);
            if way == Some(Way::Entering)
                || head_on.is_some_and(|second| second.proved.is_yes() && second.crossing.covers(run.start))
            {
                continue;
            }
            // A later run may be the train's, and this one a failure of the track. After a head-on entry it may be either train.
            let doubted = way.is_none() && index + 1 < runs.len();
            let approach_clear = || self.is(receiver, Signal::ApproachTrack, &[Clear], run.start).is_yes();
            if doubted && approach_clear() {
                continue;
            }
            // A drop whose picking up was lost may have been too short for a train.
            let cut_short = run.cut_after.is_some_and(|known| known < SHORTEST_TRAIN);
            let either_train = head_on.is_some_and(|second| second.crossing.first.time <= run.until);
            return Some((run.start, Truth::provided(!doubted && !either_train && !cut_short)));
        }
        None
    }

    /// Whether no train had stood on the approach track for `limit` before `act`.
    pub fn not_halted(&self, act: Fact, limit: Millis) -> Truth {
        let (approach, tie) = (self.track(act.end, Signal::ApproachTrack), self.tie(act, act.end));
        approach
            .sometime(&[Clear], (act.time - limit + tie).min(act.time), act.time)
            .and(|| Truth::provided(tie + self.doubt(act.time - limit, act.time) < limit))
    }

    /// Whether something stood on the Home track at `end` when `act` was done, and for `limit` in all.
    pub fn standing_inside_home(&self, end: End, act: Fact, limit: Millis) -> Truth {
        let standing = self.is(end, Signal::HomeTrack, &[Occupied], act);
        standing.and(|| {
            standing.fact().map_or(Truth::YES, |since| self.stays(end, Signal::HomeTrack, &[Occupied], since, limit))
        })
    }
}
