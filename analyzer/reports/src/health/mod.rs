//! Equipment health: how long each point takes to throw and how often each track's relay bounces, week by week.

mod points;
mod tracks;

use lineclear_model::{HOUR, Millis, Text, Time};
use lineclear_store::Store;

pub use self::points::PointHealth;
pub use self::tracks::TrackHealth;
use crate::error::Result;

/// How many stretches are read at once, which bounds the memory.
const READ_AT_ONCE: usize = 5;
/// Read on each side of them, since what a row means can depend on its neighbours.
const MARGIN: Millis = 3 * HOUR;

/// The points and tracks of some yards, worst first. Each has a figure for every stretch between two of the times asked for.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Health {
    pub points: Vec<PointHealth>,
    pub tracks: Vec<TrackHealth>,
}

/// Stretches of time that follow each other. The first is only there to compare the others with, and may be empty.
#[derive(Clone, Copy)]
struct Stretches<'a> {
    edges: &'a [Time],
    /// Those that are being read.
    read: (Time, Time),
}

impl Stretches<'_> {
    fn count(self) -> usize {
        self.edges.len() - 1
    }

    fn of(self, time: Time) -> Option<usize> {
        (self.read.0 <= time && time < self.read.1).then(|| self.edges.partition_point(|&edge| edge <= time) - 1)
    }
}

impl Health {
    /// `edges` are in order. The stretch between the first two is only compared with, and counts in no total.
    pub async fn of(store: &Store, stations: &[Text], edges: &[Time]) -> Result<Self> {
        let mut health = Self::default();
        for &station in stations {
            let Some(extent) = store.extent(Some(station.as_str())).await? else { continue };
            let (mut points, mut tracks) = (points::Tally::default(), tracks::Tally::default());
            for first in (0..edges.len().saturating_sub(1)).step_by(READ_AT_ONCE) {
                let (from, to) = (edges[first], edges[(first + READ_AT_ONCE).min(edges.len() - 1)]);
                if extent.first < to && extent.last >= from {
                    let history = store.yard_history(station.as_str(), to - 1, from - MARGIN, to + MARGIN).await?;
                    let stretches = Stretches { edges, read: (from, to) };
                    points.add(&history, stretches);
                    tracks.add(&history, stretches);
                }
            }
            health.points.extend(points.finish(station));
            health.tracks.extend(tracks.finish());
        }
        health.points.sort_by_cached_key(|point| std::cmp::Reverse(point.badness()));
        health.tracks.sort_by_cached_key(|track| std::cmp::Reverse((track.bounces + track.pulses, track.pulses)));
        Ok(health)
    }
}
