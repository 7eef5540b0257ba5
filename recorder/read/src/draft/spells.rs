//! The stretches for which a relay stood one way, and what two relays' stretches have in common.

use lineclear_model::{HOUR, MINUTE, Millis, SECOND, Time};

/// A state that lasts less than this is a contact bouncing.
const LEAST_SPELL: Millis = SECOND;
/// How far apart two loggers' clocks are looked for.
const FARTHEST_CLOCK: Millis = HOUR;
/// How much that difference may wander, by drift or by being set.
const CLOCK_WANDER: Millis = 2 * MINUTE;
const MOST_COMPARED: usize = 64;
/// Fewer trains than this may differ or agree by chance.
pub const LEAST_TRAINS: usize = 3;

/// From and to. A list of them is in order of their starts.
pub type Spell = (Time, Time);

/// The complete spells for which a relay was `up`, or down. Bounce and restated rows are left out.
pub fn spells(changes: &[(Time, bool)], up: bool) -> Vec<Spell> {
    let mut steady: Vec<(Time, bool)> = Vec::new();
    for &(time, state) in changes {
        match steady.last() {
            Some(last) if last.1 == state => {}
            Some(last) if time - last.0 < LEAST_SPELL => drop(steady.pop()),
            _ => steady.push((time, state)),
        }
    }
    steady.array_windows().filter(|[first, _]| first.1 == up).map(|[first, next]| (first.0, next.0)).collect()
}

/// From the start of each spell to that of the next.
pub fn start_to_start(spells: &[Spell]) -> Vec<Spell> {
    spells.array_windows().map(|[first, next]| (first.0, next.0)).collect()
}

pub fn pooled(lists: impl IntoIterator<Item = Vec<Spell>>) -> Vec<Spell> {
    let mut all: Vec<_> = lists.into_iter().flatten().collect();
    all.sort();
    all
}

/// Whether one of `others`, give or take `slack`, lasts all through `spell`.
pub fn lies_within(spell: Spell, others: &[Spell], slack: Millis) -> bool {
    let begun = &others[..others.partition_point(|other| other.0 <= spell.0 + slack)];
    // A pooled list has a few that overlap.
    begun.iter().rev().take(4).any(|other| spell.1 <= other.1 + slack)
}

/// How far `time` is from the nearest of `times`, which are in order.
pub fn distance(time: Time, times: &[Time]) -> Millis {
    let next = times.partition_point(|&other| other < time);
    times[next.saturating_sub(1)..].iter().take(2).map(|&other| (other - time).abs()).min().unwrap_or(Millis::MAX)
}

/// The per cent of `spells` that pass `test`, or 0 of none.
pub fn share(spells: &[Spell], test: impl Fn(Spell) -> bool) -> usize {
    100 * spells.iter().filter(|&&spell| test(spell)).count() / spells.len().max(1)
}

/// Whether two stations' relays show the same trains. A greater one is surer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likeness {
    Unknown,
    Different,
    /// For this per cent of the trains, with the second's clock this far ahead.
    Same {
        share: usize,
        offset: Millis,
    },
}

/// The two ends of a section see spells of the same lengths, a steady time apart, whatever their clocks say.
pub fn likeness(ours: &[Spell], theirs: &[Spell], slack: Millis) -> Likeness {
    let (ours, theirs) = (beside(ours, theirs), beside(theirs, ours));
    let (few, many, sign) = if ours.len() <= theirs.len() { (ours, theirs, 1) } else { (theirs, ours, -1) };
    let few = &few[..few.len().min(MOST_COMPARED)];
    let mut offsets = Vec::new();
    for spell in few {
        let near = beside(many, &[*spell]).iter().take(MOST_COMPARED);
        let alike = near.filter(|other| ((other.1 - other.0) - (spell.1 - spell.0)).abs() <= slack);
        offsets.extend(alike.map(|other| sign * (other.0 - spell.0)));
    }
    offsets.sort();
    let cluster = |(place, &offset): (usize, &Millis)| {
        let count = offsets[place..].partition_point(|&other| other - offset <= CLOCK_WANDER);
        (count.min(few.len()), offsets[place + count / 2])
    };
    match offsets.iter().enumerate().map(cluster).max_by_key(|&(count, offset)| (count, -offset.abs())) {
        Some((count, offset)) if 2 * count >= few.len() && (count > 1 || many.len() < LEAST_TRAINS) => {
            Likeness::Same { share: 100 * count / few.len(), offset }
        }
        _ if few.len() < LEAST_TRAINS => Likeness::Unknown,
        _ => Likeness::Different,
    }
}

/// Whether two differences between clocks can be one and the same.
pub fn same_clocks(offset: Millis, other: Millis) -> bool {
    (offset - other).abs() <= CLOCK_WANDER
}

/// Those of `spells` that the record of `others` could have seen.
fn beside<'a>(spells: &'a [Spell], others: &[Spell]) -> &'a [Spell] {
    let (Some(first), Some(last)) = (others.first(), others.last()) else { return &[] };
    let from = spells.partition_point(|spell| spell.0 < first.0 - FARTHEST_CLOCK);
    &spells[from..spells.partition_point(|spell| spell.0 <= last.0 + FARTHEST_CLOCK)]
}
