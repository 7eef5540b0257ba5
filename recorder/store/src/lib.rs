//! The sealed SQLite store of recorded events and their findings.
