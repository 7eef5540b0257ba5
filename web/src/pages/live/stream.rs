//! Sends the parts of the Live page that have changed, as server-sent events.

use std::collections::HashMap;
use std::convert::Infallible;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::http::StatusCode;
use axum::response::sse::{Event, Sse};
use axum::response::{IntoResponse, Response};
use futures_util::stream;
use serde_json::{Map, Value};
use tokio::sync::{Mutex, OwnedSemaphorePermit, Semaphore};

use super::Query;
use super::parts::Parts;
use crate::app::App;
use crate::error::{Error, Result};
use crate::params::Params;
use crate::visit::Visit;

const MOST_WATCHERS: usize = 100;
const TICK: Duration = Duration::from_millis(500);
/// The browser then reconnects, which checks its login again.
const STREAM_LIFE: Duration = Duration::from_secs(60);

type Reading = (Instant, Arc<Parts>);

/// Those who watch one section share one reading of it.
pub struct Watchers {
    places: Arc<Semaphore>,
    readings: Mutex<HashMap<Option<String>, Reading>>,
}

impl Default for Watchers {
    fn default() -> Self {
        Self { places: Arc::new(Semaphore::new(MOST_WATCHERS)), readings: Mutex::default() }
    }
}

async fn reading(app: &App, section: &Option<String>) -> Result<Arc<Parts>> {
    let mut readings = app.watchers.readings.lock().await;
    readings.retain(|_, (read, _)| read.elapsed() < TICK);
    if let Some((_, parts)) = readings.get(section) {
        return Ok(parts.clone());
    }
    let division = app.store.division().await?;
    let subject = section.as_ref().and_then(|id| division.layout.subject(id));
    let parts = Arc::new(Parts::now(&app.store, &division, subject).await?);
    readings.insert(section.clone(), (Instant::now(), parts.clone()));
    Ok(parts)
}

struct Watcher {
    app: App,
    section: Option<String>,
    began: Instant,
    sent: Option<Arc<Parts>>,
    _place: OwnedSemaphorePermit,
}

impl Watcher {
    /// An object of markup by element id. It is sent even when empty, to show that the link is alive.
    async fn next(&mut self) -> Option<Event> {
        if self.sent.is_some() {
            tokio::time::sleep(TICK).await;
        }
        if self.began.elapsed() > STREAM_LIFE {
            return None;
        }
        let parts = reading(&self.app, &self.section).await.ok()?;
        let is_new = |part: &(&str, &str)| self.sent.as_ref().is_none_or(|sent| !sent.by_id().contains(part));
        let changed: Map<_, _> =
            parts.by_id().into_iter().filter(is_new).map(|(id, markup)| (id.into(), markup.into())).collect();
        self.sent = Some(parts);
        Some(Event::default().retry(TICK).data(Value::Object(changed).to_string()))
    }
}

pub async fn events(visit: Visit, Params(query): Params<Query>) -> Result<Response> {
    let section = query.section.map(|id| visit.subject(&id).map(|it| it.id().to_string())).transpose()?;
    let place = (visit.app.watchers.places.clone().try_acquire_owned()).map_err(|_| {
        Error::new(StatusCode::SERVICE_UNAVAILABLE, format!("{MOST_WATCHERS} Live pages are open already."))
    })?;
    let watcher = Watcher { app: visit.app, section, began: Instant::now(), sent: None, _place: place };
    // Nothing is read until the client has taken what came before, so nothing queues for a slow one.
    let events =
        stream::unfold(watcher, |mut watcher| async { Some((Ok::<_, Infallible>(watcher.next().await?), watcher)) });
    Ok(([("x-accel-buffering", "no")], Sse::new(events)).into_response())
}
