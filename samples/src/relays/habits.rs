//! What real contacts and loggers do to a record.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use lineclear_model::{MINUTE, Millis, SECOND, Time};

use super::station::{Contact, Happening, Seen};
use crate::dice::Dice;
use crate::timetable::DAY;

/// Something untidy that a station's data logger does. All but the clocks and the grid show only in a record of relays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LoggerHabit {
    /// One change in ten bounces for 15 to 50 ms.
    Bounce,
    /// A track drops, or picks up under a train, for less than a second.
    ShortDrops,
    /// The logger lists every relay as it stands.
    Listings,
    /// It loses every row for some seconds or minutes.
    LostBursts,
    /// It stops for some seconds or minutes without saying so, and then lists every relay.
    Restarts,
    /// Most stations' clocks gain, and are set back near 16:00 each day.
    ClocksSetBack,
    /// Most stations' clocks lose, and are set forward near 16:00 each day.
    ClocksSetForward,
    /// Times lie on a grid of 1/64 s.
    Grid,
}

/// One step of that grid, to the nearest millisecond.
const TICK: Millis = 16;
const BOUNCING_SHARE: f64 = 0.1;
/// A contact is left alone if it truly moves within this.
const STEADY: Millis = 2 * SECOND;
const SHORT_DROPS_A_DAY: f64 = 3.0;
const LISTINGS_A_DAY: f64 = 12.0;
const BURSTS_A_DAY: f64 = 8.0;
const RESTARTS_A_DAY: f64 = 6.0;
const LONGEST_SILENCE: Millis = 4 * MINUTE;

impl LoggerHabit {
    pub const ALL: &'static [Self] = &[
        Self::Bounce,
        Self::ShortDrops,
        Self::Listings,
        Self::LostBursts,
        Self::Restarts,
        Self::ClocksSetBack,
        Self::ClocksSetForward,
        Self::Grid,
    ];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bounce => "bounce",
            Self::ShortDrops => "short-drops",
            Self::Listings => "listings",
            Self::LostBursts => "lost-bursts",
            Self::Restarts => "restarts",
            Self::ClocksSetBack => "clocks-set-back",
            Self::ClocksSetForward => "clocks-set-forward",
            Self::Grid => "grid",
        }
    }

    pub(crate) fn needs_relays(self) -> bool {
        !matches!(self, Self::ClocksSetBack | Self::ClocksSetForward | Self::Grid)
    }

    /// Adds to `due`, which is all that happens in `stretch` in time order. `contacts` stand as at its start.
    pub(super) fn add_happenings(
        self,
        due: &mut Vec<(Time, Happening)>,
        stretch: &Range<Time>,
        contacts: &[Contact],
        dice: &mut Dice,
    ) {
        match self {
            Self::Bounce => bounce(due, stretch, contacts.len(), dice),
            Self::ShortDrops => short_drops(due, stretch, contacts, dice),
            Self::Listings => {
                for time in moments(stretch, LISTINGS_A_DAY, dice) {
                    let pace = dice.pick(&[0, TICK]);
                    due.extend(
                        (0..contacts.len()).map(|place| (time + pace * place as Millis, Happening::Lists(place))),
                    );
                }
            }
            Self::Restarts => {
                for time in moments(stretch, RESTARTS_A_DAY, dice) {
                    due.push((time, Happening::Stops { says_so: false }));
                    due.push((time + silence(dice), Happening::Starts { says_so: false }));
                }
            }
            Self::LostBursts | Self::ClocksSetBack | Self::ClocksSetForward | Self::Grid => {}
        }
    }
}

/// Moments at this rate, each early enough for what it begins to be over within `stretch`.
fn moments(stretch: &Range<Time>, a_day: f64, dice: &mut Dice) -> Vec<Time> {
    let room = (stretch.end - stretch.start - LONGEST_SILENCE - MINUTE).max(0) as f64;
    let count = (a_day * room / DAY as f64 + dice.fraction()) as usize;
    (0..count).map(|_| stretch.start + (room * dice.fraction()) as Millis).collect()
}

fn silence(dice: &mut Dice) -> Millis {
    dice.seconds(5.0, (LONGEST_SILENCE / SECOND) as f64)
}

fn bounce(due: &mut Vec<(Time, Happening)>, stretch: &Range<Time>, contacts: usize, dice: &mut Dice) {
    let mut next_move = vec![stretch.end; contacts];
    for at in (0..due.len()).rev() {
        let (time, Happening::Moves(place, up)) = due[at] else { continue };
        let has_room = std::mem::replace(&mut next_move[place], time) - time > 200;
        if has_room && dice.chance(BOUNCING_SHARE) {
            let back = time + dice.seconds(0.015, 0.05);
            due.extend([
                (back, Happening::Moves(place, !up)),
                (back + dice.seconds(0.015, 0.05), Happening::Moves(place, up)),
            ]);
        }
    }
}

