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
