//! The SQL that builds a lineclear database.
