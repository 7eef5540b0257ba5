//! Decides from a whole file whether its dates put the day or the month first.

use lineclear_model::quoted;

use super::Day;
use super::settled::Dates;
use crate::DateOrder::{self, Dmy, Mdy, Ymd};
use crate::error::{Fault, Problem, Result};

#[derive(Debug, Default)]
pub struct OrderEvidence {
    /// The first date that can only be day first, and the first that can only be month first.
    only: [Option<(u64, String)>; 2],
    /// The first date that is another day in each order.
    either: Option<(u64, String)>,
    /// The first date with a year of two digits, and whether its first and its last number ever differ later.
    short: Option<([i16; 3], u64, String)>,
    varies: [bool; 2],
    numbers: bool,
    pub(super) dates: Dates,
}

impl OrderEvidence {
    pub fn add(&mut self, day: Day, line: u64, text: &str) {
        self.dates.add(day, line, text);
        let Day::Numbers(numbers) = day else { return };
        self.numbers = true;
        if numbers[2] < 100 {
            let (first, ..) = self.short.get_or_insert_with(|| (numbers, line, quoted(text)));
            self.varies = [self.varies[0] || first[0] != numbers[0], self.varies[1] || first[2] != numbers[2]];
        }
        let example = match (day.in_order(Dmy), day.in_order(Mdy)) {
            (Some(_), None) => &mut self.only[0],
            (None, Some(_)) => &mut self.only[1],
            (one, other) if one != other => &mut self.either,
            _ => return,
        };
        example.get_or_insert_with(|| (line, quoted(text)));
    }

    /// Whether any date was three bare numbers.
    pub fn matters(&self) -> bool {
        self.numbers
    }

    /// The order that one date proves, if none proves the other.
    pub(super) fn proved(&self) -> Option<DateOrder> {
        match self.only {
            [Some(_), None] => Some(Dmy),
            [None, Some(_)] => Some(Mdy),
            _ => None,
        }
    }

    /// Whether every date fits both orders.
    pub fn is_open(&self) -> bool {
        self.only == [None, None] && self.either.is_some() && !(self.short.is_some() && self.varies == [false, true])
    }

    /// `None` where no date was three bare numbers.
    pub fn decide(&self, asked: Option<DateOrder>) -> Result<Option<DateOrder>> {
        let refuse = |line: u64, message: String| Err(Fault::new(Problem::AmbiguousDateOrder, message).at(line));
        if asked.is_some() || !self.numbers {
            return Ok(asked);
        }
        if let Some((first, line, text)) = &self.short
            && self.varies == [false, true]
            && Day::Numbers(*first).in_order(Ymd).is_some()
        {
            return refuse(
                *line,
                format!("{text} may have its year first or last. Say which: --date-order ymd, dmy or mdy"),
            );
        }
        match (&self.only, &self.either) {
            ([Some((day_line, day)), Some((month_line, month))], _) => refuse(
                *day_line.max(month_line),
                format!(
                    "{day} on line {day_line} has the day first, but {month} on line {month_line} the month. Mend the \
                     wrong one, or say which is right: --date-order dmy or --date-order mdy"
                ),
            ),
            ([None, Some(_)], _) => Ok(Some(Mdy)),
            ([None, None], Some((line, text))) => refuse(
                *line,
                format!(
                    "{text} may have the day or the month first, and no date in the file settles it. Say which: \
                     --date-order dmy or --date-order mdy"
                ),
            ),
            _ => Ok(Some(Dmy)),
        }
    }

    /// Says how years of two digits were taken, since no file can prove that the year comes last.
    pub fn note(&self, order: Option<DateOrder>) -> Option<String> {
        let (numbers, _, text) = self.short.as_ref()?;
        let date = Day::Numbers(*numbers).in_order(order?)?;
        Some(format!("years have two digits: {text} was read as {}", date.strftime("%-d %B %Y")))
    }
}
