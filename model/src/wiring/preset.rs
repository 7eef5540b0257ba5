//! The usual relays of a block panel. The list comes from public material, not from an approved circuit.

use super::{Circuit, Wiring};
use crate::State::*;
use crate::{End, Line, Millis, Signal, State};

pub(crate) const NAME: &str = "panel";

/// The relays that the preset knows, under their usual names.
pub const PRESET_RELAYS: &[&str] = &[
    "ASCR", "ASGNCR", "AZTR", "AZTR_D", "AZTR_R", "BPNR", "BTSR", "CAR", "CNR", "HSATPR", "HSBTPR", "HSGNCR", "SHKR",
    "TCFR", "TGTNR", "TGTR",
];

/// An arrow's three relays move within this of each other, in an order that differs from panel to panel.
const ARROW_SETTLE: Millis = 500;

type Cases = Vec<(State, String)>;

fn circuits(line: Line, end: End) -> Vec<(Signal, Cases)> {
    let (clear, closed, normal) = match (line, end) {
        (Line::Single, _) => ("AZTR", "!TGTR & !TCFR", "ASGNCR & HSGNCR"),
        (Line::Double, End::First) => ("AZTR_D", "!TGTR", "ASGNCR"),
        (Line::Double, End::Second) => ("AZTR_R", "!TCFR", "HSGNCR"),
    };
    let either = |state, when: &str, otherwise| vec![(state, when.to_owned()), (otherwise, "else".to_owned())];
    // CAR is left out, since only one end has it and the two arrows would disagree through every cancellation.
    let arrow = |held: &str| {
        vec![
            (Off, format!("!{held}")),
            (Green, format!("{held} & BTSR")),
            (Red, format!("{held} & !BTSR & !{clear}")),
            (Flashing, format!("{held} & !BTSR & {clear}")),
        ]
    };
    let mut circuits = vec![
        (Signal::AxleSection, either(Clear, clear, Occupied)),
        (Signal::LineClosed, either(On, closed, Off)),
        (Signal::Snk, either(On, normal, Off)),
        (Signal::BellButton, either(Pressed, "BPNR", Released)),
    ];
    if line == Line::Single || end == End::First {
        circuits.extend([
            (Signal::Tgt, arrow("TGTR")),
            (Signal::TgtButton, either(Pressed, "TGTNR", Released)),
            (Signal::Lss, either(Proceed, "ASCR & !ASGNCR", Danger)),
            (Signal::LssControl, either(Normal, "ASGNCR", Reverse)),
        ]);
    }
    if line == Line::Single || end == End::Second {
        circuits.extend([
            (Signal::Tcf, arrow("TCFR")),
            // With its control reversed the Home may show either aspect, and no panel relay says which.
            (Signal::Home, vec![(Danger, "HSGNCR".to_owned())]),
            (Signal::HomeControl, either(Normal, "HSGNCR", Reverse)),
            (Signal::HomeTrack, either(Clear, "HSATPR & HSBTPR", Occupied)),
            (Signal::Cancel, either(On, "CAR", Off)),
            (Signal::CancelButton, either(Pressed, "CNR", Released)),
        ]);
    }
    if line == Line::Single {
        circuits.push((Signal::ShuntKey, either(In, "SHKR", Out)));
    }
    circuits
}

/// Adds the preset's circuit for every signal but those that the station has `settled` itself.
pub(crate) fn apply(
    wiring: &mut Wiring,
    line: Line,
    end: End,
    settled: &[Signal],
    spell: &dyn Fn(&str) -> String,
) -> Result<(), String> {
    for (signal, cases) in circuits(line, end).into_iter().filter(|(signal, _)| !settled.contains(signal)) {
        let mut circuit = Circuit::new(signal);
        if matches!(signal, Signal::Tgt | Signal::Tcf) {
            circuit.settle = ARROW_SETTLE;
        }
        for (state, text) in cases {
            wiring.add_case(&mut circuit, state, &text, spell)?;
        }
        wiring.add(circuit);
        wiring.preset = true;
    }
    Ok(())
}
