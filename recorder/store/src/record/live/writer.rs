//! Live recording: one writer, and one durable commit for all that arrived since the last.

use std::collections::BTreeMap;
use std::fs::{File, OpenOptions, TryLockError};
use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use super::Batch;
use crate::record::events::{Interner, Reach, Row, Twins, store_rows};
use crate::record::runs::Runs;
use crate::record::seals::{Ledger, Table};
use crate::record::standing;
use crate::sql::{beside, cells, is_recording};
use crate::{Error, Result, Store};

/// How far back a message that is set aside again is looked for.
const RECENT_SET_ASIDE: i64 = 1_000;
const WAL_CHECK_INTERVAL: Duration = Duration::from_secs(10);

/// Holds the recorder's lock until dropped.
pub struct Writer {
    store: Store,
    interner: Interner,
    wal_checked: Instant,
    _lock: File,
}

impl Writer {
    /// One durable, sealed commit. Gives each row's id in the order pushed, or `None` for a duplicate.
    /// After `DiskFull` or `Busy` nothing is stored, and the same batch may be tried again.
    pub async fn append(&mut self, batch: &Batch) -> Result<Vec<Option<u64>>> {
        if batch.is_empty() {
            return Ok(Vec::new());
        }
        self.bound_wal().await;
        let mut ledger = self.store.ledger().await?;
        // Put back only after the commit, so that a failure forgets the names that were not stored.
        let mut interner = std::mem::take(&mut self.interner);
        let ids = append_rows(&mut ledger, &mut interner, batch).await?;
        append_set_aside(&mut ledger, batch).await?;
        let cursors = batch.cursors.iter().map(|(key, value)| cells![key, value]).collect::<Vec<_>>();
        ledger.transaction.insert("INSERT OR REPLACE INTO tap_cursor", "", cursors.into_iter()).await?;
        ledger.commit().await?;
        self.interner = interner;
        Ok(ids)
    }

    async fn bound_wal(&mut self) {
        if self.wal_checked.elapsed() >= WAL_CHECK_INTERVAL {
            self.wal_checked = Instant::now();
            if let Ok(false) = self.store.db.trim_wal().await {
                tracing::warn!(
                    "the WAL is growing, because another program is in a long read or write of the database"
                );
            }
        }
    }
}

async fn append_rows(ledger: &mut Ledger, interner: &mut Interner, batch: &Batch) -> Result<Vec<Option<u64>>> {
    interner.catch_up(ledger).await?;
    let rows: Vec<_> = batch.heard.iter().map(|heard| batch.row(heard, interner)).collect();
    let mut next_id = ledger.next_id(Table::EVENT).await?;
    let reach = Reach::load(&mut ledger.transaction, interner).await?;
    let doubtful = rows.iter().zip(&batch.heard).filter(|(_, heard)| batch.messages[heard.message].may_repeat);
    let doubtful: Vec<_> = doubtful.map(|(row, _)| row).collect();
    let mut twins = Twins::load(&mut ledger.transaction, interner, &reach, doubtful, next_id).await?;

    let (mut ids, mut new) = (Vec::with_capacity(rows.len()), Vec::with_capacity(rows.len()));
    // Each stored row accounts for one row of a message.
    let mut accounted = FxHashSet::default();
    let mut held = BTreeMap::<u32, Vec<i64>>::new();
    for (mut row, heard) in rows.into_iter().zip(&batch.heard) {
        let repeats = |twin: &&Row| {
            let numbered_apart =
                twin.source == row.source && twin.sequence.zip(row.sequence).is_some_and(|(a, b)| a != b);
            // A state found standing adds nothing to the change that made it; a change does add to the state.
            let adds_a_change = interner.is_starting(twin) && !heard.starting;
            (heard.starting || !numbered_apart) && !adds_a_change && accounted.insert((heard.message, twin.id))
        };
        if batch.messages[heard.message].may_repeat
            && let Some(twin) = twins.of(interner, &row).iter().find(repeats)
        {
            if twin.source != row.source {
                held.entry(row.source).or_default().push(twin.id);
            }
            ids.push(None);
            continue;
        }
        (row.id, next_id) = (next_id, next_id + 1);
        ids.push(Some(row.id as u64));
        accounted.insert((heard.message, row.id));
        twins.add(interner, row.clone());
        new.push(row);
    }
    interner.take_new().store(ledger).await?;
    store_rows(ledger, &new).await?;
    // The tap has heard these too, so they stand even if the file that brought them is retracted.
    for (source, repeats) in held {
        let repeats = repeats.into_iter().collect();
        standing::hold(ledger, source, &Runs::default(), &repeats).await?;
        if standing::any_left_out(&mut ledger.transaction, &repeats).await? {
            standing::settle(&mut ledger.transaction).await?;
        }
    }
    Ok(ids)
}

async fn append_set_aside(ledger: &mut Ledger, batch: &Batch) -> Result<()> {
    for (message, bytes, reason) in &batch.set_aside {
        let (source, bytes) = (batch.text(&message.source), &bytes[..]);
        if message.may_repeat {
            let since = ledger.next_id(Table::SET_ASIDE).await? - RECENT_SET_ASIDE;
            let sql = "SELECT EXISTS (SELECT 1 FROM set_aside WHERE id >= ? AND source = ? AND message = ?)";
            if let (true,) = ledger.transaction.one(sql, &cells![since, source, bytes]).await? {
                continue;
            }
        }
        ledger.append(Table::SET_ASIDE, &cells![source, message.received, batch.text(reason), bytes]).await?;
    }
    Ok(())
}

impl Store {
    /// Takes the recorder's lock, or fails with `AlreadyRecording`. The system frees it however the process ends.
    pub async fn writer(&self) -> Result<Writer> {
        if self.is_read_only() {
            return Err(Error::ReadOnly(self.path().into()));
        }
        let lock = OpenOptions::new().write(true).create(true).truncate(false).open(beside(self.path(), ".lock"));
        let lock = lock.map_err(|error| Error::io(self.path(), error))?;
        // `is_recording` holds it for an instant.
        for _ in 0..20 {
            match lock.try_lock() {
                Ok(()) => {
                    let (store, interner) = (self.clone(), Interner::default());
                    return Ok(Writer { store, interner, wal_checked: Instant::now(), _lock: lock });
                }
                Err(TryLockError::WouldBlock) => tokio::time::sleep(Duration::from_millis(25)).await,
                Err(TryLockError::Error(error)) => return Err(Error::io(self.path(), error)),
            }
        }
        Err(Error::AlreadyRecording(self.path().into()))
    }

    /// Whether a recorder, in any process, has the lock.
    pub fn is_recording(&self) -> bool {
        is_recording(self.path())
    }

    /// All that `Batch::set_cursor` has stored.
    pub async fn cursors(&self) -> Result<BTreeMap<String, String>> {
        Ok(self.db.all("SELECT key, value FROM tap_cursor", &[]).await?.into_iter().collect())
    }
}
