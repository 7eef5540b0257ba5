//! What a division's sections are, and how strictly they are judged.

mod logger;
mod node;
mod parse;
mod subject;
mod wiring;
mod yard;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub use self::logger::{Logger, name_matches};
pub use self::subject::Subject;
use crate::{End, Text, Wiring, Yard, Zone};

/// A division, as its layout file describes it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Layout {
    pub zone: Zone,
    pub sections: Vec<Section>,
    pub loggers: Vec<Logger>,
    /// Its `[[station]]` tables.
    pub yards: Vec<Yard>,
}

impl Layout {
    pub fn section(&self, id: &str) -> Option<&Section> {
        self.sections.iter().find(|section| section.id.as_str().eq_ignore_ascii_case(id))
    }

    pub fn yard(&self, code: &str) -> Option<&Yard> {
        self.yards.iter().find(|yard| yard.code.as_str().eq_ignore_ascii_case(code))
    }

    /// Every station once, in the order first named.
    pub fn stations(&self) -> impl Iterator<Item = Text> {
        let mut met = rustc_hash::FxHashSet::default();
        let of_sections = self.sections.iter().flat_map(|section| section.stations);
        of_sections.chain(self.yards.iter().map(|yard| yard.code)).filter(move |&station| met.insert(station))
    }
}

/// What is wrong with a layout, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {message}")]
#[non_exhaustive]
pub struct LayoutError {
    pub line: usize,
    /// The cause and the remedy.
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Line {
    Single,
    /// One line of a double line: trains run from the first station to the second.
    Double,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Instrument {
    Ufsbi,
    Ssbpac,
    Handle,
    PushButton,
}

/// How grave a breach is, gravest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Severity {
    Critical,
    Major,
    Minor,
}

impl Severity {
    pub const ALL: [Self; 3] = [Self::Critical, Self::Major, Self::Minor];

    pub fn name(self) -> &'static str {
        match self {
            Self::Critical => "critical",
            Self::Major => "major",
            Self::Minor => "minor",
        }
    }
}

/// What a layout changes about one rule. The engine knows the rules, so it checks the names.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct RuleSetting {
    pub enabled: Option<bool>,
    pub severity: Option<Severity>,
    /// Every other key, such as `seconds = 90`, with its value and its line in the layout.
    pub thresholds: BTreeMap<String, (f64, usize)>,
    /// The line of the rule's table in the layout.
    pub line: usize,
}

/// One line between two block stations.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Section {
    pub id: Text,
    pub stations: [Text; 2],
    pub line: Line,
    pub instrument: Instrument,
    pub running_minutes: Option<f64>,
    pub controlled: bool,
    /// Which ends despatch through an intermediate block signal, by `End as usize` like the two that follow.
    pub ib_signal: [bool; 2],
    pub slip_siding: [bool; 2],
    pub catch_siding: [bool; 2],
    /// By rule id: the layout's `[rules.ID]` tables with this section's `[section.rules.ID]` laid over them.
    pub rules: BTreeMap<String, RuleSetting>,
    /// Whether this was inferred from the events for want of a layout.
    pub inferred: bool,
    pub(crate) wiring: [Wiring; 2],
}

impl Section {
    /// A UFSBI section with none of the optional equipment.
    pub fn new(id: &str, stations: [&str; 2], line: Line) -> Self {
        Self {
            id: Text::new(id),
            stations: stations.map(Text::new),
            line,
            instrument: Instrument::Ufsbi,
            running_minutes: None,
            controlled: false,
            ib_signal: [false; 2],
            slip_siding: [false; 2],
            catch_siding: [false; 2],
            rules: BTreeMap::new(),
            inferred: false,
            wiring: Default::default(),
        }
    }

    pub fn station(&self, end: End) -> Text {
        self.stations[end as usize]
    }

    pub fn wiring(&self, end: End) -> &Wiring {
        &self.wiring[end as usize]
    }

    pub fn end_of(&self, station: &str) -> Option<End> {
        End::BOTH.into_iter().find(|&end| self.station(end) == station)
    }
}
