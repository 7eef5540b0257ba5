//! Gives each written time its day, across midnight.

use jiff::civil::Date;
use lineclear_model::{HOUR, Millis, Precision, RowError, Time, Zone};

use super::entry::{Entry, STEPS};
use crate::DateOrder;
use crate::dates::{self, Clock, DAY, Day};

/// A row's times.
#[derive(Clone, Copy, Debug)]
pub struct Placed {
    pub times: [Option<Time>; STEPS],
    pub first: Time,
    /// Whether it runs past midnight with one date, which may then be either day's.
    straddles: bool,
}

/// Follows the date down the page.
pub struct Days<'a> {
    zone: &'a Zone,
    order: Option<DateOrder>,
    date: Option<Date>,
    previous: Option<Millis>,
    /// The date of the latest title, to which another station's rows go back.
    titled: Option<Date>,
}

impl<'a> Days<'a> {
    pub fn new(zone: &'a Zone, order: Option<DateOrder>) -> Self {
        Self { zone, order, date: None, previous: None, titled: None }
    }

    fn date_of(&self, day: Day) -> Result<Date, RowError> {
        dates::date_of(day, self.order, &day.to_string())
    }

    /// A date on a line of its own, over that day's rows.
    pub fn start(&mut self, day: Day) -> Result<(), RowError> {
        self.titled = Some(self.date_of(day)?);
        self.restart();
        Ok(())
    }

    pub fn restart(&mut self) {
        (self.date, self.previous) = (self.titled, None);
    }

    /// Takes the date of a bad row, since the rows below may say "as above". One that cannot be read fails them too.
    pub fn pass(&mut self, day: Result<Option<Day>, RowError>) {
        if let Some(day) = day.transpose() {
            (self.date, self.previous) = (day.and_then(|day| self.date_of(day)).ok(), None);
        }
    }

    pub fn place(&mut self, entry: &Entry) -> Result<Placed, RowError> {
        let (own_day, start) = entry.times.iter().flatten().next().copied().unwrap_or_default();
        let fell_back = self.previous.is_some_and(|previous| start < previous - DAY / 2);
        let date = match (own_day.or(entry.day), self.date) {
            (Some(day), _) => self.date_of(day)?,
            (None, Some(date)) if fell_back => date.tomorrow().unwrap_or(date),
            // A train written down just after one that followed it over midnight.
            (None, Some(date)) if self.previous.is_some_and(|previous| start > previous + 22 * HOUR) => {
                date.yesterday().unwrap_or(date)
            }
            (None, Some(date)) => date,
            (None, None) => return Err(RowError::unreadable("the row has no date. Give one in a column headed Date")),
        };
        (self.date, self.previous) = (Some(date), Some(start));

        let at = |date: Date, millis| {
            dates::plausible(dates::time_of(date, Clock::new(millis, Precision::Minute), self.zone), &date.to_string())
        };
        let mut placed = Placed { times: [None; STEPS], first: at(date, start)?, straddles: false };
        let mut latest = start;
        for (time, written) in placed.times.iter_mut().zip(entry.times) {
            *time = match written {
                None => None,
                Some((Some(day), millis)) => Some(at(self.date_of(day)?, millis)?),
                // The nearest such time to the one before, so that a time written too early stays too early.
                Some((None, millis)) => {
                    latest += (millis - latest + DAY / 2).rem_euclid(DAY) - DAY / 2;
                    Some(at(date, latest)?)
                }
            };
        }
        placed.straddles = latest >= DAY && own_day.is_none() && entry.day.is_some();
        Ok(placed)
    }
}

/// Moves back a day each row that runs past midnight and, by its neighbours, was dated for the day on which it ended.
pub fn settle_midnights(rows: &mut [&mut Placed]) {
    for index in 0..rows.len() {
        let (written, sooner) = (rows[index].first, rows[index].first - DAY);
        let before = index.checked_sub(1).map(|before| rows[before].first);
        let follows = before.is_none_or(|before| before <= sooner + HOUR);
        let precedes = match rows.get(index + 1) {
            Some(after) => (sooner - HOUR..written - DAY / 2).contains(&after.first),
            None => before.is_some_and(|before| before >= sooner - 4 * HOUR),
        };
        if rows[index].straddles && follows && precedes {
            rows[index].first = sooner;
            rows[index].times.iter_mut().flatten().for_each(|time| *time = *time - DAY);
        }
    }
}
