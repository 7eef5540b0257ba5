//! The auditor, which alone runs the engine over the record, and the results that it keeps.

mod auditor;
mod changes;
mod check;
mod kept;
mod reviews;

pub use auditor::{Audited, Recompute};
pub use kept::{FindingBrief, FindingFilter, KeptFinding, LiveResults, MovementCount};
pub use reviews::{Review, Status};
