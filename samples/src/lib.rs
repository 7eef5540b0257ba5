//! A seeded block panel simulator and the sample division.
//!
//! ```
//! use lineclear_model::{HOUR, Time};
//! use lineclear_samples::Simulation;
//!
//! let from = Time(1_773_426_600_000);
//! let mut run = Simulation::new(1, from, from + 24 * HOUR).with_fault("late-closure").run()?;
//! assert!(run.by_ref().any(|row| row.name == "TGT" && row.value == "green"));
//! run.by_ref().for_each(drop);
//! assert_eq!(run.faults()[0].rule, "late-closure");
//! # Ok::<(), lineclear_samples::SimulationError>(())
//! ```

mod dice;
mod division;
mod faults;
mod logger;
mod panel;
mod plan;
mod relays;
mod run;
mod simulation;
#[doc(hidden)]
pub mod skips;
mod timetable;
mod wall_clock;
mod working;
mod write;
mod yard;

pub use division::sample_division;
pub use faults::{PlantedFault, fault_rules};
pub use plan::SectionKind;
pub use relays::{LoggerHabit, RelayOption};
pub use run::Run;
pub use simulation::{Simulation, SimulationError};
pub use working::Passage;
pub use write::{FileFormat, RowWriter};
pub use yard::yard_fault_rules;
