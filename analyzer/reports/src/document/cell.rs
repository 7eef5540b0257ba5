//! One value in a table.

use jiff::civil::{Date, DateTime};
use lineclear_model::words::{capitalised, duration, grouped};
use lineclear_model::{Millis, Severity, Text, Time, Zone};

/// A value that keeps its type, so that a workbook gets real numbers and dates.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cell {
    /// Unknown, or not applicable.
    Empty,
    Text(String),
    Count(i64),
    /// A number that names something, written without separators.
    Serial(u64),
    Rate(f64),
    /// A rise or fall, and its decimal places.
    Change(f64, usize),
    Share(f64),
    Length(Millis),
    Day(Date),
    /// To the second.
    Moment(DateTime),
    /// To the millisecond.
    Instant(DateTime),
    Severity(Severity),
}

impl Cell {
    pub fn moment(zone: &Zone, time: impl Into<Option<Time>>) -> Self {
        time.into().map_or(Self::Empty, |time| Self::Moment(zone.civil(time)))
    }

    pub fn instant(zone: &Zone, time: Time) -> Self {
        Self::Instant(zone.civil(time))
    }

    pub fn rate(rate: Option<f64>) -> Self {
        rate.map_or(Self::Empty, Self::Rate)
    }

    pub fn share(share: Option<f64>) -> Self {
        share.map_or(Self::Empty, Self::Share)
    }

    pub fn length(millis: Option<Millis>) -> Self {
        millis.map_or(Self::Empty, Self::Length)
    }

    /// Where there is no record, a count of nothing would read as all being well.
    pub fn if_known<const N: usize>(known: bool, cells: [Self; N]) -> [Self; N] {
        cells.map(|cell| if known || cell != Self::Count(0) { cell } else { Self::Empty })
    }

    pub fn is_numeric(&self) -> bool {
        matches!(
            self,
            Self::Count(_) | Self::Serial(_) | Self::Rate(_) | Self::Change(..) | Self::Share(_) | Self::Length(_)
        )
    }

    pub fn words(&self) -> String {
        match self {
            Self::Empty => "–".into(),
            Self::Text(text) => text.clone(),
            Self::Count(count) => grouped(*count),
            Self::Serial(number) => number.to_string(),
            Self::Rate(rate) => format!("{rate:.2}"),
            Self::Change(0.0, places) => format!("{:.places$}", 0.0),
            Self::Change(change, 0) => format!("{}{}", if *change > 0.0 { "+" } else { "" }, grouped(*change as i64)),
            Self::Change(change, places) => format!("{change:+.places$}"),
            Self::Share(share) => format!("{:.1}%", rounded_down(*share) * 100.0),
            Self::Length(millis) => duration(*millis),
            Self::Day(day) => day.strftime("%a %d %b %Y").to_string(),
            Self::Moment(moment) => moment.strftime("%d %b %Y %H:%M:%S").to_string(),
            Self::Instant(moment) => moment.strftime("%d %b %Y %H:%M:%S%.3f").to_string(),
            Self::Severity(severity) => capitalised(severity.name()),
        }
    }
}

/// To a tenth of a per cent, so that a record with a gap never reads as 100%.
pub(crate) fn rounded_down(share: f64) -> f64 {
    (share * 1000.0 + 1e-9).floor() / 1000.0
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<Text> for Cell {
    fn from(text: Text) -> Self {
        text.as_str().into()
    }
}

impl From<u64> for Cell {
    fn from(count: u64) -> Self {
        Self::Count(count.cast_signed())
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        (count as u64).into()
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}
