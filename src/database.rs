//! The options and the work that every command which uses a database shares.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use lineclear_model::{Layout, Time, Zone};
use lineclear_store::{Audited, LayoutEffect, LayoutFile, Recompute, Scope, Store};

#[derive(clap::Args, Clone, Debug)]
#[group(skip)]
pub struct DatabaseArg {
    /// The database
    #[arg(long, value_name = "DB")]
    pub db: PathBuf,
}

#[derive(clap::Args, Clone, Debug)]
#[group(skip)]
pub struct PersonArg {
    /// Your name, to be sealed with the change beside this computer's account
    #[arg(long, global = true, value_name = "NAME", value_parser = person)]
    by: Option<String>,
}

fn person(text: &str) -> Result<String, &'static str> {
    let fits = (1..=60).contains(&text.trim().chars().count()) && !text.contains(char::is_control);
    fits.then(|| text.trim().into()).ok_or("a name has 1 to 60 characters")
}

impl PersonArg {
    pub fn acting(&self, store: &Store) -> Store {
        self.by.as_ref().map_or_else(|| store.clone(), |name| store.acting_for(name))
    }
}

/// Adds the way to insist to a refusal of what looks like a slip.
pub fn with_way_to_insist(error: anyhow::Error) -> anyhow::Error {
    match error.downcast_ref() {
        Some(lineclear_store::Error::Slip(_)) => anyhow::anyhow!("{error}.\nIf it is no slip, add --anyway."),
        _ => error,
    }
}

#[derive(clap::Args, Clone, Debug, Default)]
#[group(skip)]
pub struct LayoutFromArg {
    /// The day or moment from which --layout governs. Earlier events keep the layout that they had
    #[arg(long, value_name = "WHEN", requires = "layout")]
    layout_from: Option<String>,
}

impl LayoutFromArg {
    /// In the zone of the layout that was given.
    pub fn time(&self, layout: Option<&Layout>) -> Result<Option<Time>> {
        let given = self.layout_from.as_deref().zip(layout);
        given.map(|(text, layout)| parse_time(text, &layout.zone).context("--layout-from")).transpose()
    }
}

/// What keeping a layout will do, to be said before it is kept. `None` if there is nothing to say.
pub async fn layout_warning(store: &Store, layout: &LayoutFile, from: Option<Time>) -> Result<Option<String>> {
    let Some(effect) = store.layout_effect(layout, from).await? else { return Ok(None) };
    let is_whole = from.is_none_or(|from| from == Time::MIN) && effect != LayoutEffect::default();
    let whole = " It replaces the layout for the whole record. For a change made on some day, give the earlier layout \
                 again, and then this one with --layout-from.";
    Ok(Some(format!("{effect}{}", if is_whole { whole } else { "" })))
}

#[derive(clap::Args, Clone, Debug, Default)]
#[group(skip)]
pub struct RangeArgs {
    /// The first day (2026-03-14) or moment (2026-03-14T06:00), in the layout's zone unless it has an offset
    #[arg(long, value_name = "WHEN", requires = "db")]
    pub from: Option<String>,
    /// The last day, which is included, or the moment to stop before
    #[arg(long, value_name = "WHEN", requires = "db")]
    pub to: Option<String>,
    /// One section only
    #[arg(long, value_name = "ID", requires = "db")]
    pub section: Option<String>,
}

impl RangeArgs {
    pub fn scope(&self, zone: &Zone) -> Result<Scope> {
        let from = self.from.as_deref().map(|text| parse_time(text, zone).context("--from")).transpose()?;
        let to = self.to.as_deref().map(|text| parse_end(text, zone).context("--to")).transpose()?;
        let scope = Scope::between(from.unwrap_or(Time::MIN), to.unwrap_or(Time::MAX));
        if scope.to <= scope.from {
            bail!("--to must come after --from");
        }
        Ok(scope.in_section(self.section.as_deref()))
    }
}

/// What `audit` takes in place of files.
#[derive(clap::Args, Clone, Debug, Default)]
#[group(skip)]
pub struct Selection {
    /// Audit a database instead of files
    #[arg(long, value_name = "DB")]
    pub db: Option<PathBuf>,
    #[command(flatten)]
    pub range: RangeArgs,
    /// With --from or --to, audit the events afresh even where the kept results are current
    #[arg(long, requires = "db")]
    pub recompute: bool,
}

/// About seven million events. Below this the memory to be saved is not worth the time that saving it costs.
const LARGE_DATABASE_BYTES: u64 = 256 << 20;

/// Left to itself, glibc keeps the megabytes that each section's audit frees, which adds half again to the peak.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
pub fn return_large_blocks_when_freed() {
    // SAFETY: `mallopt` takes no pointers, and is called before the audit starts any thread.
    unsafe { libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 20) };
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn return_large_blocks_when_freed() {}

impl Selection {
    /// The whole audit, cut to the range.
    pub fn audit(&self) -> Result<Audited> {
        let path = self.db.as_deref().context("name a database with --db")?;
        if std::fs::metadata(path).is_ok_and(|file| file.len() > LARGE_DATABASE_BYTES) {
            return_large_blocks_when_freed();
        }
        let is_cut = self.range.from.is_some() || self.range.to.is_some();
        let recompute = if is_cut && !self.recompute { Recompute::IfStale } else { Recompute::Always };
        // Allocators keep freed memory by thread, so the engine gets one thread, while the others read the next sections.
        let runtime = tokio::runtime::Builder::new_multi_thread().enable_all().max_blocking_threads(1).build();
        runtime.context("cannot start threads")?.block_on(use_store(Store::open_read_only(path), async |store| {
            let scope = self.range.scope(&store.division().await?.layout.zone)?;
            Ok(store.audit(&scope, recompute).await?)
        }))
    }
}

/// A moment, or the start of a day.
pub fn parse_time(text: &str, zone: &Zone) -> Result<Time> {
    zone.typed_time(text).with_context(|| not_a_time(text))
}

/// A moment, or the end of a day.
fn parse_end(text: &str, zone: &Zone) -> Result<Time> {
    zone.typed_end(text).with_context(|| not_a_time(text))
}

fn not_a_time(text: &str) -> String {
    format!("{text:?} is not a day or a time: write 2026-03-14, 2026-03-14T06:00 or RFC 3339")
}

/// Runs a command's asynchronous work to its end.
pub fn block_on<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    tokio::runtime::Runtime::new().context("cannot start threads")?.block_on(work)
}

/// Opens a store, uses it, and closes it whatever came of that.
pub fn with_store<T>(
    open: impl Future<Output = lineclear_store::Result<Store>>,
    work: impl AsyncFnOnce(&Store) -> Result<T>,
) -> Result<T> {
    block_on(use_store(open, work))
}

async fn use_store<T>(
    open: impl Future<Output = lineclear_store::Result<Store>>,
    work: impl AsyncFnOnce(&Store) -> Result<T>,
) -> Result<T> {
    let store = open.await?;
    let outcome = work(&store).await;
    store.close().await;
    outcome
}
