//! The options and the work that every command which reads files shares.
