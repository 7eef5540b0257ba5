//! Something passing one end of the section, as the axle counts and that end's tracks show it.

use lineclear_model::{End, MINUTE, Millis, SECOND, Signal, State, Time};

use super::course::{HOME_RUN, counts};
use super::occupancy::Occupation;
use crate::record::{Fact, Record, Truth};

/// Drops of a Home track this close together are one vehicle that shunts it poorly.
const ONE_RUN: Millis = 20 * SECOND;
/// Counts at one end this close together are of one train.
const ONE_COUNT: Millis = 30 * SECOND;
/// How long before a run over the Home track, and how long after it, the same train may be counted.
const COUNTED_NEAR: [Millis; 2] = [30 * SECOND, MINUTE];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Way {
    Entering,
    Leaving,
}

/// One stay on a track.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    pub start: Fact,
    pub stop: Option<Fact>,
    pub until: Time,
    /// How long it is known to have lasted, if the record then lost sight of it.
    pub cut_after: Option<Millis>,
}

#[derive(Clone, Copy, Debug)]
pub struct Crossing {
    pub end: End,
    /// The first row that shows it, and when it was over.
    pub first: Fact,
    pub until: Time,
    /// Which way it went and the row that proves that, if one does.
    pub way: Option<(Way, Fact)>,
    /// Zero where none were counted.
    pub axles: u64,
    pub run: Option<Run>,
}

/// The runs over `track` at `end` that touch the stretch from `from` to `to`.
pub fn runs(record: &Record, end: End, track: Signal, from: Time, to: Time) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    for spell in record.track(end, track).spells_within(State::Occupied, from, to) {
        match runs.last_mut() {
            Some(last) if spell.start.time - last.until < ONE_RUN || last.stop.is_none() && !spell.start.change => {
                (last.stop, last.until) = (spell.stop(), spell.until());
            }
            _ => {
                let cut_after = spell.stop().is_none().then(|| spell.until() - spell.start.time);
                runs.push(Run { start: spell.start, stop: spell.stop(), until: spell.until(), cut_after });
            }
        }
    }
    runs
}

impl Run {
    /// Which way a run over the Home track went. An arriving train is on the approach track first, then passes the Home,
    /// then reaches the inner track. A departing one takes them in the other order.
    pub fn way(&self, record: &Record) -> Option<(Way, Fact)> {
        let (start, end) = (self.start, self.start.end);
        let (approach, inner) = (record.track(end, Signal::ApproachTrack), record.track(end, Signal::HomeInnerTrack));
        let tie = record.tie(start, end);
        let stood = |track, state, time: Time| record.throughout(end, track, &[state], time - tie, time + tie);
        if !start.change {
            return None;
        }
        if let Some(approached) = approach.throughout(&[State::Occupied], start.time - tie, start.time).fact() {
            return Some((Way::Leaving, approached));
        }
        if stood(Signal::ApproachTrack, State::Clear, start.time).is_yes()
            && let Some(reached) = approach.first_change_to(State::Occupied, start.time, self.until)
            && approach.throughout(&[State::Occupied], reached.time, self.until).is_yes()
        {
            return Some((Way::Entering, reached));
        }
        let stop = self.stop?;
        let inner_at = |time: Time| inner.at(time).filter(|fact| fact.is(State::Occupied));
        let inner_clear = |time: Time| inner.at(time).is_some_and(|fact| fact.is(State::Clear));
        if stop.time - start.time <= 2 * tie {
            None
        } else if inner_clear(start.time + tie) {
            inner_at(stop.time - 1).map(|reached| (Way::Leaving, reached))
        } else {
            let left = inner.at(stop.time - tie).filter(|fact| fact.is(State::Clear));
            inner_at(start.time).and(left).map(|left| (Way::Entering, left))
        }
    }

