//! Dates and times as offices write them, before the file as a whole has said what they mean.

use std::borrow::Cow;

use jiff::ToSpan;
use jiff::civil::{Date, date};
use lineclear_model::{HOUR, MINUTE, Millis, Precision, SECOND};

use crate::DateOrder;

pub const DAY: Millis = 24 * HOUR;

#[rustfmt::skip]
const MONTHS: [&str; 12] = [
    "january", "february", "march", "april", "may", "june", "july", "august", "september", "october", "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Day {
    Certain(Date),
    /// Three numbers as written, the last of them perhaps a year of two digits.
    Numbers([i16; 3]),
}

impl Day {
    pub fn in_order(self, order: DateOrder) -> Option<Date> {
        match (self, order) {
            (Self::Certain(date), _) => Some(date),
            (Self::Numbers([day, month, year]), DateOrder::Dmy)
            | (Self::Numbers([month, day, year]), DateOrder::Mdy)
            | (Self::Numbers([year, month, day]), DateOrder::Ymd) => calendar(year, month, day),
        }
    }
}

impl std::fmt::Display for Day {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Certain(date) => date.fmt(f),
            Self::Numbers([a, b, c]) => write!(f, "{a:02}/{b:02}/{c:02}"),
        }
    }
}

fn calendar(year: i16, month: i16, day: i16) -> Option<Date> {
    let century = match year {
        0..90 => 2000,
        90..100 => 1900,
        _ => 0,
    };
    Date::new(century + year, month.try_into().ok()?, day.try_into().ok()?).ok()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Clock {
    /// Since midnight.
    pub millis: Millis,
    pub precision: Precision,
    /// How many digits followed a third colon.
    pub colon_digits: Option<usize>,
    /// How far ahead of UTC, where that was written.
    pub offset: Option<Millis>,
    pub twelve_hour: bool,
}

impl Clock {
    pub fn new(millis: Millis, precision: Precision) -> Self {
        Self { millis, precision, colon_digits: None, offset: None, twelve_hour: false }
    }
}

/// What one cell holds: a date, a time of day, or both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Written {
    pub day: Option<Day>,
    pub clock: Option<Clock>,
}

impl Written {
    pub fn parse(text: &str) -> Option<Self> {
        if text.len() > 80 {
            return None;
        }
        let text = &*western(text);
        if let Some(number) = serial_number(text) {
            return Some(number);
        }
        let mut scanner = Scanner(text.as_bytes());
        let day = scanner.attempt(Scanner::day);
        scanner.skip(b" ,Tt_-");
        let clock = scanner.attempt(Scanner::clock);
        scanner.skip(b" ,");
        let day = day.or_else(|| scanner.attempt(Scanner::day));
        (scanner.0.is_empty() && (day.is_some() || clock.is_some())).then_some(Self { day, clock })
    }
}

/// A text with 0 to 9 in place of the digits of India's scripts.
pub fn western(text: &str) -> Cow<'_, str> {
    // From Devanagari to Malayalam, each script has its digits at the same place in a block of 128.
    let digit = |letter: char| {
        let place = (u32::from(letter) % 128).checked_sub(0x66).filter(|_| ('\u{900}'..'\u{d80}').contains(&letter));
        place.and_then(|place| char::from_digit(place, 10)).unwrap_or(letter)
    };
    if text.is_ascii() { text.into() } else { text.chars().map(digit).collect() }
}

