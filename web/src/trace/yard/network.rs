//! How a yard's tracks join: which lies to the left of which, and which joins run straight on.

use std::cmp::Reverse;
use std::collections::HashMap;

use lineclear_model::yard::Lie;
use lineclear_model::{Text, Yard};

pub const LEFT: usize = 0;
pub const RIGHT: usize = 1;

/// Two tracks that a train runs between directly.
pub struct Link {
    /// The left one, and the right one.
    pub tracks: [usize; 2],
    /// Within each of them, the point that must lie so for a train to come this way.
    pub legs: [Option<(Text, Lie)>; 2],
    /// Whether both are drawn in one row.
    pub straight: bool,
}

#[derive(Default)]
pub struct Network {
    pub tracks: Vec<Text>,
    pub links: Vec<Link>,
    /// The links on each track's left, and on its right.
    pub sides: Vec<[Vec<usize>; 2]>,
    places: HashMap<Text, usize>,
}

/// What shows which way round a chain of tracks lies, the surest first.
#[derive(Clone, Copy, PartialEq)]
enum Clue {
    SharedLinks,
    FreeEnd,
    /// It reverses on the way, as a shunting move does.
    OpposedLinks,
    SharedTrack,
    Nothing,
}

impl Network {
    /// `ends` gives the station that lies beyond each outermost track, where that is known.
    pub fn of(yard: &Yard, ends: &[(Text, Text)]) -> Self {
        let lines = yard.lines.iter().chain(&yard.sidings).map(|line| &line.tracks[..]);
        let mut chains: Vec<_> = yard.routes.iter().map(|route| &route.tracks[..]).chain(lines).collect();
        chains.retain(|chain| chain.len() > 1);
        let leaves =
            |chain: &[Text]| yard.ends.iter().any(|end| [chain[0], chain[chain.len() - 1]].contains(&end.track));
        chains.sort_by_cached_key(|chain| !leaves(chain));

        let mut network = Self::default();
        while !chains.is_empty() {
            let clues = [Clue::SharedLinks, Clue::FreeEnd, Clue::OpposedLinks, Clue::SharedTrack, Clue::Nothing];
            for clue in clues {
                let (before, mut may) = (chains.len(), true);
                chains.retain(|chain| {
                    let ways = if may { network.ways(chain, clue, ends) } else { None };
                    // A guess is made once, and may then settle others.
                    may &= ways.is_none() || clue == Clue::SharedLinks;
                    ways.map(|ways| network.add(chain, &ways)).is_none()
                });
                if chains.len() < before {
                    break;
                }
            }
        }
        network.find_legs(yard);
        network
    }

    pub fn place(&self, track: Text) -> Option<usize> {
        self.places.get(&track).copied()
    }

    /// The link between two tracks, and the side of `from` on which it is.
    pub fn link(&self, from: Text, to: Text) -> Option<(usize, usize)> {
        let (from, to) = (self.place(from)?, self.place(to)?);
        let on = |side: usize| self.sides[from][side].iter().find(|&&link| self.links[link].tracks[side] == to);
        [LEFT, RIGHT].into_iter().find_map(|side| Some((*on(side)?, side)))
    }

    /// The side on which a track has no link, if it has some on the other.
    pub fn free_side(&self, track: Text) -> Option<usize> {
        self.sides[self.place(track)?].iter().position(Vec::is_empty)
    }

    /// The track that goes straight on from this one.
    pub fn straight_on(&self, track: usize, side: usize) -> Option<usize> {
        self.links_at(track, side).find(|link| link.straight).map(|link| link.tracks[side])
    }

    pub fn links_at(&self, track: usize, side: usize) -> impl Iterator<Item = &Link> {
        self.sides[track][side].iter().map(|&link| &self.links[link])
    }

    pub fn mirror(&mut self) {
        self.sides.iter_mut().for_each(|sides| sides.reverse());
        for link in &mut self.links {
            link.tracks.reverse();
            link.legs.reverse();
        }
    }

