//! Everything that a station's record can speak of.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::value::State::{self, *};

/// What sort of values a signal takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// One of these states, held until the next row.
    State(&'static [State]),
    /// A counter's reading, held until the next row.
    Counter,
    /// Axles that passed: an occurrence.
    Axles,
    /// Something said or written: an occurrence.
    Spoken,
    /// A row about the record rather than the panel: `GAP` and `REGISTER`.
    Note,
}

const ARROW: Kind = Kind::State(&[Off, Green, Red, Flashing]);
const SECTION_LAMP: Kind = Kind::State(&[Green, Red]);
const LAMP: Kind = Kind::State(&[On, Off]);
const KEY: Kind = Kind::State(&[In, Out]);
const BUTTON: Kind = Kind::State(&[Pressed, Released]);
const ASPECT: Kind = Kind::State(&[Danger, Proceed]);
const POSITION: Kind = Kind::State(&[Normal, Reverse]);
const DETECTION: Kind = Kind::State(&[Clear, Occupied]);
const TRAFFIC: Kind = Kind::State(&[Outward, Inward]);
const LOCKING: Kind = Kind::State(&[Locked, Free]);
const GATE: Kind = Kind::State(&[Closed, Open]);
const RECORDER: Kind = Kind::State(&[Up, Down]);

macro_rules! signals {
    ($($variant:ident = $name:literal, $kind:expr, $words:literal;)*) => {
        /// A lamp, key, button, signal, track, counter or spoken entry, as docs/formats.md lists them.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Signal {
            $(#[doc = $words] $variant,)*
        }

        impl Signal {
            /// Every signal, in the order of `signal as usize`.
            pub const ALL: &'static [Self] = &[$(Self::$variant,)*];

            /// The signal with exactly this name.
            pub fn named(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$variant),)*
                    _ => None,
                }
            }

            /// Its name in files.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            #[inline]
            pub const fn kind(self) -> Kind {
                match self {
                    $(Self::$variant => $kind,)*
                }
            }

            /// What a station master calls it.
            pub fn words(self) -> &'static str {
                match self {
                    $(Self::$variant => $words,)*
                }
            }
        }
    };
}

