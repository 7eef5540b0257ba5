//! Something that holds, does not hold or is unknown, as time goes by.

use std::ops::{BitAnd, BitOr, Not};
use std::rc::Rc;

use lineclear_model::Time;
use lineclear_model::yard::Change;

use crate::record::Truth;

/// Its turns in order, in which `up` means that it holds. The first is at the beginning of time.
#[derive(Clone, Debug)]
pub struct Course(Rc<[Change]>);

fn truth(holds: Option<bool>) -> Truth {
    holds.map_or(Truth::Unknown, Truth::from)
}

/// `decisive` if any is, else unknown if any is.
fn decided(states: impl IntoIterator<Item = Option<bool>>, decisive: bool) -> Option<bool> {
    states
        .into_iter()
        .try_fold(Some(!decisive), |so_far, state| match state {
            Some(state) if state == decisive => None,
            _ => Some(so_far.and(state)),
        })
        .unwrap_or(Some(decisive))
}

impl Course {
    pub fn of(turns: impl IntoIterator<Item = Change>) -> Self {
        Self::from(None, turns)
    }

    pub fn always(holds: Option<bool>) -> Self {
        Self::from(holds, [])
    }

    fn from(first: Option<bool>, turns: impl IntoIterator<Item = Change>) -> Self {
        let mut all = vec![Change { time: Time::MIN, step: 0, up: first, seen: false }];
        all.extend(turns);
        all.dedup_by_key(|turn| turn.up);
        Self(all.into())
    }

    pub fn map(&self, holds: impl Fn(&Change) -> Option<bool>) -> Self {
        Self::from(holds(&self.0[0]), self.0[1..].iter().map(|turn| Change { up: holds(turn), ..*turn }))
    }

    /// Holds only where this is known to.
    pub fn surely(&self) -> Self {
        self.map(|turn| turn.up.or(Some(false)))
    }

    /// What `holds` makes of how `parts` stand.
    pub fn combined(parts: &[Self], holds: impl Fn(&[Option<bool>]) -> Option<bool>) -> Self {
        let mut states: Vec<_> = parts.iter().map(|part| part.0[0].up).collect();
        let own = |(place, part): (usize, &Self)| part.0[1..].iter().map(|&turn| (turn, place)).collect::<Vec<_>>();
        let mut turns: Vec<(Change, usize)> = parts.iter().enumerate().flat_map(own).collect();
        turns.sort_by_key(|(turn, _)| (turn.time, turn.step));
        let first = holds(&states);
        // One row may turn several parts, and they turn together.
        let rows = turns.chunk_by(|(one, _), (next, _)| (one.time, one.step) == (next.time, next.step));
        let turns = rows.map(|row| {
            row.iter().for_each(|&(turn, place)| states[place] = turn.up);
            Change { up: holds(&states), ..row[0].0 }
        });
        Self::from(first, turns)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::combined(&Vec::from_iter(parts), |states| decided(states.iter().copied(), true))
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::combined(&Vec::from_iter(parts), |states| decided(states.iter().copied(), false))
    }

    fn place(&self, time: Time) -> usize {
        self.0.partition_point(|turn| turn.time <= time).saturating_sub(1)
    }

    fn within(&self, from: Time, to: Time) -> impl Iterator<Item = Option<bool>> {
        self.0[self.place(from)..=self.place(to.max(from))].iter().map(|turn| turn.up)
    }

    /// Once every row at `time` is in.
    pub fn at(&self, time: Time) -> Truth {
        truth(self.0[self.place(time)].up)
    }

    /// As another course turned, by the order of the rows.
    pub fn as_of(&self, turn: Change) -> Truth {
        truth(self.0[self.place_of(turn)].up)
    }

    fn place_of(&self, other: Change) -> usize {
        self.0.partition_point(|turn| (turn.time, turn.step) <= (other.time, other.step)).saturating_sub(1)
    }

    pub fn throughout(&self, from: Time, to: Time) -> Truth {
        truth(decided(self.within(from, to), false))
    }

    /// Whether it was seen to change.
    pub fn turns_within(&self, from: Time, to: Time) -> bool {
        self.0[self.place(from - 1) + 1..].iter().take_while(|turn| turn.time <= to).any(|turn| turn.seen)
    }

    pub fn is_known(&self, from: Time, to: Time) -> bool {
        self.within(from, to).all(|state| state.is_some())
    }

    pub fn sometime(&self, from: Time, to: Time) -> Truth {
        truth(decided(self.within(from, to), true))
    }

    /// Each stretch in which it may have held, leaving out those that no row shows any sign of.
    pub fn spells(&self) -> impl Iterator<Item = Spell> {
        self.spells_from(0)
    }

    fn spells_from(&self, mut place: usize) -> impl Iterator<Item = Spell> {
        std::iter::from_fn(move || {
            let shown = |turn: &Change| turn.up == Some(true) || turn.up.is_none() && turn.seen;
            let first = place + self.0[place..].iter().position(shown)?;
            place = first + self.0[first..].iter().take_while(|turn| turn.up != Some(false)).count();
            let turns = &self.0[first..place];
            let ends = turns[1..].iter().chain(self.0.get(place)).map(|turn| turn.time).chain([Time::MAX]);
            let known = turns.iter().zip(ends).filter(|(turn, _)| turn.up.is_some());
            let clean = |place: usize, up| self.0[place].seen && self.0[place - 1].up == Some(up);
            Some(Spell {
                start: turns[0],
                end: self.0.get(place).copied(),
                known: known.map(|(&turn, until)| (turn, until)).collect(),
                start_seen: turns[0].up.is_some() && clean(first, false),
                end_seen: place < self.0.len() && clean(place, true),
            })
        })
    }

    /// The spell in force as another course turned.
    pub fn spell_at(&self, turn: Change) -> Option<Spell> {
        let place = self.place_of(turn);
        let first = place + 1 - self.0[..=place].iter().rev().take_while(|turn| turn.up != Some(false)).count();
        (first <= place).then(|| self.spells_from(first).next())?.filter(|spell| spell.start.time <= turn.time)
    }

    /// The spell that a turn of this course ended.
    pub fn spell_before(&self, turn: Change) -> Option<Spell> {
        self.spell_at(self.0[self.place_of(turn).checked_sub(1)?])
    }

    /// The spells that begin after `turn`.
    pub fn spells_after(&self, turn: Change) -> impl Iterator<Item = Spell> {
        let place = self.place_of(turn);
        self.spells_from(place + self.0[place..].iter().take_while(|turn| turn.up == Some(true)).count())
    }
}

impl Not for Course {
    type Output = Self;
    fn not(self) -> Self {
        self.map(|turn| turn.up.map(|holds| !holds))
    }
}

impl BitAnd for Course {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self::all([self, other])
    }
}

impl BitOr for Course {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self::any([self, other])
    }
}

/// A stretch in which something held, or may have.
#[derive(Clone, Debug)]
pub struct Spell {
    pub start: Change,
    /// `None` if it lasts to the end of the record.
    pub end: Option<Change>,
    /// The parts in which it is known to have held.
    pub known: Vec<(Change, Time)>,
    start_seen: bool,
    end_seen: bool,
}

impl Spell {
    pub fn until(&self) -> Time {
        self.end.map_or(Time::MAX, |end| end.time)
    }

    /// Whether its start was an act.
    pub fn began(&self) -> Truth {
        Truth::provided(self.start_seen)
    }

    /// Whether it was seen from start to end.
    pub fn is_whole(&self) -> bool {
        self.start_seen && self.end_seen && self.known.len() == 1
    }
}
