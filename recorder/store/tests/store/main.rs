//! The store against real SQLite files.

mod fixture;
mod import;
mod live;
mod opening;
mod reading;
mod results;
mod support;
mod tampering;
