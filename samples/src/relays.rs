//! A panel as a data logger sees it: the relays behind each signal, and the wiring that turns them back.

use std::fmt::Write;

use lineclear_model::Signal::*;
use lineclear_model::State::*;
use lineclear_model::{End, Event, Instrument, Kind, Line, Section, Signal, State, Text, Value};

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

/// Relays of our own naming, which the layout wires one by one.
const OWN: &[(Signal, &str, State)] = &[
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
];

/// The relays of one section at one station.
pub struct RelayRack {
    prefix: String,
    /// The preset is for block panels; an instrument is wired in full.
    uses_preset: bool,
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
            uses_preset: matches!(section.instrument, Instrument::Ufsbi | Instrument::Ssbpac),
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

        for &(signal, relay, up) in USUAL.iter().chain(OWN) {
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
        let (mut table, prefix) = (format!("\n[section.wiring.{station}]\n"), &self.prefix);
        if self.uses_preset {
            table.push_str("preset = \"panel\"\n");
            if !prefix.is_empty() {
                let _ = writeln!(table, "prefix = \"{prefix}\"");
            }
        } else {
            for (arrow, held) in [(Tgt, "TGTR"), (Tcf, "TCFR")].iter().filter(|(arrow, _)| self.logged.contains(arrow))
            {
                let _ = writeln!(
                    table,
                    "{arrow} = {{ off = \"!{prefix}{held}\", green = \"{prefix}{held} & {prefix}BTSR\", red = \"else\" }}"
                );
            }
        }
        let mut wired = Vec::new();
        for &(signal, relay, up) in USUAL.iter().filter(|_| !self.uses_preset).chain(OWN) {
            let Kind::State(states) = signal.kind() else { continue };
            let Some(down) = states.iter().find(|&&state| state != up) else { continue };
            if self.logged.contains(&signal) && !wired.contains(&signal) {
                wired.push(signal);
                let _ = writeln!(table, "{signal} = {{ {up} = \"{prefix}{relay}\", {down} = \"else\" }}");
            }
        }
        table
    }
}
