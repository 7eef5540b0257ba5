//! What the recorder writes besides rows: each tap's health, and signed checkpoints.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use lineclear_store::{Result, SigningKey, Store, TapHealth};
use tokio::sync::watch;

use crate::link::Moment;
use crate::webhook::Webhook;

const LOOK_EVERY: Duration = Duration::from_secs(1);
/// Health is written this often even when nothing has changed, to show that the recorder is alive.
const HEALTH_AT_LEAST_EVERY: Duration = Duration::from_secs(5);

pub struct Upkeep {
    pub store: Store,
    pub health: watch::Receiver<Vec<TapHealth>>,
    pub unrouted: watch::Receiver<BTreeMap<String, String>>,
    pub blocked: watch::Receiver<Option<String>>,
    pub webhook: Option<Webhook>,
    pub key: SigningKey,
    pub checkpoint_every: Duration,
    pub checkpoint_file: Option<PathBuf>,
}

impl Upkeep {
    pub async fn run(&self) {
        tokio::join!(self.keep_health(), self.keep_checkpoints(), self.tell_when_blocked());
    }

    async fn keep_health(&self) {
        let (mut saved, mut saved_at) = (Vec::new(), Instant::now());
        loop {
            let taps = self.health.borrow().clone();
            // If the database takes no writes, the intake is saying so.
            if (taps != saved || saved_at.elapsed() >= HEALTH_AT_LEAST_EVERY) && self.save_health().await.is_ok() {
                (saved, saved_at) = (taps, Instant::now());
            }
            tokio::time::sleep(LOOK_EVERY).await;
        }
    }

    pub async fn save_health(&self) -> Result<()> {
        let mut taps = self.health.borrow().clone();
        for tap in &mut taps {
            tap.updated = Moment::now().wall;
            if let Some(complaint) = self.unrouted.borrow().get(&tap.name).filter(|_| tap.state != "down") {
                tap.last_error = Some(complaint.clone());
            }
        }
        self.store.set_tap_health(&taps).await
    }

    async fn keep_checkpoints(&self) {
        loop {
            if let Err(error) = self.checkpoint().await {
                tracing::error!("a checkpoint was not written: {error}");
            }
            tokio::time::sleep(self.checkpoint_every).await;
        }
    }

    pub async fn checkpoint(&self) -> Result<()> {
        let checkpoint = self.store.checkpoint(&self.key).await?;
        // A journal that is shipped off the machine then holds a copy too.
        tracing::info!("checkpoint {checkpoint}");
        let Some(file) = self.checkpoint_file.clone() else { return Ok(()) };
        // It may be on a network share that has stopped answering.
        tokio::task::spawn_blocking(move || checkpoint.append_to(&file)).await.unwrap_or(Ok(()))
    }

    async fn tell_when_blocked(&self) {
        let Some(webhook) = &self.webhook else { return };
        let mut blocked = self.blocked.clone();
        while let Ok(cause) = blocked.wait_for(Option::is_some).await.map(|cause| cause.clone()) {
            webhook.send(serde_json::json!({ "event": "recording-blocked", "text": cause }));
            if blocked.wait_for(Option::is_none).await.is_ok() {
                webhook.send(serde_json::json!({ "event": "recording-resumed", "text": "rows are stored again" }));
            }
        }
    }
}
