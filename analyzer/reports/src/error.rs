//! Why a report could not be made.

use std::io;
use std::path::PathBuf;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error(transparent)]
    Store(#[from] lineclear_store::Error),
    /// What was asked for cannot be reported on: the cause and the remedy.
    #[error("{0}")]
    Refused(String),
    #[error("{path}: {cause}")]
    Io { path: PathBuf, cause: io::Error },
    /// A fault in putting a file together, which no input should cause.
    #[error("the report could not be written: {0}")]
    Writing(String),
}

impl Error {
    pub(crate) fn writing(cause: impl std::fmt::Display) -> Self {
        Self::Writing(cause.to_string())
    }
}
