//! The order of rows that have the same time.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, PoisonError};

use lineclear_model::Time;

use super::Row;
use crate::Result;
use crate::sql::{Database, cells};

/// Files are looked up for this many bits of ids at once, so that a day's work never reads the list of all files.
const SPAN_BITS: u32 = 18;

/// A file's first row in a run, how many it stored there, and its first time.
type Run = (i64, i64, Time);

/// The runs of imported files, in order, for each span of ids that has been asked for.
#[derive(Default)]
pub(crate) struct FileRuns(Mutex<BTreeMap<i64, Arc<[Run]>>>);

/// The same for the spans of some rows.
pub(crate) struct Order(BTreeMap<i64, Arc<[Run]>>);

impl FileRuns {
    /// An order that holds among these rows.
    pub async fn order<'a>(&self, db: &Database, rows: impl Iterator<Item = &'a Row>) -> Result<Order> {
        let (mut spans, mut last) = (BTreeSet::new(), None);
        for span in rows.map(|row| row.id >> SPAN_BITS) {
            if last.replace(span) != Some(span) {
                spans.insert(span);
            }
        }
        let mut order = BTreeMap::new();
        for span in spans {
            order.insert(span, self.in_span(db, span).await?);
        }
        Ok(Order(order))
    }

    async fn in_span(&self, db: &Database, span: i64) -> Result<Arc<[Run]>> {
        let known = self.0.lock().unwrap_or_else(PoisonError::into_inner).get(&span).cloned();
        if let Some(runs) = known {
            return Ok(runs);
        }
        let from = "FROM file_run WHERE first_row + rows > ?1 AND first_row <= ?2 AND first_time NOTNULL";
        let ids = cells![span << SPAN_BITS, (span << SPAN_BITS) | ((1 << SPAN_BITS) - 1)];
        let mut runs: Vec<Run> = db.list("first_row, rows, first_time", from, &ids).await?;
        runs.sort_unstable();
        Ok(self.0.lock().unwrap_or_else(PoisonError::into_inner).entry(span).or_insert(runs.into()).clone())
    }

    pub async fn put_in_order(&self, db: &Database, rows: &mut [Row]) -> Result<()> {
        let order = self.order(db, rows.iter()).await?;
        rows.sort_by(|a, b| order.of(a, b));
        Ok(())
    }
}

impl Order {
    /// By time, then as heard. Where two files share a moment, the one that began first goes first, whichever was
    /// imported first.
    #[inline]
    pub fn of(&self, a: &Row, b: &Row) -> Ordering {
        a.time.cmp(&b.time).then_with(|| (self.file_start(a), a.id).cmp(&(self.file_start(b), b.id)))
    }

    fn file_start(&self, row: &Row) -> Time {
        let runs = self.0.get(&(row.id >> SPAN_BITS)).map_or(&[][..], |runs| runs);
        let run = runs[..runs.partition_point(|run| run.0 <= row.id)].last();
        run.filter(|(first, rows, _)| row.id.saturating_sub(*first) < *rows).map_or(Time::MAX, |run| run.2)
    }
}
