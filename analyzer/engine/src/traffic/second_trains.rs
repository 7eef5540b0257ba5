//! Trains that enter where they should not: from the wrong end, or while another is in the section.

use lineclear_model::{End, MINUTE, Millis, SECOND, Signal, State, Time};

use super::authority::Authority;
use super::course::HOME_RUN;
use super::crossings::{Crossing, Way, runs};
use super::occupancy::Occupation;
use super::passage::Passage;
use crate::record::{Fact, Record, Truth};

/// A drop of a track that shows no direction is not taken for a train unless it lasts this long.
pub const SHORTEST_TRAIN: Millis = 5 * SECOND;
/// A sound axle counter clears within this of the train clearing the Home track.
pub const CLEARING: Millis = 2 * MINUTE;

/// Something that entered a section which was not empty.
#[derive(Clone, Copy, Debug)]
pub struct SecondTrain {
    pub crossing: Crossing,
    /// Whether the record proves it, with the row that shows the first train's entry.
    pub proved: Truth,
    /// The end that the first came from.
    pub first_from: Option<End>,
}

/// What an occupation's crossings come to, beyond its first train.
#[derive(Default)]
pub struct Others {
    pub second_trains: Vec<SecondTrain>,
    /// Trains that were counted in after all before them had left, while a failed counter still showed occupied.
    pub followers: Vec<Crossing>,
}

/// Whether a crossing began about when the section was entered.
fn at_entry(record: &Record, occupation: &Occupation, crossing: &Crossing) -> bool {
    let (start, reach) = (occupation.start.time, HOME_RUN + record.doubt(occupation.start.time, crossing.first.time));
    let began =
        crossing.run.filter(|run| run.start.signal == Signal::HomeTrack).map_or(crossing.first, |run| run.start);
    let from_ib = crossing.run.is_some_and(|run| run.start.signal == Signal::IbSection && run.start.time < start);
    from_ib || (began.time - start).abs() <= reach
}

/// Whether the section cleared by itself as a crossing ended, which makes it the way out.
fn at_clearing(occupation: &Occupation, crossing: &Crossing) -> bool {
    occupation.cleared.is_some_and(|cleared| (cleared.time - crossing.until).abs() <= CLEARING)
}

/// Whether a train entering by `end` between the two times would have shown in the record.
fn would_see_entering(record: &Record, end: End, from: Time, to: Time) -> bool {
    let track = if record.fitted(end, Signal::IbSignal) { Signal::IbSection } else { Signal::HomeTrack };
    record.track(end, track).known_throughout(from, to)
        || record.has(end, Signal::AxlesIn) && record.listening(end, from, to)
}

/// The crossing at the other end that made an entry, where `sender` had the authority for it.
pub fn from_the_wrong_end(
    record: &Record,
    occupation: &Occupation,
    crossings: &[Crossing],
    sender: End,
) -> Option<Crossing> {
    let entry = occupation.entry.filter(|_| !occupation.crowded)?;
    let first_at = |end: End| crossings.iter().find(|crossing| crossing.end == end);
    let wrong = first_at(sender.other()).filter(|crossing| !crossing.goes(Way::Leaving))?;
    let own = first_at(sender).filter(|crossing| !crossing.goes(Way::Leaving));
    let watched = would_see_entering(
        record,
        sender,
        entry.time,
        wrong.first.time.max(entry.time + HOME_RUN).min(occupation.until),
    );
    let near = at_entry(record, occupation, wrong);
    // If more came out at that end than went in there, the unseen sender's train entered too, and perhaps first.
    let going = |way| crossings.iter().filter(|crossing| crossing.end == wrong.end && crossing.goes(way)).count();
    let more_came_out = going(Way::Leaving) > going(Way::Entering);
    let proved = if wrong.goes(Way::Entering) {
        own.is_none_or(|own| wrong.first.time < own.first.time && !at_entry(record, occupation, own))
            && (watched || near && !more_came_out)
    } else {
        let a_train = wrong.until - wrong.first.time >= SHORTEST_TRAIN && !at_clearing(occupation, wrong);
        // Had the sender's train gone, and the wrong end's track only failed, it would come out at that end.
        let came_out_there = crossings.last().is_some_and(|last| last.end == wrong.end && last.first != wrong.first);
        near && watched && a_train && !came_out_there && own.is_none_or(|own| !at_entry(record, occupation, own))
    };
    proved.then_some(*wrong)
}

/// What is in the section, as its crossings are taken one by one.
struct Inside {
    trains: u32,
    /// `None` once a train has entered uncounted.
    axles: Option<u64>,
    /// The latest to enter an empty section: its first row, its end, and whether it was a train.
    entered: Fact,
    from: Option<End>,
    is_a_train: Truth,
}

