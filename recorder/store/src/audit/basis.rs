//! What a subject's kept results were made from, and so which stretches of them no longer hold.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use lineclear_model::Time;
use serde::{Deserialize, Serialize};

use crate::record::catalog::{Catalog, Part, Reading};
use crate::record::events::Mark;
use crate::sql::cells;
use crate::{Result, Store};

/// The first and last time at which something has changed.
pub(super) type Change = (Time, Time);

pub(super) const EVERYTHING: Change = (Time::MIN, Time::MAX);

pub(super) const COLUMNS: &str =
    "json_array(engine, layout, read_to, amended, json(eras), json(streams), settled, note)";

#[derive(Clone, Debug, PartialEq, Deserialize)]
pub(super) struct Basis {
    pub engine: String,
    pub revision: u64,
    pub read_to: u64,
    /// The last amendment seen.
    pub amended: u64,
    pub eras: Vec<EraKey>,
    /// A stream whose rows are all retracted no longer feeds the subject, but must still be looked at.
    pub streams: BTreeSet<u32>,
    /// For a live audit, the time from which its results are provisional.
    pub settled: Option<Time>,
    pub note: Option<String>,
}

/// An era's start and its end, each with the digest of the reading beyond it, and the digest of its own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct EraKey((Time, Option<String>), (Time, Option<String>), String);

pub(super) fn era_keys(part: &Part) -> Vec<EraKey> {
    let digest = |reading: &Option<Arc<Reading>>| reading.as_ref().map(|reading| reading.digest.clone());
    let eras = part.eras.iter();
    eras.map(|era| EraKey((era.from, digest(&era.before)), (era.to, digest(&era.after)), era.reading.digest.clone()))
        .collect()
}

impl Basis {
    /// Of results that have seen all up to the mark.
    pub fn new(catalog: &Catalog, part: &Part, mark: &Mark) -> Self {
        Self {
            engine: lineclear_engine::VERSION.into(),
            revision: catalog.division.revision(),
            read_to: mark.last_row,
            amended: mark.last_amendment,
            eras: era_keys(part),
            streams: part.watched.iter().map(|feed| feed.stream).collect(),
            settled: None,
            note: None,
        }
    }

    /// Whether this engine made the results, from this record.
    pub fn can_go_on(&self, mark: &Mark) -> bool {
        self.engine == lineclear_engine::VERSION && self.read_to <= mark.last_row && self.amended <= mark.last_amendment
    }

    fn amended_streams(&self, part: &Part, mark: &Mark) -> BTreeSet<u32> {
        let streams = part.watched.iter().map(|feed| feed.stream).chain(self.streams.iter().copied());
        streams.filter(|&stream| mark.last_amendment_of(stream) > self.amended).collect()
    }

    /// Whether the results are right for the rows that they have seen.
    pub fn holds(&self, part: &Part, mark: &Mark) -> bool {
        self.can_go_on(mark) && self.eras == era_keys(part) && self.amended_streams(part, mark).is_empty()
    }

    /// The same, and there is no newer row.
    pub fn is_current(&self, part: &Part, mark: &Mark) -> bool {
        self.holds(part, mark) && part.watched.iter().all(|feed| mark.last_row_of(feed.stream) <= self.read_to)
    }

    /// Where the layouts now say something else of the subject.
    fn changed_eras(&self, part: &Part) -> Vec<Change> {
        let mut changes = Vec::new();
        for EraKey(start, end, digest) in era_keys(part) {
            let mut same_until = start.0;
            for EraKey(from, to, _) in self.eras.iter().filter(|old| old.2 == digest && old.0.0 < end.0) {
                changes.extend((from.0 > same_until).then_some((same_until, from.0)));
                same_until = same_until.max(to.0);
            }
            changes.extend((same_until < end.0).then_some((same_until, end.0)));
            changes.extend(self.eras.iter().all(|old| old.0 != start).then_some((start.0, start.0)));
            changes.extend(self.eras.iter().all(|old| old.1 != end).then_some((end.0, end.0)));
        }
        changes
    }
}

impl Store {
    /// By subject.
    pub(super) async fn bases(&self) -> Result<BTreeMap<String, Basis>> {
        Ok(self.db.list(&format!("section, {COLUMNS}"), "FROM audit", &[]).await?.into_iter().collect())
    }

    pub(super) async fn basis(&self, id: &str) -> Result<Option<Basis>> {
        let basis = self.db.list::<(Basis,)>(COLUMNS, "FROM audit WHERE section = ?", &cells![id]).await?.pop();
        Ok(basis.map(|(basis,)| basis))
    }

    /// All that has changed for a subject since its results were kept, up to the mark.
    pub(super) async fn changes(&self, part: &Part, basis: Option<&Basis>, mark: &Mark) -> Result<Vec<Change>> {
        let Some(basis) = basis.filter(|basis| basis.can_go_on(mark)) else { return Ok(vec![EVERYTHING]) };
        let mut changes = basis.changed_eras(part);
        for stream in basis.amended_streams(part, mark) {
            changes.extend(self.amendments(stream, basis.amended).await?);
        }
        for feed in part.watched.iter().filter(|feed| mark.last_row_of(feed.stream) > basis.read_to) {
            changes.extend(self.arrivals(feed, basis.read_to, mark.last_row).await?);
        }
        // A recorder's last results rest on the passing of time, of which the record may not tell.
        changes.extend(basis.settled.map(|_| (Time::MAX - 1, Time::MAX - 1)));
        Ok(changes)
    }
}
