//! What can go wrong, each with its remedy.

use std::io;
use std::path::{Path, PathBuf};

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why the store could not do what it was asked. A write that fails has changed nothing.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("{0}: there is no such database. Check the path; `lineclear import` and `lineclear record` make one")]
    Missing(PathBuf),
    #[error(
        "{0}: this is not a lineclear database, or its first page is damaged. It was left as it is: check the path, or restore a backup"
    )]
    Foreign(PathBuf),
    #[error(
        "{path}: the database has format {format}, from a newer lineclear, and was left as it is. Upgrade lineclear to use it"
    )]
    Newer { path: PathBuf, format: i64 },
    /// The same write may be tried again.
    #[error(
        "{0}: the disk is full, so this was not stored. What was stored before is safe: free some space and try again"
    )]
    DiskFull(PathBuf),
    #[error(
        "{0}: the database or its folder is read-only, so nothing was stored. Allow writing to both, or choose another folder"
    )]
    ReadOnly(PathBuf),
    #[error(
        "{path}: the database is damaged ({cause}). Keep this file as it is, and restore a backup; `lineclear verify` shows what is affected"
    )]
    Damaged { path: PathBuf, cause: String },
    /// The same write may be tried again.
    #[error(
        "{0}: another program has been writing to the database for a long time, as a large import does. Try again when it has finished"
    )]
    Busy(PathBuf),
    #[error(
        "{0}: another recorder is already writing to this database. Stop it first, or add these taps to its config"
    )]
    AlreadyRecording(PathBuf),
    #[error("layout, line {line}: {message}")]
    Layout { line: usize, message: String },
    #[error("the database has no section {name}. {}", crate::error::choices(.known))]
    UnknownSection { name: String, known: Vec<String> },
    /// An import may go on without the row.
    #[error(transparent)]
    Row(#[from] lineclear_model::RowError),
    /// Most likely a mistake, so nothing was changed. The caller may insist.
    #[error("this looks like a slip, so nothing was changed. {0}")]
    Slip(String),
    /// Something that the store will not take, with the cause and the remedy.
    #[error("{0}")]
    Refused(String),
    #[error("{path}: {cause}")]
    Io { path: PathBuf, cause: io::Error },
}

pub(crate) fn choices(known: &[String]) -> String {
    const SHOWN: usize = 12;
    match known.len() {
        0 => "It has none yet".into(),
        1..=SHOWN => format!("It has {}", known.join(", ")),
        all => format!("It has {} and {} more", known[..SHOWN].join(", "), all - SHOWN),
    }
}

impl Error {
    pub(crate) fn io(path: &Path, cause: io::Error) -> Self {
        match cause.kind() {
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => Self::DiskFull(path.into()),
            io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem => Self::ReadOnly(path.into()),
            _ => Self::Io { path: path.into(), cause },
        }
    }

    pub(crate) fn unreadable_rows(path: &Path) -> Self {
        Self::damaged(path, "an event's time or number is not a whole number")
    }

    pub(crate) fn damaged(path: &Path, cause: impl ToString) -> Self {
        Self::Damaged { path: path.into(), cause: cause.to_string() }
    }
}
