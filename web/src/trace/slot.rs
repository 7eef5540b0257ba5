//! The parts of the drawing that change. The server words every state, so the script only has to show them.

use lineclear_model::{End, Millis, SECOND, Signal, State, Time, Value, Zone};
use lineclear_replay::{Block, Replay, Shown, caption};
use serde::Serialize;

/// How long the manual's cancellation runs, and so one turn of the timer's ring.
const CANCELLATION_SECONDS: i64 = 120;
/// The timer's face has three digits.
const TIMER_LIMIT_SECONDS: i64 = 999;
/// How many spoken entries stay in view under a panel.
pub const SAID_LINES: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    Signal(End, Signal),
    /// Axles counted here since the block last closed or was occupied.
    Axles(End, Signal),
    Timer(End),
    /// Whether the station is being recorded.
    Logger(End),
    Clock(End),
    /// What was last said here, and before that, counting back from 0.
    Said(End, usize),
    Block,
    /// The rails between the stations.
    Rails,
}

/// A slot's look at one moment.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Reading {
    /// Its `data-state`, which the stylesheet draws.
    pub state: &'static str,
    pub says: String,
    /// How far its ring is filled, in hundredths.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub filled: Option<i64>,
}

pub fn reading(state: &'static str, says: impl Into<String>) -> Reading {
    Reading { state, says: says.into(), filled: None }
}

fn state_of(shown: Shown) -> &'static str {
    match shown {
        Shown::Absent | Shown::Unrecorded => "unrecorded",
        Shown::Unknown => "unknown",
        Shown::Known(value) => value.state().map_or("known", State::name),
    }
}

impl Slot {
    /// Its `data-slot`, such as `0.TGT`.
    pub fn name(self) -> String {
        match self {
            Self::Signal(end, signal) | Self::Axles(end, signal) => format!("{}.{signal}", end as usize),
            Self::Timer(end) => format!("{}.timer", end as usize),
            Self::Logger(end) => format!("{}.LOGGER", end as usize),
            Self::Clock(end) => format!("{}.clock", end as usize),
            Self::Said(end, back) => format!("{}.said{back}", end as usize),
            Self::Block => "block".into(),
            Self::Rails => "rails".into(),
        }
    }
}

/// Reads slots off a replay.
pub struct Reader<'a> {
    pub replay: &'a Replay<'a>,
    pub zone: &'a Zone,
    said: [Vec<(Time, String)>; 2],
}

impl<'a> Reader<'a> {
    pub fn new(replay: &'a Replay<'a>, zone: &'a Zone) -> Self {
        let said = End::BOTH.map(|end| replay.spoken(end).into_iter().map(|step| (step.time, step.words)).collect());
        Self { replay, zone, said }
    }

    /// Whether anything said at either end is on record.
    pub fn has_speech(&self) -> bool {
        self.said.iter().any(|said| !said.is_empty())
    }

    pub fn read(&self, slot: Slot, at: Time) -> Reading {
        let replay = self.replay;
        match slot {
            Slot::Signal(end, signal) => {
                let shown = replay.shown(end, signal, at);
                reading(state_of(shown), caption(signal, shown))
            }
            Slot::Axles(end, signal) => self.axles(end, signal, at),
            Slot::Timer(end) => self.timer(end, at),
            Slot::Logger(end) => match replay.outage(end, at) {
                Some(outage) => reading(if replay.has_record(end) { "down" } else { "unrecorded" }, outage),
                None => reading("up", ""),
            },
            Slot::Clock(end) => reading("known", replay.clock_note(end, at).unwrap_or_default()),
            Slot::Said(end, back) => {
                let said = &self.said[end as usize];
                match said[..said.partition_point(|(time, _)| *time <= at)].iter().nth_back(back) {
                    Some((time, words)) => {
                        reading("known", format!("{}  {words}", self.zone.format(*time, "%H:%M:%S")))
                    }
                    None => reading("none", ""),
                }
            }
            Slot::Block => {
                let block = replay.block(at);
                let state = match block {
                    Block::Unknown => "unknown",
                    Block::Clear | Block::Closed => "closed",
                    Block::LineClear(_) => "line-clear",
                    Block::OnLine(_) | Block::Occupied | Block::Opposed => "occupied",
                    Block::Cancelling | Block::Closing => "closing",
                };
                reading(state, block.words(replay.section()))
            }
            Slot::Rails => match replay.occupied(at) {
                Some(true) => reading("occupied", ""),
                Some(false) => reading("clear", ""),
                None if replay.has_detection() => reading("unknown", ""),
                None => reading("none", ""),
            },
        }
    }

