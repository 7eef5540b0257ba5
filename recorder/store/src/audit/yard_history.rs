//! A stretch of a yard as the rules see it, for its drawing and its equipment's health.

use lineclear_model::yard::History;
use lineclear_model::{Time, YardRecord};

use crate::record::catalog::Plan;
use crate::store::blocking;
use crate::{Error, Result, Store};

impl Store {
    /// How its relays stood from `from` up to `to`, under the layout that governs `at`.
    pub async fn yard_history(&self, station: &str, at: Time, from: Time, to: Time) -> Result<History> {
        let (window, catalog) = (self.window(from, to).await?, self.catalog().await?);
        let era = catalog.parts[catalog.find(station)?].era_near(at);
        let Plan::Yard(yard) = era.reading.plan.clone() else {
            return Err(Error::Refused(format!("{station} is a block section. Name a station")));
        };
        let (rows, mut record) = (self.read_rows(&catalog, era, &window).await?, YardRecord::new(yard));
        (record.events, record.relays) = (rows.events, rows.relays);
        blocking(move || History::read_since(&record, window.times.start, None)).await
    }
}
