//! Raw events: how they are named, stored, indexed and read back.

mod arrivals;
mod duplicates;
mod excerpt;
pub(crate) mod index;
mod interner;
mod names;
mod order;
mod query;
mod reader;
mod record;
mod row;
mod station;
mod unwired;

pub(crate) use arrivals::Mark;
pub(crate) use duplicates::{Reach, Twins, is_cut_copy};
pub(crate) use interner::{Interner, NewNames, SourceKind};
pub use names::StoredEvent;
pub(crate) use names::{Names, Stream};
pub(crate) use order::FileRuns;
pub use query::{EventFilter, Extent};
pub use reader::EventReader;
pub(crate) use record::{Rows, Window};
pub(crate) use row::{Detail, Row, store_rows, store_unseen_rows};
pub use station::{LoggedName, LoggedRows};
