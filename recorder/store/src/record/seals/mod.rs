//! The hash chain over every row that is not derived, and the checkpoints that sign it.

mod chain;
mod checkpoint;
mod ledger;

pub(crate) use chain::{Chain, MARK_BYTES, Table};
pub use checkpoint::{Checkpoint, Head, SigningKey};
pub(crate) use ledger::Ledger;
