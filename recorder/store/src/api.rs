#![allow(unused)]
use std::path::{Path, PathBuf};
use std::sync::Arc;

use jiff::civil::Date;
use lineclear_engine::*;
use lineclear_model::*;

use crate::{Error, Result, Scope};

fn soon<T>() -> Result<T> { Err(Error::Refused("the store is not built yet".into())) }

/// A database. Cheap to clone; any number of processes may have it open.
#[derive(Clone)]
pub struct Store;

/// The sections in force: the kept layout's, and any inferred from the events.
#[derive(Debug)]
#[non_exhaustive]
pub struct Division {
    pub layout: Layout,
    /// `None` where no layout was ever given, so that every section is inferred.
    pub kept: Option<KeptLayout>,
}
impl Division {
    pub fn section(&self, id: &str) -> Option<&Section> { None }
    /// The kept layout's revision, or 0.
    pub fn revision(&self) -> u64 { 0 }
    /// What to hand to `Router::new` or `Recording::new`.
    pub fn given(&self) -> Option<&Layout> { None }
}
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct KeptLayout { pub revision: u64, pub name: String, pub text: String, pub sha256: String, pub kept: Time }

/// A row as it was heard.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StoredEvent {
    pub row: u64, pub time: Time, pub precision: Precision, pub section: Option<String>, pub station: String,
    pub name: String, pub value: String, pub starting: bool,
    /// The tap's or the file's name.
    pub source: String,
    pub received: Time,
    /// The sender's sequence number, for a tap.
    pub sequence: Option<u64>,
    /// The line, for a file.
    pub line: Option<u64>,
}
impl StoredEvent {
    /// With `Origin::row(self.row)`.
    pub fn raw(&self) -> RawEvent<'_> { unimplemented!() }
}
/// Raw rows in order of source time, then row. A section's rows include its stations' relay, LOGGER and GAP rows.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct EventFilter { pub scope: Scope, pub station: Option<String>, /** Go on after this row, the last of the page before. */ pub after: Option<u64> }
pub struct EventReader;
impl EventReader {
    /// Up to `limit` more; empty at the end.
    pub async fn next(&mut self, limit: usize) -> Result<Vec<StoredEvent>> { soon() }
}
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Extent { pub first: Time, pub last: Time, pub events: u64 }
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ImportedFile { pub name: String, pub sha256: String, pub imported: Time, /** Rows read. */ pub rows: u64, /** Rows that were new. */ pub stored: u64 }

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Status { Pending, Confirmed, Explained, False }
impl Status {
    pub const ALL: [Self; 4] = [Self::Pending, Self::Confirmed, Self::Explained, Self::False];
    pub fn name(self) -> &'static str { "" }
    pub fn named(name: &str) -> Option<Self> { None }
}
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Review { pub finding: String, pub status: Status, pub department: String, pub remarks: String, pub who: String, pub when: Time }
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct KeptFinding {
    pub finding: Finding,
    /// The latest.
    pub review: Option<Review>,
    /// When a later audit stopped finding it.
    pub withdrawn: Option<Time>,
    /// Raised live, and a late event could still change it.
    pub provisional: bool,
}
impl KeptFinding { pub fn status(&self) -> Status { Status::Pending } }
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FindingFilter {
    pub scope: Scope, pub station: Option<String>, pub rule: Option<String>, pub severity: Option<Severity>,
    pub cause: Option<Cause>, pub status: Option<Status>,
    /// The withdrawn findings instead of those that stand.
    pub withdrawn: bool,
    pub newest_first: bool,
    pub offset: u64,
    /// `None` for all.
    pub limit: Option<u64>,
}
impl From<Scope> for FindingFilter { fn from(scope: Scope) -> Self { Self { scope, ..Self::default() } } }
/// What is needed to count a finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FindingBrief { pub time: Time, pub section: Text, pub station: Text, pub rule: Text, pub severity: Severity, pub cause: Cause, pub status: Status }
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MovementCount { pub section: Text, pub day: Date, pub kind: MovementKind, pub count: u64 }
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Recompute { /** Only sections whose kept results are not current. */ IfStale, Always }
#[derive(Debug)]
#[non_exhaustive]
pub struct Audited { pub division: Arc<Division>, pub notes: Vec<String>, pub sections: Vec<SectionAudit> }
/// What a live audit has found in one section.
pub struct LiveResults<'a> {
    /// Findings, movements, unjudged acts and counter steps from `from` on (earlier ones are ignored). Gaps, coverage, clocks
    /// and recorded stretches of the WHOLE record: they replace the kept ones.
    pub audit: &'a SectionAudit,
    /// `Time::MIN` after a start or a replay; afterwards the `settled` of the call before.
    pub from: Time,
    /// `Engine::settled_until`, or `Time::MIN`.
    pub settled: Time,
    /// The last row of the database that the audit has seen.
    pub read_to: u64,
    /// `Division::revision` of the layout used.
    pub revision: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role { Viewer, Officer, Admin }
