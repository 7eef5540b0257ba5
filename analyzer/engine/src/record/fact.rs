//! One known row, and answers that may be unknown.

use std::ops::Not;

use lineclear_model::{End, Millis, Signal, State, Text, Time, Value};

/// A row of the record on the section's clock.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fact {
    pub time: Time,
    /// Its place in `Record::events`.
    pub row: u32,
    pub value: Value,
    pub signal: Signal,
    pub end: End,
    /// Whether the signal was seen to change here. A starting state, or a row after a lost change, triggers nothing.
    pub change: bool,
}

impl Fact {
    pub fn is(&self, state: State) -> bool {
        self.value == Value::State(state)
    }

    pub fn is_any(&self, states: &[State]) -> bool {
        self.value.state().is_some_and(|state| states.contains(&state))
    }

    /// Whether it is a key, control, button, signal or track out of its usual state. The block section is left out,
    /// since the other end bears it out.
    pub fn is_away_from_rest(&self) -> bool {
        match self.signal {
            Signal::AxleSection | Signal::LineFree => false,
            Signal::Ackn => self.is(State::On),
            Signal::Snk | Signal::Snoek => self.is(State::Off),
            _ => self.is_any(&[State::Out, State::Reverse, State::Pressed, State::Proceed, State::Occupied]),
        }
    }

    pub fn known(&self) -> bool {
        self.value != Value::Unknown
    }

    /// The moment `delay` after this, at the same station.
    pub fn after(self, delay: Millis) -> Self {
        Self { time: self.time + delay, ..self }
    }

    /// The mark that this signal is unknown from `time`.
    pub fn unknown_from(self, time: Time) -> Self {
        Self { time, value: Value::Unknown, change: false, ..self }
    }

    pub fn text(&self) -> Option<Text> {
        if let Value::Text(text) = self.value { Some(text) } else { None }
    }

    pub fn axles(&self) -> u64 {
        if let Value::Axles(count) = self.value { count.get().into() } else { 0 }
    }

    pub fn tenths(&self) -> i64 {
        if let Value::Reading(reading) = self.value { reading.tenths().into() } else { 0 }
    }
}

/// What the record says to a question. Only `Yes` can go toward a finding.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Truth {
    /// With the row that shows it, unless it is an absence.
    Yes(Option<Fact>),
    No,
    Unknown,
}

impl Truth {
    pub const YES: Self = Self::Yes(None);

    pub fn shown_by(fact: Fact) -> Self {
        Self::Yes(Some(fact))
    }

    /// For a condition that only guards against missing knowledge.
    pub fn provided(known: bool) -> Self {
        if known { Self::YES } else { Self::Unknown }
    }

    pub fn is_yes(self) -> bool {
        matches!(self, Self::Yes(_))
    }

    pub fn fact(self) -> Option<Fact> {
        if let Self::Yes(fact) = self { fact } else { None }
    }

    /// What a message says for each answer.
    pub fn in_words<'a>(self, yes: &'a str, no: &'a str, unknown: &'a str) -> &'a str {
        match self {
            Self::Yes(_) => yes,
            Self::No => no,
            Self::Unknown => unknown,
        }
    }

    pub fn or(self, other: impl FnOnce() -> Self) -> Self {
        match self {
            Self::Yes(_) => self,
            Self::No => other(),
            Self::Unknown => Some(other()).filter(|other| other.is_yes()).unwrap_or(Self::Unknown),
        }
    }

    pub fn and(self, other: impl FnOnce() -> Self) -> Self {
        match self {
            Self::No => Self::No,
            Self::Unknown => Some(other()).filter(|&other| other == Self::No).unwrap_or(Self::Unknown),
            Self::Yes(fact) => match other() {
                Self::Yes(second) => Self::Yes(fact.or(second)),
                otherwise => otherwise,
            },
        }
    }

    /// Asks a stand-in where this is unknown.
    pub fn failing_that(self, stand_in: impl FnOnce() -> Self) -> Self {
        if self == Self::Unknown { stand_in() } else { self }
    }

    pub fn any(truths: impl IntoIterator<Item = Self>) -> Self {
        truths.into_iter().fold(Self::No, |so_far, truth| so_far.or(|| truth))
    }

    pub fn all(truths: impl IntoIterator<Item = Self>) -> Self {
        truths.into_iter().fold(Self::YES, |so_far, truth| so_far.and(|| truth))
    }
}

impl From<bool> for Truth {
    fn from(holds: bool) -> Self {
        if holds { Self::YES } else { Self::No }
    }
}

impl Not for Truth {
    type Output = Self;
    fn not(self) -> Self {
        match self {
            Self::Yes(_) => Self::No,
            Self::No => Self::YES,
            Self::Unknown => Self::Unknown,
        }
    }
}
