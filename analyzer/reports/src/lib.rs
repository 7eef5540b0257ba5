//! Daily, monthly and incident reports as PDF, Excel and HTML.
#![allow(dead_code, unused_imports)]

pub mod chart;
mod error;
mod parquet;
mod stub;
mod summary;
mod typeset;
mod words;

pub use chart::{Drawing, TimingDiagram};
pub use error::Error;
pub use parquet::export_parquet;
pub use stub::*;
pub use summary::{DaySummary, Judged, SectionSummary, Summary, Tally};
