//! What senders send: lines of CSV or JSON, each a row, a heartbeat or word that a station is offline.

use std::ops::Deref;

use lineclear_model::{Origin, Precision, RawEvent, Time, Zone, quoted};
use lineclear_read::{LineDefaults, OwnedEvent, parse_line};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::limits::{LINE_BYTES, MESSAGE_BYTES, UNREADABLE_LINES};

pub const HEARTBEAT: &str = "HEARTBEAT";
const OFFLINE: &str = "OFFLINE";

#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub event: OwnedEvent,
    /// Its place among the rows that its station has sent by this tap.
    pub seq: Option<u64>,
}

#[derive(Debug, PartialEq)]
pub enum Item {
    Row(Row),
    /// Every row of the station up to `time` has been sent, the last of them numbered `seq`.
    Heartbeat {
        station: String,
        time: Time,
        seq: Option<u64>,
    },
    /// A sender's last will, which a broker publishes when the sender's link dies.
    Offline {
        station: String,
    },
    Unreadable {
        bytes: Vec<u8>,
        reason: String,
    },
}

#[derive(Debug, PartialEq)]
pub struct Line {
    /// From 1, within its message or its connection.
    pub number: usize,
    pub item: Item,
}

impl Deref for Row {
    type Target = OwnedEvent;

    fn deref(&self) -> &OwnedEvent {
        &self.event
    }
}

impl Row {
    pub fn new(time: Time, section: Option<&str>, station: &str, name: &str, value: &str) -> Self {
        let (precision, origin) = (Precision::Millisecond, Origin::default());
        let event = RawEvent { time, precision, section, station, name, value, starting: false, origin };
        Self { event: OwnedEvent::from(&event), seq: None }
    }

    pub fn with_starting(mut self, starting: bool) -> Self {
        self.event.starting = starting;
        self
    }

    pub fn json(&self, zone: &Zone) -> Vec<u8> {
        json_line(&self.raw(), self.seq, zone)
    }
}

/// A row as a tap or `lineclear import` reads it, without the line break.
pub fn json_line(row: &RawEvent, seq: Option<u64>, zone: &Zone) -> Vec<u8> {
    #[derive(Serialize)]
    struct Json<'a> {
        time: String,
        #[serde(skip_serializing_if = "Option::is_none")]
        section: Option<&'a str>,
        station: &'a str,
        signal: &'a str,
        value: &'a str,
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        starting: bool,
        #[serde(skip_serializing_if = "Option::is_none")]
        precision: Option<&'a str>,
        #[serde(skip_serializing_if = "Option::is_none")]
        seq: Option<u64>,
    }
    let precision = match row.precision {
        Precision::Millisecond => None,
        Precision::Second => Some("second"),
        Precision::Minute => Some("minute"),
    };
    let RawEvent { section, station, name: signal, value, starting, .. } = *row;
    let json = Json { time: zone.rfc3339(row.time), section, station, signal, value, starting, precision, seq };
    serde_json::to_vec(&json).unwrap_or_default()
}

impl Line {
    pub fn unreadable(number: usize, bytes: &[u8], reason: String) -> Self {
        Self { number, item: Item::Unreadable { bytes: bytes[..bytes.len().min(MESSAGE_BYTES)].into(), reason } }
    }

    /// The memory that it holds, leaving out what every line needs.
    pub fn bytes(&self) -> usize {
        match &self.item {
            Item::Row(row) => row.value.len(),
            Item::Unreadable { bytes, .. } => bytes.len(),
            Item::Heartbeat { .. } | Item::Offline { .. } => 0,
        }
    }
}

/// Reads a whole message: lines, or one JSON object or array laid out in any way.
pub fn read_all(message: &[u8], zone: &Zone) -> Vec<Line> {
    if message.len() > MESSAGE_BYTES {
        let reason = format!("the message has {} bytes, and only the first {MESSAGE_BYTES} are kept", message.len());
        return vec![Line::unreadable(1, message, reason + ": send fewer rows at a time")];
    }
    let message = message.strip_prefix(b"\xef\xbb\xbf").unwrap_or(message).trim_ascii_end();
    let whole = match message.trim_ascii_start().first() {
        Some(b'[') => serde_json::from_slice::<Vec<&RawValue>>(message).ok(),
        Some(b'{') if message.contains(&b'\n') => serde_json::from_slice(message).ok().map(|object| vec![object]),
        _ => None,
    };
    let line_break = if message.contains(&b'\n') { b'\n' } else { b'\r' };
    let pieces: Vec<&[u8]> = match whole {
        Some(objects) => objects.into_iter().map(|object| object.get().as_bytes()).collect(),
        None => message.split(|&byte| byte == line_break).collect(),
    };
    let (mut lines, mut unreadable) = (Vec::new(), 0);
    for (index, piece) in pieces.iter().enumerate() {
        if unreadable == UNREADABLE_LINES {
            let reason =
                format!("{UNREADABLE_LINES} lines could not be read, so the rest of the message was not tried");
            lines.push(Line::unreadable(index + 1, &pieces[index..].join(&b'\n'), reason));
            break;
        }
        let line = read_line(index + 1, piece, zone);
        unreadable += usize::from(matches!(line, Some(Line { item: Item::Unreadable { .. }, .. })));
        lines.extend(line);
    }
    lines
}

