//! The movements at which a rule had nothing to look at. An act that nobody recorded sets off no check, so silence about
//! it would read as a pass.

use lineclear_model::{End, Kind, Signal, Time};

use crate::coverage::{Need, Who};
use crate::judge::Act;
use crate::record::Fact;
use crate::rules::Rule;
use crate::traffic::{Authority, Passage, Traffic};

/// A passage, or a Line Clear that was cancelled.
struct Use {
    first: Fact,
    sender: Option<End>,
    /// From Line Clear to the entry, and from there until it was over.
    times: [Time; 3],
    cancelled: bool,
}

pub struct Unseen<'a> {
    traffic: &'a Traffic<'a>,
    uses: Vec<Use>,
}

impl<'a> Unseen<'a> {
    pub fn new(traffic: &'a Traffic) -> Self {
        let last_heard = traffic.last_heard(End::First).max(traffic.last_heard(End::Second));
        let of_passage = |passage: &Passage| {
            let (first, entered) = (passage.occupation.start, passage.time());
            let taken = passage.line_clear().map_or(entered, |green| green.time.min(entered));
            let times = [taken, entered, passage.occupation.until.min(last_heard).max(entered)];
            Use {
                first,
                sender: passage.from,
                times,
                cancelled: passage.line_clear().is_some() && passage.pushed_back(),
            }
        };
        let cancelled = traffic.line_clears.iter().filter_map(|line_clear| {
            let (first, ended) = (line_clear.taken, traffic.cancelled(line_clear)?.time);
            let times = [first.time, ended, line_clear.until.min(last_heard).max(ended)];
            Some(Use { first, sender: Some(line_clear.sender), times, cancelled: true })
        });
        let trains = traffic.passages.iter().filter(|passage| passage.may_be_a_train());
        Self { traffic, uses: trains.map(of_passage).chain(cancelled).collect() }
    }

    /// Each movement at which `rule` could not have seen its act.
    pub fn by(&self, rule: &Rule) -> Vec<Act> {
        let mut acts = Vec::new();
        rule.needs.iter().for_each(|&need| self.add(need, &mut acts));
        acts
    }

    fn add(&self, need: Need, acts: &mut Vec<Act>) {
        let traffic = self.traffic;
        let trains = traffic.passages.iter().filter(|passage| passage.may_be_a_train());
        let unknown = |passage: &Passage| passage.entry().is_none() || passage.authority == Authority::Unknown;
        let at = |passage: &Passage, end: Option<End>| {
            passage.occupation.start.at(end.unwrap_or(passage.occupation.start.end))
        };
        match need {
            Need::Acts(who, signals) => self.add_acts(who, signals, acts),
            Need::Entries => {
                acts.extend(trains.filter(|passage| unknown(passage)).map(|passage| at(passage, passage.from)))
            }
            Need::Arrivals => {
                let over = trains.filter(|passage| passage.occupation.until < Time::MAX);
                let unseen = over.filter(|passage| unknown(passage) || passage.occupation.cleared.is_none());
                acts.extend(unseen.map(|passage| at(passage, passage.receiver())));
            }
            Need::RegisterOr(needs) => needs.iter().for_each(|&need| self.add(need, acts)),
            _ => {}
        }
    }

    fn add_acts(&self, who: Who, signals: &[Signal], acts: &mut Vec<Act>) {
        let traffic = self.traffic;
        let always_known = |end: End, signal: Signal| {
            let facts = &traffic.track(end, signal).facts;
            let from_the_start =
                facts.first().zip(self.uses.first()).is_some_and(|(fact, first)| fact.time <= first.times[0]);
            signal.holds() && from_the_start && facts.iter().all(Fact::known)
        };
        let seen_always = End::BOTH.map(|end| {
            signals.iter().all(|&signal| {
                !traffic.fitted(end, signal) || signal.kind() == Kind::Spoken && who != Who::Either && signals.len() > 1
            }) || signals.iter().any(|&signal| always_known(end, signal))
        });
        if seen_always == [true; 2] {
            return;
        }
        let seen = |end: End, from: Time, to: Time| {
            let shows = |&signal: &Signal| match signal.kind() {
                Kind::Spoken => traffic.speaks(end) && traffic.listening(end, from, to),
                Kind::Axles => traffic.has(end, signal) && traffic.listening(end, from, to),
                // An export lists changes only, so a relay that it never names made none.
                _ if traffic.never_moved(end, signal) => {
                    traffic.is_wired(end, signal) && traffic.listening(end, from, to)
                }
                _ => traffic.track(end, signal).known_throughout(from, to),
            };
            seen_always[end as usize] || signals.iter().any(shows)
        };
        for &Use { first, sender, times: [taken, entered, over], cancelled } in &self.uses {
            let unseen = |end: &End| match who {
                Who::Sender => sender != Some(end.other()) && !seen(*end, taken, entered),
                Who::Receiver => sender != Some(*end) && !seen(*end, entered, over),
                Who::Canceller => cancelled && sender != Some(*end) && !seen(*end, entered, over),
                Who::Each => !seen(*end, taken, over),
                Who::Either => End::BOTH.iter().all(|&end| !seen(end, taken, over)),
            };
            acts.extend(End::BOTH.into_iter().find(unseen).map(|end| first.at(end)));
        }
    }
}
