//! `lineclear retract`

use std::process::ExitCode;

use anyhow::{Result, bail};
use lineclear_store::{FindingFilter, Retractable, Store, TapStretch};

use crate::database::{DatabaseArg, PersonArg, RangeArgs, with_store, with_way_to_insist};
use crate::output::{to_stdout, wrapped};

#[derive(clap::Args)]
#[command(
    group = clap::ArgGroup::new("what").args(["last", "import", "tap"]).required(true),
    after_help = "Nothing is deleted: the rows stay, sealed, and the retraction is sealed with your name and reason. \
        `lineclear history` gives the imports' numbers."
)]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArg,
    /// The latest import or, with --undo, the latest retraction
    #[arg(long)]
    last: bool,
    /// An import, by its number
    #[arg(long, value_name = "ID")]
    import: Option<u64>,
    /// Only this file of the import, by its name or the start of its SHA-256
    #[arg(long, value_name = "NAME", requires = "import", conflicts_with_all = ["last", "tap"])]
    file: Option<String>,
    /// What this tap heard between --from and --to. The stretch becomes a gap
    #[arg(long, value_name = "NAME", requires_all = ["from", "to"])]
    tap: Option<String>,
    #[command(flatten)]
    stretch: Stretch,
    /// Why. It is sealed, and shown in dossiers
    #[arg(long, value_name = "TEXT", required_unless_present = "undo")]
    reason: Option<String>,
    /// Put retracted rows back into the audit
    #[arg(long)]
    undo: bool,
    /// Undo even where the file has since been imported again
    #[arg(long, requires = "undo")]
    anyway: bool,
    #[command(flatten)]
    person: PersonArg,
}

#[derive(clap::Args)]
#[group(conflicts_with_all = ["last", "import"])]
struct Stretch {
    /// The first day or moment, by the station's own clock
    #[arg(long, value_name = "WHEN")]
    from: Option<String>,
    /// The last day, which is included, or the moment to stop before
    #[arg(long, value_name = "WHEN")]
    to: Option<String>,
    /// Only one of the tap's stations
    #[arg(long, value_name = "CODE")]
    station: Option<String>,
    /// Leave no gap, because another tap or a file has the true rows
    #[arg(long)]
    no_gap: bool,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let (done, before, after) = with_store(Store::open(&args.database.db), async |store| {
        let (store, reason) = (args.person.acting(store), args.reason.as_deref().unwrap_or_default());
        let (target, all) = (args.target(&store).await?, FindingFilter::default());
        let before = store.count_findings(&all).await?;
        let done = match args.undo {
            true => store.undo_retraction(&target, reason, args.anyway).await?,
            false => store.retract(&target, reason).await?,
        };
        Ok((done, before, store.count_findings(&all).await?))
    })
    .map_err(with_way_to_insist)?;
    to_stdout(|out| {
        wrapped(out, "", &format!("{}.", done.what))?;
        match args.undo {
            true => writeln!(out, "Events that are audited again: {}.", done.events)?,
            false => writeln!(
                out,
                "Events that are no longer audited: {}. They stay sealed, and --undo puts them back.",
                done.events
            )?,
        }
        done.notes.iter().try_for_each(|note| wrapped(out, "Note: ", note))?;
        writeln!(out, "Findings in the database: {after}. There were {before}.")
    })?;
    Ok(ExitCode::SUCCESS)
}

impl Args {
    async fn target(&self, store: &Store) -> Result<Retractable> {
        Ok(match (self.import, &self.file, &self.tap) {
            (Some(number), Some(name), _) => Retractable::File(file_of(store, number, name).await?),
            (Some(number), ..) => Retractable::Import(number),
            (.., Some(tap)) => {
                let Stretch { from, to, station, no_gap } = &self.stretch;
                let range = RangeArgs { from: from.clone(), to: to.clone(), section: None };
                let scope = range.scope(&store.division().await?.layout.zone)?;
                let mut stretch = TapStretch::new(tap, scope.from, scope.to);
                (stretch.station, stretch.gap) = (station.clone(), !no_gap);
                Retractable::Tap(stretch)
            }
            _ => Retractable::Last,
        })
    }
}

async fn file_of(store: &Store, import: u64, name: &str) -> Result<u64> {
    let files = store.files_of_import(import).await?;
    let is_hash = name.len() >= 6;
    let meant: Vec<_> =
        files.iter().filter(|file| file.name == name || (is_hash && file.sha256.starts_with(name))).collect();
    match meant[..] {
        [file] => Ok(file.source_id),
        [] => bail!("import {import} has no file {name:?}. `lineclear history` lists its files"),
        _ => bail!("import {import} has several files {name:?}. Give the first 6 digits of one's SHA-256 instead"),
    }
}
