//! A simulation under way. It works a few hours at a time, so a long record needs little memory.

use std::collections::{BTreeSet, VecDeque};

use lineclear_model::{
    End, Event, HOUR, MINUTE, Millis, Origin, Precision, RawEvent, SECOND, Signal, Text, Time, Value,
};

use crate::dice::Dice;
use crate::faults::FAULTS;
use crate::logger::{ClockError, Loggers};
use crate::plan::{LAYOUT_HEADING, section_table};
use crate::relays::{LEAD, RelayRecord};
use crate::simulation::known_fault;
use crate::timetable::Timetable;
use crate::working::{Block, Odds, Written};
use crate::yard::{Site, Yard, yard_fault_rules};
use crate::{LoggerHabit, Passage, PlantedFault, Simulation, SimulationError};

const BATCH: Millis = 6 * HOUR;

/// The rows of a simulated record, in the order in which they truly happened. Each bears its own station's time.
pub struct Run {
    settings: Simulation,
    lines: Vec<Timetable>,
    blocks: Vec<Block>,
    /// By section, where signals are recorded.
    loggers: Vec<Loggers>,
    /// Where relays are recorded instead, and those of the yards.
    relays: RelayRecord,
    yards: Vec<Yard>,
    labels: Vec<Labels>,
    /// Everything before this has been worked. `None` when the record has ended.
    horizon: Option<Time>,
    rows: VecDeque<Heard>,
}