/// Excel's days since 1899, which show when a cell loses its format, or milliseconds since 1970.
fn serial_number(text: &str) -> Option<Written> {
    let (whole, decimals) = text.split_once(['.', ',']).unwrap_or((text, ""));
    if !whole.bytes().chain(decimals.bytes()).all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let day = |epoch: Date, days: i64| epoch.checked_add(days.days()).ok().map(Day::Certain);
    let number: i64 = whole.parse().ok()?;
    if whole.len() == 13 && decimals.is_empty() {
        let clock = Clock { offset: Some(0), ..Clock::new(number % DAY, Precision::Millisecond) };
        return Some(Written { day: day(date(1970, 1, 1), number / DAY), clock: Some(clock) });
    }
    let day = match number {
        0 if decimals.len() > 2 => None,
        32_874..73_051 => day(date(1899, 12, 30), number),
        _ => return None,
    };
    let (precision, tick) = match decimals.len() {
        0 => return Some(Written { day, clock: None }),
        1..5 => (Precision::Minute, MINUTE),
        5..8 => (Precision::Second, SECOND),
        _ => (Precision::Millisecond, 1),
    };
    let ticks = format!("0.{decimals}").parse::<f64>().ok()? * (DAY / tick) as f64;
    Some(Written { day, clock: Some(Clock::new(ticks.round() as Millis * tick, precision)) })
}

#[derive(Clone, Copy)]
struct Scanner<'a>(&'a [u8]);

