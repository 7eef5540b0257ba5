//! The handle that everything else hangs on.

use std::path::Path;
use std::sync::{Arc, Mutex};

use lineclear_model::Time;

use crate::record::catalog::Catalog;
use crate::record::seals::{Ledger, Table};
use crate::sql::{Access, Database, cells};
use crate::{Error, Result};

/// A database. Cheap to clone; any number of processes may have it open.
#[derive(Clone)]
pub struct Store {
    pub(crate) db: Arc<Database>,
    pub(crate) catalog: Arc<Mutex<Option<Arc<Catalog>>>>,
    /// Whose name is sealed with each change. `None` for the computer's account.
    pub(crate) who: Option<Arc<str>>,
}

impl std::fmt::Debug for Store {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Store").field(&self.path()).finish()
    }
}

impl Store {
    /// Opens a database for writing, making it if it is not there.
    pub async fn create(path: &Path) -> Result<Self> {
        Self::with_access(path, Access::Create).await
    }

    /// Opens one that exists; read-only if it cannot be written.
    pub async fn open(path: &Path) -> Result<Self> {
        Self::with_access(path, Access::WriteIfPossible).await
    }

    /// Opens one that exists, and never changes it.
    pub async fn open_read_only(path: &Path) -> Result<Self> {
        Self::with_access(path, Access::Read).await
    }

    async fn with_access(path: &Path, access: Access) -> Result<Self> {
        let (db, making) = Database::open(path, access).await?;
        if let Some(transaction) = making {
            let mut ledger = Ledger::resume(transaction).await?;
            ledger.append(Table::IDENTITY, &cells![&hex::encode(random::<16>(path)?), now()]).await?;
            ledger.commit().await?;
        }
        Ok(Self { db: Arc::new(db), catalog: Arc::default(), who: None })
    }

    pub fn path(&self) -> &Path {
        &self.db.path
    }

    pub fn is_read_only(&self) -> bool {
        self.db.is_read_only()
    }

    /// Call before the process ends, so that the database is one file again.
    pub async fn close(&self) {
        self.db.close().await;
    }

    /// Begins a write to the sealed tables.
    pub(crate) async fn ledger(&self) -> Result<Ledger> {
        let mut ledger = Ledger::resume(self.db.begin().await?).await?;
        ledger.who.clone_from(&self.who);
        Ok(ledger)
    }
}

pub(crate) fn now() -> Time {
    Time(jiff::Timestamp::now().as_millisecond())
}

pub(crate) fn random<const N: usize>(path: &Path) -> Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).map_err(|error| Error::io(path, std::io::Error::other(error.to_string())))?;
    Ok(bytes)
}

/// Runs a long calculation off the threads that serve requests.
pub(crate) async fn blocking<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
    joined(tokio::task::spawn_blocking(work)).await
}

pub(crate) async fn joined<T>(task: tokio::task::JoinHandle<T>) -> Result<T> {
    task.await.map_err(|error| match error.try_into_panic() {
        Ok(panic) => std::panic::resume_unwind(panic),
        Err(_) => Error::Refused("lineclear is stopping".into()),
    })
}
