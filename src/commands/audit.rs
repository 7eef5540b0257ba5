//! `lineclear audit`

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use rayon::prelude::*;

use crate::drafting;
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
    /// Name each rule that could not be checked, and what it would need, in the text
    #[arg(long)]
    list_unchecked: bool,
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
        Format::Text => output::text::write(out, &outcome, args.list_unchecked),
        Format::Json => output::json::write(out, &outcome),
        Format::Csv => output::csv::write(out, &outcome, args.table),
    })?;
    Ok(ExitCode::from(u8::from(outcome.sections.iter().any(|audit| !audit.findings.is_empty()))))
}

fn of_files(args: &Args) -> Result<Outcome> {
    ensure!(!args.files.is_empty(), "there is nothing to audit: name the files, or a database with --db");
    let (mut layout, settings) = args.input.layout()?.map(|loaded| (loaded.layout, loaded.changes)).unzip();
    let loaded = match args.input.read(&args.files, layout.as_ref()) {
        Err(refusal) if layout.is_none() && drafting::is_wanted(&refusal) => {
            let (drafted, notes) = drafting::layout(&args.files, &args.input)?;
            let mut loaded = args.input.read(&args.files, Some(layout.insert(drafted)))?;
            loaded.notes.splice(..0, notes);
            loaded
        }
        loaded => loaded?,
    };
    ensure!(
        !loaded.records.is_empty() || !loaded.yards.is_empty(),
        "the files hold no row of any section, so nothing was audited. {}",
        loaded.notes.join(" ")
    );
    let (zone, settings) = (layout.map(|layout| layout.zone).unwrap_or_default(), settings.unwrap_or_default());
    let mut sections = lineclear_engine::audit(loaded.records)?;
    let yards: Vec<_> = loaded.yards.par_iter().map(lineclear_engine::audit_yard).collect();
    sections.extend(yards.into_iter().collect::<Result<Vec<_>, _>>()?);
    Ok(Outcome {
        zone,
        sections,
        yards: loaded.yards.into_iter().map(|record| record.yard).collect(),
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
        yards: layout
            .yards
            .iter()
            .filter(|yard| audited.sections.iter().any(|it| it.section == yard.code))
            .cloned()
            .collect(),
        sections: audited.sections,
        files: Vec::new(),
        notes: audited.notes,
        settings: crate::input::changes(layout)?,
        skipped_rows: 0,
        unwired_losses: audited.unwired_losses,
    })
}
