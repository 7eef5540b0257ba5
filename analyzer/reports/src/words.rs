//! Names and lists as a report words them.

use lineclear_engine::rule;
use lineclear_model::words::capitalised;
use lineclear_model::{Signal, Text};

/// A signal's name, which says so if it is worked out from other relays.
pub(crate) fn indication(signal: Signal, derived: bool) -> String {
    capitalised(signal.words()) + if derived { " (derived)" } else { "" }
}

/// The family of a rule, which reports call its category.
pub(crate) fn category(id: Text) -> &'static str {
    rule(id.as_str()).map_or("Other", |rule| rule.family.title())
}

/// The items with commas between them.
pub(crate) fn list<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}
