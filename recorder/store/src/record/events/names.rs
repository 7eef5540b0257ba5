//! The names that give a row's numbers their meaning.

use std::sync::Arc;

use lineclear_model::{Kind, Millis, Origin, Precision, RawEvent, Signal, Time};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Row, SourceKind};
use crate::Result;
use crate::sql::{Database, cells, json};

/// A row as it was heard.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StoredEvent {
    pub row: u64,
    pub time: Time,
    pub precision: Precision,
    pub section: Option<String>,
    pub station: String,
    pub name: String,
    pub value: String,
    pub starting: bool,
    /// The tap's or the file's name.
    pub source: String,
    pub received: Time,
    /// The sender's sequence number, for a tap.
    pub sequence: Option<u64>,
    /// The line, for a file.
    pub line: Option<u64>,
    /// The time that was logged. It differs from `time` where its import was shifted.
    pub logged: Time,
    /// Tells apart two files of one name.
    pub source_id: u64,
}

impl StoredEvent {
    /// With `Origin::row(self.row)`.
    pub fn raw(&self) -> RawEvent<'_> {
        RawEvent {
            time: self.time,
            precision: self.precision,
            section: self.section.as_deref(),
            station: &self.station,
            name: &self.name,
            value: &self.value,
            starting: self.starting,
            origin: Origin::row(self.row),
        }
    }
}

pub(crate) struct Stream {
    pub section: Option<String>,
    pub station: String,
}

pub(crate) struct Term {
    pub name: String,
    pub value: Option<String>,
    precision: Precision,
    starting: bool,
}

struct Source {
    is_file: bool,
    name: String,
    created: Time,
    shift: Millis,
}

/// Those of some rows only, since a division gains hundreds every day.
pub(super) struct Sources(FxHashMap<u32, Source>);

impl Sources {
    pub async fn of(db: &Database, rows: &[Row]) -> Result<Self> {
        let ids: FxHashSet<_> = rows.iter().map(|row| row.source).collect();
        if ids.is_empty() {
            return Ok(Self(FxHashMap::default()));
        }
        let from = "FROM source LEFT JOIN imported ON imported.source = source.id \
                    WHERE source.id IN (SELECT value FROM json_each(?))";
        let columns = "source.id, kind, name, created, ifnull(shift, 0)";
        let source = |(id, kind, name, created, shift): (u32, String, _, _, _)| {
            (id, Source { is_file: kind == SourceKind::File.name(), name, created, shift })
        };
        Ok(Self(db.list(columns, from, &cells![&json(&ids)]).await?.into_iter().map(source).collect()))
    }
}

pub(crate) struct Names {
    pub streams: FxHashMap<u32, Stream>,
    pub terms: FxHashMap<u32, Arc<Term>>,
}

pub(super) fn precision_name(precision: Precision) -> &'static str {
    match precision {
        Precision::Millisecond => "millisecond",
        Precision::Second => "second",
        Precision::Minute => "minute",
    }
}

pub(super) fn precision_named(name: &str) -> Precision {
    [Precision::Second, Precision::Minute].into_iter().find(|&known| precision_name(known) == name).unwrap_or_default()
}

impl Names {
    /// Terms never change, so those that are `known` are not read again.
    pub async fn load(db: &Database, known: Option<&Self>) -> Result<Self> {
        let streams = db.list::<(u32, _, _)>("id, section, station", "FROM stream", &[]).await?;
        let mut terms = known.map(|known| known.terms.clone()).unwrap_or_default();
        let last = cells![i64::from(terms.keys().copied().max().unwrap_or(0))];
        let columns = "id, name, value, precision, starting";
        let new = db.list::<(u32, _, _, String, u8)>(columns, "FROM term WHERE id > ?", &last).await?;
        let term = |(id, name, value, precision, starting): (_, _, _, String, _)| {
            (id, Arc::new(Term { name, value, precision: precision_named(&precision), starting: starting != 0 }))
        };
        terms.extend(new.into_iter().map(term));
        Ok(Self {
            streams: streams.into_iter().map(|(id, section, station)| (id, Stream { section, station })).collect(),
            terms,
        })
    }

    /// Format 1 has a term for each reading of a counter. Of those, one whole and one half step say as much as all.
    pub fn thin_out(&self, samples: &mut Vec<Row>) {
        let mut met = FxHashSet::default();
        samples.retain(|sample| {
            let Some(raw) = self.raw(sample).filter(|raw| raw.section.is_some()) else { return true };
            let counter = Signal::named(raw.name).filter(|signal| signal.kind() == Kind::Counter);
            counter.is_none_or(|counter| met.insert((sample.stream, counter, raw.value.ends_with(".5"))))
        });
    }

    /// `None` where a name is missing, which only damage can cause.
    #[inline]
    pub fn raw<'a>(&'a self, row: &'a Row) -> Option<RawEvent<'a>> {
        let (stream, term) = (self.streams.get(&row.stream)?, self.terms.get(&row.term)?);
        Some(RawEvent {
            time: row.time,
            precision: term.precision,
            section: stream.section.as_deref(),
            station: &stream.station,
            name: &term.name,
            value: row.text.as_deref().or(term.value.as_deref())?,
            starting: term.starting,
            origin: Origin::row(row.id as u64),
        })
    }

    pub(super) fn stored(&self, row: &Row, sources: &Sources) -> Option<StoredEvent> {
        let (raw, source) = (self.raw(row)?, sources.0.get(&row.source)?);
        let number = row.sequence.map(i64::cast_unsigned);
        Some(StoredEvent {
            row: row.id as u64,
            time: raw.time,
            precision: raw.precision,
            section: raw.section.map(String::from),
            station: raw.station.into(),
            name: raw.name.into(),
            value: raw.value.into(),
            starting: raw.starting,
            source: source.name.clone(),
            received: row.delay.map_or(source.created, |delay| row.time + delay),
            sequence: number.filter(|_| !source.is_file),
            line: number.filter(|_| source.is_file),
            logged: row.time - source.shift,
            source_id: row.source.into(),
        })
    }
}
