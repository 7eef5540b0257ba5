//! Finds which stations' sides face each other, and whether the line between them is single or double.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use lineclear_model::{End, Millis};

use super::names;
use super::panels::Panel;
use super::sides::Side;
use super::spells::{Likeness, likeness, same_clocks};

/// Every side is compared with every other, so any more than this go by their names alone.
const MOST_COMPARED: usize = 600;

/// Names each side's neighbour where the record shows it, and gives the place of the side that it faces.
pub fn pair(sides: &mut [Side]) -> Vec<Option<usize>> {
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    sides.iter().for_each(|side| *counts.entry(side.station).or_default() += 1);
    let names = |side: &Side, other: &Side| side.neighbour.as_deref() == Some(other.station);
    // A word that is no recorded station's code may be just a word.
    let may_face = |side: &Side, other: &Side| {
        names(side, other) || side.neighbour.as_deref().is_none_or(|named| !counts.contains_key(named))
    };
    let only_choice = |side: &Side| side.neighbour.is_none() && counts[side.station] == 1;

    let mut pairs = Vec::new();
    let compared = &sides[..sides.len().min(MOST_COMPARED)];
    for (first, ours) in compared.iter().enumerate() {
        for (second, theirs) in compared.iter().enumerate().skip(first + 1) {
            if ours.station == theirs.station || !may_face(ours, theirs) || !may_face(theirs, ours) {
                continue;
            }
            let naming = [names(ours, theirs), names(theirs, ours)];
            let (share, offset) = match (ours.likeness(theirs), naming) {
                (Likeness::Same { share, offset }, _) => (share, Some(offset)),
                (_, [true, true]) => (0, None),
                (_, [true, _]) if only_choice(theirs) => (0, None),
                (_, [_, true]) if only_choice(ours) => (0, None),
                (Likeness::Unknown, _) if counts.len() == 2 && only_choice(ours) && only_choice(theirs) => (0, None),
                _ => continue,
            };
            let named = naming.iter().filter(|&&names| names).count();
            pairs.push((Reverse((named, share)), offset.map(Millis::abs), first, second, offset));
        }
    }
    pairs.sort();

    let mut facing = vec![None; sides.len()];
    let mut settled = vec![false; sides.len()];
    let mut clocks: BTreeMap<[&str; 2], Millis> = BTreeMap::new();
    for (_, _, first, second, offset) in pairs {
        let stations = [sides[first].station, sides[second].station];
        let free = |own: usize, other: usize| !settled[own] || names(&sides[own], &sides[other]);
        // A through train looks alike in the next section, but some minutes later.
        let in_step = offset.zip(clocks.get(&stations)).is_none_or(|(offset, &known)| same_clocks(offset, known));
        if !free(first, second) || !free(second, first) || !in_step {
            continue;
        }
        clocks.extend(offset.map(|offset| (stations, offset)));
        if facing[first].is_none() && facing[second].is_none() {
            (facing[first], facing[second]) = (Some(second), Some(first));
        }
        for (own, other) in [(first, stations[1]), (second, stations[0])] {
            (settled[own], sides[own].neighbour) = (true, Some(other.to_owned()));
        }
    }
    facing
}

/// Gives relays that are named unlike their panel to the one section whose words they fit.
pub fn adopt<'a>(sides: &mut [Side<'a>], station: &str, loose: &[Panel<'a>]) {
    for loose in loose {
        let fits = |side: &Side| {
            let fits = |word: &String| {
                side.words().any(|own| own == word)
                    || side.neighbour.as_ref() == Some(word)
                    || word == station
                    || names::is_equipment(word)
            };
            side.station == station && side.panel.is_some() && loose.words.iter().all(fits)
        };
        let fitting: Vec<_> = sides.iter_mut().filter(|side| fits(side)).collect();
        let neighbours: BTreeSet<_> = fitting.iter().map(|side| side.neighbour.clone()).collect();
        if fitting.len() == 1 || neighbours.len() == 1 && !neighbours.contains(&None) {
            fitting.into_iter().flat_map(|side| &mut side.panel).for_each(|panel| panel.adopt(loose));
        }
    }
}

/// The section ends that `side` has: `None` of a single line, or which end it is of each line of a double line.
pub fn lines(side: &Side, sides: &[Side]) -> Vec<Option<End>> {
    let leads = |from: &Side, to: &str| from.neighbour.as_deref() == Some(to);
    let own: Vec<_> = match &side.neighbour {
        Some(neighbour) => {
            sides.iter().filter(|other| other.station == side.station && leads(other, neighbour)).collect()
        }
        None => vec![side],
    };
    let far: Vec<_> = sides.iter().filter(|other| leads(side, other.station) && leads(other, side.station)).collect();
    // Some loggers give each line's half of the panel a prefix of its own.
    let halved = |sides: &[&Side]| {
        End::BOTH.into_iter().all(|line| sides.iter().any(|side| side.works(line) && !side.works(line.other())))
    };
    if !own.iter().chain(&far).any(|side| side.is_double()) && !halved(&own) && !halved(&far) {
        return vec![None];
    }
    let worked: Vec<_> = End::BOTH.into_iter().filter(|&line| side.works(line)).map(Some).collect();
    if !worked.is_empty() {
        return worked;
    }
    // An axle counter alone is on the line whose trains it shows.
    let occupied = side.occupied(None);
    let shows = |line: End| {
        let theirs = far.iter().filter(|far| far.works(line.other()));
        theirs.map(|far| likeness(&occupied, &far.occupied(Some(line.other())), side.slack.max(far.slack))).max()
    };
    match End::BOTH.map(shows) {
        [sending @ Some(Likeness::Same { .. }), receiving] if sending > receiving => vec![Some(End::First)],
        [_, Some(Likeness::Same { .. })] => vec![Some(End::Second)],
        _ if side.panel.is_none() && side.counters.is_empty() => End::BOTH.map(Some).to_vec(),
        _ => vec![None],
    }
}
