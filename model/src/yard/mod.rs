//! A station's yard, as a `[[station]]` table describes it. A track goes by the name of its relay.

mod check;
mod history;
mod names;
mod routes;

use std::collections::BTreeMap;

pub use check::Check;
pub use history::{Blank, Change, History};
pub use names::{bears_number, is_axle_counter};
pub use routes::Reception;

use crate::{Event, RelayChange, RuleSetting, Text};

/// One station's tracks, points, signals and routes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Yard {
    pub code: Text,
    /// Whether someone has compared it with the station's own plans.
    pub checked: bool,
    pub speed_kmph: Option<f64>,
    pub tracks: Vec<Track>,
    pub points: Vec<Point>,
    pub signals: Vec<Signal>,
    /// Relays that are no equipment of their own, whatever their names say, such as repeaters.
    pub ignored: Vec<Text>,
    pub lines: Vec<Line>,
    pub sidings: Vec<Line>,
    pub ends: Vec<End>,
    pub routes: Vec<Route>,
    pub checks: Vec<Check>,
    /// By rule id: the layout's `[rules.ID]` tables with this station's `[station.rules.ID]` laid over them.
    pub rules: BTreeMap<String, RuleSetting>,
    /// Every relay that the layout names, as it spells it.
    pub(crate) named: Vec<Text>,
}

/// All that a station's logger recorded.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct YardRecord {
    pub yard: Yard,
    /// Its `LOGGER` and `GAP` rows.
    pub events: Vec<Event>,
    /// The rows of every relay, since a row lost by one casts doubt on the others.
    pub relays: Vec<RelayChange>,
}

impl YardRecord {
    pub fn new(yard: Yard) -> Self {
        Self { yard, events: Vec::new(), relays: Vec::new() }
    }
}

/// A track circuit or an axle counter section. Its relay is up while it is clear.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Track {
    pub relay: Text,
    pub metres: Option<f64>,
    pub speed_kmph: Option<f64>,
    /// Whether it also leads to a track that is not logged, so that vehicles come and go unseen.
    pub leads_off: bool,
}

/// A point, or both ends of a crossover.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    pub number: Text,
    /// The relays that are up while it is detected normal, and reverse.
    pub normal: Option<Text>,
    pub reverse: Option<Text>,
    /// The tracks that it lies in. `None` leaves that to their names.
    pub(crate) tracks: Option<Vec<Text>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Lie {
    Normal,
    Reverse,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SignalKind {
    Stop,
    Distant,
    CallingOn,
    Shunt,
}

/// What one of a signal's relays says when it is up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Part {
    Red,
    Yellow,
    DoubleYellow,
    Green,
    /// A proceed aspect is called for.
    Called,
    RouteSet,
    RouteFree,
    Button,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Signal {
    pub name: Text,
    pub kind: SignalKind,
    pub relays: BTreeMap<Part, Text>,
    /// The track that a train waits on.
    pub rear: Option<Text>,
    /// The track that puts it back to danger.
    pub beyond: Option<Text>,
    /// For a calling-on or shunt signal, the stop signal on whose post it stands.
    pub post: Option<Text>,
}

/// A running line or a siding.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Line {
    pub name: Text,
    pub tracks: Vec<Text>,
}

/// The outermost track on the way to a block section.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct End {
    pub track: Text,
    pub section: Option<Text>,
    /// Whether trains come in by it, and go out. Both are true on a single line.
    pub receives: bool,
    pub sends: bool,
}

/// One row of a route chart.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Route {
    pub name: Option<Text>,
    /// The signal that leads over it, in the order of its tracks.
    pub signal: Option<Text>,
    pub tracks: Vec<Text>,
    pub points: Vec<(Text, Lie)>,
    pub speed_kmph: Option<f64>,
}

impl Yard {
    /// A station of which nothing is known but what its relays' names say.
    pub fn new(code: &str) -> Self {
        Self {
            code: Text::new(code),
            checked: false,
            speed_kmph: None,
            tracks: Vec::new(),
            points: Vec::new(),
            signals: Vec::new(),
            ignored: Vec::new(),
            lines: Vec::new(),
            sidings: Vec::new(),
            ends: Vec::new(),
            routes: Vec::new(),
            checks: Vec::new(),
            rules: BTreeMap::new(),
            named: Vec::new(),
        }
    }

