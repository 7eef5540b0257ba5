//! A section's record, arranged to be read at any moment.

use lineclear_engine::{Clock, SectionAudit};
use lineclear_model::{End, Event, Millis, Section, Signal, State, Time, Value};

use crate::equipment::is_expected;
use crate::register;
use crate::{Run, Step};

/// What can be said of one signal at one moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shown {
    /// The station has no such equipment.
    Absent,
    /// The station has it, but this record never speaks of it.
    Unrecorded,
    /// It is recorded, but not just now.
    Unknown,
    Known(Value),
}

impl Shown {
    pub fn state(self) -> Option<State> {
        if let Self::Known(value) = self { value.state() } else { None }
    }
}

/// Both ends of a section through time, on the section's clock.
pub struct Replay<'a> {
    pub(crate) section: &'a Section,
    pub(crate) timeline: Vec<Event>,
    /// What the registers say and what the bells mean, in time order.
    pub(crate) written: Vec<Step<'a>>,
    pub(crate) audit: &'a SectionAudit,
    /// By end, then by signal.
    rows: [Vec<Vec<Event>>; 2],
    /// By end, of the signals that are recorded.
    derived: [Vec<Signal>; 2],
    pub(crate) runs: Vec<Run>,
}

impl<'a> Replay<'a> {
    /// `timeline` and `audit` come from one engine.
    pub fn new(section: &'a Section, timeline: &[Event], audit: &'a SectionAudit) -> Self {
        let written = register::steps(timeline);
        let timeline: Vec<_> = timeline.iter().copied().filter(|row| row.signal != Signal::Register).collect();
        let mut rows = End::BOTH.map(|_| vec![Vec::new(); Signal::ALL.len()]);
        for event in &timeline {
            rows[event.end as usize][event.signal as usize].push(*event);
        }
        let derived = End::BOTH.map(|end| {
            let wiring = section.wiring(end);
            let recorded = wiring.signals().filter(|&signal| !rows[end as usize][signal as usize].is_empty());
            recorded.filter(|&signal| wiring.is_derived(signal)).collect()
        });
        let replay = Self { section, timeline, written, audit, rows, derived, runs: Vec::new() };
        let runs = audit.movements.iter().filter_map(|movement| replay.run(movement)).collect();
        Self { runs, ..replay }
    }

    /// The first and the last moment at which anything happens.
    pub fn extent(&self) -> Option<(Time, Time)> {
        let rows = self.timeline.first().into_iter().chain(self.timeline.last()).map(|row| row.time);
        let written = self.written.iter().map(|step| step.time);
        let times = rows.chain(written).chain(self.audit.findings.iter().map(|finding| finding.time));
        times.clone().min().zip(times.max())
    }

    pub fn section(&self) -> &'a Section {
        self.section
    }

    pub fn audit(&self) -> &'a SectionAudit {
        self.audit
    }

    /// Every row of one signal, in time order.
    pub fn rows(&self, end: End, signal: Signal) -> &[Event] {
        &self.rows[end as usize][signal as usize]
    }

    /// The rows of one signal up to and including `at`.
    pub fn rows_until(&self, end: End, signal: Signal, at: Time) -> &[Event] {
        let rows = self.rows(end, signal);
        &rows[..rows.partition_point(|row| row.time <= at)]
    }

    /// Whether a logger recorded anything of this station.
    pub fn has_record(&self, end: End) -> bool {
        self.rows[end as usize].iter().any(|rows| !rows.is_empty())
    }

    /// Why the station is not being recorded at `at`, if it is not.
    pub fn outage(&self, end: End, at: Time) -> Option<String> {
        let latest = |signal| self.rows_until(end, signal, at).last().map(|row| row.value);
        let mut held = Signal::ALL.iter().copied().filter(|&signal| signal.holds() && signal != Signal::Logger);
        let is_known = |signal| latest(signal).is_some_and(|value| value != Value::Unknown);
        match (latest(Signal::Logger), latest(Signal::Gap)) {
            _ if !self.has_record(end) => Some("no logger record".into()),
            (Some(Value::State(State::Down)), _) => Some("logger down".into()),
            (_, Some(Value::Text(reason))) if reason != "over" => Some(format!("gap: {reason}")),
            _ => (!held.any(is_known)).then(|| "not heard".into()),
        }
    }

    /// Whether the station has this equipment, by the record or by the layout.
    pub fn has(&self, end: End, signal: Signal) -> bool {
        self.is_recorded(end, signal) || is_expected(self.section, end, signal)
    }

    fn is_recorded(&self, end: End, signal: Signal) -> bool {
        !self.rows(end, signal).is_empty()
    }

    /// Whether `signal` was not logged itself, but is worked out from other relays.
    pub fn is_derived(&self, end: End, signal: Signal) -> bool {
        self.derived[end as usize].contains(&signal)
    }

    /// Whether any signal of this station is.
    pub fn has_derived(&self, end: End) -> bool {
        !self.derived[end as usize].is_empty()
    }

    /// The state of `signal` once every event up to and including `at` has happened.
    pub fn shown(&self, end: End, signal: Signal, at: Time) -> Shown {
        // A derived Line Closed says only that no Line Clear is held, not what the lamp does with a train in the section.
        let in_doubt =
            || signal == Signal::LineClosed && self.is_derived(end, signal) && self.occupied(at) == Some(true);
        match self.rows_until(end, signal, at).last() {
            Some(row) if row.value == State::On.into() && in_doubt() => Shown::Unknown,
            Some(row) if row.value != Value::Unknown => Shown::Known(row.value),
            _ if self.is_recorded(end, signal) => Shown::Unknown,
            _ if is_expected(self.section, end, signal) => Shown::Unrecorded,
            _ => Shown::Absent,
        }
    }

    pub(crate) fn state(&self, end: End, signal: Signal, at: Time) -> Option<State> {
        self.shown(end, signal, at).state()
    }

    /// When the cancellation running at `at` began, if one is running and its start was seen.
    pub fn cancelling_since(&self, end: End, at: Time) -> Option<Time> {
        let rows = self.rows_until(end, Signal::Cancel, at);
        let running = rows.iter().rev().take_while(|row| row.value == State::On.into()).count();
        let (before, running) = rows.split_at(rows.len() - running);
        let seen_to_start = before.last()?.value == State::Off.into();
        running.first().filter(|first| seen_to_start && !first.starting()).map(|first| first.time)
    }

    /// The stretches of this station's clock, each with its own correction.
    pub fn clocks(&self, end: End) -> impl Iterator<Item = &'a Clock> + use<'a> {
        let station = self.section.station(end);
        self.audit.clocks.iter().filter(move |clock| clock.station == station)
    }

    /// How the station's own clock stood to the one that the replay runs on, where that is worth saying.
    pub fn clock_note(&self, end: End, at: Time) -> Option<String> {
        /// Below this an offset is only the link's delay.
        const NOTICEABLE: Millis = 1_000;
        let clock = self.clocks(end).take_while(|clock| clock.from <= at).last().or(self.clocks(end).next())?;
        match clock.offset {
            None => Some("clock could not be compared".into()),
            Some(offset) if offset.abs() < NOTICEABLE => None,
            Some(offset) => {
                let way = if offset > 0 { "fast" } else { "slow" };
                Some(format!("clock {:.1} s {way}, corrected", offset.abs() as f64 / 1000.0))
            }
        }
    }
}
