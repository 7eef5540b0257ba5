//! `lineclear simulate`

mod folder;
mod settings;

use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, bail};
use lineclear_samples::{FileFormat, RowWriter, Run};

use folder::Folder;
use settings::Settings;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  lineclear simulate --out day --fault home-passed-at-danger
  lineclear simulate --out incident --format relays --kind single --clock BELU,47 --fault cancel-timer-short
  lineclear simulate --division --days 30 > month.csv")]
pub struct Args {
    /// Write the record, layout.toml and faults.tsv into this folder [default: the events alone, to standard output]
    #[arg(long, value_name = "FOLDER")]
    out: Option<PathBuf>,
    #[arg(long, value_enum, default_value_t = Format::Csv)]
    format: Format,
    /// Replace files that are already in the folder
    #[arg(long, requires = "out")]
    overwrite: bool,
    #[command(flatten)]
    settings: Settings,
    #[cfg(feature = "recorder")]
    #[command(flatten)]
    bus: crate::bus::BusArgs,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    /// An event file
    Csv,
    /// An event file as JSON Lines
    Jsonl,
    /// One data logger export a station, and a layout that wires them
    Relays,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let simulation = args.settings.simulation()?;
    let (simulation, format) = match args.format {
        Format::Csv => (simulation, FileFormat::Csv),
        Format::Jsonl => (simulation, FileFormat::JsonLines),
        Format::Relays => (simulation.as_relays(), FileFormat::Export),
    };
    let mut run = simulation.run()?;
    match &args.out {
        #[cfg(feature = "recorder")]
        out if args.bus.wanted() => {
            anyhow::ensure!(out.is_none(), "rows go either to a folder or onto a bus; leave out --out");
            play(&mut run, &args.bus)?;
        }
        Some(path) => {
            let (rows, files) = Folder { path, overwrite: args.overwrite }.write(&mut run, format)?;
            // The files are written, whether or not anyone is there to be told.
            let _ = io::stderr().write_all(summary(&run, rows, &files, path).as_bytes());
        }
        None if args.format == Format::Relays => bail!("relay exports are several files; name a folder with --out"),
        None => match print(&mut run, format) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => return Ok(ExitCode::SUCCESS),
            printed => printed.context("cannot write to standard output")?,
        },
    }
    let unplanted = run.unplanted();
    if !unplanted.is_empty() {
        bail!("too few trains ran to plant {}; raise --days or --trains-a-day", unplanted.join(", "));
    }
    Ok(ExitCode::SUCCESS)
}

#[cfg(feature = "recorder")]
fn play(run: &mut Run, bus: &crate::bus::BusArgs) -> anyhow::Result<()> {
    /// A bus is given all of its rows at once.
    const MOST_ROWS: usize = 2_000_000;
    let rows: Vec<_> = run.take(MOST_ROWS + 1).collect();
    if rows.len() > MOST_ROWS {
        bail!("at most {MOST_ROWS} rows can be played onto a bus; lower --days or --sections");
    }
    crate::bus::play(bus, &rows, &run.layout())
}

fn print(run: &mut Run, format: FileFormat) -> io::Result<()> {
    let mut writer = RowWriter::new(BufWriter::with_capacity(1 << 16, io::stdout().lock()), format)?;
    run.try_for_each(|row| writer.write(&row))?;
    writer.finish().map(drop)
}

fn summary(run: &Run, rows: u64, files: &[PathBuf], folder: &Path) -> String {
    let files: Vec<_> = files.iter().map(|file| file.display().to_string()).collect();
    format!(
        "Simulated rows: {rows}. Trains through a section: {}. Faults planted: {}, listed in {}.\n\
         To audit them: lineclear audit {} --layout {}\n",
        run.passages().count(),
        run.faults().len(),
        folder.join("faults.tsv").display(),
        files.join(" "),
        folder.join("layout.toml").display(),
    )
}
