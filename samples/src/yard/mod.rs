//! A station's yard, worked for the trains that its block sections bring and take.

mod faults;
mod moves;
mod plan;

use std::collections::BTreeMap;

use lineclear_model::yard::Lie;
use lineclear_model::{HOUR, Line, MINUTE, Millis, Section, Text, Time};

pub use self::faults::yard_fault_rules;
use self::plan::Plan;
use crate::dice::Dice;
use crate::relays::StationLogger;
use crate::working::Block;
use crate::{PlantedFault, Simulation};

/// A train that no section takes on is sent away after this.
const LONGEST_STAY: Millis = 3 * HOUR;
/// How long before a train has arrived, or has entered the next section, the yard starts to work it.
const RECEPTION: Millis = 150_000;
const DESPATCH: Millis = 45_000;

/// The yard that a station has, and the sections at its sides.
pub struct Site {
    pub code: Text,
    plan: &'static Plan,
    /// For each throat.
    sections: Vec<Option<Text>>,
    /// The next station on each side.
    neighbours: [Option<Text>; 2],
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Job {
    Receive {
        side: usize,
        train: Text,
    },
    Despatch {
        side: usize,
        train: Text,
    },
    /// Sets a throat's points against the trains that stand in the yard.
    Protect {
        throat: usize,
    },
}

#[derive(Clone, Copy)]
struct Standing {
    train: Text,
    metres: f64,
    /// The side that it came from.
    side: usize,
}

pub struct Yard {
    site: Site,
    /// By name: each relay's place in the station's logger.
    relays: BTreeMap<String, usize>,
    moves: Vec<(Time, usize, bool)>,
    jobs: Vec<(Time, Job)>,
    /// How many of each section's passages have been taken.
    taken: Vec<usize>,
    lies: BTreeMap<u8, Lie>,
    /// For each line: its train, and when that may move or, with none, when the last one had gone.
    lines: Vec<(Option<Standing>, Time)>,
    throats_free: Vec<Time>,
    unusual: f64,
    fault_rate: f64,
    pub due: Vec<(Time, &'static str)>,
    pub planted: Vec<PlantedFault>,
    dice: Dice,
}

impl Site {
    /// Sections lie in order along the line, and the first of a double line's two runs onward.
    pub fn of(code: &str, sections: &[Section]) -> Self {
        let own: Vec<&Section> = sections.iter().filter(|section| section.end_of(code).is_some()).collect();
        let mut neighbours = [None; 2];
        for section in &own {
            let side = usize::from(section.stations[0] == code);
            let other = Some(section.stations[side]);
            neighbours[side] = neighbours[side].or(other.filter(|_| !neighbours.contains(&other)));
        }
        let plan = if own.iter().all(|section| section.line == Line::Double) { &plan::DOUBLE } else { &plan::SINGLE };
        let section = |throat: &plan::Throat| {
            let faces = |section: &&&Section| {
                neighbours[throat.side].is_some_and(|next| section.stations.contains(&next))
                    && (section.line == Line::Single || throat.home.is_some() == (section.stations[1] == code))
            };
            own.iter().find(faces).map(|section| section.id)
        };
        Self { code: Text::new(code), plan, sections: plan.throats.iter().map(section).collect(), neighbours }
    }

    /// Its table in a layout.
    pub fn table(&self) -> String {
        self.plan.table(self.code.as_str(), &self.sections)
    }
}

impl Yard {
    /// Adds its relays to `logger`, which lists them as the record begins.
    pub fn new(settings: &Simulation, site: Site, logger: &mut StationLogger, dice: Dice) -> Self {
        logger.add_rack();
        let place = |(name, up): (String, bool)| {
            let place = logger.add_relay(&name, up);
            logger.lists(place, settings.from);
            (name, place)
        };
        Self {
            relays: site.plan.relays().into_iter().map(place).collect(),
            moves: Vec::new(),
            jobs: Vec::new(),
            taken: vec![0; settings.sections().len()],
            lies: BTreeMap::new(),
            lines: vec![(None, settings.from); site.plan.lines.len()],
            throats_free: vec![settings.from + MINUTE; site.plan.throats.len()],
            unusual: settings.unusual,
            fault_rate: settings.fault_rate,
            due: Vec::new(),
            planted: Vec::new(),
            site,
            dice,
        }
    }

    pub fn code(&self) -> Text {
        self.site.code
    }

    /// When the last thing that it has begun is over.
    pub fn free_at(&self) -> Time {
        self.throats_free.iter().copied().fold(Time::MIN, Time::max)
    }

    /// Does each job that falls due from `from`, up to which the record is written, until `horizon`.
    pub fn work(&mut self, blocks: &[Block], from: Time, horizon: Time) {
        self.take_trains(blocks);
        self.throats_free.iter_mut().for_each(|free| *free = from.max(*free));
        while let Some(place) = (0..self.jobs.len()).min_by_key(|&place| self.jobs[place]) {
            if self.jobs[place].0 >= horizon {
                break;
            }
            match self.jobs.swap_remove(place) {
                (time, Job::Receive { side, train }) => self.receive(time, side, train),
                (time, Job::Despatch { side, train }) => self.despatch(time, side, train),
                (time, Job::Protect { throat }) => self.protect(time, throat),
            }
        }
    }

    pub fn hand_over(&mut self, logger: &mut StationLogger) {
        self.moves.drain(..).for_each(|(time, place, up)| logger.moves(place, up, time));
    }

    fn take_trains(&mut self, blocks: &[Block]) {
        let Site { code, neighbours, .. } = self.site;
        for (block, taken) in blocks.iter().zip(&mut self.taken) {
            for passage in &block.passages[std::mem::replace(taken, block.passages.len())..] {
                let (train, side) = (passage.train, |next| usize::from(neighbours[1] == Some(next)));
                if passage.to == code {
                    let side = side(passage.from);
                    self.jobs.push((passage.arrived - RECEPTION, Job::Receive { side, train }));
                } else if passage.from == code {
                    let side = side(passage.to);
                    self.jobs.push((passage.entered - DESPATCH, Job::Despatch { side, train }));
                    // At the end of the line, trains come from beyond the record.
                    let from_beyond = (passage.entered - 2 * RECEPTION, Job::Receive { side: 1 - side, train });
                    self.jobs.extend(neighbours[1 - side].is_none().then_some(from_beyond));
                }
            }
        }
    }

    /// Sees to it that a train which has arrived goes on, and that the points are set against it meanwhile.
    fn after_arrival(&mut self, time: Time, side: usize, train: Text) {
        let stay = if self.site.neighbours[1 - side].is_some() { LONGEST_STAY } else { self.dice.seconds(30.0, 900.0) };
        self.jobs.push((time + stay, Job::Despatch { side: 1 - side, train }));
        self.protect_soon(time);
    }

    fn protect_soon(&mut self, time: Time) {
        for throat in (0..self.throats_free.len()).filter(|&throat| self.site.plan.throats[throat].home.is_some()) {
            self.jobs.push((time + self.dice.seconds(60.0, 200.0), Job::Protect { throat }));
        }
    }
}