/// Goes through what crossed either end after `first` had entered. `next_entry` is when the next occupation begins.
pub fn others(record: &Record, first: &Passage, crossings: &[Crossing], next_entry: Time, inferred: bool) -> Others {
    let (occupation, mut others) = (&first.occupation, Others::default());
    let departure = crossings.iter().position(|crossing| {
        let late = || first.authorised() && would_see_entering(record, crossing.end, first.time(), crossing.first.time);
        let this_end = first.from.is_none_or(|from| from == crossing.end);
        this_end && !crossing.goes(Way::Leaving) && (at_entry(record, occupation, crossing) || late())
    });
    let departed = departure.map(|index| crossings[index]);
    let mut inside = Inside {
        trains: u32::from(first.authorised() || departed.is_some()),
        axles: departed.map(|crossing| crossing.axles).filter(|&axles| axles > 0),
        entered: occupation.start,
        from: first.from.or(departed.map(|crossing| crossing.end)),
        is_a_train: is_a_train(first),
    };
    let witness = Witness { record, first, crossings, next_entry, inferred };
    // Without a seen entry, the first to be counted in may be the first train itself.
    let mut accounted_for = occupation.entry.is_some() && (first.authorised() || departed.is_some());
    for (_, crossing) in crossings.iter().enumerate().filter(|&(index, _)| Some(index) != departure) {
        let way =
            crossing.way.map(|(way, _)| way).or_else(|| witness.leaves(crossing, &inside).then_some(Way::Leaving));
        match way {
            // More came out than was seen to go in. It may be a second train, or the rear of one that had parted.
            Some(Way::Leaving)
                if inside.trains == 0 && first.authorised() && crossing.axles == 0 && crossing.way.is_some() =>
            {
                others.second_trains.push(SecondTrain {
                    crossing: *crossing,
                    proved: Truth::Unknown,
                    first_from: inside.from,
                });
            }
            Some(Way::Leaving) => inside.leaves(crossing),
            Some(Way::Entering) if inside.trains == 0 => {
                others.followers.extend((accounted_for && crossing.axles > 0).then_some(*crossing));
                accounted_for = true;
                let is_a_train = if first.authorised() { Truth::YES } else { is_a_train(first) };
                let axles = Some(crossing.axles).filter(|&axles| axles > 0);
                inside = Inside { trains: 1, axles, entered: crossing.first, from: Some(crossing.end), is_a_train };
            }
            None if inside.trains == 0 => break,
            _ => {
                let proved = witness.second_train(crossing, &inside);
                if proved != Truth::No {
                    others.second_trains.push(SecondTrain { crossing: *crossing, proved, first_from: inside.from });
                }
                match (way, proved) {
                    (None, Truth::No) => {}
                    (None, _) => break,
                    _ => inside.enters(crossing),
                }
            }
        }
    }
    others
}

fn is_a_train(first: &Passage) -> Truth {
    match first.authority {
        Authority::Shunt(_) => Truth::No,
        Authority::Unknown => Truth::Unknown,
        _ => Truth::YES,
    }
}

impl Inside {
    fn enters(&mut self, crossing: &Crossing) {
        self.trains += 1;
        self.axles = self.axles.filter(|_| crossing.axles > 0).map(|axles| axles + crossing.axles);
    }

    fn leaves(&mut self, crossing: &Crossing) {
        self.axles = self.axles.filter(|_| crossing.axles > 0).map(|axles| axles.saturating_sub(crossing.axles));
        self.trains = match self.axles {
            Some(0) => 0,
            Some(_) => self.trains.min(1).max(self.trains.saturating_sub(1)),
            None => self.trains.saturating_sub(1),
        };
    }
}

struct Witness<'a> {
    record: &'a Record<'a>,
    first: &'a Passage,
    crossings: &'a [Crossing],
    next_entry: Time,
    /// Whether occupancy is itself worked out from these crossings, and so proves nothing of them.
    inferred: bool,
}

