//! Instants to the millisecond, and the zone that they are read and written in.

use std::ops::{Add, Sub};

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use jiff::tz::{Offset, TimeZone};
use serde::{Deserialize, Serialize};

/// A length of time.
pub type Millis = i64;
pub const SECOND: Millis = 1_000;
pub const MINUTE: Millis = 60 * SECOND;
pub const HOUR: Millis = 60 * MINUTE;

/// Milliseconds since 1970 UTC, on whichever clock gave them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Time(pub i64);

impl Time {
    /// Before and after every real time, with room left for arithmetic.
    pub const MIN: Self = Self(i64::MIN / 4);
    pub const MAX: Self = Self(i64::MAX / 4);

    fn timestamp(self) -> Timestamp {
        Timestamp::from_millisecond(self.0).unwrap_or(if self.0 < 0 { Timestamp::MIN } else { Timestamp::MAX })
    }
}

impl Add<Millis> for Time {
    type Output = Self;
    fn add(self, length: Millis) -> Self {
        Self(self.0.saturating_add(length))
    }
}

impl Sub<Millis> for Time {
    type Output = Self;
    fn sub(self, length: Millis) -> Self {
        Self(self.0.saturating_sub(length))
    }
}

impl Sub for Time {
    type Output = Millis;
    fn sub(self, earlier: Self) -> Millis {
        self.0.saturating_sub(earlier.0)
    }
}

/// The zone of a division's clocks.
#[derive(Clone, Debug, PartialEq)]
pub struct Zone {
    name: String,
    rules: TimeZone,
}

const INDIA: &str = "Asia/Kolkata";

impl Default for Zone {
    /// Indian Standard Time as a fixed offset, which needs no zone database.
    fn default() -> Self {
        let rules = Offset::from_seconds(19_800).map_or(TimeZone::UTC, TimeZone::fixed);
        Self { name: INDIA.into(), rules }
    }
}

impl Zone {
    /// The zone with this IANA name, if there is one.
    pub fn named(name: &str) -> Option<Self> {
        if name == INDIA {
            return Some(Self::default());
        }
        TimeZone::get(name).ok().map(|rules| Self { name: name.into(), rules })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// What a clock in this zone shows at `time`.
    pub fn civil(&self, time: Time) -> DateTime {
        self.rules.to_datetime(time.timestamp())
    }

    /// When a clock in this zone shows `civil`.
    pub fn time(&self, civil: DateTime) -> Option<Time> {
        self.rules.to_timestamp(civil).ok().map(|timestamp| Time(timestamp.as_millisecond()))
    }

    /// When a clock in this zone shows `wall`, counted in milliseconds from its own 1970.
    pub(crate) fn time_of_wall(&self, wall: Millis) -> Option<Time> {
        match self.rules.to_fixed_offset() {
            Ok(offset) => Some(Time(wall - Millis::from(offset.seconds()) * SECOND)),
            Err(_) => self.time(TimeZone::UTC.to_datetime(Time(wall).timestamp())),
        }
    }

    pub fn start_of(&self, day: Date) -> Option<Time> {
        self.time(day.at(0, 0, 0, 0))
    }

    /// `2026-03-14T06:02:11.250+05:30`
    pub fn rfc3339(&self, time: Time) -> String {
        let timestamp = time.timestamp();
        format!("{:.3}", timestamp.display_with_offset(self.rules.to_offset(timestamp)))
    }

    /// `time` in a `strftime` pattern, such as `%d %b %H:%M:%S%.3f`.
    pub fn format(&self, time: Time, pattern: &str) -> String {
        jiff::fmt::strtime::format(pattern, self.civil(time)).unwrap_or_else(|_| self.rfc3339(time))
    }
}
