//! What rules ask about the traffic. Each answer is yes, no or unknown, with near ties, doubtful times and gaps already
//! allowed for, so that a rule reads as the manual does. Questions about one signal alone are in `record::questions`.

mod axle_counter;
mod bell;
mod cabins;
mod closing;
mod counters;
mod line_clear;
mod registers;
mod signals;
mod spoken;
mod whereabouts;

pub use counters::{Allowance, Tally};
pub use registers::Hold;
