//! The buttons that move a replay, and the keys that do the same.

use maud::{Markup, html};

const SPEEDS: [u32; 7] = [1, 2, 5, 10, 30, 60, 300];
const USUAL_SPEED: u32 = 10;

/// Each button's action, name, key and icon.
const BUTTONS: [(&str, &str, &str, &str); 5] = [
    ("previous-finding", "Previous finding", "P", "M1 8l5-4.5v9zM12 4l4 4-4 4-4-4z"),
    ("previous-event", "Previous event", "ArrowLeft", "M3 3h2v10H3zM13 3v10L6 8z"),
    ("play", "Play", "Space", "M4 2l10 6-10 6z"),
    ("next-event", "Next event", "ArrowRight", "M11 3h2v10h-2zM3 3v10l7-5z"),
    ("next-finding", "Next finding", "N", "M15 8l-5-4.5v9zM4 4l4 4-4 4-4-4z"),
];

const KEYS: [(&[&str], &str); 8] = [
    (&["Space", "K"], "Play or pause"),
    (&["←", "→"], "Previous or next event"),
    (&["J", "L"], "Ten seconds back or on"),
    (&["[", "]"], "Previous or next movement"),
    (&["P", "N"], "Previous or next finding"),
    (&["-", "+"], "Slower or faster"),
    (&["Home", "End"], "Start or end of the stretch"),
    (&["C"], "Copy a link to this moment"),
];

pub fn draw() -> Markup {
    html! {
        div.transport.scripted {
            div role="group" aria-label="Playback" {
                @for (action, name, key, icon) in BUTTONS {
                    button.primary[action == "play"] type="button" data-action=(action) title=(name) aria-label=(name)
                        aria-keyshortcuts=(key)
                    {
                        svg viewBox="0 0 16 16" width="16" height="16" aria-hidden="true" {
                            path d=(icon) {}
                            @if action == "play" { path.pause d="M3 2h4v12H3zM9 2h4v12H9z" {} }
                        }
                    }
                }
                select #speed aria-label="Speed" title="Speed" {
                    @for speed in SPEEDS { option value=(speed) selected[speed == USUAL_SPEED] { (speed) "×" } }
                }
            }
            div {
                label { input #hurry type="checkbox" checked; "Skip waits" }
                label { input #halt type="checkbox" checked; "Stop at findings" }
                button.plain type="button" popovertarget="help" { "Help" }
            }
        }
        noscript { p.transport { "Playing needs JavaScript. Without it, follow the events in the list." } }
        (help())
    }
}

fn help() -> Markup {
    html! {
        div #help .card popover {
            h2 { "Keys" }
            dl {
                @for (keys, meaning) in KEYS { dt { @for key in keys { kbd { (key) } " " } } dd { (meaning) } }
            }
            h2 { "Reading the panels" }
            ul {
                li { b { "Unknown" } " is hatched, with a question mark: the signal is recorded, but not at this moment." }
                li { b { "Not recorded" } " is a dotted outline: the station has it, but the record never speaks of it." }
                li { "In a yard, a thick red track is occupied. At points, the thin leg is the way that is not set, and ✕ means no detection." }
                li { "Equipment that a station does not have is not drawn." }
                li { "The record places a train only where it touches a track. In between, its place is an estimate." }
                li { "Both panels run on the first station’s clock. A panel says so where its own was corrected." }
            }
        }
    }
}
