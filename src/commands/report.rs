//! `lineclear report`

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, bail};
use jiff::Timestamp;
use jiff::civil::Date;
use lineclear_model::{Time, Zone};
use lineclear_reports::{Dossier, Format, Report};
use lineclear_store::{Recompute, Store, WholeFile};

use crate::database::{self, DatabaseArg, RangeArgs};

const EXAMPLES: &str = "\
Examples:
  lineclear report daily --db division.db --date 2026-03-14
  lineclear report monthly --db division.db --month 2026-03 --out march.xlsx
  lineclear report incident --db division.db --section ARA-BEL --at \"2026-03-14 06:05\"";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(subcommand)]
    kind: Kind,
}

#[derive(clap::Subcommand)]
enum Kind {
    /// Every exception of one day, with its remarks; also when there is none
    Daily {
        /// The day, as 2026-03-14 [default: yesterday]
        #[arg(long, value_parser = parse_day)]
        date: Option<Date>,
        #[command(flatten)]
        common: Common,
    },
    /// The division's rates, ranking, repeat cases, times and gaps, beside the month before
    Monthly {
        /// The month, as 2026-03 [default: last month]
        #[arg(long, value_parser = parse_month)]
        month: Option<Date>,
        #[command(flatten)]
        common: Common,
    },
    /// The dossier of one incident, with the events that reproduce it and their hash report
    #[command(alias = "dossier")]
    Incident {
        #[command(flatten)]
        stretch: Stretch,
        #[command(flatten)]
        common: Common,
    },
}

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("when").required(true).args(["finding", "at", "from"]))]
struct Stretch {
    /// A finding's id: the dossier covers its evidence and its movement
    #[arg(long, value_name = "ID", conflicts_with = "section")]
    finding: Option<String>,
    /// The section, with --at, or with --from and --to
    #[arg(long, value_name = "ID")]
    section: Option<String>,
    /// Cover 15 minutes either side of this time, and any movement then under way
    #[arg(long, value_name = "TIME", requires = "section")]
    at: Option<String>,
    /// Cover from this time, or from the start of this day
    #[arg(long, value_name = "TIME", requires_all = ["section", "to"])]
    from: Option<String>,
    /// Cover up to this time, or to the end of this day: at most 25 hours later
    #[arg(long, value_name = "TIME", requires = "from", conflicts_with_all = ["finding", "at"])]
    to: Option<String>,
}

