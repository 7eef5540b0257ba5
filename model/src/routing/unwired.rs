//! The relays that no wiring uses. Their names suggest what a mistyped one meant, and their lost changes show how far
//! the logger can be trusted.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Router;
use super::merge::merge;
use crate::{End, RawEvent, RelayChange, Text, Time};

/// More names than this at one station are not relays, and are not kept.
const MOST_RELAYS: usize = 10_000;

/// Two rows with the same state of a relay that no wiring uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct UnwiredLoss {
    pub from: Time,
    pub to: Time,
    pub station: Text,
    pub relay: Text,
}

/// By station and relay, as each was spelt.
#[derive(Debug, Default)]
pub(super) struct Unwired(FxHashMap<Box<str>, FxHashMap<Box<str>, Vec<RelayChange>>>);

/// By the layout's station and upper-case relay name.
pub(super) type Gathered = BTreeMap<Text, BTreeMap<String, Vec<RelayChange>>>;

impl Unwired {
    pub fn add(&mut self, row: &RawEvent) {
        let RawEvent { time, origin, precision, starting, .. } = *row;
        let up = super::router::relay_state(row.value).flatten();
        let change = |relay| RelayChange { time, origin, relay, end: End::First, up, precision, starting };
        if let Some(rows) = self.0.get_mut(row.station).and_then(|relays| relays.get_mut(row.name)) {
            return rows.push(change(rows[0].relay));
        }
        let relays = self.0.entry(row.station.into()).or_default();
        if relays.len() < MOST_RELAYS {
            relays.insert(row.name.into(), vec![change(Text::new(&row.name.to_ascii_uppercase()))]);
        }
    }

    /// Each relay's rows in time order, with what files share counted once.
    pub fn gather(self, router: &Router) -> Gathered {
        let mut gathered = Gathered::new();
        for (station, relays) in self.0 {
            let Some(station) = router.station_named(&station) else { continue };
            for (name, rows) in relays {
                gathered.entry(station).or_default().entry(name.to_ascii_uppercase()).or_default().extend(rows);
            }
        }
        for rows in gathered.values_mut().flat_map(BTreeMap::values_mut) {
            merge(rows);
            rows.sort_by_key(|row| row.time);
        }
        gathered
    }
}

pub(super) fn losses(gathered: &Gathered) -> Vec<UnwiredLoss> {
    let mut losses = Vec::new();
    for (&station, relays) in gathered {
        let pairs = relays.values().flat_map(|rows| rows.array_windows());
        let repeats = pairs.filter(|[earlier, row]| !row.starting && row.up.is_some() && row.up == earlier.up);
        losses.extend(repeats.map(|[earlier, row]| UnwiredLoss {
            from: earlier.time,
            to: row.time,
            station,
            relay: row.relay,
        }));
    }
    losses.sort();
    losses
}
