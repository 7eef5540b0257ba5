//! The fittings of a block panel. Each holds all its looks, and the stylesheet picks one by its state.

use lineclear_model::{Kind, Signal, State};
use maud::{Markup, html};

/// The drawing of `signal`, chosen by the values that it takes; `None` for one that is better read than drawn.
pub fn of(signal: Signal) -> Option<Markup> {
    let Kind::State(states) = signal.kind() else { return None };
    let takes = |state| states.contains(&state);
    Some(match () {
        () if takes(State::Flashing) => arrow(),
        () if takes(State::On) || takes(State::Green) || takes(State::Occupied) || takes(State::Proceed) => lamp(),
        () if takes(State::In) => key(),
        () if takes(State::Pressed) => button(),
        () if takes(State::Reverse) => knob(),
        () if takes(State::Outward) => direction(),
        () if takes(State::Locked) => padlock(),
        () if takes(State::Open) => gate(),
        () => return None,
    })
}

fn glyph(class: &str, width: u32, parts: Markup) -> Markup {
    html! {
        svg.glyph.(class) viewBox={ (format!("-{} -13 {width} 26", width / 2)) } aria-hidden="true" {
            g.parts { (parts) }
            text.doubt y="5.5" { "?" }
        }
    }
}

fn arrow() -> Markup {
    let parts = html! {
        path.body.lens d="M-40-7H16v-5L41 0 16 12V7H-40z" {}
        path.mark.go d="M-24-4l6 4-6 4M-10-4l6 4-6 4M4-4l6 4-6 4" {}
        path.mark.stop d="M-28 0h42" {}
        path.mark.flash d="M-30-7v14M-18-7v14M-6-7v14M6-7v14" {}
    };
    glyph("arrow", 88, parts)
}

fn lamp() -> Markup {
    let parts = html! {
        circle.body.lens r="9" {}
        path.mark.rays d="M-13 0h-5M13 0h5M-11.5-6l-4-2.5M11.5-6l4-2.5M-11.5 6l-4 2.5M11.5 6l4 2.5" {}
        path.mark.go d="M-4.5 0l3 3.5 6-7" {}
        path.mark.stop d="M-4.5 0h9" {}
    };
    glyph("lamp", 44, parts)
}

fn key() -> Markup {
    let parts = html! {
        circle.body.plate r="11" {}
        path.mark.keyhole d="M0-6a3 3 0 0 1 1.6 5.5L3 6h-6l1.4-6.5A3 3 0 0 1 0-6z" {}
        g.mark.key { circle cx="10" r="5" {} path d="M5 0H-8M-6 0v4M-2 0v3" {} }
    };
    glyph("lock", 44, parts)
}

fn button() -> Markup {
    let parts = html! {
        rect.body.plate x="-14" y="5" width="28" height="6" rx="2" {}
        path.mark.cap.raised d="M-9 5v-8q0-4 4-4H5q4 0 4 4v8z" {}
        g.mark.pushed { path.cap d="M-9 5V4q0-3 4-3H5q4 0 4 3v1z" {} path.push d="M0-12v9M-4-7l4 4 4-4" {} }
    };
    glyph("push-button", 44, parts)
}

fn knob() -> Markup {
    let parts = html! {
        circle.body.plate cy="2" r="10" {}
        text.mark.letter x="-15" y="-4" { "N" }
        text.mark.letter x="15" y="-4" { "R" }
        path.mark.pointer.at-normal d="M4 6L-7-5" {}
        path.mark.pointer.at-reverse d="M-4 6L7-5" {}
    };
    glyph("knob", 44, parts)
}

fn direction() -> Markup {
    let parts = html! {
        rect.body.lens x="-18" y="-9" width="36" height="18" rx="4" {}
        path.mark.pointer.at-outward d="M-11 0h21M5-5l6 5-6 5" {}
        path.mark.pointer.at-inward d="M11 0h-21M-5-5l-6 5 6 5" {}
    };
    glyph("direction", 44, parts)
}

fn padlock() -> Markup {
    let parts = html! {
        path.mark.shackle.shut d="M-5-1v-5a5 5 0 0 1 10 0v5" {}
        path.mark.shackle.ajar d="M5-1v-5a5 5 0 0 1 10 0v2" {}
        rect.body.plate x="-9" y="-1" width="18" height="12" rx="2" {}
    };
    glyph("padlock", 44, parts)
}

fn gate() -> Markup {
    let parts = html! {
        rect.body.plate x="-17" y="0" width="7" height="11" rx="1" {}
        path.mark.shackle.shut d="M-13 3h30v8" {}
        path.mark.shackle.ajar d="M-13 3L9-11" {}
    };
    glyph("gate", 44, parts)
}

/// A ring that fills as a cancellation runs.
pub fn timer(filled: i64) -> Markup {
    let parts = html! {
        circle.body.dial r="9" {}
        circle.mark.ring r="9" pathLength="100" stroke-dasharray={ (filled) " 100" } transform="rotate(-90)" {}
    };
    glyph("timer", 44, parts)
}
