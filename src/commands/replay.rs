//! `lineclear replay`

mod listing;
mod panels;
mod screen;
mod source;

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use lineclear_model::{Time, Zone};
use lineclear_replay::{Replay, Step, StepKind};

use crate::input::InputArgs;
use crate::output::to_stdout;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lineclear replay events.csv --section ARA-BEL --from 2026-03-14T06:00 --to 06:30
  lineclear replay ara.csv bel.csv --layout layout.toml --speed 10")]
pub struct Args {
    /// Event files, logger exports and registers
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// A database to read instead of files
    #[cfg(feature = "recorder")]
    #[arg(long, value_name = "FILE", conflicts_with_all = ["files", "layout"])]
    db: Option<PathBuf>,
    /// The section, where the record has more than one
    #[arg(long, value_name = "ID")]
    section: Option<String>,
    /// Where to start: 2026-03-14, or 2026-03-14T06:00
    #[arg(long, value_name = "TIME")]
    from: Option<String>,
    /// Where to stop: a date (which is included), a date and time, or 06:30 on the day of --from
    #[arg(long, value_name = "TIME")]
    to: Option<String>,
    /// The minutes around this finding, by the id that `audit` gives it
    #[arg(long, value_name = "ID")]
    finding: Option<String>,
    /// Play it at this many times real speed. In a terminal, keys pause and step it
    #[arg(long, value_name = "TIMES", value_parser = parse_speed)]
    speed: Option<f64>,
    /// When to print both panels
    #[arg(long, value_enum, value_name = "WHEN", default_value = "changes")]
    panels: listing::When,
    #[command(flatten)]
    input: InputArgs,
}

fn parse_speed(text: &str) -> Result<f64, String> {
    let speed = text.trim_end_matches(['x', '×']).parse().ok();
    speed
        .filter(|speed| screen::SPEEDS.contains(speed))
        .ok_or_else(|| format!("give a number from {} to {}, such as 10", screen::SPEEDS.start(), screen::SPEEDS.end()))
}

/// The part of a record to show, from `from` to `to` inclusive.
struct Stretch<'a> {
    replay: &'a Replay<'a>,
    zone: &'a Zone,
    steps: Vec<Step<'a>>,
    from: Time,
    to: Time,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let source = source::load(&args)?;
    let (replay, zone) = (source.footage.replay(), &source.zone);
    let id = replay.section().id;
    let (first, last) = replay.extent().with_context(|| format!("nothing was recorded in {id}"))?;
    let (from, to) = (source.from.max(first), (source.to - 1).min(last));
    if from > to {
        let [first, last] = source.extent.unwrap_or([first, last]).map(|time| zone.format(time, "%Y-%m-%dT%H:%M:%S"));
        anyhow::bail!("nothing was recorded in {id} between --from and --to; its record runs from {first} to {last}");
    }
    let stretch = Stretch { replay: &replay, zone, steps: replay.steps(from, to + 1), from, to };

    match args.speed {
        Some(speed) if io::stdout().is_terminal() && io::stdin().is_terminal() => {
            screen::play(&stretch, speed)
                .context("cannot draw on this terminal; leave out --speed to print instead")?;
        }
        speed => to_stdout(|out| listing::print(out, &stretch, args.panels, speed))?,
    }
    Ok(ExitCode::from(u8::from(stretch.steps.iter().any(|step| matches!(step.kind, StepKind::Finding(_))))))
}