    /// Toward which side each step of the chain goes, if `clue` shows it.
    fn ways(&self, chain: &[Text], clue: Clue, ends: &[(Text, Text)]) -> Option<Vec<usize>> {
        let (first, last, steps) = (chain[0], chain[chain.len() - 1], chain.len() - 1);
        let known =
            || -> Vec<_> { (0..steps).filter_map(|at| Some((at, self.link(chain[at], chain[at + 1])?.1))).collect() };
        let from_ends = |side: &dyn Fn(Text) -> Option<usize>| side(first).or_else(|| Some(1 - side(last)?));
        let way = match clue {
            Clue::SharedLinks => {
                let known = known();
                known.first().map(|it| it.1).filter(|&way| known.iter().all(|it| it.1 == way))?
            }
            Clue::OpposedLinks => {
                let known = known();
                return (0..steps).map(|at| Some(known.iter().min_by_key(|it| it.0.abs_diff(at))?.1)).collect();
            }
            Clue::FreeEnd => from_ends(&|track| self.free_side(track)).filter(|_| known().is_empty())?,
            Clue::SharedTrack => {
                let emptier = |track| {
                    self.place(track).map(|it| usize::from(self.sides[it][RIGHT].len() <= self.sides[it][LEFT].len()))
                };
                from_ends(&emptier).or(chain.iter().any(|&track| self.place(track).is_some()).then_some(RIGHT))?
            }
            // The up and the down line may never have been joined. Each still has the same neighbour on the same side.
            Clue::Nothing => {
                let inward = |track| {
                    let beyond = ends.iter().find(|end| end.0 == track)?.1;
                    Some(1 - ends.iter().filter(|end| end.1 == beyond).find_map(|end| self.free_side(end.0))?)
                };
                from_ends(&inward).unwrap_or(RIGHT)
            }
        };
        Some(vec![way; steps])
    }

    fn add(&mut self, chain: &[Text], ways: &[usize]) {
        for (&[from, to], &way) in chain.array_windows().zip(ways) {
            if from == to || self.link(from, to).is_some() {
                continue;
            }
            let mut tracks = [from, to].map(|track| {
                *self.places.entry(track).or_insert_with(|| {
                    self.tracks.push(track);
                    self.sides.push(Default::default());
                    self.tracks.len() - 1
                })
            });
            if way == LEFT {
                tracks.reverse();
            }
            // A turning loop comes back on itself.
            if self.leads_right(tracks[RIGHT], tracks[LEFT]) {
                tracks.reverse();
            }
            self.sides[tracks[LEFT]][RIGHT].push(self.links.len());
            self.sides[tracks[RIGHT]][LEFT].push(self.links.len());
            self.links.push(Link { tracks, legs: [None; 2], straight: false });
        }
    }

    fn leads_right(&self, from: usize, to: usize) -> bool {
        let (mut open, mut met) = (vec![from], vec![false; self.tracks.len()]);
        while let Some(track) = open.pop() {
            let onward = self.links_at(track, RIGHT).map(|link| link.tracks[RIGHT]);
            open.extend(onward.filter(|&next| !std::mem::replace(&mut met[next], true)));
        }
        met[to]
    }

    /// For each link, the lies of the points near it on which all the routes over it agree.
    fn lies(&self, yard: &Yard) -> Vec<Vec<(Text, Lie)>> {
        let mut lies = vec![Vec::new(); self.links.len()];
        for route in &yard.routes {
            for pair @ &[from, to] in route.tracks.array_windows() {
                let Some((link, _)) = self.link(from, to) else { continue };
                let is_near = |(point, _): &&(Text, Lie)| {
                    let own = yard.point(*point).map_or(&[][..], |point| point.tracks());
                    own.is_empty() || own.iter().any(|track| pair.contains(track))
                };
                lies[link].extend(route.points.iter().filter(is_near));
            }
        }
        for lies in &mut lies {
            lies.sort();
            lies.dedup();
            let all: Vec<(Text, Lie)> = lies.clone();
            lies.retain(|&(point, lie)| !all.contains(&(point, lie.other())));
        }
        lies
    }

    fn find_legs(&mut self, yard: &Yard) {
        let lies = self.lies(yard);
        for place in 0..self.links.len() {
            let tracks = self.links[place].tracks;
            let lies_in =
                |point, track: usize| yard.point(point).is_some_and(|it| it.tracks().contains(&self.tracks[track]));
            self.links[place].legs = [LEFT, RIGHT].map(|end| {
                let parts_ways = |&&(point, lie): &&(Text, Lie)| {
                    let is_crossover = lie == Lie::Reverse && tracks.iter().all(|&track| lies_in(point, track));
                    is_crossover
                        || self.sides[tracks[end]][1 - end].iter().any(|&it| lies[it].contains(&(point, lie.other())))
                };
                lies[place].iter().filter(parts_ways).min_by_key(|it| !lies_in(it.0, tracks[end])).copied()
            });
        }
        let is_reverse = |leg: &&(Text, Lie)| leg.1 == Lie::Reverse;
        let turns = |link: &Link| link.legs.iter().flatten().filter(is_reverse).count();
        let mut order: Vec<_> = (0..self.links.len()).filter(|&it| turns(&self.links[it]) < 2).collect();
        order.sort_by_key(|&it| (turns(&self.links[it]), Reverse(lies[it].iter().any(|leg| !is_reverse(&leg)))));
        for place in order {
            let tracks = self.links[place].tracks;
            self.links[place].straight =
                [LEFT, RIGHT].iter().all(|&end| self.straight_on(tracks[end], 1 - end).is_none());
        }
    }
}
