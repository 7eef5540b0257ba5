//! Carries a date that is given once down the rows that have only a time of day.

use lineclear_model::{HOUR, Millis, RowError, quoted};

use crate::dates::{DAY, Day};

#[derive(Clone, Debug, Default)]
pub struct Calendar {
    day: Option<Day>,
    /// The date of the latest title, to which another station's rows go back.
    titled: Option<Day>,
    /// The latest time, from the start of `day`.
    latest: Option<Millis>,
    /// How often the name has changed with the rows in order of time, unless they have once been out of it.
    in_order: Option<u32>,
    name: String,
    /// The first line at which the date was moved on.
    pub moved_on: Option<u64>,
    pub has_carried: bool,
}

impl Calendar {
    pub fn title(&mut self, day: Day) {
        self.titled = Some(day);
        self.restart();
    }

    pub fn restart(&mut self) {
        (self.day, self.latest, self.in_order) = (self.titled, None, Some(0));
    }

    /// Takes a row's own date, or `None` for one that cannot be read, which fails the rows below too.
    #[inline]
    pub fn given(&mut self, day: Option<Day>, millis: Millis) {
        (self.day, self.latest, self.in_order) = (day, Some(millis), Some(0));
    }

    /// The date above, and the time from its start: over a day once the rows have run past midnight.
    pub fn carried(&mut self, millis: Millis, name: &str, line: u64, text: &str) -> Result<(Day, Millis), RowError> {
        let refuse = |cause| {
            RowError::unreadable(format!("{} {cause}. Give one beside it, in a column headed date", quoted(text)))
        };
        let day = self.day.ok_or_else(|| refuse("has no date"))?;
        let latest = self.latest.unwrap_or(millis);
        let mut millis = millis + latest / DAY * DAY;
        match (millis - latest, self.in_order) {
            // In a list that is sorted by relay, time falls back too, but at the first change of name.
            (step, Some(2..)) if step < -DAY / 2 => {
                millis += DAY;
                self.moved_on.get_or_insert(line);
            }
            (step, order) if step < -DAY / 2 || (step > DAY / 2 && order.is_none()) || step > DAY - HOUR => {
                return Err(refuse("has no date, and may be on either side of midnight"));
            }
            (step, _) if step < 0 => {
                self.in_order = self.in_order.filter(|&names| names > 10 && latest - millis < 3 * HOUR)
            }
            (1.., Some(names)) if name != self.name => self.in_order = Some(names.saturating_add(1)),
            _ => {}
        }
        name.clone_into(&mut self.name);
        self.has_carried = true;
        self.latest = Some(millis);
        Ok((day, millis))
    }
}
