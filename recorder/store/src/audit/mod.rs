//! The auditor, which alone runs the engine over the record, and the results that it keeps.

mod auditor;
mod basis;
mod changes;
mod check;
mod effect;
mod job;
mod kept;
mod live;
mod results;
mod reviews;
mod scene;
mod subject;
mod yard_history;

pub use auditor::{Audited, Recompute};
pub use effect::LayoutEffect;
pub use kept::{FindingBrief, FindingFilter, KeptFinding, LiveResults, MovementCount, Skew};
pub use live::{LiveAudit, LiveFindings};
pub use reviews::{Review, Status};
pub use scene::Scene;
