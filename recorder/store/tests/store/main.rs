//! The store against real SQLite files.

mod dated_layouts;
mod fixture;
mod import;
mod live;
mod live_audit;
mod long_import;
mod migration;
mod one_way;
mod opening;
mod reading;
mod results;
mod retraction;
mod slips;
mod stretches;
mod succession;
mod support;
mod tampering;
