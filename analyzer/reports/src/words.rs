//! Numbers, lengths of time and names as a report words them.

use lineclear_engine::rule;
use lineclear_model::{HOUR, MINUTE, Millis, SECOND, Text};

/// `0.4 s`, `12 s`, `8 min 12 s`, `3 h 05 min`
pub(crate) fn length(millis: Millis) -> String {
    let seconds = (millis + SECOND / 2) / SECOND;
    match seconds * SECOND {
        ..10_000 => format!("{:.1} s", millis as f64 / 1000.0),
        10_000..MINUTE => format!("{seconds} s"),
        MINUTE..HOUR => format!("{} min {:02} s", seconds / 60, seconds % 60),
        _ => format!("{} h {:02} min", seconds / 3600, seconds / 60 % 60),
    }
}

pub(crate) fn capitalised(text: &str) -> String {
    let mut characters = text.chars();
    characters.next().into_iter().flat_map(char::to_uppercase).chain(characters).collect()
}

/// A stored finding may name a rule that this version no longer has.
pub(crate) fn rule_title(id: Text) -> &'static str {
    rule(id.as_str()).map_or(id.as_str(), |rule| rule.title)
}

/// The family of a rule, which reports call its category.
pub(crate) fn category(id: Text) -> &'static str {
    rule(id.as_str()).map_or("Other", |rule| rule.family.title())
}

/// `1,234,567`
pub(crate) fn thousands(number: i64) -> String {
    let mut digits = number.unsigned_abs().to_string();
    for at in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(at, ',');
    }
    if number < 0 { format!("-{digits}") } else { digits }
}

/// `1 train`, `2 trains`
pub(crate) fn count(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", thousands(number.cast_signed()), if number == 1 { "" } else { "s" })
}

/// The items with commas between them.
pub(crate) fn list<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_and_lengths_read_well_at_their_edges() {
        assert_eq!([0, 999, 1_000, -1_234_567].map(thousands), ["0", "999", "1,000", "-1,234,567"]);
        assert_eq!([400, 59_400, 59_600, 3_599_700].map(length), ["0.4 s", "59 s", "1 min 00 s", "1 h 00 min"]);
    }
}
