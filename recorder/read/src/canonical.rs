//! The one spelling of each name and value, so that a row is stored and matched alike however it was written.

use std::borrow::Cow;

use lineclear_model::{Kind, Precision, Reading, RegisterRow, RowError, Signal, Time, Value, quoted};

use crate::limits;

/// A cell's canonical text: `None` where that is the cell as it stands.
pub type Spelling = Option<Cow<'static, str>>;

/// The canonical name and value of a row: a signal's where it has a section, else a relay's or the whole station's.
#[inline]
pub fn name_and_value(
    has_section: bool,
    name: &str,
    value: &str,
) -> Result<(Option<&'static str>, Spelling), RowError> {
    let signal = if has_section {
        Some(Signal::named(name).map_or_else(|| loosely_named(name), Ok)?)
    } else {
        [Signal::Logger, Signal::Gap].into_iter().find(|signal| signal.name().eq_ignore_ascii_case(name))
    };
    match signal {
        Some(signal) => Ok((Some(signal.name()), signal_value(signal, value)?)),
        None => Ok((None, Some(relay_state(value).ok_or_else(|| RowError::wrong_relay_state(name, value))?.into()))),
    }
}

#[cold]
fn loosely_named(name: &str) -> Result<Signal, RowError> {
    signal_like(name).ok_or_else(|| RowError::unknown_signal(name))
}

pub fn signal_like(name: &str) -> Option<Signal> {
    Signal::named(&name.to_ascii_uppercase().replace([' ', '-'], "_"))
}

#[inline]
fn signal_value(signal: Signal, text: &str) -> Result<Spelling, RowError> {
    match signal.kind() {
        Kind::State(states) if states.iter().any(|state| state.name() == text) => Ok(None),
        Kind::Spoken | Kind::Note => {
            let fits = text.len() <= limits::VALUE_BYTES
                && (!text.is_empty() || signal == Signal::LcRefused)
                && (signal != Signal::Register || RegisterRow::from_value(text, Time::default()).is_some());
            if fits { Ok(None) } else { Err(RowError::wrong_value(signal, text)) }
        }
        kind => {
            // A decimal comma, but not the one in 1,500.
            let half = text.strip_suffix(",5").filter(|_| kind == Kind::Counter);
            let value = match half {
                Some(whole) => Reading::parse(&format!("{whole}.5")).map(Value::Reading),
                None => Value::parse(signal, text),
            };
            match value.ok_or_else(|| RowError::wrong_value(signal, text))? {
                Value::State(state) => Ok(Some(state.name().into())),
                value => Ok(Some(value.to_string()).filter(|spelt| spelt != text).map(Cow::Owned)),
            }
        }
    }
}

pub fn relay_state(text: &str) -> Option<&'static str> {
    let among = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    if among(&[
        "up",
        "1",
        "pickup",
        "pick up",
        "pick-up",
        "picked up",
        "picked",
        "pick",
        "pu",
        "energised",
        "energized",
        "1.0",
    ]) {
        Some("up")
    } else if among(&["down", "dn", "0", "drop", "dropped", "0.0"])
        || among(&["de-energised", "de-energized", "deenergised", "deenergized"])
    {
        Some("down")
    } else {
        among(&["unknown"]).then_some("unknown")
    }
}

/// The state that a word for an input's level is taken for. A lamp or a signal may be "on" too, and is no relay.
pub fn level(name: &str, text: &str) -> Option<&'static str> {
    let among = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    let state = among(&["on", "high", "true"]).then_some("up").or(among(&["off", "low", "false"]).then_some("down"));
    state.filter(|_| signal_like(name).is_none())
}

#[inline]
pub fn check_name(what: &str, name: &str) -> Result<(), RowError> {
    if (1..=limits::NAME_BYTES).contains(&name.len()) { Ok(()) } else { Err(wrong_name(what, name)) }
}

#[cold]
fn wrong_name(what: &str, name: &str) -> RowError {
    RowError::unreadable(match name {
        "" => format!("the {what} is missing. Fill it in"),
        _ => format!("the {what} {} is over the limit of {} bytes. Shorten it", quoted(name), limits::NAME_BYTES),
    })
}

pub fn check_printable(cell: &str) -> Result<(), RowError> {
    if cell.contains(char::is_control) {
        return Err(RowError::unreadable(format!("{} holds a control character. Remove it", quoted(cell))));
    }
    Ok(())
}

pub fn starting(text: &str) -> Result<bool, RowError> {
    match text.to_ascii_lowercase().as_str() {
        "" | "false" | "no" | "0" => Ok(false),
        "true" | "yes" | "1" => Ok(true),
        _ => Err(RowError::unreadable(format!("starting cannot be {}. Write true or false", quoted(text)))),
    }
}

pub fn precision(text: &str) -> Result<Option<Precision>, RowError> {
    match text.to_ascii_lowercase().as_str() {
        "" => Ok(None),
        "millisecond" => Ok(Some(Precision::Millisecond)),
        "second" => Ok(Some(Precision::Second)),
        "minute" => Ok(Some(Precision::Minute)),
        _ => Err(RowError::unreadable(format!(
            "precision cannot be {}. Write millisecond, second or minute",
            quoted(text)
        ))),
    }
}
