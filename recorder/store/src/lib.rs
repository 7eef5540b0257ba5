//! The sealed SQLite store of recorded events and their findings.
//!
//! Raw events are kept as they were heard, and never changed. The layout gives them their meaning as they are read, so
//! the kept results can always be rebuilt. Everything starts from a [`Store`].

mod bits;
mod catalog;
mod error;
mod events;
mod import;
mod layouts;
mod live;
mod results;
mod reviews;
mod scope;
mod seals;
mod sql;
mod store;
mod users;
mod verify;

pub use catalog::Division;
pub use error::{Error, Result};
pub use events::{EventFilter, EventReader, Extent, StoredEvent};
pub use import::{Import, Imported, ImportedFile};
pub use layouts::{KeptLayout, LayoutFile};
pub use live::{Alarm, Batch, Envelope, SetAside, TapHealth, Writer};
pub use results::{Audited, FindingBrief, FindingFilter, KeptFinding, LiveResults, MovementCount, Recompute};
pub use reviews::{Review, Status};
pub use scope::Scope;
pub use seals::{Checkpoint, Head, SigningKey};
pub use store::Store;
pub use users::{Role, User};
pub use verify::{Trusted, Verdict};
