//! How a sender's clock runs against the time that really passes.

use std::time::{Duration, Instant};

use lineclear_model::{Millis, SECOND, Time};

use crate::link::Moment;

/// Delays on the way vary by less than this.
const JITTER: Millis = 1500;
/// How long a clock must keep pace before a jump in it is called a step.
const STEADY_AFTER: Duration = Duration::from_secs(5);
const STEP: Millis = 5 * SECOND;
/// Left for a row that is still on its way.
const IN_FLIGHT: Millis = 250;

/// A replayed day or a backlog keeps no pace, so nothing is presumed of it.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    /// Since when it has kept pace.
    first: (Time, Instant),
    latest: (Time, Instant),
    on_time: bool,
}

fn projected((time, then): (Time, Instant), now: Instant) -> Time {
    time + now.saturating_duration_since(then).as_millis() as Millis
}

impl Pace {
    pub fn after(earlier: Option<Self>, time: Time, now: Moment) -> Self {
        let latest = (time, now.instant);
        let kept = earlier.filter(|pace| (time - projected(pace.first, now.instant)).abs() <= JITTER);
        Self { first: kept.map_or(latest, |pace| pace.first), latest, on_time: (time - now.wall).abs() <= JITTER }
    }

    pub fn steady(&self) -> bool {
        self.latest.1.saturating_duration_since(self.first.1) >= STEADY_AFTER
    }

    /// No delay can make a clock gain on the time that has passed.
    pub fn jumped_ahead(&self, time: Time, now: Instant) -> bool {
        self.steady() && time - projected(self.latest, now) > STEP
    }

    /// The time up to which any row would have arrived by `now`, if the sender is alive.
    pub fn presumed(&self, now: Instant) -> Option<Time> {
        (self.on_time || self.steady()).then(|| projected(self.latest, now) - IN_FLIGHT)
    }
}
