//! Time, signals, events, layouts and wiring of railway block working. No I/O.

mod event;
mod layout;
mod logbook;
mod nearest;
mod record;
mod register;
mod rfc3339;
mod routing;
mod signal;
mod text;
mod time;
mod typed_time;
mod value;
mod wiring;
pub mod words;
pub mod yard;

pub use event::{End, Event, Origin, Precision, RawEvent, RelayChange};
pub use layout::{
    Instrument, Layout, LayoutError, Line, Logger, RuleSetting, Section, Severity, Subject, name_matches,
};
pub use logbook::{ClockSet, Doubt, DoubtCause, Logbook, LostChange, Noise, RelayStep, steady};
pub use nearest::{nearest, quoted};
pub use record::SectionRecord;
pub use register::{RegisterRow, Working};
pub use routing::{Recording, Records, Route, Routed, Router, RowError, RowErrorKind, UnwiredLoss, YardRouter};
pub use signal::{Kind, Signal};
pub use text::Text;
pub use time::{HOUR, MINUTE, Millis, SECOND, Time, Zone};
pub use value::{Count, Reading, State, Value};
pub use wiring::preset::{DAIDO_RELAYS, PRESET_RELAYS};
pub use wiring::{Wired, Wiring, wire};
pub use yard::{Yard, YardRecord};
