//! The store against real SQLite files.

mod fixture;
mod import;
mod live;
mod long_import;
mod migration;
mod one_way;
mod opening;
mod reading;
mod results;
mod retraction;
mod slips;
mod support;
mod tampering;
