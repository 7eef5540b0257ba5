//! Starts the taps, the writer and the live audit, and stops them in the order that loses nothing.

use std::sync::Arc;
use std::time::Duration;

use lineclear_model::{MINUTE, Millis, RawEvent, Time};
use lineclear_store::{SigningKey, Store};
use tokio::sync::{Semaphore, mpsc, oneshot, watch};
use tokio::task::{JoinHandle, JoinSet};

use crate::intake::{Command, Intake, Outlets, TapKind, TapState};
use crate::limits::QUEUED_ROWS;
use crate::link::{Delivery, Queue, Tap, new_link};
use crate::live::{self, Heard, Wires};
use crate::message::{Item, Line};
use crate::upkeep::Upkeep;
use crate::webhook::Webhook;
use crate::{Config, Error, message, taps};

/// How long a stop waits for the webhook to deliver what is queued.
const LAST_WEBHOOKS: Duration = Duration::from_secs(5);

/// A running recorder. Dropping it without `stop` is like a power cut: what was acknowledged is safe.
pub struct Recorder {
    queue: Queue,
    /// The taps and the upkeep, which may be cut off at any moment.
    tasks: JoinSet<()>,
    intake: JoinHandle<(Intake, lineclear_store::Result<()>)>,
    auditor: JoinHandle<lineclear_store::Result<()>>,
    upkeep: Arc<Upkeep>,
    stopping: watch::Sender<bool>,
    finish: watch::Sender<bool>,
    webhook_drained: Option<oneshot::Receiver<()>>,
}

impl Recorder {
    /// Returns once the listeners are bound. Taps that connect do so in the background, for as long as it takes.
    pub async fn start(store: Store, config: Config) -> Result<Self, Error> {
        let (zone, zone_now) = watch::channel(store.division().await?.layout.zone.clone());
        let (blocked, blocked_now) = watch::channel(None);
        let (health, health_now) = watch::channel(Vec::new());
        let (unrouted, unrouted_now) = watch::channel(Default::default());
        let (stopping, finish) = (watch::Sender::new(false), watch::Sender::new(false));
        let (commands, queued) = mpsc::unbounded_channel();
        let places = Arc::new(Semaphore::new(QUEUED_ROWS));
        let queue = Queue { places, zone: zone_now, blocked: blocked_now.clone(), commands: commands.clone() };

        let heard = Heard::default();
        let outlets = Outlets { heard: heard.clone(), health, blocked };
        let (states, clock_limit) = (taps::states(&config), Millis::from(config.clock_limit_minutes.0) * MINUTE);
        let mut intake =
            Intake::open(store.clone(), states, clock_limit, &queue, outlets, stopping.subscribe()).await?;

        let webhook = config.webhook.as_ref().map(|webhook| Webhook::start(webhook.get_ref())).transpose();
        let (webhook, webhook_drained) = webhook.map_err(|cause| Error::Setup(format!("webhook: {cause}")))?.unzip();
        let key_file = config.key_file.clone().unwrap_or_else(|| SigningKey::default_path(store.path()));
        let upkeep = Arc::new(Upkeep {
            store: store.clone(),
            health: health_now,
            unrouted: unrouted_now,
            blocked: blocked_now,
            webhook: webhook.clone(),
            key: SigningKey::open(&key_file)?,
            checkpoint_every: Duration::from_secs(60) * config.checkpoint_minutes.0,
            checkpoint_file: config.checkpoint_file.clone(),
        });

        let mut tasks: JoinSet<()> = taps::prepare(config, &queue).await?.into_iter().collect();
        let running = upkeep.clone();
        tasks.spawn(async move { running.run().await });
        let wires = Wires { store, heard, webhook, zone, unrouted, commands, finish: finish.subscribe() };
        let auditor = tokio::spawn(live::run(wires));
        let intake = tokio::spawn(async move {
            let ended = intake.run(queued).await;
            (intake, ended)
        });
        Ok(Self { queue, tasks, intake, auditor, upkeep, stopping, finish, webhook_drained })
    }

    /// A tap for rows that this program has itself.
    pub fn feed(&self, name: &str) -> Feed {
        let state = TapState::new(name, TapKind::Feed, &[], None);
        let _ = self.queue.commands.send(Command::Register(name.into(), state.into()));
        Feed { tap: Tap { name: name.into(), queue: self.queue.clone() }, link: new_link() }
    }

    /// Resolves if the database fails for good, so that nothing more can be recorded. `stop` then gives the cause.
    pub async fn failed(&self) {
        self.queue.commands.closed().await;
    }

    /// Commits what is queued, marks where the record ends, finishes the audit and signs a checkpoint.
    pub async fn stop(mut self) -> Result<(), Error> {
        self.tasks.shutdown().await;
        self.stopping.send_replace(true);
        let _ = self.queue.commands.send(Command::Stop);
        let intake = self.intake.await;
        self.finish.send_replace(true);
        let audited = self.auditor.await;
        // The intake holds the database's lock, so it is kept until the last write.
        let (_intake, recorded) = intake.map_err(|_| Error::Stopped)?;
        recorded?;
        self.upkeep.save_health().await?;
        self.upkeep.checkpoint().await?;
        drop(self.upkeep);
        if let Some(drained) = self.webhook_drained
            && tokio::time::timeout(LAST_WEBHOOKS, drained).await.is_err()
        {
            tracing::error!("webhook: messages were still waiting at the stop, so they are only on the log");
        }
        Ok(audited.map_err(|_| Error::Stopped)??)
    }
}

/// Hands rows to a recorder in the same program.
#[derive(Clone)]
pub struct Feed {
    tap: Tap,
    link: u64,
}

impl Feed {
    /// Returns once the rows are on the disk. Those that are there already are dropped.
    pub async fn send(&self, rows: &[RawEvent<'_>]) -> Result<(), Error> {
        let zone = self.tap.zone();
        self.deliver(rows.iter().map(|row| message::checked(row, &zone)).collect()).await
    }

    /// Says that every row of `station` up to `time`, on its own clock, has been sent.
    pub async fn heartbeat(&self, station: &str, time: Time) -> Result<(), Error> {
        self.deliver(vec![Item::Heartbeat { station: station.into(), time, seq: None }]).await
    }

    async fn deliver(&self, items: Vec<Item>) -> Result<(), Error> {
        let lines = (1..).zip(items).map(|(number, item)| Line { number, item }).collect();
        let receipt = self.tap.deliver(Delivery::new(self.link, lines)).await.await.map_err(|_| Error::Stopped)?;
        receipt.kept_aside.into_iter().next().map_or(Ok(()), |first| Err(Error::KeptAside(first.reason)))
    }
}
