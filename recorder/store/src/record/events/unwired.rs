//! Lost changes of relays that no section takes, which show how far a logger can be trusted.

use std::collections::BTreeMap;
use std::sync::Arc;

use lineclear_model::{Recording, Text, UnwiredLoss};

use super::{EventReader, Row};
use crate::record::catalog::{Catalog, Feed};
use crate::{Result, Scope, Store};

impl Store {
    /// Those that overlap the scope, in time order; of some stations, or of all.
    pub(crate) async fn unwired_losses(
        &self,
        catalog: &Arc<Catalog>,
        scope: &Scope,
        stations: Option<&[Text]>,
        last_row: u64,
    ) -> Result<Vec<UnwiredLoss>> {
        let mut by_station = BTreeMap::<_, Vec<Feed>>::new();
        for feed in &catalog.unwired {
            let station = catalog.names.streams[&feed.stream].station.to_ascii_uppercase();
            by_station.entry(station).or_default().push(feed.clone());
        }
        let mut losses = Vec::new();
        for feeds in by_station.into_values() {
            let mut around = self.rows_around(catalog, &feeds, scope, last_row).await?;
            let after = around.split_off(around.partition_point(|row| row.time < scope.from));
            let mut latest = BTreeMap::new();
            find_losses(catalog, &mut latest, around);
            let mut reader = EventReader::new(self, catalog, feeds, scope, last_row).meaning_only();
            while let Some(rows) = reader.next_rows(usize::MAX).await? {
                losses.extend(find_losses(catalog, &mut latest, rows));
            }
            losses.extend(find_losses(catalog, &mut latest, after));
        }
        losses.retain(|loss| {
            scope.overlaps(loss.from, loss.to) && stations.is_none_or(|both| both.contains(&loss.station))
        });
        losses.sort();
        Ok(losses)
    }
}

/// Among `rows` and the `latest` row of each relay before them, which it brings up to date.
fn find_losses(catalog: &Catalog, latest: &mut BTreeMap<String, Row>, rows: Vec<Row>) -> Vec<UnwiredLoss> {
    let mut recording = Recording::new(catalog.division.given());
    for raw in latest.values().chain(&rows).filter_map(|row| catalog.names.raw(row)) {
        // The feeds hold only rows that the layout takes.
        recording.add(&raw).ok();
    }
    let mut seen = rustc_hash::FxHashSet::default();
    let newest: Vec<_> = rows.into_iter().rev().filter(|row| seen.insert(row.term)).collect();
    for row in newest.into_iter().rev() {
        latest.extend(catalog.names.terms.get(&row.term).map(|term| (term.name.to_ascii_uppercase(), row)));
    }
    recording.finish().unwired_losses
}
