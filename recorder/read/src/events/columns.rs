//! Where an event file or a logger export keeps each field.

use lineclear_model::quoted;

use crate::error::{Fault, Problem, Result};
use crate::table::headings::{column, refuse_twins, squeezed};
use crate::table::{Row, json};

#[rustfmt::skip]
const TIME: &[&str] = &[
    "signaltime", "time", "timestamp", "datetime", "dateandtime", "signaldatetime", "eventtime", "logtime", "timeist",
    "timeutc",
];
const DATE: &[&str] = &["signaldate", "date", "eventdate", "logdate"];
const SECTION: &[&str] = &["section", "sectionid", "sectionname", "blocksection"];
const STATION: &[&str] = &["station", "stationcode", "stncode", "stationname", "stn", "stnname"];
const NAME: &[&str] = &["signal", "signalname", "relayname", "relay"];
const VALUE: &[&str] = &["value", "signalstatus", "relaystatus", "signalvalue", "status", "state"];
const SERIAL: &[&str] = &["slno", "sno", "srno", "serialno", "serialnumber", "serial"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Columns {
    pub time: Option<usize>,
    pub date: Option<usize>,
    pub section: Option<usize>,
    pub station: Option<usize>,
    pub name: Option<usize>,
    pub value: Option<usize>,
    pub starting: Option<usize>,
    pub precision: Option<usize>,
    pub serial: Option<usize>,
    pub width: usize,
    /// Whether the heading says that times are in UTC.
    pub utc: bool,
}

impl Columns {
    fn under(headings: &[String]) -> Self {
        let find = |names| column(headings, names);
        let (time, date) = find(TIME).map_or((find(DATE), None), |time| (Some(time), find(DATE)));
        let of_relays = find(&["signalstatus", "relaystatus", "relayname", "relay"]).is_some();
        Self {
            time,
            date,
            // A logger's own idea of a section does not make its relays signals.
            section: find(SECTION).filter(|_| !of_relays),
            station: find(STATION),
            name: find(NAME),
            value: find(VALUE),
            starting: find(&["starting"]),
            precision: find(&["precision"]),
            serial: find(SERIAL),
            width: headings.len(),
            utc: false,
        }
    }

    pub fn of_json() -> Self {
        Self::under(&json::KEYS.map(String::from))
    }

    /// The columns that `row` heads, if it is a row of headings.
    pub fn headed_by(row: Row) -> Result<Option<Self>> {
        let headings: Vec<_> = row.cells().map(squeezed).collect();
        let columns = Self::under(&headings);
        if columns.needed().iter().any(|(column, _)| column.is_none()) {
            return Ok(None);
        }
        refuse_twins(row, &headings, columns.read())?;
        let time = row.cell(columns.time).to_ascii_lowercase();
        Ok(Some(Self { utc: (time.contains("utc") || time.contains("gmt")) && !time.contains('+'), ..columns }))
    }

    fn needed(&self) -> [(Option<usize>, &'static str); 3] {
        [
            (self.time, "time (or SIGNAL TIME)"),
            (self.name, "signal (or SIGNAL NAME)"),
            (self.value, "value (or SIGNAL STATUS)"),
        ]
    }

    /// The columns that an event is made from.
    pub fn read(&self) -> [Option<usize>; 6] {
        [self.time, self.date, self.section, self.station, self.name, self.value]
    }

    /// Whether a line is a time and then nothing but what it says, so that lines will recur.
    pub fn suit_repeats(&self) -> bool {
        let said = [self.section, self.station, self.name, self.value, self.starting, self.precision];
        self.time == Some(0) && !self.utc && said.iter().flatten().count() + 1 == self.width
    }

    /// How many of a row's cells are headings of this kind of table.
    pub fn likeness(row: Row) -> usize {
        Self::under(&row.cells().map(squeezed).collect::<Vec<_>>()).read().iter().flatten().count()
    }

    /// What the row most like headings lacks.
    pub fn lacking(row: Row) -> Fault {
        let needed = Self::under(&row.cells().map(squeezed).collect::<Vec<_>>()).needed();
        let lacking: Vec<_> = needed.iter().filter(|(column, _)| column.is_none()).map(|&(_, name)| name).collect();
        let found = quoted(&row.filled().collect::<Vec<_>>().join(", "));
        let message = format!("the headings {found} lack {}. Add or rename the column", lacking.join(" and "));
        Fault::new(Problem::BadFile, message).at(row.line)
    }
}
