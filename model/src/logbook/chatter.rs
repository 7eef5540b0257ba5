//! An act takes time. Changes that follow each other too fast to be acts are read as one change, or as none.

use std::borrow::Cow;

use super::{Noise, RelayStep};
use crate::State::*;
use crate::{End, Event, Kind, Millis, Precision, SECOND, Signal, Text, Time};

/// A contact that changes again within this is bouncing.
pub const BOUNCE: Millis = 100;
/// The shortest press of a button, and the shortest flash of a lamp or an aspect.
const SHORTEST_PRESS: Millis = 70;
/// The shortest time in which a hand moves a key or a control and moves it back.
const SHORTEST_MOVE: Millis = 300;
/// No vehicle passes over a track circuit in less than this.
const SHORTEST_RUN: Millis = 1_200;

/// A row of something with two states.
#[derive(Clone, Copy)]
struct Edge {
    source: usize,
    time: Time,
    /// `None` where the row is no plain change, and so ends any chatter.
    high: Option<bool>,
    /// A next row sooner than this belongs to the same chatter.
    within: Millis,
    /// Chatter that comes to nothing and is shorter than this did not happen.
    shortest: Millis,
}

#[derive(Default)]
struct Source {
    before: Option<bool>,
    chatter: Vec<(usize, Edge)>,
}

/// What was left out of one spell of chatter.
struct Quieted {
    first: usize,
    from: Time,
    to: Time,
    rows: usize,
    reason: &'static str,
}

/// The places of the rows to leave out, in order. Chatter that ends in a new state is a change at its first row.
fn quiet(edges: impl Iterator<Item = (usize, Edge, Option<bool>)>, sources: usize) -> (Vec<usize>, Vec<Quieted>) {
    let (mut dropped, mut quieted) = (Vec::new(), Vec::new());
    let mut close = |source: &mut Source| {
        if let [(first, start), .., (_, stop)] = source.chatter[..] {
            let is_pulse = start.high != stop.high;
            let vanishes = is_pulse && stop.time - start.time < start.shortest && source.before == stop.high;
            let spare = match (vanishes, is_pulse) {
                (true, _) => &source.chatter[..],
                (false, true) => &source.chatter[1..source.chatter.len() - 1],
                (false, false) => &source.chatter[1..],
            };
            if let (Some((_, from)), Some((_, to))) = (spare.first(), spare.last()) {
                dropped.extend(spare.iter().map(|&(place, _)| place));
                let reason = if vanishes || to.time - from.time > 3 * BOUNCE { "short-pulse" } else { "bounce" };
                quieted.push(Quieted { first, from: from.time, to: to.time, rows: spare.len(), reason });
            }
        }
        if let Some((_, last)) = source.chatter.last() {
            source.before = last.high;
        }
        source.chatter.clear();
    };
    let mut sources: Vec<Source> = (0..sources).map(|_| Source::default()).collect();
    for (place, edge, standing) in edges {
        let source = &mut sources[edge.source];
        if edge.high.is_none() || source.chatter.last().is_some_and(|(_, last)| edge.time - last.time >= last.within) {
            close(source);
        }
        match edge.high {
            Some(_) => source.chatter.push((place, edge)),
            None => source.before = standing,
        }
    }
    sources.iter_mut().for_each(close);
    dropped.sort_unstable();
    quieted.sort_by_key(|quieted| quieted.first);
    (dropped, quieted)
}

fn leave_out<T>(rows: &mut Vec<T>, places: &[usize]) {
    let (mut places, mut place) = (places.iter().peekable(), 0);
    rows.retain(|_| {
        place += 1;
        places.next_if(|&&next| next == place - 1).is_none()
    });
}

