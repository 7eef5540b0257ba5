//! Signals and their values in a station master's words.

use lineclear_model::words::capitalised;
use lineclear_model::{Event, Kind, Signal, State, Value};

use crate::Shown;

/// What is engraved beside it on a panel.
pub fn label(signal: Signal) -> String {
    let engraved = match signal {
        Signal::Tgt => "TRAIN GOING TO",
        Signal::Tcf => "TRAIN COMING FROM",
        Signal::Coop | Signal::CoopButton => "CO-OP",
        Signal::ResetCoopButton => "RESET CO-OP",
        Signal::CallingOn => "CALLING-ON",
        Signal::LssControl => "LSS KNOB",
        Signal::HomeControl => "HOME KNOB",
        Signal::IbControl => "IB KNOB",
        Signal::ApproachTrack => "APPROACH",
        Signal::HomeInnerTrack => "INNER TRACK",
        Signal::ArrivalProved => "ARRIVAL",
        Signal::CancelCounterRelay => "CANCEL PULSE",
        Signal::ResetCounterRelay => "RESET PULSE",
        Signal::AxleSection => "BLOCK SECTION",
        Signal::AxleChannel1 => "CHANNEL 1",
        Signal::AxleChannel2 => "CHANNEL 2",
        Signal::FacingPoints => "FACING PTS",
        Signal::TrailingPoints => "TRAILING PTS",
        Signal::TrackCircuits => "TRACK CCTS",
        _ => return signal.name().trim_end_matches("_BUTTON").replace('_', " "),
    };
    engraved.into()
}

/// Its state in a word or two, so that no state rests on colour.
pub fn caption(signal: Signal, shown: Shown) -> String {
    let words = match (shown, signal, shown.state()) {
        (Shown::Absent, ..) => "not fitted",
        (Shown::Unrecorded, ..) => "not recorded",
        (Shown::Unknown, ..) => "unknown",
        (_, Signal::Tgt | Signal::Tcf, Some(State::Green)) => "green: Line Clear",
        (_, Signal::Tgt | Signal::Tcf, Some(State::Red)) => "red: Train On Line",
        (_, Signal::Tgt | Signal::Tcf, Some(State::Flashing)) => "flashing green",
        (_, Signal::LineFree, Some(State::Green)) => "green: free",
        (_, Signal::LineFree, Some(State::Red)) => "red: occupied",
        (_, Signal::Ackn, Some(State::On)) => "sounding",
        (_, Signal::Cancel, Some(State::On)) => "running",
        (_, Signal::TrackCircuits, Some(State::On)) => "working",
        (_, Signal::TrackCircuits, Some(State::Off)) => "not working",
        (Shown::Known(value), ..) => return value.to_string(),
    };
    words.into()
}

/// One row of the record as a short sentence.
pub fn sentence(event: &Event) -> String {
    let (name, value) = (capitalised(event.signal.words()), event.value);
    match (event.signal, event.signal.kind(), value) {
        (_, _, Value::Unknown) => format!("{name} becomes unknown"),
        (Signal::Logger, ..) => format!("Logger {value}"),
        (Signal::Gap, _, Value::Text(reason)) if reason == "over" => "The gap in the record is over".into(),
        (Signal::Gap, ..) => format!("Rows may have been lost from here ({value})"),
        (_, Kind::State(_) | Kind::Counter, _) if event.starting() => format!("{name} found at {value}"),
        (signal, _, Value::State(state)) => format!("{name} {}", change(signal, state)),
        (_, Kind::Counter, _) => format!("{name} reads {value}"),
        (_, Kind::Axles, _) => format!("{value} {}", event.signal.words()),
        (signal, ..) => spoken(signal, &name, value),
    }
}

fn change(signal: Signal, state: State) -> String {
    let words = match (signal, state) {
        (Signal::Ackn, State::On) => "sounds",
        (Signal::Ackn, State::Off) => "stops",
        (Signal::Cancel, State::On) => "starts",
        (Signal::Cancel, State::Off) => "ends",
        (Signal::TrackCircuits, State::On) => "is working",
        (Signal::TrackCircuits, State::Off) => "is not working",
        (Signal::ShuntZone, State::Occupied) => "begins",
        (Signal::ShuntZone, State::Clear) => "ends",
        (_, State::Free) => "unlocked",
        (_, State::Open) => "opened",
        (_, State::On) => "lights",
        (_, State::Off) => "goes out",
        (_, State::Green) => "turns green",
        (_, State::Red) => "turns red",
        (_, State::Flashing) => "flashes green",
        (_, State::In) => "put in",
        (_, State::Out) => "taken out",
        (_, State::Danger) => "goes to danger",
        (_, State::Proceed) => "clears to proceed",
        (_, State::Normal) => "put to normal",
        (_, State::Reverse) => "reversed",
        (_, State::Clear) => "clears",
        (_, State::Outward | State::Inward) => return format!("set {state}"),
        _ => state.name(),
    };
    words.into()
}

fn spoken(signal: Signal, name: &str, value: Value) -> String {
    use Signal::*;
    match signal {
        _ if value.to_string().is_empty() => name.into(),
        LcGranted | IbConsent => format!("{name}, PN {value}"),
        CancelPn | ShuntPn | DirectionPn | TrailingPn | FacingPn => format!("{name} {value}"),
        ControlPermission | LcAsked | TrainDetained | PaperLineClear | PaperWithdrawn | PaperReception => {
            format!("{name} for train {value}")
        }
        LineNominated | CabinAssurance => format!("{name}: line {value}"),
        _ => format!("{name}: {value}"),
    }
}
