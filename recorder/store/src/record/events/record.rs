//! A section's rows, routed as the engine takes them.

use std::sync::Arc;

use lineclear_model::{Origin, Recording, SectionRecord};
use rustc_hash::FxHashMap;

use super::EventReader;
use crate::record::catalog::Catalog;
use crate::{Result, Scope, Store};

/// How many rows are fetched at once: enough to make each query's cost small, and few enough to stay in the cache.
const PAGE: usize = 8_192;

impl Store {
    /// A section's whole record up to and including a row (`u64::MAX` for all).
    pub async fn record(&self, section: &str, last_row: u64) -> Result<SectionRecord> {
        let last_row = last_row.min(self.last_row().await?);
        let catalog = self.catalog().await?;
        Ok(self.read_record(&catalog, catalog.find(section)?, last_row).await?.0)
    }

    /// With a note if the layout refuses any of its rows.
    pub(crate) async fn read_record(
        &self,
        catalog: &Arc<Catalog>,
        section: usize,
        last_row: u64,
    ) -> Result<(SectionRecord, Option<String>)> {
        let feeds = catalog.parts[section].feeds.clone();
        let mut reader = EventReader::new(self, catalog, feeds, &Scope::ALL, last_row).meaning_only();
        let mut recording = Recording::new(catalog.parts[section].layout.as_ref());
        let mut routes = FxHashMap::default();
        let (mut refused, mut first_refusal) = (0, None);
        while let Some(rows) = reader.next_rows(PAGE).await? {
            for row in &rows {
                let key = (row.stream, row.term);
                if let Some(&route) = routes.get(&key).filter(|_| row.text.is_none()) {
                    recording.add_again(route, row.time, Origin::row(row.id as u64));
                    continue;
                }
                match recording.add_with_route(&catalog.names.raw(row).ok_or_else(|| self.nameless(row))?) {
                    Ok(route) => routes.extend(route.filter(|_| row.text.is_none()).map(|route| (key, route))),
                    Err(error) => {
                        refused += 1;
                        first_refusal.get_or_insert((row.id, error));
                    }
                }
            }
        }
        let section = &catalog.division.layout.sections[section];
        let note = first_refusal.map(|(row, error)| {
            format!("Stored rows of {} were left out of the audit ({refused}). Row {row}: {error}.", section.id)
        });
        let empty = || SectionRecord { section: section.clone(), events: Vec::new(), relays: Vec::new() };
        Ok((recording.finish().sections.pop().unwrap_or_else(empty), note))
    }
}
