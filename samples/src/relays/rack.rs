//! The relays of one section at one station, and how they follow the panel.

use lineclear_model::Signal::*;
use lineclear_model::State::*;
use lineclear_model::{End, Event, Instrument, Line, Millis, SECOND, Signal, State, Time, Value};

use super::names::{COUNTERS, ONE_TO_A_PANEL, OWN, USUAL};
use super::station::StationLogger;
use crate::panel::event;
use crate::working::Block;

/// A way in which one station's relays differ from another's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RelayOption {
    /// The relays of the link are logged: TGTXR, TCFXR, TGTYR, ASGNCPR, BIPR1 and BIPR2, or a Daido instrument's TGTR and TCFR.
    Link,
    /// A cancellation drops BTSR only at the receiver.
    OneBtsrDrops,
    /// The Line Closed, Line Free and SNOEK lamps have no relays of their own.
    NoLamps,
    /// The reset buttons are logged, and a relay pulses as each counter steps.
    Counters,
    /// Handle instruments are Daido's.
    Daido,
}

impl RelayOption {
    pub const ALL: &'static [Self] = &[Self::Link, Self::OneBtsrDrops, Self::NoLamps, Self::Counters, Self::Daido];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Link => "link",
            Self::OneBtsrDrops => "one-btsr-drops",
            Self::NoLamps => "no-lamps",
            Self::Counters => "counters",
            Self::Daido => "daido",
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Make {
    Panel,
    Daido,
    /// An instrument that no preset knows.
    Other,
}

/// How long the link takes to repeat a relay at the other station.
const LINK_LAG: Millis = 400;
const TRACK_TO_TRACK: Millis = 4 * SECOND;
const COUNTER_PULSE: Millis = 300;
/// A counter's step of one, in tenths.
const WHOLE_STEP: u32 = 10;

pub struct Relay {
    pub usual: &'static str,
    /// Its place in the station's logger.
    pub place: usize,
    up: bool,
}

pub struct Rack {
    pub make: Make,
    pub prefix: String,
    pub relays: Vec<Relay>,
    /// Which end of a double line this is.
    pub double: Option<End>,
    end: End,
    options: Vec<RelayOption>,
    /// What every signal here last showed.
    shown: [Option<Value>; Signal::ALL.len()],
    /// Whether the Line Clear of TGT, and of TCF, has dropped BTSR.
    used: [bool; 2],
    /// Whether the last train on the Home track was coming in.
    arriving: bool,
    /// Relays are fitted as the state of rest first names them, and after that only move.
    fitting: bool,
}

impl Rack {
    pub fn new(block: &Block, end: End, prefix: &str, options: &[RelayOption], logger: &mut StationLogger) -> Self {
        let make = match block.section.instrument {
            Instrument::Ufsbi | Instrument::Ssbpac => Make::Panel,
            Instrument::Handle if options.contains(&RelayOption::Daido) => Make::Daido,
            Instrument::Handle | Instrument::PushButton => Make::Other,
        };
        let mut rack = Self {
            make,
            prefix: prefix.to_owned(),
            relays: Vec::new(),
            double: (block.section.line == Line::Double).then_some(end),
            end,
            options: options.to_vec(),
            shown: [None; Signal::ALL.len()],
            used: [false; 2],
            arriving: false,
            fitting: true,
        };
        logger.add_rack();
        for at in End::BOTH {
            for (signal, value) in block.panels.states(at) {
                rack.take(&event(Time::default(), at, signal, value), logger);
            }
        }
        rack.fitting = false;
        rack
    }

    pub fn has(&self, option: RelayOption) -> bool {
        self.options.contains(&option)
    }

    /// Follows a change at either end of the section.
    pub fn take(&mut self, change: &Event, logger: &mut StationLogger) {
        if change.end != self.end {
            return self.follow_far_end(change, logger);
        }
        let before = self.shown[change.signal as usize].replace(change.value);
        let state = match change.value {
            Value::State(state) => state,
            _ => return self.pulse_counter(change, before, logger),
        };
        match self.make {
            Make::Daido => self.follow_daido(change, state, logger),
            _ if matches!(change.signal, Tgt | Tcf) => self.follow_arrow(change, state, logger),
            _ => {}
        }
        if change.signal == HomeTrack {
            return self.follow_home_track(change.time, state, logger);
        }
        if self.make == Make::Panel && self.has(RelayOption::Link) {
            self.follow_link(change, state, logger);
        }
        for &(signal, usual, up) in USUAL.iter().chain(OWN) {
            if signal == change.signal && self.has_relay_for(signal) {
                self.set(usual, state == up, change.time, logger);
            }
        }
    }

    fn has_relay_for(&self, signal: Signal) -> bool {
        match (self.make, signal) {
            (Make::Daido, BellButton | TgtButton | CloseButton | LssControl | HomeControl) => false,
            (Make::Panel, LinkFail) => !self.has(RelayOption::Link),
            (Make::Panel, LineClosed | LineFree | Snoek) => !self.has(RelayOption::NoLamps),
            (_, ResetButton | ResetCoopButton | PrepReset) => self.has(RelayOption::Counters),
            _ => true,
        }
    }

