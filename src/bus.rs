//! Plays a simulated recording onto a live bus.
