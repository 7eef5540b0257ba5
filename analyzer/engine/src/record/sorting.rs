//! Sorts rows into tracks, telling changes from starting states and noticing lost changes and outages.

use lineclear_model::{ClockSet, End, Event, HOUR, MINUTE, Millis, Precision, Signal, State, Text, Time};

use super::station::{Hole, Station};
use super::{Fact, Track};

/// With no `LOGGER,up` to vouch for it, a silence this long is taken for a hole between two exports.
const LONGEST_SILENCE: Millis = 12 * HOUR;
/// Shorter silences are not worth comparing with the other end.
const NOTABLE_SILENCE: Millis = MINUTE;

/// Takes one end's rows in time order.
struct StationBuilder {
    station: Station,
    logger: Logger,
    /// Rows at this time are a starting state.
    started: Time,
    /// The last row before the present instant.
    previous: Time,
    /// Rows before this are only what is left of a settled stretch, so silences between them mean nothing.
    complete_from: Time,
}

#[derive(Clone, Copy, PartialEq)]
enum Logger {
    Unheard,
    Implied,
    /// With how many recordings have started and not ended, since files may overlap.
    Up(u32),
    Down(Time),
}

impl StationBuilder {
    fn new(rows_by_signal: &[u32], complete_from: Time) -> Self {
        let track = |&rows: &u32| Track::new(Vec::with_capacity(if rows == 0 { 0 } else { rows as usize + 4 }));
        let station = Station {
            tracks: rows_by_signal.iter().map(track).collect(),
            listening: Track::default(),
            span: None,
            holes: Vec::new(),
            interruptions: Vec::new(),
            silences: Vec::new(),
            noise: Vec::new(),
            coarse: Vec::new(),
        };
        Self { station, logger: Logger::Unheard, started: Time::MIN, previous: Time::MIN, complete_from }
    }

    /// Adds `events[row]`. The rows after it are there to look ahead in.
    #[inline]
    fn add(&mut self, events: &[Event], row: usize) {
        let event = &events[row];
        let Event { time, value, signal, end, .. } = *event;
        let mut fact = Fact { time, row: row as u32, value, signal, end, change: true };
        if signal == Signal::Register {
            return self.station.tracks[signal as usize].facts.push(fact);
        }
        self.note_time(fact, &events[row..]);
        if event.precision() != Precision::Millisecond {
            self.note_coarse(time, event.precision().doubt());
        }
        match signal {
            Signal::Logger => self.logger_row(fact, &events[row + 1..]),
            Signal::Gap => self.gap_row(fact),
            _ if signal.holds() => {
                fact.change = fact.known() && !event.starting() && time != self.started;
                return self.held_row(fact);
            }
            _ => {}
        }
        self.station.tracks[signal as usize].facts.push(fact);
    }

    #[inline]
    fn note_time(&mut self, fact: Fact, rest: &[Event]) {
        let Some((first, last)) = self.station.span else {
            self.station.span = Some((fact.time, fact.time));
            // Several states written at the very first instant are a starting state, even with no LOGGER row.
            if same_instant(fact, rest).filter(|event| event.signal.holds() && !event.starting()).count() > 1 {
                self.started = fact.time;
            }
            return self.resume(fact, rest);
        };
        if fact.time == last {
            return;
        }
        self.previous = last;
        self.station.span = Some((first, fact.time));
        if let Logger::Down(since) = self.logger {
            self.station.forget(since + 1);
            return self.resume(fact, rest);
        }
        if fact.time - last >= NOTABLE_SILENCE && fact.time > self.complete_from {
            if self.logger == Logger::Implied && fact.time - last >= LONGEST_SILENCE && !self.interrupted() {
                self.station.interruptions.push(Hole::new(last, Some(fact.time), "silent"));
            } else {
                self.station.silences.push((last, fact.time));
            }
        }
    }

    /// Rows begin, or begin again after `LOGGER,down`.
    fn resume(&mut self, fact: Fact, rest: &[Event]) {
        let announced = same_instant(fact, rest).find(|event| event.signal == Signal::Logger);
        if announced.is_some_and(|event| event.value == State::Up.into()) {
            self.started = fact.time;
        } else if matches!(self.logger, Logger::Down(_)) && matches!(fact.signal, Signal::Logger | Signal::Gap) {
            return;
        }
        if let Logger::Down(since) = self.logger {
            self.station.holes.push(Hole::new(since, Some(fact.time), "logger-down"));
        }
        self.logger = Logger::Implied;
        self.station.listening.facts.push(Fact { value: State::Up.into(), ..fact });
    }

