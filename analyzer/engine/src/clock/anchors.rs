//! Changes that both ends of a section see within a moment of each other.

use lineclear_model::{End, Signal, State, Time};

use crate::record::Station;

/// A change, with a key that is the same for its twin at the other end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Anchor {
    pub time: Time,
    pub key: u8,
}

/// How many keys there are: four sources of four states.
pub const KEYS: usize = 16;

/// Each end's anchors in time order, of the kinds that both ends record.
pub fn anchors(stations: &[Station; 2]) -> [Vec<Anchor>; 2] {
    let occupancy = |station: &Station| {
        if station.track(Signal::AxleSection).is_empty() { Signal::LineFree } else { Signal::AxleSection }
    };
    let twins = [
        stations.each_ref().map(occupancy),
        [Signal::Tgt, Signal::Tcf],
        [Signal::Tcf, Signal::Tgt],
        [Signal::LineClosed; 2],
    ];
    let shared =
        |twin: &[Signal; 2]| stations.iter().zip(twin).all(|(station, &signal)| !station.track(signal).is_empty());
    End::BOTH.map(|end| {
        let mut anchors = Vec::new();
        for (source, twin) in (0..).zip(&twins).filter(|(_, twin)| shared(twin)) {
            anchors.extend(stations[end as usize].track(twin[end as usize]).changes().map(|fact| {
                let state = match fact.value.state() {
                    Some(State::Green | State::Clear) => 0,
                    Some(State::Red | State::Occupied) => 1,
                    Some(State::Off) => 2,
                    _ => 3,
                };
                Anchor { time: fact.time, key: source * 4 + state }
            }));
        }
        anchors.sort_by_key(|anchor| anchor.time);
        anchors
    })
}
