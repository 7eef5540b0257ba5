//! A subject's rows, routed as the engine takes them.

use std::ops::Range;
use std::sync::Arc;

use lineclear_model::{End, Event, RelayChange, Routed, SectionRecord, Signal, Text, Time};
use rustc_hash::FxHashSet;

use super::{EventReader, Row};
use crate::record::catalog::{Catalog, Era, EraRouter, Plan, Side};
use crate::{Error, Result, Scope, Store};

/// How many rows are fetched at once: enough to make each query's cost small, and few enough to stay in the cache.
const PAGE: usize = 8_192;

/// Which rows to read: all of these times, each source's next row after them, and perhaps its last before them.
#[derive(Clone, Debug)]
pub(crate) struct Window {
    pub times: Range<Time>,
    pub with_earlier: bool,
    pub last_row: u64,
}

/// In time order.
#[derive(Default)]
pub(crate) struct Rows {
    pub events: Vec<Event>,
    pub relays: Vec<RelayChange>,
    /// The era's rows that its layout refuses, each with its id and the cause.
    pub refused: Vec<(Time, i64, Arc<str>)>,
}

impl Rows {
    pub fn is_empty(&self) -> bool {
        self.events.is_empty() && self.relays.is_empty()
    }

    #[inline]
    fn push(&mut self, routed: Routed) {
        match routed {
            Routed::Event(event) => self.events.push(event),
            Routed::Relay(change) => self.relays.push(change),
        }
    }
}

fn source(routed: &Routed) -> (End, Result<Signal, Text>) {
    match routed {
        Routed::Event(event) => (event.end, Ok(event.signal)),
        Routed::Relay(change) => (change.end, Err(change.relay)),
    }
}

impl Store {
    /// A section's whole record up to and including a row (`u64::MAX` for all), under its newest layout.
    pub async fn record(&self, section: &str, last_row: u64) -> Result<SectionRecord> {
        let last_row = last_row.min(self.last_row().await?);
        self.section_record(section, Time::MAX, Window { times: Time::MIN..Time::MAX, with_earlier: false, last_row })
            .await
    }

    /// The `excerpt`, routed for the layout that governs its middle.
    pub async fn record_between(&self, section: &str, from: Time, to: Time) -> Result<SectionRecord> {
        let window = self.window(from, to).await?;
        let Range { start, end } = window.times;
        self.section_record(section, start + (end - start) / 2, window).await
    }

    /// With the rows on both sides.
    pub(crate) async fn window(&self, from: Time, to: Time) -> Result<Window> {
        let from = from.clamp(Time::MIN, Time::MAX);
        Ok(Window { times: from..to.clamp(from, Time::MAX), with_earlier: true, last_row: self.last_row().await? })
    }

    async fn section_record(&self, id: &str, at: Time, window: Window) -> Result<SectionRecord> {
        let catalog = self.catalog().await?;
        let era = catalog.parts[catalog.find(id)?].era_near(at);
        let Plan::Section(section) = &era.reading.plan else {
            return Err(Error::Refused(format!("{id} is a yard. Name a block section")));
        };
        let Rows { events, relays, .. } = self.read_rows(&catalog, era, &window).await?;
        Ok(SectionRecord { section: section.clone(), events, relays })
    }

    pub(crate) async fn read_rows(&self, catalog: &Arc<Catalog>, era: &Era, window: &Window) -> Result<Rows> {
        let EraRouter(mut sides) = EraRouter::new(era);
        let Window { times, with_earlier, last_row } = window;
        let (mut rows, mut earlier) = (Rows::default(), Vec::new());
        let mut met = FxHashSet::default();
        for side in sides.iter_mut().rev().filter(|side| *with_earlier && side.times.start < times.start) {
            let scope = Scope::between(times.start.min(side.times.end), Time::MAX);
            earlier.splice(..0, self.nearest_rows(catalog, side, &scope, *last_row, &mut met).await?);
        }
        earlier.into_iter().for_each(|routed| rows.push(routed));

        for side in &mut sides {
            let scope = Scope::between(times.start.max(side.times.start), times.end.min(side.times.end));
            let unknown = side.unknown_relays().into_iter().filter(|row| scope.contains(row.time));
            let mut reader =
                EventReader::new(self, catalog, side.reading.feeds.clone(), &scope, *last_row).meaning_only();
            rows.relays.extend(unknown);
            while let Some(page) = reader.next_rows(PAGE).await? {
                for row in &page {
                    match side.route(&catalog.names, row).ok_or_else(|| self.nameless(row))? {
                        Ok(Some(routed)) => rows.push(routed),
                        Err(cause) if side.times.start == era.from => rows.refused.push((row.time, row.id, cause)),
                        _ => {}
                    }
                }
            }
        }

        met.clear();
        for side in sides.iter_mut().filter(|side| side.times.end > times.end && !side.times.is_empty()) {
            let scope = Scope::between(Time::MIN, times.end.max(side.times.start));
            self.nearest_rows(catalog, side, &scope, *last_row, &mut met)
                .await?
                .into_iter()
                .for_each(|it| rows.push(it));
        }
        if !rows.relays.is_sorted_by_key(|row| row.time) {
            rows.relays.sort_by_key(|row| row.time);
        }
        Ok(rows)
    }

    /// One side's nearest rows outside the scope, of the sources that a nearer side has not given.
    async fn nearest_rows(
        &self,
        catalog: &Catalog,
        side: &mut Side,
        scope: &Scope,
        last_row: u64,
        met: &mut FxHashSet<(End, Result<Signal, Text>)>,
    ) -> Result<Vec<Routed>> {
        let mut rows: Vec<Row> = self.rows_around(catalog, &side.reading.feeds, scope, last_row).await?;
        rows.retain(|row| side.times.contains(&row.time));
        let unknown = side.unknown_relays().into_iter().filter(|row| !scope.contains(row.time));
        let mut routed: Vec<_> = unknown.map(Routed::Relay).collect();
        for row in &rows {
            routed.extend(side.route(&catalog.names, row).ok_or_else(|| self.nameless(row))?.ok().flatten());
        }
        routed.retain(|row| !met.contains(&source(row)));
        met.extend(routed.iter().map(source));
        Ok(routed)
    }
}
