//! What to simulate.

use std::collections::BTreeMap;
use std::fmt;

use lineclear_model::{End, Millis, Precision, Section, Time};

use crate::SectionKind::*;
use crate::faults::{Fault, fault_for};
use crate::logger::ClockError;
use crate::plan::{LAYOUT_HEADING, Plan, SectionKind, section_table};
use crate::wall_clock::WallClock;
use crate::yard::Site;
use crate::{LoggerHabit, RelayOption, Run};

/// The settings of a simulated record. The same settings always give the same rows.
#[derive(Clone, Debug)]
pub struct Simulation {
    pub(crate) seed: u64,
    pub(crate) from: Time,
    pub(crate) to: Time,
    pub(crate) plan: Plan,
    pub(crate) trains_a_day: u32,
    pub(crate) unusual: f64,
    pub(crate) fault_rate: f64,
    pub(crate) faults: Vec<String>,
    pub(crate) every_fault: bool,
    /// Section, rule, and the share of that section's workings.
    pub(crate) habits: Vec<(String, String, f64)>,
    pub(crate) clocks: BTreeMap<String, ClockError>,
    pub(crate) outages: Vec<(String, Time, Time)>,
    pub(crate) lost_share: f64,
    pub(crate) only_end: Option<End>,
    pub(crate) precision: Precision,
    pub(crate) spoken: bool,
    pub(crate) relays: bool,
    pub(crate) relay_options: Vec<RelayOption>,
    pub(crate) logger_habits: Vec<LoggerHabit>,
    pub(crate) logged: bool,
    /// The kinds of section whose registers are in the record.
    pub(crate) registers: &'static [SectionKind],
    pub(crate) wall_clocks: BTreeMap<String, WallClock>,
    /// The stations whose yards are recorded.
    pub(crate) yards: Vec<String>,
}

/// A setting that cannot be simulated, with the remedy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SimulationError(pub(crate) String);

impl fmt::Display for SimulationError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for SimulationError {}

impl Simulation {
    /// Lawful working of 36 trains a day over six sections with block panels. The record starts at `from`, and ends at `to` or as
    /// soon after as the last train has arrived.
    pub fn new(seed: u64, from: Time, to: Time) -> Self {
        Self {
            seed,
            from,
            to,
            plan: Plan::new(&[Single, Ssbpac, Double, IntermediateBlock, Sidings], 6),
            trains_a_day: 36,
            unusual: 0.15,
            fault_rate: 0.0,
            faults: Vec::new(),
            every_fault: false,
            habits: Vec::new(),
            clocks: BTreeMap::new(),
            outages: Vec::new(),
            lost_share: 0.0,
            only_end: None,
            precision: Precision::Millisecond,
            spoken: true,
            relays: false,
            relay_options: Vec::new(),
            logger_habits: Vec::new(),
            logged: true,
            registers: &[],
            wall_clocks: BTreeMap::new(),
            yards: Vec::new(),
        }
    }

    /// `count` sections, of these kinds in turn. A double line counts as two.
    pub fn with_sections(self, kinds: &[SectionKind], count: usize) -> Self {
        Self { plan: Plan::new(kinds, count), ..self }
    }

    /// Both directions together. A single line is full at about 80, and trains that find no path are not run.
    pub fn with_trains_a_day(self, trains_a_day: u32) -> Self {
        Self { trains_a_day, ..self }
    }

    /// The share of trains that meet a lawful procedure other than plain despatch, such as a refusal or a shunt.
    pub fn with_unusual_working(self, unusual: f64) -> Self {
        Self { unusual, ..self }
    }

    /// Plants one breach of `rule`, which is one of [`fault_rules`](crate::fault_rules) or
    /// [`yard_fault_rules`](crate::yard_fault_rules).
    pub fn with_fault(mut self, rule: &str) -> Self {
        self.faults.push(rule.to_owned());
        self
    }

    /// Plants one breach of every rule that these sections and this kind of record can show.
    pub fn with_every_fault(self) -> Self {
        Self { every_fault: true, ..self }
    }

    /// The share of trains, in each section, that meet a fault by chance. Minor faults are the commonest.
    pub fn with_fault_rate(self, fault_rate: f64) -> Self {
        Self { fault_rate, ..self }
    }

    /// Makes one section break one rule again and again, for this share of its trains.
    pub fn with_habit(mut self, section: &str, rule: &str, share: f64) -> Self {
        self.habits.push((section.to_owned(), rule.to_owned(), share));
        self
    }

    /// The station's clock starts `offset` ahead, and gains `drift_a_day`.
    pub fn with_clock(mut self, station: &str, offset: Millis, drift_a_day: Millis) -> Self {
        let clock = self.clocks.entry(station.to_owned()).or_default();
        (clock.offset, clock.drift_a_day) = (offset, drift_a_day);
        self
    }

