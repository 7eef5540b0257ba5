//! The usual relays of a block panel and of a Daido instrument. The lists come from public material, not from an approved circuit.

use super::{Arrow, Circuit, Wiring};
use crate::State::*;
use crate::{End, Line, SECOND, Signal, State};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Preset {
    Panel,
    Daido,
}

pub(crate) const PRESETS: &[(&str, Preset)] = &[("panel", Preset::Panel), ("daido", Preset::Daido)];

/// The relays that the `panel` preset knows, under their usual names.
pub const PRESET_RELAYS: &[&str] = &[
    "ASCR", "ASGNCPR", "ASGNCR", "AZTR", "AZTR_D", "AZTR_R", "BIPR1", "BIPR2", "BPNR", "BTSR", "CAR", "CNR", "HSATPR",
    "HSBTPR", "HSGNCR", "SHKR", "TCFR", "TGTNR", "TGTR", "TGTYR",
];

/// The same for the `daido` preset. It also reads `TGTR`, `TCFR`, `HSATPR`, `HSBTPR` and `SHKR` where a logger has them.
pub const DAIDO_RELAYS: &[&str] = &["1R", "2R", "3R", "BLR", "PBPR", "TOLR"];

type Cases = Vec<(State, String)>;

fn either(state: State, when: &str, otherwise: State) -> Cases {
    vec![(state, when.to_owned()), (otherwise, "else".to_owned())]
}

/// Where a station stands in a section.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub line: Line,
    pub end: End,
}

impl Place {
    fn sends(self) -> bool {
        self.line == Line::Single || self.end == End::First
    }

    fn receives(self) -> bool {
        self.line == Line::Single || self.end == End::Second
    }

    fn axle_counter(self) -> &'static str {
        match (self.sends(), self.receives()) {
            (true, true) => "AZTR",
            (true, false) => "AZTR_D",
            (false, _) => "AZTR_R",
        }
    }

    /// The relays that show Line Clear held or given, all down.
    fn no_line_clear(self) -> &'static str {
        match (self.sends(), self.receives()) {
            (true, true) => "!TGTR & !TCFR",
            (true, false) => "!TGTR",
            (false, _) => "!TCFR",
        }
    }

    fn tracks_and_key(self) -> Vec<(Signal, Cases)> {
        let mut circuits = Vec::new();
        if self.receives() {
            circuits.push((Signal::HomeTrack, either(Clear, "HSATPR & HSBTPR", Occupied)));
            circuits.push((Signal::HomeInnerTrack, either(Clear, "HSBTPR", Occupied)));
        }
        if self.line == Line::Single {
            circuits.push((Signal::ShuntKey, either(In, "SHKR", Out)));
        }
        circuits
    }
}

fn panel(place: Place) -> Vec<(Signal, Cases)> {
    let normal = match (place.sends(), place.receives()) {
        (true, true) => "ASGNCR & HSGNCR",
        (true, false) => "ASGNCR",
        (false, _) => "HSGNCR",
    };
    let mut circuits = vec![
        (Signal::AxleSection, either(Clear, place.axle_counter(), Occupied)),
        (Signal::LineClosed, either(On, place.no_line_clear(), Off)),
        (Signal::Snk, either(On, normal, Off)),
        (Signal::LinkFail, either(On, "!BIPR1 & !BIPR2", Off)),
        // One bell serves both lines of a double line, so each needs all the buttons that are pressed with it.
        (Signal::BellButton, either(Pressed, "BPNR", Released)),
        (Signal::TgtButton, either(Pressed, "TGTNR", Released)),
        (Signal::CancelButton, either(Pressed, "CNR", Released)),
    ];
    if place.sends() {
        circuits.push((Signal::Lss, either(Proceed, "ASCR & !ASGNCR", Danger)));
        circuits.push((Signal::LssControl, either(Normal, "ASGNCR", Reverse)));
    }
    if place.receives() {
        // ASGNCPR says nothing of the other end's Home, which a single line's SNOEK takes in too.
        let other_end_normal =
            if place.sends() { vec![(Off, "!ASGNCPR".to_owned())] } else { either(Off, "!ASGNCPR", On) };
        circuits.extend([
            (Signal::Snoek, other_end_normal),
            // With its control reversed the Home may show either aspect, and no panel relay says which.
            (Signal::Home, vec![(Danger, "HSGNCR".to_owned())]),
            (Signal::HomeControl, either(Normal, "HSGNCR", Reverse)),
            (Signal::Cancel, either(On, "CAR", Off)),
        ]);
    }
    circuits.extend(place.tracks_and_key());
    circuits
}

