//! Pairs the first end's anchors with the second's, following the offset as it drifts and finding it again after a step.

use lineclear_model::{HOUR, MINUTE, Millis, SECOND, Time};

use super::anchors::{Anchor, KEYS};
use crate::record::Track;

/// How far twins may lie from the running offset: the link's delay either way, and some drift.
pub const TOLERANCE: Millis = 2_500;
/// The steepest drift followed between anchors is one part in this many.
const DRIFT_DIVISOR: Millis = 1_000;
/// How many anchors a new offset is tried on: about a train and a half.
const PROBE: usize = 12;
pub const USUAL_RANGE: Millis = 15 * MINUTE;
/// Wide enough for a logger in the wrong zone or on the wrong day.
const WIDEST_RANGE: Millis = 26 * HOUR;
/// The most twins tried for one anchor, which bounds the work on a record that chatters.
const MOST_CANDIDATES: usize = 400;
/// Anchors closer than this are one happening, and prove no more than one of them does.
const ONE_MOMENT: Millis = 5 * SECOND;

/// An anchor's time at the first end, and how far ahead the second end timed its twin.
#[derive(Clone, Copy, Debug)]
pub struct Pair {
    pub time: Time,
    pub offset: Millis,
}

struct Pairing<'a> {
    first: &'a [Anchor],
    second: &'a [Anchor],
    listening: &'a Track,
    /// Each end's anchor times by key.
    times: [[Vec<Time>; KEYS]; 2],
    tolerance: Millis,
}

/// How well an offset fits a run of anchors.
#[derive(Clone, Copy, Default)]
struct Fit {
    offset: Millis,
    twins: usize,
    moments: usize,
    /// The moments before the first anchor with no twin.
    opening_moments: usize,
}

/// The pairs, in one run for each stretch between steps. `listening` is the second end's, and `doubt` is how
/// coarse the times are.
pub fn pairs([first, second]: &[Vec<Anchor>; 2], listening: &Track, doubt: Millis) -> Vec<Vec<Pair>> {
    let times = [first, second].map(|anchors| {
        let mut times: [Vec<Time>; KEYS] = Default::default();
        anchors.iter().for_each(|anchor| times[anchor.key()].push(anchor.time));
        times
    });
    let pairing = Pairing { first, second, listening, times, tolerance: TOLERANCE + doubt };
    let usual = pairing.walk(USUAL_RANGE);
    if usual.iter().map(Vec::len).sum::<usize>() * 2 >= first.len().min(second.len()) {
        return usual;
    }
    let widest = pairing.walk(WIDEST_RANGE);
    let size = |runs: &[Vec<Pair>]| runs.iter().map(Vec::len).sum::<usize>();
    if size(&widest) > 2 * size(&usual) { widest } else { usual }
}

fn nearest(times: &[Time], to: Time, within: Millis) -> Option<Time> {
    let index = times.partition_point(|&time| time < to);
    let around = &times[index.saturating_sub(1)..times.len().min(index + 1)];
    around.iter().copied().min_by_key(|&time| (time - to).abs()).filter(|&time| (time - to).abs() <= within)
}