    /// The station's clock is put forward by `step` at the true time `at`.
    pub fn with_clock_step(mut self, station: &str, at: Time, step: Millis) -> Self {
        self.clocks.entry(station.to_owned()).or_default().steps.push((at, step));
        self
    }

    pub fn with_outage(mut self, station: &str, from: Time, to: Time) -> Self {
        self.outages.push((station.to_owned(), from, to));
        self
    }

    /// The share of changes that the loggers miss. Each loss shows in the record as a repeated value.
    pub fn with_lost_changes(self, lost_share: f64) -> Self {
        Self { lost_share, ..self }
    }

    /// Records only this end of every section.
    pub fn with_only_end(self, end: End) -> Self {
        Self { only_end: Some(end), ..self }
    }

    /// Cuts times down to whole seconds or minutes, as a spreadsheet does.
    pub fn with_precision(self, precision: Precision) -> Self {
        Self { precision, ..self }
    }

    /// Leaves out spoken entries, and the paper working that only they would explain.
    pub fn without_spoken_entries(self) -> Self {
        Self { spoken: false, ..self }
    }

    /// Records relays instead of signals, as a data logger does. Relays carry no spoken entries, counts or readings.
    pub fn as_relays(self) -> Self {
        Self { relays: true, spoken: false, ..self }
    }

    /// Changes which relays a record of relays has, or how they move.
    pub fn with_relay_option(mut self, option: RelayOption) -> Self {
        self.relay_options.push(option);
        self
    }

    /// Gives every station's logger this habit.
    pub fn with_logger_habit(mut self, habit: LoggerHabit) -> Self {
        self.logger_habits.extend((!self.logger_habits.contains(&habit)).then_some(habit));
        self
    }

    /// Adds both stations' Train Signal Registers. Each row comes once it is complete, and bears its first written time.
    pub fn with_registers(self) -> Self {
        Self { registers: SectionKind::ALL, ..self }
    }

    /// Records nothing but the registers.
    pub fn with_registers_only(self) -> Self {
        Self { logged: false, spoken: false, ..self.with_registers() }
    }

    /// The clock that the station's register is kept by runs `offset` ahead, and gains `gain_a_day` more until each day's
    /// correction at 16:00.
    pub fn with_wall_clock(mut self, station: &str, offset: Millis, gain_a_day: Millis) -> Self {
        self.wall_clocks.insert(station.to_owned(), WallClock { offset, gain_a_day });
        self
    }

    /// Gives a station a yard, and records the relays of its tracks, points and signals.
    pub fn with_yard(mut self, station: &str) -> Self {
        self.yards.extend((!self.yards.iter().any(|known| known == station)).then(|| station.to_owned()));
        self
    }

    pub(crate) fn sites(&self) -> impl Iterator<Item = Site> {
        self.yards.iter().filter(|_| self.logged).map(|station| Site::of(station, self.sections()))
    }

    /// In order along the line.
    pub fn sections(&self) -> &[Section] {
        &self.plan.sections
    }

    /// The layout file, without wiring. [`Run::layout`] has the wiring of a record of relays.
    pub fn layout(&self) -> String {
        let tables = self.sections().iter().map(section_table).chain(self.sites().map(|site| site.table()));
        std::iter::once(LAYOUT_HEADING.to_owned()).chain(tables).collect()
    }

    /// Whether the loggers at this end of the sections are in the record.
    pub(crate) fn records(&self, end: End) -> bool {
        self.logged && self.only_end.is_none_or(|only| only == end)
    }

    pub fn run(&self) -> Result<Run, SimulationError> {
        let known = |station: &str| self.sections().iter().any(|section| section.end_of(station).is_some());
        let named =
            self.clocks.keys().chain(self.wall_clocks.keys()).chain(self.outages.iter().map(|(station, ..)| station));
        if let Some(station) = named.chain(&self.yards).find(|station| !known(station)) {
            let ids: Vec<_> = self.sections().iter().take(8).map(|section| section.id.as_str()).collect();
            return Err(SimulationError(format!("no station is called {station}; name one from {}", ids.join(", "))));
        }
        let habits = self.logger_habits.iter().filter(|habit| habit.needs_relays()).map(|habit| habit.name());
        if let Some(name) =
            habits.chain(self.relay_options.iter().map(|option| option.name())).next().filter(|_| !self.relays)
        {
            return Err(SimulationError(format!("{name} shows only in a record of relays; use --format relays")));
        }
        Run::new(self.clone())
    }
}

pub(crate) fn known_fault(rule: &str) -> Result<&'static Fault, SimulationError> {
    fault_for(rule).ok_or_else(|| SimulationError(format!("no rule is called {rule}; `lineclear rules` lists them")))
}
