//! A first look through a table for what no one row can say: the order of its dates and rows, and what Excel cut.

use lineclear_model::{HOUR, MINUTE, Millis, Precision, SECOND};
use rustc_hash::FxHashMap;

use super::calendar::Calendar;
use super::stamps::{Style, written};
use super::{Columns, Sheet};
use crate::DateOrder;
use crate::dates::{Clock, DAY, Day, OrderEvidence, Written};
use crate::error::{Fault, Problem, Result};
use crate::table::{date_title, labelled};

/// So many changes of time, with no date that needs an order, show how a file is written.
const ENOUGH: u64 = 300;
const MOST_STATIONS: usize = 10_000;

#[derive(Debug, Default)]
pub struct Survey {
    latest: FxHashMap<String, (Day, Millis)>,
    /// By `DateOrder`: how often a station's time, and its date, went back and went forward.
    steps: [[u64; 2]; 3],
    day_steps: [[u64; 2]; 3],
    /// These count times, not rows, since a starting state is many rows of one time.
    times: u64,
    with_fraction: u64,
    has_millis: bool,
    has_seconds: bool,
    /// Whether a time has an offset or the `T` of RFC 3339, neither of which Excel writes.
    by_program: bool,
    counts_millis: bool,
    has_numbers: bool,
    /// The first certain date that would be another with day and month swapped, and whether any could not be.
    swappable: Option<u64>,
    unswappable: bool,
    /// The first line at which the clock fell from 12 to 1 within a day, and whether any time shows a 24-hour clock.
    fell_at_one: Option<u64>,
    full_clock: bool,
    /// How many rows leave their station out, and how many name it.
    stations: [u64; 2],
    carries_date: bool,
}

impl Survey {
    pub fn of(sheet: &Sheet, evidence: &mut OrderEvidence) -> Result<Self> {
        let mut survey = Self::default();
        let mut columns = sheet.columns.clone();
        let (mut calendar, mut station, mut title) = (Calendar::default(), String::new(), None);
        for block in sheet.table.blocks()? {
            for row in block?.rows() {
                let column = if columns.spell.is_some() && row.cell(columns.time).is_empty() {
                    columns.value
                } else {
                    columns.time
                };
                let stamp = (row.line > sheet.headings_line).then(|| written(row, &columns, column, &mut calendar));
                let Some(Ok((day, text, clock))) = stamp else {
                    if let Some(again) = Columns::headed_by(row, sheet.dialect)? {
                        columns = columns.followed_by(again);
                        continue;
                    }
                    if let Some(name) = labelled(row, "station").filter(|&name| name != station) {
                        name.clone_into(&mut station);
                        calendar.restart();
                    }
                    title = date_title(row)
                        .map(|(day, text)| (day, row.line, text.to_owned()))
                        .inspect(|it| calendar.title(it.0))
                        .or(title);
                    continue;
                };
                if !row.cell(columns.value).is_empty() || columns.spell.is_some() {
                    // A title's date counts only if a row takes it: it may be the day of printing.
                    match title.take().filter(|title| title.0 == day) {
                        Some((day, line, text)) => evidence.add(day, line, &text),
                        None => evidence.add(day, row.line, text),
                    }
                    if let Some(Written { day: Some(day), .. }) =
                        columns.spell.and_then(|_| Written::parse(row.cell(columns.value)))
                    {
                        evidence.add(day, row.line, row.cell(columns.value));
                    }
                    survey.by_program |= matches!(text.as_bytes().get(10..12), Some([b'T', b'0'..=b'2']));
                    survey.carries_date = calendar.has_carried;
                    let own = row.cell(columns.station);
                    let is_named = !crate::register::is_ditto(own);
                    survey.stations[usize::from(is_named)] += 1;
                    if is_named {
                        own.clone_into(&mut station);
                    }
                    survey.add(&station, day, clock, row.line);
                }
                if survey.times > ENOUGH && !evidence.matters() && survey.is_settled() {
                    return Ok(survey);
                }
            }
        }
        Ok(survey)
    }

