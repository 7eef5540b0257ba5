//! A row of a Train Signal Register, and the text in which it travels as a `REGISTER` event.

use std::fmt;

use crate::{MINUTE, Reading, Time, Zone};

/// Whether the register's station sent the train or received it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Working {
    Sent,
    Received,
}

/// One train, or a handover, as a station master wrote it.
///
/// Times are whole minutes on the station's own clock, rounded up, so each stands for the minute that ends at it.
/// The event that carries a row is timed at the first of them, or at the handover.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RegisterRow {
    /// Empty on a row that only takes counter readings.
    pub train: String,
    pub description: String,
    pub working: Option<Working>,
    pub asked: Option<Time>,
    pub given: Option<Time>,
    pub entered: Option<Time>,
    pub out: Option<Time>,
    /// The PN that backed Line Clear: given, at the receiver, and received, at the sender.
    pub pn: String,
    /// The written authority to proceed, if one was issued.
    pub paper: String,
    pub cancel_counter: Option<Reading>,
    pub reset_counter: Option<Reading>,
    pub remarks: String,
}

impl RegisterRow {
    /// Whether a written authority was issued, or `None` where the words under that heading do not tell.
    pub fn paper_issued(&self) -> Option<bool> {
        if self.paper.is_empty() {
            return Some(false);
        }
        let cell = self.paper.to_lowercase();
        let words: Vec<_> = cell.split(|letter: char| !letter.is_alphanumeric()).filter(|it| !it.is_empty()).collect();
        let has = |among: &[&str]| words.iter().any(|word| among.contains(word));
        let is_signal = |word: &&str| word.strip_prefix('s').is_some_and(|rest| rest.parse::<u16>().is_ok());
        let by_signal = has(&["lss", "signal", "signals", "starter", "token", "tablet", "normal", "instrument", "s"])
            || words.iter().any(is_signal);
        let form = cell.contains("t/") || has(&["plct", "plc", "paper", "ticket", "memo", "written", "t", "tc", "td"]);
        let numbered = cell.contains(|letter: char| letter.is_numeric());
        match () {
            _ if says_nothing(&cell) => Some(false),
            _ if has(&["not", "nil", "none", "without"]) || cell.contains("n't") => None,
            _ if form => Some(true),
            _ if by_signal => (!has(&["failed", "failure", "defective", "danger", "issued"])).then_some(false),
            _ if numbered || has(&["yes", "y", "issued", "given", "true"]) => Some(true),
            _ => matches!(cell.as_str(), "\u{2713}" | "\u{2714}" | "हाँ" | "हां").then_some(true),
        }
    }

    /// Whether a PN is entered, and not words or a spreadsheet's error that stand for none.
    pub fn has_pn(&self) -> bool {
        !says_nothing(&self.pn.to_lowercase())
    }

    /// The row as an event's value, with its times in minutes after `at`, the event's own time:
    /// `train=12841; working=sent; asked=+0; given=+1; pn=47`.
    pub fn to_value(&self, at: Time) -> String {
        let minutes = |time: Option<Time>| time.map(|time| format!("{:+}", (time - at).div_euclid(MINUTE)));
        let reading = |reading: Option<Reading>| reading.map(|reading| reading.to_string());
        let text = |text: &str| (!text.is_empty()).then(|| text.replace('%', "%25").replace(';', "%3B"));
        let fields = [
            ("train", text(&self.train)),
            ("description", text(&self.description)),
            ("working", self.working.map(|working| working.to_string())),
            ("asked", minutes(self.asked)),
            ("given", minutes(self.given)),
            ("entered", minutes(self.entered)),
            ("out", minutes(self.out)),
            ("pn", text(&self.pn)),
            ("paper", text(&self.paper)),
            ("cancel_counter", reading(self.cancel_counter)),
            ("reset_counter", reading(self.reset_counter)),
            ("remarks", text(&self.remarks)),
        ];
        let written: Vec<_> = fields.into_iter().filter_map(|(key, value)| Some(format!("{key}={}", value?))).collect();
        written.join("; ")
    }

