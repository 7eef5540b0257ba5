//! A panel as a data logger sees it: the relays behind each signal, and the wiring that turns them back.

use std::fmt::Write;

use lineclear_model::Signal::*;
use lineclear_model::State::*;
use lineclear_model::{End, Event, Line, Section, Signal, State, Text, Value};

/// Relays that the `panel` preset knows, each with the state of its signal in which it is up.
const USUAL: &[(Signal, &str, State)] = &[
    (AxleSection, "AZTR", Clear),
    (Lss, "ASCR", Proceed),
    (LssControl, "ASGNCR", Normal),
    (HomeControl, "HSGNCR", Normal),
    (HomeTrack, "HSATPR", Clear),
    (HomeTrack, "HSBTPR", Clear),
    (ShuntKey, "SHKR", In),
    (Cancel, "CAR", On),
    (BellButton, "BPNR", Pressed),
    (TgtButton, "TGTNR", Pressed),
    (CancelButton, "CNR", Pressed),
];

/// Relays of our own naming, which the layout wires one by one: the state in which each is up, and that in which it is down.
const OWN: &[(Signal, &str, State, State)] = &[
    (LineClosed, "LCKR", On, Off),
    (LineFree, "LFKR", Green, Red),
    (Snoek, "SNOEKR", On, Off),
    (Ackn, "BUZR", On, Off),
    (Coop, "COOPR", On, Off),
    (LinkFail, "LINKR", Off, On),
    (PanelFail, "PANELR", Off, On),
    (SmKey, "SMKR", In, Out),
    (LcbKey, "LCBKR", In, Out),
    (SlipKey, "SLKR", In, Out),
    (CatchKey, "CTKR", In, Out),
    (AcknButton, "ACKNR", Pressed, Released),
    (CoopButton, "COOPNR", Pressed, Released),
    (Home, "HSHR", Proceed, Danger),
    (CallingOn, "COHR", Proceed, Danger),
    (IbSignal, "IBHR", Proceed, Danger),
    (IbControl, "IBNCR", Normal, Reverse),
    (SlipPoint, "SLNWKR", Normal, Reverse),
    (CatchPoint, "CTNWKR", Normal, Reverse),
    (ApproachTrack, "HSAPTPR", Clear, Occupied),
    (IbSection, "IBZTR", Clear, Occupied),
    (Direction, "DIRR", Outward, Inward),
    (CloseButton, "PBNR", Pressed, Released),
    (FacingPoints, "FPLR", Locked, Free),
    (TrailingPoints, "TPLR", Locked, Free),
    (Gates, "LXCR", Closed, Open),
    (CabinSlot, "CABYR", Reverse, Normal),
    (SmSlot, "SMYR", Reverse, Normal),
    (TrackCircuits, "TCOKR", On, Off),
    (Outer, "OSHR", Proceed, Danger),
    (ShuntZone, "SHZTPR", Clear, Occupied),
    (AxleChannel1, "VPR1", Clear, Occupied),
    (AxleChannel2, "VPR2", Clear, Occupied),
];

/// The relays of one section at one station.
pub struct RelayRack {
    prefix: String,
    section_relay: &'static str,
    /// TGT, then TCF.
    arrows: [State; 2],
    logged: Vec<Signal>,
}

impl RelayRack {
    /// Where a record has several sections, each relay's name begins with that of its section.
    pub fn new(section: &Section, end: End, alone: bool) -> Self {
        Self {
            prefix: if alone { String::new() } else { format!("{}.", section.id) },
            section_relay: match (section.line, end) {
                (Line::Single, _) => "AZTR",
                (Line::Double, End::First) => "AZTR_D",
                (Line::Double, End::Second) => "AZTR_R",
            },
            arrows: [Off; 2],
            logged: Vec::new(),
        }
    }

    /// The relays that move for `row`, and whether each is then up.
    pub fn relays(&mut self, row: &Event) -> Vec<(&'static str, bool)> {
        let Value::State(state) = row.value else { return Vec::new() };
        let mut moved = Vec::new();
        if let Some(arrow) = [Tgt, Tcf].iter().position(|&arrow| arrow == row.signal) {
            let before = self.arrow_relays();
            self.arrows[arrow] = state;
            let after = self.arrow_relays();
            for place in [arrow, 2] {
                // A starting state names the shared relay once, after both arrows.
                let stands = row.starting() && (place == arrow || arrow == 1 || self.section_relay == "AZTR_D");
                if stands || !row.starting() && before[place] != after[place] {
                    moved.push(after[place]);
                }
            }
        }
        let usual = USUAL.iter().copied();
        for (signal, relay, up) in usual.chain(OWN.iter().map(|&(signal, relay, up, _)| (signal, relay, up))) {
            if signal == row.signal {
                moved.push((if signal == AxleSection { self.section_relay } else { relay }, state == up));
            }
        }
        if !self.logged.contains(&row.signal) {
            self.logged.push(row.signal);
        }
        moved.into_iter().map(|(relay, up)| (Text::new(&format!("{}{relay}", self.prefix)).as_str(), up)).collect()
    }

    /// Line Clear held, Line Clear given, and Line Clear not yet used.
    fn arrow_relays(&self) -> [(&'static str, bool); 3] {
        let used = self.arrows.iter().any(|arrow| matches!(arrow, Red | Flashing));
        [("TGTR", self.arrows[0] != Off), ("TCFR", self.arrows[1] != Off), ("BTSR", !used)]
    }

    /// This end's table in the layout, if anything was logged. Of our own relays it wires those that were.
    pub fn wiring(&self, station: Text) -> String {
        if self.logged.is_empty() {
            return String::new();
        }
        let mut table = format!("\n[section.wiring.{station}]\npreset = \"panel\"\n");
        if !self.prefix.is_empty() {
            let _ = writeln!(table, "prefix = \"{}\"", self.prefix);
        }
        for (signal, relay, up, down) in OWN.iter().filter(|(signal, ..)| self.logged.contains(signal)) {
            let _ = writeln!(table, "{signal} = {{ {up} = \"{}{relay}\", {down} = \"else\" }}", self.prefix);
        }
        table
    }
}
