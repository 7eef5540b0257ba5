//! The rows, receipts and state that go to the disk together.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use lineclear_model::Time;
use lineclear_store::{Batch, Envelope};

use super::seen::Seen;
use super::station::Station;
use crate::link::Receipt;

pub const CURSOR_PREFIX: &str = "station:";

/// One commit in the making.
#[derive(Default)]
pub struct Commit {
    pub batch: Batch,
    pub seen: Seen,
    /// For each row of the batch that a sender sent, the index of its receipt.
    pub senders: Vec<Option<usize>>,
    pub receipts: Vec<(Arc<str>, Receipt)>,
    changed: BTreeSet<String>,
}

impl Commit {
    /// Moves a station's new rows into the batch. With `sent`, the last of them came from a sender.
    pub fn collect(&mut self, station: &mut Station, received: Time, sent: Option<Sent>) {
        let own = station.written.len() - usize::from(sent.is_some());
        if !station.written.is_empty() && !self.changed.contains(&station.name) {
            self.changed.insert(station.name.clone());
        }
        for (index, (stream, row)) in station.written.drain(..).enumerate() {
            let sent = sent.filter(|_| index == own);
            let (source, may_repeat) = (&station.streams[stream].tap, sent.is_some_and(|sent| !sent.looked_up));
            self.batch.push(Envelope { source, received, sequence: row.seq, may_repeat }, [row.raw()]);
            self.senders.push(sent.map(|_| self.receipts.len()));
        }
    }

    /// Completes the receipts from the ids that the rows were given.
    pub fn count(&mut self, rows: &[Option<u64>]) {
        for (sender, row) in self.senders.iter().zip(rows) {
            if let Some((_, receipt)) = sender.and_then(|index| self.receipts.get_mut(index)) {
                *if row.is_some() { &mut receipt.stored } else { &mut receipt.duplicates } += 1;
            }
        }
    }

    /// Stores each changed station's state with its rows, so that after a crash the two agree.
    pub fn add_cursors(&mut self, stations: &BTreeMap<String, Station>) {
        for station in self.changed.iter().filter_map(|name| stations.get(name)) {
            if let Ok(state) = serde_json::to_string(station) {
                self.batch.set_cursor(&format!("{CURSOR_PREFIX}{}", station.name), &state);
            }
        }
    }
}

#[derive(Clone, Copy)]
pub struct Sent {
    /// If not, it is newer than all that taps have stored, and only an imported file can hold it already.
    pub looked_up: bool,
}
