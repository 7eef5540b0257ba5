//! Drafts a layout from the relays in logger exports.

mod ends;
mod names;

use std::collections::{BTreeMap, BTreeSet};

use ends::SectionEnd;
use lineclear_model::{End, RawEvent, Signal, Time};
use names::toml;

/// Enough of a relay's changes to see what it moves with.
const MOST_CHANGES: usize = 2_000;
const MOST_RELAYS: usize = 8_192;
const MOST_STATIONS: usize = 500;
const UNNAMED: &str = "OTHER";

/// By name: when each relay changed, and whether it went up.
type Relays = BTreeMap<String, Vec<(Time, bool)>>;

/// Gathers relay rows, and guesses from their names and timing which sections they serve.
#[derive(Debug, Default)]
pub struct Draft {
    stations: BTreeMap<String, Relays>,
    files: BTreeSet<(String, String)>,
}

impl Draft {
    /// Takes note of a relay's row, and ignores any other.
    pub fn add(&mut self, row: &RawEvent) {
        let unwritable =
            |name: &str| name.is_empty() || name.contains(|letter: char| letter.is_control() || letter == '\'');
        if row.section.is_some() || [Signal::Logger, Signal::Gap].iter().any(|signal| signal.name() == row.name) {
            return;
        }
        let station = row.station.trim().to_ascii_uppercase();
        let full = self.stations.len() >= MOST_STATIONS && !self.stations.contains_key(&station);
        if full || station.len() > 28 || unwritable(&station) || unwritable(row.name) {
            return;
        }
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
        let mut ends: Vec<_> =
            self.stations.iter().flat_map(|(station, relays)| station_ends(station, relays)).collect();
        self.name_neighbours(&mut ends);
        let mut lines = vec![
            "# A draft, guessed from relay names and timing. Check each station code, line and relay against the"
                .to_owned(),
            "# station's circuits before relying on a finding. docs/wiring.md explains every key.".to_owned(),
        ];
        for (station, pattern) in self.files.iter().filter(|(station, _)| self.stations.contains_key(station)) {
            lines.push(format!("\n[[logger]]\nstation = {}\nfile = {}", toml(station), toml(pattern)));
        }
        lines.extend(sections(&ends));
        for (station, relays) in &self.stations {
            let wired = |name: &String| ends.iter().any(|end| end.station == *station && end.relays.contains(name));
            let unused = relays.iter().filter(|(name, _)| !wired(name)).map(|(name, _)| name.as_str());
            lines.extend(wrapped(&format!("\n# Relays of {station} that are not wired:"), unused));
        }
        lines.join("\n") + "\n"
    }

    /// Two stations' exports with one section each are taken for the two ends of it.
    fn name_neighbours(&self, ends: &mut [SectionEnd]) {
        let stations: Vec<_> = self.stations.keys().collect();
        let [first, second] = stations[..] else { return };
        let lines_at = |station: &String| {
            let own = ends.iter().filter(|end| end.station == *station);
            own.map(|end| &end.relays).collect::<BTreeSet<_>>().len()
        };
        if lines_at(first) == 1 && lines_at(second) == 1 {
            for end in ends.iter_mut().filter(|end| end.neighbour.is_none()) {
                end.neighbour = Some(if end.station == *first { second } else { first }.clone());
            }
        }
    }
}

fn station_ends(station: &str, relays: &Relays) -> Vec<SectionEnd> {
    let mut ends = ends::find(station, relays);
    if ends.is_empty() {
        let lines = vec![
            "# No block relay was recognised. Name them, as in:".to_owned(),
            "# AXLE_SECTION = { clear = \"RELAY\", occupied = \"else\" }".to_owned(),
        ];
        ends.push(SectionEnd { station: station.to_owned(), lines, ..SectionEnd::default() });
    }
    ends
}

/// A table for each section, with the wiring of one end or, where two stations name each other, of both.
fn sections(ends: &[SectionEnd]) -> Vec<String> {
    let (mut lines, mut ids) = (Vec::new(), BTreeMap::new());
    let mut waiting: Vec<_> = ends.iter().rev().collect();
    while let Some(end) = waiting.pop() {
        let unnamed = if end.station == UNNAMED { "NEXT" } else { UNNAMED };
        let neighbour = end.neighbour.as_deref().unwrap_or(unnamed);
        let faces = |other: &&SectionEnd| {
            other.station == neighbour
                && other.neighbour.as_ref() == Some(&end.station)
                && other.double == end.double.map(End::other)
        };
        let facing = waiting.iter().rposition(faces).map(|place| waiting.remove(place));
        let [first, second] =
            if end.double == Some(End::Second) { [neighbour, &end.station] } else { [&end.station, neighbour] };
        let id = format!("{first}-{second}");
        let id = match *ids.entry(id.clone()).and_modify(|uses| *uses += 1).or_insert(1) {
            1 => id,
            uses => format!("{id}-{uses}"),
        };
        let rename = if end.neighbour.is_none() {
            format!("  # put the next station's code for {unnamed}")
        } else {
            String::new()
        };
        lines.extend([
            format!("\n[[section]]\nid = {}", toml(&id)),
            format!("stations = [{}, {}]{rename}", toml(first), toml(second)),
            format!("line = \"{}\"", if end.double.is_some() { "double" } else { "single" }),
            "instrument = \"ufsbi\"\n# running_minutes = 10  # needed to find overdue trains".to_owned(),
        ]);
        let ends = || [end].into_iter().chain(facing);
        let with_ib: Vec<_> = ends().filter(|end| end.has_ib).map(|end| toml(&end.station)).collect();
        lines.push(match with_ib.is_empty() {
            true => "# ib_signal = []  # stations with an IB signal; without it, their lawful departures are faulted"
                .to_owned(),
            false => format!("ib_signal = [{}]  # these have relays named IB...", with_ib.join(", ")),
        });
        for end in ends() {
            let bare = end.station.bytes().all(|byte| byte.is_ascii_alphanumeric());
            lines.push(format!("\n[section.wiring.{}]", if bare { end.station.clone() } else { toml(&end.station) }));
            lines.extend(end.lines.iter().cloned());
        }
    }
    lines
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
