//! What an audit finds. Times are on the clock of the section's first station, or of the only one recorded.

use lineclear_model::{End, Millis, Origin, Severity, Signal, Text, Time};
use serde::{Deserialize, Serialize};

/// Everything found in one section's record, each list in time order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SectionAudit {
    pub section: Text,
    pub findings: Vec<Finding>,
    pub movements: Vec<Movement>,
    pub gaps: Vec<Gap>,
    /// One entry a rule.
    pub coverage: Vec<Coverage>,
    pub clocks: Vec<Clock>,
    pub recorded: Vec<Recorded>,
    pub unjudged: Vec<Unjudged>,
    pub counter_steps: Vec<CounterStep>,
    #[serde(default)]
    pub filtered: Vec<Filtered>,
}

/// Whether a breach lies with the staff or the equipment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Cause {
    Operating,
    Equipment,
}

impl Cause {
    pub fn name(self) -> &'static str {
        match self {
            Self::Operating => "operating",
            Self::Equipment => "equipment",
        }
    }
}

/// One breach of one rule.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Finding {
    /// Sixteen hex digits from the section, the rule and the recorded act, so it outlives a re-audit.
    pub id: String,
    pub rule: Text,
    pub severity: Severity,
    pub cause: Cause,
    pub section: Text,
    pub station: Text,
    pub time: Time,
    pub message: String,
    pub train: Option<Text>,
    /// The id of an earlier finding that this one follows from.
    pub follows: Option<String>,
    pub evidence: Vec<Evidence>,
    /// The stations whose wiring it rests on, where the layout does not mark that as checked. The message says so too.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unchecked_wiring: Vec<Text>,
    /// In a yard: the point's number, the track's relay, the signal or the line.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub equipment: Option<Text>,
    /// The title of a station's own check, which no rule declares.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) own_title: Option<Text>,
}

/// An event that proves a finding.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Evidence {
    pub time: Time,
    /// The time as the station's own clock wrote it.
    pub recorded_time: Time,
    pub station: Text,
    pub signal: Signal,
    pub value: String,
    pub origin: Origin,
    /// Whether it is a lamp worked out from other relays, and not itself recorded.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub derived: bool,
    /// In a yard: the relay whose row it is. `signal` is then `LOGGER`, and says nothing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub relay: Option<Text>,
}

impl Evidence {
    /// The relay's name, or the signal's.
    pub fn name(&self) -> &'static str {
        self.relay.map_or(self.signal.name(), Text::as_str)
    }

    /// What a station master calls it.
    pub fn words(&self) -> &'static str {
        self.relay.map_or(self.signal.words(), Text::as_str)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum MovementKind {
    Train,
    PushBack,
    Cancelled,
    Shunt,
    Other,
}

impl MovementKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Train => "train",
            Self::PushBack => "push-back",
            Self::Cancelled => "cancelled",
            Self::Shunt => "shunt",
            Self::Other => "other",
        }
    }
}

/// One use of the section: an occupation, or a Line Clear that was cancelled. `None` is unknown, or did not happen.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Movement {
    pub section: Text,
    pub kind: MovementKind,
    /// The first moment known of it, which places it in a day or a range.
    pub time: Time,
    pub from: Option<Text>,
    pub to: Option<Text>,
    pub train: Option<Text>,
    pub line_clear: Option<Time>,
    pub entered: Option<Time>,
    pub cleared: Option<Time>,
    pub closed: Option<Time>,
    /// What an officer should notice about it, though it breaks no rule.
    pub remark: Option<Text>,
}

/// A stretch in which a station's record, or one signal of it, is unknown.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Gap {
    pub section: Text,
    pub station: Text,
    pub from: Time,
    /// `None` while it is still open.
    pub to: Option<Time>,
    /// `lost-change`, `logger-down`, `silent`, `clock-step`, or the reason of a `GAP` row.
    pub reason: Text,
    pub signal: Option<Signal>,
    pub relay: Option<Text>,
}

