//! Finds the tracks by which trains come and go, and the block section that each leads to.

use lineclear_model::{Layout, Line, MINUTE, Millis, Section, Signal, Text};

use super::log::Log;
use super::{Plan, naming};

/// A block section's relay moves within this of a train's being on the end track.
const NEAR: Millis = MINUTE;
/// For so many of its trains in a hundred, if the track leads to that section.
const LEAST_SHARE: usize = 60;
/// Traffic the other way below this share, in per cent, is shunting, and does not make the line a single one.
const LEAST_AGAINST: usize = 10;

pub struct End {
    pub track: usize,
    pub section: Option<Text>,
    pub receives: bool,
    pub sends: bool,
}

/// An end is a track on which most trains appear or vanish. Unless a section's relays move with it, it must be busy
/// too, since an engine also vanishes into a siding that is not logged.
pub fn find(plan: &Plan, log: &Log, sections: &Layout, doubts: &mut Vec<String>) -> Vec<End> {
    let runs = plan.runs;
    let trains = |track: usize| runs.unseen[track].iter().map(Vec::len).sum::<usize>();
    let mut used = vec![0; runs.neighbours.len()];
    runs.occupations.iter().for_each(|occupation| used[occupation.track] += 1);
    let outer: Vec<usize> = (0..used.len()).filter(|&track| 2 * trains(track) > used[track]).collect();
    let busiest = outer.iter().map(|&track| trains(track)).max().unwrap_or(0);
    let mut ends = Vec::new();
    for track in outer {
        let section = section_of(plan, log, sections, track);
        let plain = !plan.has_points(track) && runs.neighbours[track].len() == 1;
        if section.is_none() && 2 * trains(track) < busiest || !plain && 3 * trains(track) < 2 * busiest {
            continue;
        }
        let [receives, sends] = match section {
            Some(section) if section.line == Line::Single => [true; 2],
            _ => runs.unseen[track].each_ref().map(|these| 100 * these.len() >= LEAST_AGAINST * trains(track)),
        };
        ends.push(End { track, section: section.map(|section| section.id), receives, sends });
    }
    let unmatched = ends.iter().filter(|end| end.section.is_none()).map(|end| plan.name(end.track));
    doubts.extend(naming("Trains come or go by these tracks, and no block section's relays move with them", unmatched));
    ends
}

fn section_of<'a>(plan: &Plan, log: &Log, sections: &'a Layout, track: usize) -> Option<&'a Section> {
    let trains: Vec<_> = plan.runs.unseen[track].iter().flatten().map(|&place| &plan.runs.occupations[place]).collect();
    let share = |section: &Section| {
        let wiring = section.wiring(section.end_of(plan.named.code.as_str())?);
        let shows_trains = |relay: &&Text| wiring.signals_of(**relay).any(|signal| signal == Signal::AxleSection);
        let changes = log.changes(*wiring.relays().iter().find(shows_trains)?);
        let moves = |from, to| {
            let next = changes.partition_point(|change| change.at.time < from - NEAR);
            changes[next..].iter().take_while(|change| change.at.time <= to + NEAR).any(|change| change.seen)
        };
        let with = trains.iter().filter(|train| moves(train.dropped.time, train.cleared.time)).count();
        Some(100 * with / trains.len().max(1)).filter(|&share| share >= LEAST_SHARE)
    };
    let shares = sections.sections.iter().rev().filter_map(|section| Some((share(section)?, section)));
    shares.max_by_key(|&(share, _)| share).map(|(_, section)| section)
}
