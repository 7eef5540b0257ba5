//! The one writer: takes all that the taps have queued, commits it as a group, and only then answers them.

mod commit;
mod gaps;
mod health;
mod links;
mod pace;
mod seen;
mod sorting;
mod station;
mod stream;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use lineclear_model::{Millis, Time};
use lineclear_store::{Error, Result, Store, TapHealth, Writer};
use tokio::sync::{Semaphore, mpsc, watch};

use self::commit::{CURSOR_PREFIX, Commit};
use self::health::Hearing;
pub use self::health::{TapKind, TapState};
use self::seen::Seen;
use self::sorting::Sorter;
use self::station::Station;
use crate::limits::QUEUED_ROWS;
use crate::link::{Moment, News, Queue};
use crate::live::Heard;

const TICK: Duration = Duration::from_millis(100);
const RETRY: Duration = Duration::from_secs(1);
/// After a commit this slow, lines may be waiting unread, so silence proves nothing.
const SLOW_COMMIT: Duration = Duration::from_millis(500);
/// After one this slow, they may have been dropped.
const HELD_UP: Duration = Duration::from_secs(5);
const REMIND_EVERY: u32 = 60;

pub enum Command {
    Register(Arc<str>, Box<TapState>),
    News(Arc<str>, News),
    /// Write down how far these stations have been heard, because a finding rests on it.
    Mark(Vec<String>),
    Stop,
}

/// What the intake tells the rest of the recorder.
pub struct Outlets {
    pub heard: Heard,
    pub health: watch::Sender<Vec<TapHealth>>,
    pub blocked: watch::Sender<Option<String>>,
}

pub struct Intake {
    store: Store,
    writer: Writer,
    sorter: Sorter,
    places: Arc<Semaphore>,
    zone: watch::Receiver<lineclear_model::Zone>,
    outlets: Outlets,
    stopping: watch::Receiver<bool>,
    /// Since when every line that was sent has been read at once.
    keeping_up_since: Instant,
}

impl Intake {
    /// Takes the database's lock, and picks up where the last recorder left off.
    pub async fn open(
        store: Store,
        taps: Vec<TapState>,
        clock_limit: Millis,
        queue: &Queue,
        outlets: Outlets,
        stopping: watch::Receiver<bool>,
    ) -> Result<Self> {
        let writer = store.writer().await?;
        let mut stations = BTreeMap::new();
        for (key, state) in store.cursors().await?.iter().filter(|(key, _)| key.starts_with(CURSOR_PREFIX)) {
            let station: Station = serde_json::from_str(state).map_err(|error| Error::Damaged {
                path: store.path().into(),
                cause: format!("the recorder's note of {key} cannot be read: {error}"),
            })?;
            stations.insert(station.name.clone(), station);
        }
        let taps = taps.into_iter().map(|tap| (tap.health.name.as_str().into(), tap)).collect();
        let sorter = Sorter { taps, stations, clock_limit, zone: queue.zone.borrow().clone() };
        let (places, zone) = (queue.places.clone(), queue.zone.clone());
        Ok(Self { store, writer, sorter, places, zone, outlets, stopping, keeping_up_since: Instant::now() })
    }

    /// Runs until told to stop, or until the database fails for good.
    pub async fn run(&mut self, mut commands: mpsc::UnboundedReceiver<Command>) -> Result<()> {
        let mut commit = Commit::default();
        self.sorter.restart(&mut commit, Moment::now().wall);
        self.commit(&mut commit).await?;
        let mut next_tick = Instant::now();
        loop {
            let mut group = Vec::new();
            let received = tokio::time::timeout_at(next_tick.into(), commands.recv_many(&mut group, usize::MAX)).await;
            let stop = received == Ok(0) || group.iter().any(|command| matches!(command, Command::Stop));
            let now = Moment::now();
            let crowded = self.is_crowded();
            self.sorter.zone = self.zone.borrow().clone();
            self.take(group, stop, now).await?;
            if crowded {
                self.keeping_up_since = Instant::now();
            }
            if stop {
                self.report(|_| "stopped");
                return Ok(());
            }
            if now.instant >= next_tick {
                next_tick = now.instant + TICK;
                self.tick(now).await?;
            }
        }
    }

    fn is_crowded(&self) -> bool {
        self.places.available_permits() < QUEUED_ROWS / 2
    }

