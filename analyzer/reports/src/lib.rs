//! Daily, monthly and incident reports as PDF, Excel and HTML, the totals and charts that they share with the
//! dashboard, and the Parquet export.
//!
//! Each report is put together once as a [`Report`], which knows nothing of formats, and then written by one of three writers.

pub mod chart;
mod daily;
mod document;
mod dossier;
mod error;
mod health;
mod monthly;
mod parquet;
mod parts;
mod summary;
mod typefaces;
mod typeset;
mod words;
mod write;

pub use chart::{Drawing, TimingDiagram};
pub use document::{Format, Report};
pub use dossier::Dossier;
pub use error::Error;
pub use health::{Health, PointHealth, TrackHealth};
pub use parquet::export_parquet;
pub use summary::{DaySummary, Judged, SectionSummary, Summary, Tally};
