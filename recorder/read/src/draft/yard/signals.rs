//! Finds where each stop signal stands: before the track whose drop puts it back to danger.

use std::collections::BTreeMap;

use lineclear_model::yard::{Part, Signal, SignalKind};
use lineclear_model::{Millis, SECOND, Text};

use super::log::{Log, Moment};
use super::{Plan, naming};

/// A signal goes back within this of the drop that replaces it.
const REPLACEMENT: Millis = 3 * SECOND;

#[derive(Default)]
pub struct Placed {
    pub rear: Option<usize>,
    pub beyond: Option<usize>,
    pub post: Option<Text>,
}

/// One for each of the signals that the names give.
pub fn place(plan: &Plan, log: &Log, doubts: &mut Vec<String>) -> Vec<Placed> {
    let signals = &plan.named.signals;
    let digits = |signal: &Signal| signal.name.as_str().replace(|letter: char| !letter.is_ascii_digit(), "");
    let placed = signals.iter().map(|signal| match signal.kind {
        SignalKind::Stop => by_its_trains(plan, log, signal).unwrap_or_default(),
        kind if kind.is_subsidiary() => {
            let post = signals.iter().find(|it| it.kind == SignalKind::Stop && digits(it) == digits(signal));
            Placed { post: post.filter(|_| kind == SignalKind::CallingOn).map(|it| it.name), ..Placed::default() }
        }
        _ => Placed::default(),
    });
    let placed: Vec<Placed> = placed.collect();
    let lost =
        signals.iter().zip(&placed).filter(|(it, placed)| it.kind == SignalKind::Stop && placed.beyond.is_none());
    doubts.extend(naming("No train showed where these signals stand", lost.map(|(signal, _)| signal.name)));
    placed
}

fn by_its_trains(plan: &Plan, log: &Log, signal: &Signal) -> Option<Placed> {
    let occupations = &plan.runs.occupations;
    let turns = |relay: Text, up| log.changes(relay).iter().filter(move |it| it.seen && it.up == Some(up));
    let returns: Vec<Moment> = match signal.relays.get(&Part::Red) {
        Some(&red) => turns(red, true).map(|change| change.at).collect(),
        // With proceed lamps and no red one, it is a distant signal by another name.
        None if !signal.relays_of(&Part::PROCEED_LAMPS).is_empty() => return None,
        None => turns(*signal.relays.get(&Part::Called)?, false).map(|change| change.at).collect(),
    };
    // For each step from track to track: how many returns followed it, and how long after in all.
    let mut steps: BTreeMap<(Option<usize>, usize), (usize, Millis)> = BTreeMap::new();
    for at in &returns {
        let first = occupations.partition_point(|it| it.dropped.time < at.time - REPLACEMENT - log.grain);
        for place in (first..occupations.len()).take_while(|&place| occupations[place].dropped.time <= at.time) {
            let rear = plan.runs.came_from[place].map(|from| occupations[from].track);
            let step = steps.entry((rear, occupations[place].track)).or_default();
            *step = (step.0 + 1, step.1 + (at.time - occupations[place].dropped.time));
        }
    }
    // Where a fast train drops two tracks in that time, the signal answers to the first.
    let ((rear, beyond), (times, _)) = steps.into_iter().max_by_key(|&(_, tally)| tally)?;
    (2 * times > returns.len()).then_some(Placed { rear, beyond: Some(beyond), post: None })
}
