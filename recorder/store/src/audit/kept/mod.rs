//! The kept results of the audit, which can always be rebuilt from the events.

mod findings;
mod keep;
pub(super) mod lists;
mod query;
mod skew;
mod stages;
pub(super) mod succession;

pub use findings::{FindingBrief, FindingFilter, KeptFinding};
pub use keep::LiveResults;
pub use query::MovementCount;
pub use skew::Skew;
