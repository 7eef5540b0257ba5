//! Names and lists as a report words them.

use lineclear_engine::rule;
use lineclear_model::Text;

/// A stored finding may name a rule that this version no longer has.
pub(crate) fn rule_title(id: Text) -> &'static str {
    rule(id.as_str()).map_or(id.as_str(), |rule| rule.title)
}

/// The family of a rule, which reports call its category.
pub(crate) fn category(id: Text) -> &'static str {
    rule(id.as_str()).map_or("Other", |rule| rule.family.title())
}

/// The items with commas between them.
pub(crate) fn list<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}
