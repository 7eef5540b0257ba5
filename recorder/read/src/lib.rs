//! Readers for event files, logger exports and Train Signal Registers.

mod archive;
mod canonical;
mod company;
mod contents;
mod dates;
mod delivery;
mod dialect;
mod draft;
mod error;
mod events;
mod gather;
mod input;
mod layout;
mod limits;
mod line;
mod options;
mod passed;
mod reader;
mod register;
mod table;

pub use company::Company;
pub use draft::Draft;
pub use error::{Problem, ReadError, Refusal};
pub use gather::gather;
pub use input::Input;
pub use layout::read_layout;
pub use line::{LineDefaults, OwnedEvent, parse_line};
pub use options::{DateOrder, Encoding, Options};
pub use reader::{Reader, Summary};
pub use register::REGISTER_TEMPLATE;
