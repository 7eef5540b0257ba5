//! The sealed SQLite store of recorded events and their findings.
//!
//! Raw events are kept as they were heard, and never changed. The layout gives them their meaning as they are read, so
//! the kept results can always be rebuilt. Everything starts from a [`Store`].

mod audit;
mod error;
mod record;
mod scope;
mod sql;
mod store;
mod whole_file;

pub use audit::{
    Audited, FindingBrief, FindingFilter, KeptFinding, LayoutEffect, LiveAudit, LiveFindings, LiveResults,
    MovementCount, Recompute, Review, Scene, Skew, Status,
};
pub use error::{Error, Result};
pub use record::acts::{Act, ActKind};
pub use record::catalog::Division;
pub use record::events::{EventFilter, EventReader, Extent, LoggedName, LoggedRows, StoredEvent};
pub use record::import::{Import, ImportOptions, Imported, ImportedFile};
pub use record::layouts::{KeptLayout, LayoutFile};
pub use record::live::{Alarm, Batch, Envelope, SetAside, TapHealth, Writer};
pub use record::retraction::{Retractable, Retracted, Retraction, TapStretch};
pub use record::seals::{Checkpoint, Head, SigningKey};
pub use record::tokens::Token;
pub use record::users::{Role, User};
pub use record::verify::{Trusted, Verdict};
pub use scope::Scope;
pub use store::Store;
pub use whole_file::WholeFile;
