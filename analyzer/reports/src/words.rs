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