    /// Whether the station had set out to receive a train as this one reached the Home.
    pub fn received(&self, record: &Record, since: Time) -> Truth {
        let (end, at) = (self.start.end, self.start.time);
        let lately = |signal, state| record.track(end, signal).sometime(&[state], at - COUNTED_NEAR[0], at);
        let authorised = record.track(end, Signal::PaperReception).between(since, self.until).first().copied();
        let signalled = [
            (Signal::Home, State::Proceed),
            (Signal::CallingOn, State::Proceed),
            (Signal::HomeControl, State::Reverse),
        ]
        .map(|(signal, state)| lately(signal, state));
        match signalled.into_iter().find_map(Truth::fact).or(authorised) {
            Some(shown) => Truth::shown_by(shown),
            None if signalled[0] == Truth::No || signalled[2] == Truth::No => Truth::No,
            None => Truth::Unknown,
        }
    }
}

impl Crossing {
    pub fn goes(&self, wanted: Way) -> bool {
        self.way.is_some_and(|(way, _)| way == wanted)
    }

    /// Whether `fact` is one of its rows, or lies among them.
    pub fn covers(&self, fact: Fact) -> bool {
        fact.end == self.end && (self.first.time..=self.until).contains(&fact.time)
    }
}

/// Everything that passed either end during an occupation, in time order.
pub fn crossings(record: &Record, occupation: &Occupation) -> Vec<Crossing> {
    let (from, to) = (occupation.start.time, occupation.until);
    let mut crossings: Vec<Crossing> = Vec::new();
    for end in End::BOTH {
        let shunting = |run: &Run| {
            let zone = record.track(end, Signal::ShuntZone);
            zone.sometime(&[State::Occupied], run.start.time, run.until.min(to)).is_yes()
        };
        // The next train may lawfully run out as far as an IB signal, so there the block begins beyond the IB section.
        let at_ib = record.fitted(end, Signal::IbSignal);
        let home = runs(record, end, Signal::HomeTrack, from, to);
        let mut beyond = if at_ib { runs(record, end, Signal::IbSection, from, to) } else { Vec::new() };
        beyond.retain(|run| {
            run.start.time < from
                || run.until < to
                    && home
                        .iter()
                        .all(|home| home.until < run.start.time + ONE_RUN || home.start.time <= run.start.time)
        });
        let crossing =
            |run: Run, way| Crossing { end, first: run.start, until: run.until, way, axles: 0, run: Some(run) };
        for run in home.iter().filter(|run| !shunting(run)) {
            let way = run.way(record);
            if !at_ib || way.is_some_and(|(way, _)| way == Way::Leaving) || run.received(record, from).is_yes() {
                crossings.push(crossing(*run, way));
            }
        }
        // A train is past the IB signal by the time that it has left the IB section.
        crossings.extend(
            beyond.into_iter().map(|run| Crossing { first: run.stop.unwrap_or(run.start), ..crossing(run, None) }),
        );
    }
    for (way, counts) in [Way::Entering, Way::Leaving].into_iter().zip(counts(record, occupation, Time::MAX)) {
        for count in counts {
            let [before, after] = COUNTED_NEAR;
            // A run whose end was not recorded may have gone on.
            let unseen =
                |crossing: &Crossing| if crossing.run.is_some_and(|run| run.stop.is_none()) { HOME_RUN } else { 0 };
            let same_train = |crossing: &&mut Crossing| match (crossing.axles, crossing.run) {
                _ if crossing.end != count.end => false,
                (0, _) => {
                    (crossing.first.time - before..=crossing.until + unseen(crossing) + after).contains(&count.time)
                }
                _ => crossing.goes(way) && crossing.first.time <= count.time && count.time - crossing.until < ONE_COUNT,
            };
            let distance = |crossing: &&mut Crossing| {
                (count.time - count.time.clamp(crossing.first.time, crossing.until.max(crossing.first.time))).abs()
            };
            match crossings.iter_mut().filter(same_train).min_by_key(distance) {
                Some(crossing) => {
                    if crossing.axles == 0 {
                        crossing.way = Some((way, count));
                    }
                    if count.time < crossing.first.time {
                        crossing.first = count;
                    }
                    crossing.axles += count.axles();
                    crossing.until = crossing.until.max(count.time);
                }
                None => {
                    let (end, until, way, axles) = (count.end, count.time, Some((way, count)), count.axles());
                    crossings.push(Crossing { end, first: count, until, way, axles, run: None });
                }
            }
        }
    }
    crossings.sort_by_key(|crossing| crossing.first.time);
    crossings
}
