//! The checks of the seeded mutation test, for the fuzzer to steer by coverage.

#[path = "../../recorder/read/tests/exercise/mod.rs"]
mod exercise;

pub use exercise::{file, layout, line};