    fn logger_row(&mut self, fact: Fact, rest: &[Event]) {
        match (fact.is(State::Up), self.logger) {
            (true, Logger::Down(_)) => {
                // Down and up again at one instant: no time went unheard.
                self.started = fact.time;
                self.logger = Logger::Up(1);
            }
            (true, logger) => {
                if self.started != fact.time && self.previous > Time::MIN {
                    self.restart(fact);
                }
                self.started = fact.time;
                self.logger = Logger::Up(if let Logger::Up(open) = logger { open + 1 } else { 1 });
            }
            (false, Logger::Down(_)) => {}
            (false, logger) => {
                let next = rest.iter().find(|event| event.end == fact.end && event.signal != Signal::Register);
                let goes_on = next.is_some_and(|event| event.signal != Signal::Logger && !event.starting());
                self.logger = match logger {
                    Logger::Up(open @ 2..) if goes_on => Logger::Up(open - 1),
                    _ => Logger::Down(fact.time),
                };
            }
        }
    }

    /// A `LOGGER,up` with no `LOGGER,down` before it: nothing says how long the logger had been off.
    fn restart(&mut self, up: Fact) {
        self.station.silences.pop_if(|&mut (_, to)| to == up.time);
        self.station.interruptions.pop_if(|hole| hole.to == Some(up.time) && hole.reason == "silent");
        self.station.holes.push(Hole::new(self.previous, Some(up.time), "logger-down"));
        self.station.forget(self.previous + 1);
        self.station.listening.facts.push(up);
    }

    fn interrupted(&self) -> bool {
        self.station.interruptions.last().is_some_and(|hole| hole.to.is_none())
    }

    fn gap_row(&mut self, fact: Fact) {
        let reason = fact.text().map_or("", Text::as_str);
        if reason == ClockSet::REASON {
            return;
        }
        let (over, open) = (reason.eq_ignore_ascii_case("over"), self.interrupted());
        match self.station.interruptions.last_mut() {
            Some(hole) if over && open => hole.to = Some(fact.time),
            _ if over || open => {}
            _ => self.station.interruptions.push(Hole::new(fact.time, None, reason)),
        }
    }

    #[inline]
    fn held_row(&mut self, mut fact: Fact) {
        let facts = &mut self.station.tracks[fact.signal as usize].facts;
        match facts.last().copied() {
            Some(last) if last.value == fact.value => {
                if !fact.change || last.time == fact.time {
                    return;
                }
                facts.push(last.unknown_from(last.time + 1));
                let hole = Hole::new(last.time, Some(fact.time), "lost-change");
                self.station.holes.push(Hole { signal: Some(fact.signal), ..hole });
                fact.change = false;
            }
            // Found in another state than it was left in: it changed at some time since the station was last heard.
            Some(last) if !fact.change && fact.known() && last.known() && last.time < fact.time => {
                facts.push(last.unknown_from(self.previous.max(last.time) + 1));
            }
            _ => {}
        }
        facts.push(fact);
    }

    fn note_coarse(&mut self, time: Time, doubt: Millis) {
        match self.station.coarse.last_mut() {
            Some((_, to, last_doubt)) if *last_doubt == doubt && time - *to < HOUR => *to = time + doubt,
            _ => self.station.coarse.push((time - doubt, time + doubt, doubt)),
        }
    }

    fn finish(mut self, heard_until: Time) -> Station {
        let mut heard = Signal::ALL.iter().filter(|&&signal| !matches!(signal, Signal::Gap | Signal::Register));
        if heard.all(|&signal| self.station.track(signal).is_empty()) {
            // Rows that mark a register's unreadable lines do not mean that a logger was up.
            (self.station.span, self.station.listening) = (None, Track::default());
        } else if let Logger::Down(since) = self.logger {
            self.station.forget(since + 1);
            // The last `LOGGER,down` ends the record, and is no hole in it.
        } else if let Some((_, last)) = &mut self.station.span {
            *last = heard_until.max(*last);
        }
        self.station
    }
}

fn same_instant(fact: Fact, rest: &[Event]) -> impl Iterator<Item = &Event> {
    rest.iter().filter(move |event| event.end == fact.end).take_while(move |event| event.time == fact.time)
}

/// Both ends' stations from rows that are in time order at each end.
pub fn stations(events: &[Event], heard_until: [Time; 2], complete_from: [Time; 2]) -> [Station; 2] {
    let mut rows = [(); 2].map(|()| vec![0; Signal::ALL.len()]);
    for event in events {
        rows[event.end as usize][event.signal as usize] += 1;
    }
    let mut builders = End::BOTH.map(|end| StationBuilder::new(&rows[end as usize], complete_from[end as usize]));
    for (row, event) in events.iter().enumerate() {
        builders[event.end as usize].add(events, row);
    }
    let [first, second] = builders;
    [first.finish(heard_until[0]), second.finish(heard_until[1])]
}
