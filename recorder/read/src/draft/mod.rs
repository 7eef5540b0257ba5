//! Drafts a layout from the relays in logger exports.

mod approach;
mod ends;
mod known;
mod names;
mod pairing;
mod panels;
mod sections;
mod sides;
mod spells;
mod yard;

use std::collections::{BTreeMap, BTreeSet};

use ends::SectionEnd;
use lineclear_model::{Precision, RawEvent, Signal, Time};
use names::toml;

/// Enough of a relay's changes to see what it moves with.
const MOST_CHANGES: usize = 2_000;
const MOST_RELAYS: usize = 8_192;
const MOST_STATIONS: usize = 500;

/// By name: when each relay changed, and whether it went up.
type Relays = BTreeMap<String, Vec<(Time, bool)>>;

/// Gathers relay rows, and guesses from their names and timing which sections they serve.
#[derive(Debug, Default)]
pub struct Draft {
    stations: BTreeMap<String, Relays>,
    files: BTreeSet<(String, String)>,
    /// The coarsest of any row.
    precision: Precision,
    /// By station: its rows, for its yard.
    rows: BTreeMap<String, yard::Rows>,
}

impl Draft {
    /// Takes note of a relay's row, and ignores any other.
    pub fn add(&mut self, row: &RawEvent) {
        let unwritable =
            |name: &str| name.is_empty() || name.contains(|letter: char| letter.is_control() || letter == '\'');
        if row.section.is_some() {
            return;
        }
        let station = row.station.trim().to_ascii_uppercase();
        let full = self.stations.len() >= MOST_STATIONS && !self.stations.contains_key(&station);
        if full || station.len() > 28 || unwritable(&station) || unwritable(row.name) {
            return;
        }
        if self.rows.len() < MOST_STATIONS || self.rows.contains_key(&station) {
            self.rows.entry(station.clone()).or_default().add(row);
        }
        if [Signal::Logger, Signal::Gap].iter().any(|signal| signal.name() == row.name) {
            return;
        }
        self.precision = self.precision.max(row.precision);
        let relays = self.stations.entry(station).or_default();
        if relays.len() < MOST_RELAYS || relays.contains_key(row.name) {
            let changes = relays.entry(row.name.to_owned()).or_default();
            if changes.len() < MOST_CHANGES {
                changes.insert(changes.partition_point(|change| change.0 <= row.time), (row.time, row.value == "up"));
            }
        }
    }

    /// Has the layout say that files which fit `pattern` are this station's.
    pub fn add_file(&mut self, station: &str, pattern: &str) {
        self.files.insert((station.trim().to_ascii_uppercase(), pattern.to_owned()));
    }

    /// Whether no relay's row has been added.
    pub fn is_empty(&self) -> bool {
        self.stations.is_empty()
    }

    /// The text of a layout that `Layout::parse` accepts, unless the draft is empty.
    pub fn layout(&self) -> String {
        self.layout_and_doubts().0
    }

    /// The layout, and what it is unsure of in each yard, a sentence each. Its comments say the same.
    pub fn layout_and_doubts(&self) -> (String, Vec<String>) {
        let mut ends = self.section_ends();
        let sections = sections::tables(&ends).join("\n");
        let yard_of = |(station, rows)| Some((station, yard::draft(String::as_str(station), rows, &sections)?));
        let yards: BTreeMap<_, _> = self.rows.iter().filter_map(yard_of).collect();
        // A station with a yard needs no empty section to stand for it.
        ends.retain(|end| {
            !end.relays.is_empty()
                || end.facing.is_some()
                || yards.get(&end.station).is_none_or(|yard| yard.relays.is_empty())
        });
        let mut lines = vec![
            "# A draft, guessed from relay names and timing. Check each station code, line and relay against the"
                .to_owned(),
            "# station's circuits before relying on a finding. docs/wiring.md explains every key.".to_owned(),
        ];
        for (station, pattern) in self.files.iter().filter(|(station, _)| self.stations.contains_key(station)) {
            lines.push(format!("\n[[logger]]\nstation = {}\nfile = {}", toml(station), toml(pattern)));
        }
        lines.extend(sections::tables(&ends));
        lines.extend(yards.values().flat_map(|yard| yard.lines.iter().cloned()));
        for (station, relays) in &self.stations {
            let in_yard = |name: &str| yards.get(station).is_some_and(|yard| yard.relays.iter().any(|it| *it == name));
            let wired = |name: &String| {
                in_yard(name) || ends.iter().any(|end| end.station == *station && end.relays.contains(name))
            };
            let unused = relays.iter().filter(|(name, _)| !wired(name)).map(|(name, _)| name.as_str());
            lines.extend(wrapped(&format!("\n# Relays of {station} that are not wired:"), unused));
        }
        let doubts = yards.iter().flat_map(|(at, yard)| yard.doubts.iter().map(move |it| format!("{at} yard: {it}")));
        (lines.join("\n") + "\n", doubts.collect())
    }

    fn section_ends(&self) -> Vec<SectionEnd> {
        let (mut sides, mut loose) = (Vec::new(), Vec::new());
        for (station, relays) in &self.stations {
            let found = sides::find(station, relays, self.precision.doubt(), |word| self.stations.contains_key(word));
            sides.extend(found.0);
            loose.push((station, found.1));
        }
        let facing = pairing::pair(&mut sides);
        loose.iter().for_each(|(station, loose)| pairing::adopt(&mut sides, station, loose));
        let mut ends = Vec::new();
        for (place, (side, facing)) in sides.iter().zip(facing).enumerate() {
            let lines = pairing::lines(side, &sides).into_iter();
            ends.extend(lines.map(|line| SectionEnd { side: place, facing, ..SectionEnd::of(side, line) }));
        }
        ends
    }
}

/// `names` as comment lines under `title`, or nothing if there are none.
fn wrapped<'a>(title: &str, names: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for name in names {
        match lines.last_mut().filter(|line| line.len() + name.len() < 100) {
            Some(line) => *line += &format!(", {name}"),
            None => lines.push(format!("#   {name}")),
        }
    }
    if !lines.is_empty() {
        lines.insert(0, title.to_owned());
    }
    lines
}
