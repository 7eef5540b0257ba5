//! Changes to the record, each followed by the audit of what it touches.

use std::collections::BTreeSet;

use lineclear_engine::{SettingError, check_subject};
use lineclear_model::Time;

use crate::record::layouts;
use crate::{Error, Import, ImportOptions, Imported, LayoutFile, Recompute, Result, Retractable, Retracted, Store};

impl From<SettingError> for Error {
    fn from(error: SettingError) -> Self {
        Self::Layout { line: error.line, message: error.message }
    }
}

/// Refuses what an audit would refuse.
pub(super) fn check(layout: &LayoutFile) -> Result<()> {
    Ok(layouts::parse(&layout.text)?.subjects().try_for_each(|subject| check_subject(subject).map(drop))?)
}

impl Store {
    /// Stores what `read` adds, and the layout, whole or not at all; then rebuilds the affected sections' results.
    /// A row that is stored already, from any file or tap, is not stored again. What looks like a slip is only warned of.
    pub async fn import<E, F>(&self, layout: Option<LayoutFile>, read: F) -> Result<Imported, E>
    where
        E: From<Error> + Send + 'static,
        F: FnOnce(&mut Import) -> Result<(), E> + Send + 'static,
    {
        self.import_with(&ImportOptions { layout, anyway: true, ..ImportOptions::default() }, read).await
    }

    /// The same, with a shift or a reason. What looks like a slip is refused, unless the options say otherwise.
    pub async fn import_with<E, F>(&self, options: &ImportOptions, read: F) -> Result<Imported, E>
    where
        E: From<Error> + Send + 'static,
        F: FnOnce(&mut Import) -> Result<(), E> + Send + 'static,
    {
        options.layout.iter().try_for_each(check)?;
        let mut imported = self.store_files(options, read).await?;
        let grown = imported.files.iter().any(|file| file.stored > 0);
        let sections: BTreeSet<_> = imported.sections.iter().copied().filter(|_| grown).collect();
        // The events are safe by now, so a failure here must not read as if they were lost.
        match self.refresh_after_import(&sections).await {
            Ok(notes) => imported.notes.extend(notes),
            Err(error) => imported.notes.push(format!(
                "The events are stored, but their findings are not: {error}. The next import or dashboard rebuilds them."
            )),
        }
        Ok(imported)
    }

    /// Takes an import or a tap's stretch out of the audit. Its rows stay, sealed.
    pub async fn retract(&self, target: &Retractable, reason: &str) -> Result<Retracted> {
        let mut done = self.store_retraction(target, reason).await?;
        done.notes.extend(self.follow_amendments().await);
        Ok(done)
    }

    /// Puts retracted rows back. Fails with `Error::Slip` if their file has been imported again, unless `anyway`.
    pub async fn undo_retraction(&self, target: &Retractable, reason: &str, anyway: bool) -> Result<Retracted> {
        let mut done = self.store_reinstatement(target, reason, anyway).await?;
        done.notes.extend(self.follow_amendments().await);
        Ok(done)
    }

    /// Gives a note if it fails: the change is sealed by now, and must not read as if it were not.
    async fn follow_amendments(&self) -> Option<String> {
        let error = self.refresh(Recompute::IfStale).await.err()?;
        Some(format!(
            "The change is stored, but its findings are not: {error}. The next import or dashboard rebuilds them."
        ))
    }

    /// Keeps a layout for the whole record, unless it is the newest, and audits again the sections that it changes.
    pub async fn set_layout(&self, layout: LayoutFile) -> Result<()> {
        self.keep_layout(&layout, None).await?;
        self.refresh(Recompute::IfStale).await
    }

    /// Keeps a layout, with `from` as in `ImportOptions::layout_from`. The audit is left to `refresh` or a `LiveAudit`.
    pub async fn keep_layout(&self, layout: &LayoutFile, from: Option<Time>) -> Result<()> {
        check(layout)?;
        self.store_layout(layout, from).await
    }
}
