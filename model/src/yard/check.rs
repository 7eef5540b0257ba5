//! A check that a station adds for itself.

use crate::wiring::Expression;
use crate::{Millis, Severity, Text};

/// A state of the relays that must not last.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Check {
    pub id: Text,
    pub title: String,
    /// The expression as it was written.
    pub when: String,
    pub lasting: Millis,
    pub severity: Severity,
    /// Whether it lies with the staff, and not the equipment.
    pub operating: bool,
    pub relays: Vec<Text>,
    /// Its line in the layout.
    pub line: usize,
    pub(crate) expression: Expression,
}

impl Check {
    /// `up` says how each of `relays` stands.
    pub fn holds(&self, up: &[Option<bool>]) -> Option<bool> {
        self.expression.holds(up.get(..self.relays.len())?)
    }
}
