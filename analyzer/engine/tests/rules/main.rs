//! The rules and their common ground, on short timelines.

mod catalogue;
mod chaos;
mod clocks;
mod collisions;
mod judging;
mod movements;
mod plain;
mod principles;
mod relays;
mod timeline;
mod untidy;
mod yard;
