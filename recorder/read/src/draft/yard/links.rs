//! Finds which track follows which.
//!
//! A moving train drops each track while the one before is still down, and leaves each while the next is down. Pairs
//! are tried in order of how often they moved in turn, and one is a link only if it accounts for comings and goings
//! that no link before it does. That sets aside both a long train's distant tracks and another train's.

use std::collections::BTreeMap;

use lineclear_model::{MINUTE, Millis};

use super::log::Moment;

/// Changes further apart than this are not one train's moving.
const IN_MOTION: Millis = 5 * MINUTE;
/// A pair that was in turn both in dropping and in picking up counts this many times one that was in only one.
const IN_BOTH_ORDERS: usize = 10;
/// The share, in per cent, of both tracks' unexplained comings and goings that a pair seldom seen must account for.
/// Less will do where it joins two parts of the yard that nothing else does.
const LEAST_SHARE: usize = 30;
const LEAST_SHARE_TO_JOIN: usize = 12;
const OFTEN: usize = 3;
/// With more tracks down than this, only those that dropped last are looked at.
const MOST_DOWN: usize = 96;

/// One spell for which a track was down.
pub struct Occupation {
    pub track: usize,
    pub dropped: Moment,
    pub cleared: Moment,
    /// Whether each of the two was seen as a change.
    pub seen: [bool; 2],
    /// The other occupations in force at each of the two.
    pub beside: [Vec<usize>; 2],
}

impl Occupation {
    /// Whether a train that had dropped this first could have gone on from it to `next`.
    pub fn leads(&self, next: &Self) -> bool {
        self.cleared < next.cleared
    }

    fn moves_near(&self, next: &Self) -> bool {
        [self.dropped, self.cleared].iter().any(|own| (own.time - next.dropped.time).abs() <= IN_MOTION)
    }
}

/// Puts `occupations` in order, and fills in what lay beside each.
pub fn set_side_by_side(occupations: &mut [Occupation]) {
    occupations.sort_by_key(|occupation| occupation.dropped);
    let edges = |(place, it): (usize, &Occupation)| [(it.dropped, 0, place), (it.cleared, 1, place)];
    let mut edges: Vec<_> = occupations.iter().enumerate().flat_map(edges).collect();
    edges.sort();
    let mut down: Vec<usize> = Vec::new();
    for (_, side, place) in edges {
        down.retain(|&other| other != place);
        occupations[place].beside[side] = down[down.len().saturating_sub(MOST_DOWN)..].to_vec();
        if side == 0 {
            down.push(place);
        }
    }
}

struct Search<'a> {
    occupations: &'a [Occupation],
    /// By track.
    own: Vec<Vec<usize>>,
    neighbours: Vec<Vec<usize>>,
    /// By occupation: whether its drop, and its clearing, belong to a link already.
    taken: Vec<[bool; 2]>,
    unknown: &'a dyn Fn(usize, Moment) -> bool,
}

/// For each of `tracks` tracks, its neighbours. `unknown` says whether a track's state is not known at a moment.
pub fn find(tracks: usize, occupations: &[Occupation], unknown: &dyn Fn(usize, Moment) -> bool) -> Vec<Vec<usize>> {
    let mut own = vec![Vec::new(); tracks];
    occupations.iter().enumerate().for_each(|(place, occupation)| own[occupation.track].push(place));
    let taken = vec![[false; 2]; occupations.len()];
    let mut search = Search { occupations, own, neighbours: vec![Vec::new(); tracks], taken, unknown };
    let mut pairs: Vec<_> = votes(occupations).into_iter().collect();
    pairs.sort_by_key(|&(_, votes)| std::cmp::Reverse(votes));
    // Each link leaves less to explain, so a pair that fell short may pass later.
    loop {
        let before = pairs.len();
        pairs.retain(|&(pair, votes)| !search.try_link(pair, votes));
        if pairs.len() == before {
            return search.neighbours;
        }
    }
}

