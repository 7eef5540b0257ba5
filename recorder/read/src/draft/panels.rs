//! Sorts a station's relays into block panels and instruments, by what their names have in common.

use std::collections::{BTreeMap, BTreeSet};

use lineclear_model::End;

use super::known::usual_names;
use super::{Relays, names};

/// The longest name that a layout takes.
const LONGEST_NAME: usize = 64;
/// `UPTGTR` is read as `UP` and `TGTR` only if this many usual names follow `UP`.
const LEAST_RUN_TOGETHER: usize = 3;

/// A usual name, and the line of a double line that the logged name marks: `First` sends, and `Second` receives.
type Role = (&'static str, Option<End>);

/// Relays with usual names that bear the same words before and after them.
#[derive(Clone, Debug, Default)]
pub struct Panel<'a> {
    pub words: Vec<String>,
    /// The commonest prefix and suffix.
    pub affixes: (&'a str, &'a str),
    relays: BTreeMap<Role, &'a str>,
}

impl<'a> Panel<'a> {
    /// The relay that is marked for this line.
    pub fn marked(&self, usual: &'static str, line: Option<End>) -> Option<&'a str> {
        self.relays.get(&(usual, line)).copied()
    }

    /// The relay that is marked for this line, or else for none.
    pub fn relay(&self, usual: &'static str, line: Option<End>) -> Option<&'a str> {
        self.marked(usual, line).or_else(|| self.marked(usual, None))
    }

    /// The relays of this usual name, of any line.
    pub fn all(&self, usual: &'static str) -> impl Iterator<Item = &'a str> {
        self.relays.range((usual, None)..=(usual, Some(End::Second))).map(|(_, &name)| name)
    }

    pub fn has(&self, usual: &'static str) -> bool {
        self.all(usual).next().is_some()
    }

    pub fn is_daido(&self) -> bool {
        (self.has("TOLR") || self.has("PBPR") && self.has("BLR")) && !self.has("AZTR") && !self.has("BTSR")
    }

    /// Whether it has the relays that work a block section, and not just a key or a track.
    pub fn works_a_block(&self) -> bool {
        let proves_a_line = self.has("AZTR") && self.has("BTSR") || self.marks_lines();
        self.has("TGTR") || self.has("TCFR") || proves_a_line || self.is_daido()
    }

    /// Whether its axle counter relays are named for the lines of a double line.
    pub fn marks_lines(&self) -> bool {
        End::BOTH.into_iter().any(|line| self.marked("AZTR", Some(line)).is_some())
    }

    /// Takes those of `loose` that it lacks.
    pub fn adopt(&mut self, loose: &Self) {
        for (&role, &name) in &loose.relays {
            self.relays.entry(role).or_insert(name);
        }
    }
}

/// One way to read a logged name.
struct Reading<'a> {
    role: Role,
    affixes: (&'a str, &'a str),
    words: Vec<String>,
    /// Whether letters run straight into the usual name.
    run_together: bool,
}

/// Every set of relays that share their words, whether or not it works a block.
pub fn find(relays: &Relays) -> Vec<Panel<'_>> {
    let named = || relays.keys().filter(|name| name.len() <= LONGEST_NAME && names::axle_counter_relay(name).is_none());
    let mut brackets: BTreeMap<&str, usize> = BTreeMap::new();
    named().filter_map(|name| names::bracketed(name)).for_each(|part| *brackets.entry(part).or_default() += 1);
    let read = |name| readings(name, names::bracketed(name).filter(|part| brackets[part] == 1));
    let all: Vec<_> = named().map(|name| (name.as_str(), read(name))).collect();

    let mut support: BTreeMap<&[String], BTreeSet<&str>> = BTreeMap::new();
    for reading in all.iter().flat_map(|(_, readings)| readings) {
        support.entry(&reading.words).or_default().insert(reading.role.0);
    }
    let support = |reading: &Reading| support[&reading.words[..]].len();
    let mut groups: BTreeMap<&[String], Vec<(&str, &Reading)>> = BTreeMap::new();
    for (name, readings) in &all {
        let likely = readings.iter().filter(|reading| !reading.run_together || support(reading) >= LEAST_RUN_TOGETHER);
        let rank = |reading: &&Reading| (!reading.run_together, support(reading), reading.role.1.is_some());
        if let Some(reading) = likely.max_by_key(|reading| (rank(reading), reading.role.0.len())) {
            groups.entry(&reading.words).or_default().push((name, reading));
        }
    }
    let panels = groups.into_iter().map(|(words, members)| {
        let mut uses: BTreeMap<_, usize> = BTreeMap::new();
        members.iter().for_each(|(_, reading)| *uses.entry(reading.affixes).or_default() += 1);
        let common = uses.into_iter().filter(|&(_, uses)| uses > 1 || members.len() == 1);
        Panel {
            words: words.to_vec(),
            affixes: common.max_by_key(|&(_, uses)| uses).map(|(affixes, _)| affixes).unwrap_or_default(),
            relays: members.iter().map(|&(name, reading)| (reading.role, name)).collect(),
        }
    });
    panels.collect()
}

/// A bracketed part that no other relay has, such as a channel's number, says nothing of the panel: that is `own_part`.
fn readings<'a>(name: &'a str, own_part: Option<&str>) -> Vec<Reading<'a>> {
    let upper = name.to_ascii_uppercase();
    let mut readings = Vec::new();
    for usual in usual_names() {
        for (at, _) in upper.match_indices(usual) {
            let (from, to) = (at, at + usual.len());
            let mut extents = vec![(from, to, None)];
            for (letter, line) in [('D', End::First), ('R', End::Second)] {
                if upper[..from].ends_with(letter) {
                    extents.push((from - 1, to, Some(line)));
                }
                if upper[to..].strip_prefix(['_', '-', '.', ' ']).is_some_and(|rest| rest.starts_with(letter)) {
                    extents.push((from, to + 2, Some(line)));
                }
            }
            for (from, to, line) in extents {
                let (prefix, suffix) = (&name[..from], &name[to..]);
                let run_together = prefix.ends_with(char::is_alphabetic) || suffix.starts_with(char::is_alphabetic);
                let around = format!("{prefix} {suffix}");
                let words = names::words(&own_part.map_or(around.clone(), |part| around.replace(part, " ")));
                if !run_together || line.is_none() {
                    readings.push(Reading { role: (usual, line), affixes: (prefix, suffix), words, run_together });
                }
            }
        }
    }
    readings
}
