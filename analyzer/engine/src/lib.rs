//! Replays a record of block working against its rules. No I/O and no wall clock: time passing is an input.

mod captions;
mod clock;
mod coverage;
mod engine;
mod judge;
mod places;
mod present;
mod questions;
mod record;
mod result;
mod resuming;
mod rules;
mod settling;
mod summary;
mod traffic;
mod unseen;
mod words;
mod yard;

pub use captions::rule_title;
pub use engine::{Engine, audit};
pub use present::Presenter;
pub use record::fitted;
pub use result::*;
pub use resuming::{Stage, Waypoint};
pub use rules::{Family, RULES, Rule, SettingError, Threshold, all_rules, check_settings, rule};
pub use yard::{YardEngine, YardWaypoint, audit_yard, check_subject, check_yard_settings};

/// Changes whenever results may: the release, and a fingerprint of the engine's and the model's source.
pub const VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), "+", env!("ENGINE_FINGERPRINT"));
