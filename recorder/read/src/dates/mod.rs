//! Dates and times in the forms that offices and loggers write.

mod order;
mod settled;
mod written;

use jiff::civil::Date;
use lineclear_model::{RowError, Time, Zone, quoted};
pub use order::OrderEvidence;
pub use settled::Settled;
pub use written::{Clock, DAY, Day, Written, western};

use crate::DateOrder;

/// The calendar day of `day`, which was written as `text`.
pub fn date_of(day: Day, order: Option<DateOrder>, text: &str) -> Result<Date, RowError> {
    let refuse = |cause: String| RowError::unreadable(format!("{} {cause}", quoted(text)));
    match (day, order) {
        (Day::Certain(date), _) => Ok(date),
        (_, Some(order)) => day.in_order(order).ok_or_else(|| {
            refuse(format!("is no date with the {}. Mend it, or give another --date-order", order.words()))
        }),
        (_, None) => Err(refuse("is not written like the dates before it. Give --date-order dmy or mdy".into())),
    }
}

/// When `clock` showed on `date`. A clock without an offset is in `zone`.
pub fn time_of(date: Date, clock: Clock, zone: &Zone) -> Option<Time> {
    let civil = date.at(0, 0, 0, 0).checked_add(jiff::SignedDuration::from_millis(clock.millis)).ok()?;
    match clock.offset {
        Some(offset) => Some(Time(jiff::tz::Offset::UTC.to_timestamp(civil).ok()?.as_millisecond() - offset)),
        None => zone.time(civil),
    }
}

#[inline]
pub fn plausible(time: Option<Time>, text: &str) -> Result<Time, RowError> {
    time.filter(|time| time.is_plausible()).ok_or_else(|| {
        RowError::unreadable(format!("{} is outside the years 1990 to 2099. Check the logger's clock", quoted(text)))
    })
}
