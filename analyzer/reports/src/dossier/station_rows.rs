//! Every row that the stations logged in the stretch, whether or not a rule read it.

use std::collections::HashSet;

use lineclear_model::words::counted;
use lineclear_model::{Text, Time, Zone};
use lineclear_store::{Store, StoredEvent};

use super::excerpt::csv;
use super::timeline::place;
use crate::document::{Cell, Enclosure, Part, Table};
use crate::error::{Error, Result};

const FILE: &str = "station-rows.csv";
/// About sixty pages.
const PRINTED: usize = 2_000;

pub(super) struct StationRows {
    /// Each with its time on the subject's clock, in order of that.
    rows: Vec<(Time, StoredEvent)>,
}

impl StationRows {
    /// `subject` is the section or the yard on whose clock the times are.
    pub async fn read(store: &Store, subject: &str, stations: &[Text], from: Time, to: Time) -> Result<Self> {
        let (skew, mut rows) = (store.skew(subject, from, to).await?, Vec::new());
        for &station in stations {
            let [from, to] = [from, to].map(|time| skew.on_own_clock(station, time));
            let own = store.station_rows(station.as_str(), from, to).await?;
            rows.extend(own.into_iter().map(|row| (skew.on_section_clock(station, row.time), row)));
        }
        rows.sort_by_key(|(time, _)| *time);
        Ok(Self { rows })
    }

    pub fn iter(&self) -> impl Iterator<Item = &StoredEvent> {
        self.rows.iter().map(|(_, row)| row)
    }

    pub fn enclosure(&self, zone: &Zone) -> Result<Enclosure> {
        let bytes = csv(&Vec::from_iter(self.iter().cloned()), zone).map_err(Error::writing)?;
        Ok(Enclosure::new(FILE, "Every row of the stations in the stretch", bytes))
    }

    /// `audited` are the rows of events.csv.
    pub fn part(&self, zone: &Zone, audited: &[StoredEvent]) -> Part {
        let audited: HashSet<u64> = audited.iter().map(|row| row.row).collect();
        let lines = self.rows.iter().map(|(time, row)| {
            [
                Cell::instant(zone, *time),
                row.station.as_str().into(),
                row.section.as_ref().map_or_else(|| row.name.clone(), |id| format!("{} ({id})", row.name)).into(),
                format!("{}{}", row.value, if row.starting { " (found standing)" } else { "" }).into(),
                if audited.contains(&row.row) { "Yes" } else { "No" }.into(),
                Cell::instant(zone, row.time),
                Cell::Serial(row.row),
                place(row).into(),
            ]
        });
        let heads =
            ["Time", "Station", "Relay or signal", "Value", "Audited here", "Station's own clock", "Row", "Source"];
        let lead = format!(
            "All that was logged in the stretch, wired or not: {}, enclosed as {FILE}. The findings rest only on the rows \
             that were audited here. A corrected time is estimated from the day's clock correction, and may differ a little \
             from the timeline's.",
            counted(self.rows.len() as u64, "row")
        );
        Part::of_table(
            "Every row of the stations",
            lead,
            Table::new(heads, lines).or_say("No row was logged.").printing(PRINTED),
        )
    }
}
