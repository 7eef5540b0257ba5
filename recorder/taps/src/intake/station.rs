//! What has been heard of one station, and the rows that say so in the record: gaps, and marks of a quiet panel.
//!
//! Every time here is on the station's own clock, so a day replayed in a second leaves the record that it would live.

use std::time::Instant;

use lineclear_model::{MINUTE, Millis, Signal, Time};
use serde::{Deserialize, Serialize};

use super::gaps::{OVER, Scope, overlap};
use super::pace::Pace;
use super::stream::{Carried, Live, Order, Stream};
use crate::limits::SECTIONS_A_STATION;
use crate::link::Moment;
use crate::message::Row;

/// How often a quiet panel is marked as still heard.
const MARK_EVERY: Millis = 5 * MINUTE;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Station {
    pub name: String,
    pub streams: Vec<Stream>,
    pub(super) scopes: Vec<Scope>,
    /// Rows to be stored, each with the index of its stream.
    #[serde(skip)]
    pub written: Vec<(usize, Row)>,
}

/// How a line arrived.
#[derive(Clone, Copy)]
pub struct Arrival {
    pub link: u64,
    pub at: Moment,
    /// When it left the queue, on our clock.
    pub taken: Time,
    pub retained: bool,
    pub redelivered: bool,
    /// How far a clock may go back.
    pub clock_limit: Millis,
}

impl Station {
    pub fn new(name: &str) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    pub fn stream(&self, tap: &str) -> Option<usize> {
        self.streams.iter().position(|stream| stream.tap == tap)
    }

    pub fn add_stream(&mut self, tap: &str) -> usize {
        self.streams.push(Stream { tap: tap.into(), ..Stream::default() });
        self.streams.len() - 1
    }

    /// Whether a tap has stored a row at `time` or after it.
    pub fn reaches(&self, time: Time) -> bool {
        self.scopes.iter().any(|scope| scope.latest_row >= time)
    }

    /// Why a new row cannot be taken, if it cannot.
    pub fn check(&self, at: usize, row: &Row, arrival: Arrival) -> Result<(), String> {
        let stream = &self.streams[at];
        if stream.carried.len() >= SECTIONS_A_STATION && !stream.carried.iter().any(|it| it.section == row.section) {
            return Err(format!("a station may have at most {SECTIONS_A_STATION} sections: check the columns"));
        }
        match stream.clock_set_back(row) {
            Some(back) if back > arrival.clock_limit && !arrival.retained => Err(went_back(back)),
            _ => Ok(()),
        }
    }

    /// Takes a row that is not in the record yet. It is written last, after any gap that comes before it.
    pub fn row(&mut self, at: usize, row: Row, arrival: Arrival) {
        let part = self.carry(at, &row);
        if arrival.retained {
            // A state found standing: what has happened since its time was not heard.
            self.open_gap(at, part, "link-down");
            return self.write_row(at, row.with_starting(true));
        }
        let stream = &self.streams[at];
        let (order, stepped_back) = (stream.order_of(&row), stream.clock_set_back(&row).is_some());
        let backdated = stream.step_back(row.time).is_some() && !stepped_back;
        self.alive(at, arrival).fresh = true;
        if backdated && matches!(order, Order::Hole | Order::Restart) {
            // Its time is no end for the gap. The next line will find the sequence still broken, and give one.
            self.doubt(at, "sequence-hole");
        } else if order != Order::Late {
            self.follow(at, order, row.time, stepped_back, arrival);
            self.streams[at].seq = row.seq;
            if !backdated {
                self.read_clock(at, row.time, arrival);
            }
        } else if row.seq.is_none() && row.time > self.streams[at].carried[part].heard {
            self.regain(at, part, Some(row.time));
        }
        self.take_over(at, &row);
        self.keep(at, part, row);
    }

