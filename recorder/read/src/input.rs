//! A file on disk or in memory, which can be read more than once.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use lineclear_model::words::printable;

use crate::error::{Fault, Problem, Result};
use crate::limits;

/// Something to read. Its form is told from its content, never from its name.
#[derive(Debug)]
pub struct Input {
    name: String,
    path: PathBuf,
    held: OnceLock<Vec<u8>>,
}

impl Input {
    pub fn file(path: impl AsRef<Path>) -> Self {
        let path = path.as_ref();
        Self { name: printable(&path.to_string_lossy()).into(), path: path.to_owned(), held: OnceLock::new() }
    }

    /// An upload. `name` appears in messages, and is matched against the layout's `[[logger]]` patterns.
    pub fn bytes(name: impl AsRef<str>, bytes: impl Into<Vec<u8>>) -> Self {
        Self { name: printable(name.as_ref()).into(), path: PathBuf::new(), held: OnceLock::from(bytes.into()) }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn open(&self) -> Result<Box<dyn Read + Send + '_>> {
        if let Some(bytes) = self.held.get() {
            return Ok(Box::new(bytes.as_slice()));
        }
        if self.path.is_dir() {
            return Err(Fault::new(Problem::Io, "this is a folder. Name the files in it"));
        }
        let file = File::open(&self.path)?;
        let metadata = file.metadata()?;
        if metadata.len() > limits::FILE_BYTES {
            return Err(Fault::too_large("the file", limits::FILE_BYTES));
        }
        if metadata.is_file() {
            return Ok(Box::new(file));
        }
        let bytes = read_up_to(file, limits::PIPE_BYTES, "what comes through a pipe")?;
        Ok(Box::new(self.held.get_or_init(|| bytes).as_slice()))
    }

    /// The first few bytes, which tell its form.
    pub(crate) fn start(&self) -> Result<Vec<u8>> {
        let mut start = Vec::new();
        self.open()?.take(8).read_to_end(&mut start)?;
        Ok(start)
    }

    /// Whether a text's last line has no end, as when the file was copied while it was being written.
    pub(crate) fn ends_mid_line(&self) -> Result<bool> {
        let mut end = Vec::new();
        if self.held.get().is_none() {
            let mut file = File::open(&self.path)?;
            file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(256)))?;
            file.take(256).read_to_end(&mut end)?;
        }
        let last = self.held.get().unwrap_or(&end).iter().rfind(|byte| !b"\0\x1a\x0c ".contains(byte));
        Ok(last.is_some_and(|byte| !b"\r\n}>".contains(byte)))
    }

    pub(crate) fn whole(&self, limit: u64, what: &str) -> Result<Vec<u8>> {
        if self.path.metadata().is_ok_and(|metadata| metadata.len() > limit) {
            return Err(Fault::too_large(what, limit));
        }
        read_up_to(self.open()?, limit, what)
    }
}

fn read_up_to(source: impl Read, limit: u64, what: &str) -> Result<Vec<u8>> {
    let mut source = source.take(limit);
    let mut bytes = Vec::new();
    source.read_to_end(&mut bytes)?;
    if source.into_inner().read(&mut [0])? > 0 { Err(Fault::too_large(what, limit)) } else { Ok(bytes) }
}
