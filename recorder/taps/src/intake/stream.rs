//! One station's lines on one tap: whether each follows from the last.

use std::time::Instant;

use lineclear_model::{Millis, SECOND, Signal, Time};
use serde::{Deserialize, Serialize};

use super::pace::Pace;
use crate::message::Row;

/// Rows of one logger may be this far out of order without its clock having moved.
const DISORDER: Millis = 2 * SECOND;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Stream {
    pub tap: String,
    pub polled: bool,
    /// The time on its latest line.
    pub last: Option<Time>,
    /// When that line arrived, on our clock.
    pub last_arrived: Time,
    pub seq: Option<u64>,

    /// After an outage, the time on its clock until which lines are a backlog. A buffer that overflows drops the newest
    /// lines, so without a sequence nothing is certain before then.
    pub backlog_until: Option<Time>,
    /// The signal or relay on its latest row.
    pub last_name: String,
    pub carried: Vec<Carried>,
    /// Polling began again, on a clock set back, before this time of its last `LOGGER,down`. That row would undo it.
    pub restate_after: Option<Time>,
    #[serde(skip)]
    pub live: Option<Live>,
    /// Its tap is no longer in the config.
    #[serde(skip)]
    pub retired: bool,
}

/// What is known of a stream only while its link lasts.
#[derive(Clone, Copy, Debug)]
pub struct Live {
    pub link: u64,
    pub heard_at: Instant,
    pub pace: Option<Pace>,
    pub beats: bool,
    /// Whether its latest row was new, rather than sent again.
    pub fresh: bool,
}

/// A stream's part in one section's record or, without a section, in the station's relays.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Carried {
    pub section: Option<String>,
    /// Every row up to here has been heard.
    pub heard: Time,
    /// We have opened a gap at `heard`.
    pub lost: bool,
    /// The sender has opened a gap of its own.
    pub doubted: bool,
    pub logger_down: bool,
}

impl Carried {
    pub fn in_gap(&self) -> bool {
        self.lost || self.doubted
    }

    pub fn listening(&self) -> bool {
        !self.in_gap() && !self.logger_down
    }
}

/// How a line stands to those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// The sequence shows that nothing came between.
    Next,
    /// There is no sequence to tell by.
    Unnumbered,
    Hole,
    /// The sequence began again.
    Restart,
    /// It belongs before lines already heard.
    Late,
}

impl Stream {
    /// `sent_before` is the number of the last row that the sender sent before this line.
    pub fn order(&self, time: Time, sent_before: Option<u64>) -> Order {
        match (self.seq, sent_before) {
            (Some(heard), Some(sent)) if sent == heard => Order::Next,
            (Some(heard), Some(sent)) if sent > heard => Order::Hole,
            (Some(_), Some(_)) if Some(time) > self.last => Order::Restart,
            (Some(_), Some(_)) => Order::Late,
            _ if Some(time) < self.last && !self.polled => Order::Late,
            _ => Order::Unnumbered,
        }
    }

    pub fn order_of(&self, row: &Row) -> Order {
        match self.order(row.time, row.seq.map(|seq| seq.saturating_sub(1))) {
            // A sender that counts from 0.
            Order::Next if row.seq == Some(0) => Order::Restart,
            // It is not in the record, so it is not the old first row sent again.
            Order::Late if row.seq.is_some_and(|seq| seq <= 1) => Order::Restart,
            order => order,
        }
    }

    /// How far a new row shows the clock to have gone back. Something said or written may be typed in long afterwards,
    /// so its time shows nothing.
    pub fn clock_set_back(&self, row: &Row) -> Option<Millis> {
        let timely = || row.section.is_none() || Signal::named(&row.name).is_some_and(Signal::holds);
        self.step_back(row.time).filter(|_| timely() && self.order_of(row) != Order::Late)
    }

    /// How far the clock went back, if `time` is known to have been read after the last one.
    pub fn step_back(&self, time: Time) -> Option<Millis> {
        self.last.map(|last| last - time).filter(|&back| back > if self.polled { 0 } else { DISORDER })
    }

    /// Reckons how far its clock has run while it was not heard.
    pub fn resume(&mut self, now: Time) {
        let reckoned = self.last.map(|last| last + (now - self.last_arrived) - DISORDER);
        self.backlog_until = self.backlog_until.max(reckoned);
    }

    pub fn pace(&self) -> Option<Pace> {
        self.live?.pace
    }
}
