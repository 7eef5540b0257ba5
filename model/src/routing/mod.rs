//! Takes each raw row to the sections that it speaks of.

mod infer;
mod merge;
mod notes;
mod recording;
mod router;
mod row;
mod unwired;
mod yards;

pub use recording::{Recording, Records, Route};
pub use router::{Routed, Router};
pub use row::{RowError, RowErrorKind};
pub use unwired::UnwiredLoss;
pub use yards::YardRouter;
