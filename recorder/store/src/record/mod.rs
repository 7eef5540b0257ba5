//! The sealed record: what was heard and said. It knows nothing of rules or findings, and never uses `crate::audit`.

pub(crate) mod acts;
mod backup;
mod bits;
pub(crate) mod catalog;
pub(crate) mod events;
pub(crate) mod import;
pub(crate) mod layouts;
pub(crate) mod live;
pub(crate) mod retraction;
mod runs;
pub(crate) mod seals;
pub(crate) mod standing;
pub(crate) mod tokens;
pub(crate) mod users;
pub(crate) mod verify;
