//! The SQL that builds a lineclear database.

/// The step to each format in turn, from format 1. A released step is never edited: a change is a new step.
pub const MIGRATIONS: &[&str] =
    &[include_str!("../sql/0001_initial.sql"), include_str!("../sql/0002_lasting_record.sql")];

/// SQLite's `application_id` for a lineclear database: `LCLR`.
pub const APPLICATION_ID: i32 = 0x4c43_4c52;