/// A row, and the true time at which it is heard.
type Heard = (Time, RawEvent<'static>);

/// What a section's rows are stamped with.
struct Labels {
    section: &'static str,
    stations: [&'static str; 2],
    clocks: [ClockError; 2],
}

impl Run {
    pub(crate) fn new(mut settings: Simulation) -> Result<Self, SimulationError> {
        set_clocks_daily(&mut settings);
        let Simulation { seed, from, to, .. } = settings;
        let (mut blocks, mut loggers, mut labels) = (Vec::new(), Vec::new(), Vec::new());
        for (index, section) in (0..).zip(settings.sections()) {
            let mut odds = Odds { unusual: settings.unusual, faulty: settings.fault_rate, ..Odds::default() };
            for (_, rule, share) in settings.habits.iter().filter(|(id, ..)| section.id == id.as_str()) {
                odds.habits.push((known_fault(rule)?, *share));
            }
            let block = Block::new(&settings, blocks.len(), odds);
            let stations = section.stations.map(Text::as_str);
            let outages = End::BOTH.map(|end| {
                let own = settings.outages.iter().filter(|(station, ..)| station == stations[end as usize]);
                settings.records(end).then(|| own.map(|&(_, from, to)| (from, to)).collect())
            });
            let dice = Dice::new(seed, "logger", index);
            if !settings.relays {
                loggers.push(Loggers::new(block.panels.clone(), from, outages, settings.lost_share, dice));
            }
            let clocks = stations.map(|station| settings.clocks.get(station).cloned().unwrap_or_default());
            labels.push(Labels { section: section.id.as_str(), stations, clocks });
            blocks.push(block);
        }
        share_out_faults(&settings, &mut blocks)?;
        let mut relays = RelayRecord::new(&settings, if settings.relays { &blocks } else { &[] });
        let yard = |(index, site): (u64, Site)| {
            let logger = relays.logger(&settings, site.code);
            Yard::new(&settings, site, logger, Dice::new(seed, "yard", index))
        };
        let mut yards: Vec<Yard> = (0..).zip(settings.sites()).map(yard).collect();
        share_out_yard_faults(&settings, &mut yards)?;
        let lines = (0..).zip(&settings.plan.lines).map(|(index, stretches)| {
            Timetable::new(stretches.clone(), settings.trains_a_day, from, to, Dice::new(seed, "line", index))
        });
        Ok(Self {
            lines: lines.collect(),
            relays,
            yards,
            blocks,
            loggers,
            labels,
            horizon: Some(from),
            rows: VecDeque::new(),
            settings,
        })
    }

    /// The next row, and the true time at which it would be heard, which is what to pace a live feed by.
    pub fn next_timed(&mut self) -> Option<(Time, RawEvent<'static>)> {
        while self.rows.is_empty() {
            self.work_batch(self.horizon?);
        }
        self.rows.pop_front()
    }

    /// The faults planted, in time order. The list is complete once the last row has been taken.
    pub fn faults(&self) -> Vec<PlantedFault> {
        let end = self.settings.only_end.unwrap_or(End::First);
        let mut faults = Vec::new();
        for (block, labels) in self.blocks.iter().zip(&self.labels) {
            let shown = |time| labels.clocks[end as usize].shows(time, self.settings.from);
            let planted = block.planted.iter().cloned();
            faults.extend(planted.map(|fault| PlantedFault { from: shown(fault.from), to: shown(fault.to), ..fault }));
        }
        for fault in self.yards.iter().flat_map(|yard| &yard.planted).cloned() {
            let clock = self.settings.clocks.get(fault.section.as_str());
            let shown = |time| clock.map_or(time, |clock| clock.shows(time, self.settings.from));
            faults.push(PlantedFault { from: shown(fault.from), to: shown(fault.to), ..fault });
        }
        faults.sort_by_key(|fault| fault.from);
        faults
    }

    /// The rules of faults that were asked for, but that no train has yet come to meet.
    pub fn unplanted(&self) -> Vec<&'static str> {
        let in_yards = self.yards.iter().flat_map(|yard| &yard.due).map(|&(_, rule)| rule);
        self.blocks.iter().flat_map(|block| &block.odds.due).map(|(_, fault)| fault.rule).chain(in_yards).collect()
    }

    /// The trains that have run, section by section.
    pub fn passages(&self) -> impl Iterator<Item = &Passage> {
        self.blocks.iter().flat_map(|block| &block.passages)
    }

    /// The layout file. For a record of relays it wires those that have moved, so ask after the last row.
    pub fn layout(&self) -> String {
        let mut layout = LAYOUT_HEADING.to_owned();
        for (index, section) in self.settings.sections().iter().enumerate() {
            layout.push_str(&section_table(section));
            layout.push_str(&self.relays.wiring(index, section.stations));
        }
        layout.extend(self.settings.sites().map(|site| site.table()));
        layout
    }

    fn work_batch(&mut self, from: Time) {
        let last = from + BATCH >= self.settings.to;
        let horizon = from + BATCH;
        for line in &mut self.lines {
            line.work_until(horizon, &mut self.blocks);
        }
        let finish = self.blocks.iter().map(|block| block.free_at + MINUTE).fold(self.settings.to - 1, Time::max);
        for yard in &mut self.yards {
            yard.work(&self.blocks, from, if last { finish } else { horizon });
            yard.hand_over(self.relays.logger(&self.settings, yard.code()));
        }
        let finish = self.yards.iter().map(|yard| yard.free_at() + 2 * LEAD).fold(finish, Time::max);
        let until = if last { finish } else { horizon };
        let (mut rows, until) = if self.settings.relays {
            for (section, block) in self.blocks.iter_mut().enumerate() {
                let due = block.changes.partition_point(|change| change.time < until);
                self.relays.take(section, block.changes.drain(..due));
            }
            (self.relay_rows(until - LEAD), until - LEAD)
        } else {
            ([self.signal_rows(until, last), self.relay_rows(until)].concat(), until)
        };
        for section in 0..self.blocks.len() {
            let written: Vec<_> = self.blocks[section].written.extract_if(.., |row| row.completed < until).collect();
            rows.extend(written.into_iter().map(|row| self.register_row(section, row)));
        }
        rows.sort_by_key(|&(time, _)| time);
        self.rows.extend(rows);
        self.horizon = (!last).then_some(horizon);
    }

    fn signal_rows(&mut self, until: Time, last: bool) -> Vec<Heard> {
        let mut batch: Vec<(usize, Event)> = Vec::new();
        for (section, (block, loggers)) in self.blocks.iter_mut().zip(&mut self.loggers).enumerate() {
            loggers.record(&mut block.changes, until, |row| batch.push((section, row)));
            if last {
                batch.extend(loggers.stop(until).map(|row| (section, row)));
            }
        }
        let heard = batch.into_iter().map(|(section, row)| {
            let Labels { section, stations, clocks } = &self.labels[section];
            let value = match row.value {
                Value::State(state) => state.name(),
                Value::Text(text) => text.as_str(),
                number => Text::new(&number.to_string()).as_str(),
            };
            let end = row.end as usize;
            let raw = self.stamped(row.time, Some(&clocks[end]), stations[end], row.signal.name(), value);
            (row.time, RawEvent { section: Some(section), ..raw })
        });
        heard.collect()
    }

    fn relay_rows(&mut self, until: Time) -> Vec<Heard> {
        let rows = self.relays.rows(until);
        let heard = rows.into_iter().map(|row| {
            let (clock, value) = (self.settings.clocks.get(row.station), if row.up { "up" } else { "down" });
            (row.time, self.stamped(row.time, clock, row.station, row.name, value))
        });
        heard.collect()
    }

    /// A row of no section, with the time that its station's logger would write.
    fn stamped(
        &self,
        time: Time,
        clock: Option<&ClockError>,
        station: &'static str,
        name: &'static str,
        value: &'static str,
    ) -> RawEvent<'static> {
        let Simulation { from, precision, .. } = self.settings;
        let mut shown = clock.map_or(time, |clock| clock.shows(time, from));
        if self.settings.logger_habits.contains(&LoggerHabit::Grid) {
            shown = Time((shown.0 * 64).div_euclid(SECOND) * SECOND / 64);
        }
        let time = shown - shown.0.rem_euclid(precision.doubt().max(1));
        RawEvent { time, precision, section: None, station, name, value, starting: false, origin: Origin::default() }
    }

    fn register_row(&self, section: usize, Written { completed, end, mut row }: Written) -> Heard {
        let labels = &self.labels[section];
        let station = labels.stations[end as usize];
        let time = self.settings.wall_clocks.get(station).copied().unwrap_or_default().write(&mut row, completed);
        let raw = RawEvent {
            time,
            precision: Precision::Millisecond,
            section: Some(labels.section),
            station,
            name: Signal::Register.name(),
            value: Text::new(&row.to_value(time)).as_str(),
            starting: false,
            origin: Origin::default(),
        };
        (completed, raw)
    }
}

