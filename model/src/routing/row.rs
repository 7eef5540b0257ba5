//! What a row's name and value mean, and why a row may be refused.

use crate::nearest::hint;
use crate::{Kind, Signal, quoted};

/// Why a row cannot be used. The message gives the cause and the remedy.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct RowError {
    pub kind: RowErrorKind,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RowErrorKind {
    /// Its cells, time or value cannot be read.
    Unreadable,
    UnknownSignal,
    UnknownSection,
    UnknownStation,
    /// It is a relay's row, and no layout wires that station.
    NotWired,
}

impl RowError {
    pub fn new(kind: RowErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }

    pub fn unreadable(message: impl Into<String>) -> Self {
        Self::new(RowErrorKind::Unreadable, message)
    }

    pub fn unknown_signal(name: &str) -> Self {
        let hint = hint(name, Signal::ALL.iter().map(|signal| signal.name()));
        let message = format!(
            "no signal is called {}{hint}. Use a name from docs/formats.md, or leave the section empty for a relay",
            quoted(name)
        );
        Self::new(RowErrorKind::UnknownSignal, message)
    }

    pub fn wrong_value(signal: Signal, value: &str) -> Self {
        let allowed = match signal.kind() {
            Kind::State(states) => states.iter().map(|state| state.name()).collect::<Vec<_>>().join(" or "),
            Kind::Counter => "a reading such as 412 or 412.5".into(),
            Kind::Axles => "a whole number".into(),
            _ if signal == Signal::Register => "what the register reader makes, such as train=12841; asked=+0".into(),
            Kind::Spoken | Kind::Note => "one short line of text".into(),
        };
        Self::unreadable(format!("{signal} cannot be {}. Write {allowed}", quoted(value)))
    }

    pub fn wrong_relay_state(relay: &str, value: &str) -> Self {
        Self::unreadable(format!(
            "relay {} cannot be {}. Write Up or Down, list the word under `up` or `down` in the layout's [[logger]], or \
             give the row a section if it is a signal's",
            quoted(relay),
            quoted(value)
        ))
    }
}
