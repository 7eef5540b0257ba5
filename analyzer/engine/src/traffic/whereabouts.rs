//! Whether the section was occupied, and whether a train was in it, when something was done.

use lineclear_model::{End, MINUTE, Millis, Signal, State, Time};

use super::{Authority, Passage, Traffic, passage};
use crate::record::{Fact, Truth};

/// A sound axle counter clears within this of the train clearing the Home track.
const CLEARING: Millis = 2 * MINUTE;

impl Traffic<'_> {
    /// Whether either end showed the section occupied.
    pub fn occupied(&self, act: Fact) -> Truth {
        let shown = |end: End| {
            let tie = self.tie(act, if self.occupancy.inferred { act.end.other() } else { end });
            self.occupancy.tracks[end as usize].throughout(&[State::Occupied], act.time - tie, act.time + tie)
        };
        match (shown(act.end), shown(act.end.other())) {
            (yes @ Truth::Yes(_), _) | (_, yes @ Truth::Yes(_)) => yes,
            (Truth::Unknown, Truth::Unknown) => Truth::Unknown,
            _ => Truth::No,
        }
    }

    /// Whether one end or the other knew how the section stood all the way from `from` to `to`.
    pub fn occupancy_known(&self, from: Time, to: Time) -> bool {
        self.occupancy.tracks.iter().any(|track| track.known_throughout(from, to))
    }

    /// The latest passage that had begun and not cleared at `time`.
    pub fn passage_at(&self, time: Time) -> Option<&Passage> {
        self.passages_up_to(time).last().filter(|passage| time <= passage.occupation.until)
    }

    /// Whether a train was on line: entered on Line Clear or paper, and not yet out.
    pub fn on_line(&self, act: Fact) -> Truth {
        match self.passage_at(act.time) {
            Some(passage) if passage.authorised() => self.still_inside(passage, act),
            Some(passage) if passage.authority == Authority::Unknown => {
                self.still_inside(passage, act).and(|| Truth::Unknown)
            }
            Some(_) => Truth::No,
            None => self.occupied(act).and(|| Truth::Unknown),
        }
    }

    /// Whether a train or a shunt is known to have been inside, which a failed axle counter alone does not show.
    pub fn something_inside(&self, act: Fact) -> Truth {
        let Some(passage) = self.passage_at(act.time) else { return self.on_line(act) };
        let counted = passage.counted_in.is_some_and(|count| count.time < act.time);
        match passage.authority {
            Authority::None(_) if !counted => Truth::No,
            Authority::Unknown if !counted => self.on_line(act),
            _ => self.still_inside(passage, act),
        }
    }

    /// Whether what entered had yet to leave, with no outage that could hide its being counted out.
    pub fn still_inside(&self, passage: &Passage, act: Fact) -> Truth {
        let start = passage.occupation.start;
        let after = |fact: Fact| fact.time - self.tie(act, fact.end) > act.time;
        let ended = passage.counted_out.into_iter().chain(passage.cleared_at(act.end));
        if start.time + self.tie(act, start.end) >= act.time || ended.into_iter().any(|fact| !after(fact)) {
            return Truth::No;
        }
        if act.time > passage.occupation.until {
            return Truth::Unknown;
        }
        // A count that came later shows that none was missed earlier.
        let unhidden = passage.counted_out.is_some() && passage.counted_in.is_some() || {
            let watched = |end: End| self.listening(end, start.time, act.time);
            let exit = if passage.authorised() { passage.receiver() } else { None };
            // A train that was seen to go on to the receiver did not leave by the sender.
            let went_on = passage.exit.is_some_and(|(end, seen)| Some(end) == exit && seen.is_some());
            End::BOTH
                .into_iter()
                .all(|end| watched(end) || exit == Some(end.other()) && (went_on || !self.recorded(end)))
        };
        Truth::shown_by(start)
            .and(|| Truth::provided(unhidden && passage.entry().is_some() && !self.may_have_arrived(passage, act)))
    }

    /// With no axle count, a train that has run clear of the Home track may have arrived and the axle counter failed.
    fn may_have_arrived(&self, passage: &Passage, act: Fact) -> bool {
        let Some(receiver) = passage.receiver().filter(|_| passage.counted_out.is_none()) else { return false };
        if !self.track(receiver, Signal::AxlesOut).between(passage.time(), passage.occupation.until).is_empty() {
            return false;
        }
        let home = self.track(receiver, Signal::HomeTrack);
        let passed = home.first_change_to(State::Clear, passage.time(), act.time);
        let cleared_itself = |within| {
            passage.reset.is_none() && passage.occupation.cleared.is_some_and(|cleared| cleared.time <= within)
        };
        match passed {
            Some(passed) => !cleared_itself(passed.time + CLEARING),
            None => {
                !home.known_throughout(passage.time(), act.time)
                    && passage.counted_in.is_none()
                    && !cleared_itself(Time::MAX)
            }
        }
    }

    /// Whether it is known that the station which did `act` had no paper unused.
    pub fn no_paper(&self, act: Fact) -> Truth {
        if self.registers.may_hold_paper(act) {
            return Truth::No;
        }
        let spending = self
            .passages_up_to(act.time)
            .iter()
            .rev()
            .filter(|passage| !matches!(passage.authority, Authority::Shunt(_)));
        passage::no_paper(self, &self.papers, &[act.end], spending.filter_map(Passage::entry).next(), act)
    }
}
