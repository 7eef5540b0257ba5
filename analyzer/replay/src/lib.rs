//! What both block panels showed at any moment of a record, for the page and the terminal alike. No I/O.

mod block;
mod equipment;
mod footage;
mod register;
mod replay;
mod steps;
mod train;
mod words;

pub use block::Block;
pub use footage::Footage;
pub use replay::{Replay, Shown};
pub use steps::{Step, StepKind};
pub use train::{Run, place};
pub use words::{caption, label};
