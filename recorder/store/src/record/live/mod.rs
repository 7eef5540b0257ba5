//! What a running recorder writes.

mod batch;
mod status;
mod writer;

pub use batch::{Batch, Envelope};
pub use status::{Alarm, SetAside, TapHealth};
pub use writer::Writer;
