//! The rule catalogue.

use lineclear_model::{Section, Severity};

use crate::Cause;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Family { LineClear, Departure, Arrival, Cancellation, AxleCounter, Panel, Shunting, IntermediateBlock, Sidings }

impl Family {
    pub fn title(self) -> &'static str { "" }

    /// The manual's procedure in brief, a step an item, to set beside what was recorded.
    pub fn steps(self) -> &'static [&'static str] { &[] }
}

#[derive(Debug)]
pub struct Threshold {
    /// Its key in the layout, which ends in its unit.
    pub name: &'static str,
    pub default: f64,
    pub meaning: &'static str,
}

/// A rule, declared once for the audit, `lineclear rules`, the docs and the pages.
pub struct Rule {
    pub id: &'static str,
    /// A few words for a heading.
    pub title: &'static str,
    pub family: Family,
    pub severity: Severity,
    pub cause: Cause,
    /// The paragraph that it comes from.
    pub source: &'static str,
    /// When it fires, and why that matters.
    pub explanation: &'static str,
    /// Lawful working that looks like it.
    pub lawful: &'static str,
    pub thresholds: &'static [Threshold],
}

pub static RULES: &[&Rule] = &[];

pub fn rule(id: &str) -> Option<&'static Rule> {
    RULES.iter().copied().find(|rule| rule.id == id)
}

/// A layout sets a rule or a threshold that does not exist, or gives it an impossible value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SettingError {
    /// The line in the layout.
    pub line: usize,
    /// The cause and the remedy.
    pub message: String,
}

impl std::fmt::Display for SettingError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "line {}: {}", self.line, self.message)
    }
}

impl std::error::Error for SettingError {}

/// Checks a section's rule settings, and says in a sentence each what they change.
pub fn check_settings(_section: &Section) -> Result<Vec<String>, SettingError> {
    Ok(Vec::new())
}
