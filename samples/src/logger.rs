//! What the stations' data loggers make of the changes: their clocks, their outages and the changes that they miss.

use lineclear_model::{End, Event, HOUR, Kind, Millis, SECOND, Signal, State, Time};

use crate::dice::Dice;
use crate::panel::{Panels, event};
use crate::timetable::{DAY, ZONE_OFFSET};

/// Neighbours' clocks that are set daily start at least this far apart.
const UNLIKE: Millis = 20 * SECOND;

/// How a station's clock differs from the true time.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ClockError {
    pub offset: Millis,
    pub drift_a_day: Millis,
    /// At each of these true times the clock is put forward, or back.
    pub steps: Vec<(Time, Millis)>,
}

impl ClockError {
    /// What the clock shows at the true `time`, in a record that began at `start`.
    pub fn shows(&self, time: Time, start: Time) -> Time {
        let stepped: Millis = self.steps.iter().filter(|&&(at, _)| at <= time).map(|&(_, step)| step).sum();
        time + self.offset + (time - start).saturating_mul(self.drift_a_day) / DAY + stepped
    }

    /// Has it gain a little each day, or lose for a `way` of -1, and be put right near 16:00. It starts further out.
    /// Gives how far out it starts. That is kept well away from `neighbour`'s, since two like steps may leave no trace.
    pub fn set_daily(&mut self, way: Millis, (from, to): (Time, Time), neighbour: Millis, dice: &mut Dice) -> Millis {
        let (mut out, gain) = (way * dice.seconds(0.0, 150.0), way * dice.seconds(6.0, 20.0));
        if neighbour != 0 && (out - neighbour).abs() < UNLIKE {
            out = neighbour + way * UNLIKE;
        }
        let at_first = out;
        (self.offset, self.drift_a_day) = (self.offset + out, self.drift_a_day + gain);
        let mut last = from;
        for day in (from.0 + ZONE_OFFSET).div_euclid(DAY)..=(to.0 + ZONE_OFFSET).div_euclid(DAY) {
            let at = Time(day * DAY - ZONE_OFFSET + 16 * HOUR) + dice.seconds(-120.0, 120.0);
            if at > from {
                self.steps.push((at, -std::mem::take(&mut out) - (at - last) * gain / DAY));
                last = at;
            }
        }
        at_first
    }
}

/// The two loggers of one section.
pub struct Loggers {
    panels: Panels,
    up: [bool; 2],
    /// `LOGGER` rows to come, the next one last.
    switches: Vec<Event>,
    lost_share: f64,
    /// Whether a signal's last change was recorded, so that the loss of the next would show as a repeated value.
    may_lose: [[bool; Signal::ALL.len()]; 2],
    dice: Dice,
}

impl Loggers {
    /// `outages` gives, for each end that is recorded at all, the stretches in which its logger is down.
    pub fn new(
        panels: Panels,
        start: Time,
        outages: [Option<Vec<(Time, Time)>>; 2],
        lost_share: f64,
        dice: Dice,
    ) -> Self {
        let mut switches = Vec::new();
        for (end, outages) in End::BOTH.into_iter().zip(outages) {
            let Some(mut outages) = outages else { continue };
            outages.sort();
            let mut up_from = start;
            for (from, to) in outages {
                if from > up_from {
                    switches.push(event(up_from, end, Signal::Logger, State::Up));
                    switches.push(event(from, end, Signal::Logger, State::Down));
                }
                up_from = up_from.max(to);
            }
            switches.push(event(up_from, end, Signal::Logger, State::Up));
        }
        switches.sort_by_key(|switch| switch.time);
        switches.reverse();
        Self { panels, up: [false; 2], switches, lost_share, may_lose: [[false; Signal::ALL.len()]; 2], dice }
    }

    /// Takes the changes before `horizon`, and hands on the rows that are recorded.
    pub fn record(&mut self, changes: &mut Vec<Event>, horizon: Time, mut row: impl FnMut(Event)) {
        let due = changes.partition_point(|change| change.time < horizon);
        for (place, &change) in changes[..due].iter().enumerate() {
            self.switch_before(change.time, &mut row);
            if change.signal.holds() {
                self.panels.show(change.end, change.signal, change.value);
            }
            if self.up[change.end as usize] && !self.loses(change, &changes[place + 1..]) {
                row(change);
            }
        }
        self.switch_before(horizon, &mut row);
        changes.drain(..due);
    }

    /// Ends the record at `time`.
    pub fn stop(&self, time: Time) -> impl Iterator<Item = Event> {
        let running = End::BOTH.into_iter().filter(|&end| self.up[end as usize]);
        running.map(move |end| event(time, end, Signal::Logger, State::Down))
    }

    fn switch_before(&mut self, time: Time, row: &mut impl FnMut(Event)) {
        while let Some(switch) = self.switches.pop_if(|switch| switch.time < time) {
            let up = switch.value == State::Up.into();
            self.up[switch.end as usize] = up;
            row(switch);
            if up {
                for (signal, value) in self.panels.states(switch.end) {
                    row(event(switch.time, switch.end, signal, value).with_starting(true));
                }
            }
        }
    }

    /// Only a loss that leaves a trace is simulated: the signal has two states, and the changes on either side are recorded.
    fn loses(&mut self, change: Event, later: &[Event]) -> bool {
        let may_lose = &mut self.may_lose[change.end as usize][change.signal as usize];
        let traceable = std::mem::replace(may_lose, true) && matches!(change.signal.kind(), Kind::State([_, _]));
        if !traceable || !self.dice.chance(self.lost_share) {
            return false;
        }
        let next_switch = self.switches.last().map_or(Time::MAX, |switch| switch.time);
        let next = later.iter().find(|next| (next.end, next.signal) == (change.end, change.signal));
        *may_lose = next.is_none_or(|next| next.time >= next_switch);
        !*may_lose
    }
}