/// Rows that stay in the record, but that the rules took for no act.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Filtered {
    pub section: Text,
    pub station: Text,
    pub from: Time,
    pub to: Time,
    pub rows: usize,
    /// `bounce`, `short-pulse` or `state-listing`.
    pub reason: Text,
    /// Neither is given where a logger listed all its relays.
    pub signal: Option<Signal>,
    pub relay: Option<Text>,
}

/// Whether a rule could be checked in a section.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Coverage {
    pub section: Text,
    pub rule: Text,
    /// `None` where it was checked.
    pub not_checked: Option<NotChecked>,
    /// The signals that it would need.
    pub missing: Vec<Signal>,
    /// In a yard: the relays that it would need, or what the layout would have to give.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub wanted: Vec<Text>,
}

impl Coverage {
    /// The names of all that it would need.
    pub fn lacking(&self) -> impl Iterator<Item = &'static str> {
        self.missing.iter().map(|signal| signal.name()).chain(self.wanted.iter().map(|wanted| wanted.as_str()))
    }
}

/// Why a rule was not checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum NotChecked {
    MissingSignals,
    /// It compares both ends, and only one was recorded.
    OneEndOnly,
    NoRunningTime,
    /// The section has no such equipment, so nothing is left unjudged.
    NotApplicable,
    SwitchedOff,
    /// It looks for a failed lamp, and the lamp is only worked out from other relays.
    Derived,
    /// The layout says too little of the yard.
    NotInLayout,
}

impl NotChecked {
    pub fn words(self) -> &'static str {
        match self {
            Self::MissingSignals => "the record lacks the signals",
            Self::OneEndOnly => "only one end was recorded",
            Self::NoRunningTime => "the layout gives no running time",
            Self::NotApplicable => "the section has no such equipment or working",
            Self::SwitchedOff => "switched off in the layout",
            Self::Derived => "the lamp is worked out from other relays, and not recorded",
            Self::NotInLayout => "the layout says too little of the yard",
        }
    }
}

/// How far ahead of the section's clock a station's clock ran over one stretch. A step starts a new stretch.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Clock {
    pub section: Text,
    pub station: Text,
    pub from: Time,
    pub to: Time,
    /// Typical of the stretch; `None` where the two ends share no change to tell it by.
    pub offset: Option<Millis>,
    /// The offset at the end of the stretch less that at its start.
    pub drift: Millis,
    /// How many changes seen at both ends it rests on.
    pub samples: usize,
    /// The sum of the samples, the first fitted offset, and whether no step parts it from the stretch before:
    /// what it takes to join the parts of a record that was settled piece by piece.
    pub(crate) total: i64,
    pub(crate) first: Millis,
    pub(crate) continues: bool,
}

/// A stretch over which a station's logger was up.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Recorded {
    pub station: Text,
    pub from: Time,
    pub to: Time,
}

impl Recorded {
    /// The part of it that lies in `times`.
    pub fn within(&self, times: &std::ops::Range<Time>) -> Option<Self> {
        Some(Self { from: self.from.max(times.start), to: self.to.min(times.end), ..*self })
            .filter(|it| it.from < it.to)
    }
}

/// An act that a checked rule could not judge, because something that it needs was unknown just then.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Unjudged {
    pub rule: Text,
    pub station: Text,
    pub time: Time,
}

/// One move of a cancel or reset counter.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CounterStep {
    pub section: Text,
    pub station: Text,
    pub counter: Signal,
    pub time: Time,
    /// Readings as written, such as `412.5`.
    pub before: Option<String>,
    pub after: String,
    /// When the cancellation began or the reset was pressed that accounts for it, if one was recorded.
    pub cause: Option<Time>,
}

/// A bell code, as decoded from one station's beats.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BellCode {
    /// Its first beat.
    pub time: Time,
    pub end: End,
    /// The beats before and after the pause: `(6, 1)`, or `(2, 0)` for a code of one part.
    pub beats: (u8, u8),
    /// `None` where the beats make no code.
    pub meaning: Option<&'static str>,
    /// Whether it answers the other station.
    pub acknowledgement: bool,
}
