//! Time, signals, events, layouts and wiring of railway block working. No I/O.

mod event;
mod layout;
mod record;
mod signal;
mod text;
mod time;
mod value;

pub use event::{End, Event, Origin, Precision, RawEvent, RelayChange};
pub use layout::{Instrument, Layout, Line, RuleSetting, Section, Severity};
pub use record::SectionRecord;
pub use signal::{Kind, Signal};
pub use text::Text;
pub use time::{HOUR, MINUTE, Millis, SECOND, Time, Zone};
pub use value::{Count, Reading, State, Value};
