//! How trains ran over the linked tracks, and how the points lay as they did.

use std::collections::BTreeMap;

use lineclear_model::Yard;
use lineclear_model::yard::{Lie, Point};

use super::links::{self, Occupation};
use super::log::{Log, Moment};

/// The share of runs, in per cent, in which a point must have lain one way for the way to need it so.
const LEAST_SHARE: usize = 90;

/// For each point, how many runs found it normal and how many reverse.
#[derive(Default)]
pub struct Lies {
    pub runs: usize,
    counts: Vec<[usize; 2]>,
}

impl Lies {
    /// How the point lay in every run, or near enough.
    pub fn steady(&self, point: usize) -> Option<Lie> {
        let counts = self.counts.get(point)?;
        let known = counts[0] + counts[1];
        Lie::BOTH.into_iter().find(|&lie| known > 0 && 100 * counts[lie as usize] >= LEAST_SHARE * known)
    }

    fn add(&mut self, lies: &[Option<Lie>]) {
        self.runs += 1;
        self.counts.resize(lies.len(), [0; 2]);
        for (counts, lie) in self.counts.iter_mut().zip(lies) {
            lie.iter().for_each(|&lie| counts[lie as usize] += 1);
        }
    }
}

pub struct Runs {
    /// In order of their drops.
    pub occupations: Vec<Occupation>,
    /// By occupation: the one that its train came from.
    pub came_from: Vec<Option<usize>>,
    /// By track, like the next.
    pub neighbours: Vec<Vec<usize>>,
    /// The occupations of a train that came from no logged track, and of one that went on to none.
    pub unseen: Vec<[Vec<usize>; 2]>,
    /// By the two tracks of a link, or the three of a way through the middle one, with the lesser outer track first.
    seen: BTreeMap<Vec<usize>, Lies>,
}

fn either_way(tracks: &[usize]) -> Vec<usize> {
    let forward = tracks.to_vec();
    let backward: Vec<usize> = tracks.iter().rev().copied().collect();
    forward.min(backward)
}

pub fn lie_at(log: &Log, point: &Point, at: Moment) -> Option<Lie> {
    let state = |lie: Lie| point.relay(lie).and_then(|relay| log.at(relay, at));
    Lie::BOTH.into_iter().find(|&lie| state(lie) == Some(true) && state(lie.other()) != Some(true))
}

fn occupations(named: &Yard, log: &Log) -> Vec<Occupation> {
    let mut occupations = Vec::new();
    for (track, changes) in named.tracks.iter().map(|track| log.changes(track.relay)).enumerate() {
        for (place, drop) in changes.iter().enumerate().filter(|(_, change)| change.up == Some(false)) {
            let next = changes.get(place + 1);
            let (cleared, seen) = next.map_or((Moment::LAST, false), |next| (next.at, next.seen));
            let beside = Default::default();
            occupations.push(Occupation { track, dropped: drop.at, cleared, seen: [drop.seen, seen], beside });
        }
    }
    links::set_side_by_side(&mut occupations);
    occupations
}

impl Runs {
    pub fn of(named: &Yard, log: &Log) -> Self {
        let occupations = occupations(named, log);
        let unknown = |track: usize, at| log.at(named.tracks[track].relay, at).is_none();
        let neighbours = links::find(named.tracks.len(), &occupations, &unknown);
        let adjoining = |occupation: &Occupation, side: usize| -> Vec<usize> {
            let adjoins = |&other: &usize| neighbours[occupation.track].contains(&occupations[other].track);
            occupation.beside[side].iter().copied().filter(adjoins).collect()
        };
        // A train standing on one neighbour does not hide another that runs in from the next.
        let only = |mut places: Vec<usize>, moving: &dyn Fn(&Occupation) -> bool| {
            if places.len() > 1 {
                places.retain(|&place| moving(&occupations[place]));
            }
            places.first().copied().filter(|_| places.len() == 1)
        };
        let from = |it: &Occupation| only(adjoining(it, 0), &|other| other.leads(it)).filter(|_| it.seen[0]);
        let came_from: Vec<Option<usize>> = occupations.iter().map(from).collect();

        let mut seen: BTreeMap<Vec<usize>, Lies> = BTreeMap::new();
        let mut unseen = vec![[Vec::new(), Vec::new()]; neighbours.len()];
        for (place, it) in occupations.iter().enumerate() {
            let onward = only(adjoining(it, 1), &|other| other.dropped > it.dropped).filter(|_| it.seen[1]);
            let [from, to] = [came_from[place], onward].map(|other| other.map(|other| occupations[other].track));
            for (side, at) in [it.dropped, it.cleared].into_iter().enumerate() {
                let known = || neighbours[it.track].iter().all(|&track| !unknown(track, at));
                if it.seen[side] && [to, from][side].is_some() && adjoining(it, side).is_empty() && known() {
                    unseen[it.track][side].push(place);
                }
            }
            let Some(from) = from else { continue };
            let lies = |at| named.points.iter().map(|point| lie_at(log, point, at)).collect::<Vec<_>>();
            let (on_entry, on_leaving) = (lies(it.dropped), lies(it.cleared));
            seen.entry(either_way(&[from, it.track])).or_default().add(&on_entry);
            if let Some(to) = to.filter(|&to| to != from) {
                let through = seen.entry(either_way(&[from, it.track, to])).or_default();
                through.add(&on_entry);
                // A point that moved meanwhile is no part of this way.
                if on_leaving != on_entry {
                    through.add(&on_leaving);
                    through.runs -= 1;
                }
            }
        }
        Self { occupations, came_from, neighbours, unseen, seen }
    }

    pub fn links(&self) -> impl Iterator<Item = [usize; 2]> {
        let of_track = |(track, others): (usize, &Vec<usize>)| others.clone().into_iter().map(move |to| [track, to]);
        self.neighbours.iter().enumerate().flat_map(of_track).filter(|[track, to]| track < to)
    }

    /// The runs over two tracks or three, in either direction.
    pub fn over(&self, tracks: &[usize]) -> Option<&Lies> {
        self.seen.get(&either_way(tracks))
    }

    /// Each way that a train took through a track, as the tracks before, of and after it.
    pub fn ways(&self) -> impl Iterator<Item = ([usize; 3], &Lies)> {
        self.seen.iter().filter_map(|(tracks, lies)| Some((tracks.as_slice().try_into().ok()?, lies)))
    }

    /// Where a train on `track` may go on to, having come from `behind`.
    pub fn onward(&self, behind: Option<usize>, track: usize) -> impl Iterator<Item = usize> {
        let runs = move |next| behind.is_none_or(|behind| self.over(&[behind, track, next]).is_some());
        self.neighbours[track].iter().copied().filter(move |&next| runs(next))
    }
}