signals! {
    Tgt = "TGT", ARROW, "Train Going To arrow";
    Tcf = "TCF", ARROW, "Train Coming From arrow";
    LineFree = "LINE_FREE", SECTION_LAMP, "Line Free lamp";
    LineClosed = "LINE_CLOSED", LAMP, "Line Closed lamp";
    Snk = "SNK", LAMP, "SNK lamp";
    Snoek = "SNOEK", LAMP, "SNOEK lamp";
    Ackn = "ACKN", LAMP, "section buzzer";
    Coop = "COOP", LAMP, "co-operation lamp";
    Cancel = "CANCEL", LAMP, "cancellation timer";
    LinkFail = "LINK_FAIL", LAMP, "link failure lamp";
    PanelFail = "PANEL_FAIL", LAMP, "panel failure lamp";
    SmKey = "SM_KEY", KEY, "SM key";
    ShuntKey = "SHUNT_KEY", KEY, "shunt key";
    LcbKey = "LCB_KEY", KEY, "LCB key";
    SlipKey = "SLIP_KEY", KEY, "slip siding key";
    CatchKey = "CATCH_KEY", KEY, "catch siding key";
    BellButton = "BELL_BUTTON", BUTTON, "bell button";
    TgtButton = "TGT_BUTTON", BUTTON, "Train Going To button";
    AcknButton = "ACKN_BUTTON", BUTTON, "acknowledge button";
    CancelButton = "CANCEL_BUTTON", BUTTON, "cancel button";
    CoopButton = "COOP_BUTTON", BUTTON, "cancel co-operation button";
    ResetButton = "RESET_BUTTON", BUTTON, "reset button";
    ResetCoopButton = "RESET_COOP_BUTTON", BUTTON, "reset co-operation button";
    Lss = "LSS", ASPECT, "last stop signal";
    Home = "HOME", ASPECT, "Home signal";
    CallingOn = "CALLING_ON", ASPECT, "calling-on signal";
    IbSignal = "IB_SIGNAL", ASPECT, "IB signal";
    LssControl = "LSS_CONTROL", POSITION, "last stop signal control";
    HomeControl = "HOME_CONTROL", POSITION, "Home signal control";
    IbControl = "IB_CONTROL", POSITION, "IB signal control";
    SlipPoint = "SLIP_POINT", POSITION, "slip siding point";
    CatchPoint = "CATCH_POINT", POSITION, "catch siding point";
    AxleSection = "AXLE_SECTION", DETECTION, "block section axle counter";
    ApproachTrack = "APPROACH_TRACK", DETECTION, "approach track";
    HomeTrack = "HOME_TRACK", DETECTION, "Home track";
    IbSection = "IB_SECTION", DETECTION, "IB section";
    Direction = "DIRECTION", TRAFFIC, "direction of traffic";
    CancelCounter = "CANCEL_COUNTER", Kind::Counter, "cancel counter";
    ResetCounter = "RESET_COUNTER", Kind::Counter, "reset counter";
    AxlesIn = "AXLES_IN", Kind::Axles, "axles counted in";
    AxlesOut = "AXLES_OUT", Kind::Axles, "axles counted out";
    ControlPermission = "CONTROL_PERMISSION", Kind::Spoken, "Controller's permission";
    LcAsked = "LC_ASKED", Kind::Spoken, "Line Clear asked";
    LcGranted = "LC_GRANTED", Kind::Spoken, "Line Clear granted";
    LcRefused = "LC_REFUSED", Kind::Spoken, "Line Clear refused";
    CancelPn = "CANCEL_PN", Kind::Spoken, "cancellation PN";
    ShuntPn = "SHUNT_PN", Kind::Spoken, "shunting PN";
    DirectionPn = "DIRECTION_PN", Kind::Spoken, "direction PN";
    TrainDetained = "TRAIN_DETAINED", Kind::Spoken, "train detained message";
    IbConsent = "IB_CONSENT", Kind::Spoken, "consent to enter the IB section";
    PaperLineClear = "PAPER_LINE_CLEAR", Kind::Spoken, "paper Line Clear";
    PaperWithdrawn = "PAPER_WITHDRAWN", Kind::Spoken, "paper Line Clear withdrawn";
    PaperReception = "PAPER_RECEPTION", Kind::Spoken, "authority to pass the Home at danger";
    CloseButton = "CLOSE_BUTTON", BUTTON, "closing co-operation button";
    FacingPoints = "FACING_POINTS", LOCKING, "points at the facing end";
    TrailingPoints = "TRAILING_POINTS", LOCKING, "points at the trailing end";
    Gates = "GATES", GATE, "level crossing gates";
    CabinSlot = "CABIN_SLOT", POSITION, "trailing cabin's slot";
    SmSlot = "SM_SLOT", POSITION, "station master's slot";
    TrackCircuits = "TRACK_CIRCUITS", LAMP, "track circuiting of the reception lines";
    LineNominated = "LINE_NOMINATED", Kind::Spoken, "reception line nominated";
    CabinAssurance = "CABIN_ASSURANCE", Kind::Spoken, "facing cabin's assurance";
    TrailingPn = "TRAILING_PN", Kind::Spoken, "trailing cabin's PN";
    FacingPn = "FACING_PN", Kind::Spoken, "facing cabin's PN";
    SmPn = "SM_PN", Kind::Spoken, "station master's PN to the cabin";
    Outer = "OUTER", ASPECT, "Outer signal";
    ShuntZone = "SHUNT_ZONE", DETECTION, "shunting beyond the last stop signal";
    ShuntInCharge = "SHUNT_IN_CHARGE", Kind::Spoken, "person put in charge of shunting";
    DeadStand = "DEAD_STAND", Kind::Spoken, "train seen at a dead stand at the Outer";
    AxleChannel1 = "AXLE_CHANNEL_1", DETECTION, "axle counter channel 1";
    AxleChannel2 = "AXLE_CHANNEL_2", DETECTION, "axle counter channel 2";
    PrepReset = "PREP_RESET", LAMP, "preparatory reset lamp";
    Logger = "LOGGER", RECORDER, "logger";
    Gap = "GAP", Kind::Note, "gap in the record";
    Register = "REGISTER", Kind::Note, "Train Signal Register row";
    HomeInnerTrack = "HOME_INNER_TRACK", DETECTION, "inner part of the Home track";
    Tol = "TOL", LAMP, "Train On Line indication";
    ArrivalProved = "ARRIVAL_PROVED", LAMP, "proof of arrival";
    CancelCounterRelay = "CANCEL_COUNTER_RELAY", LAMP, "cancel counter relay";
    ResetCounterRelay = "RESET_COUNTER_RELAY", LAMP, "reset counter relay";
}

impl Signal {
    /// Whether a value holds until the next row, so that a repeated value means a lost change.
    #[inline]
    pub fn holds(self) -> bool {
        // Asked of every row, so the answers are worked out once, a bit for each signal.
        const HELD: u128 = {
            let (mut held, mut index) = (0, 0);
            while index < Signal::ALL.len() {
                held |= (matches!(Signal::ALL[index].kind(), Kind::State(_) | Kind::Counter) as u128) << index;
                index += 1;
            }
            held
        };
        HELD >> self as u32 & 1 == 1
    }
}

impl fmt::Display for Signal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl Serialize for Signal {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

impl<'de> Deserialize<'de> for Signal {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let name = String::deserialize(deserializer)?;
        Self::named(&name).ok_or_else(|| serde::de::Error::custom(format!("no signal is called {name}")))
    }
}
