//! Simulated records through the real engine. The simulator is written from the manual and not from the engine, so each checks
//! the other. `LINECLEAR_SEEDS=500` tries that many seeds in every test instead of a few, and `17..18` only seed 17.

mod faults;
mod habits;
mod lawful;
mod pieces;
mod registers;
mod simulator;
mod trial;
mod yards;
