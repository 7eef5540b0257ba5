//! The railway as data loggers see it: each change moves relays, and each station's logger writes those down.

mod habits;
mod names;
mod rack;
mod station;
mod wiring;

use std::collections::BTreeMap;

use lineclear_model::{End, Event, Line, Millis, SECOND, Text, Time};

use crate::Simulation;
use crate::dice::Dice;
use crate::working::Block;
pub use habits::LoggerHabit;
use rack::Rack;
pub use rack::RelayOption;
pub use station::{Row, StationLogger};

/// A relay may move this long before the change that it leads to.
pub const LEAD: Millis = 5 * SECOND;

pub struct RelayRecord {
    /// By section and end, each with the place of its station's logger. `None` where that end is not recorded.
    racks: Vec<[Option<(Rack, usize)>; 2]>,
    loggers: Vec<StationLogger>,
    /// By station.
    places: BTreeMap<Text, usize>,
}

impl RelayRecord {
    pub fn new(settings: &Simulation, blocks: &[Block]) -> Self {
        let (mut loggers, mut places, mut racks) = (Vec::new(), BTreeMap::new(), Vec::new());
        let prefixes = prefixes(blocks);
        for (block, prefix) in blocks.iter().zip(prefixes) {
            racks.push(End::BOTH.map(|end| {
                let station = block.section.station(end);
                settings.records(end).then(|| {
                    let place = *places.entry(station).or_insert_with(|| {
                        let dice = Dice::new(settings.seed, "station", loggers.len() as u64);
                        loggers.push(StationLogger::new(settings, station.as_str(), dice));
                        loggers.len() - 1
                    });
                    (Rack::new(block, end, &prefix, &settings.relay_options, &mut loggers[place]), place)
                })
            }));
        }
        Self { racks, loggers, places }
    }

    /// A station's logger, which is added if no section's relays have needed one.
    pub fn logger(&mut self, settings: &Simulation, station: Text) -> &mut StationLogger {
        let place = *self.places.entry(station).or_insert_with(|| {
            let dice = Dice::new(settings.seed, "station", self.loggers.len() as u64);
            self.loggers.push(StationLogger::new(settings, station.as_str(), dice));
            self.loggers.len() - 1
        });
        &mut self.loggers[place]
    }

    /// Moves the relays for a section's changes, which come in time order.
    pub fn take(&mut self, section: usize, changes: impl Iterator<Item = Event>) {
        for change in changes {
            for (rack, place) in self.racks[section].iter_mut().flatten() {
                rack.take(&change, &mut self.loggers[*place]);
            }
        }
    }

    /// What the loggers write before `horizon`, station by station.
    pub fn rows(&mut self, horizon: Time) -> Vec<Row> {
        self.loggers.iter_mut().flat_map(|logger| logger.record(horizon)).collect()
    }

    /// A section's wiring tables. Of our own relays they wire those that have been logged.
    pub fn wiring(&self, section: usize, stations: [Text; 2]) -> String {
        let ends = self.racks.get(section).into_iter().flatten().zip(stations);
        ends.filter_map(|(rack, station)| {
            let (rack, place) = rack.as_ref()?;
            Some(wiring::table(rack, &self.loggers[*place], station))
        })
        .collect()
    }
}

/// Where a record has several panels to a station, each relay's name begins with that of its section. The two lines
/// of a double line share a panel.
fn prefixes(blocks: &[Block]) -> Vec<String> {
    let mut panels: Vec<Text> = Vec::new();
    for (place, block) in blocks.iter().enumerate() {
        let [first, second] = block.section.stations;
        let before = place.checked_sub(1).map(|before| &blocks[before].section);
        let other_line = before.filter(|other| other.line == Line::Double && other.stations == [second, first]);
        panels.push(other_line.unwrap_or(&block.section).id);
    }
    let alone = panels.first() == panels.last();
    panels.iter().map(|id| if alone { String::new() } else { format!("{id}.") }).collect()
}
