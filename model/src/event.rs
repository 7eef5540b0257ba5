//! An event as it was heard, and as a section's record holds it.

use serde::{Deserialize, Serialize};

use crate::{MINUTE, Millis, SECOND, Signal, Text, Time, Value};

/// One of a section's two stations, in the layout's order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum End {
    First,
    Second,
}

impl End {
    pub const BOTH: [Self; 2] = [Self::First, Self::Second];

    pub fn other(self) -> Self {
        match self {
            Self::First => Self::Second,
            Self::Second => Self::First,
        }
    }
}

/// Where an event can be found again: a line of one of the files read, or a database row.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Origin(u64);

const POSITION_BITS: u32 = 47;
const POSITION_MASK: u64 = (1 << POSITION_BITS) - 1;

impl Origin {
    /// `file` indexes the list of files (or workbook sheets) read.
    pub fn line(file: u16, line: u64) -> Self {
        Self((u64::from(file) + 1) << POSITION_BITS | line & POSITION_MASK)
    }

    pub fn row(row: u64) -> Self {
        Self(row & POSITION_MASK)
    }

    /// The file's index, or `None` for a database row.
    pub fn file(self) -> Option<usize> {
        ((self.0 >> POSITION_BITS) as usize).checked_sub(1)
    }

    /// The line or the row.
    pub fn position(self) -> u64 {
        self.0 & POSITION_MASK
    }
}

/// How finely a time was written. A coarse time stands for any instant from itself to its next tick.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Precision {
    #[default]
    Millisecond,
    Second,
    Minute,
}

impl Precision {
    /// How far the true time may lie from the written one.
    pub fn doubt(self) -> Millis {
        match self {
            Self::Millisecond => 0,
            Self::Second => SECOND,
            Self::Minute => MINUTE,
        }
    }
}

/// One row as a file or a tap gave it, before any layout is applied. This is what the store keeps.
///
/// A row with a `section` names a signal. A row without one names a relay of the station (`up`, `down` or `unknown`),
/// or is a `LOGGER` or `GAP` row for every section of the station. `GAP,<reason>` opens a stretch in which rows may have
/// been lost, and `GAP,over` closes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RawEvent<'a> {
    /// On the station's own clock.
    pub time: Time,
    pub precision: Precision,
    pub section: Option<&'a str>,
    pub station: &'a str,
    pub name: &'a str,
    pub value: &'a str,
    /// A state found standing (a first poll, a retained message) rather than a change.
    pub starting: bool,
    pub origin: Origin,
}

/// One row of a signal at one end of a section.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Event {
    pub time: Time,
    pub origin: Origin,
    pub value: Value,
    pub signal: Signal,
    pub end: End,
    marks: u8,
}

const STARTING: u8 = 4;
const _: () = assert!(size_of::<Event>() == 24);

impl Event {
    pub fn new(time: Time, end: End, signal: Signal, value: Value, origin: Origin) -> Self {
        Self { time, origin, value, signal, end, marks: 0 }
    }

    pub fn with_precision(self, precision: Precision) -> Self {
        Self { marks: self.marks & STARTING | precision as u8, ..self }
    }

    pub fn with_starting(self, starting: bool) -> Self {
        Self { marks: self.marks & !STARTING | if starting { STARTING } else { 0 }, ..self }
    }

    pub fn precision(&self) -> Precision {
        match self.marks & !STARTING {
            0 => Precision::Millisecond,
            1 => Precision::Second,
            _ => Precision::Minute,
        }
    }

    /// Whether this is a state found standing rather than a change.
    pub fn starting(&self) -> bool {
        self.marks & STARTING != 0
    }
}

/// One row of a relay that a section's wiring uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RelayChange {
    pub time: Time,
    pub origin: Origin,
    /// Its name as the wiring has it.
    pub relay: Text,
    pub end: End,
    /// `None` where the recorder said that it could not tell.
    pub up: Option<bool>,
    pub precision: Precision,
    pub starting: bool,
}
