//! The options and the work that every command which reads files shares.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use indicatif::{ProgressBar, ProgressStyle};
use lineclear_engine::{SettingError, check_settings, check_yard_settings};
use lineclear_model::{Layout, Recording, SectionRecord, UnwiredLoss, YardRecord, name_matches};
use lineclear_read::{
    Company, DateOrder, Encoding, Input, Options, Problem, ReadError, Reader, Summary, gather, read_layout,
};

#[derive(clap::Args, Clone, Debug, Default)]
#[group(skip)]
pub struct InputArgs {
    /// The layout: sections, wiring and rule settings. An event file needs none, and `audit` drafts one for an export
    #[arg(long, value_name = "FILE")]
    pub layout: Option<PathBuf>,
    /// Whether 05/06/2025 is day first (dmy) or month first (mdy), where a file's dates fit both
    #[arg(long, value_name = "dmy|mdy|ymd")]
    pub date_order: Option<DateOrder>,
    /// The encoding of text files, if it is not UTF-8, UTF-16 or Windows-1252
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<Encoding>,
    /// The station of files that do not name theirs; 'ara*=ARA' is for the files that fit a pattern
    #[arg(long, value_name = "[PATTERN=]CODE")]
    pub station: Vec<String>,
    /// The section of registers that do not name theirs
    #[arg(long, value_name = "[PATTERN=]ID")]
    pub register_section: Vec<String>,
    /// Go on past rows that cannot be read, counting them and treating each as a gap
    #[arg(long)]
    pub skip_bad_rows: bool,
}

/// A layout whose rule settings the engine accepts.
#[cfg_attr(not(feature = "recorder"), expect(dead_code, reason = "only a database keeps the text and the path"))]
pub struct LoadedLayout {
    pub layout: Layout,
    pub text: String,
    pub path: PathBuf,
    /// What its rule settings change, a sentence each.
    pub changes: Vec<String>,
}

/// Files read into a record for each section.
pub struct Loaded {
    pub records: Vec<SectionRecord>,
    pub yards: Vec<YardRecord>,
    pub unwired_losses: Vec<UnwiredLoss>,
    /// What `Origin::file` indexes.
    pub files: Vec<String>,
    pub notes: Vec<String>,
    pub skipped: u64,
}

/// What came of files whose rows were passed on.
#[derive(Default)]
pub struct Streamed {
    pub warnings: Vec<String>,
    /// What `Origin::file` indexes.
    pub files: Vec<String>,
    pub notes: Vec<String>,
    pub skipped: u64,
}

pub fn load_layout(path: &Path) -> Result<LoadedLayout> {
    let (layout, text) = read_layout(&Input::file(path))?;
    let changes = changes(&layout).map_err(|error| anyhow!("{}, {error}", path.display()))?;
    Ok(LoadedLayout { layout, text, path: path.to_owned(), changes })
}

/// What a layout's rule settings change: a sentence each, naming its sections unless it holds for all.
pub fn changes(layout: &Layout) -> Result<Vec<String>, SettingError> {
    let mut changes: Vec<(String, Vec<&str>)> = Vec::new();
    for section in &layout.sections {
        for change in check_settings(section)? {
            match changes.iter_mut().find(|(known, _)| *known == change) {
                Some((_, sections)) => sections.push(section.id.as_str()),
                None => changes.push((change, vec![section.id.as_str()])),
            }
        }
    }
    let placed = |(change, sections): (String, Vec<&str>)| match sections.len() == layout.sections.len() {
        true => change,
        false => format!("In {}: {change}", sections.join(", ")),
    };
    let mut changes: Vec<String> = changes.into_iter().map(placed).collect();
    for yard in &layout.yards {
        changes.extend(check_yard_settings(yard)?.into_iter().map(|change| format!("At {}: {change}", yard.code)));
    }
    Ok(changes)
}

impl InputArgs {
    pub fn layout(&self) -> Result<Option<LoadedLayout>> {
        self.layout.as_deref().map(load_layout).transpose()
    }

    /// The options as they apply to one file.
    pub fn options(&self, path: &Path) -> Options {
        let mut options = Options::default();
        options.date_order = self.date_order;
        options.encoding = self.encoding;
        options.station = chosen(&self.station, path);
        options.section = chosen(&self.register_section, path);
        options.skip_bad_rows = self.skip_bad_rows;
        options
    }

    /// Reads files of any kind, which may overlap and come in any order.
    pub fn read(&self, paths: &[PathBuf], layout: Option<&Layout>) -> Result<Loaded> {
        let mut recording = Recording::new(layout);
        let (paths, passed_over) = gather(paths)?;
        let Streamed { files, mut notes, skipped, .. } =
            self.read_each(&paths, &company(&paths), layout, |reader, input, options| {
                reader.record(input, options, &mut recording)
            })?;
        notes.extend(passed_over);
        let records = recording.finish();
        notes.extend(records.notes);
        Ok(Loaded {
            records: records.sections,
            yards: records.yards,
            unwired_losses: records.unwired_losses,
            files,
            notes,
            skipped,
        })
    }

