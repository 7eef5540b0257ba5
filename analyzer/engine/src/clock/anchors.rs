//! Changes that both ends of a section see within a moment of each other.

use lineclear_model::{End, Signal, State, Time};

use crate::record::Station;

/// What changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Source {
    Occupancy,
    OutwardArrow,
    InwardArrow,
    LineClosed,
    Tol,
}

/// A change, whose twin at the other end has the same source and state.
#[derive(Clone, Copy, Debug)]
pub struct Anchor {
    pub time: Time,
    source: Source,
    state: State,
}

/// How many keys there are: five sources of four states.
pub const KEYS: usize = 20;

impl Anchor {
    pub fn key(&self) -> usize {
        let state = match self.state {
            State::Green | State::Clear => 0,
            State::Red | State::Occupied => 1,
            State::Off => 2,
            _ => 3,
        };
        self.source as usize * 4 + state
    }

    pub fn is_arrow(&self) -> bool {
        matches!(self.source, Source::OutwardArrow | Source::InwardArrow)
    }

    pub fn is_occupancy(&self) -> bool {
        self.source == Source::Occupancy
    }

    fn is_closing(&self) -> bool {
        self.state == if self.is_arrow() || self.source == Source::Tol { State::Off } else { State::On }
    }
}

/// Each end's anchors in time order, of the kinds that both ends record.
/// Closing counts only where the ends close `together`, which handle instruments, turned one after the other, do not.
pub fn anchors(stations: &[Station; 2], together: bool) -> [Vec<Anchor>; 2] {
    let occupancy = |station: &Station| {
        if station.track(Signal::AxleSection).is_empty() { Signal::LineFree } else { Signal::AxleSection }
    };
    let twins = [
        (Source::Occupancy, stations.each_ref().map(occupancy)),
        (Source::OutwardArrow, [Signal::Tgt, Signal::Tcf]),
        (Source::InwardArrow, [Signal::Tcf, Signal::Tgt]),
        (Source::LineClosed, [Signal::LineClosed; 2]),
        (Source::Tol, [Signal::Tol; 2]),
    ];
    let shared =
        |twin: &[Signal; 2]| stations.iter().zip(twin).all(|(station, &signal)| !station.track(signal).is_empty());
    End::BOTH.map(|end| {
        let mut anchors = Vec::new();
        for &(source, twin) in twins.iter().filter(|(_, twin)| shared(twin)) {
            let changes = stations[end as usize].track(twin[end as usize]).changes();
            let all = changes.filter_map(|fact| Some(Anchor { time: fact.time, source, state: fact.value.state()? }));
            anchors.extend(all.filter(|anchor| together || !anchor.is_closing()));
        }
        anchors.sort_by_key(|anchor| anchor.time);
        anchors
    })
}