/// `None` for an empty line or the headings.
pub fn read_line(number: usize, bytes: &[u8], zone: &Zone) -> Option<Line> {
    let item = match std::str::from_utf8(bytes) {
        _ if bytes.len() > LINE_BYTES => Err(format!("the line is over {LINE_BYTES} bytes: send one row a line")),
        Ok(text) => item(text.trim_start_matches('\u{feff}').trim(), zone),
        Err(_) => Err("the line is not UTF-8 text: check the sender's encoding, or the baud rate and parity".into()),
    };
    match item {
        Ok(item) => Some(Line { number, item: item? }),
        Err(reason) => Some(Line::unreadable(number, bytes, reason)),
    }
}

/// What a tap must know of a line before it is read as a row.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Outline<'a> {
    #[serde(borrow)]
    time: Option<&'a RawValue>,
    station: Option<&'a RawValue>,
    signal: Option<&'a RawValue>,
    seq: Option<&'a RawValue>,
}

/// The line without its number; its time, station and signal as they are written; and its number.
type Parts<'a> = (&'a str, [&'a str; 3], Option<&'a str>);

fn parts(line: &str) -> Result<Parts<'_>, String> {
    let (row, [time, station, signal], seq) = if line.starts_with('{') {
        let outline: Outline = serde_json::from_str(line).map_err(|error| format!("the JSON is not valid: {error}"))?;
        let fields = [outline.time, outline.station, outline.signal].map(|field| field.map_or("", RawValue::get));
        (line, fields, outline.seq.map(RawValue::get))
    } else {
        let numbered = line.rsplit_once(",seq=").filter(|(_, seq)| !seq.contains('"'));
        let (row, seq) = numbered.map_or((line, None), |(row, seq)| (row, Some(seq)));
        let mut cells = row.split(',');
        let [time, _, station, signal] = std::array::from_fn(|_| cells.next().unwrap_or_default());
        (row, [time, station, signal], seq)
    };
    Ok((row, [time, station, signal].map(|field| field.trim().trim_matches('"')), seq))
}

/// The row of a line, however wrong its date is.
pub fn row_of_any_date(bytes: &[u8], zone: &Zone) -> Option<Row> {
    let line = std::str::from_utf8(bytes).ok()?.trim_start_matches('\u{feff}').trim();
    let (_, [written, ..], _) = parts(line).ok()?;
    let (time, precision) = Time::parse(written, zone)?;
    let Item::Row(mut row) = item(&line.replacen(written, "2000-01-01T00:00:00.000Z", 1), zone).ok()?? else {
        return None;
    };
    row.event.time = time;
    if row.precision == Precision::Millisecond {
        row.event.precision = precision;
    }
    Some(row)
}

fn item(line: &str, zone: &Zone) -> Result<Option<Item>, String> {
    let (row, [time, station, signal], seq) = parts(line)?;
    let number = |seq: &str| {
        let number = seq.trim_matches('"').parse::<i64>().ok().and_then(|number| u64::try_from(number).ok());
        number.ok_or_else(|| format!("`seq` is {}: it must be a whole number, from 0", quoted(seq)))
    };
    let seq = seq.map(number).transpose()?;
    if signal.eq_ignore_ascii_case(OFFLINE) {
        return Ok(Some(Item::Offline { station: station_name(station)? }));
    }
    if signal.eq_ignore_ascii_case(HEARTBEAT) {
        let no_time = || format!("{} is no time. Write it like 2026-03-14T06:02:11.250+05:30", quoted(time));
        let (time, _) = Time::parse(time, zone).ok_or_else(no_time)?;
        return Ok(Some(Item::Heartbeat { station: station_name(station)?, time, seq }));
    }
    let event = parse_line(row, zone, &LineDefaults::default()).map_err(|error| error.to_string())?;
    Ok(event.map(|event| Item::Row(Row { event, seq })))
}

/// The name as it would be on one of the station's rows.
fn station_name(name: &str) -> Result<String, String> {
    let row = OwnedEvent::from_fields(Time(0), Precision::Millisecond, "", name, "LOGGER", "up");
    row.map(|row| row.station).map_err(|error| error.to_string())
}

/// A row from this program, held to the same rules as one from outside.
pub fn checked(row: &RawEvent, zone: &Zone) -> Item {
    let section = row.section.unwrap_or_default();
    match OwnedEvent::from_fields(row.time, row.precision, section, row.station, row.name, row.value) {
        Ok(event) => Item::Row(Row { event, seq: None }.with_starting(row.starting)),
        Err(error) => Item::Unreadable { bytes: json_line(row, None, zone), reason: error.to_string() },
    }
}
