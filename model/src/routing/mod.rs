//! Takes each raw row to the sections that it speaks of.

mod infer;
mod merge;
mod notes;
mod recording;
mod router;
mod row;

pub use recording::{Recording, Records};
pub use router::{Routed, Router};
pub use row::{RowError, RowErrorKind};
