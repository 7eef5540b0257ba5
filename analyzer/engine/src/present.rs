//! Results in the JSON shapes of docs/formats.md, for the command line, the API and the webhook alike.

use lineclear_model::yard::{Line, Yard};
use lineclear_model::{Severity, Signal, Text, Time, Zone};
use serde::Serialize;

use crate::{
    Cause, Clock, Coverage, Evidence, Filtered, Finding, Gap, Movement, MovementKind, NotChecked, Unjudged, rule,
};

/// Gives times their zone, and origins their file names.
#[derive(Clone, Copy)]
pub struct Presenter<'a> {
    pub zone: &'a Zone,
    /// The files that origins index; empty for a database.
    pub files: &'a [String],
}

#[derive(Serialize)]
struct FindingJson<'a> {
    id: &'a str,
    rule: Text,
    severity: Severity,
    cause: Cause,
    section: Text,
    station: Text,
    time: String,
    message: &'a str,
    source: Option<&'static str>,
    train: Option<Text>,
    follows: Option<&'a str>,
    unchecked_wiring: &'a [Text],
    #[serde(skip_serializing_if = "Option::is_none")]
    equipment: Option<Text>,
    evidence: Vec<EvidenceJson<'a>>,
}

#[derive(Serialize)]
struct EvidenceJson<'a> {
    time: String,
    recorded_time: String,
    station: Text,
    signal: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    relay: Option<Text>,
    value: &'a str,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    derived: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    line: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    row: Option<u64>,
}

#[derive(Serialize)]
struct MovementJson {
    section: Text,
    kind: MovementKind,
    from: Option<Text>,
    to: Option<Text>,
    train: Option<Text>,
    line_clear: Option<String>,
    entered: Option<String>,
    cleared: Option<String>,
    closed: Option<String>,
    remark: Option<Text>,
}

#[derive(Serialize)]
struct GapJson {
    section: Text,
    station: Text,
    from: String,
    to: Option<String>,
    reason: Text,
    signal: Option<Signal>,
    relay: Option<Text>,
}

#[derive(Serialize)]
struct UnjudgedJson {
    section: Text,
    rule: Text,
    station: Text,
    time: String,
}

#[derive(Serialize)]
struct FilteredJson {
    section: Text,
    station: Text,
    from: String,
    to: String,
    rows: usize,
    reason: Text,
    signal: Option<Signal>,
    relay: Option<Text>,
}

#[derive(Serialize)]
struct CoverageJson {
    section: Text,
    rule: Text,
    status: &'static str,
    reason: Option<NotChecked>,
    missing: Vec<&'static str>,
}

#[derive(Serialize)]
struct YardJson {
    station: Text,
    checked: bool,
    links: Vec<[Text; 2]>,
    lines: Vec<LineJson>,
    sidings: Vec<LineJson>,
}

#[derive(Serialize)]
struct LineJson {
    name: Text,
    tracks: Vec<Text>,
}

#[derive(Serialize)]
struct ClockJson {
    section: Text,
    station: Text,
    offset_seconds: Option<f64>,
    drift_seconds: f64,
    from: String,
    to: String,
    samples: usize,
}

impl<'a> Presenter<'a> {
    fn time(self, time: Option<Time>) -> Option<String> {
        time.map(|time| self.zone.rfc3339(time))
    }

    /// The name of the file that an event came from, unless it came from a database.
    pub fn file(self, evidence: &Evidence) -> Option<&'a str> {
        self.files.get(evidence.origin.file()?).map(String::as_str)
    }

    pub fn finding(self, finding: &'a Finding) -> impl Serialize + use<'a> {
        FindingJson {
            id: &finding.id,
            rule: finding.rule,
            severity: finding.severity,
            cause: finding.cause,
            section: finding.section,
            station: finding.station,
            time: self.zone.rfc3339(finding.time),
            message: &finding.message,
            source: rule(finding.rule.as_str()).map(|rule| rule.source),
            train: finding.train,
            follows: finding.follows.as_deref(),
            unchecked_wiring: &finding.unchecked_wiring,
            equipment: finding.equipment,
            evidence: finding.evidence.iter().map(|evidence| self.evidence(evidence)).collect(),
        }
    }

    fn evidence(self, evidence: &'a Evidence) -> EvidenceJson<'a> {
        let (in_file, position) = (evidence.origin.file().is_some(), evidence.origin.position());
        EvidenceJson {
            time: self.zone.rfc3339(evidence.time),
            recorded_time: self.zone.rfc3339(evidence.recorded_time),
            station: evidence.station,
            signal: evidence.name(),
            relay: evidence.relay,
            value: &evidence.value,
            derived: evidence.derived,
            file: self.file(evidence),
            line: in_file.then_some(position),
            row: (!in_file).then_some(position),
        }
    }

    pub fn movement(self, movement: &Movement) -> impl Serialize + use<> {
        MovementJson {
            section: movement.section,
            kind: movement.kind,
            from: movement.from,
            to: movement.to,
            train: movement.train,
            line_clear: self.time(movement.line_clear),
            entered: self.time(movement.entered),
            cleared: self.time(movement.cleared),
            closed: self.time(movement.closed),
            remark: movement.remark,
        }
    }

    pub fn gap(self, gap: &Gap) -> impl Serialize + use<> {
        GapJson {
            section: gap.section,
            station: gap.station,
            from: self.zone.rfc3339(gap.from),
            to: self.time(gap.to),
            reason: gap.reason,
            signal: gap.signal,
            relay: gap.relay,
        }
    }

    pub fn unjudged(self, section: Text, act: &Unjudged) -> impl Serialize + use<> {
        UnjudgedJson { section, rule: act.rule, station: act.station, time: self.zone.rfc3339(act.time) }
    }

    pub fn filtered(self, filtered: &Filtered) -> impl Serialize + use<> {
        let &Filtered { section, station, from, to, rows, reason, signal, relay } = filtered;
        let (from, to) = (self.zone.rfc3339(from), self.zone.rfc3339(to));
        FilteredJson { section, station, from, to, rows, reason, signal, relay }
    }

    pub fn coverage(self, coverage: &'a Coverage) -> impl Serialize + use<'a> {
        CoverageJson {
            section: coverage.section,
            rule: coverage.rule,
            status: if coverage.not_checked.is_none() { "checked" } else { "not-checked" },
            reason: coverage.not_checked,
            missing: coverage.lacking().collect(),
        }
    }

    pub fn yard(self, yard: &Yard) -> impl Serialize + use<> {
        let written =
            |lines: &[Line]| lines.iter().map(|it| LineJson { name: it.name, tracks: it.tracks.clone() }).collect();
        let (lines, sidings) = (written(&yard.lines), written(&yard.sidings));
        YardJson { station: yard.code, checked: yard.checked, links: yard.links(), lines, sidings }
    }

    pub fn clock(self, clock: &Clock) -> impl Serialize + use<> {
        ClockJson {
            section: clock.section,
            station: clock.station,
            offset_seconds: clock.offset.map(|offset| offset as f64 / 1000.0),
            drift_seconds: clock.drift as f64 / 1000.0,
            from: self.zone.rfc3339(clock.from),
            to: self.zone.rfc3339(clock.to),
            samples: clock.samples,
        }
    }
}
