//! Gives names their numbers while the write lock is held.

use lineclear_model::{Kind, Precision, RawEvent, Signal, Time};
use rustc_hash::FxHashMap;

use super::Row;
use super::names::{precision_name, precision_named};
use crate::Result;
use crate::record::seals::{Ledger, Table};
use crate::sql::cells;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SourceKind {
    Tap,
    File,
    /// Of the gap that stands in place of a tap's retracted rows.
    Retraction,
}

impl SourceKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Tap => "tap",
            Self::File => "file",
            Self::Retraction => "retraction",
        }
    }
}

enum Name {
    Source(SourceKind, String, Time),
    Stream(Option<String>, String),
    Term(String, Option<String>, Precision, bool),
}

/// Names that have numbers but are not stored yet.
#[derive(Default)]
pub(crate) struct NewNames(Vec<Name>);

impl NewNames {
    /// Each one's section and station, in the order of their numbers.
    pub fn streams(&self) -> impl Iterator<Item = (Option<&str>, &str)> {
        self.0.iter().filter_map(|name| match name {
            Name::Stream(section, station) => Some((section.as_deref(), station.as_str())),
            _ => None,
        })
    }

    /// Each one's name and value, in the order of their numbers.
    pub fn terms(&self) -> impl Iterator<Item = (&str, Option<&str>)> {
        self.0.iter().filter_map(|name| match name {
            Name::Term(name, value, ..) => Some((name.as_str(), value.as_deref())),
            _ => None,
        })
    }

    pub async fn store(self, ledger: &mut Ledger) -> Result<()> {
        let mut names = self.0;
        // Rows of one table share a seal.
        names.sort_by_key(|name| (matches!(name, Name::Term(..)), matches!(name, Name::Stream(..))));
        for name in &names {
            match name {
                Name::Source(kind, name, time) => {
                    ledger.append(Table::SOURCE, &cells![kind.name(), name, *time]).await?
                }
                Name::Stream(section, station) => {
                    ledger.append(Table::STREAM, &cells![section.as_ref(), station]).await?
                }
                Name::Term(name, value, precision, starting) => {
                    let row = cells![name, value.as_ref(), precision_name(*precision), *starting];
                    ledger.append(Table::TERM, &row).await?
                }
            };
        }
        Ok(())
    }
}

/// Numbers for keys, and for each number the first one whose key differs from it only in spelling.
#[derive(Default)]
struct Dictionary {
    last: u32,
    numbers: FxHashMap<Vec<u8>, u32>,
    by_meaning: FxHashMap<Vec<u8>, u32>,
    first_spelling: FxHashMap<u32, u32>,
}

impl Dictionary {
    fn add(&mut self, number: u32, key: &[u8], meaning: &[u8]) -> u32 {
        self.numbers.insert(key.into(), number);
        let first = *self.by_meaning.entry(meaning.to_ascii_uppercase()).or_insert(number);
        if first != number {
            self.first_spelling.insert(number, first);
        }
        self.last = number;
        number
    }

    fn meaning(&self, number: u32) -> u32 {
        self.first_spelling.get(&number).copied().unwrap_or(number)
    }
}

/// After a failed write it holds numbers that were never stored, and must be replaced.
#[derive(Default)]
pub(crate) struct Interner {
    streams: Dictionary,
    terms: Dictionary,
    starting_terms: rustc_hash::FxHashSet<u32>,
    /// By term. Format 1 gave each reading of a counter a term of its own.
    readings: FxHashMap<u32, Box<str>>,
    taps: FxHashMap<String, u32>,
    last_source: u32,
    new: NewNames,
    key: Vec<u8>,
}

/// `text`, then `optional` if there is one, after a byte that UTF-8 never uses.
#[inline]
fn write_key(key: &mut Vec<u8>, text: &str, optional: Option<&str>) {
    key.clear();
    key.extend_from_slice(text.as_bytes());
    if let Some(optional) = optional {
        key.push(0xff);
        key.extend_from_slice(optional.as_bytes());
    }
}

/// Parts a value into what its term holds and the row's own text. Values that are too many to number go in the text.
#[inline]
fn part<'a>(name: &str, value: &'a str) -> (Option<&'a str>, Option<Box<str>>) {
    match Signal::named(name).map(|signal| (signal, signal.kind())) {
        // Half steps tell the make of the panel, so they have a term of their own.
        Some((_, Kind::Counter)) => (value.ends_with(".5").then_some("0.5"), Some(value.into())),
        Some((Signal::Register, _) | (_, Kind::Spoken | Kind::Axles)) => (None, Some(value.into())),
        _ => (Some(value), None),
    }
}

