//! A block panel's arrow, worked out from relays so that one train reads the same whichever of them a logger has.

use crate::State::{Flashing, Green, Off, Red};
use crate::{Millis, SECOND, State, Time, Value};

/// A drop of the axle counter shorter than this is no train, and does not use up the Line Clear.
const SHORTEST_ENTRY: Millis = 5 * SECOND;

/// Places among the wiring's relays.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Arrow {
    /// Up while Line Clear is held or given.
    pub held: usize,
    /// Up while the section is clear.
    pub clear: usize,
    /// Up until the Line Clear is used or cancelled. A logger may have any of these, or none.
    pub unused: Vec<usize>,
}

/// What has become of the Line Clear, as the axle counter alone shows it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Usage {
    #[default]
    Unsure,
    /// Not held, or taken with the section already occupied.
    Fresh,
    Unused,
    Entered(Time),
    Used,
}

impl Arrow {
    /// `logged` says which relays the record has at all.
    pub fn value(&self, relays: &[Option<bool>], logged: &[bool], usage: &mut Usage, now: Time) -> Value {
        let clear = relays[self.clear];
        *usage = match (relays[self.held], clear, *usage) {
            (Some(false), ..) => Usage::Fresh,
            (Some(true), _, Usage::Used) => Usage::Used,
            (None, ..) | (_, None, _) => Usage::Unsure,
            (_, Some(false), Usage::Unused | Usage::Unsure) => Usage::Entered(now),
            (_, Some(true), Usage::Entered(since)) if now - since >= SHORTEST_ENTRY => Usage::Used,
            (_, Some(true), Usage::Fresh | Usage::Entered(_)) => Usage::Unused,
            (.., usage) => usage,
        };
        let witnesses = || self.unused.iter().filter(|&&relay| logged[relay]).map(|&relay| relays[relay]);
        let used = *usage == Usage::Used || witnesses().any(|up| up == Some(false));
        let unused =
            witnesses().all(|up| up == Some(true)) && (*usage == Usage::Unused || witnesses().next().is_some());
        match (relays[self.held], clear) {
            (Some(false), _) => Off.into(),
            (Some(true), Some(false)) => Red.into(),
            (Some(true), Some(true)) if used => Flashing.into(),
            (Some(true), _) if unused && !used => Green.into(),
            _ => Value::Unknown,
        }
    }

    /// How long the middle one of three values must last to be more than its relays moving one after another.
    pub fn settle(values: [Option<State>; 3]) -> Millis {
        match values {
            // The other end's axle counter may drop, and be heard of, before this end's own.
            [Some(Green), Some(Flashing), Some(Red)] => 5 * SECOND,
            [Some(Off), Some(Flashing), Some(Green)] | [Some(Flashing), Some(Green), Some(Off)] => 2 * SECOND,
            _ => SECOND / 2,
        }
    }
}
