//! A copy of one moment of the database.

use std::fs;
use std::path::Path;

use crate::sql::beside;
use crate::{Error, Result, Store, WholeFile};

impl Store {
    /// Copies one moment of the database, even while it is being recorded, to a file that is not there yet.
    pub async fn backup(&self, target: &Path) -> Result<()> {
        if [target, &beside(target, "-wal")].iter().any(|path| path.symlink_metadata().is_ok()) {
            let cause = "a backup never replaces a file. Choose another name";
            return Err(Error::Refused(format!("{} is already there, and {cause}", target.display())));
        }
        let failed = |error| Error::io(target, error);
        let copy = WholeFile::begin(target).map_err(failed)?;
        keep_private(self.path(), copy.file()).map_err(failed)?;
        self.db.copy_to(&copy.path()).await.map_err(|error| match error {
            Error::DiskFull(_) => Error::DiskFull(target.into()),
            error => error,
        })?;
        copy.finish().map_err(failed)
    }
}

/// A copy holds the password hashes too, so it is open to no more people than the original.
fn keep_private(original: &Path, copy: &fs::File) -> std::io::Result<()> {
    let permissions = fs::metadata(original)?.permissions();
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        // Some file systems have no permissions to set.
        copy.set_permissions(fs::Permissions::from_mode(permissions.mode() | 0o600)).ok();
    }
    #[cfg(not(unix))]
    let _ = (permissions, copy);
    Ok(())
}