impl Interner {
    /// Learns the names that other writers have added.
    pub async fn catch_up(&mut self, ledger: &mut Ledger) -> Result<()> {
        let last = ledger.next_id(Table::STREAM).await? - 1;
        if last != i64::from(self.streams.last) {
            let (sql, known) = ("SELECT id, section, station FROM stream WHERE id > ?", i64::from(self.streams.last));
            for (id, section, station) in
                ledger.transaction.all::<(_, Option<String>, String)>(sql, &cells![known]).await?
            {
                write_key(&mut self.key, &station, section.as_deref());
                self.streams.add(id, &self.key, &self.key);
            }
            self.streams.last = last as u32;
        }
        let last = ledger.next_id(Table::TERM).await? - 1;
        if last != i64::from(self.terms.last) {
            let sql = "SELECT id, name, value, precision, starting FROM term WHERE id > ?";
            let known = cells![i64::from(self.terms.last)];
            let terms = ledger.transaction.all::<(_, String, Option<String>, String, _)>(sql, &known).await?;
            for (id, name, value, precision, starting) in terms {
                self.write_term_key(&name, value.as_deref(), precision_named(&precision), starting);
                self.add_term(id, &name, value.as_deref(), starting);
            }
            self.terms.last = last as u32;
        }
        let last = ledger.next_id(Table::SOURCE).await? - 1;
        if last != i64::from(self.last_source) {
            let sql = "SELECT name, id FROM source WHERE id > ? AND kind = 'tap' ORDER BY id";
            self.taps.extend(ledger.transaction.all::<(_, _)>(sql, &cells![i64::from(self.last_source)]).await?);
            self.last_source = last as u32;
        }
        Ok(())
    }

    #[inline]
    fn write_term_key(&mut self, name: &str, value: Option<&str>, precision: Precision, starting: bool) {
        write_key(&mut self.key, name, value);
        self.key.push(precision as u8 * 2 + u8::from(starting));
    }

    fn add_term(&mut self, id: u32, name: &str, value: Option<&str>, starting: bool) -> u32 {
        if starting {
            self.starting_terms.insert(id);
        }
        let reading = value.filter(|_| Signal::named(name).is_some_and(|signal| signal.kind() == Kind::Counter));
        self.readings.extend(reading.map(|reading| (id, reading.into())));
        let meaning = if reading.is_some() { name.as_bytes() } else { &self.key[..self.key.len() - 1] };
        self.terms.add(id, &self.key, meaning)
    }

    /// A row with no id, source or receipt yet.
    #[inline]
    pub fn row(&mut self, event: &RawEvent<'_>) -> Row {
        let RawEvent { time, precision, section, station, name, value, starting, .. } = *event;
        let (value, text) = part(name, value);
        let (stream, term) = (self.stream(section, station), self.term(name, value, precision, starting));
        Row { time, stream, term, text, ..Row::default() }
    }

    #[inline]
    fn stream(&mut self, section: Option<&str>, station: &str) -> u32 {
        write_key(&mut self.key, station, section);
        self.streams.numbers.get(&self.key).copied().unwrap_or_else(|| {
            self.new.0.push(Name::Stream(section.map(String::from), station.into()));
            self.streams.add(self.streams.last + 1, &self.key, &self.key)
        })
    }

    #[inline]
    fn term(&mut self, name: &str, value: Option<&str>, precision: Precision, starting: bool) -> u32 {
        self.write_term_key(name, value, precision, starting);
        self.terms.numbers.get(&self.key).copied().unwrap_or_else(|| {
            self.new.0.push(Name::Term(name.into(), value.map(String::from), precision, starting));
            self.add_term(self.terms.last + 1, name, value, starting)
        })
    }

    /// Its own numbers for the streams and the terms of an interner that began empty, in the order of that one's.
    pub fn adopt(&mut self, names: &NewNames) -> (Vec<u32>, Vec<u32>) {
        let (mut streams, mut terms) = (Vec::new(), Vec::new());
        for name in &names.0 {
            match name {
                Name::Stream(section, station) => streams.push(self.stream(section.as_deref(), station)),
                Name::Term(name, value, precision, starting) => {
                    terms.push(self.term(name, value.as_deref(), *precision, *starting));
                }
                Name::Source(..) => {}
            }
        }
        (streams, terms)
    }

    pub fn tap(&mut self, name: &str, now: Time) -> u32 {
        self.taps.get(name).copied().unwrap_or_else(|| {
            let source = self.new_source(SourceKind::Tap, name, now);
            *self.taps.entry(name.into()).or_insert(source)
        })
    }

    pub fn new_source(&mut self, kind: SourceKind, name: &str, now: Time) -> u32 {
        self.new.0.push(Name::Source(kind, name.into(), now));
        self.last_source += 1;
        self.last_source
    }

    pub fn take_new(&mut self) -> NewNames {
        std::mem::take(&mut self.new)
    }

    /// The same for streams whose names differ only in case.
    pub fn place(&self, stream: u32) -> u32 {
        self.streams.meaning(stream)
    }

    /// The same for rows that differ only in case, precision, being a starting state, or where the reading is kept.
    pub fn fact(&self, row: &Row) -> (u32, Option<Box<str>>) {
        (self.terms.meaning(row.term), row.text.as_ref().or_else(|| self.readings.get(&row.term)).cloned())
    }

    pub fn is_starting(&self, row: &Row) -> bool {
        self.starting_terms.contains(&row.term)
    }
}