impl Role {
    pub const ALL: [Self; 3] = [Self::Viewer, Self::Officer, Self::Admin];
    pub fn name(self) -> &'static str { "" }
    pub fn named(name: &str) -> Option<Self> { None }
}
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct User { pub name: String, pub role: Role, pub password_hash: String }

#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TapHealth {
    pub name: String, pub kind: String, pub state: String, pub last_heard: Option<Time>, pub events: u64, pub duplicates: u64,
    pub set_aside: u64, pub last_error: Option<String>, /** When the recorder wrote this. */ pub updated: Time,
}
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Alarm { pub id: u64, pub finding: String, pub withdrawn: bool, pub time: Time }
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SetAside { pub source: String, pub received: Time, pub reason: String, pub message: Vec<u8> }

/// Where a message came from.
#[derive(Clone, Copy, Debug)]
pub struct Envelope<'a> {
    pub source: &'a str,
    pub received: Time,
    pub sequence: Option<u64>,
    /// Whether it may have been stored before. If so, a row is dropped when an equal one is stored (earlier in the batch
    /// too), unless this source sent that one under another sequence number. Equal rows within one message stay apart.
    pub may_repeat: bool,
}
/// All that one commit stores.
#[derive(Default)]
pub struct Batch;
impl Batch {
    /// Adds one message's rows.
    pub fn push<'a>(&mut self, envelope: Envelope<'_>, events: impl IntoIterator<Item = RawEvent<'a>>) {}
    pub fn set_aside(&mut self, envelope: Envelope<'_>, message: &[u8], reason: &str) {}
    /// A note of how far a tap has got, stored in the same commit.
    pub fn set_cursor(&mut self, key: &str, value: &str) {}
    /// The number of rows.
    pub fn len(&self) -> usize { 0 }
    /// Whether there is nothing at all to commit.
    pub fn is_empty(&self) -> bool { true }
    pub fn clear(&mut self) {}
}
/// Holds the recorder's lock until dropped.
pub struct Writer;
impl Writer {
    /// One durable, sealed commit. Gives each row's id in the order pushed, or `None` for a duplicate.
    /// After `DiskFull` or `Busy` nothing is stored, and the same batch may be tried again.
    pub async fn append(&mut self, batch: &Batch) -> Result<Vec<Option<u64>>> { soon() }
}

pub struct SigningKey;
impl SigningKey {
    /// Reads the key file, making it (readable by its owner only) if it is not there.
    pub fn open(path: &Path) -> Result<Self> { soon() }
    /// `DB.key`
    pub fn default_path(database: &Path) -> PathBuf { database.into() }
    pub fn public(&self) -> String { String::new() }
}
/// The end of the hash chain.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Head { pub database: String, pub entries: u64, pub events: u64, pub hash: String }
/// Displays as one line of JSON.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Checkpoint { pub head: Head, pub time: Time, pub public_key: String, pub signature: String }
impl Checkpoint {
    pub fn append_to(&self, file: &Path) -> Result<()> { soon() }
}

/// The sink of an import. It blocks, so it is handed to a closure on a blocking thread.
pub struct Import;
impl Import {
    /// Starts a file; the events that follow are its rows, with their lines in `origin`.
    pub fn file(&mut self, name: &str, sha256: [u8; 32]) -> Result<()> { soon() }
    pub fn add(&mut self, event: &RawEvent<'_>) -> Result<()> { soon() }
}
/// A layout to keep.
#[derive(Clone, Debug)]
pub struct LayoutFile { pub name: String, pub text: String }
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Imported {
    pub files: Vec<ImportedFile>,
    /// The times of the rows read, and the sections that they bear on.
    pub extent: Option<Extent>,
    pub sections: Vec<Text>,
    pub notes: Vec<String>,
}

impl Store {
    /// Opens a database, making it if it is not there.
    pub async fn create(path: &Path) -> Result<Self> { soon() }
    /// Opens one that exists; read-only if it cannot be written.
    pub async fn open(path: &Path) -> Result<Self> { soon() }
    pub async fn open_read_only(path: &Path) -> Result<Self> { soon() }
    pub fn path(&self) -> &Path { Path::new("") }
    pub fn is_read_only(&self) -> bool { false }
    /// Call before the process ends, so that the database is one file again.
    pub async fn close(&self) {}

    /// Cached, and notices other processes' changes: cheap enough for every request.
    pub async fn division(&self) -> Result<Arc<Division>> { soon() }
    /// Keeps a layout, unless it is the one in force, and rebuilds the affected sections.
    pub async fn set_layout(&self, layout: LayoutFile) -> Result<()> { soon() }
    /// Oldest first.
    pub async fn layouts(&self) -> Result<Vec<KeptLayout>> { soon() }
    /// Stores what `read` adds, and the layout, whole or not at all; then rebuilds the affected sections.
    pub async fn import<E, F>(&self, layout: Option<LayoutFile>, read: F) -> Result<Imported, E>
    where E: From<Error> + Send + 'static, F: FnOnce(&mut Import) -> Result<(), E> + Send + 'static { Ok(soon()?) }
    pub async fn files(&self) -> Result<Vec<ImportedFile>> { soon() }