    /// Every relay that the layout names, as it spells it.
    pub fn named_relays(&self) -> &[Text] {
        &self.named
    }

    pub fn track(&self, relay: Text) -> Option<&Track> {
        self.tracks.iter().find(|track| track.relay == relay)
    }

    pub fn point(&self, number: Text) -> Option<&Point> {
        self.points.iter().find(|point| point.number == number)
    }

    pub fn signal(&self, name: Text) -> Option<&Signal> {
        self.signals.iter().find(|signal| signal.name == name)
    }
}

impl Track {
    pub(crate) fn new(relay: Text) -> Self {
        Self { relay, metres: None, speed_kmph: None, leads_off: false }
    }
}

impl Point {
    pub(crate) fn new(number: Text) -> Self {
        Self { number, normal: None, reverse: None, tracks: None }
    }

    /// The tracks that it lies in, as far as they are known.
    pub fn tracks(&self) -> &[Text] {
        self.tracks.as_deref().unwrap_or_default()
    }

    pub fn relay(&self, lie: Lie) -> Option<Text> {
        match lie {
            Lie::Normal => self.normal,
            Lie::Reverse => self.reverse,
        }
    }
}

impl Lie {
    pub const BOTH: [Self; 2] = [Self::Normal, Self::Reverse];

    pub fn name(self) -> &'static str {
        match self {
            Self::Normal => "normal",
            Self::Reverse => "reverse",
        }
    }

    /// As a route chart writes it after a point's number.
    pub fn letter(self) -> char {
        match self {
            Self::Normal => 'N',
            Self::Reverse => 'R',
        }
    }

    pub fn other(self) -> Self {
        match self {
            Self::Normal => Self::Reverse,
            Self::Reverse => Self::Normal,
        }
    }
}

impl SignalKind {
    pub(crate) const ALL: [Self; 4] = [Self::Stop, Self::Distant, Self::CallingOn, Self::Shunt];

    /// Its name in a layout.
    pub fn name(self) -> &'static str {
        match self {
            Self::Stop => "stop",
            Self::Distant => "distant",
            Self::CallingOn => "calling-on",
            Self::Shunt => "shunt",
        }
    }

    /// Whether it lets a train past a stop signal at danger.
    pub fn is_subsidiary(self) -> bool {
        matches!(self, Self::CallingOn | Self::Shunt)
    }
}

impl Part {
    pub(crate) const ALL: [Self; 8] = [
        Self::Red,
        Self::Yellow,
        Self::DoubleYellow,
        Self::Green,
        Self::Called,
        Self::RouteSet,
        Self::RouteFree,
        Self::Button,
    ];
    pub const PROCEED_LAMPS: [Self; 3] = [Self::Yellow, Self::DoubleYellow, Self::Green];
    pub const LAMPS: [Self; 4] = [Self::Red, Self::Yellow, Self::DoubleYellow, Self::Green];

    /// Its key in a layout.
    pub fn name(self) -> &'static str {
        match self {
            Self::Red => "red",
            Self::Yellow => "yellow",
            Self::DoubleYellow => "double_yellow",
            Self::Green => "green",
            Self::Called => "called",
            Self::RouteSet => "route_set",
            Self::RouteFree => "route_free",
            Self::Button => "button",
        }
    }
}

impl Signal {
    pub(crate) fn new(name: Text) -> Self {
        let kind = names::signal_kind(name.as_str());
        Self { name, kind, relays: BTreeMap::new(), rear: None, beyond: None, post: None }
    }

    /// Those of `parts` that it has a relay for.
    pub fn relays_of(&self, parts: &[Part]) -> Vec<Text> {
        parts.iter().filter_map(|part| self.relays.get(part).copied()).collect()
    }

    /// The relays of which one is up while it shows proceed: its lamps', or else the one that calls for them.
    pub fn proceed_relays(&self) -> Vec<Text> {
        let lamps = self.relays_of(&Part::PROCEED_LAMPS);
        if lamps.is_empty() { self.relays_of(&[Part::Called]) } else { lamps }
    }
}
