//! The kept results of the audit, which can always be rebuilt from the events.

mod audit;
mod findings;
mod keep;
mod lists;
mod query;

pub use audit::{Audited, Recompute};
pub(crate) use audit::{audit_section, on_all_cores};
pub use findings::{FindingBrief, FindingFilter, KeptFinding};
pub(crate) use keep::Basis;
pub use keep::LiveResults;
pub use query::MovementCount;
