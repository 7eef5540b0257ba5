//! Where an event file or a logger export keeps each field.

use lineclear_model::quoted;

use crate::canonical;
use crate::dialect::Dialect;
use crate::error::{Fault, Problem, Result};
use crate::table::headings::{column, refuse_twins, squeezed};
use crate::table::{Row, json};

#[rustfmt::skip]
const TIME: &[&str] = &[
    "signaltime", "time", "timestamp", "datetime", "dateandtime", "signaldatetime", "eventtime", "logtime", "timeist",
    "timeutc", "sigtime", "relaytime",
];
const DATE: &[&str] = &["signaldate", "date", "eventdate", "logdate"];
const SECTION: &[&str] = &["section", "sectionid", "sectionname", "blocksection"];
const STATION: &[&str] = &["station", "stationcode", "stncode", "stationname", "stn", "stnname"];
const NAME: &[&str] = &["relayname", "relay", "signal", "signalname", "signame", "inputname", "channelname"];
const VALUE: &[&str] =
    &["value", "signalstatus", "relaystatus", "signalvalue", "status", "state", "sigstatus", "relaystate"];
const MILLIS: &[&str] = &["msec", "ms", "millis", "millisec", "millisecond", "milliseconds", "msecs"];
const DOWN_TIME: &[&str] = &["downtime", "dntime", "droptime", "downat", "droppedat", "timedown"];
const UP_TIME: &[&str] = &["uptime", "pickuptime", "picktime", "upat", "pickedupat", "timeup"];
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
    pub millis: Option<usize>,
    /// Where a row gives both when a relay dropped and when it picked up: each column with its state, the left first.
    pub spell: Option<[(usize, &'static str); 2]>,
    pub width: usize,
    /// Whether the heading says that times are in UTC.
    pub utc: bool,
}

impl Columns {
    /// `named` are the columns that the layout gives.
    fn under(headings: &[String], named: &[(&str, usize)]) -> Self {
        let given = |key: &str| named.iter().find(|(known, _)| *known == key).map(|&(_, column)| column);
        let free = |column: &usize| named.iter().all(|(_, taken)| taken != column);
        let find = |key, names: &[&str]| {
            given(key).or_else(|| names.iter().find_map(|it| column(headings, &[it]).filter(free)))
        };
        let (time, date, value) = (find("time", TIME), find("date", DATE), find("state", VALUE));
        let spell = find("down_time", DOWN_TIME).zip(find("up_time", UP_TIME));
        let spell = spell.filter(|_| given("down_time").is_some() || time.is_none() || value.is_none());
        let spell =
            spell.map(|(down, up)| if down < up { [(down, "down"), (up, "up")] } else { [(up, "up"), (down, "down")] });
        let time = spell.map(|[(first, _), _]| first).or(time);
        let of_relays =
            find("relay", &["signalstatus", "relaystatus", "relayname", "relay"]).is_some() || spell.is_some();
        Self {
            time: time.or(date),
            date: date.filter(|_| time.is_some()),
            // A logger's own idea of a section does not make its relays signals.
            section: find("section", SECTION).filter(|_| !of_relays),
            station: find("station", STATION),
            name: find("relay", NAME),
            value: spell.map(|[_, (second, _)]| second).or(value),
            starting: find("starting", &["starting"]),
            precision: find("precision", &["precision"]),
            serial: find("serial", SERIAL).filter(|_| spell.is_none()),
            millis: find("milliseconds", MILLIS).filter(|_| spell.is_none()),
            spell,
            width: headings.len(),
            utc: false,
        }
    }

    fn of(row: Row, dialect: Dialect) -> Self {
        Self::under(&row.cells().map(squeezed).collect::<Vec<_>>(), &dialect.columns(row))
    }

    /// The same, less a column of sections if the `top` rows show that these are relays all the same.
    pub fn fitted_to(self, top: &[Row]) -> Self {
        let is_signal = |row: &Row| canonical::signal_like(row.cell(self.name)).is_some();
        let is_relay = |row: &Row| {
            let (name, value) = (row.cell(self.name), row.cell(self.value));
            let is_state = canonical::relay_state(value).or(canonical::level(name, value)).is_some();
            is_state && name.ends_with(['R', 'r']) && !is_signal(row)
        };
        let of_relays = top.iter().any(is_relay) && !top.iter().any(is_signal);
        Self { section: self.section.filter(|_| !of_relays), ..self }
    }

    /// Those of a later page, which has sections only if this one has.
    pub fn followed_by(&self, next: Self) -> Self {
        let without = Self { section: None, ..next.clone() };
        if without == *self { without } else { next }
    }

    pub fn of_json() -> Self {
        Self::under(&json::KEYS.map(String::from), &[])
    }

    /// The columns that `row` heads, if it is a row of headings.
    pub fn headed_by(row: Row, dialect: Dialect) -> Result<Option<Self>> {
        let headings: Vec<_> = row.cells().map(squeezed).collect();
        let columns = Self::under(&headings, &dialect.columns(row));
        if columns.needed().iter().any(|(column, _)| column.is_none()) {
            return Ok(None);
        }
        let named = dialect.columns(row);
        let guessed = |column: &usize| named.iter().all(|(_, given)| given != column);
        refuse_twins(row, &headings, columns.read().map(|column| column.filter(guessed)))?;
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
        self.time == Some(0) && !self.utc && self.spell.is_none() && said.iter().flatten().count() + 1 == self.width
    }

    /// How many of a row's cells are headings of this kind of table.
    pub fn likeness(row: Row, dialect: Dialect) -> usize {
        Self::of(row, dialect).read().iter().flatten().count()
    }

    /// What the row most like headings lacks.
    pub fn lacking(row: Row, dialect: Dialect) -> Fault {
        let needed = Self::of(row, dialect).needed();
        let lacking: Vec<_> = needed.iter().filter(|(column, _)| column.is_none()).map(|&(_, name)| name).collect();
        let found = quoted(&row.filled().collect::<Vec<_>>().join(", "));
        let message = format!(
            "the headings {found} lack {}. Add the column, or name it under `columns` in the layout's [[logger]]",
            lacking.join(" and ")
        );
        Fault::new(Problem::BadFile, message).at(row.line)
    }
}
