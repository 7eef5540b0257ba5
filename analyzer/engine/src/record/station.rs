//! One end's tracks, and the stretches in which they cannot be trusted.

use lineclear_model::{HOUR, Kind, Millis, Noise, Signal, State, Text, Time};
use serde::{Deserialize, Serialize};

use super::Track;

/// How long after an interruption a signal's next row may come and still bear out its old state.
const CONFIRMATION: Millis = 2 * HOUR;

/// A stretch of one station's record, or of one signal or relay of it, that is unknown.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Hole {
    pub from: Time,
    pub to: Option<Time>,
    pub reason: Text,
    pub signal: Option<Signal>,
    pub relay: Option<Text>,
}

impl Hole {
    pub fn new(from: Time, to: Option<Time>, reason: &str) -> Self {
        Self { from, to, reason: Text::new(reason), signal: None, relay: None }
    }
}

#[derive(Debug)]
pub struct Station {
    /// By `Signal as usize`.
    pub tracks: Vec<Track>,
    /// `up` for as long as a spoken entry or an axle count would have been heard.
    pub listening: Track,
    /// The first row, and the last row or the time to which the engine was advanced. Register rows do not count.
    pub span: Option<(Time, Time)>,
    pub holes: Vec<Hole>,
    /// Stretches in which rows may have been lost although the logger did not stop.
    pub interruptions: Vec<Hole>,
    pub silences: Vec<(Time, Time)>,
    pub noise: Vec<Noise>,
    /// Runs of coarsely timed rows, with how far their times may be out.
    pub coarse: Vec<(Time, Time, Millis)>,
}

pub fn is_panel_state(signal: Signal) -> bool {
    signal.holds() && signal != Signal::Logger
}

impl Station {
    pub fn track(&self, signal: Signal) -> &Track {
        &self.tracks[signal as usize]
    }

    /// Marks the interruptions unknown. After one, a signal stays in doubt until its next row, or until the block next
    /// closes; but a two-state signal whose next row is a change must have stood as it was left.
    pub fn apply_interruptions(&mut self, has_relays: bool) {
        self.interruptions.sort_by_key(|hole| hole.from);
        let open = self.interruptions.iter().map(|hole| (hole.from + 1, hole.to.unwrap_or(Time::MAX)));
        let stretches = joined(open.filter(|(from, to)| from < to));
        if stretches.is_empty() {
            return;
        }
        let closed = self.track(Signal::LineClosed).clone();
        for (&signal, track) in Signal::ALL.iter().zip(&mut self.tracks) {
            if !is_panel_state(signal) || track.is_empty() {
                continue;
            }
            let doubted = joined(stretches.iter().map(|&(from, to)| {
                let next = track.after(to - 1).first();
                let two_state = matches!(signal.kind(), Kind::State([_, _]));
                // An arrow that is worked out from two-state relays is borne out as they are.
                // Its flashing is not, since that is remembered from the last train.
                let two_state = two_state || has_relays && !track.at(to - 1).is_some_and(|it| it.is(State::Flashing));
                if two_state && next.is_some_and(|next| next.change && next.time - to <= CONFIRMATION) {
                    return (from, to);
                }
                let closing = closed.first_change_to(State::On, to, Time::MAX).filter(|_| match signal {
                    // Closing puts the arrows out, so it bears out only an arrow that was.
                    Signal::Tgt | Signal::Tcf => track.at(to - 1).is_some_and(|arrow| arrow.is(State::Off)),
                    _ => signal.kind() != Kind::Counter,
                });
                (from, [next.copied(), closing].into_iter().flatten().map(|fact| fact.time).min().unwrap_or(Time::MAX))
            }));
            track.blank(&doubted);
        }
        self.listening.blank(&stretches);
    }

    /// Makes everything unknown from `from`, which lies after the rows so far.
    pub fn forget(&mut self, from: Time) {
        let held = Signal::ALL.iter().zip(&mut self.tracks).filter(|(signal, _)| is_panel_state(**signal));
        for track in held.map(|(_, track)| track).chain([&mut self.listening]) {
            if let Some(last) = track.facts.last().copied().filter(|last| last.known() && last.time < from) {
                track.facts.push(last.unknown_from(from));
            }
        }
    }

    /// Moves everything onto another clock. `corrected` must never run backward.
    pub fn correct(&mut self, corrected: impl Fn(Time) -> Time) {
        for track in self.tracks.iter_mut().chain([&mut self.listening]) {
            // A register is written from the station's own clock, not the logger's.
            for fact in track.facts.iter_mut().filter(|fact| fact.signal != Signal::Register) {
                fact.time = corrected(fact.time);
            }
        }
        for hole in self.holes.iter_mut().chain(&mut self.interruptions) {
            (hole.from, hole.to) = (corrected(hole.from), hole.to.map(&corrected));
        }
        let spans = self.span.iter_mut().chain(&mut self.silences).map(|(from, to)| (from, to));
        let spans = spans.chain(self.noise.iter_mut().map(|noise| (&mut noise.from, &mut noise.to)));
        for (from, to) in spans.chain(self.coarse.iter_mut().map(|(from, to, _)| (from, to))) {
            (*from, *to) = (corrected(*from), corrected(*to));
        }
    }
}

/// Stretches in order of their starts, with those that touch made one.
pub fn joined(stretches: impl IntoIterator<Item = (Time, Time)>) -> Vec<(Time, Time)> {
    let mut joined: Vec<(Time, Time)> = Vec::new();
    for (from, to) in stretches {
        match joined.last_mut() {
            Some((_, last)) if from <= *last => *last = to.max(*last),
            _ => joined.push((from, to)),
        }
    }
    joined
}
