//! One section's engine, and what of its results is not yet in the store.

use std::time::{Duration, Instant};

use lineclear_engine::{Engine, Finding, SectionAudit};
use lineclear_model::{End, Millis, Routed, SECOND, Section, Time};
use lineclear_store::{Error, LiveResults, Result, Store};

/// A new or withdrawn finding is saved at once. Other results wait this long, since each save is a commit.
const SAVE_ROWS_AFTER: Duration = Duration::from_secs(2);
const SAVE_TIME_AFTER: Duration = Duration::from_secs(30);
/// A replay reads the whole record, so replays may take only a small share of the time.
const REST_AFTER_REPLAY: u32 = 4;
/// Every critical deadline falls within this of a row. After it, a quiet section is audited only now and then.
const CRITICAL_DEADLINES: Duration = Duration::from_secs(20);
const STEP_AT_REST: Millis = 5 * SECOND;
/// In rows. Trying to settle costs as much as an audit.
const SETTLE_EVERY: usize = 50;

pub struct LiveSection {
    pub section: Section,
    engine: Engine,
    /// What the engine has handed over. Its findings and movements are dropped once they are saved.
    settled: Option<SectionAudit>,
    /// The store holds the settled results before this time.
    saved_until: Time,
    /// Everything from `saved_until` on.
    latest: SectionAudit,
    heard: [Time; 2],
    last_row: Instant,
    /// Rows since the engine was last asked to settle.
    unsettled_rows: usize,
    /// A section of the layout that has no rows has no results either.
    empty: bool,
    changed: bool,
    last_save: Instant,
    save_after: Option<Duration>,
    replay_after: Instant,
}

impl LiveSection {
    /// Replays the section's record up to and including a row.
    pub async fn load(store: &Store, section: &Section, last_row: u64) -> Result<Self> {
        let began = Instant::now();
        let mut record = store.record(section.id.as_str(), last_row).await?;
        record.section = section.clone();
        let empty = record.events.is_empty() && record.relays.is_empty();
        let engine =
            Engine::from_record(record).map_err(|error| Error::Layout { line: error.line, message: error.message })?;
        Ok(Self {
            section: section.clone(),
            latest: engine.audit(),
            engine,
            settled: None,
            saved_until: Time::MIN,
            heard: [Time::MIN; 2],
            last_row: Instant::now(),
            unsettled_rows: SETTLE_EVERY,
            empty,
            changed: true,
            last_save: began,
            save_after: Some(Duration::ZERO),
            replay_after: Instant::now() + began.elapsed() * REST_AFTER_REPLAY,
        })
    }

    pub fn push(&mut self, row: Routed) {
        match row {
            Routed::Event(event) => self.engine.push(event),
            Routed::Relay(change) => self.engine.push_relay(change),
        }
        (self.empty, self.last_row) = (false, Instant::now());
        self.unsettled_rows += 1;
        self.change(SAVE_ROWS_AFTER);
    }

    pub fn advance(&mut self, end: End, now: Time) {
        // A layout can make a long deadline critical.
        let at_rest = self.section.rules.is_empty() && self.last_row.elapsed() > CRITICAL_DEADLINES;
        if now - self.heard[end as usize] > if at_rest { STEP_AT_REST } else { 0 } {
            self.heard[end as usize] = now;
            self.engine.advance(end, now);
            self.change(SAVE_TIME_AFTER);
        }
    }

    fn change(&mut self, save_after: Duration) {
        self.changed = true;
        self.save_after = Some(self.save_after.map_or(save_after, |sooner| sooner.min(save_after)));
    }

    pub fn needs_replay(&self) -> bool {
        self.engine.needs_replay()
    }

    pub fn may_replay(&self) -> bool {
        Instant::now() >= self.replay_after
    }

    /// Audits again if anything has changed, and says whether it did.
    pub fn audit(&mut self) -> bool {
        let changed = std::mem::take(&mut self.changed);
        if changed {
            let join = |earlier: Option<SectionAudit>, later| match earlier {
                Some(mut earlier) => {
                    earlier.append(later);
                    earlier
                }
                None => later,
            };
            if self.unsettled_rows >= SETTLE_EVERY {
                self.unsettled_rows = 0;
                if let Some(part) = self.engine.settle() {
                    self.settled = Some(join(self.settled.take(), part));
                }
            }
            let latest = join(self.settled.clone(), self.engine.audit());
            if latest.findings != self.latest.findings {
                self.save_after = Some(Duration::ZERO);
            }
            self.latest = latest;
        }
        changed
    }

    /// The findings from a time on; earlier ones are settled.
    pub fn findings(&self) -> (&[Finding], Time) {
        (&self.latest.findings, self.saved_until)
    }

    pub fn save_is_due(&self) -> bool {
        self.save_after.is_some_and(|after| self.last_save.elapsed() >= after)
    }

    pub async fn save(&mut self, store: &Store, read_to: u64, revision: u64) -> Result<()> {
        if self.empty {
            return Ok(());
        }
        let settled = self.engine.settled_until().unwrap_or(Time::MIN);
        let results = LiveResults { audit: &self.latest, from: self.saved_until, settled, read_to, revision };
        if store.keep_live(results).await? {
            (self.saved_until, self.last_save, self.save_after) = (settled, Instant::now(), None);
            for audit in self.settled.iter_mut().chain([&mut self.latest]) {
                audit.findings.retain(|finding| finding.time >= settled);
                audit.movements.retain(|movement| movement.time >= settled);
                audit.unjudged.retain(|act| act.time >= settled);
                audit.counter_steps.retain(|step| step.time >= settled);
            }
        }
        Ok(())
    }
}
