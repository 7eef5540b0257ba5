//! Writes a file whole or not at all, so that half a backup, export or report is never taken for one.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

const PREFIX: &str = "lineclear-partial-";
const LOCK: &str = "lock";
const CONTENTS: &str = "contents";

/// A file in the making, in a folder of its own beside its target. Dropping it removes both, and the next one made there
/// removes any that a killed program has left.
#[derive(Debug)]
pub struct WholeFile {
    target: PathBuf,
    file: File,
    // Closed before the folder is removed, as Windows needs.
    _lock: File,
    folder: TempDir,
}

impl WholeFile {
    pub fn begin(target: &Path) -> io::Result<Self> {
        remove_abandoned(folder_of(target));
        let folder = tempfile::Builder::new().prefix(PREFIX).tempdir_in(folder_of(target))?;
        let lock = File::create_new(folder.path().join(LOCK))?;
        // Where the file system has no locks, nothing is ever taken for abandoned.
        lock.lock().ok();
        let file = File::create_new(folder.path().join(CONTENTS))?;
        Ok(Self { target: target.into(), file, _lock: lock, folder })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    pub(crate) fn path(&self) -> PathBuf {
        self.folder.path().join(CONTENTS)
    }

    /// Gives it the target's name, in place of any file there. It then outlasts a power cut.
    pub fn finish(self) -> io::Result<()> {
        self.file.sync_all()?;
        fs::rename(self.path(), &self.target)?;
        sync_folder_of(&self.target)
    }
}

fn remove_abandoned(folder: &Path) {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    for partial in entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(PREFIX)) {
        let partial = partial.path();
        // The contents are made after the lock is taken.
        if partial.join(CONTENTS).exists() && File::open(partial.join(LOCK)).is_ok_and(|lock| lock.try_lock().is_ok()) {
            fs::remove_dir_all(partial).ok();
        }
    }
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A new name is on the disk only once its folder is.
pub(crate) fn sync_folder_of(path: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder_of(path)).and_then(|folder| folder.sync_all()) {
        // Windows and some network shares cannot do this, and a folder may let us write but not read.
        Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => Ok(()),
        synced => synced,
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    fn names(folder: &TempDir) -> Vec<String> {
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
    }

    #[test]
    fn only_a_finished_file_is_left() {
        let folder = TempDir::new().unwrap();
        let [dropped, finished] = ["a", "b"].map(|name| WholeFile::begin(&folder.path().join(name)).unwrap());
        for whole in [&dropped, &finished] {
            whole.file().write_all(b"rows").unwrap();
        }
        drop(dropped);
        finished.finish().unwrap();
        assert_eq!(names(&folder), ["b"]);
        assert_eq!(fs::read(folder.path().join("b")).unwrap(), b"rows");
    }

    #[test]
    fn what_a_killed_program_left_is_cleared_by_the_next() {
        let folder = TempDir::new().unwrap();
        let WholeFile { folder: left, _lock: lock, .. } = WholeFile::begin(&folder.path().join("a")).unwrap();
        drop((left.keep(), lock));
        assert_eq!(names(&folder).len(), 1);
        WholeFile::begin(&folder.path().join("b")).unwrap().finish().unwrap();
        assert_eq!(names(&folder), ["b"]);
    }
}
