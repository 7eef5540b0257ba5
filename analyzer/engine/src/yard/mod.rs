//! A station's yard as a subject of the audit. A rule is its declaration and its check, and one line in [`RULES`].

mod course;
mod judge;
mod lines;
mod needs;
mod own_checks;
mod points;
mod resuming;
mod signals;
mod speed;
mod stabled;
mod station;
mod tracks;

use lineclear_model::yard::History;
use lineclear_model::{Severity, Subject, Text, Time, Yard, YardRecord};

use self::judge::{Charge, Judge, Verdicts};
use self::needs::Need;
pub use self::resuming::{YardEngine, YardWaypoint};
use self::station::Station;
use crate::rules::{Family, Rule, changed_by};
use crate::{Cause, Filtered, Gap, Recorded, SectionAudit, SettingError};

/// What every file of the yard's rules speaks in.
mod prelude {
    pub use lineclear_model::yard::{Lie, Part, Signal, SignalKind};
    pub use lineclear_model::{Severity, Text};

    pub use super::course::{Course, Spell};
    pub use super::judge::{Act, Judge};
    pub use super::needs::Need::*;
    pub use super::station::Station;
    pub(crate) use super::{IN_A_YARD, YardRule};
    pub use crate::record::Truth;
    pub use crate::{Cause, Rule, Threshold};
    pub use lineclear_model::words::duration;
}

pub(crate) struct YardRule {
    pub rule: Rule,
    pub needs: &'static [Need],
    check: fn(&Station, &mut Judge),
}

/// What the yard's rules have in common. They ask nothing of a section.
pub(crate) const IN_A_YARD: Rule = Rule {
    id: "",
    title: "",
    family: Family::Yard,
    severity: Severity::Major,
    cause: Cause::Equipment,
    source: "",
    explanation: "",
    lawful: "",
    thresholds: &[],
    needs: &[],
    follows: &[],
    check: |_, _| {},
};

pub(crate) static RULES: &[&YardRule] = &[
    &lines::POINTS_NOT_SET_AGAINST_LINE,
    &points::POINT_FAILURE,
    &points::POINT_UNRELIABLE,
    &points::POINTS_MOVED_UNDER_TRAIN,
    &points::POINTS_WORKED_WITH_TRACK_DOWN,
    &tracks::TRACK_FAILURE,
    &tracks::TRACK_BOBBING,
    &tracks::TRACK_CLEARED_UNDER_TRAIN,
    &signals::SIGNAL_BOBBING,
    &signals::SIGNAL_BLANK,
    &signals::SIGNAL_FLEW_BACK,
    &signals::SIGNAL_PASSED_AT_DANGER,
    &signals::SIGNAL_OFF_WITH_ROUTE_UNSAFE,
    &speed::OVERSPEED,
];

/// Checks a station's rule settings and its own checks, and says in a sentence each what the settings change.
pub fn check_yard_settings(yard: &Yard) -> Result<Vec<String>, SettingError> {
    if let Some(check) = yard.checks.iter().find(|check| crate::rule(check.id.as_str()).is_some()) {
        let message = format!("{} is the id of a built-in rule: give this check another", check.id);
        return Err(SettingError { line: check.line, message });
    }
    changed_by(&yard.rules, |rule| rule.family == Family::Yard)
}

/// Checks the settings of a section or a yard, and says in a sentence each what they change.
pub fn check_subject(subject: Subject) -> Result<Vec<String>, SettingError> {
    match subject {
        Subject::Section(section) => crate::check_settings(section),
        Subject::Yard(yard) => check_yard_settings(yard),
    }
}

/// Audits a station's whole record. Its results go by the station's code, as a section's go by its id.
pub fn audit_yard(record: &YardRecord) -> Result<SectionAudit, SettingError> {
    check_yard_settings(&record.yard)?;
    Ok(audit(&Station::new(&History::read(record), Time::MIN)))
}

fn audit(station: &Station) -> SectionAudit {
    let (history, code) = (station.history, station.yard.code);
    let span = history.span.map(|(from, _)| (from, station.until));
    let (mut verdicts, mut coverage) = (Verdicts::default(), Vec::new());
    for YardRule { rule, needs, check } in RULES {
        let covered = needs::coverage(station, rule, needs);
        if covered.not_checked.is_none() {
            let severity = rule.severity_by(&history.yard.rules);
            let charge = Charge { id: Text::new(rule.id), severity, cause: rule.cause, rule: Some(rule) };
            let mut judge = Judge::new(station, charge);
            check(station, &mut judge);
            judge.hand_over(&mut verdicts);
        }
        coverage.push(covered);
    }
    coverage.extend(history.yard.checks.iter().map(|check| own_checks::judge(station, check, &mut verdicts)));
    verdicts.unjudged.sort_by_key(|act| act.time);
    let gaps = history.blanks.iter().filter(|blank| blank.to < Time::MAX || blank.reason != "logger-down");
    let gaps = gaps.map(|blank| {
        let to = Some(blank.to).filter(|&to| to < Time::MAX);
        Gap {
            section: code,
            station: code,
            from: blank.from,
            to,
            reason: blank.reason,
            signal: None,
            relay: blank.relay,
        }
    });
    let filtered = history.noise.iter().map(|noise| {
        let (from, to, rows, reason, relay) = (noise.from, noise.to, noise.rows, noise.reason.into(), noise.relay);
        Filtered { section: code, station: code, from, to, rows, reason, signal: None, relay }
    });
    let mut audit = SectionAudit {
        section: code,
        findings: verdicts.findings(),
        movements: Vec::new(),
        gaps: gaps.collect(),
        coverage,
        clocks: Vec::new(),
        recorded: span.map_or(Vec::new(), |span| recorded(history, span)),
        unjudged: verdicts.unjudged,
        counter_steps: Vec::new(),
        filtered: filtered.collect(),
    };
    audit.put_in_order();
    audit
}

/// The span, without the stretches in which the whole station is unknown.
fn recorded(history: &History, (mut from, last): (Time, Time)) -> Vec<Recorded> {
    let mut recorded = Vec::new();
    let blanks = history.blanks.iter().filter(|blank| blank.relay.is_none()).map(|blank| (blank.from, blank.to));
    for (to, resumed) in blanks.chain([(last, last)]) {
        recorded.extend((from < to.min(last)).then_some(Recorded {
            station: history.yard.code,
            from,
            to: to.min(last),
        }));
        from = from.max(resumed);
    }
    recorded
}