    /// Passes on one file's rows. With a layout, a row of a section or station that it lacks is a bad row; relays need
    /// not be wired yet.
    #[cfg(feature = "recorder")]
    pub fn stream(
        &self,
        path: &Path,
        company: &Company,
        layout: Option<&Layout>,
        mut sink: impl FnMut(&lineclear_model::RawEvent) -> Result<()>,
    ) -> Result<Streamed> {
        use lineclear_model::{RawEvent, Router, RowErrorKind};
        use lineclear_read::Refusal;

        let mut router = Router::new(layout);
        let mut failure = None;
        let mut checked = |row: &RawEvent| match router.route(row, |_, _| {}) {
            Err(error) if error.kind != RowErrorKind::NotWired => Err(error.into()),
            _ => sink(row).map_err(|error| Refusal::Stop(failure.insert(error).to_string().into())),
        };
        let streamed = self.read_each(&[path.to_owned()], company, layout, |reader, input, options| {
            reader.read(input, options, &mut checked)
        });
        failure.map_or(streamed, Err)
    }

    fn read_each(
        &self,
        paths: &[PathBuf],
        company: &Company,
        layout: Option<&Layout>,
        mut read: impl FnMut(&mut Reader, &Input, &Options) -> Result<Summary, ReadError>,
    ) -> Result<Streamed> {
        let mut progress = Progress::new(paths);
        let mut reader = Reader::new(layout).with_progress(move |position| progress.reach(position));
        let mut streamed = Streamed::default();
        for path in paths {
            let mut options = self.options(path);
            options.company = company.clone();
            let summary = read(&mut reader, &Input::file(path), &options).map_err(with_remedy)?;
            streamed.skipped += summary.skipped;
            streamed.notes.extend(summary.notes);
            streamed.warnings.extend(summary.warnings);
        }
        streamed.files = reader.files().to_vec();
        Ok(streamed)
    }
}

/// A pipe is left out, since it can be read only once.
pub fn company(paths: &[PathBuf]) -> Company {
    Company::of(paths.iter().filter(|path| path.is_file()).map(|path| Arc::new(Input::file(path))))
}

/// The value among `[PATTERN=]VALUE` options that is meant for `path`: one with a pattern before one without.
fn chosen(options: &[String], path: &Path) -> Option<String> {
    let path = path.to_string_lossy();
    let by_pattern = options.iter().filter_map(|option| option.rsplit_once('='));
    let mut fitting = by_pattern.filter(|(pattern, _)| name_matches(pattern, &path)).map(|(_, value)| value);
    fitting.next().or_else(|| options.iter().map(String::as_str).find(|option| !option.contains('='))).map(String::from)
}

pub fn with_remedy(error: ReadError) -> anyhow::Error {
    match error.problem {
        Problem::BadRow => anyhow!("{error}.\nTo go on past such rows, each as a gap, add --skip-bad-rows."),
        _ => error.into(),
    }
}

/// Shows on stderr how far reading has come, once it has taken long enough to wonder.
struct Progress {
    total: u64,
    done: u64,
    position: u64,
    next: Instant,
    bar: Option<ProgressBar>,
}

impl Progress {
    /// Less than this is slow only on a busy machine, and not worth a line in a log.
    const LEAST_LOGGED: u64 = 16 << 20;

    fn new(paths: &[PathBuf]) -> Self {
        let total = paths.iter().filter_map(|path| path.metadata().ok()).map(|metadata| metadata.len()).sum();
        Self { total, done: 0, position: 0, next: Instant::now() + Duration::from_secs(1), bar: None }
    }

    /// `position` is in the current file, so it falls when the next one starts.
    fn reach(&mut self, position: u64) {
        self.done += position.checked_sub(self.position).unwrap_or(position);
        self.position = position;
        if self.total == 0 || Instant::now() < self.next {
            return;
        }
        if io::stderr().is_terminal() {
            let style = || ProgressStyle::with_template("Reading {wide_bar} {bytes} of {total_bytes}");
            let bar =
                || ProgressBar::new(self.total).with_style(style().unwrap_or_else(|_| ProgressStyle::default_bar()));
            self.bar.get_or_insert_with(bar).set_position(self.done);
        } else if self.total >= Self::LEAST_LOGGED {
            let _ = writeln!(io::stderr(), "Reading: {}%", 100 * self.done.min(self.total) / self.total);
            self.next = Instant::now() + Duration::from_secs(5);
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