/// How strongly each pair of tracks was seen to move in turn.
fn votes(occupations: &[Occupation]) -> BTreeMap<[usize; 2], usize> {
    let mut votes = BTreeMap::new();
    for next in occupations.iter().filter(|next| next.seen[0]) {
        let down = || next.beside[0].iter().map(|&place| &occupations[place]);
        let Some(head) = down().next_back() else { continue };
        // The tail leaves tracks in the order that the head took them, or in the opposite order if the train goes back.
        let tail = down().filter(|other| other.leads(next)).max_by_key(|other| other.cleared);
        let back = down().filter(|other| !other.leads(next)).min_by_key(|other| other.cleared);
        let back = back.filter(|other| other.seen[1] && other.cleared.time - next.cleared.time <= IN_MOTION);
        let in_both = [tail, back].into_iter().flatten().any(|other| other.track == head.track);
        let others = tail.filter(|tail| tail.track != head.track).map(|tail| (tail, 1));
        for (other, weight) in [(head, if in_both { IN_BOTH_ORDERS } else { 1 })].into_iter().chain(others) {
            if other.moves_near(next) {
                *votes.entry([other.track.min(next.track), other.track.max(next.track)]).or_default() += weight;
            }
        }
    }
    votes
}

impl Search<'_> {
    /// Whether an occupation's drop (side 0) or clearing (side 1) came with no neighbour down.
    fn unexplained(&self, place: usize, side: usize) -> bool {
        let occupation = &self.occupations[place];
        let (neighbours, at) = (&self.neighbours[occupation.track], [occupation.dropped, occupation.cleared][side]);
        occupation.seen[side]
            && !occupation.beside[side].iter().any(|&other| neighbours.contains(&self.occupations[other].track))
            && !neighbours.iter().any(|&track| (self.unknown)(track, at))
    }

    /// Each time that one track of `pair` dropped with the other down: the other's occupation, and its own.
    fn overlaps(&self, pair: [usize; 2]) -> Vec<(usize, usize)> {
        let with = |from: usize, to: usize| {
            self.own[to].iter().filter_map(move |&next| {
                let first = self.occupations[next].beside[0].iter().find(|&&it| self.occupations[it].track == from)?;
                Some((*first, next))
            })
        };
        with(pair[0], pair[1]).chain(with(pair[1], pair[0])).collect()
    }

    fn try_link(&mut self, pair: [usize; 2], votes: usize) -> bool {
        let overlaps = self.overlaps(pair);
        let (mut times, mut explained) = (0, [0; 2]);
        for &(first, next) in &overlaps {
            let (one, other) = (&self.occupations[first], &self.occupations[next]);
            let gains = match one.leads(other) {
                _ if !one.moves_near(other) => [0, 0],
                true if self.taken[first][1] || self.taken[next][0] => [0, 0],
                true => [self.unexplained(first, 1), self.unexplained(next, 0)].map(usize::from),
                false => [0, 2 * usize::from(self.unexplained(next, 0) && self.unexplained(next, 1))],
            };
            times += usize::from(gains != [0, 0]);
            explained[usize::from(one.track == pair[1])] += gains[0];
            explained[usize::from(other.track == pair[1])] += gains[1];
        }
        if times == 0 {
            return false;
        }
        let shares = [0, 1].map(|side| {
            let edges = self.own[pair[side]].iter().flat_map(|&place| [(place, 0), (place, 1)]);
            (100 * explained[side]).checked_div(edges.filter(|&(place, side)| self.unexplained(place, side)).count())
        });
        let (least, most) = (shares.iter().flatten().min().copied(), shares.iter().flatten().max().copied());
        let enough = if self.joined(pair) { LEAST_SHARE } else { LEAST_SHARE_TO_JOIN };
        let often = times >= OFTEN && votes >= 2 * IN_BOTH_ORDERS && most >= Some(LEAST_SHARE);
        if !(often || votes > 1 && least >= Some(enough)) {
            return false;
        }
        self.neighbours[pair[0]].push(pair[1]);
        self.neighbours[pair[1]].push(pair[0]);
        for (first, next) in overlaps {
            if self.occupations[first].leads(&self.occupations[next]) {
                (self.taken[first][1], self.taken[next][0]) = (true, true);
            }
        }
        true
    }

    /// Whether links already lead from one track of `pair` to the other.
    fn joined(&self, pair: [usize; 2]) -> bool {
        let (mut reached, mut waiting) = (vec![false; self.neighbours.len()], vec![pair[0]]);
        while let Some(track) = waiting.pop() {
            if !std::mem::replace(&mut reached[track], true) {
                waiting.extend(&self.neighbours[track]);
            }
        }
        reached[pair[1]]
    }
}
