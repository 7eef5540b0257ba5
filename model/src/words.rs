//! How numbers, lengths of time and people's own text are written, in every message, page and report.

use std::borrow::Cow;

use crate::{Millis, SECOND};

/// `0.4 s`, `132 s`, `8 min 12 s`, `89 minutes`, `3 h 05 min`, `3 days`. It has no sign.
pub fn duration(length: Millis) -> String {
    let (seconds, tenths) = (length.unsigned_abs() / 1000, length.unsigned_abs() / 100 % 10);
    match seconds {
        ..10 if length % SECOND != 0 => format!("{seconds}.{tenths} s"),
        // The manual gives its timers in seconds, and the longest is a little over two minutes.
        ..180 => format!("{seconds} s"),
        180..1_200 if seconds % 60 != 0 => format!("{} min {:02} s", seconds / 60, seconds % 60),
        180..7_200 => format!("{} minutes", (seconds + 30) / 60),
        7_200..172_800 => format!("{} h {:02} min", seconds / 3_600, seconds / 60 % 60),
        _ => format!("{} days", grouped(seconds / 86_400)),
    }
}

/// `1,20,450`, grouped as in India.
pub fn grouped(number: impl Into<i128>) -> String {
    let number = number.into();
    let mut digits = number.unsigned_abs().to_string();
    for at in (1..digits.len().saturating_sub(2)).rev().step_by(2) {
        digits.insert(at, ',');
    }
    if number < 0 { format!("-{digits}") } else { digits }
}

/// `1 train`, `1,200 trains`
pub fn counted(number: u64, thing: &str) -> String {
    format!("{} {thing}{}", grouped(number), if number == 1 { "" } else { "s" })
}

pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// Spells out, as `\u{1b}`, each character that a terminal would obey, that XML forbids, or that reorders the text near it.
pub fn printable(text: &str) -> Cow<'_, str> {
    let is_unfit = |letter: char| {
        letter.is_control()
            || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    if !text.contains(is_unfit) {
        return text.into();
    }
    let spelt = |letter: char| if is_unfit(letter) { letter.escape_default().to_string() } else { letter.into() };
    text.chars().map(spelt).collect()
}

/// Whether a cell needs an apostrophe before it, to stay text in a spreadsheet. One that begins with an apostrophe gets
/// another, so that a reader can take the first off again.
pub fn needs_guard(cell: &str) -> bool {
    cell.starts_with(['\'', '\t', '\r']) || cell.trim_start().starts_with(['=', '+', '-', '@'])
}

/// Text for a CSV cell, which no spreadsheet will run as a formula.
pub fn guarded(cell: &str) -> Cow<'_, str> {
    if needs_guard(cell) { format!("'{cell}").into() } else { cell.into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_duration_is_given_as_finely_as_its_length_needs() {
        let lengths = [0, 499, -9_999, 119_999, 180_000, 492_000, 3_599_999, 11_100_000, 172_800_000];
        let written =
            ["0 s", "0.4 s", "9.9 s", "119 s", "3 minutes", "8 min 12 s", "60 minutes", "3 h 05 min", "2 days"];
        assert_eq!(lengths.map(duration), written);
    }

    #[test]
    fn digits_are_grouped_in_lakhs_and_crores() {
        let written = [0, 999, 1_000, -100_000, 20_000_000].map(grouped);
        assert_eq!(written, ["0", "999", "1,000", "-1,00,000", "2,00,00,000"]);
    }

    #[test]
    fn only_what_could_do_harm_is_spelt_out() {
        assert_eq!(printable("देर से\n\u{1b}[2J\u{202e}"), r"देर से\n\u{1b}[2J\u{202e}");
    }

    #[test]
    fn a_formula_is_guarded_even_behind_spaces() {
        let cells = ["=1+1", "  @x", "\tx", "'quoted'", "A-B", ""];
        assert_eq!(cells.map(guarded), ["'=1+1", "'  @x", "'\tx", "''quoted'", "A-B", ""]);
    }
}
