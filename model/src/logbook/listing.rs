//! Finds where a logger listed its relays as they stood, as it does at a restart or on request.

use std::cmp::Reverse;

use super::RelayStep;
use crate::{Millis, SECOND};

/// A list is written at one instant, or a row after another with no longer pause than the second of these.
/// With each is how many rows that cannot be changes prove a list, where it takes in most of the relays met so far.
const PACES: [(Millis, usize); 2] = [(0, 2), (SECOND, 4)];
/// So many rows that repeat a state prove a list, however many relays it leaves out.
const MANY_REPEATS: usize = 7;
/// So many relays that are first heard of together are a list too.
const MANY_NEW: usize = 5;

pub struct Listing {
    /// Places in the run, in order.
    pub rows: Vec<usize>,
    /// Whether it finds a relay in another state than its last row left it in.
    pub finds_changes: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Shows {
    Change,
    Repeat,
    First,
    /// It is already known to be no change.
    Nothing,
}

/// The lists among one run's rows, in time order.
pub fn find(run: &[RelayStep], relays: usize) -> Vec<Listing> {
    let mut states: Vec<Option<Option<bool>>> = vec![None; relays];
    let mut shown = Vec::with_capacity(run.len());
    // Where each relay is first met.
    let mut met = Vec::new();
    for (place, row) in run.iter().enumerate() {
        let before = states[row.relay].replace(row.up);
        met.extend(before.is_none().then_some(place));
        shown.push(match before {
            _ if row.starting || row.up.is_none() => Shows::Nothing,
            None => Shows::First,
            Some(before) if before == row.up => Shows::Repeat,
            Some(_) => Shows::Change,
        });
    }
    let mut listings: Vec<Listing> = Vec::new();
    let mut done = 0;
    for place in (0..run.len()).filter(|&place| matches!(shown[place], Shows::Repeat | Shows::First)) {
        if place < done {
            continue;
        }
        let found = PACES.into_iter().rev().filter_map(|(pause, proof)| {
            // Rows that share only a minute may lie far apart.
            let close =
                |[one, next]: &&[RelayStep; 2]| next.time - one.time <= pause && next.precision.doubt() <= SECOND;
            let reach = 2 * relays;
            let from = place - run[done..=place].array_windows().rev().take(reach).take_while(close).count();
            let to = place + 1 + run[place..].array_windows().take(reach).take_while(close).count();
            listing(run, &shown, from..to, met.partition_point(|&first| first < from), proof, pause)
        });
        // The shorter pause is right unless it leaves out rows that repeat a state.
        let repeats = |listing: &Listing| listing.rows.iter().filter(|&&row| shown[row] == Shows::Repeat).count();
        if let Some(listing) = found.max_by_key(repeats) {
            done = listing.rows[listing.rows.len() - 1] + 1;
            listings.push(listing);
        }
    }
    listings
}

/// The list that a group of rows is, if it is one. `known` relays were met before it.
fn listing(
    run: &[RelayStep],
    shown: &[Shows],
    group: std::ops::Range<usize>,
    known: usize,
    proof: usize,
    pause: Millis,
) -> Option<Listing> {
    if group.len() < 3 {
        return None;
    }
    // Where a relay has several rows, the last that repeats its state is the list's. An earlier one shows a lost row.
    let mut rows: Vec<usize> = group.filter(|&row| shown[row] != Shows::Nothing).collect();
    rows.sort_by_key(|&row| (run[row].relay, Reverse((shown[row] == Shows::Repeat).then_some(row)), row));
    // Unless it was asked for twice over.
    let listed_again = |&&[one, next]: &&[usize; 2]| run[one].relay == run[next].relay && shown[next] != Shows::Change;
    if rows.array_windows().filter(listed_again).count() >= MANY_NEW {
        rows.retain(|&row| shown[row] != Shows::Change);
    } else {
        rows.dedup_by_key(|row| run[*row].relay);
    }
    rows.sort_unstable();
    let count = |wanted| rows.iter().filter(|&&row| shown[row] == wanted).count();
    let (repeats, new, changes) = (count(Shows::Repeat), count(Shows::First), count(Shows::Change));
    let takes_in_most = rows.len() >= 3 && 4 * (repeats + changes) >= 3 * known;
    let many_new = new >= if pause == 0 { MANY_NEW } else { 2 * MANY_NEW };
    let proved = repeats >= MANY_REPEATS || takes_in_most && (repeats >= proof || many_new);
    proved.then_some(Listing { rows, finds_changes: changes > 0 })
}
