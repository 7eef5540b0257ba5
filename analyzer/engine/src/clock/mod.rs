//! How far the second station's clock runs ahead of the first's, over time.
//!
//! The offset at each whole hour is fitted to the anchors around that hour alone, so any long enough stretch of a record
//! is corrected just as the whole record would be.

mod anchors;
mod pairing;

use lineclear_model::{HOUR, Millis, SECOND, Time};
use serde::{Deserialize, Serialize};

pub use anchors::{Anchor, anchors};
use pairing::{Pair, TOLERANCE, USUAL_RANGE};

use crate::record::Station;

/// The anchors within this much of an hour give the offset at it.
const REACH: Millis = 90 * 60 * SECOND;
/// Holds the slope back where anchors are bunched, in hours squared: (link jitter / usual drift) squared.
const SLOPE_DAMPING: f64 = 0.12;
/// An offset this small cannot be told from the link's own delay, so times are left as written.
const LINK_DELAY: Millis = SECOND;

/// The most that two clocks are taken to be corrected by, one after the other.
pub const DAILY_CORRECTION: Millis = 5 * 60 * SECOND;

/// How many unpaired anchors around a step are looked at.
const STRAYS: usize = 64;

/// A run of pairs with no step in it.
#[derive(Debug)]
pub struct Stretch {
    pub pairs: Vec<Pair>,
    /// Offsets at whole hours of the second station's clock.
    knots: Vec<(Time, Millis)>,
    /// From when it applies, on the second station's clock.
    starts: Time,
    /// No time in it is corrected to before this, so that a station's own rows keep their order across a step.
    floor: Time,
}

/// The clocks jumped apart by up to `size` at some time between `from` and `to`.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub from: Time,
    pub to: Time,
    pub size: Millis,
}

/// The ends have shared no change for some time. `offset` is the last that was found, if any ever was.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Unpaired {
    pub offset: Option<Millis>,
}

#[derive(Debug, Default)]
pub struct Correction {
    pub stretches: Vec<Stretch>,
    pub steps: Vec<Step>,
}

impl Correction {
    /// `doubt` is how coarse the times are.
    pub fn estimate(anchors: &[Vec<Anchor>; 2], second: &Station, doubt: Millis) -> Self {
        let silences = &second.silences;
        let mut correction = Self::default();
        for pairs in pairing::pairs(anchors, &second.listening, doubt) {
            let mut stretch = Stretch { knots: knots(&pairs), pairs, starts: Time::MIN, floor: Time::MIN };
            let (before, after) =
                (correction.stretches.last().and_then(|last| last.pairs.last()), stretch.pairs.first());
            if let (Some(&before), Some(&after)) = (before, after) {
                let (from, to) = (before.time + before.offset, after.time + after.offset);
                let inside = silences.iter().filter(|silence| silence.0 >= from && silence.1 <= to);
                // A clock is likeliest to have been set in the longest quiet between the two.
                stretch.starts =
                    inside.max_by_key(|silence| silence.1 - silence.0).map_or(to.max(from + 1), |quiet| quiet.1);
                stretch.floor = correction.apply(inside_end(silences, stretch.starts));
                correction.steps.push(Step {
                    from: before.time,
                    to: after.time,
                    size: step_size(anchors, before, after),
                });
            }
            correction.steps.extend(steps_that_cancel(anchors, &stretch.pairs, doubt));
            correction.stretches.push(stretch);
        }
        correction
    }

    /// For a stretch with no pairs, which goes on with the offset of the last one.
    pub fn fixed(offset: Millis) -> Self {
        let stretch =
            Stretch { pairs: Vec::new(), knots: vec![(Time(0), offset)], starts: Time::MIN, floor: Time::MIN };
        Self { stretches: vec![stretch], steps: Vec::new() }
    }

    /// Whether the pairs from `from` up to `to` give the offset at `time` by themselves, whatever lies beyond them.
    pub fn is_pinned(&self, time: Time, from: Time, to: Time) -> bool {
        self.has_pair(from + REACH + HOUR, time) && self.has_pair(time, to - REACH - HOUR)
    }

