//! The drawing as a whole: the line diagram, and the two stations' panels and yards beneath it.

use std::cell::RefCell;

use lineclear_engine::SectionAudit;
use lineclear_model::{End, Event, Layout, Section, Signal, Text, Time, Zone};
use lineclear_replay::{Replay, label};
use lineclear_store::Store;
use maud::{Markup, html};

use super::slot::{Reader, Reading, Slot};
use super::yard::YardView;
use super::{line, panel};
use crate::error::Result;

/// Both panels and the line as they stand at `now`. It needs `trace.css`, and fills the width of its container.
pub fn panels(
    section: &Section,
    timeline: &[Event],
    audit: &SectionAudit,
    yards: &[YardView],
    zone: &Zone,
    now: Time,
) -> Markup {
    let replay = Replay::new(section, timeline, audit);
    Stage::new(Reader::new(&replay, zone), now).draw(yards)
}

/// A yard as it stood at one moment. It needs `trace.css` and `yard.css`.
pub async fn yard_at(store: &Store, layout: &Layout, code: Text, at: Time) -> Result<Markup> {
    Ok(html! { div.stage { (YardView::alone(store, layout, code, at, (at, at)).await?.draw(at)) } })
}

/// Draws one moment, and notes the slots that it used so that the film can carry just those.
pub struct Stage<'a> {
    pub reader: Reader<'a>,
    pub replay: &'a Replay<'a>,
    pub at: Time,
    pub drawn: RefCell<Vec<Slot>>,
}

impl<'a> Stage<'a> {
    pub fn new(reader: Reader<'a>, at: Time) -> Self {
        Self { replay: reader.replay, reader, at, drawn: RefCell::default() }
    }

    /// A slot's name and its present reading.
    pub fn slot(&self, slot: Slot) -> (String, Reading) {
        self.drawn.borrow_mut().push(slot);
        (slot.name(), self.reader.read(slot, self.at))
    }

    /// What is engraved beside a signal, with a star if it is derived.
    pub fn label(&self, end: End, signal: Signal) -> String {
        label(signal) + if self.replay.is_derived(end, signal) { "*" } else { "" }
    }

    /// A slot that is only words.
    pub fn words(&self, slot: Slot, class: &str) -> Markup {
        let (name, reading) = self.slot(slot);
        html! { span class=(class) data-slot=(name) data-state=(reading.state) { span.says { (reading.says) } } }
    }

    pub fn draw(&self, yards: &[YardView]) -> Markup {
        // The line goes first, so that the panels can take whatever it left undrawn.
        let line = line::draw(self);
        html! {
            div.stage {
                div.stage-line { (line) (self.words(Slot::Block, "block-state")) }
                div.stage-panels { @for end in End::BOTH { (panel::draw(self, end)) } }
                @for yard in yards { (yard.draw(self.at)) }
            }
        }
    }
}