fn short_drops(due: &mut Vec<(Time, Happening)>, stretch: &Range<Time>, contacts: &[Contact], dice: &mut Dice) {
    let is_track = |contact: &Contact| contact.name.contains("TPR");
    for (track, contact) in contacts.iter().enumerate().filter(|(_, contact)| is_track(contact)) {
        let own = |&(time, what): &(Time, Happening)| match what {
            Happening::Moves(place, up) if place == track => Some((time, up)),
            _ => None,
        };
        let mut moves: Vec<_> = due.iter().filter_map(own).collect();
        // Chance alone would seldom pick the half minute that a train is on it.
        let mut times = moments(stretch, SHORT_DROPS_A_DAY, dice);
        for &(dropped, _) in moves.iter().filter(|&&(_, up)| !up) {
            times.extend(dice.chance(0.05).then(|| dropped + dice.seconds(3.0, 12.0)));
        }
        // Two close together would be bobbing, which is a fault and no habit.
        times.sort();
        times.dedup_by(|next, last| *next - *last < 15 * SECOND);
        for time in times {
            if time + STEADY < stretch.end && moves.iter().all(|&(moved, _)| (moved - time).abs() > STEADY) {
                let up = moves
                    .iter()
                    .filter(|moved| moved.0 < time)
                    .max_by_key(|moved| moved.0)
                    .map_or(contact.up, |moved| moved.1);
                let blink = [(time, !up), (time + dice.seconds(0.1, 0.9), up)];
                moves.extend(blink);
                due.extend(blink.map(|(time, up)| (time, Happening::Moves(track, up))));
            }
        }
    }
}

fn relay_of(seen: &Seen) -> Option<usize> {
    match seen.what {
        Happening::Moves(place, _) | Happening::Lists(place) => Some(place),
        Happening::Stops { .. } | Happening::Starts { .. } => None,
    }
}

/// Relays of the link that a layout may have no use for.
const SELDOM_WIRED: [&str; 3] = ["TGTXR", "TCFXR", "ASGNCPR"];

/// Loses only what leaves a trace, since no audit could know of the rest: in each section that loses rows, a wired
/// relay's next row must repeat its last.
pub(super) fn lose_bursts(seen: &mut Vec<Seen>, stretch: &Range<Time>, contacts: &[Contact], dice: &mut Dice) {
    for _ in moments(stretch, BURSTS_A_DAY, dice) {
        // It begins at a row, or most would fall on an idle line.
        let first = (seen.len() as f64 * dice.fraction()) as usize;
        let Some(until) = seen.get(first).map(|first| first.time + silence(dice)) else { return };
        let lost = first..seen.partition_point(|seen| seen.time < until).max(first);
        let mut changes: BTreeMap<usize, usize> = BTreeMap::new();
        seen[lost.clone()].iter().filter_map(relay_of).for_each(|place| *changes.entry(place).or_default() += 1);
        let nearest = |rows: &mut dyn Iterator<Item = &Seen>, place| {
            rows.map_while(|seen| Some((relay_of(seen)?, seen.up))).find(|row| row.0 == place)
        };
        let around =
            |place| nearest(&mut seen[..first].iter().rev(), place).zip(nearest(&mut seen[lost.end..].iter(), place));
        let racks = |places: &mut dyn Iterator<Item = &usize>| -> BTreeSet<_> {
            places.map(|&place| contacts[place].rack).collect()
        };
        let odd: Vec<_> = changes.iter().filter(|(_, count)| *count % 2 == 1).map(|(&place, _)| place).collect();
        let only_changes = seen[lost.clone()].iter().all(|seen| matches!(seen.what, Happening::Moves(..)));
        let all_show = odd.iter().all(|&place| around(place).is_some_and(|(before, after)| before == after));
        let is_wired = |&&place: &&usize| !SELDOM_WIRED.iter().any(|name| contacts[place].name.contains(name));
        if only_changes && all_show && racks(&mut odd.iter().filter(is_wired)) == racks(&mut changes.keys()) {
            seen.drain(lost);
        }
    }
}

/// Here too a loss must leave a trace, so the relay's changes on either side of it are kept.
pub(super) fn lose_singly(seen: &mut Vec<Seen>, share: f64, contacts: usize, dice: &mut Dice) {
    if share == 0.0 {
        return;
    }
    // By relay: its last row, if that is a change that may be lost, and the state that it gave.
    let mut last: Vec<(Option<usize>, Option<bool>)> = vec![(None, None); contacts];
    let mut lost = vec![false; seen.len()];
    for (at, row) in seen.iter().enumerate() {
        let Some(place) = relay_of(row) else {
            last.fill((None, None));
            continue;
        };
        let (candidate, was) = last[place];
        let changed = matches!(row.what, Happening::Moves(..)) && was == Some(!row.up);
        let loses = candidate.filter(|_| changed && dice.chance(share));
        loses.into_iter().for_each(|candidate| lost[candidate] = true);
        last[place] = ((changed && loses.is_none()).then_some(at), Some(row.up));
    }
    let mut lost = lost.into_iter();
    seen.retain(|_| lost.next() == Some(false));
}