impl Witness<'_> {
    fn cleared_itself(&self) -> bool {
        self.first.cleared_itself(self.record)
    }

    fn too_soon_to_arrive(&self, crossing: &Crossing, inside: &Inside) -> bool {
        let (since, at) = (inside.entered.time, crossing.first.time);
        inside.from == Some(crossing.end.other())
            && at - since + self.record.doubt(since, at) < self.record.quickest_run()
    }

    /// Whether a run that shows no direction is best read as a train coming out.
    fn leaves(&self, crossing: &Crossing, inside: &Inside) -> bool {
        let is_last = self.crossings.last().is_some_and(|last| last.first == crossing.first);
        let received = || crossing.run.is_some_and(|run| run.received(self.record, inside.entered.time).is_yes());
        is_last && at_clearing(&self.first.occupation, crossing)
            || crossing.until >= self.first.occupation.until && self.first.occupation.cleared.is_some()
            || !self.too_soon_to_arrive(crossing, inside) && received()
    }

    /// Whether a crossing is a second train, entering with something already `inside`.
    fn second_train(&self, crossing: &Crossing, inside: &Inside) -> Truth {
        let (record, end, at) = (self.record, crossing.end, crossing.first);
        let follows = inside.from.map(|from| from == end);
        let key = record.track(end, Signal::ShuntKey);
        let key_in =
            if key.is_empty() { Truth::Unknown } else { !record.was_ever(end, Signal::ShuntKey, State::Out, at) };
        let unlawful = match (inside.is_a_train, follows) {
            // A shunt may follow a departing train with the key out.
            (Truth::Yes(_), Some(true)) if !key.is_empty() => key_in,
            (Truth::No, Some(false)) => {
                key_in.and(|| (crossing.axles > 0 && record.fitted(end, Signal::ShuntKey)).into())
            }
            (Truth::No, _) => Truth::No,
            (is_a_train, _) => is_a_train,
        };
        let entered = match (crossing.axles, crossing.way) {
            (1.., _) => Truth::YES,
            _ if self.one_train_came_out(crossing, follows) => Truth::No,
            (_, Some(_)) => Truth::YES,
            (_, None) => self.presumed_entering(crossing, inside),
        };
        let start = Truth::shown_by(inside.entered);
        start.and(|| unlawful).and(|| entered).and(|| Truth::provided(self.still_there(crossing, inside)))
    }

    /// An axle counter that clears behind one train shows that the other run was no train, or never reached it.
    fn one_train_came_out(&self, crossing: &Crossing, follows: Option<bool>) -> bool {
        let (record, occupation) = (self.record, &self.first.occupation);
        let to = if self.inferred { self.next_entry - HOME_RUN } else { occupation.until };
        let later = End::BOTH.map(|end| runs(record, end, Signal::HomeTrack, crossing.until.min(to), to));
        let exits = later.iter().flatten().filter(|run| run.start.time > crossing.first.time).count();
        let blind = |end: End| {
            let home = record.track(end, Signal::HomeTrack);
            record.fitted(end, Signal::HomeTrack) && !home.known_throughout(crossing.first.time, occupation.until)
        };
        let counted_out: u64 =
            self.crossings.iter().filter(|other| other.goes(Way::Leaving)).map(|out| out.axles).sum();
        let counted_in: u64 =
            self.crossings.iter().filter(|other| other.goes(Way::Entering)).map(|into| into.axles).sum();
        let balanced = counted_in > 0 && counted_in == counted_out;
        let seen_whole = !blind(crossing.end) && (follows == Some(false) || !blind(crossing.end.other()));
        self.cleared_itself() && (balanced || exits == 1 && seen_whole)
    }

    /// A run with no direction was a train entering if none was being received, and the section did not clear behind it.
    fn presumed_entering(&self, crossing: &Crossing, inside: &Inside) -> Truth {
        let (record, occupation) = (self.record, &self.first.occupation);
        let Some((run, stop)) = crossing.run.and_then(|run| Some((run, run.stop?))) else { return Truth::Unknown };
        if !run.start.change || stop.time - run.start.time < SHORTEST_TRAIN {
            return Truth::No;
        }
        let ahead = inside.from == Some(crossing.end.other());
        let unreceived = self.too_soon_to_arrive(crossing, inside)
            || !ahead
            || run.received(record, inside.entered.time) == Truth::No;
        let stayed = stop.time + CLEARING;
        let stayed_occupied =
            stayed < occupation.until && End::BOTH.iter().any(|&end| record.reaches(end, stayed).is_yes());
        // Once the section has cleared, it takes two trains coming out to show that two were in.
        let came_out = self.crossings.iter().filter(|other| other.first.time > stop.time).count();
        let borne_out = occupation.cleared.is_none() && self.first.reset.is_none()
            || self.cleared_itself() && (came_out >= 2 || self.inferred && self.follows_out(stop));
        Truth::provided(unreceived && stayed_occupied && borne_out)
    }

    /// With no axle counter the section is taken to clear behind the first train, so the second comes out after that.
    fn follows_out(&self, stop: Fact) -> bool {
        let (from, to) = (self.first.occupation.until + 1, self.next_entry - HOME_RUN);
        from < to && !runs(self.record, stop.end.other(), Signal::HomeTrack, from, to).is_empty()
    }

    /// Whether the first train cannot have left unseen, with the axle counter failing behind it.
    fn still_there(&self, crossing: &Crossing, inside: &Inside) -> bool {
        let (record, from, to) = (self.record, inside.entered.time, crossing.first.time);
        let watched = |end: End| {
            let home = record.track(end, Signal::HomeTrack);
            let sender_unrecorded = inside.from == Some(end) && !record.recorded(end);
            sender_unrecorded || record.listening(end, from, to) && (home.is_empty() || home.known_throughout(from, to))
        };
        let seen_entering = self.first.entry().is_some() || inside.entered != self.first.occupation.start;
        seen_entering
            && !self.first.occupation.crowded
            && (self.cleared_itself() && !self.inferred
                || End::BOTH.into_iter().all(watched)
                || self.too_soon_to_arrive(crossing, inside))
    }
}
