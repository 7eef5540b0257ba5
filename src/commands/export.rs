//! `lineclear export`

use std::borrow::Cow;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, bail};
use lineclear_model::words::guarded;
use lineclear_model::{Precision, Zone};
use lineclear_store::{EventFilter, Store, StoredEvent, WholeFile};
use serde::Serialize;

use crate::database::{DatabaseArg, RangeArgs, with_store};
use crate::output::to_stdout;
use crate::stop::unless_stopped;

const BATCH: usize = 16_384;
const HEADINGS: &str = "time,section,station,signal,value,starting,precision,row,source,received,sequence,line";

#[derive(clap::Args)]
#[command(
    after_help = "A whole export, audited with the layout that --format layout writes, gives the database's findings."
)]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArg,
    #[command(flatten)]
    range: RangeArgs,
    /// [default: by the ending of --out, or csv]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// A file (for Parquet, a folder) that is not there yet [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Csv,
    /// JSON Lines
    Jsonl,
    /// A folder for each day
    #[cfg(feature = "dashboard")]
    Parquet,
    /// The layout in force, instead of events
    Layout,
}

impl Format {
    fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "jsonl" | "ndjson" | "json" => Some(Self::Jsonl),
            "toml" => Some(Self::Layout),
            #[cfg(feature = "dashboard")]
            "parquet" => Some(Self::Parquet),
            _ => None,
        }
    }
}

pub fn run(args: Args) -> Result<ExitCode> {
    let format = args.format.or_else(|| Format::of(args.out.as_ref()?)).unwrap_or(Format::Csv);
    with_store(Store::open_read_only(&args.database.db), async |store| {
        let filter = EventFilter::from(args.range.scope(&store.division().await?.layout.zone)?);
        let done = match (format, &args.out) {
            #[cfg(feature = "dashboard")]
            (Format::Parquet, folder) => {
                let folder = folder.as_ref().context("Parquet is written to a folder: name one with --out")?;
                let days =
                    unless_stopped(async { Ok(lineclear_reports::export_parquet(store, &filter, folder).await?) })
                        .await?;
                format!("Wrote {} events of {} days to {}.", days.values().sum::<u64>(), days.len(), folder.display())
            }
            (_, Some(path)) => {
                format!(
                    "Wrote {} to {}.",
                    unless_stopped(write_file(store, &filter, format, path)).await?,
                    path.display()
                )
            }
            (_, None) => {
                return match write(store, &filter, format, &mut io::stdout()).await.map_err(anyhow::Error::downcast) {
                    Ok(_) => Ok(()),
                    Err(Ok(error)) => to_stdout(|_| Err(error)),
                    Err(Err(error)) => Err(error),
                };
            }
        };
        to_stdout(|out| writeln!(out, "{done}"))
    })?;
    Ok(ExitCode::SUCCESS)
}

/// Under another name until it is whole, so that half an export is never taken for the record.
async fn write_file(store: &Store, filter: &EventFilter, format: Format, path: &Path) -> Result<String> {
    if path.symlink_metadata().is_ok() {
        bail!("{} is already there, and an export never replaces a file. Choose another name", path.display());
    }
    let written = async {
        let whole = WholeFile::begin(path)?;
        let what = write(store, filter, format, &mut whole.file()).await?;
        whole.finish()?;
        anyhow::Ok(what)
    };
    written.await.map_err(|error| match error.is::<io::Error>() {
        true => error
            .context(format!("cannot write {}; see that its folder is there, writable and has room", path.display())),
        false => error,
    })
}

/// Says what it wrote.
async fn write(store: &Store, filter: &EventFilter, format: Format, out: &mut dyn Write) -> Result<String> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    let division = store.division().await?;
    if format == Format::Layout {
        let division = store.division_during(filter.scope.from, filter.scope.to).await?;
        let kept =
            division.kept.as_ref().context("the database has no layout: its sections are inferred from its events")?;
        out.write_all(kept.text.as_bytes()).and_then(|()| out.flush())?;
        return Ok(format!("revision {} of the layout", kept.revision));
    }
    let (mut reader, mut count) = (store.events(filter).await?, 0);
    if format == Format::Csv {
        writeln!(out, "{HEADINGS}")?;
    }
    loop {
        let events = reader.next(BATCH).await?;
        let mut text = Vec::new();
        let lines = events.iter().map(|event| Line::new(event, &division.layout.zone, format));
        if format == Format::Csv {
            let mut table = csv::WriterBuilder::new().has_headers(false).from_writer(&mut text);
            lines.into_iter().try_for_each(|line| table.serialize(line))?;
            table.flush()?;
        } else {
            lines
                .into_iter()
                .try_for_each(|line| serde_json::to_writer(&mut text, &line).map(|()| text.push(b'\n')))?;
        }
        out.write_all(&text)?;
        count += events.len();
        if events.len() < BATCH {
            out.flush()?;
            return Ok(format!("{count} events"));
        }
    }
}

/// In the order of `HEADINGS`.
#[derive(Serialize)]
struct Line<'a> {
    time: String,
    section: Option<Cow<'a, str>>,
    station: Cow<'a, str>,
    signal: Cow<'a, str>,
    value: Cow<'a, str>,
    starting: bool,
    precision: &'static str,
    row: u64,
    source: Cow<'a, str>,
    received: String,
    sequence: Option<u64>,
    line: Option<u64>,
    /// In JSON only, where an import was shifted.
    #[serde(skip_serializing_if = "Option::is_none")]
    logged: Option<String>,
}

impl<'a> Line<'a> {
    fn new(event: &'a StoredEvent, zone: &Zone, format: Format) -> Self {
        let cell = |text: &'a str| if format == Format::Csv { guarded(text) } else { text.into() };
        Self {
            time: zone.rfc3339(event.time),
            section: event.section.as_deref().map(cell),
            station: cell(&event.station),
            signal: cell(&event.name),
            value: cell(&event.value),
            starting: event.starting,
            precision: match event.precision {
                Precision::Millisecond => "millisecond",
                Precision::Second => "second",
                Precision::Minute => "minute",
            },
            row: event.row,
            source: cell(&event.source),
            received: zone.rfc3339(event.received),
            sequence: event.sequence,
            line: event.line,
            logged: (format == Format::Jsonl && event.logged != event.time).then(|| zone.rfc3339(event.logged)),
        }
    }
}
