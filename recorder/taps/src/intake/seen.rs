//! Tells a row that was sent again from a new one, by what it says.

use std::collections::{BTreeMap, HashMap};

use lineclear_model::{MINUTE, Millis, Time};
use lineclear_store::{EventFilter, Result, Scope, Store};

use crate::message::Row;

/// Times further apart than this are looked up separately, so that one late row does not fetch a month.
const ONE_LOOK_UP: Millis = 10 * MINUTE;
const PAGE: usize = 8192;

/// Station, time, section and name.
type Key = (String, Time, Option<String>, String);

/// A tap or file that gave a row, and the last number that it gave it under.
type Sender = (String, Option<u64>);

/// The rows of one commit, and the stored rows that they might repeat.
#[derive(Default)]
pub struct Seen(HashMap<Key, Values>);

#[derive(Default)]
struct Values {
    latest: String,
    /// By value.
    senders: HashMap<String, Vec<Sender>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Likeness {
    New,
    Same,
    /// There is an equal row, but the signal changed again at that same time: a press, a release and a press.
    SameBeforeChange,
    /// There are equal rows, but the same tap sent them all, under earlier numbers.
    NumberedApart,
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
                        seen.insert(
                            (event.station, event.time, event.section, event.name),
                            event.value,
                            (event.source, event.sequence),
                        );
                    }
                }
            }
        }
        Ok(seen)
    }

    pub fn likeness(&self, tap: &str, row: &Row) -> Likeness {
        let Some(values) = self.0.get(&key(row)) else { return Likeness::New };
        let Some(senders) = values.senders.get(&row.value) else { return Likeness::New };
        let numbered_apart = |(source, seq): &Sender| source == tap && seq.zip(row.seq).is_some_and(|(a, b)| a < b);
        if senders.iter().all(numbered_apart) {
            Likeness::NumberedApart
        } else if values.latest == row.value {
            Likeness::Same
        } else {
            Likeness::SameBeforeChange
        }
    }

    pub fn add(&mut self, tap: &str, row: &Row) {
        self.insert(key(row), row.value.clone(), (tap.into(), row.seq));
    }

    fn insert(&mut self, key: Key, value: String, sender: Sender) {
        let values = self.0.entry(key).or_default();
        values.latest.clone_from(&value);
        let senders = values.senders.entry(value).or_default();
        match senders.iter_mut().find(|(source, _)| *source == sender.0) {
            Some((_, seq)) => *seq = sender.1,
            None => senders.push(sender),
        }
    }
}
