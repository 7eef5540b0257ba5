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

/// One revision of the layout. The newest is in force for the whole record.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct KeptLayout {
    pub revision: u64,
    pub name: String,
    pub text: String,
    /// Of the text, as UTF-8.
    pub sha256: String,
    pub kept: Time,
}

pub(crate) fn parse(text: &str) -> Result<Layout> {
    Layout::parse(text).map_err(|error| Error::Layout { line: error.line, message: error.message })
}

/// Keeps `new` unless it is the layout in force, and gives the one in force afterwards.
pub(crate) async fn keep(ledger: &mut Ledger, new: Option<&LayoutFile>) -> Result<Option<Layout>> {
    let old = ledger.transaction.all::<(String,)>("SELECT text FROM layout ORDER BY id DESC LIMIT 1", &[]).await?.pop();
    let Some(new) = new else { return old.map(|(text,)| parse(&text)).transpose() };
    let layout = parse(&new.text)?;
    if old.is_none_or(|(text,)| text != new.text) {
        let revision = ledger.append(Table::LAYOUT, &cells![&new.name, &new.text, now()]).await?;
        let what = format!("Put revision {revision} of the layout in force: {}", new.name);
        ledger.act(ActKind::Layout, &revision.to_string(), &what, "").await?;
    }
    Ok(Some(layout))
}

impl Store {
    /// Keeps a layout, unless it is the one in force.
    pub(crate) async fn store_layout(&self, layout: &LayoutFile) -> Result<()> {
        let mut ledger = self.ledger().await?;
        keep(&mut ledger, Some(layout)).await?;
        ledger.commit().await
    }

    /// Oldest first.
    pub async fn layouts(&self) -> Result<Vec<KeptLayout>> {
        self.layouts_between(1, u64::MAX).await
    }

    pub(crate) async fn layout_revision(&self, revision: u64) -> Result<Option<KeptLayout>> {
        Ok(self.layouts_between(revision, revision).await?.pop())
    }

    async fn layouts_between(&self, first: u64, last: u64) -> Result<Vec<KeptLayout>> {
        let sql = "SELECT id, name, text, kept FROM layout WHERE id BETWEEN ? AND ? ORDER BY id";
        let layout = |(revision, name, text, kept): (_, _, String, _)| KeptLayout {
            revision,
            name,
            sha256: hex::encode(Sha256::digest(&text)),
            text,
            kept: Time(kept),
        };
        Ok(self.db.all(sql, &cells![first, last]).await?.into_iter().map(layout).collect())
    }
}