    /// Every moment at which `slot` may change, in any order.
    pub fn moments(&self, slot: Slot) -> Vec<Time> {
        let times = |end, signals: &[Signal]| -> Vec<Time> {
            signals.iter().flat_map(|&signal| self.replay.rows(end, signal)).map(|row| row.time).collect()
        };
        match slot {
            Slot::Signal(_, Signal::LineClosed) => self.moments(Slot::Block),
            Slot::Signal(end, signal) => times(end, &[signal]),
            Slot::Axles(end, signal) => times(end, &[signal, Signal::AxleSection, Signal::LineClosed]),
            Slot::Logger(end) => times(end, Signal::ALL),
            Slot::Timer(end) => [times(end, &[Signal::Cancel]), self.timer_ticks(end)].concat(),
            Slot::Clock(end) => self.replay.clocks(end).map(|clock| clock.from).collect(),
            Slot::Said(end, _) => self.said[end as usize].iter().map(|(time, _)| *time).collect(),
            Slot::Block | Slot::Rails => End::BOTH.map(|end| times(end, &Block::SIGNALS)).concat(),
        }
    }

    fn axles(&self, end: End, signal: Signal, at: Time) -> Reading {
        /// The far end's count may come a moment before this end shows the section occupied.
        const NEAR_TIE: Millis = 3 * SECOND;
        let last = |signal, state: State| {
            let rows = self.replay.rows_until(end, signal, at);
            let lapse = rows.iter().rfind(|row| row.value == state.into() || row.value == Value::Unknown);
            lapse.map_or(Time::MIN, |row| row.time)
        };
        let since = (last(Signal::AxleSection, State::Occupied) - NEAR_TIE).max(last(Signal::LineClosed, State::On));
        match self.replay.rows_until(end, signal, at).last().filter(|count| count.time >= since) {
            Some(count) => {
                let way = if signal == Signal::AxlesIn { "in" } else { "out" };
                reading("known", format!("{} axles {way}", count.value))
            }
            None => reading("none", ""),
        }
    }

    fn timer(&self, end: End, at: Time) -> Reading {
        let shown = self.replay.shown(end, Signal::Cancel, at);
        let (state, says, filled) = match (self.replay.cancelling_since(end, at), shown.state()) {
            (Some(since), _) => match (at - since) / SECOND {
                seconds @ ..TIMER_LIMIT_SECONDS => ("on", format!("{seconds} s"), seconds * 100 / CANCELLATION_SECONDS),
                _ => ("on", format!("{TIMER_LIMIT_SECONDS}+ s"), 100),
            },
            (None, Some(State::On)) => ("unknown", "start unseen".into(), 0),
            (None, Some(_)) => ("off", "idle".into(), 0),
            (None, None) => (state_of(shown), caption(Signal::Cancel, shown), 0),
        };
        Reading { state, says, filled: Some(filled.min(100)) }
    }

    fn timer_ticks(&self, end: End) -> Vec<Time> {
        let rows = self.replay.rows(end, Signal::Cancel);
        let ends = rows.iter().skip(1).map(|row| row.time).chain([Time::MAX]);
        let running = rows.iter().zip(ends).filter(|(row, _)| row.value == State::On.into());
        running
            .flat_map(|(row, until)| {
                (1..=TIMER_LIMIT_SECONDS).map(|seconds| row.time + seconds * SECOND).take_while(move |&t| t < until)
            })
            .collect()
    }
}
