//! Replays a record of block working against its rules. No I/O and no wall clock: time passing is an input.

mod engine;
mod present;
mod result;
mod rules;

pub use engine::{Engine, audit};
pub use present::Presenter;
pub use result::*;
pub use rules::{Family, RULES, Rule, SettingError, Threshold, check_settings, rule};
