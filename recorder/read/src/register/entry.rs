//! One row of a register, before its times have been given their days.

use lineclear_model::{HOUR, Millis, RegisterRow, RowError, Working, quoted};

use super::clerk::{self, Habits};
use super::columns::{Columns, Field};
use crate::dates::{DAY, Day, Written, western};
use crate::error::Result;
use crate::table::{Row, check_text};

/// Asked, given, entered, out, and the handover.
pub const STEPS: usize = 5;

#[derive(Debug)]
pub struct Entry {
    /// All but the times.
    pub row: RegisterRow,
    /// `None` where the date is as above.
    pub day: Option<Day>,
    pub times: [Option<(Option<Day>, Millis)>; STEPS],
    /// The station at the other end, where the register says.
    pub neighbour: Option<String>,
}

pub fn day(row: Row, columns: &Columns) -> Result<Option<Day>, RowError> {
    let cell = row.cell(columns.of(Field::Date));
    if clerk::is_ditto(cell) {
        return Ok(None);
    }
    Written::parse(cell)
        .and_then(|written| written.day)
        .map(Some)
        .ok_or_else(|| RowError::unreadable(format!("{} is no date. Write it like 14-Mar-2026", quoted(cell))))
}

impl Entry {
    pub fn is_dated(&self) -> bool {
        self.day.is_some() || self.times.iter().flatten().any(|(day, _)| day.is_some())
    }

    /// `above` is the way that the train before was worked.
    pub fn parse(
        source: Row,
        columns: &Columns,
        habits: Habits,
        station: &str,
        above: Option<Working>,
    ) -> Result<Self> {
        check_text(source, columns.read())?;
        crate::table::check_width(source, columns.width())?;
        let cell = |field| clerk::filled(source.cell(columns.of(field)));
        let mut row = RegisterRow::default();
        let (train, description) = clerk::train(cell(Field::Train));
        row.train = western(train).into_owned();
        row.description = format!("{description} {}", columns.joined(source, Field::Description)).trim().to_owned();
        row.paper = cell(Field::Paper).to_owned();
        if row.paper_issued().is_none() {
            let message = format!(
                "{} does not say whether a paper authority was issued. Write the form's number, or leave it empty",
                quoted(&row.paper)
            );
            return Err(RowError::unreadable(message).into());
        }
        row.remarks = columns.joined(source, Field::Remarks);
        row.cancel_counter = clerk::reading(cell(Field::CancelCounter))?;
        row.reset_counter = clerk::reading(cell(Field::ResetCounter))?;

        let (by_stations, neighbour) = match [cell(Field::From), cell(Field::To)] {
            [from, to] if from.eq_ignore_ascii_case(station) => (Some(Working::Sent), Some(to)),
            [from, to] if to.eq_ignore_ascii_case(station) => (Some(Working::Received), Some(from)),
            _ => (None, None),
        };
        let working = cell(Field::Working);
        let as_above = above.filter(|_| !working.is_empty() && clerk::is_ditto(working));
        row.working = if as_above.is_some() { as_above } else { clerk::working(working)?.or(by_stations) };
        // The PN that backs Line Clear is the one that the receiver gives and the sender receives.
        let pn = match (cell(Field::Pn), cell(Field::PnGiven), cell(Field::PnReceived), row.working) {
            ("", _, pn, Some(Working::Sent)) | ("", pn, _, Some(Working::Received)) => pn,
            ("", "", pn, None) | ("", pn, "", None) => pn,
            ("", ..) => return Err(unsure_working("which of the two PNs backed Line Clear")),
            (pn, ..) => pn,
        };
        row.pn = clerk::whole(&western(pn)).to_owned();
        if row.has_pn() && clerk::is_ditto(pn) {
            return Err(RowError::unreadable("a PN cannot be \"as above\". Write its number").into());
        }

        // A train departs into the section only from its sender, and arrives out of it only at its receiver.
        let or_else = |own, other, working| match columns.of(own) {
            None if row.working.is_none() && !cell(other).is_empty() => {
                Err(unsure_working("whether its arrival or its departure concerns this section"))
            }
            None if row.working == Some(working) => Ok(cell(other)),
            _ => Ok(cell(own)),
        };
        let entered = or_else(Field::Entered, Field::Departure, Working::Sent)?;
        let out = or_else(Field::Out, Field::Arrival, Working::Received)?;
        let cells = [cell(Field::Asked), cell(Field::Given), entered, out, cell(Field::Handover)];
        let mut times = [None; STEPS];
        for (time, text) in times.iter_mut().zip(cells).filter(|(_, text)| !text.is_empty()) {
            if !clerk::is_cancelled(text) {
                *time = Some(habits.time(text)?);
            } else if row.remarks.is_empty() {
                row.remarks = "cancelled".to_owned();
            }
        }
        if times.iter().all(Option::is_none) {
            return Err(RowError::unreadable("the row has no time. Fill one in").into());
        }
        if has_empty_zeros(&times) {
            let message = "00:00 is far from the row's other times, and is what Excel shows for an empty cell. Clear \
                           it, or write 24:00 if midnight is meant";
            return Err(RowError::unreadable(message).into());
        }
        if row.train.is_empty() && row.cancel_counter.or(row.reset_counter).is_none() && times[STEPS - 1].is_none() {
            return Err(RowError::unreadable("the row has neither a train nor a counter reading. Fill one in").into());
        }
        let neighbour = neighbour.filter(|name| !name.is_empty()).map(String::from);
        Ok(Self { row, day: day(source, columns)?, times, neighbour })
    }
}

/// Whether a row has times of 00:00 that its others show to be no midnight.
fn has_empty_zeros(times: &[Option<(Option<Day>, Millis)>; STEPS]) -> bool {
    let times = || times[..STEPS - 1].iter().flatten().filter(|(day, _)| day.is_none()).map(|&(_, millis)| millis);
    let nearest = times().filter(|&millis| millis > 0).map(|millis| millis.min(DAY - millis)).min();
    match (times().filter(|&millis| millis == 0).count(), nearest) {
        (0, _) => false,
        (zeros, None) => zeros == STEPS - 1,
        (1, Some(nearest)) => nearest > 3 * HOUR,
        (_, Some(nearest)) => nearest > HOUR,
    }
}

fn unsure_working(what: &str) -> crate::error::Fault {
    RowError::unreadable(format!("the row does not say {what}. Add a column Sent/Received")).into()
}
