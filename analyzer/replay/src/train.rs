//! Where to draw a train. The record fixes it only where it touches a track; in between it is an estimate.

use lineclear_engine::{Movement, MovementKind};
use lineclear_model::{End, MINUTE, Millis, Signal, State, Time};

use crate::{Block, Replay};

/// Places on a line diagram, as a share of its length from the nearer station.
pub mod place {
    pub const LAST_STOP: f64 = 0.095;
    /// The Home track runs from here to the Home signal.
    pub const HOME_TRACK: f64 = 0.165;
    /// The approach track runs from here outward.
    pub const HOME: f64 = 0.245;
    pub const APPROACH: f64 = 0.335;
    pub const OUTER: f64 = 0.365;
    pub const IB_SIGNAL: f64 = 0.385;
    pub const TRAIN_LENGTH: f64 = 0.066;
}

/// The pace of a train whose arrival is not known, where the layout gives no running time.
const USUAL_RUNNING_MINUTES: f64 = 12.0;

/// One train's way along the diagram.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Run {
    /// Its number, or what it is.
    pub name: String,
    pub sender: End,
    /// Where its front was, from 0 at the first station to 1 at the second. Never empty, and in time order.
    pub marks: Vec<(Time, f64)>,
    /// When it leaves the diagram.
    pub until: Time,
}

impl Run {
    /// Where its front is at `at`, if it is on the diagram.
    pub fn front(&self, at: Time) -> Option<f64> {
        let passed = self.marks.partition_point(|&(time, _)| time <= at);
        let &(since, from) = self.marks[..passed].last().filter(|_| at < self.until)?;
        Some(match self.marks.get(passed) {
            Some(&(next, to)) => from + (to - from) * (at - since) as f64 / (next - since) as f64,
            None => from,
        })
    }
}

impl Replay<'_> {
    /// The trains and shunts of the record. An occupation with no sign of a train, or of its direction, draws none.
    pub fn runs(&self) -> &[Run] {
        &self.runs
    }

    pub(crate) fn run(&self, movement: &Movement) -> Option<Run> {
        let sender = self.section.end_of(movement.from?.as_str())?;
        let entered = movement.entered.unwrap_or(movement.time);
        let until = movement.cleared.unwrap_or_else(|| self.last_seen_occupied(entered));
        if until <= entered {
            return None;
        }
        let mut way = match movement.entered {
            Some(entered) => self.departure(sender, entered, until),
            None => Way(vec![(entered, 0.5)]),
        };
        let name = match movement.kind {
            MovementKind::Train => {
                self.arrival(&mut way, sender.other(), movement, until);
                "Train"
            }
            MovementKind::PushBack => {
                way.turn_back(0.5, until);
                "Train"
            }
            MovementKind::Shunt => {
                way.turn_back(place::HOME, until);
                "Shunt"
            }
            MovementKind::Cancelled | MovementKind::Other => return None,
        };
        let mut marks = way.0;
        if sender == End::Second {
            marks.iter_mut().for_each(|(_, front)| *front = 1.0 - *front);
        }
        Some(Run { name: movement.train.map_or(name, |train| train.as_str()).into(), sender, marks, until })
    }

    fn departure(&self, sender: End, entered: Time, until: Time) -> Way {
        let ib_rows = self.rows_until(sender, Signal::IbSection, entered);
        let in_ib_section = ib_rows.last().filter(|row| row.value == State::Occupied.into()).map(|row| row.time);
        if self.section.ib_signal[sender as usize] {
            let Some(left) = in_ib_section.filter(|&left| left < entered) else {
                return Way(vec![(entered, place::IB_SIGNAL)]);
            };
            let mut way = self.over_home_track(sender, left, entered);
            way.reach(Some(entered), place::IB_SIGNAL);
            return way;
        }
        self.over_home_track(sender, entered, until)
    }

    fn over_home_track(&self, sender: End, left: Time, until: Time) -> Way {
        let mut way = Way(vec![(left, place::LAST_STOP)]);
        if let Some(on) = self.next(sender, Signal::HomeTrack, State::Occupied, left, until) {
            way.reach(Some(on), place::HOME_TRACK);
            let off = self.next(sender, Signal::HomeTrack, State::Clear, on, until);
            way.reach(off, place::HOME + place::TRAIN_LENGTH);
        }
        way
    }

    fn arrival(&self, way: &mut Way, receiver: End, movement: &Movement, until: Time) {
        let (since, _) = way.last();
        let approaching = self.next(receiver, Signal::ApproachTrack, State::Occupied, since, until);
        let at_home = self.next(receiver, Signal::HomeTrack, State::Occupied, since, until);
        way.reach(approaching, 1.0 - place::APPROACH);
        way.reach(at_home, 1.0 - place::HOME);
        if movement.cleared.is_some() {
            way.reach(Some(until), 1.0 - place::LAST_STOP + place::TRAIN_LENGTH);
        } else if approaching.or(at_home).is_none() {
            let running = self.section.running_minutes.unwrap_or(USUAL_RUNNING_MINUTES) * MINUTE as f64;
            way.reach(Some(since + running as Millis), 1.0 - place::APPROACH);
        }
    }

    /// When `signal` first turns to `state` after `from` and before `to`.
    fn next(&self, end: End, signal: Signal, state: State, from: Time, to: Time) -> Option<Time> {
        let later = &self.rows(end, signal)[self.rows_until(end, signal, from).len()..];
        let turned = later.iter().take_while(|row| row.time < to).find(|row| row.value == state.into());
        turned.filter(|row| !row.starting()).map(|row| row.time)
    }

    /// When the section stops being known as occupied; `Time::MAX` if it still is.
    fn last_seen_occupied(&self, entered: Time) -> Time {
        let later = &self.timeline[self.timeline.partition_point(|row| row.time < entered)..];
        let mut changes = later.iter().filter(|row| Block::SIGNALS.contains(&row.signal));
        changes
            .find(|row| !matches!(self.block(row.time), Block::OnLine(_) | Block::Occupied | Block::Opposed))
            .map_or(Time::MAX, |row| row.time)
    }
}

/// Marks measured from the sender.
struct Way(Vec<(Time, f64)>);

impl Way {
    fn last(&self) -> (Time, f64) {
        self.0[self.0.len() - 1]
    }

    /// Adds a mark, unless it would take the train backward in time or along the line.
    fn reach(&mut self, time: Option<Time>, front: f64) {
        let (since, from) = self.last();
        self.0.extend(time.filter(|&time| time > since && front > from).map(|time| (time, front)));
    }

    fn turn_back(&mut self, furthest: f64, home: Time) {
        let (since, _) = self.last();
        if home != Time::MAX && home > since {
            self.reach(Some(since + (home - since) / 2), furthest);
            self.0.push((home, place::LAST_STOP));
        }
    }
}
