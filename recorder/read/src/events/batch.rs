//! Rows that have been read, on their way from the thread that reads to the one that takes them.

use std::hash::Hash;

use lineclear_model::{Origin, Precision, RawEvent, Time};
use rustc_hash::FxHashMap;

use super::repeats::Repeat;
use crate::OwnedEvent;
use crate::delivery::BadRow;
use crate::table::Span;

/// Text in the batch, or text that outlives it.
#[derive(Clone, Copy, Debug)]
pub enum Word<'a> {
    Cell(Span),
    Other(&'a str),
}

#[derive(Debug)]
pub struct Parsed<'a> {
    pub time: Time,
    pub line: u64,
    pub serial: Option<u64>,
    pub section: Span,
    pub station: Word<'a>,
    pub name: Word<'a>,
    pub value: Word<'a>,
    pub precision: Precision,
    pub starting: bool,
}

pub type Entry<'a> = Result<Parsed<'a>, Box<BadRow>>;

#[derive(Debug, Default)]
pub struct Batch<'a> {
    pub text: String,
    pub entries: Vec<Entry<'a>>,
    /// The lines among those of `entries` that repeat an event learnt in an earlier batch.
    pub repeats: Vec<Repeat>,
    pub learnt: Vec<OwnedEvent>,
    /// How many bytes of the file have been read so far.
    pub position: u64,
}

impl<'a> Parsed<'a> {
    #[inline]
    pub fn event(&self, text: &'a str, file: u16) -> RawEvent<'a> {
        let word = |word| match word {
            Word::Cell(span) => Span::of(span, text),
            Word::Other(other) => other,
        };
        RawEvent {
            time: self.time,
            precision: self.precision,
            section: Some(self.section.of(text)).filter(|section| !section.is_empty()),
            station: word(self.station),
            name: word(self.name),
            value: word(self.value),
            starting: self.starting,
            origin: Origin::line(file, self.line),
        }
    }
}

/// The rows of a table that runs newest first, oldest first.
///
/// A logger that lists backwards also reverses rows of equal time, but Excel's sort leaves them be. Whichever reading
/// has a signal repeat its value less often is taken.
pub fn oldest_first<'a>(batches: &'a [Batch<'a>]) -> Vec<(&'a str, &'a Entry<'a>)> {
    let entries = batches.iter().flat_map(|batch| batch.entries.iter().map(|entry| (batch.text.as_str(), entry)));
    let reversed: Vec<_> = entries.rev().collect();
    let mut sorted = reversed.clone();
    let time = |entry: &Entry| entry.as_ref().ok().map(|parsed| parsed.time);
    sorted.chunk_by_mut(|a, b| time(a.1) == time(b.1)).for_each(<[_]>::reverse);
    let doubt = |rows: &[(&'a str, &'a Entry<'a>)]| {
        let events = rows.iter().filter_map(|(text, entry)| Some(entry.as_ref().ok()?.event(text, 0)));
        let repeats = repeats(events.clone().map(|row| ((row.section, row.station, row.name), row.value)));
        (repeats, events.take(1).any(|first| first.name != "LOGGER"))
    };
    if doubt(&sorted) < doubt(&reversed) { sorted } else { reversed }
}

fn repeats<K: Eq + Hash, V: Copy + Eq>(rows: impl Iterator<Item = (K, V)>) -> usize {
    let mut latest = FxHashMap::default();
    rows.map(|(key, value)| usize::from(latest.insert(key, value) == Some(value))).sum()
}