fn daido(place: Place) -> Vec<(Signal, Cases)> {
    let mut circuits = vec![
        (Signal::Tol, either(On, "TOLR", Off)),
        (Signal::LineClosed, either(On, &format!("!TOLR & {}", place.no_line_clear()), Off)),
        (Signal::Snk, either(On, "1R", Off)),
        (Signal::BellButton, either(Pressed, "BLR", Released)),
        (Signal::CloseButton, either(Pressed, "PBPR", Released)),
    ];
    let arrow =
        |held| vec![(Off, format!("!{held}")), (Green, format!("{held} & !TOLR")), (Red, format!("{held} & TOLR"))];
    // One relay proves all the knobs. It is the last stop signal's for a train sent, and the Home's for one received.
    if place.sends() {
        circuits.extend([(Signal::Tgt, arrow("TGTR")), (Signal::LssControl, either(Normal, "1R", Reverse))]);
    }
    if place.receives() {
        circuits.extend([
            (Signal::Tcf, arrow("TCFR")),
            (Signal::HomeControl, either(Normal, "1R", Reverse)),
            (Signal::ArrivalProved, either(On, "2R", Off)),
        ]);
    }
    circuits.push((Signal::Cancel, either(On, "3R", Off)));
    circuits.extend(place.tracks_and_key());
    circuits
}

impl Preset {
    /// The names that `rename` may change.
    pub fn relays(self) -> Vec<&'static str> {
        match self {
            Self::Panel => PRESET_RELAYS.to_vec(),
            Self::Daido => [DAIDO_RELAYS, self.optional()].concat(),
        }
    }

    /// The relays that many loggers lack.
    fn optional(self) -> &'static [&'static str] {
        match self {
            Self::Panel => &["ASGNCPR", "BIPR1", "BIPR2", "TGTYR"],
            Self::Daido => &["HSATPR", "HSBTPR", "SHKR", "TCFR", "TGTR"],
        }
    }

    /// Adds a circuit for every signal but those that the station has `settled` itself. `spell` gives a relay's own name.
    pub fn apply(
        self,
        wiring: &mut Wiring,
        place: Place,
        settled: &[Signal],
        spell: &dyn Fn(&str) -> String,
    ) -> Result<(), String> {
        let own_relays = wiring.relays.len();
        // The inner track only tells which way a train ran over the preset's own Home track.
        let is_settled = |signal| {
            settled.contains(&signal) || signal == Signal::HomeInnerTrack && settled.contains(&Signal::HomeTrack)
        };
        wiring.hears_bell = self == Self::Daido && !is_settled(Signal::BellButton);
        let circuits = if self == Self::Panel { panel(place) } else { daido(place) };
        for (signal, cases) in circuits.into_iter().filter(|&(signal, _)| !is_settled(signal)) {
            let mut circuit = Circuit::new(signal);
            circuit.settle = match signal {
                Signal::LinkFail => SECOND,
                Signal::Tgt | Signal::Tcf => SECOND / 2,
                _ => 0,
            };
            for (state, text) in cases {
                wiring.add_case(&mut circuit, state, &text, spell)?;
            }
            wiring.add(circuit);
            wiring.preset = true;
        }
        // A double-line panel's one BTSR is for the line that it receives on.
        let sending: &[&str] = if place.receives() { &["TGTYR", "BTSR"] } else { &["TGTYR"] };
        let arrows =
            [(Signal::Tgt, place.sends(), "TGTR", sending), (Signal::Tcf, place.receives(), "TCFR", &["BTSR"][..])];
        for (signal, fitted, held, unused) in arrows {
            if self == Self::Panel && fitted && !is_settled(signal) {
                let mut relay = |usual: &str| wiring.relay(&spell(usual));
                let (held, clear) = (relay(held), relay(place.axle_counter()));
                let arrow = Arrow { held, clear, unused: unused.iter().map(|usual| relay(usual)).collect() };
                wiring.add(Circuit::of_arrow(signal, arrow));
                wiring.preset = true;
            }
        }
        let optional: Vec<String> = self.optional().iter().map(|usual| spell(usual)).collect();
        let added = wiring.relays[own_relays..].iter().copied();
        wiring.optional = added.filter(|relay| optional.iter().any(|name| name == relay.as_str())).collect();
        Ok(())
    }
}
