//! One station's block panel.

use lineclear_model::Signal::{self, *};
use lineclear_model::words::capitalised;
use lineclear_model::{End, Instrument, Line};
use maud::{Markup, html};

use super::glyph;
use super::slot::{SAID_LINES, Slot};
use super::stage::Stage;

/// The face, row by row. Whatever else a station records follows in a row of its own.
const FACE: [&[Signal]; 5] = [
    &[Tgt, Tcf, Tol, LineClosed, LineFree, ArrivalProved, CancelCounter],
    &[Snk, Snoek, Ackn, Coop, Cancel, LinkFail, PanelFail],
    &[
        BellButton,
        TgtButton,
        AcknButton,
        CoopButton,
        CancelButton,
        CloseButton,
        ResetCoopButton,
        ResetButton,
        ResetCounter,
    ],
    &[SmKey, ShuntKey, LcbKey, SlipKey, CatchKey, LssControl, IbControl, HomeControl, Direction, HomeInnerTrack],
    &[FacingPoints, Gates, TrailingPoints, CabinSlot, SmSlot, TrackCircuits, AxleChannel1, AxleChannel2, PrepReset],
];

/// These are drawn on the panel, but a station may log them and nothing of the panel itself.
const OF_THE_TRACK: [Signal; 4] = [AxleChannel1, AxleChannel2, HomeInnerTrack, TrackCircuits];

/// One line, in place of a panel of which nothing is recorded.
fn absence(stage: &Stage, end: End) -> Option<Markup> {
    let mut recorded = undrawn(stage, end);
    recorded.retain(|&signal| !stage.replay.rows(end, signal).is_empty());
    let is_absent = recorded.iter().all(|signal| OF_THE_TRACK.contains(signal)) && stage.replay.spoken(end).is_empty();
    is_absent.then(|| {
        html! {
            p.no-panel {
                b { (stage.replay.section().station(end)) } span.grows { "The block panel is not recorded." }
                @for signal in recorded {
                    span { (capitalised(signal.words())) ": " (stage.words(Slot::Signal(end, signal), "reading")) }
                }
                (stage.words(Slot::Clock(end), "clock-note"))
                (stage.words(Slot::Logger(end), "logger"))
            }
        }
    })
}

pub fn draw(stage: &Stage, end: End) -> Markup {
    if let Some(line) = absence(stage, end) {
        return line;
    }
    let section = stage.replay.section();
    let row = |signals: &[Signal]| {
        let fitted: Vec<_> = signals.iter().filter(|&&signal| stage.replay.has(end, signal)).collect();
        html! {
            @if !fitted.is_empty() {
                div.fittings {
                    @for &signal in fitted {
                        (fitting(stage, end, signal))
                        @if signal == Cancel { (timer(stage, end)) }
                    }
                }
            }
        }
    };
    html! {
        section.block-panel.second[end == End::Second] aria-label={ "Block panel at " (section.station(end)) } {
            header {
                h2 { (section.station(end)) }
                span.make { (make(stage, end)) }
                @if stage.replay.has_derived(end) {
                    span.derived-note title="Worked out from other relays. The lamp itself was not logged." { "* derived" }
                }
                (stage.words(Slot::Clock(end), "clock-note"))
                (stage.words(Slot::Logger(end), "logger"))
            }
            @for signals in FACE { (row(signals)) }
            (row(&undrawn(stage, end)))
            @if stage.reader.has_speech() {
                div.said {
                    span.engraved { "ENTRIES" }
                    div { @for back in (0..SAID_LINES).rev() { (stage.words(Slot::Said(end, back), "said-line")) } }
                }
            }
        }
    }
}

fn make(stage: &Stage, end: End) -> String {
    let section = stage.replay.section();
    let instrument = match section.instrument {
        Instrument::Ufsbi => "UFSBI panel",
        Instrument::Ssbpac => "SSBPAC panel",
        Instrument::Handle => "Handle instrument",
        Instrument::PushButton => "Push-button instrument",
    };
    let working = match (section.line, end) {
        (Line::Single, _) => "single line",
        (Line::Double, End::First) => "sending end",
        (Line::Double, End::Second) => "receiving end",
    };
    // An inferred section's instrument is only a default.
    if section.inferred { capitalised(working) } else { format!("{instrument}, {working}") }
}

fn undrawn(stage: &Stage, end: End) -> Vec<Signal> {
    let drawn = stage.drawn.borrow();
    let is_left = |&signal: &Signal| signal.holds() && signal != Logger && !drawn.contains(&Slot::Signal(end, signal));
    Signal::ALL.iter().copied().filter(is_left).collect()
}

fn fitting(stage: &Stage, end: End, signal: Signal) -> Markup {
    let (name, reading) = stage.slot(Slot::Signal(end, signal));
    let class = signal.name().to_lowercase().replace('_', "-");
    html! {
        div.fitting.{ "is-" (class) }.derived[stage.replay.is_derived(end, signal)] data-slot=(name) data-state=(reading.state) title=(capitalised(signal.words())) {
            span.engraved { (stage.label(end, signal)) }
            @match glyph::of(signal) {
                Some(glyph) => { (glyph) span.says { (reading.says) } }
                None => span.says.window { (reading.says) }
            }
        }
    }
}

fn timer(stage: &Stage, end: End) -> Markup {
    let (name, reading) = stage.slot(Slot::Timer(end));
    html! {
        div.fitting data-slot=(name) data-state=(reading.state) title="How long the cancellation has run, of 120 s" {
            span.engraved { "TIMER" }
            (glyph::timer(reading.filled.unwrap_or_default()))
            span.says { (reading.says) }
        }
    }
}