    /// What it rests on from `time` on, if no pair comes then or later.
    pub fn unpaired_from(&self, time: Time) -> Option<Unpaired> {
        let offset = self.stretches.last().and_then(|stretch| stretch.knots.last()).map(|&(_, offset)| offset);
        (!self.has_pair(time - REACH - HOUR, Time::MAX)).then_some(Unpaired { offset })
    }

    pub fn has_pair(&self, from: Time, to: Time) -> bool {
        self.stretches.iter().any(|Stretch { pairs, .. }| {
            pairs.get(pairs.partition_point(|pair| pair.time < from)).is_some_and(|pair| pair.time < to)
        })
    }

    /// Whether it leaves every time as it is.
    pub fn is_nil(&self) -> bool {
        self.steps.is_empty()
            && self.stretches.iter().flat_map(|stretch| &stretch.knots).all(|(_, offset)| offset.abs() <= LINK_DELAY)
    }

    /// A time of the second station's on the first station's clock.
    pub fn apply(&self, time: Time) -> Time {
        let index = self.stretches.iter().rposition(|stretch| stretch.starts <= time).unwrap_or(0);
        let Some(stretch) = self.stretches.get(index) else { return time };
        let offset = stretch.offset_at(time);
        // Eased in, so that a drifting clock never jumps as it leaves the band.
        let applied = offset.signum() * (2 * (offset.abs() - LINK_DELAY)).clamp(0, offset.abs());
        let ceiling = self.stretches.get(index + 1).map_or(Time::MAX, |next| next.floor);
        (time - applied).min(ceiling).max(stretch.floor)
    }

    /// The time that `apply` makes `time` of, or roughly that where a step leaves none.
    pub fn written(&self, time: Time) -> Time {
        let rough = self.reverse(time);
        let nearer = rough + (time - self.apply(rough));
        [0, -1, 1].into_iter().map(|by| nearer + by).find(|&own| self.apply(own) == time).unwrap_or(rough)
    }

    /// Roughly the second station's own time at `time` on the first station's clock.
    pub fn reverse(&self, time: Time) -> Time {
        let stretch = self.stretches.iter().rfind(|stretch| stretch.floor <= time);
        stretch.map_or(time, |stretch| time + stretch.offset_at(time + stretch.offset_at(time)))
    }
}

/// How far apart the clocks may have been between two runs. Changes left unpaired there show if it was more than one step.
fn step_size([first, second]: &[Vec<Anchor>; 2], before: Pair, after: Pair) -> Millis {
    let between = |anchors: &[Anchor], from: Time, to: Time| {
        let inside = &anchors[anchors.partition_point(|anchor| anchor.time <= from)..];
        inside.iter().take_while(|anchor| anchor.time < to).take(STRAYS).copied().collect::<Vec<_>>()
    };
    let others = between(second, before.time + before.offset - USUAL_RANGE, after.time + after.offset + USUAL_RANGE);
    let strays = between(first, before.time, after.time).into_iter().filter_map(|anchor| {
        let twins = others.iter().filter(|other| other.key() == anchor.key());
        twins.map(|twin| (twin.time - anchor.time - before.offset).abs()).min().filter(|&apart| apart <= USUAL_RANGE)
    });
    strays.fold((after.offset - before.offset).abs(), Millis::max)
}

