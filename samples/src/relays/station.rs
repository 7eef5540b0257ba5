//! One station's data logger: what it writes of the relays' changes, and when it writes nothing.

use lineclear_model::{Signal, Text, Time};

use super::habits::{self, LoggerHabit};
use crate::Simulation;
use crate::dice::Dice;

/// A row of an export, at its true time.
pub struct Row {
    pub time: Time,
    pub station: &'static str,
    pub name: &'static str,
    pub up: bool,
}

pub struct Contact {
    pub name: &'static str,
    /// Which of the station's sections it belongs to.
    pub rack: usize,
    pub up: bool,
    logged: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Happening {
    /// The relay at this place goes up, or down.
    Moves(usize, bool),
    /// The logger writes the relay at this place as it stands.
    Lists(usize),
    /// The logger stops or starts, and may say so in a `LOGGER` row.
    Stops {
        says_so: bool,
    },
    Starts {
        says_so: bool,
    },
}

/// A happening that the logger was there for, and the state of its relay then.
#[derive(Clone, Copy)]
pub struct Seen {
    pub time: Time,
    pub what: Happening,
    pub up: bool,
}

pub struct StationLogger {
    station: &'static str,
    contacts: Vec<Contact>,
    racks: usize,
    coming: Vec<(Time, Happening)>,
    /// How many outages it is inside.
    stopped: u32,
    /// The record has been written up to here.
    written: Time,
    habits: Vec<LoggerHabit>,
    lost_share: f64,
    dice: Dice,
}

impl StationLogger {
    pub fn new(settings: &Simulation, station: &'static str, dice: Dice) -> Self {
        let outages = settings.outages.iter().filter(|outage| outage.0 == station && outage.2 > settings.from);
        let coming = outages.flat_map(|&(_, from, to)| {
            // An export speaks of its logger only once it has begun.
            [(from, Happening::Stops { says_so: from > settings.from }), (to, Happening::Starts { says_so: true })]
        });
        Self {
            station,
            contacts: Vec::new(),
            racks: 0,
            coming: coming.collect(),
            stopped: 0,
            written: settings.from,
            habits: settings.logger_habits.clone(),
            lost_share: settings.lost_share,
            dice,
        }
    }

    /// The relays that are added from now on are another section's.
    pub fn add_rack(&mut self) {
        self.racks += 1;
    }

    /// Gives the relay's place.
    pub fn add_relay(&mut self, name: &str, up: bool) -> usize {
        self.contacts.push(Contact { name: Text::new(name).as_str(), rack: self.racks, up, logged: false });
        self.contacts.len() - 1
    }

    pub fn name(&self, place: usize) -> &'static str {
        self.contacts[place].name
    }

    pub fn has_logged(&self, place: usize) -> bool {
        self.contacts[place].logged
    }

    pub fn lists(&mut self, place: usize, time: Time) {
        self.coming.push((time, Happening::Lists(place)));
    }

    pub fn moves(&mut self, place: usize, up: bool, time: Time) {
        self.coming.push((time, Happening::Moves(place, up)));
    }

    /// The rows up to `horizon`. Every change before it must have been given.
    pub fn record(&mut self, horizon: Time) -> Vec<Row> {
        let stretch = std::mem::replace(&mut self.written, horizon)..horizon;
        self.coming.sort_by_key(|&(time, _)| time);
        let later = self.coming.split_off(self.coming.partition_point(|&(time, _)| time < horizon));
        let mut due = std::mem::replace(&mut self.coming, later);
        for habit in &self.habits {
            habit.add_happenings(&mut due, &stretch, &self.contacts, &mut self.dice);
            due.sort_by_key(|&(time, _)| time);
        }
        let mut seen = Vec::with_capacity(due.len());
        due.into_iter().for_each(|(time, what)| self.see(time, what, &mut seen));
        if self.habits.contains(&LoggerHabit::LostBursts) {
            habits::lose_bursts(&mut seen, &stretch, &self.contacts, &mut self.dice);
        }
        habits::lose_singly(&mut seen, self.lost_share, self.contacts.len(), &mut self.dice);
        seen.into_iter().filter_map(|seen| self.row(seen)).collect()
    }

    fn see(&mut self, time: Time, what: Happening, seen: &mut Vec<Seen>) {
        let was_running = self.stopped == 0;
        let up = match what {
            Happening::Moves(place, up) => {
                self.contacts[place].up = up;
                up
            }
            Happening::Lists(place) => self.contacts[place].up,
            Happening::Stops { .. } => {
                self.stopped += 1;
                false
            }
            Happening::Starts { .. } => {
                self.stopped -= 1;
                true
            }
        };
        if was_running || self.stopped == 0 {
            seen.push(Seen { time, what, up });
        }
        if !was_running && self.stopped == 0 {
            let contacts = self.contacts.iter().enumerate();
            let listing = contacts.map(|(place, contact)| Seen { time, what: Happening::Lists(place), up: contact.up });
            seen.extend(listing);
        }
    }

    fn row(&mut self, Seen { time, what, up }: Seen) -> Option<Row> {
        let name = match what {
            Happening::Moves(place, _) | Happening::Lists(place) => {
                self.contacts[place].logged = true;
                self.contacts[place].name
            }
            Happening::Stops { says_so } | Happening::Starts { says_so } => says_so.then_some(Signal::Logger.name())?,
        };
        Some(Row { time, station: self.station, name, up })
    }
}
