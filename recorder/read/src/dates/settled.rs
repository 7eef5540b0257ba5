//! Weighs a file's dates against others that are beyond doubt: which order they are in, and whether Excel swapped them.

use jiff::civil::Date;

use super::{Day, OrderEvidence};
use crate::DateOrder::{self, Dmy, Mdy};
use crate::error::{Fault, Problem, Result};

/// Files that are sent together are of days no further apart than this.
const NEAR_DAYS: i64 = 45;

/// The first and the last of some dates.
#[derive(Clone, Copy, Debug, Default)]
struct Stretch(Option<(Date, Date)>);

fn days(from: Date, to: Date) -> i64 {
    to.duration_since(from).as_hours() / 24
}

impl Stretch {
    fn add(&mut self, date: Option<Date>) {
        *self = self.with(Self(date.map(|date| (date, date))));
    }

    fn with(self, other: Self) -> Self {
        Self(self.0.zip(other.0).map(|(one, other)| (one.0.min(other.0), one.1.max(other.1))).or(self.0).or(other.0))
    }

    fn length(self) -> i64 {
        self.0.map_or(0, |(first, last)| days(first, last))
    }

    fn gap(self, other: Self) -> Option<i64> {
        self.0.zip(other.0).map(|(one, other)| days(one.1, other.0).max(days(other.1, one.0)).max(0))
    }
}

/// The dates of one file.
#[derive(Debug, Default)]
pub struct Dates {
    /// Those of bare numbers, with the day first and with the month first.
    numbers: [Stretch; 2],
    /// Those that no swap can have made.
    sure: Stretch,
    /// Those that are written as a date cell is and could be swapped: as they stand, swapped, and the first one's line.
    cells: Stretch,
    swapped: Stretch,
    line: u64,
    has_late_cell: bool,
}

impl Dates {
    pub fn add(&mut self, day: Day, line: u64, text: &str) {
        match day {
            Day::Numbers(_) => {
                self.numbers[0].add(day.in_order(Dmy));
                self.numbers[1].add(day.in_order(Mdy));
            }
            Day::Certain(date) if matches!(text.as_bytes(), [_, _, _, _, b'-', _, _, _, _, _, b' ', ..]) => {
                let swapped = Date::new(date.year(), date.day(), date.month()).ok();
                self.has_late_cell |= swapped.is_none();
                self.line = if self.cells.0.is_none() { line } else { self.line };
                self.cells.add(Some(date));
                self.swapped.add(swapped);
            }
            Day::Certain(date) => self.sure.add(Some(date)),
        }
    }

    fn in_order(&self, order: Option<DateOrder>) -> Stretch {
        order.and_then(|order| self.numbers.get(order as usize).copied()).unwrap_or_default()
    }

    /// Whether the cells lie far from `others` as they stand, and beside them once swapped.
    fn belong_swapped(&self, others: Stretch) -> bool {
        self.swapped.gap(others).is_some_and(|gap| gap <= 2)
            && self.cells.with(others).length() > self.swapped.with(others).length() + 20
    }
}

/// What the files that are given together show.
#[derive(Clone, Copy, Debug, Default)]
pub struct Settled {
    /// Whether one proves that the day comes first, and whether one proves that the month does.
    proved: [bool; 2],
    stretch: Stretch,
}

impl Settled {
    pub fn add(&mut self, file: &OrderEvidence) {
        let (dates, order) = (&file.dates, file.proved());
        order.iter().for_each(|&order| self.proved[order as usize] = true);
        let cells = if dates.has_late_cell { dates.cells } else { Stretch::default() };
        self.stretch = self.stretch.with(dates.sure).with(cells).with(dates.in_order(order));
    }

    /// The order of a file that leaves it open. Two loggers may differ, so it must also bring the file's days near.
    pub fn order_of(&self, file: &OrderEvidence) -> Option<DateOrder> {
        let (order, other) = match self.proved {
            [true, false] => (Dmy, Mdy),
            [false, true] => (Mdy, Dmy),
            _ => return None,
        };
        let [gap, other_gap] = [order, other].map(|order| file.dates.in_order(Some(order)).gap(self.stretch));
        let (gap, other_gap) = gap.zip(other_gap)?;
        (gap <= NEAR_DAYS && (gap <= other_gap || self.stretch.length() > 28)).then_some(order)
    }
}

impl OrderEvidence {
    /// Refuses a workbook whose date cells Excel made from typed dates, taking the day for the month.
    pub fn check_cells(&self, order: Option<DateOrder>, company: impl FnOnce() -> Settled) -> Result<()> {
        let dates = &self.dates;
        let Some((first, _)) = dates.cells.0.filter(|_| !dates.has_late_cell) else { return Ok(()) };
        // Days that follow each other become the same day of month after month.
        let monthly = dates.cells.length() >= 28 && dates.swapped.length() < 12;
        if monthly || dates.belong_swapped(dates.in_order(order)) || dates.belong_swapped(company().stretch) {
            let message = format!(
                "Excel seems to have swapped the day and month of the date cells, such as {}. Type them like \
                 14-Mar-2026, or use the logger's own file. If they are right, give --date-order ymd",
                first.strftime("%-d %B %Y")
            );
            return Err(Fault::new(Problem::BadFile, message).at(dates.line));
        }
        Ok(())
    }
}
