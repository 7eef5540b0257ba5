//! Why a file could not be read.

use std::error::Error;
use std::fmt;

use lineclear_model::{RowError, RowErrorKind};

/// A file that could not be read, with the cause and the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub struct ReadError {
    pub file: String,
    pub line: Option<u64>,
    pub problem: Problem,
    pub message: String,
}

/// The kind of a `ReadError`. The first four are questions that an option answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Problem {
    /// Set `Options::date_order`.
    AmbiguousDateOrder,
    /// Set `Options::station`.
    UnknownStation,
    /// Set `Options::section`.
    UnknownSection,
    /// Set `Options::encoding`.
    UnknownEncoding,
    /// One row is at fault, and `Options::skip_bad_rows` would go on past it.
    BadRow,
    /// The rows are relays' and no layout wires their station.
    NotWired,
    BadLayout,
    /// Not a form that can be read, or damaged.
    BadFile,
    TooLarge,
    Io,
    /// The receiver of the rows gave up.
    Stopped,
}

/// Why the receiver of a row will not take it.
#[derive(Debug)]
pub enum Refusal {
    /// The row is at fault, so it is treated like any other bad row.
    Row(RowError),
    /// The receiver cannot go on.
    Stop(Box<dyn Error + Send + Sync>),
}

impl From<RowError> for Refusal {
    fn from(error: RowError) -> Self {
        Self::Row(error)
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}, line {line}: {}", self.file, self.message),
            None => write!(f, "{}: {}", self.file, self.message),
        }
    }
}

/// A `ReadError` that has yet to learn its file's name.
#[derive(Clone, Debug)]
pub struct Fault {
    pub line: Option<u64>,
    pub problem: Problem,
    pub message: String,
}

pub type Result<T, E = Fault> = std::result::Result<T, E>;

impl Fault {
    pub fn new(problem: Problem, message: impl Into<String>) -> Self {
        Self { line: None, problem, message: message.into() }
    }

    pub fn too_large(what: &str, limit: u64) -> Self {
        let message = format!("{what} is over the limit of {} MiB. Save it in parts, as CSV", limit >> 20);
        Self::new(Problem::TooLarge, message)
    }

    pub fn at(self, line: u64) -> Self {
        Self { line: Some(line), ..self }
    }

    pub fn in_file(self, file: &str) -> ReadError {
        ReadError { file: file.to_owned(), line: self.line, problem: self.problem, message: self.message }
    }
}

impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        Self::new(Problem::Io, format!("cannot be read: {error}. Check its name, and that no program has it locked"))
    }
}

impl From<RowError> for Fault {
    fn from(error: RowError) -> Self {
        let problem = if error.kind == RowErrorKind::NotWired { Problem::NotWired } else { Problem::BadRow };
        Self::new(problem, error.message)
    }
}

impl From<Refusal> for Fault {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Row(error) => error.into(),
            Refusal::Stop(error) => Self::new(Problem::Stopped, error.to_string()),
        }
    }
}
