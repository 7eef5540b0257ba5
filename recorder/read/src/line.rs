//! One event from one line of CSV or JSON, as a live tap hears it.

use lineclear_model::{Origin, Precision, RawEvent, RowError, Time, Zone, quoted};

use crate::table::{Syntax, json, push_tidied};
use crate::{canonical, dates, limits};

/// A `RawEvent` that owns its text, with its name and value in their canonical spelling.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OwnedEvent {
    pub time: Time,
    pub precision: Precision,
    pub section: Option<String>,
    pub station: String,
    pub name: String,
    pub value: String,
    pub starting: bool,
}

/// What stands in for a field that a line leaves empty.
#[derive(Clone, Copy, Debug, Default)]
pub struct LineDefaults<'a> {
    pub time: Option<Time>,
    pub section: Option<&'a str>,
    pub station: Option<&'a str>,
}

impl OwnedEvent {
    /// Checks and tidies the fields of one row. An empty `section` makes it a relay's row, or the whole station's.
    pub fn from_fields(
        time: Time,
        precision: Precision,
        section: &str,
        station: &str,
        signal: &str,
        value: &str,
    ) -> Result<Self, RowError> {
        let [section, station, signal, value] = [section, station, signal, value].map(|field| {
            let mut tidied = String::new();
            push_tidied(field, &mut tidied);
            tidied
        });
        [&section, &station, &signal, &value].into_iter().try_for_each(|field| canonical::check_printable(field))?;
        let section = Some(section).filter(|section| !section.is_empty());
        section.iter().try_for_each(|section| canonical::check_name("section", section))?;
        canonical::check_name("station", &station)?;
        canonical::check_name("signal", &signal)?;
        let (name, spelt) = canonical::name_and_value(section.is_some(), &signal, &value)?;
        let (name, value) = (name.map_or(signal, String::from), spelt.map_or(value, String::from));
        Ok(Self { time, precision, section, station, name, value, starting: false })
    }

    /// The event with no origin yet.
    pub fn raw(&self) -> RawEvent<'_> {
        RawEvent {
            time: self.time,
            precision: self.precision,
            section: self.section.as_deref(),
            station: &self.station,
            name: &self.name,
            value: &self.value,
            starting: self.starting,
            origin: Origin::default(),
        }
    }
}

impl From<&RawEvent<'_>> for OwnedEvent {
    fn from(event: &RawEvent) -> Self {
        let RawEvent { time, precision, section, station, name, value, starting, .. } = *event;
        let (station, name, value) = (station.into(), name.into(), value.into());
        Self { time, precision, section: section.map(String::from), station, name, value, starting }
    }
}

/// Reads a JSON object, or the CSV columns `time,section,station,signal,value[,starting[,precision]]`. The time is
/// RFC 3339, or in `zone` if it has no offset. An empty line and a line of headings give `None`.
pub fn parse_line(line: &str, zone: &Zone, defaults: &LineDefaults) -> Result<Option<OwnedEvent>, RowError> {
    if line.len() > limits::LINE_BYTES {
        return Err(RowError::unreadable(format!("the line is over the limit of {} KiB", limits::LINE_BYTES >> 10)));
    }
    let line = line.trim_start_matches('\u{feff}').trim();
    if line.starts_with('{') {
        let object = json::Object::parse(line).map_err(RowError::unreadable)?;
        return event(object.0.each_ref().map(|field| field.trim()), zone, defaults).map(Some);
    }
    let block = Syntax::Delimited(b',').split_whole(line.to_owned());
    let Some(row) = block.rows().next() else { return Ok(None) };
    if let Some(flaw) = row.flaw() {
        return Err(RowError::unreadable(flaw));
    }
    if block.size().0 > 1 || !(4..=json::KEYS.len()).contains(&row.width()) {
        let message = format!("{} is not one event. Write time,section,station,signal,value", quoted(line));
        return Err(RowError::unreadable(message));
    }
    if row.cells().zip(json::KEYS).all(|(cell, key)| cell.eq_ignore_ascii_case(key)) {
        return Ok(None);
    }
    event(std::array::from_fn(|column| row.cell(Some(column))), zone, defaults).map(Some)
}

fn event(fields: [&str; json::KEYS.len()], zone: &Zone, defaults: &LineDefaults) -> Result<OwnedEvent, RowError> {
    let [time, section, station, signal, value, starting, precision] = fields;
    let (time, written) = match (Time::parse(time, zone), defaults.time) {
        (Some((parsed, precision)), _) => (dates::plausible(Some(parsed), time)?, precision),
        (None, Some(default)) if time.is_empty() => (default, Precision::Millisecond),
        _ => {
            let message = format!("{} is no time. Write it like 2026-03-14T06:02:11.250+05:30", quoted(time));
            return Err(RowError::unreadable(message));
        }
    };
    let section = if section.is_empty() { defaults.section.unwrap_or_default() } else { section };
    let station = if station.is_empty() { defaults.station.unwrap_or_default() } else { station };
    let precision = canonical::precision(precision)?.unwrap_or(written);
    let event = OwnedEvent::from_fields(time, precision, section, station, signal, value)?;
    Ok(OwnedEvent { starting: canonical::starting(starting)?, ..event })
}