    fn shows(&self, signal: Signal, state: State) -> bool {
        self.shown[signal as usize] == Some(state.into())
    }

    fn follow_arrow(&mut self, change: &Event, state: State, logger: &mut StationLogger) {
        let sending = change.signal == Tgt;
        self.set(if sending { "TGTR" } else { "TCFR" }, state != Off, change.time, logger);
        let cancelling_drops_it = !sending || !self.has(RelayOption::OneBtsrDrops);
        let used = &mut self.used[usize::from(!sending)];
        *used = state == Red || state == Flashing && (*used || cancelling_drops_it);
        if self.double != Some(End::First) {
            self.set("BTSR", !self.used.contains(&true), change.time, logger);
        }
    }

    /// An arriving train reaches and leaves the outer track first, and one that departs the inner.
    fn follow_home_track(&mut self, time: Time, state: State, logger: &mut StationLogger) {
        if self.make == Make::Other {
            return self.set("HSATPR", state == Clear, time, logger);
        }
        if state == Occupied {
            self.arriving = self.shows(ApproachTrack, Occupied) || self.make == Make::Daido && self.shows(Tcf, Red);
        }
        let first = if state == Occupied { time } else { time - TRACK_TO_TRACK };
        let tracks = if self.arriving { ["HSATPR", "HSBTPR"] } else { ["HSBTPR", "HSATPR"] };
        self.set(tracks[0], state == Clear, first, logger);
        self.set(tracks[1], state == Clear, first + TRACK_TO_TRACK, logger);
    }

    /// The asking goes out on TGTXR and comes in on TCFXR, and the consent comes back on TGTYR.
    fn follow_link(&mut self, change: &Event, state: State, logger: &mut StationLogger) {
        let time = change.time;
        match change.signal {
            TgtButton => self.set("TGTXR", state == Pressed, time + 100, logger),
            Tgt => self.set("TGTYR", state == Green, if state == Green { time - 150 } else { time }, logger),
            LinkFail => {
                self.set("BIPR1", state == Off, time, logger);
                self.set("BIPR2", state == Off, time + 40, logger);
            }
            _ => {}
        }
    }

    fn follow_far_end(&mut self, change: &Event, logger: &mut StationLogger) {
        let linked = self.make == Make::Panel && self.has(RelayOption::Link);
        let (usual, up) = match change.signal {
            TgtButton if linked => ("TCFXR", Pressed),
            LssControl if linked => ("ASGNCPR", Normal),
            BellButton if self.make == Make::Daido => ("BLR", Pressed),
            _ => return,
        };
        self.set(usual, change.value == up.into(), change.time + LINK_LAG, logger);
    }

    fn follow_daido(&mut self, change: &Event, state: State, logger: &mut StationLogger) {
        let time = change.time;
        match change.signal {
            TgtButton | CloseButton => self.set("PBPR", state == Pressed, time, logger),
            LssControl | HomeControl => {
                let reversed = self.shows(LssControl, Reverse) || self.shows(HomeControl, Reverse);
                self.set("1R", !reversed, time, logger);
            }
            Tgt | Tcf => {
                self.set("TOLR", self.shows(Tgt, Red) || self.shows(Tcf, Red), time, logger);
                if self.has(RelayOption::Link) {
                    self.set(if change.signal == Tgt { "TGTR" } else { "TCFR" }, state != Off, time, logger);
                }
                if state == Off {
                    self.set("2R", false, time, logger);
                }
            }
            HomeTrack if state == Clear && self.shows(Tcf, Red) => self.set("2R", true, time, logger),
            _ => {}
        }
    }

    /// A counter that steps by halves gets its pulse with the first of them.
    fn pulse_counter(&mut self, change: &Event, before: Option<Value>, logger: &mut StationLogger) {
        let relay = COUNTERS.iter().find(|counter| counter.0 == change.signal && self.has(RelayOption::Counters));
        let (Some(&(_, usual)), Value::Reading(reading)) = (relay, change.value) else { return };
        let Some(Value::Reading(before)) = before else { return self.set(usual, false, change.time, logger) };
        let [before, after] = [before, reading].map(|reading| reading.tenths().div_ceil(WHOLE_STEP));
        let turn = crate::working::COUNTER_TURNS_OVER / WHOLE_STEP;
        for pulse in 0..Millis::from((after + turn - before) % turn) {
            let time = change.time + 2 * pulse * COUNTER_PULSE;
            self.set(usual, true, time, logger);
            self.set(usual, false, time + COUNTER_PULSE, logger);
        }
    }

    fn set(&mut self, usual: &'static str, up: bool, time: Time, logger: &mut StationLogger) {
        match self.relays.iter_mut().find(|relay| relay.usual == usual) {
            Some(relay) if relay.up != up => {
                relay.up = up;
                logger.moves(relay.place, up, time);
            }
            None if self.fitting => {
                let mark = self.double.filter(|_| !ONE_TO_A_PANEL.contains(&usual));
                let name = format!("{}{usual}{}", self.prefix, mark.map_or("", |end| ["_D", "_R"][end as usize]));
                self.relays.push(Relay { usual, place: logger.add_relay(&name, up), up });
            }
            _ => {}
        }
    }
}
