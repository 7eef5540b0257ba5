//! The record as a list to read: a sentence an event, with the findings in their places.

use lineclear_engine::{BellCode, Finding};
use lineclear_model::words::counted;
use lineclear_model::{End, Event, Kind, Signal, Time, Value};

use crate::Replay;
use crate::words::sentence;

/// One line of the list.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step<'a> {
    pub time: Time,
    /// `None` for what concerns the section as a whole.
    pub end: Option<End>,
    pub kind: StepKind<'a>,
    pub words: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StepKind<'a> {
    /// Something changed on a panel or on the line.
    Change(Signal),
    /// Something was said or written.
    Spoken,
    /// A bell code that calls attention or answers the other end. Any other is `Spoken`.
    Bell,
    /// The record starts, stops or loses sight of something, or rows of it were filtered.
    Record,
    /// Something to notice about a movement, though it breaks no rule.
    Remark,
    Finding(&'a Finding),
}

impl<'a> Replay<'a> {
    /// The steps from `from` up to but not including `to`. A finding follows the events of its own instant.
    pub fn steps(&self, from: Time, to: Time) -> Vec<Step<'a>> {
        let before = |time| self.timeline.partition_point(|event| event.time < time);
        let events =
            self.timeline[before(from)..before(to.max(from))].iter().filter(|event| !self.is_sign_of_life(event));
        let events: Vec<_> = events.copied().collect();
        let mut steps = Vec::with_capacity(events.len());
        for instant in events.chunk_by(|one, next| one.time == next.time) {
            add_instant(&mut steps, instant, self);
        }
        let remarks = self.audit.movements.iter().filter_map(|movement| {
            let (time, words) = (movement.entered.unwrap_or(movement.time), movement.remark?.to_string());
            Some(Step { time, end: None, kind: StepKind::Remark, words })
        });
        let findings = self.audit.findings.iter().map(|finding| Step {
            time: finding.time,
            end: self.section.end_of(finding.station.as_str()),
            kind: StepKind::Finding(finding),
            words: finding.message.clone(),
        });
        let filtered = self.audit.filtered.iter().filter(|rows| (from..to).contains(&rows.from)).map(|rows| Step {
            time: rows.from,
            end: self.section.end_of(rows.station.as_str()),
            kind: StepKind::Record,
            words: format!("{} filtered: {}", counted(rows.rows as u64, "row"), rows.cause()),
        });
        let others = self.written.iter().cloned().chain(filtered).chain(remarks).chain(findings);
        steps.extend(others.filter(|step| (from..to).contains(&step.time)));
        steps.sort_by_key(|step| step.time);
        steps
    }

    /// A live recorder marks a quiet station as still heard with `GAP,over`, though no gap is open.
    fn is_sign_of_life(&self, event: &Event) -> bool {
        let is_over = |row: &Event| matches!(row.value, Value::Text(reason) if reason == "over");
        if event.signal != Signal::Gap || !is_over(event) {
            return false;
        }
        let mut earlier =
            self.rows_until(event.end, Signal::Gap, event.time).iter().rev().skip_while(|&row| row != event);
        earlier.nth(1).is_none_or(is_over)
    }

    /// All that was said or written at one end.
    pub fn spoken(&self, end: End) -> Vec<Step<'a>> {
        let spoken = self.timeline.iter().filter(move |event| event.end == end && event.signal.kind() == Kind::Spoken);
        let step =
            |event: &Event| Step { time: event.time, end: Some(end), kind: StepKind::Spoken, words: sentence(event) };
        let written =
            self.written.iter().filter(|step| step.end == Some(end) && step.kind == StepKind::Spoken).cloned();
        let mut steps: Vec<_> = spoken.map(step).chain(written).collect();
        steps.sort_by_key(|step| step.time);
        steps
    }
}

pub(crate) fn bell_step<'a>(code: &BellCode) -> Step<'a> {
    let beats = match code.beats {
        (beats, 0) => beats.to_string(),
        (first, second) => format!("{first}-{second}"),
    };
    let words = match code.meaning {
        None => format!("Bell: {beats} beats, which make no code"),
        Some(_) if code.acknowledgement => format!("Bell code {beats} acknowledged"),
        Some(meaning) => format!("Bell code {beats}: {meaning}"),
    };
    let kind = if code.acknowledgement || code.beats == (1, 0) { StepKind::Bell } else { StepKind::Spoken };
    Step { time: code.time, end: Some(code.end), kind, words }
}

/// A logger that starts or stops gives dozens of rows at once, which read better as one step.
fn add_instant(steps: &mut Vec<Step<'_>>, instant: &[Event], replay: &Replay) {
    let is_lost = |event: &Event| event.value == Value::Unknown;
    let is_found = |event: &Event| event.starting() && event.signal != Signal::Logger && !is_lost(event);
    let mut told = [[false; 2]; 2];
    for event in instant {
        let (lost, found) = (is_lost(event), is_found(event));
        let alike = |other: &&Event| other.end == event.end && is_lost(other) == lost && is_found(other) == found;
        let together = if lost || found { instant.iter().filter(alike).count() } else { 1 };
        let words = match together {
            1 if replay.is_derived(event.end, event.signal) => sentence(event) + " (derived)",
            1 => sentence(event),
            _ if std::mem::replace(&mut told[event.end as usize][usize::from(lost)], true) => continue,
            _ if lost => format!("{together} signals become unknown"),
            _ => format!("Starting state of {together} signals"),
        };
        let kind = match (event.signal, event.signal.kind()) {
            _ if lost || found => StepKind::Record,
            (Signal::Logger | Signal::Gap, _) => StepKind::Record,
            (_, Kind::Spoken) => StepKind::Spoken,
            (signal, _) => StepKind::Change(signal),
        };
        steps.push(Step { time: event.time, end: Some(event.end), kind, words });
    }
}
