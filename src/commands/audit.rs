//! `lineclear audit`

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, ensure};

use crate::input::InputArgs;
use crate::output::{self, Outcome, csv::Table};

#[derive(clap::Args)]
pub struct Args {
    /// Event files, logger exports and registers, in any order
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    input: InputArgs,
    #[cfg(feature = "recorder")]
    #[command(flatten)]
    stored: crate::database::Selection,
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Which list `--format csv` prints
    #[arg(long, value_enum, default_value = "findings")]
    table: Table,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Csv,
}

pub fn run(args: Args) -> Result<ExitCode> {
    #[cfg(feature = "recorder")]
    let outcome = if args.stored.db.is_some() { of_database(&args) } else { of_files(&args) }?;
    #[cfg(not(feature = "recorder"))]
    let outcome = of_files(&args)?;
    output::to_stdout(|out| match args.format {
        Format::Text => output::text::write(out, &outcome),
        Format::Json => output::json::write(out, &outcome),
        Format::Csv => output::csv::write(out, &outcome, args.table),
    })?;
    Ok(ExitCode::from(u8::from(outcome.sections.iter().any(|audit| !audit.findings.is_empty()))))
}

fn of_files(args: &Args) -> Result<Outcome> {
    ensure!(!args.files.is_empty(), "there is nothing to audit: name the files, or a database with --db");
    let layout = args.input.layout()?;
    let loaded = args.input.read(&args.files, layout.as_ref().map(|loaded| &loaded.layout))?;
    ensure!(
        !loaded.records.is_empty(),
        "the files hold no row of any section, so nothing was audited. {}",
        loaded.notes.join(" ")
    );
    let (zone, settings) = layout.map(|loaded| (loaded.layout.zone, loaded.changes)).unwrap_or_default();
    let sections = lineclear_engine::audit(loaded.records)?;
    Ok(Outcome {
        zone,
        sections,
        files: loaded.files,
        notes: loaded.notes,
        settings,
        skipped_rows: loaded.skipped,
        unwired_losses: loaded.unwired_losses,
    })
}

#[cfg(feature = "recorder")]
fn of_database(args: &Args) -> Result<Outcome> {
    ensure!(args.files.is_empty(), "audit either files or a database: `lineclear import` puts files into one");
    ensure!(
        args.input.layout.is_none(),
        "a database is audited by its own layout: `lineclear import --layout` changes it"
    );
    let audited = args.stored.audit()?;
    let layout = &audited.division.layout;
    Ok(Outcome {
        zone: layout.zone.clone(),
        sections: audited.sections,
        files: Vec::new(),
        notes: audited.notes,
        settings: crate::input::changes(layout)?,
        skipped_rows: 0,
        unwired_losses: audited.unwired_losses,
    })
}