    pub async fn extent(&self, section: Option<&str>) -> Result<Option<Extent>> { soon() }
    pub async fn last_row(&self) -> Result<u64> { soon() }
    pub async fn events(&self, filter: &EventFilter) -> Result<EventReader> { soon() }
    /// In row order, for tailing.
    pub async fn events_after(&self, row: u64, limit: usize) -> Result<Vec<StoredEvent>> { soon() }
    pub async fn events_at(&self, rows: &[u64]) -> Result<Vec<StoredEvent>> { soon() }
    /// A section's raw rows in a range, with each name's last row before it and first row after it, in time order.
    pub async fn excerpt(&self, section: &str, from: Time, to: Time) -> Result<Vec<StoredEvent>> { soon() }
    /// The `excerpt`, routed.
    pub async fn record_between(&self, section: &str, from: Time, to: Time) -> Result<SectionRecord> { soon() }
    /// The whole record up to and including a row (`u64::MAX` for all).
    pub async fn record(&self, section: &str, last_row: u64) -> Result<SectionRecord> { soon() }

    /// Rebuilds the kept results that are not current. Call once at start-up; it does nothing on a read-only database.
    pub async fn refresh(&self, recompute: Recompute) -> Result<()> { soon() }
    /// The whole audit cut to the scope, for `audit --db`. Never writes.
    pub async fn audit(&self, scope: &Scope, recompute: Recompute) -> Result<Audited> { soon() }
    /// The kept results cut to the scope. Movements, gaps and clocks that overlap it are kept whole; recorded stretches are clipped.
    pub async fn results(&self, scope: &Scope) -> Result<Vec<SectionAudit>> { soon() }
    /// `results` with the findings and movements left empty, which is quick over any range.
    pub async fn outlines(&self, scope: &Scope) -> Result<Vec<SectionAudit>> { soon() }
    /// `false`, with nothing written, if the layout has changed or the kept results have read further: catch up and call again.
    pub async fn keep_live(&self, results: LiveResults<'_>) -> Result<bool> { soon() }
    pub async fn findings(&self, filter: &FindingFilter) -> Result<Vec<KeptFinding>> { soon() }
    /// Like `finding_briefs`, this ignores offset and limit.
    pub async fn count_findings(&self, filter: &FindingFilter) -> Result<u64> { soon() }
    pub async fn finding_briefs(&self, filter: &FindingFilter) -> Result<Vec<FindingBrief>> { soon() }
    pub async fn finding(&self, id: &str) -> Result<Option<KeptFinding>> { soon() }
    /// Those whose `time` is in the scope, in time order.
    pub async fn movements(&self, scope: &Scope, offset: u64, limit: Option<u64>) -> Result<Vec<Movement>> { soon() }
    /// By section, day (in the layout's zone) and kind.
    pub async fn count_movements(&self, scope: &Scope) -> Result<Vec<MovementCount>> { soon() }

    pub async fn add_review(&self, finding: &str, status: Status, department: &str, remarks: &str, who: &str) -> Result<Review> { soon() }
    /// Oldest first.
    pub async fn reviews(&self, finding: &str) -> Result<Vec<Review>> { soon() }
    pub async fn users(&self) -> Result<Vec<User>> { soon() }
    pub async fn put_user(&self, name: &str, role: Role, password_hash: &str) -> Result<()> { soon() }
    pub async fn remove_user(&self, name: &str) -> Result<bool> { soon() }

    /// Takes the recorder's lock, or fails with `AlreadyRecording`.
    pub async fn writer(&self) -> Result<Writer> { soon() }
    pub fn is_recording(&self) -> bool { false }
    pub async fn cursors(&self) -> Result<std::collections::BTreeMap<String, String>> { soon() }
    /// Replaces the whole list.
    pub async fn set_tap_health(&self, taps: &[TapHealth]) -> Result<()> { soon() }
    pub async fn tap_health(&self) -> Result<Vec<TapHealth>> { soon() }
    /// Newest first.
    pub async fn set_aside(&self, limit: u64) -> Result<Vec<SetAside>> { soon() }
    pub async fn add_alarm(&self, finding: &str, withdrawn: bool) -> Result<Alarm> { soon() }
    /// Newest first.
    pub async fn alarms(&self, limit: u64) -> Result<Vec<Alarm>> { soon() }
    /// Raised and not withdrawn since, oldest first.
    pub async fn standing_alarms(&self) -> Result<Vec<Alarm>> { soon() }

    pub async fn head(&self) -> Result<Head> { soon() }
    /// Signs the head, and keeps the checkpoint in the database unless that is read-only.
    pub async fn checkpoint(&self, key: &SigningKey) -> Result<Checkpoint> { soon() }
    pub async fn last_checkpoint(&self) -> Result<Option<Checkpoint>> { soon() }
}
