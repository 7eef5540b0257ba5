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

const HEAVY_JOBS: usize = 2;
const WAIT_FOR_A_TURN: Duration = Duration::from_secs(60);

#[derive(Clone)]
pub struct App(Arc<Shared>);

pub struct Shared {
    pub store: Store,
    pub access: Access,
    /// Whether every page is to say that its data is simulated.
    pub simulated: bool,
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
        Self(Arc::new(Shared { store, access, simulated, heavy_jobs: Arc::new(Semaphore::new(HEAVY_JOBS)) }))
    }

    /// Reports, downloads and imports take turns, which bounds their memory and leaves room for the pages.
    pub async fn turn(&self) -> Result<OwnedSemaphorePermit> {
        let turn = tokio::time::timeout(WAIT_FOR_A_TURN, self.heavy_jobs.clone().acquire_owned()).await;
        let busy = "The server is busy with other reports or imports. Try again in a minute.";
        Ok(turn.map_err(|_| Error::new(StatusCode::SERVICE_UNAVAILABLE, busy))??)
    }
}

pub fn now() -> Time {
    Time(jiff::Timestamp::now().as_millisecond())
}
