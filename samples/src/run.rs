//! A simulation under way. It works a few hours at a time, so a long record needs little memory.

use std::collections::{BTreeMap, VecDeque};

use lineclear_model::{End, Event, HOUR, MINUTE, Millis, Origin, Precision, RawEvent, Signal, Text, Time, Value};

use crate::dice::Dice;
use crate::faults::FAULTS;
use crate::logger::{ClockError, Loggers};
use crate::plan::{LAYOUT_HEADING, section_table};
use crate::relays::RelayRack;
use crate::simulation::known_fault;
use crate::timetable::Timetable;
use crate::working::{Block, Odds, Written};
use crate::{Passage, PlantedFault, Simulation, SimulationError};

const BATCH: Millis = 6 * HOUR;

/// The rows of a simulated record, in the order in which they truly happened. Each bears its own station's time.
pub struct Run {
    settings: Simulation,
    lines: Vec<Timetable>,
    blocks: Vec<Block>,
    loggers: Vec<Loggers>,
    labels: Vec<Labels>,
    /// Empty unless relays are recorded.
    racks: Vec<[RelayRack; 2]>,
    /// When each station's logger last stopped or started.
    last_switch: BTreeMap<&'static str, Time>,
    /// Everything before this has been worked. `None` when the record has ended.
    horizon: Option<Time>,
    /// Each with the true time at which it is heard.
    rows: VecDeque<(Time, RawEvent<'static>)>,
}

/// What a section's rows are stamped with.
struct Labels {
    section: &'static str,
    stations: [&'static str; 2],
    clocks: [ClockError; 2],
}

impl Run {
    pub(crate) fn new(settings: Simulation) -> Result<Self, SimulationError> {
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
                (settings.logged && settings.only_end.is_none_or(|only| only == end))
                    .then(|| own.map(|&(_, from, to)| (from, to)).collect())
            });
            let dice = Dice::new(seed, "logger", index);
            loggers.push(Loggers::new(block.panels.clone(), from, outages, settings.lost_share, dice));
            let clocks = stations.map(|station| settings.clocks.get(station).cloned().unwrap_or_default());
            labels.push(Labels { section: section.id.as_str(), stations, clocks });
            blocks.push(block);
        }
        share_out_faults(&settings, &mut blocks)?;
        let lines = (0..).zip(&settings.plan.lines).map(|(index, stretches)| {
            Timetable::new(stretches.clone(), settings.trains_a_day, from, to, Dice::new(seed, "line", index))
        });
        let alone = blocks.len() == 1;
        let wired = settings.sections().iter().filter(|_| settings.relays);
        let racks = wired.map(|section| End::BOTH.map(|end| RelayRack::new(section, end, alone))).collect();
        Ok(Self {
            lines: lines.collect(),
            blocks,
            loggers,
            labels,
            racks,
            last_switch: BTreeMap::new(),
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
        faults.sort_by_key(|fault| fault.from);
        faults
    }

    /// The rules of faults that were asked for, but that no train has yet come to meet.
    pub fn unplanted(&self) -> Vec<&'static str> {
        self.blocks.iter().flat_map(|block| &block.odds.due).map(|(_, fault)| fault.rule).collect()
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
            for (rack, station) in self.racks.get(index).into_iter().flatten().zip(section.stations) {
                layout.push_str(&rack.wiring(station));
            }
        }
        layout
    }

    fn work_batch(&mut self, from: Time) {
        let last = from + BATCH >= self.settings.to;
        let horizon = from + BATCH;
        for line in &mut self.lines {
            line.work_until(horizon, &mut self.blocks);
        }
        let finish = self.blocks.iter().map(|block| block.free_at + MINUTE).fold(self.settings.to - 1, Time::max);
        let until = if last { finish } else { horizon };
        let mut batch: Vec<(usize, Event)> = Vec::new();
        let mut written = Vec::new();
        for (section, (block, loggers)) in self.blocks.iter_mut().zip(&mut self.loggers).enumerate() {
            loggers.record(&mut block.changes, until, |row| batch.push((section, row)));
            written.extend(block.written.extract_if(.., |row| row.completed < until).map(|row| (section, row)));
            if last && !self.settings.relays {
                batch.extend(loggers.stop(finish).map(|row| (section, row)));
            }
        }
        batch.sort_by_key(|(_, row)| row.time);
        written.sort_by_key(|(_, row)| row.completed);
        let mut written = written.into_iter().peekable();
        for (section, row) in batch {
            while let Some((section, row)) = written.next_if(|(_, written)| written.completed < row.time) {
                self.write_register(section, row);
            }
            self.write(section, row);
        }
        written.for_each(|(section, row)| self.write_register(section, row));
        self.horizon = (!last).then_some(horizon);
    }

    fn write_register(&mut self, section: usize, Written { completed, end, mut row }: Written) {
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
        self.rows.push_back((completed, raw));
    }

    fn write(&mut self, section: usize, row: Event) {
        let (labels, precision) = (&self.labels[section], self.settings.precision);
        let shown = labels.clocks[row.end as usize].shows(row.time, self.settings.from);
        let raw = RawEvent {
            time: shown - shown.0.rem_euclid(precision.doubt().max(1)),
            precision,
            section: Some(labels.section),
            station: labels.stations[row.end as usize],
            name: row.signal.name(),
            value: match row.value {
                Value::State(state) => state.name(),
                Value::Text(text) => text.as_str(),
                number => Text::new(&number.to_string()).as_str(),
            },
            starting: false,
            origin: Origin::default(),
        };
        let Some(racks) = self.racks.get_mut(section) else { return self.rows.push_back((row.time, raw)) };
        // An export lists changes only. It speaks of the logger just where that stopped, and then once for the station.
        if row.time == self.settings.from {
            return;
        }
        let raw = RawEvent { section: None, ..raw };
        if row.signal == Signal::Logger {
            let first_to_say = self.last_switch.insert(raw.station, row.time) != Some(row.time);
            return self.rows.extend(first_to_say.then_some((row.time, raw)));
        }
        for (name, up) in racks[row.end as usize].relays(&row) {
            self.rows.push_back((row.time, RawEvent { name, value: if up { "up" } else { "down" }, ..raw }));
        }
    }
}

/// Gives each fault asked for to a section that can hold it, at some time in the first half of the record.
fn share_out_faults(settings: &Simulation, blocks: &mut [Block]) -> Result<(), SimulationError> {
    let mut dice = Dice::new(settings.seed, "faults", 0);
    let named = settings.faults.iter().map(|rule| known_fault(rule).map(|fault| (fault, true)));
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

impl Iterator for Run {
    type Item = RawEvent<'static>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_timed().map(|(_, row)| row)
    }
}
