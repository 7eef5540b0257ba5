//! Which part of the record a question is about.

use lineclear_model::Time;

/// From `from` up to, but not including, `to`, in one section or in all.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Scope {
    pub from: Time,
    pub to: Time,
    pub section: Option<String>,
}

impl Default for Scope {
    fn default() -> Self {
        Self::ALL
    }
}

impl Scope {
    pub const ALL: Self = Self::between(Time::MIN, Time::MAX);

    pub const fn between(from: Time, to: Time) -> Self {
        Self { from, to, section: None }
    }

    /// The same times in one section, or in all for `None`.
    pub fn in_section<'a>(self, section: impl Into<Option<&'a str>>) -> Self {
        Self { section: section.into().map(String::from), ..self }
    }

    pub fn contains(&self, time: Time) -> bool {
        self.from <= time && time < self.to
    }

    /// Whether any moment from `first` to `last`, both included, lies in the scope.
    pub fn overlaps(&self, first: Time, last: Time) -> bool {
        first < self.to && last >= self.from
    }
}
