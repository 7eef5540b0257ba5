//! A station's rows, and how its relays stood as trains moved them.

use std::collections::HashMap;

use lineclear_model::yard::{Change, History};
use lineclear_model::{End, Event, Millis, RawEvent, RelayChange, Signal, Text, Time, Value, Yard, YardRecord};

/// Enough rows to show every way through a large yard.
const MOST_ROWS: usize = 400_000;
const MOST_RELAYS: usize = 10_000;

/// What one station's logger wrote.
#[derive(Debug, Default)]
pub struct Rows {
    /// By upper-case name: each relay as it was first spelt.
    spellings: HashMap<String, Text>,
    relays: Vec<RelayChange>,
    events: Vec<Event>,
}

impl Rows {
    pub fn add(&mut self, row: &RawEvent) {
        let RawEvent { time, origin, precision, starting, .. } = *row;
        if self.relays.len() + self.events.len() >= MOST_ROWS {
            return;
        }
        if let Some(signal) = [Signal::Logger, Signal::Gap].into_iter().find(|signal| signal.name() == row.name) {
            let event = |value| Event::new(time, End::First, signal, value, origin);
            return self.events.extend(Value::parse(signal, row.value).map(event));
        }
        let upper = row.name.to_ascii_uppercase();
        let writable = (1..=64).contains(&row.name.len()) && !row.name.contains(char::is_control);
        if writable && (self.spellings.len() < MOST_RELAYS || self.spellings.contains_key(&upper)) {
            let relay = *self.spellings.entry(upper).or_insert_with(|| Text::new(row.name));
            let up = [("up", true), ("down", false)].into_iter().find(|it| it.0 == row.value).map(|it| it.1);
            self.relays.push(RelayChange { time, origin, relay, end: End::First, up, precision, starting });
        }
    }
}

/// A time, and a place among the rows that share it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment {
    pub time: Time,
    order: u32,
}

impl Moment {
    pub const LAST: Self = Self { time: Time::MAX, order: 0 };
}

pub struct Turn {
    pub at: Moment,
    pub up: Option<bool>,
    pub seen: bool,
}

pub struct Log {
    pub grain: Millis,
    relays: Vec<Text>,
    turns: HashMap<Text, Vec<Turn>>,
}

impl Log {
    pub fn of(rows: &Rows) -> Self {
        let mut record = YardRecord::new(Yard::new(""));
        (record.relays, record.events) = (rows.relays.clone(), rows.events.clone());
        record.count_shared_rows_once();
        let history = History::read(&record);
        let turn = |it: &Change| Turn { at: Moment { time: it.time, order: it.step }, up: it.up, seen: it.seen };
        let turns = history.relays.iter().map(|&relay| match history.yard.track(relay) {
            Some(_) => (relay, history.by_vehicles(relay).iter().map(turn).collect()),
            None => (relay, history.changes(relay).iter().map(turn).collect()),
        });
        Self { grain: history.grain, turns: turns.collect(), relays: history.relays }
    }

    pub fn relays(&self) -> impl Iterator<Item = Text> {
        self.relays.iter().copied()
    }

    pub fn changes(&self, relay: Text) -> &[Turn] {
        let spelt = || self.relays().find(|known| known.as_str().eq_ignore_ascii_case(relay.as_str()));
        self.turns.get(&relay).or_else(|| self.turns.get(&spelt()?)).map_or(&[], Vec::as_slice)
    }

    pub fn at(&self, relay: Text, at: Moment) -> Option<bool> {
        let turns = self.changes(relay);
        turns[..turns.partition_point(|turn| turn.at <= at)].last()?.up
    }

    /// Whether a relay may have stood otherwise than `up` at some time in a stretch.
    pub fn sometime_not(&self, relay: Text, up: bool, from: Time, to: Time) -> bool {
        let turns = self.changes(relay);
        let [first, last] = [from - 1, to].map(|time| turns.partition_point(|turn| turn.at.time <= time));
        first == 0 || turns[first - 1..last].iter().any(|turn| turn.up != Some(up))
    }
}
