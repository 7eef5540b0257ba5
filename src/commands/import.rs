//! `lineclear import`

mod kept_aside;

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow, bail};
use lineclear_model::{Layout, Millis, Time};
use lineclear_read::{Company, gather};
use lineclear_store::{Error, FindingFilter, Import, ImportOptions, Imported, LayoutFile, Recompute, Store};
use sha2::{Digest, Sha256};

use self::kept_aside::KeptAside;
use crate::database::{DatabaseArg, LayoutFromArg, PersonArg, layout_warning, with_store, with_way_to_insist};
use crate::input::{InputArgs, Streamed, company};
use crate::output::{to_stdout, wrapped};

#[derive(clap::Args)]
#[command(after_help = "The database is made if it is not there. Either all the files are stored or none is, and \
    a row that is stored already is not stored again. --layout replaces the kept layout for the whole record, or with --layout-from from a date. It needs no files.")]
pub struct Args {
    /// Event files, logger exports and registers, or folders and zips of them
    #[arg(value_name = "FILE", required_unless_present_any = ["layout", "recompute", "kept_aside"])]
    files: Vec<PathBuf>,
    #[command(flatten)]
    database: DatabaseArg,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    layout_from: LayoutFromArg,
    /// Rebuild every section's kept results, even those that are current
    #[arg(long)]
    recompute: bool,
    /// Seconds to add to every time, where the files' clock was wrong: -47 if it was 47 s fast. The logged time is kept too
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true, value_parser = ImportOptions::parse_shift)]
    shift: Option<Millis>,
    #[command(flatten)]
    aside: KeptAside,
    /// Import what looks like a slip, such as stored changes under another station
    #[arg(long)]
    anyway: bool,
    /// A remark to seal with the import
    #[arg(long, value_name = "TEXT")]
    reason: Option<String>,
    #[command(flatten)]
    person: PersonArg,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let Args {
        files,
        database: DatabaseArg { db },
        input,
        layout_from,
        recompute,
        shift,
        aside,
        anyway,
        reason,
        person,
    } = args;
    // Checked first, so that a slip in a name leaves no empty database behind.
    let given = input.layout()?;
    // Given by itself, even the newest layout is meant to replace those of earlier dates.
    let is_alone = files.is_empty() && aside.kept_aside.is_none();
    let layout_from = layout_from.time(given.as_ref().map(|given| &given.layout))?.or(is_alone.then_some(Time::MIN));
    let (files, passed_over) = gather(&files)?;
    files.iter().try_for_each(|path| stamp(path).map(drop))?;
    let open =
        async { if files.is_empty() && given.is_none() { Store::open(&db).await } else { Store::create(&db).await } };

    let (imported, notes, findings) = with_store(open, async |store| {
        let layout = match &given {
            Some(given) => Some(given.layout.clone()),
            None => store.division().await?.given().cloned(),
        };
        let (store, mut options) = (&person.acting(store), ImportOptions::default());
        options.layout =
            given.as_ref().map(|given| LayoutFile { name: name_of(&given.path), text: given.text.clone() });
        options.layout_from = layout_from;
        if let Some(layout) = &options.layout
            && let Some(warning) = layout_warning(store, layout, layout_from).await?
        {
            to_stdout(|out| wrapped(out, "", &warning))?;
        }
        (options.shift, options.anyway, options.reason) = (shift.unwrap_or(0), anyway, reason.unwrap_or_default());
        let (files, (tell, told)) = (files.clone(), std::sync::mpsc::channel());
        let read = move |import: &mut Import| {
            let company = company(&files);
            for path in &files {
                let streamed =
                    read_file(path, &company, &input, layout.as_ref(), import).context("nothing was imported")?;
                tell.send(streamed)?;
            }
            anyhow::Ok(())
        };
        let mut imported = match &aside.kept_aside {
            Some(station) => aside.import(store, station, &options, shift.is_some()).await?,
            None => store.import_with(&options, read).await?,
        };
        if recompute {
            store.refresh(Recompute::Always).await?;
        }
        let mut notes = Vec::from_iter(passed_over);
        for streamed in told.try_iter() {
            notes.extend(streamed.notes);
            imported.warnings.extend(streamed.warnings);
        }
        Ok((imported, notes, store.count_findings(&FindingFilter::default()).await?))
    })
    .map_err(with_way_to_insist)?;
    to_stdout(|out| describe(out, &imported, &notes, findings))?;
    Ok(ExitCode::SUCCESS)
}

fn read_file(
    path: &Path,
    company: &Company,
    input: &InputArgs,
    layout: Option<&Layout>,
    import: &mut Import,
) -> Result<Streamed> {
    let before = stamp(path)?;
    import.file(&name_of(path), sha256(path).with_context(|| path.display().to_string())?)?;
    let streamed = input.stream(path, company, layout, |row| {
        import.add(row).map_err(|error| match error {
            Error::Row(error) => anyhow!("{}, line {}: {error}", path.display(), row.origin.position()),
            error => error.into(),
        })
    })?;
    if stamp(path)? != before {
        bail!("{} changed while it was read, so its SHA-256 would be wrong. Import a copy of it", path.display());
    }
    Ok(streamed)
}

/// What changes when a file is written to.
fn stamp(path: &Path) -> Result<(u64, Option<std::time::SystemTime>)> {
    let metadata = fs::metadata(path).with_context(|| format!("cannot read {}", path.display()))?;
    if !metadata.is_file() {
        bail!("{} is not a file. Name the files themselves, saving a pipe's output first", path.display());
    }
    Ok((metadata.len(), metadata.modified().ok()))
}

fn sha256(path: &Path) -> io::Result<[u8; 32]> {
    let (mut file, mut hash, mut buffer) = (File::open(path)?, Sha256::new(), vec![0; 1 << 16]);
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(hash.finalize().into()),
            length => hash.update(&buffer[..length]),
        }
    }
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

fn describe(out: &mut dyn Write, imported: &Imported, notes: &[String], findings: u64) -> io::Result<()> {
    for file in &imported.files {
        let (name, rows, stored) = (file.name.escape_debug(), file.rows, file.stored);
        writeln!(out, "{name}: {rows} rows, {stored} new, {} stored before", rows - stored)?;
        writeln!(out, "  SHA-256 {}", file.sha256)?;
    }
    if imported.restored > 0 {
        writeln!(out, "Rows that were stored but not audited, and now are: {}.", imported.restored)?;
    }
    if let Some(number) = imported.number {
        let moved = imported.files.iter().find_map(|file| file.moved()).map(|by| format!(", with times moved {by}"));
        let moved = moved.unwrap_or_default();
        writeln!(
            out,
            "This is import {number}{moved}. If it was a mistake, `lineclear retract` takes it out of the audit."
        )?;
    }
    imported.warnings.iter().try_for_each(|warning| wrapped(out, "Warning: ", warning))?;
    for note in notes.iter().chain(&imported.notes) {
        writeln!(out, "Note: {note}")?;
    }
    writeln!(
        out,
        "Findings in the database: {findings}. `lineclear audit --db` lists them, and what could not be checked."
    )
}
