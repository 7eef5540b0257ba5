//! Whether the section was occupied, and whether a train was in it, when something was done.

use lineclear_model::{End, Line, Millis, Signal, State, Time};

use crate::record::{Fact, Truth};
use crate::traffic::{Authority, CLEARING, HOME_RUN, Passage, Traffic, no_paper};

impl Traffic<'_> {
    /// Whether either end showed the section occupied.
    pub fn occupied(&self, act: Fact) -> Truth {
        self.unless_in_doubt(act.time, act.time, || {
            let shown = |end: End| {
                let tie = self.tie(act, if self.occupancy.inferred { act.end.other() } else { end });
                self.occupancy.tracks[end as usize].throughout(&[State::Occupied], act.time - tie, act.time + tie)
            };
            match (shown(act.end), shown(act.end.other())) {
                (yes @ Truth::Yes(_), _) | (_, yes @ Truth::Yes(_)) => yes,
                (Truth::Unknown, Truth::Unknown) => Truth::Unknown,
                _ if self.occupancy.missed.iter().any(|&(_, from, to)| (from..to).contains(&act.time)) => {
                    Truth::Unknown
                }
                _ => Truth::No,
            }
        })
    }

    /// The same, for an act that ends a Line Clear. Tied with a train's entry it is unlawful in either order: the section
    /// was occupied, or else the train entered on a Line Clear that was gone.
    pub fn occupied_either_way(&self, act: Fact) -> Truth {
        self.occupied(act).or(|| {
            let tie = self.tie(act, act.end.other());
            let entering =
                self.passages_after(act.time - tie - 1).first().filter(|passage| passage.line_clear().is_some());
            let entry = entering.and_then(|passage| passage.entry_at(act.end));
            let tied = entry.filter(|entry| {
                (entry.time - act.time).abs() <= self.tie(act, entry.end) && self.doubt_across(act.time, act.time) == 0
            });
            tied.map_or(Truth::No, Truth::shown_by)
        })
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
            // The train that had authority may have entered too.
            Some(passage) if passage.met.is_some() => self.still_inside(passage, act).and(|| Truth::Unknown),
            Some(_) => Truth::No,
            None => self.occupied(act).and(|| Truth::Unknown),
        }
    }

    /// Whether no train was on line, in any order of the near ties with `act`.
    pub fn no_train_on_line(&self, act: Fact) -> Truth {
        let tie = self.tie(act, act.end.other());
        !Truth::any([-tie, 0, tie].map(|shift| self.on_line(act.after(shift))))
    }

    /// Whether a train was on line toward `end` when `act` was done.
    pub fn approaching(&self, end: End, act: Fact) -> Truth {
        let receiver = self.passage_at(act.time).and_then(Passage::receiver);
        self.on_line(act).and(|| receiver.map_or(Truth::Unknown, |receiver| (receiver == end).into()))
    }

    /// The first moment at which a passage is certain to have entered, at its receiver.
    pub fn just_entered(&self, passage: &Passage) -> Option<Fact> {
        let receiver = passage.receiver()?;
        let entry = passage.entry_at(receiver)?;
        Some(entry.after(2 * self.tie(entry, receiver.other())))
    }

    /// Whether it is known to have had no Line Clear, paper or key.
    pub fn unauthorised(&self, passage: &Passage) -> Truth {
        match passage.authority {
            // Where times are too coarse to part it from its neighbour, the signs of a train may be that one's.
            Authority::None(arrow) if !passage.occupation.crowded => Truth::Yes(arrow),
            Authority::None(_) | Authority::Unknown => Truth::Unknown,
            _ => Truth::No,
        }
    }

    /// Whether an entry on Line Clear was a train's. With a key out it may be a shunt, and with a reset and no sign of a
    /// train, a failure. What came out at the sender without having run out there may have come from the other end.
    pub fn entered_as_a_train(&self, passage: &Passage, entry: Fact) -> Truth {
        Truth::from(!self.key_out(entry).is_yes())
            .and(|| Truth::provided(passage.sign.is_some() || passage.reset.is_none()))
            .and(|| Truth::provided(!self.may_be_from_the_other_end(passage)))
    }

    /// A train runs over the sender's Home track as it leaves on a single line. Whether the receiver's was run over
    /// instead or was not being recorded, or the sender's stayed clear and the train then came out there.
    fn may_be_from_the_other_end(&self, passage: &Passage) -> bool {
        let runs_out = |&end: &End| self.fitted(end, Signal::HomeTrack) && !self.fitted(end, Signal::IbSignal);
        let Some(sender) = passage.from.filter(runs_out) else { return false };
        let [own, far] = [sender, sender.other()].map(|end| self.track(end, Signal::HomeTrack));
        let (from, to) = (passage.time(), passage.time() + HOME_RUN);
        let instead =
            !own.sometime(&[State::Occupied], from, to).is_yes() && far.sometime(&[State::Occupied], from, to).is_yes();
        let came_out = passage.pushed_back() && own.throughout(&[State::Clear], from, to).is_yes();
        let unseen = self.section.line == Line::Single
            && !own.is_empty()
            && !own.sometime(&[State::Occupied], from, to).is_yes()
            && !far.is_empty()
            && !far.known_throughout(from, to);
        passage.counted_in.is_none_or(|count| count.end != sender) && (instead || came_out || unseen)
    }

    /// Whether a train was still in the section `limit` after it entered. Where no authority is recorded at all, the
    /// tracks are enough to show a train.
    pub fn inside_after(&self, passage: &Passage, limit: Millis) -> Truth {
        let Some(entry) = passage.entry().filter(|entry| passage.occupation.until - entry.time > limit) else {
            return Truth::No;
        };
        let keys_recorded =
            || End::BOTH.iter().any(|&end| self.has(end, Signal::ShuntKey) || self.has(end, Signal::LcbKey));
        let a_train = match passage.authority {
            Authority::LineClear(_) | Authority::Paper(_) => Truth::YES,
            Authority::Shunt(_) => Truth::No,
            _ if !passage.is_a_train() || passage.sign.is_none() => Truth::No,
            Authority::Unknown => Truth::provided(!keys_recorded() && End::BOTH.iter().all(|&end| self.recorded(end))),
            _ => Truth::YES,
        };
        let due = entry.after(limit + self.doubt(entry.time, entry.time + limit));
        let recorded = || Truth::any(End::BOTH.map(|end| self.reaches(end, due.time)));
        self.still_inside(passage, due).and(|| a_train).and(recorded)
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
        self.unless_in_doubt(act.time, act.time, || {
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
                // With no counts recorded, an outage hides none.
                let uncounted = End::BOTH.iter().all(|&end| !self.has(end, Signal::AxlesOut) && self.has_relays(end));
                let watched = |end: End| uncounted || self.listening(end, start.time, act.time);
                let exit = if passage.authorised() { passage.receiver() } else { None };
                // A train that was seen to go on to the receiver did not leave by the sender.
                let went_on = passage.exit.is_some_and(|(end, seen)| Some(end) == exit && seen.is_some());
                End::BOTH
                    .into_iter()
                    .all(|end| watched(end) || exit == Some(end.other()) && (went_on || !self.recorded(end)))
            };
            Truth::shown_by(start)
                .and(|| Truth::provided(unhidden && passage.entry().is_some() && !self.may_have_arrived(passage, act)))
        })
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
            passage.cleared_itself(self) && passage.occupation.cleared.is_some_and(|cleared| cleared.time <= within)
        };
        match passed {
            Some(passed) => !cleared_itself(passed.time + CLEARING),
            None => {
                !(home.known_throughout(passage.time(), act.time)
                    && self.nothing_lost(receiver, passage.time(), act.time).is_yes())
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
        no_paper(self, &self.papers, &[act.end], spending.filter_map(Passage::entry).next(), act)
    }
}