/// Takes contact bounce out of one end's relay rows. A lone pulse stays, however short: what it means depends on the relay.
pub(super) fn without_bounce(end: End, relays: &[Text], rows: &mut Vec<RelayStep>) -> Vec<Noise> {
    let edges = rows.iter().enumerate().map(|(place, row)| {
        let within = if row.precision == Precision::Minute { 0 } else { BOUNCE };
        let high = row.up.filter(|_| !row.starting);
        (place, Edge { source: row.relay, time: row.time, high, within, shortest: 0 }, row.up)
    });
    let (dropped, quieted) = quiet(edges, relays.len());
    let noise = |Quieted { first, from, to, rows: count, reason }| Noise {
        end,
        from,
        to,
        rows: count,
        relay: Some(relays[rows[first].relay]),
        signal: None,
        reason,
    };
    let noise = quieted.into_iter().map(noise).collect();
    leave_out(rows, &dropped);
    noise
}

/// How soon a next row is chatter, and how long an act takes at least.
fn pace(signal: Signal, precision: Precision) -> (Millis, Millis) {
    let Kind::State(&[state, _]) = signal.kind() else { return (0, 0) };
    let counted = matches!(signal, Signal::CancelCounterRelay | Signal::ResetCounterRelay);
    // A short drop of the block section is a finding of its own.
    let block_section =
        matches!(signal, Signal::AxleSection | Signal::LineFree | Signal::AxleChannel1 | Signal::AxleChannel2);
    match (state, precision) {
        (Up, _) | (_, Precision::Minute) => (0, 0),
        _ if block_section || counted => (BOUNCE, 0),
        (Clear, _) => (SHORTEST_RUN, SHORTEST_RUN),
        (Pressed | On | Danger, Precision::Second) => (0, 0),
        (Pressed | On | Danger, _) => (BOUNCE, SHORTEST_PRESS),
        // Bounce may fall on both sides of a whole second.
        (_, Precision::Second) => (SECOND + 1, SECOND + 1),
        _ => (SHORTEST_MOVE, SHORTEST_MOVE),
    }
}

/// Takes out of `events`, which are in time order at each end, the changes too short to be an act, and says which.
pub fn steady(events: &mut Cow<[Event]>) -> Vec<Noise> {
    let paces: Vec<_> = Signal::ALL
        .iter()
        .map(|&signal| [Precision::Millisecond, Precision::Second, Precision::Minute].map(|tick| pace(signal, tick)))
        .collect();
    let source = |event: &Event| 2 * event.signal as usize + event.end as usize;
    // Most records have no such change, and one quick pass shows it.
    let mut quiet_from = vec![Time::MIN; 2 * paces.len()];
    let mut chatters = vec![false; quiet_from.len()];
    for event in events.iter() {
        let next = event.time + paces[event.signal as usize][event.precision() as usize].0;
        chatters[source(event)] |= event.time < std::mem::replace(&mut quiet_from[source(event)], next);
    }
    if !chatters.contains(&true) {
        return Vec::new();
    }
    let mut started = [Time::MIN; 2];
    let edges = events.iter().enumerate().filter_map(|(place, event)| {
        if event.signal == Signal::Logger {
            started[event.end as usize] = event.time;
        }
        let (Kind::State(&[first, _]), true) = (event.signal.kind(), chatters[source(event)]) else { return None };
        let (within, shortest) = paces[event.signal as usize][event.precision() as usize];
        let standing = event.value.state().map(|state| state == first);
        let high = standing.filter(|_| !event.starting() && event.time != started[event.end as usize]);
        Some((place, Edge { source: source(event), time: event.time, high, within, shortest }, standing))
    });
    let (dropped, quieted) = quiet(edges, chatters.len());
    let noise = |Quieted { first, from, to, rows, reason }| {
        let Event { end, signal, .. } = events[first];
        Noise { end, from, to, rows, relay: None, signal: Some(signal), reason }
    };
    let noise = quieted.into_iter().map(noise).collect();
    if !dropped.is_empty() {
        leave_out(events.to_mut(), &dropped);
    }
    noise
}