    fn is_settled(&self) -> bool {
        let steps: u64 = self.steps[0].iter().sum();
        steps > ENOUGH && (self.by_program || (self.has_millis && self.full_clock && self.unswappable))
    }

    fn add(&mut self, station: &str, day: Day, clock: Clock, line: u64) {
        let full = self.latest.len() >= MOST_STATIONS;
        let earlier = match self.latest.get_mut(station) {
            Some(latest) => Some(std::mem::replace(latest, (day, clock.millis))),
            None if full => None,
            None => self.latest.insert(station.to_owned(), (day, clock.millis)),
        };
        if earlier == Some((day, clock.millis)) {
            return;
        }
        self.times += 1;
        self.with_fraction += u64::from(clock.precision == Precision::Millisecond);
        self.has_millis |= clock.millis % SECOND != 0;
        self.has_seconds |= clock.millis % MINUTE != 0;
        self.by_program |= clock.offset.is_some();
        self.counts_millis |= clock.colon_digits == Some(3);
        self.full_clock |= clock.twelve_hour || self.by_program || !(HOUR..13 * HOUR).contains(&clock.millis);
        match day {
            Day::Numbers(_) => self.has_numbers = true,
            Day::Certain(date) if date.day() > 12 => self.unswappable = true,
            Day::Certain(date) if date.day() != date.month() => _ = self.swappable.get_or_insert(line),
            Day::Certain(_) => {}
        }
        let Some((earlier_day, earlier_millis)) = earlier else { return };
        if earlier_day == day && earlier_millis >= 12 * HOUR && clock.millis < 3 * HOUR {
            self.fell_at_one.get_or_insert(line);
        }
        for order in DateOrder::ALL {
            let (Some(from), Some(to)) = (earlier_day.in_order(order), day.in_order(order)) else { continue };
            let step = to.duration_since(from).as_millis() as Millis + clock.millis - earlier_millis;
            self.steps[order as usize][usize::from(step > 0)] += 1;
            self.day_steps[order as usize][usize::from(step > 0)] += u64::from(from != to && step.abs() > DAY / 2);
        }
    }

    /// Whether any row names its station, in which case one that does not cannot be assumed to be another's.
    pub fn names_stations(&self) -> bool {
        self.stations[1] > 0
    }

    fn newest_first(&self, order: Option<DateOrder>) -> bool {
        let [back, forward] = self.steps[order.map_or(0, |order| order as usize)];
        back > 2 * forward
    }

    pub fn style(&self, order: Option<DateOrder>) -> Result<Style> {
        let [back, forward] = self.day_steps[order.map_or(0, |order| order as usize)];
        let newest_first = self.newest_first(order);
        let out_of_order = if newest_first { forward > 0 } else { back > 0 };
        if let Some(line) = self.swappable.filter(|_| self.has_numbers && !self.unswappable && out_of_order) {
            let message = "Excel has turned only some of the dates into date cells, and seems to have swapped their day \
                           and month. Use the logger's own file, or import it into Excel with this column as text";
            return Err(Fault::new(Problem::BadFile, message).at(line));
        }
        if let Some(line) = self.fell_at_one.filter(|_| !self.full_clock && !newest_first) {
            let message =
                "the times are on a 12-hour clock but lack AM and PM. Export them with those, or as 24-hour times";
            return Err(Fault::new(Problem::BadFile, message).at(line));
        }
        let finest = match self.times {
            _ if self.by_program || self.has_millis => Precision::Millisecond,
            4.. if !self.has_seconds => Precision::Minute,
            3.. => Precision::Second,
            _ => Precision::Millisecond,
        };
        let carries_station = self.stations[1] > 0 && self.stations[0] >= self.stations[1];
        let omits_zero = self.has_millis && self.with_fraction * 4 >= self.times * 3;
        Ok(Style {
            order,
            newest_first,
            finest,
            omits_zero,
            counts_millis: self.counts_millis,
            carries_station,
            carries_date: self.carries_date,
        })
    }
}
