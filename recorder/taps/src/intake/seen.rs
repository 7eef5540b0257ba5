//! Tells a row that was sent again from a new one, by what it says.

use std::collections::{BTreeMap, HashMap, HashSet};

use lineclear_model::{MINUTE, Millis, Time};
use lineclear_store::{EventFilter, Result, Scope, Store};

use crate::message::Row;

/// Times further apart than this are looked up separately, so that one late row does not fetch a month.
const ONE_LOOK_UP: Millis = 10 * MINUTE;
const PAGE: usize = 8192;

/// Station, time, section and name.
type Key = (String, Time, Option<String>, String);

/// The rows of one commit, and the stored rows that they might repeat.
#[derive(Default)]
pub struct Seen(HashMap<Key, Values>);

#[derive(Default)]
struct Values {
    latest: String,
    earlier: HashSet<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Likeness {
    New,
    Same,
    /// There is an equal row, but the signal changed again at that same time: a press, a release and a press.
    SameBeforeChange,
}

fn key(row: &Row) -> Key {
    (row.station.clone(), row.time, row.section.clone(), row.name.clone())
}

impl Seen {
    /// Fetches what is stored at these times of these stations.
    pub async fn fetch(store: &Store, times: &mut BTreeMap<String, Vec<Time>>) -> Result<Self> {
        let mut seen = Self::default();
        for (station, times) in times {
            times.sort_unstable();
            for near in times.chunk_by(|earlier, later| *later - *earlier <= ONE_LOOK_UP) {
                let mut filter = EventFilter::default();
                filter.scope = Scope::between(near[0], near[near.len() - 1] + 1);
                filter.station = Some(station.clone());
                let mut reader = store.events(&filter).await?;
                loop {
                    let page = reader.next(PAGE).await?;
                    if page.is_empty() {
                        break;
                    }
                    for event in page.into_iter().filter(|event| near.binary_search(&event.time).is_ok()) {
                        seen.insert((event.station, event.time, event.section, event.name), event.value);
                    }
                }
            }
        }
        Ok(seen)
    }

    pub fn likeness(&self, row: &Row) -> Likeness {
        match self.0.get(&key(row)) {
            Some(values) if values.latest == row.value => Likeness::Same,
            Some(values) if values.earlier.contains(&row.value) => Likeness::SameBeforeChange,
            _ => Likeness::New,
        }
    }

    pub fn add(&mut self, row: &Row) {
        self.insert(key(row), row.value.clone());
    }

    fn insert(&mut self, key: Key, value: String) {
        match self.0.get_mut(&key) {
            Some(values) => drop(values.earlier.insert(std::mem::replace(&mut values.latest, value))),
            None => drop(self.0.insert(key, Values { latest: value, ..Values::default() })),
        }
    }
}
