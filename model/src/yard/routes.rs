//! What the routes say of how the yard hangs together.

use std::collections::BTreeSet;

use super::{End, Lie, Line, Route, Yard};
use crate::Text;

/// The way from an end to a running line.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reception {
    /// From the first points met up to the line, which is left out.
    pub tracks: Vec<Text>,
    /// The line's own track that it leads to.
    pub berth: Text,
    pub points: Vec<(Text, Lie)>,
}

impl Yard {
    /// The pairs of tracks that a train runs between directly, each once and in order of name.
    pub fn links(&self) -> Vec<[Text; 2]> {
        let lines = self.lines.iter().chain(&self.sidings).map(|line| &line.tracks);
        let chains = self.routes.iter().map(|route| &route.tracks).chain(lines);
        let pairs = chains.flat_map(|tracks| tracks.array_windows()).map(|&[a, b]| [a.min(b), a.max(b)]);
        pairs.collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// How `route` wants the points that lie in `tracks`, and those whose tracks are not known.
    pub fn lies_over(&self, route: &Route, tracks: &[Text]) -> Vec<(Text, Lie)> {
        let bears_on = |&(number, _): &(Text, Lie)| {
            let own = self.point(number).map_or(&[][..], |point| point.tracks());
            own.iter().any(|track| tracks.contains(track)) || !own.iter().any(|track| route.tracks.contains(track))
        };
        route.points.iter().copied().filter(bears_on).collect()
    }

    /// The track at which a train from `end` first meets points.
    fn first_points_from(&self, end: &End) -> Text {
        let links = self.links();
        let (mut behind, mut track) = (None, end.track);
        for _ in 0..links.len() {
            let joined = links.iter().filter(|link| link.contains(&track)).flatten().copied();
            let onward: Vec<Text> = joined.filter(|&other| other != track && Some(other) != behind).collect();
            match onward[..] {
                [next] if !self.points.iter().any(|point| point.tracks().contains(&track)) => {
                    (behind, track) = (Some(track), next);
                }
                _ => break,
            }
        }
        track
    }

    /// For each running line, the ways to it from `end`, out of routes written in either direction.
    pub fn receptions(&self, end: &End) -> Vec<(&Line, Vec<Reception>)> {
        let first = self.first_points_from(end);
        let way = |route: &Route, line: &Line| {
            let start = route.tracks.iter().position(|&track| track == first)?;
            let on_line = (0..route.tracks.len()).filter(|&place| line.tracks.contains(&route.tracks[place]));
            let berth = on_line.min_by_key(|place| place.abs_diff(start))?;
            let tracks: Vec<Text> = match start < berth {
                true => route.tracks[start..berth].to_vec(),
                false => route.tracks[berth + 1..=start].iter().rev().copied().collect(),
            };
            let over_another = self.lines.iter().any(|other| other.tracks.iter().any(|track| tracks.contains(track)));
            let points = self.lies_over(route, &tracks);
            (!over_another && !points.is_empty()).then(|| Reception { tracks, berth: route.tracks[berth], points })
        };
        let ways_to = |line| {
            let mut ways = Vec::new();
            for found in self.routes.iter().filter_map(|route| way(route, line)) {
                if !ways.contains(&found) {
                    ways.push(found);
                }
            }
            (!ways.is_empty()).then_some((line, ways))
        };
        self.lines.iter().filter_map(ways_to).collect()
    }
}
