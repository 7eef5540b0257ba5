//! Takes a station's rows to its yard.

use rustc_hash::FxHashMap;

use super::merge::merge;
use super::router::{for_whole_station, relay_state};
use super::{Routed, notes};
use crate::{End, Event, Layout, RawEvent, RelayChange, Text, Value, YardRecord, nearest};

/// More names than this at one station are not relays, and go nowhere.
const MOST_RELAYS: usize = 10_000;

/// Finds the yard that a row belongs to. A yard takes every row of its station that has no section.
#[derive(Clone, Debug, Default)]
pub struct YardRouter {
    /// By the upper-case code, or a logger's name for the station: the yard's place in the layout.
    places: FxHashMap<String, usize>,
    /// For each yard, by upper-case name: the relay as the layout spells it, or else in upper case.
    relays: Vec<FxHashMap<String, Text>>,
    upper: String,
}

impl YardRouter {
    pub fn new(layout: &Layout) -> Self {
        let upper = |name: Text| name.as_str().to_ascii_uppercase();
        let mut places: FxHashMap<_, _> = layout.yards.iter().map(|yard| upper(yard.code)).zip(0..).collect();
        for logger in &layout.loggers {
            if let (Some(name), Some(&place)) = (&logger.name, places.get(&upper(logger.station))) {
                places.insert(name.to_ascii_uppercase(), place);
            }
        }
        let spellings = |named: &[Text]| named.iter().map(|&relay| (upper(relay), relay)).collect();
        let relays = layout.yards.iter().map(|yard| spellings(yard.named_relays())).collect();
        Self { places, relays, upper: String::new() }
    }

    /// The place in `Layout::yards` of the station that rows call `name`.
    pub fn yard_of(&self, name: &str) -> Option<usize> {
        self.places.get(name).or_else(|| self.places.get(&name.to_ascii_uppercase())).copied()
    }

    /// The row as its yard takes it. A row that `Router::route` refuses goes nowhere.
    pub fn route(&mut self, row: &RawEvent) -> Option<(usize, Routed)> {
        if row.section.is_some() || self.places.is_empty() {
            return None;
        }
        let place = self.yard_of(row.station)?;
        let RawEvent { time, origin, precision, starting, .. } = *row;
        if let Some(signal) = for_whole_station(row.name) {
            let event = Event::new(time, End::First, signal, Value::parse(signal, row.value)?, origin);
            return Some((place, Routed::Event(event.with_precision(precision).with_starting(starting))));
        }
        let up = relay_state(row.value)?;
        row.name.clone_into(&mut self.upper);
        self.upper.make_ascii_uppercase();
        let relays = &mut self.relays[place];
        let relay = match relays.get(&self.upper) {
            Some(&relay) => relay,
            None if relays.len() >= MOST_RELAYS => return None,
            None => *relays.entry(self.upper.clone()).or_insert(Text::new(&self.upper)),
        };
        Some((place, Routed::Relay(RelayChange { time, origin, relay, end: End::First, up, precision, starting })))
    }
}

impl YardRecord {
    /// Of the rows that overlapping files share, keeps one. Says how many went.
    pub fn count_shared_rows_once(&mut self) -> usize {
        merge(&mut self.events) + merge(&mut self.relays)
    }

    pub fn push(&mut self, row: Routed) {
        match row {
            Routed::Event(event) => self.events.push(event),
            Routed::Relay(change) => self.relays.push(change),
        }
    }
}

/// What a reader of the audit should know about how a station's rows met its yard.
pub(super) fn notes_on(record: &YardRecord) -> Vec<String> {
    let (yard, code) = (&record.yard, record.yard.code);
    if record.relays.is_empty() {
        return vec![format!("No relay of station {code} was recorded, so its yard was not audited.")];
    }
    let heard: rustc_hash::FxHashSet<Text> = record.relays.iter().map(|row| row.relay).collect();
    let others: Vec<_> =
        heard.iter().filter(|relay| !yard.named_relays().contains(relay)).map(|r| r.as_str()).collect();
    let describe = |relay: &Text| match nearest(relay.as_str(), others.iter().copied()) {
        Some(meant) => format!("{relay} (the nearest name is {meant})"),
        None => relay.to_string(),
    };
    let named = yard.named_relays().iter().filter(|relay| !heard.contains(relay) && !yard.ignored.contains(relay));
    let absent = notes::listed(named.map(describe));
    Vec::from_iter((!absent.is_empty()).then(|| {
        format!("At {code}, relays named for the yard never appear, so what depends on them is unknown: {absent}.")
    }))
}
