//! One subject of a live audit: when it is audited, saved, and replayed.

use std::time::{Duration, Instant};

use lineclear_engine::Finding;
use lineclear_model::{End, Millis, SECOND, Text, Time};
use tokio::task::JoinHandle;

use super::LiveFindings;
use super::window::Window;
use crate::Result;
use crate::audit::auditor::{Update, Updated, update};
use crate::audit::job::Job;
use crate::audit::subject::UNHEARD;
use crate::record::events::{Names, Row};
use crate::store::joined;

/// A new or withdrawn finding is saved at once. Other results wait this long, since each save is a commit.
const SAVE_ROWS_AFTER: Duration = Duration::from_secs(2);
const SAVE_TIME_AFTER: Duration = Duration::from_secs(30);
/// So that one subject's replays take only a small share of the time.
const REST_AFTER_REPLAY: u32 = 4;
/// Every critical deadline falls within this of a row. After it, a quiet subject is audited only now and then.
const CRITICAL_DEADLINES: Duration = Duration::from_secs(20);
const STEP_AT_REST: Millis = 5 * SECOND;

/// An update of the kept results that runs beside the live audit. It stops when dropped.
struct Replay {
    task: Option<JoinHandle<Result<Updated>>>,
    began: Instant,
}

impl Drop for Replay {
    fn drop(&mut self) {
        self.task.iter().for_each(JoinHandle::abort);
    }
}

pub(super) struct Followed {
    pub id: Text,
    pub window: Option<Window>,
    /// Its window is missing, or rests on results that have been replaced.
    pub must_open: bool,
    /// As last audited.
    findings: Option<Vec<Finding>>,
    heard: [Time; 2],
    last_row: Instant,
    changed: bool,
    /// Its next findings may rest on old rows.
    replayed: bool,
    save_at: Option<Instant>,
    /// Its findings have changed since they were saved.
    pub has_news: bool,
    replay: Option<Replay>,
    replay_after: Instant,
}

impl Followed {
    pub fn new(id: Text) -> Self {
        Self {
            id,
            window: None,
            must_open: true,
            findings: None,
            heard: UNHEARD,
            last_row: Instant::now(),
            changed: false,
            replayed: false,
            save_at: None,
            has_news: false,
            replay: None,
            replay_after: Instant::now(),
        }
    }

    /// Its rows or its layout are no longer what it read.
    pub fn forget(&mut self) {
        (self.window, self.findings, self.must_open) = (None, None, true);
    }

    pub async fn open(&mut self, mut job: Job) -> Result<()> {
        job.basis = job.store.basis(self.id.as_str()).await?;
        let is_first = self.window.is_none();
        self.window = Window::open(&job).await?;
        (self.must_open, self.changed, self.replayed) = (false, true, true);
        if job.basis.as_ref().is_none_or(|basis| !basis.is_current(job.part(), &job.mark)) {
            self.save_in(if is_first { Duration::ZERO } else { SAVE_ROWS_AFTER });
        }
        Ok(())
    }

    pub fn push(&mut self, names: &Names, row: &Row) {
        if let Some(window) = &mut self.window {
            window.push(names, row);
        }
        (self.last_row, self.changed) = (Instant::now(), true);
        self.replayed |= row.delay.is_none();
        self.save_in(SAVE_ROWS_AFTER);
    }

    pub fn hear(&mut self, end: End, now: Time) {
        let Some(window) = &self.window else { return };
        // A layout can make a long deadline critical.
        let at_rest = window.era.reading.plan.rules().is_empty() && self.last_row.elapsed() > CRITICAL_DEADLINES;
        if now - self.heard[end as usize] > if at_rest { STEP_AT_REST } else { 0 } {
            (self.heard[end as usize], self.changed) = (now, true);
            // A replay would know nothing of it.
            if window.is_sound() {
                self.save_in(SAVE_TIME_AFTER);
            }
        }
    }

    /// From now on only rows count.
    pub fn stop_hearing(&mut self) {
        (self.heard, self.changed) = (UNHEARD, true);
    }

    fn save_in(&mut self, wait: Duration) {
        let at = Instant::now() + wait;
        self.save_at = Some(self.save_at.map_or(at, |sooner| sooner.min(at)));
    }

    /// If anything has changed.
    pub fn audit(&mut self) -> Option<LiveFindings> {
        let window = self.window.as_mut().filter(|_| std::mem::take(&mut self.changed))?;
        let findings = window.findings(self.heard);
        // What a first window finds is kept already, or a save is due anyway.
        if let Some(known) = self.findings.replace(findings.clone()) {
            let since = known.iter().filter(|finding| finding.time >= window.from);
            self.has_news |= !since.eq(&findings) && (self.save_at.is_some() || !self.replayed);
        }
        Some(LiveFindings {
            section: self.id,
            stations: window.era.reading.plan.stations().to_vec(),
            findings,
            from: Some(window.from),
            replayed: std::mem::take(&mut self.replayed),
        })
    }

    pub fn is_due(&self) -> bool {
        let is_due = self.has_news || self.save_at.is_some_and(|at| at <= Instant::now());
        is_due && self.replay.is_none() && !self.must_open
    }

    /// The least goes first.
    pub fn urgency(&self) -> (bool, Option<Instant>) {
        (!self.has_news, self.save_at)
    }

    pub fn has_rows_waiting(&self) -> bool {
        self.save_at.is_some()
    }

    /// Whether the kept results are behind it, or provisional.
    pub fn is_unsettled(&self) -> bool {
        self.save_at.is_some() || self.window.as_ref().is_some_and(Window::is_provisional)
    }

    pub fn is_sound(&self) -> bool {
        self.window.as_ref().is_some_and(Window::is_sound) && self.replay.is_none() && !self.must_open
    }

    /// Of a sound window. The `last` results are not provisional.
    pub async fn save(&mut self, job: &Job, last: bool) -> Result<()> {
        if let Some(window) = self.window.as_mut().filter(|window| !window.is_blank()) {
            self.must_open = !window.save(job, Some(self.heard).filter(|_| !last)).await?;
        }
        if !self.must_open {
            (self.save_at, self.has_news) = (None, false);
        }
        Ok(())
    }

    pub fn is_replaying(&self) -> bool {
        self.replay.is_some()
    }

    /// Unless it is resting from the last one.
    pub fn start_replay(&mut self, job: &Job) {
        if Instant::now() >= self.replay_after {
            let task = tokio::spawn(update(job.store.clone(), self.id, Update::Live));
            self.replay = Some(Replay { task: Some(task), began: Instant::now() });
            (self.save_at, self.has_news) = (None, false);
        }
    }

    pub fn stop_replay(&mut self) {
        self.must_open |= self.replay.take().is_some();
    }

    /// If its replay has ended.
    pub async fn end_replay(&mut self) -> Option<Result<Updated>> {
        let mut replay = self.replay.take_if(|replay| replay.task.as_ref().is_some_and(JoinHandle::is_finished))?;
        self.replay_after = Instant::now() + replay.began.elapsed().min(SAVE_TIME_AFTER) * REST_AFTER_REPLAY;
        self.must_open = true;
        Some(joined(replay.task.take()?).await.flatten())
    }
}