    /// The value of a `REGISTER` event at `at` as it was written in the book, with times of day.
    pub fn in_words(value: &str, at: Time, zone: &Zone) -> Option<String> {
        let row = Self::from_value(value, at)?;
        let clock = |time: Option<Time>| time.map(|time| zone.format(time, "%H:%M"));
        let fields = [
            ("train", Some(row.train)),
            ("described as", Some(row.description)),
            ("worked as", row.working.map(|working| working.to_string())),
            ("asked", clock(row.asked)),
            ("given", clock(row.given)),
            ("entered", clock(row.entered)),
            ("out", clock(row.out)),
            ("PN", Some(row.pn)),
            ("paper", Some(row.paper)),
            ("cancel counter", row.cancel_counter.map(|reading| reading.to_string())),
            ("reset counter", row.reset_counter.map(|reading| reading.to_string())),
            ("remarks:", Some(row.remarks)),
        ];
        let filled = |(name, value): (&str, Option<String>)| {
            Some(format!("{name} {}", value.filter(|value| !value.is_empty())?))
        };
        Some(fields.into_iter().filter_map(filled).collect::<Vec<_>>().join(", "))
    }

    /// Reads what [`Self::to_value`] wrote. Keys that a later release adds are passed over.
    pub fn from_value(value: &str, at: Time) -> Option<Self> {
        let mut row = Self::default();
        for field in value.split(';') {
            let (key, value) = field.trim().split_once('=')?;
            let time = || value.parse::<i32>().ok().map(|minutes| at + i64::from(minutes) * MINUTE);
            let text = || value.replace("%3B", ";").replace("%25", "%");
            match key {
                "train" => row.train = text(),
                "description" => row.description = text(),
                "working" => {
                    row.working = Some([Working::Sent, Working::Received].into_iter().find(|w| w.name() == value)?);
                }
                "asked" => row.asked = Some(time()?),
                "given" => row.given = Some(time()?),
                "entered" => row.entered = Some(time()?),
                "out" => row.out = Some(time()?),
                "pn" => row.pn = text(),
                "paper" => row.paper = text(),
                "cancel_counter" => row.cancel_counter = Some(Reading::parse(value)?),
                "reset_counter" => row.reset_counter = Some(Reading::parse(value)?),
                "remarks" => row.remarks = text(),
                _ => {}
            }
        }
        Some(row)
    }
}

impl Working {
    pub fn name(self) -> &'static str {
        match self {
            Self::Sent => "sent",
            Self::Received => "received",
        }
    }
}

impl fmt::Display for Working {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Whether a cell in lower case is empty, zero, a spreadsheet's error such as `#N/A`, or a denial such as "not issued".
fn says_nothing(cell: &str) -> bool {
    let is_error = cell.starts_with('#') && (cell.ends_with(['!', '?']) || cell.starts_with("#n/a"));
    let is_zero = !cell.contains(|letter: char| letter.is_alphanumeric() && letter != '0');
    let is_tick = cell.contains(['\u{2713}', '\u{2714}']);
    let bare: String = cell.chars().filter(|letter| letter.is_alphanumeric()).collect();
    let mut words = cell.split(|letter: char| !letter.is_alphanumeric());
    let denies = words.any(|word| ["no", "not", "nil", "none", "without"].contains(&word)) || cell.contains("नहीं");
    // "No. 45" is a number, and "LSS not working" denies no paper.
    let says_more = cell.contains(char::is_numeric) || ["work", "lss", "signal"].iter().any(|it| cell.contains(it));
    is_error
        || (is_zero && !is_tick)
        || (denies && !says_more)
        || ["n", "na", "nr", "x", "xx", "xxx", "false", "null", "nan", "blank"].contains(&bare.as_str())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_survives_its_trip_as_text() {
        let at = Time(600 * MINUTE);
        let row = RegisterRow {
            train: "12841".into(),
            working: Some(Working::Received),
            asked: Some(at),
            out: Some(at + 14 * MINUTE),
            cancel_counter: Reading::parse("412.5"),
            remarks: "held; 100%3B = गाड़ी".into(),
            ..RegisterRow::default()
        };
        assert_eq!(RegisterRow::from_value(&row.to_value(at), at), Some(row));
    }

    #[test]
    fn other_text_is_not_a_row() {
        assert_eq!(RegisterRow::from_value("train=1; asked=soon", Time(0)), None);
        assert_eq!(RegisterRow::from_value("12841", Time(0)), None);
    }
}
