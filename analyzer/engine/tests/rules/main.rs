//! The rules and their common ground, on short timelines.

mod catalogue;
mod chaos;
mod clocks;
mod judging;
mod movements;
mod timeline;
mod yard;
