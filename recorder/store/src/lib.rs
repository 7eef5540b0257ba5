//! The sealed SQLite store of recorded events and their findings.

mod api;
mod error;
mod scope;

pub use api::*;
pub use error::{Error, Result};
pub use scope::Scope;