    /// A row that the record has already, perhaps from another tap.
    pub fn duplicate(&mut self, at: usize, row: &Row, arrival: Arrival) {
        if arrival.retained {
            return;
        }
        self.alive(at, arrival).fresh = false;
        let stream = &mut self.streams[at];
        if stream.order_of(row) == Order::Next && Some(row.time) >= stream.last {
            (stream.seq, stream.last) = (row.seq, Some(row.time));
        }
    }

    /// The sender has sent every row up to `time`, the last of them numbered `seq`.
    pub fn heartbeat(&mut self, at: usize, time: Time, seq: Option<u64>, arrival: Arrival) -> Result<(), String> {
        let stream = &self.streams[at];
        if stream.seq.is_some() && seq.is_none() {
            return Err("this station numbers its rows, so its heartbeat must give the last number as `seq`".into());
        }
        if stream.restate_after.is_some_and(|after| time > after) {
            self.streams[at].restate_after = None;
            return Err("the clock has made up the time that it was set back, so polling starts afresh".into());
        }
        let order = stream.order(time, seq);
        // A heartbeat is not stored, so one that is sent again shows only by its time.
        let just_sent = stream.polled || (stream.pace().is_some_and(|pace| pace.steady()) && !arrival.redelivered);
        let back = stream.step_back(time).filter(|_| just_sent && (seq.is_none() || order != Order::Late));
        if let Some(back) = back.filter(|&back| back > arrival.clock_limit) {
            return Err(went_back(back));
        }
        let stale = Some(time) < stream.last && back.is_none();
        self.alive(at, arrival).beats = true;
        if stale || (order == Order::Late && back.is_none()) {
            return Ok(());
        }
        self.follow(at, order, time, back.is_some(), arrival);
        self.streams[at].seq = seq;
        self.read_clock(at, time, arrival);
        for carried in self.streams[at].carried.iter_mut().filter(|carried| !carried.lost) {
            carried.heard = carried.heard.max(time);
        }
        self.mark(MARK_EVERY);
        Ok(())
    }

    /// The stream can no longer be heard.
    pub fn lose(&mut self, at: usize, reason: &str) {
        self.streams[at].live = None;
        if !self.streams[at].polled {
            return self.doubt(at, reason);
        }
        for part in 0..self.streams[at].carried.len() {
            let carried = &mut self.streams[at].carried[part];
            if !std::mem::replace(&mut carried.logger_down, true) {
                let (section, time) = (carried.section.clone(), carried.heard);
                self.write(at, section, time, Signal::Logger, "down");
            }
        }
    }

    /// Rows may be lost from here on. The gap shrinks to nothing if the sequence later shows that none were.
    pub fn doubt(&mut self, at: usize, reason: &str) {
        for part in 0..self.streams[at].carried.len() {
            self.open_gap(at, part, reason);
        }
    }

    /// Writes down how far each quiet section has been heard, if that is `quiet` or more past its latest row.
    pub fn mark(&mut self, quiet: Millis) {
        for at in 0..self.streams.len() {
            for part in 0..self.streams[at].carried.len() {
                let carried = &self.streams[at].carried[part];
                let due = |scope: &Scope| scope.section == carried.section && carried.heard - scope.reach() >= quiet;
                if carried.listening() && self.scopes.iter().any(due) && !self.in_gap(&carried.section) {
                    self.write(at, carried.section.clone(), carried.heard, Signal::Gap, OVER);
                }
            }
        }
    }

    /// How far each section has been heard. With `now`, a stream that keeps pace is presumed heard until then.
    pub fn heard(&self, at: usize, now: Option<Instant>) -> impl Iterator<Item = (&Option<String>, Time)> {
        let stream = &self.streams[at];
        let presumed = now.and_then(|now| stream.pace()?.presumed(now)).unwrap_or(Time::MIN);
        stream.carried.iter().filter(|it| it.listening()).map(move |it| (&it.section, it.heard.max(presumed)))
    }

