//! Times as people type them, in an option or an address.

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};

use crate::{Time, Zone};

impl Zone {
    /// Reads RFC 3339, or a date and time in this zone. A date alone is the start of that day.
    pub fn typed_time(&self, text: &str) -> Option<Time> {
        let text = text.trim();
        let time = match (typed_day(text), text.parse::<Timestamp>()) {
            (Some(day), _) => self.start_of(day),
            (None, Ok(exact)) => Some(Time(exact.as_millisecond())),
            (None, Err(_)) => self.time(text.parse::<DateTime>().ok()?),
        };
        // A year of two digits must not be taken for one in the first century.
        time.filter(|&time| self.civil(time).year() > 999)
    }

    /// The same for the end of a range, where a date alone takes in that whole day.
    pub fn typed_end(&self, text: &str) -> Option<Time> {
        match typed_day(text.trim()).filter(|day| day.year() > 999) {
            Some(day) => Some(day.tomorrow().ok().and_then(|next| self.start_of(next)).unwrap_or(Time::MAX)),
            None => self.typed_time(text),
        }
    }
}

fn typed_day(text: &str) -> Option<Date> {
    ["%Y-%m-%d", "%Y%m%d"].iter().find_map(|pattern| Date::strptime(pattern, text).ok())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::HOUR;

    const MIDNIGHT: Time = Time(1_773_426_600_000);

    #[test]
    fn a_moment_is_the_same_however_it_is_typed() {
        let zone = Zone::default();
        for text in ["2026-03-14T06:00", " 2026-03-14 06:00:00.000 ", "2026-03-14t00:30Z", "2026-03-14T06:00+0530"] {
            assert_eq!([zone.typed_time(text), zone.typed_end(text)], [Some(MIDNIGHT + 6 * HOUR); 2], "{text}");
        }
    }

    #[test]
    fn a_day_begins_a_range_at_its_start_and_ends_one_at_its_end() {
        let zone = Zone::default();
        for text in ["2026-03-14", "2026-3-14", "20260314"] {
            assert_eq!([zone.typed_time(text), zone.typed_end(text)], [Some(MIDNIGHT), Some(MIDNIGHT + 24 * HOUR)]);
        }
        assert_eq!(zone.typed_end("9999-12-31"), Some(Time::MAX));
    }

    #[test]
    fn nothing_is_guessed() {
        for text in ["", "06:00", "14-03-26", "14/03/2026", "2026-02-30", "2026-03-14T25:00"] {
            assert_eq!([Zone::default().typed_time(text), Zone::default().typed_end(text)], [None; 2], "{text}");
        }
    }
}
