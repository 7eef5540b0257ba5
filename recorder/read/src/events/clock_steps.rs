//! Finds where a logger's clock was set back. Its serial numbers keep the true order of the rows, and its times do not.

use lineclear_model::{ClockSet, HOUR, Millis, Origin, RawEvent, SECOND, Time};
use rustc_hash::FxHashMap;

use crate::delivery::{Delivery, OVER};
use crate::error::Result;

/// Less is the logger's scan of its inputs, and more is a file that was joined or sorted by hand.
const STEP: std::ops::RangeInclusive<Millis> = SECOND..=3 * HOUR;
/// In a file sorted by relay, time runs back at nearly every new name. So many must first follow in order of time.
const NAMES_IN_ORDER: u32 = 3;
/// The most rows that a station writes while it makes up a step.
const MOST_OVERLAPPING: u64 = 2_000;

#[derive(Default)]
pub struct ClockSteps {
    station: String,
    /// That station's, which in most files is the only one.
    latest: Option<Latest>,
    others: FxHashMap<String, Latest>,
}

struct Latest {
    time: Time,
    serial: u64,
    origin: Origin,
    name: String,
    names_in_order: u32,
    least_serial: u64,
}

impl ClockSteps {
    /// Takes each relay row, oldest first, just before it is delivered.
    #[inline]
    pub fn before(&mut self, row: &RawEvent, serial: u64, delivery: &mut Delivery) -> Result<()> {
        if row.station != self.station {
            let earlier = std::mem::replace(&mut self.station, row.station.to_owned());
            self.others.extend(self.latest.take().map(|latest| (earlier, latest)));
            self.latest = self.others.remove(row.station);
        }
        let (time, origin) = (row.time, row.origin);
        let latest = self.latest.get_or_insert_with(|| Latest {
            time,
            serial,
            origin,
            name: String::new(),
            names_in_order: 0,
            least_serial: serial,
        });
        let in_order = latest.names_in_order >= NAMES_IN_ORDER;
        if time < latest.time && serial > latest.serial && STEP.contains(&(latest.time - time)) && in_order {
            delivery.mark(row.station, latest.time, OVER, latest.origin)?;
            delivery.mark(row.station, time, ClockSet::REASON, origin)?;
        } else if time > latest.time && serial < latest.serial && in_order {
            // Sorted by time since, the rows from before and after the step are shuffled together.
            let shuffled = serial > latest.least_serial && latest.serial - serial <= MOST_OVERLAPPING;
            if shuffled && STEP.contains(&(time - latest.time)) {
                delivery.mark(row.station, latest.time - 1, "clock-step", latest.origin)?;
                delivery.mark(row.station, time + 1, OVER, origin)?;
            }
        }
        if time < latest.time - SECOND {
            latest.names_in_order = 0;
        } else if !in_order && latest.name != row.name {
            latest.names_in_order += 1;
            row.name.clone_into(&mut latest.name);
        }
        (latest.time, latest.serial, latest.origin) = (time, serial, origin);
        latest.least_serial = latest.least_serial.min(serial);
        Ok(())
    }
}
