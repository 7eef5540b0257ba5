//! Turns a row's date and time into an instant, in the way that the survey found its file to write them.

use lineclear_model::{Precision, RowError, Time, Zone, quoted};

use super::Columns;
use super::calendar::Calendar;
use crate::DateOrder;
use crate::dates::{self, Clock, DAY, Day, Written};
use crate::table::Row;

/// How one table writes its times.
#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    pub order: Option<DateOrder>,
    pub newest_first: bool,
    /// Coarser than written where the finer digits are all zero, as after a round trip through Excel.
    pub finest: Precision,
    /// Whether the few times without a fraction only leave out `.000`.
    pub omits_zero: bool,
    /// Whether three digits ever follow a third colon, which shows that fewer are milliseconds too.
    pub counts_millis: bool,
    /// Whether a station is written only where it changes.
    pub carries_station: bool,
    /// Whether some rows take their date from above.
    pub carries_date: bool,
}

pub struct Stamps {
    zone: Zone,
    pub style: Style,
    /// The latest time without a fraction, and how many such times have run together.
    whole_seconds: (Time, usize),
    pub calendar: Calendar,
}

/// More times without a fraction than this in a row are not chance.
const CHANCE_RUN: usize = 5;

impl Stamps {
    pub fn new(zone: Zone, style: Style) -> Self {
        Self { zone, style, whole_seconds: (Time::MIN, 0), calendar: Calendar::default() }
    }

    pub fn saw_fraction(&mut self) {
        self.whole_seconds.1 = 0;
    }

    #[inline]
    pub fn read(&mut self, row: Row, columns: &Columns, column: Option<usize>) -> Result<(Time, Precision), RowError> {
        let text = row.cell(column);
        let (time, written) = match Time::parse(text, &self.zone) {
            Some((time, precision))
                if !columns.utc && columns.millis.is_none() && !self.style.carries_date && time.is_plausible() =>
            {
                (time, precision)
            }
            _ => self.read_any(row, columns, column)?,
        };
        if written != Precision::Second || !self.style.omits_zero {
            self.saw_fraction();
            return Ok((time, written.max(self.style.finest)));
        }
        self.whole_seconds = (time, self.whole_seconds.1 + usize::from(time != self.whole_seconds.0));
        Ok((time, if self.whole_seconds.1 <= CHANCE_RUN { Precision::Millisecond } else { written }))
    }

    fn read_any(&mut self, row: Row, columns: &Columns, column: Option<usize>) -> Result<(Time, Precision), RowError> {
        let (day, day_text, mut clock) = written(row, columns, column, &mut self.calendar)?;
        if clock.colon_digits.is_some_and(|digits| digits < 3) && !self.style.counts_millis {
            return Err(RowError::unreadable(format!(
                "{} may end in milliseconds or in a fraction of a second. Write three digits, or a point before a fraction",
                quoted(row.cell(column))
            )));
        }
        clock.offset = clock.offset.or(columns.utc.then_some(0));
        let date = dates::date_of(day, self.style.order, day_text)?;
        Ok((dates::plausible(dates::time_of(date, clock, &self.zone), day_text)?, clock.precision))
    }
}

/// The day of the time in `column`, the cell that gave it, and the time from the start of that day.
pub fn written<'a>(
    row: Row<'a>,
    columns: &Columns,
    column: Option<usize>,
    calendar: &mut Calendar,
) -> Result<(Day, &'a str, Clock), RowError> {
    let (text, date_text) = (row.cell(column), row.cell(columns.date));
    let refuse = |text: &str, cause: &str| Err(RowError::unreadable(format!("{} {cause}", quoted(text))));
    match Written::parse(text) {
        Some(Written { clock: None, .. }) => refuse(text, "has no time of day. Export the rows again with their times"),
        Some(Written { day, clock: Some(mut clock) }) => {
            let millis = row.cell(columns.millis);
            if !millis.is_empty() && clock.precision == Precision::Second {
                let Some(millis) = millis.parse::<u16>().ok().filter(|&millis| millis < 1000) else {
                    return refuse(millis, "is no count of milliseconds. Write 0 to 999");
                };
                (clock.millis, clock.precision) = (clock.millis + i64::from(millis), Precision::Millisecond);
            }
            if let Some(day) = day {
                calendar.given(Some(day), clock.millis);
                return Ok((day, text, clock));
            }
            let start = (column != columns.time).then(|| written(row, columns, columns.time, calendar).ok()).flatten();
            if let Some((day, day_text, start)) = start {
                // The end of a spell, which has the date of its start.
                clock.millis += start.millis / DAY * DAY;
                match start.millis - clock.millis {
                    ..=0 => {}
                    back if back > DAY / 2 => clock.millis += DAY,
                    _ => return refuse(text, "is before the row's other time. Write each with its date"),
                }
                return Ok((day, day_text, clock));
            }
            if crate::register::is_ditto(date_text) {
                let (day, millis) = calendar.carried(clock.millis, row.cell(columns.name), row.line, text)?;
                return Ok((day, text, Clock { millis, ..clock }));
            }
            let day = Written::parse(date_text).and_then(|written| written.day);
            calendar.given(day, clock.millis);
            day.map_or_else(
                || refuse(date_text, "is no date. Write it like 14/03/2026 or 2026-03-14"),
                |day| Ok((day, date_text, clock)),
            )
        }
        None if text.is_empty() => Err(RowError::unreadable("the time is missing. Fill it in")),
        None if text.starts_with("##") => {
            refuse(text, "is what Excel shows in a narrow column. Widen it and save again")
        }
        None if matches!(text.as_bytes(), [_, _, b':', _, _, b'.', _]) => refuse(
            text,
            "has lost its date and hour, as happens when Excel saves a CSV file. Use the logger's own file, or format \
             the column as dd/mm/yyyy hh:mm:ss.000 before saving",
        ),
        None => refuse(text, "is no date and time. Write it like 2026-03-14 06:02:11.250 or 14/03/2026 06:02:11:250"),
    }
}