/// One station in four keeps good time, so that some sections have a clock set at one end only.
fn set_clocks_daily(settings: &mut Simulation) {
    let ways = [(LoggerHabit::ClocksSetBack, 1), (LoggerHabit::ClocksSetForward, -1)].into_iter();
    let ways: Vec<_> = ways.filter(|(habit, _)| settings.logger_habits.contains(habit)).map(|(_, way)| way).collect();
    let stations: BTreeSet<_> = settings.sections().iter().flat_map(|section| section.stations).collect();
    let (mut dice, mut neighbour) = (Dice::new(settings.seed, "clocks", 0), 0);
    for station in stations.into_iter().filter(|_| !ways.is_empty()) {
        if dice.chance(0.75) {
            let clock = settings.clocks.entry(station.to_string()).or_default();
            neighbour = clock.set_daily(dice.pick(&ways), (settings.from, settings.to), neighbour, &mut dice);
        }
    }
}

/// Gives each fault asked for to a section that can hold it, at some time in the first half of the record.
fn share_out_faults(settings: &Simulation, blocks: &mut [Block]) -> Result<(), SimulationError> {
    let mut dice = Dice::new(settings.seed, "faults", 0);
    let of_sections = settings.faults.iter().filter(|&rule| yard_fault_rules().all(|of_a_yard| of_a_yard != rule));
    let named = of_sections.map(|rule| known_fault(rule).map(|fault| (fault, true)));
    for wanted in named.chain(FAULTS.iter().filter(|_| settings.every_fault).map(|fault| Ok((fault, false)))) {
        let (fault, by_name) = wanted?;
        let fits = |block: &Block| End::BOTH.into_iter().any(|sender| fault.fits(block, sender));
        let places: Vec<_> = (0..blocks.len()).filter(|&place| fits(&blocks[place])).collect();
        if places.is_empty() && by_name {
            return Err(SimulationError(format!(
                "{} cannot happen here: it needs {}",
                fault.rule,
                fault.needs_in_words()
            )));
        } else if places.is_empty() {
            continue;
        }
        let choices = [dice.pick(&places), dice.pick(&places)];
        let place =
            if blocks[choices[1]].odds.due.len() < blocks[choices[0]].odds.due.len() { choices[1] } else { choices[0] };
        let due = settings.from + ((settings.to - settings.from) as f64 * (0.05 + 0.45 * dice.fraction())) as Millis;
        blocks[place].odds.due.push((due, fault));
    }
    Ok(())
}

/// The yards take the faults in turn, early in the record: each needs a reception of its own.
fn share_out_yard_faults(settings: &Simulation, yards: &mut [Yard]) -> Result<(), SimulationError> {
    let named = settings.faults.iter().filter_map(|rule| yard_fault_rules().find(|known| known == rule));
    let all = yard_fault_rules().filter(|_| settings.every_fault && !settings.yards.is_empty() && settings.logged);
    for (turn, rule) in named.chain(all).enumerate() {
        let lacking = || SimulationError(format!("{rule} cannot happen here: it needs a station with --yard"));
        let yard = turn.checked_rem(yards.len()).ok_or_else(lacking)?;
        yards[yard].due.push((settings.from + (settings.to - settings.from) / 20, rule));
    }
    Ok(())
}

impl Iterator for Run {
    type Item = RawEvent<'static>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_timed().map(|(_, row)| row)
    }
}
