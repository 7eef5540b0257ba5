//! What the handlers share.

use std::ops::Deref;
use std::sync::Arc;
use std::time::Duration;

use axum::http::StatusCode;
use lineclear_model::Time;
use lineclear_store::Store;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::access::Access;
use crate::error::{Error, Result};
use crate::pages::{Waiting, Watchers};

const HEAVY_JOBS: usize = 2;
const WAIT_FOR_A_TURN: Duration = Duration::from_secs(60);

#[derive(Clone)]
pub struct App(Arc<Shared>);

pub struct Shared {
    pub store: Store,
    pub access: Access,
    /// Whether every page is to say that its data is simulated.
    pub simulated: bool,
    pub watchers: Watchers,
    pub imports: Waiting,
    heavy_jobs: Arc<Semaphore>,
}

impl Deref for App {
    type Target = Shared;

    fn deref(&self) -> &Shared {
        &self.0
    }
}

impl App {
    pub fn new(store: Store, access: Access, simulated: bool) -> Self {
        Self(Arc::new(Shared {
            store,
            access,
            simulated,
            watchers: Watchers::default(),
            imports: Waiting::default(),
            heavy_jobs: Arc::new(Semaphore::new(HEAVY_JOBS)),
        }))
    }

    /// Reports, downloads and imports take turns, which bounds their memory and leaves room for the pages.
    pub async fn turn(&self) -> Result<Turn> {
        let turn = tokio::time::timeout(WAIT_FOR_A_TURN, self.heavy_jobs.clone().acquire_owned()).await;
        let busy = "The server is busy with other reports or imports. Try again in a minute.";
        Ok(Turn(turn.map_err(|_| Error::new(StatusCode::SERVICE_UNAVAILABLE, busy))??))
    }
}

pub struct Turn(OwnedSemaphorePermit);

impl Turn {
    /// Ends the turn with `work` on a thread of its own. The turn lasts until that is done, even if the client has gone.
    pub async fn blocking<T: Send + 'static>(self, work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
        let Self(permit) = self;
        tokio::task::spawn_blocking(move || (work(), permit)).await?.0
    }
}

pub fn now() -> Time {
    Time(jiff::Timestamp::now().as_millisecond())
}
