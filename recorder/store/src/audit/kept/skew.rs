//! What a drawing of raw rows needs from the kept results: how the clocks stood, and the gaps.

use lineclear_engine::{Clock, Gap};
use lineclear_model::{HOUR, Millis, Text, Time};

use super::lists::overlapping;
use crate::{Result, Scope, Store};

/// How far a section's second station's clock ran ahead of the section's, which is its first station's.
#[derive(Clone, Debug, Default)]
pub struct Skew(Vec<Clock>);

impl Skew {
    fn near(&self, station: Text, time: Time) -> Option<&Clock> {
        let own = || self.0.iter().filter(|clock| clock.station == station);
        own().rfind(|clock| clock.from <= time).or_else(|| own().next())
    }

    /// At a time of the section's clock. `None` where the station's clock was not compared with it.
    pub fn ahead(&self, station: Text, time: Time) -> Option<Millis> {
        let clock = self.near(station, time)?;
        let passed = ((time - clock.from) as f64 / (clock.to - clock.from).max(1) as f64).clamp(0.0, 1.0);
        Some(clock.offset? + (clock.drift as f64 * (passed - 0.5)).round() as Millis)
    }

    pub fn on_own_clock(&self, station: Text, time: Time) -> Time {
        time + self.ahead(station, time).unwrap_or(0)
    }

    pub fn on_section_clock(&self, station: Text, own: Time) -> Time {
        let roughly = own - self.ahead(station, own).unwrap_or(0);
        own - self.ahead(station, roughly).unwrap_or(0)
    }
}

impl Store {
    /// As measured day by day, so that a moment is moved alike whatever stretch is asked for.
    pub async fn skew(&self, section: &str, from: Time, to: Time) -> Result<Skew> {
        let scope = Scope::between(from - 24 * HOUR, to + 24 * HOUR);
        let mut clocks: Vec<_> = self.stages(section, &scope).await?.into_iter().flat_map(|it| it.clocks).collect();
        if clocks.is_empty() {
            clocks.extend(self.era_outlines(section, &scope).await?.into_iter().flat_map(|(_, it)| it.clocks));
        }
        Ok(Skew(clocks))
    }

    /// A section's or a yard's gaps that overlap these times.
    pub async fn gaps(&self, subject: &str, from: Time, to: Time) -> Result<Vec<Gap>> {
        overlapping(&self.db, subject, &Scope::between(from, to)).await
    }
}
