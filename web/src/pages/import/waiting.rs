//! Uploads held in memory while their questions are answered.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use axum::http::StatusCode;
use lineclear_model::{Millis, Time};
use lineclear_read::{Company, Input, Options};
use lineclear_store::{Division, ImportOptions, Imported, LayoutFile};
use tokio::sync::{Semaphore, SemaphorePermit};

use crate::access::secret;
use crate::error::{Error, Result};
use crate::visit::Visit;

const AT_ONCE: usize = 4;
const KEPT_FOR: Duration = Duration::from_secs(30 * 60);
const TYPED_LAYOUT: &str = "confirmed in the browser";

#[derive(Clone)]
pub struct File {
    pub input: Arc<Input>,
    pub sha256: [u8; 32],
    /// As the form gave them, by the name of the option.
    pub answers: HashMap<&'static str, String>,
}

impl File {
    pub const OPTIONS: [&'static str; 5] = ["station", "section", "order", "encoding", "skip"];

    pub fn options(&self, company: &Company) -> Options {
        let answer = |name| self.answers.get(name).cloned();
        let mut options = Options::default();
        options.station = answer("station").map(|code| code.to_uppercase());
        options.section = answer("section");
        options.date_order = answer("order").and_then(|order| order.parse().ok());
        options.encoding = answer("encoding").and_then(|name| name.parse().ok());
        options.company = company.clone();
        options.skip_bad_rows = answer("skip").is_some();
        options
    }
}

#[derive(Clone, Default)]
pub struct Pending {
    pub files: Vec<File>,
    /// A layout to keep in place of the database's.
    pub layout: Option<LayoutFile>,
    /// The revision of the database's layout that `layout` replaces.
    pub revision: u64,
    /// When `layout` governs from; `Time::MIN` for the whole record. `None` until the form says.
    pub layout_from: Option<Time>,
    /// What to add to every time.
    pub shift: Millis,
    /// The name that was typed, where there is no login.
    pub who: String,
    /// Why the last try to store it looked like a slip.
    pub slip: Option<String>,
}

impl Pending {
    /// Takes in the files' answers from the check page, whose fields are named like `station-0`. True if any changed.
    pub fn take_answers(&mut self, form: &HashMap<String, String>) -> Result<bool> {
        let typed = form.get("shift").filter(|text| !text.trim().is_empty());
        let shift = typed.map_or(Ok(0), |text| ImportOptions::parse_shift(text));
        let shift = shift.map_err(|remedy| Error::bad_request(format!("The shift cannot be read: {remedy}.")))?;
        let mut changed = std::mem::replace(&mut self.shift, shift) != shift;
        self.who = form.get("who").cloned().unwrap_or_default();
        for (index, file) in self.files.iter_mut().enumerate() {
            let answer = |name| Some((name, form.get(&format!("{name}-{index}"))?.trim().to_owned()));
            let answers = File::OPTIONS.into_iter().filter_map(answer).filter(|(_, text)| !text.is_empty()).collect();
            changed |= file.answers != answers;
            file.answers = answers;
        }
        self.slip.take_if(|_| changed);
        Ok(changed)
    }

    /// Unless the form says otherwise, a layout takes the place of the newest one only.
    pub fn layout_from(&self, division: &Division) -> Time {
        self.layout_from
            .filter(|_| self.layout.is_some())
            .or(division.kept.as_ref().and_then(|kept| kept.from))
            .unwrap_or(Time::MIN)
    }

    pub fn take_layout(&mut self, form: &HashMap<String, String>, division: &Division) -> Result<()> {
        if let Some(typed) = form.get("layout-from").map(|typed| typed.trim()) {
            let from = if typed.is_empty() { Some(Time::MIN) } else { division.layout.zone.typed_time(typed) };
            let unreadable = || Error::bad_request("The layout’s date cannot be read. Write it as 2026-03-14T06:00.");
            self.layout_from = Some(from.ok_or_else(unreadable)?);
        }
        let Some(text) = form.get("layout") else { return Ok(()) };
        let same = |other: &str| other.trim().lines().eq(text.trim().lines());
        if !self.layout.as_ref().is_some_and(|layout| same(&layout.text)) {
            let revision = form.get("revision").and_then(|revision| revision.parse().ok());
            self.revision = revision.ok_or_else(|| Error::bad_request("The form is incomplete. Reload the page."))?;
            let unchanged = same(division.kept.as_ref().map_or("", |kept| &kept.text)) || text.trim().is_empty();
            self.layout =
                (!unchanged).then(|| LayoutFile { name: TYPED_LAYOUT.into(), text: text.replace("\r\n", "\n") });
        }
        Ok(())
    }
}

pub enum Stage {
    Pending(Pending),
    Stored(Imported),
}

struct Entry {
    id: String,
    owner: Option<String>,
    used: Instant,
    stage: Arc<tokio::sync::Mutex<Stage>>,
}

pub struct Waiting {
    entries: Mutex<Vec<Entry>>,
    arriving: Semaphore,
}

impl Default for Waiting {
    fn default() -> Self {
        Self { entries: Mutex::default(), arriving: Semaphore::new(AT_ONCE) }
    }
}

fn busy() -> Error {
    Error::new(StatusCode::SERVICE_UNAVAILABLE, "Several other imports are under way. Try again in a few minutes.")
}

impl Waiting {
    fn entries(&self) -> MutexGuard<'_, Vec<Entry>> {
        let mut entries = self.entries.lock().unwrap_or_else(PoisonError::into_inner);
        entries.retain(|entry| entry.used.elapsed() < KEPT_FOR);
        entries
    }

    /// To be held while an upload arrives.
    pub fn room(&self) -> Result<SemaphorePermit<'_>> {
        self.arriving.try_acquire().map_err(|_| busy())
    }

    /// Makes room by forgetting an import that is finished, or else the visitor's own oldest.
    pub(super) fn add(&self, visit: &Visit, pending: Pending) -> Result<String> {
        let (id, owner, mut entries) = (secret()?, visit.visitor.name.clone(), self.entries());
        if entries.len() >= AT_ONCE {
            let finished = |entry: &Entry| entry.stage.try_lock().is_ok_and(|stage| matches!(*stage, Stage::Stored(_)));
            let spare =
                entries.iter().position(finished).or_else(|| entries.iter().position(|entry| entry.owner == owner));
            entries.remove(spare.ok_or_else(busy)?);
        }
        entries.push(Entry {
            id: id.clone(),
            owner,
            used: Instant::now(),
            stage: Arc::new(Stage::Pending(pending).into()),
        });
        Ok(id)
    }

    pub(super) fn find(&self, visit: &Visit, id: &str) -> Result<Arc<tokio::sync::Mutex<Stage>>> {
        let mut entries = self.entries();
        let entry = entries.iter_mut().find(|entry| entry.id == id && entry.owner == visit.visitor.name).ok_or_else(|| {
            Error::not_found("This upload is no longer waiting. The Import page lists the files that were stored; send any others again.")
        })?;
        entry.used = Instant::now();
        Ok(entry.stage.clone())
    }

    pub fn discard(&self, visit: &Visit, id: &str) {
        self.entries().retain(|entry| entry.id != id || entry.owner != visit.visitor.name);
    }
}
