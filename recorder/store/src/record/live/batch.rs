//! What has arrived since the last commit.

use std::collections::BTreeMap;
use std::ops::Range;

use lineclear_model::{Origin, Precision, RawEvent, Time};

use crate::record::events::{Interner, Row};

/// Where a message came from.
#[derive(Clone, Copy, Debug)]
pub struct Envelope<'a> {
    pub source: &'a str,
    pub received: Time,
    pub sequence: Option<u64>,
    /// Whether it may have been stored before. If so, a row is dropped when an equal one is stored (earlier in the batch
    /// too), unless this source sent that one under another sequence number. Equal rows within one message stay apart.
    pub may_repeat: bool,
}

/// A place in a batch's text.
type Span = Range<usize>;

pub(super) struct Message {
    pub source: Span,
    pub received: Time,
    sequence: Option<u64>,
    pub may_repeat: bool,
}

pub(super) struct Heard {
    pub message: usize,
    time: Time,
    precision: Precision,
    pub starting: bool,
    section: Option<Span>,
    station: Span,
    name: Span,
    value: Span,
}

/// All that one commit stores.
#[derive(Default)]
pub struct Batch {
    text: String,
    pub(super) messages: Vec<Message>,
    pub(super) heard: Vec<Heard>,
    pub(super) set_aside: Vec<(Message, Vec<u8>, Span)>,
    pub(super) cursors: BTreeMap<String, String>,
}

impl Batch {
    /// Adds one message's rows.
    pub fn push<'a>(&mut self, envelope: Envelope<'_>, events: impl IntoIterator<Item = RawEvent<'a>>) {
        let message = self.message(envelope);
        for RawEvent { time, precision, section, station, name, value, starting, .. } in events {
            let section = section.map(|section| self.keep(section));
            let [station, name, value] = [station, name, value].map(|text| self.keep(text));
            let message = self.messages.len();
            self.heard.push(Heard { message, time, precision, starting, section, station, name, value });
        }
        self.messages.push(message);
    }

    /// Keeps a message that could not be read. One that may be a repeat is not kept again soon after.
    pub fn set_aside(&mut self, envelope: Envelope<'_>, message: &[u8], reason: &str) {
        let entry = (self.message(envelope), message.to_vec(), self.keep(reason));
        self.set_aside.push(entry);
    }

    /// A note of how far a tap has got, stored in the same commit.
    pub fn set_cursor(&mut self, key: &str, value: &str) {
        self.cursors.insert(key.into(), value.into());
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.heard.len()
    }

    /// Whether there is nothing at all to commit.
    pub fn is_empty(&self) -> bool {
        self.heard.is_empty() && self.set_aside.is_empty() && self.cursors.is_empty()
    }

    pub fn clear(&mut self) {
        *self = Self::default();
    }

    fn message(&mut self, Envelope { source, received, sequence, may_repeat }: Envelope<'_>) -> Message {
        Message { source: self.keep(source), received, sequence, may_repeat }
    }

    fn keep(&mut self, text: &str) -> Span {
        self.text.push_str(text);
        self.text.len() - text.len()..self.text.len()
    }

    pub(super) fn text(&self, span: &Span) -> &str {
        &self.text[span.clone()]
    }

    pub(super) fn row(&self, heard: &Heard, interner: &mut Interner) -> Row {
        let message = &self.messages[heard.message];
        let row = interner.row(&RawEvent {
            time: heard.time,
            precision: heard.precision,
            section: heard.section.as_ref().map(|section| self.text(section)),
            station: self.text(&heard.station),
            name: self.text(&heard.name),
            value: self.text(&heard.value),
            starting: heard.starting,
            origin: Origin::default(),
        });
        Row {
            source: interner.tap(self.text(&message.source), message.received),
            delay: Some(message.received - heard.time),
            sequence: message.sequence.map(u64::cast_signed),
            ..row
        }
    }
}
