//! How long points take to throw.

use std::collections::BTreeMap;

use lineclear_model::words::counted;
use lineclear_model::yard::{History, Lie, Point};
use lineclear_model::{MINUTE, Millis, Text, Time};

use super::Stretches;

/// A point that is without detection for this long has failed, and that is no throw.
const FAILED: Millis = 2 * MINUTE;
/// A shorter loss of detection is a contact's bounce.
const BOUNCE: Millis = 100;
/// A median of fewer throws is not compared.
const FEWEST_THROWS: usize = 3;
/// In per cent: of a point's own earlier time, and of the usual time at its station.
const SLOWING: Millis = 120;
const SLOW: Millis = 150;

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PointHealth {
    pub station: Text,
    pub number: Text,
    /// The relays that detect it.
    pub relays: Vec<Text>,
    /// The median throw of each stretch.
    pub medians: Vec<Option<Millis>>,
    pub throws: usize,
    /// When the longest throw began, and its length.
    pub longest: Option<(Time, Millis)>,
    /// How often it was without detection for two minutes or more.
    pub failures: usize,
    /// How often its detection dropped for less, and came back on the same side.
    pub drops: usize,
    /// How much longer it takes than it did, and than the station's other points, in per cent, where that is much.
    slowing: Option<Millis>,
    slow: Option<Millis>,
}

impl PointHealth {
    pub(super) fn badness(&self) -> (Option<Millis>, usize, usize, Option<Millis>) {
        (self.slowing.max(self.slow), self.failures, self.drops, self.medians.iter().rev().find_map(|&it| it))
    }

    /// What is wrong with it, in words. Empty if nothing is.
    pub fn remark(&self) -> String {
        let remarks = [
            self.slowing.map(|share| format!("Takes {share}% longer than it did.")),
            self.slow.map(|share| format!("Takes {share}% longer than is usual here.")),
            (self.failures > 0).then(|| format!("{}.", counted(self.failures as u64, "failure"))),
            (self.drops > 0).then(|| format!("{} of detection.", counted(self.drops as u64, "drop"))),
        ];
        Vec::from_iter(remarks.into_iter().flatten()).join(" ")
    }
}

#[derive(Default)]
struct Record {
    relays: Vec<Text>,
    /// In each stretch: when each throw began, and its length.
    throws: Vec<Vec<(Time, Millis)>>,
    failures: usize,
    drops: usize,
}

/// One station's points.
#[derive(Default)]
pub(super) struct Tally {
    points: BTreeMap<&'static str, Record>,
    grain: Millis,
}

/// Each time that a point was seen to lose its detection, and was known to be without it for a length of time: when, how
/// long, and whether it was then detected the other way. That is `None` if its coming back was not seen.
fn losses(history: &History, point: &Point) -> Vec<(Time, Millis, Option<bool>)> {
    let of = |(side, lie)| point.relay(lie).into_iter().flat_map(|it| history.changes(it)).map(move |it| (*it, side));
    let mut changes: Vec<_> = Lie::BOTH.into_iter().enumerate().flat_map(of).collect();
    changes.sort_by_key(|(change, _)| (change.time, change.step));
    let (mut up, mut lost, mut losses) = ([None; 2], None::<(Time, usize)>, Vec::new());
    for (change, side) in changes {
        if let Some((since, left)) = lost.take() {
            losses.push((since, change.time - since, change.seen.then_some(side != left)));
        }
        up[side] = change.up;
        lost = (change.seen && up == [Some(false); 2]).then_some((change.time, side));
    }
    losses.extend(lost.zip(history.span).map(|((since, _), (_, end))| (since, end - since, None)));
    losses
}

fn median(lengths: impl Iterator<Item = Millis>) -> Option<Millis> {
    let mut lengths = Vec::from_iter(lengths);
    lengths.sort_unstable();
    Some(lengths.get(lengths.len() / 2)?.midpoint(lengths[(lengths.len() - 1) / 2]))
}

impl Tally {
    pub fn add(&mut self, history: &History, stretches: Stretches) {
        self.grain = self.grain.max(history.grain);
        for point in &history.yard.points {
            let record = self.points.entry(point.number.as_str()).or_default();
            record.relays = point.normal.into_iter().chain(point.reverse).collect();
            record.throws.resize(stretches.count(), Vec::new());
            for (since, length, went_over) in losses(history, point) {
                let Some(stretch) = stretches.of(since) else { continue };
                match went_over {
                    _ if length >= FAILED => record.failures += usize::from(stretch > 0),
                    Some(true) => record.throws[stretch].push((since, length)),
                    Some(false) => record.drops += usize::from(stretch > 0 && length >= BOUNCE),
                    None => {}
                }
            }
        }
    }

    pub fn finish(self, station: Text) -> Vec<PointHealth> {
        let usual = |throws: &Vec<(Time, Millis)>| median(throws.iter().map(|throw| throw.1));
        let telling = |throws: &Vec<_>| usual(throws).filter(|_| throws.len() >= FEWEST_THROWS);
        let latest = |record: &Record| record.throws.iter().skip(1).rev().find_map(telling);
        let of_station = median(self.points.values().filter_map(latest));
        // A logger of whole seconds makes one length look a second longer than another.
        let excess = |now: Option<Millis>, then: Option<Millis>, limit| {
            let (now, then) = (now?, then.filter(|&then| then > 0)?);
            (now * 100 >= then * limit && now - then > self.grain).then_some(now * 100 / then - 100)
        };
        let health = |(number, record): (&&str, &Record)| {
            let counted = || record.throws.iter().skip(1).flatten().copied();
            PointHealth {
                station,
                number: Text::new(number),
                relays: record.relays.clone(),
                medians: record.throws.iter().map(usual).collect(),
                throws: counted().count(),
                longest: counted().max_by_key(|throw| throw.1),
                failures: record.failures,
                drops: record.drops,
                slowing: excess(latest(record), record.throws.iter().find_map(telling), SLOWING),
                slow: excess(latest(record), of_station, SLOW),
            }
        };
        self.points.iter().map(health).collect()
    }
}