    async fn take(&mut self, group: Vec<Command>, stop: bool, now: Moment) -> Result<()> {
        let mut doubtful = BTreeMap::new();
        for command in &group {
            if let Command::News(_, News::Delivery(delivery, ..)) = command {
                self.sorter.doubtful(delivery, &mut doubtful);
            }
        }
        let mut commit = Commit::default();
        let mut failures = 0;
        commit.seen = loop {
            match Seen::fetch(&self.store, &mut doubtful).await {
                Ok(seen) => break seen,
                Err(error) => self.wait_out(error, &mut failures).await?,
            }
        };
        let mut waiting = Vec::new();
        for command in group {
            match command {
                Command::Register(name, state) => drop(self.sorter.taps.entry(name).or_insert(*state)),
                Command::News(tap, News::Delivery(delivery, done, places)) => {
                    self.sorter.sort(&tap, delivery, &mut commit);
                    waiting.push((done, places));
                }
                Command::News(tap, News::Up(how)) => self.sorter.link_up(&tap, &how),
                Command::News(tap, News::Down(why)) => self.sorter.link_down(&tap, why, &mut commit, now.wall),
                Command::News(tap, News::Closed(closed)) => {
                    self.sorter.lose(&tap, &mut commit, now.wall, "link-down", |_, link| link == closed);
                }
                Command::Mark(stations) => self.sorter.mark(&stations, &mut commit, now.wall),
                Command::Stop => {}
            }
        }
        if stop {
            self.sorter.lose_all("stopped", &mut commit, now.wall);
        }
        self.commit(&mut commit).await?;
        for ((tap, receipt), (done, _places)) in commit.receipts.into_iter().zip(waiting) {
            if let Some(state) = self.sorter.taps.get_mut(&tap) {
                state.count(&receipt);
            }
            // The sender may have gone. It will send again, and its rows will be duplicates.
            let _ = done.send(receipt);
        }
        Ok(())
    }

    async fn commit(&mut self, commit: &mut Commit) -> Result<()> {
        let began = Instant::now();
        self.append(commit).await?;
        if began.elapsed() > HELD_UP {
            let mut gaps = Commit::default();
            self.sorter.held_up(self.is_crowded(), &mut gaps, Moment::now().wall);
            self.append(&mut gaps).await?;
        }
        if began.elapsed() > SLOW_COMMIT {
            self.keeping_up_since = Instant::now();
        }
        Ok(())
    }

    async fn append(&mut self, commit: &mut Commit) -> Result<()> {
        commit.add_cursors(&self.sorter.stations);
        let mut failures = 0;
        while !commit.batch.is_empty() {
            match self.writer.append(&commit.batch).await {
                Ok(rows) => {
                    commit.count(&rows);
                    break;
                }
                Err(error) => self.wait_out(error, &mut failures).await?,
            }
        }
        if self.outlets.blocked.borrow().is_some() && !commit.batch.is_empty() {
            self.outlets.blocked.send_replace(None);
            tracing::info!("the database takes rows again, and acknowledgements go on");
        }
        Ok(())
    }

    /// Says why nothing is being acknowledged and pauses, if trying again may help. Meanwhile the queue fills.
    async fn wait_out(&mut self, error: Error, failures: &mut u32) -> Result<()> {
        if !matches!(error, Error::DiskFull(_) | Error::Busy(_) | Error::Io { .. }) || *self.stopping.borrow() {
            return Err(error);
        }
        if failures.is_multiple_of(REMIND_EVERY) {
            tracing::error!("{error}. Nothing is acknowledged until then; the recorder tries again every second");
            self.outlets.blocked.send_replace(Some(error.to_string()));
            self.report(|_| "blocked");
        }
        *failures += 1;
        tokio::time::sleep(RETRY).await;
        Ok(())
    }

    /// Notices silence, and tells the auditor and the dashboard how things stand. All that was heard is committed.
    async fn tick(&mut self, now: Moment) -> Result<()> {
        let mut commit = Commit::default();
        let mut hearing: BTreeMap<Arc<str>, Hearing> = BTreeMap::new();
        let mut heard: Vec<(String, Option<String>, Time)> = Vec::new();
        for station in self.sorter.stations.values_mut() {
            for at in 0..station.streams.len() {
                let Some((name, tap)) = self.sorter.taps.get_key_value(station.streams[at].tap.as_str()) else {
                    continue;
                };
                let hearing = hearing.entry(name.clone()).or_default();
                let Some(live) = station.streams[at].live else {
                    hearing.lost |= !station.streams[at].retired;
                    continue;
                };
                let overdue = now.instant - live.heard_at.max(self.keeping_up_since) > tap.silence();
                if overdue && tap.expects_to_hear(live.beats) {
                    let seconds = tap.silence().as_secs();
                    tracing::warn!(
                        "{name}: nothing from {} for {seconds} s, so a gap begins",
                        station.name.escape_debug()
                    );
                    station.lose(at, "silent");
                    commit.collect(station, now.wall, None);
                    continue;
                }
                hearing.alive |= live.beats;
                let presumed = tap.is_prompt() && !overdue && live.heard_at >= self.keeping_up_since;
                let each = station.heard(at, presumed.then_some(now.instant));
                heard.extend(each.map(|(section, time)| (station.name.clone(), section.clone(), time)));
            }
        }
        self.commit(&mut commit).await?;
        self.outlets.heard.set(heard);
        self.report(|tap| tap.word(hearing.get(tap.health.name.as_str()).copied().unwrap_or_default()));
        Ok(())
    }

    fn report(&self, word: impl Fn(&TapState) -> &'static str) {
        let health = self.sorter.taps.values().map(|tap| {
            let mut health = tap.health.clone();
            health.state = word(tap).into();
            health.last_error = self.outlets.blocked.borrow().clone().or(health.last_error);
            health
        });
        self.outlets.health.send_replace(health.collect());
    }
}
