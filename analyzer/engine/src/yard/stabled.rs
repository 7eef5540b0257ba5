//! Running lines that held vehicles before the record began.
//!
//! A track whose first row is a pick-up was down from the start, unless the row of its drop was lost.

use lineclear_model::yard::{Blank, Change};
use lineclear_model::{HOUR, Millis, Text, Time};

use super::course::Spell;
use super::station::{IN_MOTION, Station};
use crate::record::Truth;

/// Few trains that are not stabled stay longer on a line.
const USUAL_STAY: Millis = 6 * HOUR;

/// The tracks of running lines that are believed to have been down until their first rows.
pub fn tracks(station: &Station) -> Vec<Text> {
    let mut believed = Vec::new();
    for line in &station.yard.lines {
        for &track in &line.tracks {
            let witnesses = line.tracks.iter().chain(&station.yard.ignored).filter(|&&other| other != track);
            let picked_up: Vec<Time> = witnesses.flat_map(|&other| stays(station, other)).map(|stay| stay.1).collect();
            let is_believed = |(from, to): (Change, Time)| {
                let borne_out = picked_up.iter().any(|&other| (other - to).abs() <= IN_MOTION);
                runs_in(station, track, from, to).iter().all(|run| {
                    let losing = |blank: &Blank| blank.from < run.until() && run.start.time < blank.to;
                    (borne_out || to - run.until() >= USUAL_STAY) && !station.history.blanks.iter().any(losing)
                })
            };
            believed.extend(stays(station, track).all(is_believed).then_some(track));
        }
    }
    believed
}

/// Each stretch for which a relay is only worked out to have been down, up to the row that shows it.
fn stays(station: &Station, relay: Text) -> impl Iterator<Item = (Change, Time)> {
    let changes = station.history.changes(relay);
    let deduced = changes.iter().enumerate().filter(|(_, from)| from.up == Some(false) && station.is_deduced(from));
    deduced.filter_map(|(place, &from)| Some((from, changes[place..].iter().find(|to| !station.is_deduced(to))?.time)))
}

/// The runs over a neighbour that ended on `track`, and should have dropped it had it been clear.
fn runs_in(station: &Station, track: Text, from: Change, to: Time) -> Vec<Spell> {
    let mut runs = Vec::new();
    for next in station.neighbours(track) {
        let on_the_far_side = |turn: Change| {
            let others = station.neighbours(next.track).iter().filter(|other| other.track != track);
            Truth::any(others.map(|other| station.occupied(other.track).as_of(turn))).is_yes()
        };
        let ends_here = |run: &Spell| {
            next.joined.as_of(run.start) != Truth::No
                && on_the_far_side(run.start)
                && !run.end.is_some_and(on_the_far_side)
        };
        let occupied = station.occupied(next.track);
        runs.extend(occupied.spells_after(from).take_while(|run| run.until() <= to).filter(ends_here));
    }
    runs
}