#[derive(clap::Args)]
struct Common {
    #[command(flatten)]
    database: DatabaseArg,
    /// [default: by the ending of --out; else pdf, or zip for an incident]
    #[arg(long, value_enum)]
    format: Option<FileKind>,
    /// The file to write, a folder to write it in, or - for standard output [default: a name with the date, in this folder]
    #[arg(long, short, alias = "output", value_name = "PATH")]
    out: Option<PathBuf>,
    /// A few words for every page, such as "Draft" or "Simulated data"
    #[arg(long, value_name = "TEXT")]
    mark: Option<String>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum FileKind {
    Pdf,
    #[value(alias = "excel")]
    Xlsx,
    Html,
    /// An incident's dossier in all three, with its events, layout and hash report
    Zip,
}

fn parse_day(text: &str) -> Result<Date, String> {
    Date::strptime("%Y-%m-%d", text).map_err(|_| "write a day that exists as year-month-day, such as 2026-03-14".into())
}

fn parse_month(text: &str) -> Result<Date, String> {
    parse_day(&format!("{text}-01")).map_err(|_| "write the month as year-month, such as 2026-03".into())
}

pub fn run(Args { kind }: Args) -> anyhow::Result<ExitCode> {
    let (Kind::Daily { common, .. } | Kind::Monthly { common, .. } | Kind::Incident { common, .. }) = &kind;
    let format = common.format(matches!(kind, Kind::Incident { .. }))?;
    let (name, bytes) = database::with_store(Store::open(&common.database.db), async |store| {
        make(store, &kind, format, common.mark.as_deref()).await
    })?;
    common.write(&name, &bytes)?;
    Ok(ExitCode::SUCCESS)
}

/// The file's usual name, and the file. No format is the zip.
async fn make(
    store: &Store,
    kind: &Kind,
    format: Option<Format>,
    mark: Option<&str>,
) -> anyhow::Result<(String, Vec<u8>)> {
    let mark = match store.refresh(Recompute::IfStale).await {
        Err(lineclear_store::Error::DiskFull(_)) => {
            tell("warning: the disk is full, so the kept findings could not be brought up to date. The report says so");
            Some(mark.into_iter().chain(["Findings may be out of date"]).collect::<Vec<_>>().join(". "))
        }
        refreshed => refreshed.map(|()| mark.map(String::from))?,
    };
    let mark = mark.as_deref();
    let zone = &store.division().await?.layout.zone.clone();
    let today = zone.civil(Time(Timestamp::now().as_millisecond())).date();
    let mut report = match kind {
        Kind::Daily { date, .. } => {
            let day = date.unwrap_or(today.yesterday()?);
            note_if_unrecorded(store, zone, day, day).await?;
            Report::daily(store, day).await?
        }
        Kind::Monthly { month, .. } => {
            let day = month.unwrap_or(today.first_of_month().yesterday()?);
            note_if_unrecorded(store, zone, day.first_of_month(), day.last_of_month()).await?;
            Report::monthly(store, day).await?
        }
        Kind::Incident { stretch, .. } => {
            let mut dossier = stretch.dossier(store, zone).await?;
            mark.inspect(|notice| dossier.mark(notice));
            if !dossier.is_reproduced() {
                tell(
                    "warning: a second audit of the enclosed events did not give the same findings. The dossier says so",
                );
            }
            return match format {
                Some(format) => rendered(dossier.report(), format),
                None => Ok((dossier.bundle_name(), dossier.bundle()?)),
            };
        }
    };
    mark.inspect(|notice| report.mark(notice));
    rendered(&report, format.unwrap_or(Format::Pdf))
}

fn rendered(report: &Report, format: Format) -> anyhow::Result<(String, Vec<u8>)> {
    Ok((report.file_name(format), report.render(format)?))
}

async fn note_if_unrecorded(store: &Store, zone: &Zone, first: Date, last: Date) -> anyhow::Result<()> {
    match store.extent(None).await?.map(|extent| [extent.first, extent.last].map(|time| zone.civil(time).date())) {
        None => tell("note: the database has no events yet"),
        Some([from, to]) if last < from || first > to => {
            tell(&format!("note: nothing was recorded then. The database holds {from} to {to}"));
        }
        Some(_) => {}
    }
    Ok(())
}

fn tell(message: &str) {
    let _ = writeln!(io::stderr(), "{message}");
}

impl Stretch {
    async fn dossier(&self, store: &Store, zone: &Zone) -> anyhow::Result<Dossier> {
        Ok(match self {
            Self { finding: Some(id), .. } => Dossier::of_finding(store, id).await?,
            Self { section: Some(section), at: Some(at), .. } => {
                Dossier::around(store, section, database::parse_time(at, zone).context("--at")?).await?
            }
            Self { section: Some(section), from: from @ Some(_), to, .. } => {
                let scope = RangeArgs { from: from.clone(), to: to.clone(), section: None }.scope(zone)?;
                Dossier::between(store, section, scope.from, scope.to).await?
            }
            _ => bail!("say which incident: give --finding, or --section with --at or with --from and --to"),
        })
    }
}

impl Common {
    /// `None` for the zip.
    fn format(&self, incident: bool) -> anyhow::Result<Option<Format>> {
        let file = self.out.as_deref().filter(|path| !is_folder(path) && *path != "-");
        let ending = file.and_then(kind_of);
        let kind = match (self.format, ending, file) {
            (Some(kind), Some(other), _) if kind != other => {
                bail!("--format and the ending of --out differ. Leave one out")
            }
            (Some(kind), ..) | (None, Some(kind), _) => kind,
            (None, None, Some(path)) => {
                bail!("{}: end the name in .pdf, .xlsx or .html, or give --format", path.display())
            }
            (None, None, None) if incident => FileKind::Zip,
            (None, None, None) => FileKind::Pdf,
        };
        Ok(match kind {
            FileKind::Pdf => Some(Format::Pdf),
            FileKind::Xlsx => Some(Format::Excel),
            FileKind::Html => Some(Format::Html),
            FileKind::Zip if incident => None,
            FileKind::Zip => bail!("only an incident's dossier comes as a zip. Choose pdf, xlsx or html"),
        })
    }

    fn write(&self, name: &str, bytes: &[u8]) -> anyhow::Result<()> {
        let path = match &self.out {
            Some(path) if path.as_os_str() == "-" => return write_to_stdout(bytes),
            Some(folder) if is_folder(folder) => folder.join(name),
            Some(path) => path.clone(),
            None => name.into(),
        };
        // A slip of the hand must not put a report in place of a database, its key or an export.
        let is_database = path.canonicalize().ok() == self.database.db.canonicalize().ok();
        if path.exists() && (is_database || kind_of(&path).is_none()) {
            bail!("{}: this file is there already, and is not a report. Choose another name", path.display());
        }
        // Whole or not at all, so that a full disk leaves an earlier report as it was.
        let written =
            WholeFile::begin(&path).and_then(|whole| whole.file().write_all(bytes).and_then(|()| whole.finish()));
        written.with_context(|| {
            let remedy = "Check that its folder exists and has room, and that no program has the file open";
            format!("{}: the report could not be written. {remedy}", path.display())
        })?;
        let _ = writeln!(io::stdout(), "{}", path.display());
        Ok(())
    }
}

fn kind_of(path: &Path) -> Option<FileKind> {
    clap::ValueEnum::from_str(path.extension()?.to_str()?, true).ok()
}

fn is_folder(path: &Path) -> bool {
    path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator)
}

fn write_to_stdout(bytes: &[u8]) -> anyhow::Result<()> {
    if io::stdout().is_terminal() {
        bail!("a report is a file, and cannot be shown in a terminal. Give --out a name, or redirect the output");
    }
    crate::output::to_stdout(|out| out.write_all(bytes))
}
