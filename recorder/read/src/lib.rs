//! Readers for event files, logger exports and Train Signal Registers.

mod canonical;
mod contents;
mod dates;
mod delivery;
mod draft;
mod error;
mod events;
mod input;
mod layout;
mod limits;
mod line;
mod options;
mod reader;
mod register;
mod table;

pub use draft::Draft;
pub use error::{Problem, ReadError, Refusal};
pub use input::Input;
pub use layout::read_layout;
pub use line::{LineDefaults, OwnedEvent, parse_line};
pub use options::{DateOrder, Encoding, Options};
pub use reader::{Reader, Summary};
pub use register::REGISTER_TEMPLATE;
