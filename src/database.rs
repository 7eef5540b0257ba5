//! The options and the work that every command which opens a database shares.
