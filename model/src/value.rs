//! What a signal can show.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Kind, Signal, Text};

/// The state of an arrow, lamp, key, button, signal, control, track or logger.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum State {
    Off,
    Green,
    Red,
    Flashing,
    On,
    In,
    Out,
    Pressed,
    Released,
    Danger,
    Proceed,
    Normal,
    Reverse,
    Clear,
    Occupied,
    Outward,
    Inward,
    Locked,
    Free,
    Closed,
    Open,
    Up,
    Down,
}

impl State {
    /// Its name in files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Off => "off",
            Self::Green => "green",
            Self::Red => "red",
            Self::Flashing => "flashing",
            Self::On => "on",
            Self::In => "in",
            Self::Out => "out",
            Self::Pressed => "pressed",
            Self::Released => "released",
            Self::Danger => "danger",
            Self::Proceed => "proceed",
            Self::Normal => "normal",
            Self::Reverse => "reverse",
            Self::Clear => "clear",
            Self::Occupied => "occupied",
            Self::Outward => "outward",
            Self::Inward => "inward",
            Self::Locked => "locked",
            Self::Free => "free",
            Self::Closed => "closed",
            Self::Open => "open",
            Self::Up => "up",
            Self::Down => "down",
        }
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A counter's reading in tenths, because an SSBPAC counter steps by halves.
// Held as bytes, like `Count` and `Text`, so that a `Value` takes five bytes and an `Event` 24.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Reading([u8; 4]);

impl Reading {
    pub fn from_tenths(tenths: u32) -> Self {
        Self(tenths.to_le_bytes())
    }

    pub fn tenths(self) -> u32 {
        u32::from_le_bytes(self.0)
    }

    /// Reads `412`, `412.5` or `412.50`.
    pub fn parse(text: &str) -> Option<Self> {
        let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
        let tenth = match fraction.trim_end_matches('0').as_bytes() {
            [] => 0,
            [digit @ b'1'..=b'9'] => u32::from(digit - b'0'),
            _ => return None,
        };
        whole.parse::<u32>().ok()?.checked_mul(10)?.checked_add(tenth).map(Self::from_tenths)
    }
}

impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.tenths() / 10, self.tenths() % 10) {
            (whole, 0) => write!(f, "{whole}"),
            (whole, tenth) => write!(f, "{whole}.{tenth}"),
        }
    }
}

/// A number of axles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Count([u8; 4]);

impl Count {
    pub fn new(axles: u32) -> Self {
        Self(axles.to_le_bytes())
    }

    pub fn get(self) -> u32 {
        u32::from_le_bytes(self.0)
    }
}

/// What one event says of its signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Value {
    State(State),
    Reading(Reading),
    Axles(Count),
    Text(Text),
    /// The signal cannot be told from here on, as when a relay behind it lost a change.
    Unknown,
}

impl Value {
    /// Reads `text` as a value of `signal`. States match in any case, and every held signal may be `unknown`.
    pub fn parse(signal: Signal, text: &str) -> Option<Self> {
        let known = match signal.kind() {
            Kind::State(states) => {
                states.iter().find(|state| state.name().eq_ignore_ascii_case(text)).map(|&state| Self::State(state))
            }
            Kind::Counter => Reading::parse(text).map(Self::Reading),
            Kind::Axles => Reading::parse(text)
                .filter(|number| number.tenths() % 10 == 0)
                .map(|number| Self::Axles(Count::new(number.tenths() / 10))),
            Kind::Spoken | Kind::Note => Some(Self::Text(Text::new(text))),
        };
        known.or_else(|| {
            (signal.holds() && signal != Signal::Logger && text.eq_ignore_ascii_case("unknown"))
                .then_some(Self::Unknown)
        })
    }

    pub fn state(self) -> Option<State> {
        if let Self::State(state) = self { Some(state) } else { None }
    }
}

impl From<State> for Value {
    fn from(state: State) -> Self {
        Self::State(state)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::State(state) => state.fmt(f),
            Self::Reading(reading) => reading.fmt(f),
            Self::Axles(count) => count.get().fmt(f),
            Self::Text(text) => text.fmt(f),
            Self::Unknown => f.pad("unknown"),
        }
    }
}