impl Pairing<'_> {
    fn walk(&self, first_range: Millis) -> Vec<Vec<Pair>> {
        let mut runs: Vec<Vec<Pair>> = Vec::new();
        let mut running: Option<Pair> = None;
        for (index, anchor) in self.first.iter().enumerate() {
            let followed = running.and_then(|last| {
                let drift = ((anchor.time - last.time) / DRIFT_DIVISOR).min(10 * SECOND);
                Some((last.offset, self.twin(anchor, last.offset, drift)? - anchor.time))
            });
            let (expected, offset) = match followed {
                Some(found) => found,
                None => {
                    let Some(fit) = self.find_offset(index, running.map(|last| last.offset), first_range) else {
                        continue;
                    };
                    let Some(twin) = self.twin(anchor, fit.offset, 0) else { continue };
                    runs.push(Vec::new());
                    (fit.offset, twin - anchor.time)
                }
            };
            running = Some(Pair { time: anchor.time, offset: expected + (offset - expected) / 3 });
            if let Some(run) = runs.last_mut() {
                run.push(Pair { time: anchor.time, offset });
            }
        }
        let opening = runs.first().and_then(|run| self.opening_run(*run.first()?));
        opening.into_iter().chain(runs).collect()
    }

    /// The anchors before the first pair, if most agree on another offset: a clock was set as the record began.
    fn opening_run(&self, first: Pair) -> Option<Vec<Pair>> {
        let head = &self.first[..self.first.partition_point(|anchor| anchor.time < first.time - ONE_MOMENT)];
        let other =
            &self.second[..self.second.partition_point(|anchor| anchor.time < first.time + first.offset - ONE_MOMENT)];
        let from = |anchor: &Anchor, twin: Option<&Anchor>| {
            let offset = twin?.time - anchor.time;
            let pair = |anchor: &Anchor| {
                Some(Pair { time: anchor.time, offset: self.twin(anchor, offset, SECOND)? - anchor.time })
            };
            let run: Vec<Pair> = head.iter().filter_map(pair).collect();
            let stepped = (self.tolerance..USUAL_RANGE).contains(&(offset - first.offset).abs());
            // The last few may have come after the other clock was set too.
            (stepped && run.len() >= 2 && run.len() * 3 >= head.len().min(other.len()) * 2).then_some(run)
        };
        let (earliest, latest) = (head.first()?, head.last()?);
        from(latest, other.iter().rfind(|twin| twin.key() == latest.key()))
            .or_else(|| from(earliest, other.iter().find(|twin| twin.key() == earliest.key())))
    }

    fn twin(&self, anchor: &Anchor, offset: Millis, drift: Millis) -> Option<Time> {
        nearest(&self.times[1][anchor.key()], anchor.time + offset, self.tolerance + drift)
    }

    /// Whether a second-end anchor has a twin at the offset held so far, and so cannot be proof of a new one.
    fn explained(&self, key: usize, time: Time, held: Option<Millis>) -> bool {
        held.is_some_and(|held| nearest(&self.times[0][key], time - held, self.tolerance).is_some())
    }

    fn fit(&self, probe: &[Anchor], offset: Millis, held: Option<Millis>) -> Fit {
        let (mut fit, mut last, mut sum) = (Fit::default(), Time::MIN, 0);
        for (tried, anchor) in probe.iter().enumerate() {
            // The offset comes from one pair, whose own delay adds to that of each other pair.
            let twin = self.twin(anchor, offset, SECOND).filter(|&twin| !self.explained(anchor.key(), twin, held));
            if let Some(twin) = twin {
                fit.twins += 1;
                fit.moments += usize::from(anchor.time - last > ONE_MOMENT);
                if fit.twins == tried + 1 {
                    fit.opening_moments = fit.moments;
                }
                sum += twin - anchor.time;
                last = anchor.time;
            } else if tried - fit.twins > PROBE / 2 {
                break;
            }
        }
        Fit { offset: sum / (fit.twins as Millis).max(1), ..fit }
    }

    /// An offset, other than the one `held`, that the anchors from `index` on bear out.
    fn find_offset(&self, index: usize, held: Option<Millis>, first_range: Millis) -> Option<Fit> {
        let probe = &self.first[index..self.first.len().min(index + PROBE)];
        let (anchor, centre) = (probe[0], held.unwrap_or(0));
        // A twin that is missing because the other logger was down is no reason to look for it hours away.
        let heard = self.listening.at(anchor.time + centre).is_some();
        let range = match held {
            Some(_) if heard => WIDEST_RANGE,
            Some(_) => USUAL_RANGE,
            None => first_range,
        };
        let times = &self.times[1][anchor.key()];
        let middle = times.partition_point(|&time| time < anchor.time + centre);
        let candidates = times[middle.saturating_sub(MOST_CANDIDATES / 2)..].iter().take(MOST_CANDIDATES);
        let best = candidates
            .filter(|&&time| (time - anchor.time - centre).abs() <= range && !self.explained(anchor.key(), time, held))
            .map(|&time| self.fit(probe, time - anchor.time, held))
            .filter(|&fit| self.convincing(fit, probe, held))
            .max_by_key(|fit| ((fit.offset - centre).abs() <= USUAL_RANGE, fit.twins, -(fit.offset - centre).abs()))?;
        let rival = self.fit(probe, centre, None);
        // This near, the rival is borne out by the very same twins.
        let same = (best.offset - centre).abs() <= self.tolerance + SECOND;
        match held {
            None => (same || best.twins > rival.twins).then_some(best),
            Some(_) => (best.twins > 2 * rival.twins).then_some(best),
        }
    }

    fn convincing(&self, fit: Fit, probe: &[Anchor], held: Option<Millis>) -> bool {
        let shifted = |index: usize| probe[index].time + fit.offset;
        let (from, to) = (shifted(0) - self.tolerance, shifted(probe.len() - 1) + self.tolerance);
        let before = |limit: Time| self.second.partition_point(|anchor| anchor.time < limit);
        let possible = probe.len().min(before(to) - before(from));
        // The other station's clock may be set soon after this one's, leaving only a short run between the two steps.
        if held.is_some_and(|held| (fit.offset - held).abs() <= USUAL_RANGE)
            && fit.opening_moments >= 2
            && fit.twins >= 3
        {
            return true;
        }
        if fit.twins * 3 < possible * 2 {
            return false;
        }
        // At the very end of a record there is no more proof to be had, and a step is likelier than a double fault.
        let all_there_is = fit.twins >= possible && (probe.len() < PROBE || before(to) == self.second.len());
        match (held, (fit.offset - held.unwrap_or(0)).abs() <= USUAL_RANGE) {
            // Trains are much alike, so hours away one train's changes prove nothing unless they are all there is.
            (_, false) => {
                fit.twins == PROBE && fit.moments >= 5 || held.is_none() && fit.moments >= 4 && self.sparse(fit)
            }
            (Some(_), true) => fit.moments >= 3 || all_there_is && fit.twins >= 2,
            (None, true) => fit.moments >= 3 || fit.offset.abs() <= self.tolerance || all_there_is && self.sparse(fit),
        }
    }

    /// Whether the fit takes in most of a record too short to give more.
    fn sparse(&self, fit: Fit) -> bool {
        fit.twins * 2 > self.first.len().min(self.second.len())
    }
}
