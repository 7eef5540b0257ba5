//! The relays that the draft knows by name, beyond those of the presets.

use lineclear_model::Signal::{self, *};
use lineclear_model::State::{self, *};
use lineclear_model::{DAIDO_RELAYS, End, PRESET_RELAYS};

/// Which line of a double line a relay speaks of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Serves {
    Sending,
    Receiving,
    Both,
    /// Each line has its own, so its name must say which.
    Either,
}

impl Serves {
    pub fn is_at(self, end: End) -> bool {
        self != if end == End::First { Self::Receiving } else { Self::Sending }
    }
}

/// Each relay's usual name, its signal, and the state of that signal while the relay is up.
pub const KNOWN: &[(&str, Signal, State, Serves)] = {
    use Serves::*;
    &[
        ("LCKR", LineClosed, On, Either),
        ("LFKR", LineFree, Green, Either),
        ("SNKR", Snk, On, Either),
        ("SNOEKR", Snoek, On, Either),
        ("BUZR", Ackn, On, Either),
        ("COOPR", Coop, On, Receiving),
        ("LINKR", LinkFail, Off, Both),
        ("PANELR", PanelFail, Off, Both),
        ("SMKR", SmKey, In, Both),
        ("LCBKR", LcbKey, In, Receiving),
        ("SLKR", SlipKey, In, Sending),
        ("CTKR", CatchKey, In, Receiving),
        ("ACKNR", AcknButton, Pressed, Both),
        ("COOPNR", CoopButton, Pressed, Sending),
        ("RSTNR", ResetButton, Pressed, Either),
        ("RSTCOOPNR", ResetCoopButton, Pressed, Either),
        ("CANCTR", CancelCounterRelay, On, Receiving),
        ("RSTCTR", ResetCounterRelay, On, Either),
        ("PBNR", CloseButton, Pressed, Both),
        ("HSHR", Home, Proceed, Receiving),
        ("COHR", CallingOn, Proceed, Receiving),
        ("OSHR", Outer, Proceed, Receiving),
        ("IBHR", IbSignal, Proceed, Sending),
        ("IBNCR", IbControl, Normal, Sending),
        ("IBZTR", IbSection, Clear, Sending),
        ("DIRR", Direction, Outward, Both),
        ("SLNWKR", SlipPoint, Normal, Sending),
        ("CTNWKR", CatchPoint, Normal, Receiving),
        ("HSAPTPR", ApproachTrack, Clear, Receiving),
        ("SHZTPR", ShuntZone, Clear, Both),
        ("FPLR", FacingPoints, Locked, Receiving),
        ("TPLR", TrailingPoints, Locked, Receiving),
        ("LXCR", Gates, Closed, Receiving),
        ("CABYR", CabinSlot, Reverse, Receiving),
        ("SMYR", SmSlot, Reverse, Receiving),
        ("TCOKR", TrackCircuits, On, Receiving),
        ("VPR1", AxleChannel1, Clear, Either),
        ("VPR2", AxleChannel2, Clear, Either),
        ("PRSTR", PrepReset, On, Either),
    ]
};

/// Every usual name. `AZTR_D` and `AZTR_R` are `AZTR` with the mark of a line.
pub fn usual_names() -> impl Iterator<Item = &'static str> {
    let presets = PRESET_RELAYS.iter().chain(DAIDO_RELAYS).copied().filter(|name| !name.contains('_'));
    presets.chain(KNOWN.iter().map(|known| known.0))
}