/// Both clocks are corrected at about the same hour. If they were out by much the same, the offset is as it was, and only
/// the few changes between the two corrections show that the clocks were apart: most have a twin, at one other offset.
fn steps_that_cancel([first, second]: &[Vec<Anchor>; 2], pairs: &[Pair], doubt: Millis) -> Vec<Step> {
    let (mut steps, mut rest, near) = (Vec::new(), first.as_slice(), TOLERANCE + doubt);
    for &[before, after] in pairs.array_windows() {
        rest = &rest[rest.iter().take_while(|anchor| anchor.time <= before.time + near).count()..];
        let strays = &rest[..rest.iter().take(STRAYS).take_while(|anchor| anchor.time < after.time - near).count()];
        if strays.is_empty() {
            continue;
        }
        let (from, to) = (before.time + before.offset + near, after.time + after.offset - near);
        let others = &second[second.partition_point(|anchor| anchor.time <= from)..];
        let others = &others[..others.iter().take(STRAYS).take_while(|anchor| anchor.time < to).count()];
        let apart = |anchor: &Anchor| {
            let twins = others.iter().filter(|other| other.key() == anchor.key());
            let apart = twins.map(|twin| twin.time - anchor.time - before.offset).min_by_key(|apart| apart.abs());
            apart.filter(|apart| apart.abs() <= DAILY_CORRECTION)
        };
        let offsets: Vec<Millis> = strays.iter().filter_map(apart).collect();
        let agreeing = |offset: Millis| offsets.iter().filter(|&&other| (other - offset).abs() <= 2 * near).count();
        // One arrow that is late by itself is the panel's fault.
        let more_than_an_arrow = strays.iter().any(|anchor| !anchor.is_arrow() && apart(anchor).is_some());
        if more_than_an_arrow && offsets.iter().any(|&offset| 2 * agreeing(offset) > strays.len()) {
            let size = offsets.iter().map(|offset| offset.abs()).max().unwrap_or(0) + near;
            steps.push(Step { from: before.time, to: after.time, size });
        }
    }
    steps
}

/// The last time before `time` at which the station may have had a row.
fn inside_end(silences: &[(Time, Time)], time: Time) -> Time {
    silences.iter().find(|silence| silence.1 == time).map_or(time - 1, |silence| silence.0 + 1)
}

impl Stretch {
    /// The fitted offset at a time on the second station's clock.
    pub fn offset_at(&self, time: Time) -> Millis {
        // On a busy line there is a knot at every hour, so counting the hours finds the place.
        let counted = self.knots.first().and_then(|&(first, _)| usize::try_from((time - first).div_euclid(HOUR)).ok());
        let index = match counted.filter(|&hours| self.knots.get(hours).is_some_and(|&(knot, _)| knot <= time)) {
            Some(hours) => hours + 1,
            None => self.knots.partition_point(|&(knot, _)| knot <= time),
        };
        match (index.checked_sub(1).map(|index| self.knots[index]), self.knots.get(index)) {
            (Some((from, before)), Some(&(to, after))) => {
                before + ((after - before) as f64 * (time - from) as f64 / (to - from) as f64) as Millis
            }
            (Some((_, offset)), None) | (None, Some(&(_, offset))) => offset,
            (None, None) => 0,
        }
    }
}

fn knots(pairs: &[Pair]) -> Vec<(Time, Millis)> {
    let own_time = |pair: &Pair| pair.time + pair.offset;
    let mut knots: Vec<(Time, Millis)> = Vec::new();
    for pair in pairs {
        let hour = Time(own_time(pair).0.div_euclid(HOUR) * HOUR);
        for knot in [hour, hour + HOUR] {
            if knots.last().is_none_or(|&(last, _)| last < knot) {
                let before = |limit: Time| pairs.partition_point(|other| other.time < limit - pair.offset);
                let around = &pairs[before(knot - REACH)..before(knot + REACH)];
                let points =
                    around.iter().map(|pair| ((own_time(pair) - knot) as f64 / HOUR as f64, pair.offset as f64));
                knots.push((knot, intercept(points).round() as Millis));
            }
        }
    }
    knots
}

/// Where the least-squares line through `points` meets x = 0.
fn intercept(points: impl Iterator<Item = (f64, f64)> + Clone) -> f64 {
    let (count, sum_x, sum_y) = points.clone().fold((0.0, 0.0, 0.0), |(n, sx, sy), (x, y)| (n + 1.0, sx + x, sy + y));
    let (mean_x, mean_y) = (sum_x / count, sum_y / count);
    let (spread, rise) = points
        .fold((SLOPE_DAMPING, 0.0), |(xx, xy), (x, y)| (xx + (x - mean_x).powi(2), xy + (x - mean_x) * (y - mean_y)));
    mean_y - mean_x * rise / spread
}