impl<'a> Scanner<'a> {
    /// Moves on only if `read` succeeds.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = *self;
        read(&mut ahead).inspect(|_| *self = ahead)
    }

    fn run(&mut self, belongs: impl Fn(&u8) -> bool) -> &'a [u8] {
        let run;
        (run, self.0) = self.0.split_at(self.0.iter().take_while(|&byte| belongs(byte)).count());
        run
    }

    fn skip(&mut self, any: &[u8]) {
        self.run(|byte| any.contains(byte));
    }

    fn one_of(&mut self, any: &[u8]) -> Option<u8> {
        let (&first, rest) = self.0.split_first().filter(|(first, _)| any.contains(first))?;
        self.0 = rest;
        Some(first)
    }

    /// A number and how many digits it has.
    fn number(&mut self) -> Option<(i64, usize)> {
        let digits = self.run(u8::is_ascii_digit);
        let value = || digits.iter().fold(0, |value, digit| value * 10 + i64::from(digit - b'0'));
        (1..=12).contains(&digits.len()).then(|| (value(), digits.len()))
    }

    fn small(&mut self, below: i64) -> Option<i64> {
        self.number().filter(|&(number, digits)| digits <= 2 && number < below).map(|(number, _)| number)
    }

    /// The place in `names` of the one that the next word spells, whole or by at least `least` letters.
    fn name(&mut self, names: &[&str], least: usize) -> Option<usize> {
        self.attempt(|ahead| {
            let word = ahead.run(u8::is_ascii_alphabetic);
            let starts = |name: &&str| name.as_bytes().get(..word.len()).is_some_and(|s| s.eq_ignore_ascii_case(word));
            names.iter().position(starts).filter(|&place| word.len() >= least.min(names[place].len()))
        })
    }

    /// A number with its count of digits, or a named month with a count of zero.
    fn date_part(&mut self) -> Option<(i16, usize)> {
        if let Some(month) = self.name(&MONTHS, 3) {
            return Some((month as i16 + 1, 0));
        }
        let (number, digits) = self.number().filter(|&(_, digits)| matches!(digits, 1 | 2 | 4))?;
        self.name(&["st", "nd", "rd", "th"], 2);
        Some((number as i16, digits))
    }

    fn day(&mut self) -> Option<Day> {
        if self.name(&WEEKDAYS, 3).is_some() {
            self.skip(b" ,.");
        }
        if let Some((packed, _)) = self.attempt(|ahead| ahead.number().filter(|&(_, digits)| digits == 8)) {
            return calendar((packed / 10_000) as i16, (packed / 100 % 100) as i16, (packed % 100) as i16)
                .map(Day::Certain);
        }
        let first = self.date_part()?;
        self.skip(b" /-.,");
        let second = self.date_part()?;
        self.skip(b" /-.,'");
        let third = self.date_part().filter(|_| self.0.first() != Some(&b':'))?;
        match [first, second, third] {
            [(a, 1 | 2), (b, 1 | 2), (c, 2 | 4)] => Some(Day::Numbers([a, b, c])),
            [(year, 4), (month, 0..=2), (day, 1 | 2)]
            | [(day, 1 | 2), (month, 0), (year, 2 | 4)]
            | [(month, 0), (day, 1 | 2), (year, 2 | 4)] => calendar(year, month, day).map(Day::Certain),
            _ => None,
        }
    }

    fn clock(&mut self) -> Option<Clock> {
        let mut hour = self.small(25)?;
        let separator = self.one_of(b":.")?;
        let (minute, _) = self.number().filter(|&(minute, digits)| digits == 2 && minute < 60)?;
        let mut clock = Clock::new(minute * MINUTE, Precision::Minute);
        if self.one_of(&[separator]).is_some() {
            clock.millis += self.small(60)? * SECOND;
            clock.precision = Precision::Second;
            if let Some((mark, (number, digits))) = self.attempt(|ahead| ahead.one_of(b":.,").zip(ahead.number())) {
                clock.precision = Precision::Millisecond;
                clock.colon_digits = (mark == b':').then_some(digits);
                let counted = mark == b':' && digits <= 3;
                clock.millis += if counted { number } else { number * 1000 / 10_i64.pow(digits as u32) };
            }
        }
        self.skip(b" ");
        if let Some(afternoon) = self.attempt(Self::half_of_day) {
            // 00:12 AM is a common slip that has one meaning; 13:12 AM has none.
            hour = if hour <= 12 { hour % 12 + 12 * i64::from(afternoon) } else { afternoon.then_some(hour)? };
            clock.twelve_hour = true;
        } else if self.name(&["hrs", "hours"], 1).is_some() {
            self.skip(b".");
        }
        clock.millis += hour * HOUR;
        self.skip(b" ");
        clock.offset = self.attempt(Self::offset);
        (clock.millis <= DAY).then_some(clock)
    }

    fn half_of_day(&mut self) -> Option<bool> {
        let afternoon = self.one_of(b"aApP")?.eq_ignore_ascii_case(&b'p');
        self.skip(b".");
        self.one_of(b"mM")?;
        self.skip(b".");
        Some(afternoon)
    }

    fn offset(&mut self) -> Option<Millis> {
        let named = self.name(&["ist", "z", "utc", "gmt"], 3).map(|place| if place == 0 { 330 * MINUTE } else { 0 });
        let Some(sign) = self.one_of(b"+-") else { return named };
        let (hours, minutes) = match self.number()? {
            (packed, 4) => (packed / 100, packed % 100),
            (hours, 1 | 2) if self.one_of(b":").is_some() => (hours, self.small(60)?),
            (hours, 1 | 2) => (hours, 0),
            _ => return None,
        };
        (hours < 24 && minutes < 60).then_some((hours * HOUR + minutes * MINUTE) * if sign == b'+' { 1 } else { -1 })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Option<(Date, Millis)> {
        let written = Written::parse(text)?;
        Some((written.day?.in_order(DateOrder::Dmy)?, written.clock?.millis))
    }

    #[test]
    fn spellings_of_one_moment() {
        for text in [
            "15/05/2025 13:02:08:070",
            "15-5-25 1:02:08.07 PM",
            "15.05.2025 13.02.08,070",
            "2025/05/15 13:02:08:70",
            "15-May-2025 01:02:08.070 p.m.",
            "Thursday, May 15th, 2025 13:02:08.0709 hrs",
            "15MAY25 13:02:08.070 IST",
            "13:02:08.070 15/05/2025",
            "20250515T13:02:08.070+05:30",
            "45792.543148958",
        ] {
            assert_eq!(read(text), Some((date(2025, 5, 15), 13 * HOUR + 2 * MINUTE + 8_070)), "{text}");
        }
    }

    #[test]
    fn twelve_is_the_start_of_each_half() {
        assert_eq!(read("1/1/2025 12:05 AM").unwrap().1, 5 * MINUTE);
        assert_eq!(read("1/1/2025 12:05 PM").unwrap().1, 12 * HOUR + 5 * MINUTE);
    }

    #[test]
    fn refuses_what_it_would_have_to_guess() {
        for text in
            ["12:18.6", "15/05 13:02", "31/02/2025 1:00", "1/1/2025 13:00 AM", "1/1/2025 1:00 EST", "1/1/2025 24:01"]
        {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
