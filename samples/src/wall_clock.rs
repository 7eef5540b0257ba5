//! The clock on the station master's wall, by which the register is kept.

use lineclear_model::{HOUR, MINUTE, Millis, RegisterRow, Time};

use crate::timetable::{DAY, ZONE_OFFSET};

/// When the Controller gives the time each day.
const CORRECTED_AT: Millis = 16 * HOUR;

#[derive(Clone, Copy, Debug, Default)]
pub struct WallClock {
    pub offset: Millis,
    /// What it gains between one daily correction and the next.
    pub gain_a_day: Millis,
}

impl WallClock {
    /// A fraction of a minute counts as a whole one.
    fn reads(self, time: Time) -> Time {
        let since_correction = (time.0 + ZONE_OFFSET - CORRECTED_AT).rem_euclid(DAY);
        let shown = time + self.offset + since_correction.saturating_mul(self.gain_a_day) / DAY;
        shown + (-shown.0).rem_euclid(MINUTE)
    }

    /// Turns a row's true times into written ones, and gives the first of them.
    pub fn write(self, row: &mut RegisterRow, completed: Time) -> Time {
        let times = [&mut row.asked, &mut row.given, &mut row.entered, &mut row.out];
        let mut first = None;
        let mut latest = Time::MIN;
        for time in times.into_iter().flatten() {
            // Nobody writes a row whose times run backwards, even across the correction.
            latest = latest.max(self.reads(*time));
            *time = latest;
            first = first.or(Some(latest));
        }
        first.unwrap_or_else(|| self.reads(completed))
    }
}
