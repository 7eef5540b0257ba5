//! One signal at one station over time.

use std::cell::Cell;

use lineclear_model::{State, Time};

use super::{Fact, Truth};

/// A signal's rows in time order, with a mark wherever it stops being known. It is unknown before the first.
#[derive(Clone, Debug, Default)]
pub struct Track {
    pub facts: Vec<Fact>,
    /// Where the last search ended. Rules walk forward in time, so the next answer is usually close by.
    cursor: Cell<usize>,
}

/// A stretch over which a signal held one state.
#[derive(Clone, Copy, Debug)]
pub struct Spell {
    pub start: Fact,
    /// What came next: a change, or the mark that the signal became unknown.
    pub next: Option<Fact>,
}

impl Spell {
    /// The change that ended it, if that was seen.
    pub fn stop(&self) -> Option<Fact> {
        self.next.filter(|next| next.change)
    }

    pub fn until(&self) -> Time {
        self.next.map_or(Time::MAX, |next| next.time)
    }
}

const NEARBY: usize = 8;

impl Track {
    pub fn new(facts: Vec<Fact>) -> Self {
        Self { facts, cursor: Cell::new(0) }
    }

    pub fn is_empty(&self) -> bool {
        self.facts.is_empty()
    }

    /// How many rows lie at or before `time`.
    #[inline]
    fn count_to(&self, time: Time) -> usize {
        let facts = &self.facts;
        let mut count = self.cursor.get().min(facts.len());
        for _ in 0..NEARBY {
            if count < facts.len() && facts[count].time <= time {
                count += 1;
            } else if count > 0 && facts[count - 1].time > time {
                count -= 1;
            } else {
                self.cursor.set(count);
                return count;
            }
        }
        count = facts.partition_point(|fact| fact.time <= time);
        self.cursor.set(count);
        count
    }

    pub fn up_to(&self, time: Time) -> &[Fact] {
        &self.facts[..self.count_to(time)]
    }

    pub fn after(&self, time: Time) -> &[Fact] {
        &self.facts[self.count_to(time)..]
    }

    /// The rows from `from` to `to`, both included.
    pub fn between(&self, from: Time, to: Time) -> &[Fact] {
        let first = self.count_to(from - 1);
        &self.facts[first..self.count_to(to).max(first)]
    }

    /// The row in force at `time`, if the signal is known then.
    pub fn at(&self, time: Time) -> Option<Fact> {
        self.up_to(time).last().copied().filter(Fact::known)
    }

    /// Whether the signal was in one of `states` all the way from `from` to `to`.
    pub fn throughout(&self, states: &[State], from: Time, to: Time) -> Truth {
        self.always(from, to, |fact| fact.is_any(states))
    }

    /// Whether it was in one of `states` at any time from `from` to `to`.
    pub fn sometime(&self, states: &[State], from: Time, to: Time) -> Truth {
        match self.search(from, to, |fact| fact.is_any(states)) {
            Ok(fact) => Truth::shown_by(fact),
            Err(truth) => !truth,
        }
    }

    pub fn always(&self, from: Time, to: Time, holds: impl Fn(&Fact) -> bool) -> Truth {
        self.search(from, to, |fact| !holds(fact)).err().unwrap_or(Truth::No)
    }

    pub fn known_throughout(&self, from: Time, to: Time) -> bool {
        self.always(from, to, |_| true).is_yes()
    }

    /// The first row in force between the two times that is `wanted`; else whether it is certain that there is none.
    fn search(&self, from: Time, to: Time, wanted: impl Fn(&Fact) -> bool) -> Result<Fact, Truth> {
        let count = self.count_to(from);
        let (mut certain, mut last) = (count > 0, None);
        for fact in self.facts[count.saturating_sub(1)..].iter().take_while(|fact| fact.time <= to.max(from)) {
            if !fact.known() {
                certain = false;
            } else if wanted(fact) {
                return Ok(*fact);
            }
            last = Some(*fact);
        }
        Err(if certain { Truth::Yes(last) } else { Truth::Unknown })
    }

    pub fn changes(&self) -> impl Iterator<Item = Fact> {
        self.facts.iter().copied().filter(|fact| fact.change)
    }

    pub fn changes_to(&self, state: State) -> impl Iterator<Item = Fact> {
        self.facts.iter().filter(move |fact| fact.change && fact.is(state)).copied()
    }

    pub fn first_change_to(&self, state: State, from: Time, to: Time) -> Option<Fact> {
        self.after(from - 1)
            .iter()
            .take_while(|fact| fact.time <= to)
            .find(|fact| fact.change && fact.is(state))
            .copied()
    }

    pub fn last_change_to(&self, state: State, by: Time) -> Option<Fact> {
        self.up_to(by).iter().rfind(|fact| fact.change && fact.is(state)).copied()
    }

    pub fn spells(&self, state: State) -> impl Iterator<Item = Spell> {
        spells(&self.facts, state)
    }

    /// The spells of `state` that touch the stretch from `from` to `to`.
    pub fn spells_within(&self, state: State, from: Time, to: Time) -> impl Iterator<Item = Spell> {
        let rest = &self.facts[self.count_to(from).saturating_sub(1)..];
        let inside = rest.iter().take_while(|fact| fact.time <= to).count();
        spells(&rest[..rest.len().min(inside + 1)], state).filter(move |spell| spell.start.time <= to)
    }

    /// Makes the signal unknown over each of `stretches`, which are in order and apart. Rows inside one still count.
    pub fn blank(&mut self, stretches: &[(Time, Time)]) {
        let mut blanked: Vec<Fact> = Vec::with_capacity(self.facts.len() + 2 * stretches.len());
        let mut rest = self.facts.iter().copied().peekable();
        for &(from, to) in stretches {
            blanked.extend(std::iter::from_fn(|| rest.next_if(|fact| fact.time < from)));
            let mut standing = blanked.last().copied();
            blanked.extend(standing.filter(Fact::known).map(|fact| fact.unknown_from(from)));
            while let Some(fact) = rest.next_if(|fact| fact.time < to) {
                blanked.push(fact);
                standing = Some(fact);
                if rest.peek().is_none_or(|next| next.time > fact.time) && fact.time + 1 < to {
                    blanked.push(fact.unknown_from(fact.time + 1));
                }
            }
            let marked = blanked.last().is_some_and(|fact| !fact.known());
            if marked && to < Time::MAX && rest.peek().is_none_or(|next| next.time > to) {
                blanked.extend(standing.filter(Fact::known).map(|fact| Fact { time: to, change: false, ..fact }));
            }
        }
        blanked.extend(rest);
        self.facts = blanked;
    }
}

fn spells(facts: &[Fact], state: State) -> impl Iterator<Item = Spell> {
    let starts = facts.iter().enumerate().filter(move |(_, fact)| fact.is(state));
    starts.map(|(index, &start)| Spell { start, next: facts.get(index + 1).copied() })
}

/// Walks two tracks together: each row in time order, with the rows of both then in force.
pub fn side_by_side<'a>(left: &'a Track, right: &'a Track) -> impl Iterator<Item = (Fact, [Option<Fact>; 2])> + 'a {
    let (mut rests, mut standing) = ([left.facts.as_slice(), right.facts.as_slice()], [None; 2]);
    std::iter::from_fn(move || {
        let side = match rests {
            [[left, ..], [right, ..]] => usize::from(right.time < left.time),
            [left, _] => usize::from(left.is_empty()),
        };
        let (&fact, rest) = rests[side].split_first()?;
        rests[side] = rest;
        standing[side] = Some(fact).filter(Fact::known);
        Some((fact, standing))
    })
}
