//! Questions about the axle counter's counts, failures and resets.

use lineclear_model::State::*;
use lineclear_model::{End, Signal, Time};

use crate::record::{Fact, Truth};
use crate::traffic::{Authority, Passage, Traffic, would_see_leaving};

impl Traffic<'_> {
    fn both_listening(&self, from: Time, to: Time) -> bool {
        End::BOTH.into_iter().all(|end| self.listening(end, from, to))
    }

    /// Whether every count of a passage, up to its clearing, is in the record and is its own.
    pub fn all_counted(&self, passage: &Passage, cleared: Fact) -> Truth {
        let whole = passage.entry().is_some() && !passage.occupation.crowded;
        Truth::provided(whole && self.both_listening(passage.time(), cleared.time))
    }

    /// Whether an occupation was no train at all: nothing was counted in, and a reset ended it.
    pub fn counter_failed(&self, passage: &Passage) -> Truth {
        if passage.counted_in.is_some() {
            return Truth::No;
        }
        let (from, to) = (passage.time(), passage.occupation.until);
        if let Some(reset) = passage.reset {
            // A train that the tracks show going out as the section drops was there, whatever ended it.
            let departed = self.departure_over_tracks(passage).is_some();
            return Truth::from(!departed)
                .and(|| Truth::shown_by(reset))
                .and(|| Truth::provided(self.both_listening(from, reset.time)));
        }
        // What came out may have gone in later, on a paper that was issued because the counter had failed.
        let later_paper = self.papers.get(self.papers.partition_point(|paper| paper.issued.time <= from));
        if later_paper.zip(passage.sign).is_some_and(|(paper, sign)| paper.issued.time < sign.time) {
            return Truth::Unknown;
        }
        let unpressed = |end| self.track(end, Signal::ResetButton).known_throughout(from, to);
        let unrecorded = |end| !self.has(end, Signal::ResetButton);
        let helped = |end| self.track(end, Signal::ResetCoopButton).sometime(&[Pressed], from, to).is_yes();
        let no_reset =
            End::BOTH.into_iter().any(unpressed) && End::BOTH.into_iter().all(|end| unpressed(end) || unrecorded(end));
        let ran_through = passage.sign.is_some() && !End::BOTH.into_iter().any(helped);
        let cleared_itself =
            passage.occupation.cleared.is_some() && (ran_through || no_reset && !End::BOTH.into_iter().any(helped));
        let a_train = passage.counted_out.is_some() || self.departure_over_tracks(passage).is_some();
        if cleared_itself || a_train || self.occupancy.inferred { Truth::No } else { Truth::Unknown }
    }

    /// The row that shows a train running out over the tracks as the section was entered.
    fn departure_over_tracks(&self, passage: &Passage) -> Option<Fact> {
        let sign = passage.sign.filter(|sign| sign.signal == Signal::HomeTrack && Some(sign.end) == passage.from)?;
        let run = *crate::traffic::runs(self, sign.end, Signal::HomeTrack, sign.time, sign.time).first()?;
        run.way(self).filter(|&(way, _)| way == crate::traffic::Way::Entering).map(|(_, shown)| shown)
    }

    /// Whether it is known that no Line Clear was held and no key was out when the section dropped. With nothing counted
    /// in, a paper that the record could have missed was not used.
    pub fn unsignalled(&self, passage: &Passage) -> Truth {
        match passage.authority {
            Authority::None(_) | Authority::Unknown => Truth::provided(passage.unsignalled),
            _ => Truth::No,
        }
    }

    /// Each drop of the section that may have been too short for a train, but could not be timed.
    pub fn drops_cut_short(&self) -> impl Iterator<Item = (Fact, Truth)> {
        let occupations = self.passages.iter().map(|passage| passage.occupation);
        let cut_short = occupations.filter(|it| it.start.change && it.entry.is_none());
        cut_short.map(|occupation| (occupation.start, Truth::Unknown))
    }

    /// Whether a train was on line just before a reset, which itself clears the section, and which passage that was.
    pub fn on_line_at_reset(&self, reset: Fact) -> (Truth, Option<&Passage>) {
        let before = || reset.after(-self.tie(reset, reset.end.other()) - 1);
        let on_line = self.unless_in_doubt(reset.time, reset.time, || self.on_line(before()));
        (on_line, self.passage_at(before().time).or(self.passage_at(reset.time)))
    }

    /// Whether a passage had not been seen to leave by the time of `act`, though either end would have shown it.
    pub fn not_seen_to_leave(&self, passage: Option<&Passage>, act: Fact) -> Truth {
        let Some(passage) = passage else { return Truth::Unknown };
        let seen = passage.exit.and_then(|(_, seen)| seen);
        let left = seen.is_some_and(|seen| seen.time <= act.time + self.tie(act, seen.end));
        let over_home = self.at_the_home(passage).is_some_and(|(passed, _)| passed.time <= act.time);
        let watched =
            || End::BOTH.into_iter().all(|end| would_see_leaving(self, passage, end, passage.time(), act.time));
        Truth::from(!left && !over_home).and(|| Truth::provided(watched()))
    }

    /// Whether no train left by either end between two acts.
    pub fn nothing_passed(&self, from: Fact, until: Fact) -> Truth {
        let to = until.time + self.tie(until, until.end.other());
        Truth::all(End::BOTH.map(|end| {
            let home = self.track(end, Signal::HomeTrack);
            let passed = !self.track(end, Signal::AxlesOut).between(from.time, to).is_empty()
                || home.sometime(&[Occupied], from.time, to).is_yes();
            let watched = home.known_throughout(from.time, until.time)
                || home.is_empty() && (self.has(end, Signal::AxlesOut) || !self.fitted(end, Signal::HomeTrack));
            Truth::from(!passed).and(|| Truth::provided(watched && self.listening(end, from.time, until.time)))
        }))
    }
}
