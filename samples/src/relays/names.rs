//! The relay behind each signal.

use lineclear_model::Signal::{self, *};
use lineclear_model::State::{self, *};

/// Relays that the `panel` preset knows, each with the state of its signal in which it is up.
pub const USUAL: &[(Signal, &str, State)] = &[
    (AxleSection, "AZTR", Clear),
    (Lss, "ASCR", Proceed),
    (LssControl, "ASGNCR", Normal),
    (HomeControl, "HSGNCR", Normal),
    (HomeTrack, "HSATPR", Clear),
    (ShuntKey, "SHKR", In),
    (Cancel, "CAR", On),
    (BellButton, "BPNR", Pressed),
    (TgtButton, "TGTNR", Pressed),
    (CancelButton, "CNR", Pressed),
];

/// Relays of our own naming, which the layout wires one by one.
pub const OWN: &[(Signal, &str, State)] = &[
    (LineClosed, "LCKR", On),
    (LineFree, "LFKR", Green),
    (Snoek, "SNOEKR", On),
    (Ackn, "BUZR", On),
    (Coop, "COOPR", On),
    (LinkFail, "LINKR", Off),
    (PanelFail, "PANELR", Off),
    (SmKey, "SMKR", In),
    (LcbKey, "LCBKR", In),
    (SlipKey, "SLKR", In),
    (CatchKey, "CTKR", In),
    (AcknButton, "ACKNR", Pressed),
    (CoopButton, "COOPNR", Pressed),
    (Home, "HSHR", Proceed),
    (CallingOn, "COHR", Proceed),
    (IbSignal, "IBHR", Proceed),
    (IbControl, "IBNCR", Normal),
    (SlipPoint, "SLNWKR", Normal),
    (CatchPoint, "CTNWKR", Normal),
    (ApproachTrack, "HSAPTPR", Clear),
    (IbSection, "IBZTR", Clear),
    (Direction, "DIRR", Outward),
    (CloseButton, "PBNR", Pressed),
    (FacingPoints, "FPLR", Locked),
    (TrailingPoints, "TPLR", Locked),
    (Gates, "LXCR", Closed),
    (CabinSlot, "CABYR", Reverse),
    (SmSlot, "SMYR", Reverse),
    (TrackCircuits, "TCOKR", On),
    (Outer, "OSHR", Proceed),
    (ShuntZone, "SHZTPR", Clear),
    (AxleChannel1, "VPR1", Clear),
    (AxleChannel2, "VPR2", Clear),
    (ResetButton, "RSTNR", Pressed),
    (ResetCoopButton, "RSTCOOPNR", Pressed),
    (PrepReset, "PRSTR", On),
    (CancelCounterRelay, "CANCTR", On),
    (ResetCounterRelay, "RSTCTR", On),
];

/// Each counter, and the relay that pulses as it steps.
pub const COUNTERS: [(Signal, &str); 2] = [(CancelCounter, "CANCTR"), (ResetCounter, "RSTCTR")];

/// A double-line panel has one of each of these, for the line that it sends on or the one that it receives on. Of any
/// other relay it has two here, marked `_D` and `_R`.
pub const ONE_TO_A_PANEL: &[&str] = &[
    "TGTR", "TGTXR", "TGTYR", "TGTNR", "ASCR", "ASGNCR", "COOPNR", "TCFR", "TCFXR", "BTSR", "HSGNCR", "ASGNCPR",
    "HSATPR", "HSBTPR", "HSAPTPR", "HSHR", "COHR", "CAR", "CNR", "COOPR", "LCBKR", "CANCTR",
];
