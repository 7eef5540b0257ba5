//! All that was recorded of one section.

use crate::{Event, RelayChange, Section};

/// A section's rows from both ends, on their own clocks. Rows of one station with equal times are in the order heard.
#[derive(Clone, Debug)]
pub struct SectionRecord {
    pub section: Section,
    pub events: Vec<Event>,
    /// Rows of wired relays, which wiring has yet to turn into events.
    pub relays: Vec<RelayChange>,
}
