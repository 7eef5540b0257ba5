//! Stored events as Parquet, one folder a day.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use jiff::civil::Date;
use lineclear_model::{Precision, Time, Zone};
use lineclear_store::{EventFilter, Store, StoredEvent, WholeFile};
use polars::io::parquet::write::BatchedWriter;
use polars::prelude::*;

use crate::error::{Error, Result};

/// The rows held in memory at a time, and the size of a row group.
const BATCH: usize = 65_536;

/// Writes the chosen events to `FOLDER/day=2026-03-14/events.parquet`, by days of the layout's zone, and gives the
/// number of rows of each day. The folder must be new or empty, so that two exports are never read as one.
pub async fn export_parquet(store: &Store, filter: &EventFilter, folder: &Path) -> Result<BTreeMap<Date, u64>> {
    let zone = store.division().await?.layout.zone.clone();
    let mut reader = store.events(filter).await?;
    fs::create_dir_all(folder).map_err(at(folder))?;
    if fs::read_dir(folder).map_err(at(folder))?.next().is_some() {
        return Err(Error::Refused(format!("{}: the folder is not empty. Name a new or empty one", folder.display())));
    }
    let (mut rows, mut open) = (BTreeMap::new(), None::<DayFile>);
    loop {
        let batch = reader.next(BATCH).await?;
        if batch.is_empty() {
            return open.map_or(Ok(()), DayFile::finish).map(|()| rows);
        }
        let mut rest = batch.as_slice();
        while let Some(first) = rest.first() {
            // Events come in time order, so a day is finished when the next begins.
            let day = day_of(&zone, first.time);
            let events;
            (events, rest) = rest.split_at(rest.partition_point(|event| day_of(&zone, event.time) == day).max(1));
            let frame = frame(events).map_err(Error::writing)?;
            if let Some(finished) = open.take_if(|file| file.day != day) {
                finished.finish()?;
            }
            let file = match &mut open {
                Some(file) => file,
                None => open.insert(DayFile::create(folder, day, frame.schema())?),
            };
            file.writer.write_batch(&frame).map_err(|cause| failed(&file.path, cause))?;
            *rows.entry(day).or_default() += events.len() as u64;
        }
    }
}

fn day_of(zone: &Zone, time: Time) -> Date {
    zone.civil(time).date()
}

/// Has another name until it is whole, so that no reader takes half a day for a day.
struct DayFile {
    day: Date,
    path: PathBuf,
    writer: BatchedWriter<File>,
    whole: WholeFile,
}

impl DayFile {
    fn create(folder: &Path, day: Date, schema: &Schema) -> Result<Self> {
        let folder = folder.join(format!("day={day}"));
        fs::create_dir(&folder).map_err(at(&folder))?;
        let path = folder.join("events.parquet");
        let whole = WholeFile::begin(&path).map_err(at(&path))?;
        let file = whole.file().try_clone().map_err(at(&path))?;
        let writer = ParquetWriter::new(file).with_compression(ParquetCompression::Zstd(None)).batched(schema);
        Ok(Self { day, writer: writer.map_err(|cause| failed(&path, cause))?, path, whole })
    }

    fn finish(self) -> Result<()> {
        self.writer.finish().map_err(|cause| failed(&self.path, cause))?;
        drop(self.writer);
        self.whole.finish().map_err(at(&self.path))
    }
}

fn frame(events: &[StoredEvent]) -> PolarsResult<DataFrame> {
    let text = |name: &str, value: fn(&StoredEvent) -> Option<&str>| {
        StringChunked::from_iter_options(name.into(), events.iter().map(value)).into_column()
    };
    // Signed, because Spark has no unsigned 64-bit type.
    let number = |name: &str, value: fn(&StoredEvent) -> Option<u64>| {
        let values = events.iter().map(|event| value(event).map(u64::cast_signed));
        Int64Chunked::from_iter_options(name.into(), values).into_column()
    };
    let time = |name: &str, value: fn(&StoredEvent) -> Time| {
        let millis = Int64Chunked::from_vec(name.into(), events.iter().map(|event| value(event).0).collect());
        millis.into_datetime(TimeUnit::Milliseconds, Some(TimeZone::UTC)).into_column()
    };
    let columns = vec![
        time("time", |event| event.time),
        text("section", |event| event.section.as_deref()),
        text("station", |event| Some(&event.station)),
        text("signal", |event| Some(&event.name)),
        text("value", |event| Some(&event.value)),
        Column::new("starting".into(), events.iter().map(|event| event.starting).collect::<Vec<_>>()),
        text("precision", |event| Some(precision_name(event.precision))),
        number("row", |event| Some(event.row)),
        text("source", |event| Some(&event.source)),
        time("received", |event| event.received),
        number("sequence", |event| event.sequence),
        number("line", |event| event.line),
    ];
    DataFrame::new(events.len(), columns)
}

pub(crate) fn precision_name(precision: Precision) -> &'static str {
    match precision {
        Precision::Millisecond => "millisecond",
        Precision::Second => "second",
        Precision::Minute => "minute",
    }
}

fn at(path: &Path) -> impl FnOnce(std::io::Error) -> Error {
    |cause| Error::Io { path: path.into(), cause }
}

fn failed(path: &Path, cause: PolarsError) -> Error {
    at(path)(std::io::Error::other(cause.to_string()))
}