    fn alive(&mut self, at: usize, arrival: Arrival) -> &mut Live {
        if self.streams[at].live.is_none() {
            self.streams[at].resume(arrival.taken);
        }
        let (link, heard_at) = (arrival.link, arrival.at.instant);
        let live = self.streams[at].live.get_or_insert(Live { link, heard_at, pace: None, beats: false, fresh: false });
        (live.link, live.heard_at) = (link, heard_at);
        live
    }

    fn read_clock(&mut self, at: usize, time: Time, arrival: Arrival) {
        (self.streams[at].last, self.streams[at].last_arrived) = (Some(time), arrival.at.wall);
        let live = self.alive(at, arrival);
        live.pace = Some(Pace::after(live.pace, time, arrival.at));
    }

    /// Accounts for the stretch between the stream's last line and one at `time`.
    fn follow(&mut self, at: usize, order: Order, time: Time, stepped_back: bool, arrival: Arrival) {
        let jumped = self.streams[at].pace().is_some_and(|pace| pace.jumped_ahead(time, arrival.at.instant));
        match order {
            Order::Hole => self.doubt(at, "sequence-hole"),
            Order::Restart => self.doubt(at, "restart"),
            _ if jumped => self.doubt(at, "clock-step"),
            _ => {}
        }
        if order == Order::Unnumbered && Some(time) < self.streams[at].backlog_until && !stepped_back {
            return;
        }
        self.streams[at].backlog_until = None;
        let until = (order != Order::Next || jumped).then_some(time);
        for part in 0..self.streams[at].carried.len() {
            self.regain(at, part, until);
            // The stretch is now recorded twice over, and the order of its rows is lost.
            let carried = &self.streams[at].carried[part];
            if stepped_back && carried.heard > time {
                let (section, heard) = (carried.section.clone(), carried.heard);
                self.write(at, section.clone(), time, Signal::Gap, "clock-step");
                self.close_gap(at, &section, heard);
            }
        }
    }

    fn carry(&mut self, at: usize, row: &Row) -> usize {
        let carried = &mut self.streams[at].carried;
        carried.iter().position(|it| it.section == row.section).unwrap_or_else(|| {
            let (section, heard) = (row.section.clone(), row.time);
            carried.push(Carried { section, heard, lost: false, doubted: false, logger_down: false });
            carried.len() - 1
        })
    }

    /// Closes the gap of a lost tap whose work this one has plainly taken on.
    fn take_over(&mut self, at: usize, row: &Row) {
        let starts_afresh = row.name == Signal::Logger.name() && row.value == "up" && !self.streams[at].polled;
        for other in (0..self.streams.len()).filter(|&other| other != at) {
            let stream = &mut self.streams[other];
            let replaced = stream.live.is_none() && (stream.retired || starts_afresh || stream.last_name == row.name);
            let part = stream.carried.iter().position(|it| replaced && it.lost && overlap(&it.section, &row.section));
            if let Some(part) = part.filter(|&part| stream.carried[part].heard <= row.time) {
                let carried = stream.carried.remove(part);
                self.close_gap(at, &carried.section, row.time);
            }
        }
    }

    fn keep(&mut self, at: usize, part: usize, row: Row) {
        let stream = &mut self.streams[at];
        let carried = &mut stream.carried[part];
        if stream.polled && carried.logger_down && row.time < carried.heard {
            stream.restate_after = stream.restate_after.max(Some(carried.heard));
        }
        if row.time >= carried.heard || stream.last == Some(row.time) {
            match Signal::named(&row.name) {
                Some(Signal::Logger) => carried.logger_down = row.value == "down",
                Some(Signal::Gap) => carried.doubted = row.value != OVER,
                _ => stream.last_name.clone_from(&row.name),
            }
        }
        if !carried.lost {
            carried.heard = carried.heard.max(row.time);
        }
        self.write_row(at, row);
    }
}

fn went_back(back: Millis) -> String {
    format!(
        "the station's clock has gone back {} minutes, into time already recorded: set it right, or raise \
         `clock_limit_minutes`",
        back / MINUTE
    )
}
