//! The layout, kept with its history.

use lineclear_model::{Layout, Time};
use sha2::{Digest, Sha256};

use crate::record::seals::{Ledger, Table};
use crate::sql::cells;
use crate::store::now;
use crate::{ActKind, Error, Result, Store};

/// A layout to keep.
#[derive(Clone, Debug)]
pub struct LayoutFile {
    pub name: String,
    pub text: String,
}

/// One revision of the layout.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct KeptLayout {
    pub revision: u64,
    pub name: String,
    pub text: String,
    /// Of the text, as UTF-8.
    pub sha256: String,
    pub kept: Time,
    /// It governs from this time on, and earlier revisions before it. `None` for the whole record.
    pub from: Option<Time>,
}

pub(crate) fn parse(text: &str) -> Result<Layout> {
    Layout::parse(text).map_err(|error| Error::Layout { line: error.line, message: error.message })
}

/// The revisions that govern some stretch, in order. One overrides all that was said of the times from its date on.
const GOVERNING: &str = "WITH dated AS (\
        SELECT layout.id, ifnull(from_time, -1 << 62) AS since FROM layout LEFT JOIN layout_date ON layout = layout.id) \
    SELECT id FROM dated AS this WHERE NOT EXISTS (SELECT 1 FROM dated WHERE id > this.id AND since <= this.since)";

impl KeptLayout {
    pub(crate) fn new(revision: u64, file: LayoutFile, kept: Time, from: Option<Time>) -> Self {
        let LayoutFile { name, text } = file;
        let from = from.filter(|&from| from > Time::MIN);
        Self { revision, name, sha256: hex::encode(Sha256::digest(&text)), text, kept, from }
    }

    pub(crate) fn since(&self) -> Time {
        self.from.unwrap_or(Time::MIN)
    }

    /// Whether giving `text` after this, the newest revision, says nothing new. A layout that is given at every start
    /// and with every import has no date, and must not undo the one that it was kept with.
    fn says(&self, text: &str, from: Option<Time>) -> bool {
        self.text == text && from.is_none_or(|from| from >= self.since())
    }
}

/// The governing revisions as they would be with a new one, unless it says nothing new.
pub(crate) fn with_revision(history: &[KeptLayout], new: &LayoutFile, from: Option<Time>) -> Option<Vec<KeptLayout>> {
    let newest = history.last();
    let new = newest
        .is_none_or(|newest| !newest.says(&new.text, from))
        .then(|| KeptLayout::new(newest.map_or(1, |newest| newest.revision + 1), new.clone(), now(), from))?;
    let mut history: Vec<_> = history.iter().filter(|old| old.since() < new.since()).cloned().collect();
    history.push(new);
    Some(history)
}

type Revision = (u64, String, String, i64, Option<i64>);

const REVISIONS: &str =
    "SELECT layout.id, name, text, kept, from_time FROM layout LEFT JOIN layout_date ON layout = layout.id";

fn revision((revision, name, text, kept, from): Revision) -> KeptLayout {
    KeptLayout::new(revision, LayoutFile { name, text }, Time(kept), from.map(Time))
}

/// Keeps `new` unless it says nothing new.
pub(crate) async fn keep(ledger: &mut Ledger, new: Option<&LayoutFile>, from: Option<Time>) -> Result<()> {
    let Some(new) = new else { return Ok(()) };
    let zone = parse(&new.text)?.zone;
    let newest = ledger.transaction.all(&format!("{REVISIONS} ORDER BY layout.id DESC LIMIT 1"), &[]).await?.pop();
    if newest.map(revision).is_some_and(|newest| newest.says(&new.text, from)) {
        return Ok(());
    }
    let revision = ledger.append(Table::LAYOUT, &cells![&new.name, &new.text, now()]).await?;
    let mut since = String::new();
    if let Some(from) = from.filter(|&from| from > Time::MIN) {
        ledger.append(Table::LAYOUT_DATE, &cells![revision, from]).await?;
        since = zone.format(from, " from %d %b %Y %H:%M");
    }
    let what = format!("Put revision {revision} of the layout in force{since}: {}", new.name);
    ledger.act(ActKind::Layout, &revision.to_string(), &what, "").await.map(drop)
}

impl Store {
    pub(crate) async fn store_layout(&self, layout: &LayoutFile, from: Option<Time>) -> Result<()> {
        let mut ledger = self.ledger().await?;
        keep(&mut ledger, Some(layout), from).await?;
        ledger.commit().await
    }

    /// Every revision, oldest first.
    pub async fn layouts(&self) -> Result<Vec<KeptLayout>> {
        Ok(self.db.all(&format!("{REVISIONS} ORDER BY layout.id"), &[]).await?.into_iter().map(revision).collect())
    }

    /// The revisions that govern some stretch of the record, in order of time.
    pub(crate) async fn governing_layouts(&self) -> Result<Vec<KeptLayout>> {
        let sql = format!("{REVISIONS} WHERE layout.id IN ({GOVERNING}) ORDER BY layout.id");
        Ok(self.db.all(&sql, &[]).await?.into_iter().map(revision).collect())
    }
}
