//! The trains of one line, and the order in which its sections take them.

use lineclear_model::{End, HOUR, Line, MINUTE, Millis, Text, Time};

use crate::dice::Dice;
use crate::plan::Stretch;
use crate::working::Block;

pub const DAY: Millis = 24 * HOUR;
/// How far Indian Standard Time is ahead of UTC.
pub const ZONE_OFFSET: Millis = 330 * MINUTE;
/// How long before a train is ready to leave its Line Clear is asked.
const NOTICE: Millis = 3 * MINUTE;
/// A train held this long is stabled, so an overfull timetable cannot pile up without end.
const LONGEST_HOLD: Millis = 2 * HOUR;

/// In order of precedence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    Express,
    Passenger,
    Goods,
    LightEngine,
}

#[derive(Clone, Copy, Debug)]
pub struct Train {
    pub number: Text,
    pub class: Class,
    pub axles: u32,
    /// When it can leave the station where it stands.
    pub ready: Time,
}

/// A train and the stretch that it is to run over next.
#[derive(Clone, Copy)]
struct Waiting {
    train: Train,
    up: bool,
    stretch: usize,
}

/// A train's place in every day's timetable.
struct Path {
    leaves: Millis,
    up: bool,
    class: Class,
    number: u32,
}

pub struct Timetable {
    stretches: Vec<Stretch>,
    paths: Vec<Path>,
    waiting: Vec<Waiting>,
    /// Midnight of the first day whose trains have not been called yet.
    next_day: Time,
    from: Time,
    to: Time,
    dice: Dice,
}

impl Timetable {
    pub fn new(stretches: Vec<Stretch>, trains_a_day: u32, from: Time, to: Time, mut dice: Dice) -> Self {
        let headway = DAY as f64 / f64::from(trains_a_day.max(1));
        let mut paths: Vec<Path> = Vec::new();
        for place in 0..trains_a_day {
            let class = dice.pick(&[Class::Express, Class::Express, Class::Passenger, Class::Goods, Class::Goods]);
            let mut leaves = (headway * (f64::from(place) + 0.8 * dice.fraction())) as Millis;
            let mut up = place % 2 == 0;
            // Some goods trains are sent close behind another train, which is what an IB signal is for.
            if let Some(ahead) = paths.last().filter(|_| class == Class::Goods && dice.chance(0.3)) {
                (leaves, up) = (ahead.leaves + 4 * MINUTE, ahead.up);
            }
            let series = if class == Class::Express { 18_000 } else { 57_000 };
            paths.push(Path { leaves, up, class, number: series + 10 * place + 2 * dice.number(0, 4) + u32::from(up) });
        }
        // Yesterday's trains are already out on the line when the record begins.
        let next_day = Time((from.0 + ZONE_OFFSET).div_euclid(DAY) * DAY - ZONE_OFFSET) - DAY;
        Self { stretches, paths, waiting: Vec::new(), next_day, from, to, dice }
    }

    /// Works every train whose Line Clear is asked before `horizon`.
    pub fn work_until(&mut self, horizon: Time, blocks: &mut [Block]) {
        while self.next_day - HOUR < horizon {
            self.call_day();
        }
        loop {
            let turns = self.waiting.iter().enumerate();
            let next = turns.map(|(place, waiting)| (self.start(waiting, blocks), waiting.train.class, place)).min();
            let Some((start, _, place)) = next.filter(|&(start, ..)| start < horizon) else { return };
            let waiting = self.waiting.remove(place);
            let running = (self.stretches[waiting.stretch].running_minutes * MINUTE as f64) as Millis;
            if start - waiting.train.ready > LONGEST_HOLD || start + running + 2 * NOTICE > self.to {
                continue;
            }
            match self.section(&waiting).filter(|_| start > self.from + MINUTE) {
                Some(section) => self.work(waiting, start, &mut blocks[section]),
                None => self.run_on(waiting, waiting.train.ready + running),
            }
        }
    }

    fn call_day(&mut self) {
        for path in &self.paths {
            let (number, axles, late) = match path.class {
                Class::Express => (path.number.to_string(), 78 + 4 * (path.number % 7), 600.0),
                Class::Passenger => (path.number.to_string(), 38 + 4 * (path.number % 5), 420.0),
                Class::Goods | Class::LightEngine => {
                    let serial = path.number % 1000 + 1000 * self.dice.number(1, 9);
                    (format!("G{serial}"), self.dice.pick(&[178, 184, 238, 244]), 600.0)
                }
            };
            let ready = self.next_day + path.leaves + self.dice.seconds(0.0, late);
            let train = Train { number: Text::new(&number), class: path.class, axles, ready };
            self.waiting.push(Waiting {
                train,
                up: path.up,
                stretch: if path.up { 0 } else { self.stretches.len() - 1 },
            });
        }
        self.next_day = self.next_day + DAY;
    }

    fn section(&self, waiting: &Waiting) -> Option<usize> {
        self.stretches[waiting.stretch].sections[usize::from(!waiting.up)]
    }

    fn start(&self, waiting: &Waiting, blocks: &[Block]) -> Time {
        let free = self.section(waiting).map_or(Time::MIN, |section| blocks[section].free_at);
        free.max(waiting.train.ready - NOTICE)
    }

    fn work(&mut self, waiting: Waiting, start: Time, block: &mut Block) {
        let sender = if waiting.up || block.section.line == Line::Double { End::First } else { End::Second };
        let behind = self.waiting.iter().position(|other| {
            (other.stretch, other.up) == (waiting.stretch, waiting.up) && other.train.ready < start + 12 * MINUTE
        });
        let (arrived, second_arrived) =
            block.work(start, sender, waiting.train, behind.map(|at| self.waiting[at].train));
        if let Some((place, arrived)) = behind.zip(second_arrived) {
            let second = self.waiting.remove(place);
            self.run_on(second, arrived);
        }
        self.run_on(waiting, arrived);
    }

    fn run_on(&mut self, mut waiting: Waiting, arrived: Time) {
        let next = if waiting.up { Some(waiting.stretch + 1) } else { waiting.stretch.checked_sub(1) };
        let Some(stretch) = next.filter(|&next| next < self.stretches.len()) else { return };
        let halt = match waiting.train.class {
            Class::Express => self.dice.seconds(10.0, 40.0),
            Class::Passenger => self.dice.seconds(70.0, 150.0),
            Class::Goods | Class::LightEngine => self.dice.seconds(20.0, 200.0),
        };
        waiting.train.ready = arrived + halt;
        self.waiting.push(Waiting { stretch, ..waiting });
    }
}
