//! Readers for event files, logger exports and Train Signal Registers.
