//! JSON Lines as a table whose columns are an event's keys.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, Error, IgnoredAny, MapAccess, Visitor};

use super::Block;
use crate::limits;

pub const KEYS: [&str; 7] = ["time", "section", "station", "signal", "value", "starting", "precision"];

/// One object's values as text, in the order of `KEYS`. Keys match in any case, and other keys are ignored.
pub struct Object<'a>(pub [Cow<'a, str>; KEYS.len()]);

impl<'a> Object<'a> {
    pub fn parse(line: &'a str) -> Result<Self, String> {
        serde_json::from_str(line.trim_matches(['\u{feff}', '\0'])).map_err(|error| {
            let (cause, column) = (error.to_string(), error.column());
            let cause = cause.rsplit_once(" at line ").map_or(cause.as_str(), |(cause, _)| cause);
            let cause: String = cause.chars().take(120).collect();
            format!("this is not one JSON object: {cause} at column {column}. Write each event whole, on one line")
        })
    }
}

/// Adds the whole lines at the front of `text` to `block`, and returns how many bytes they took.
pub fn split(text: &str, at_end: bool, line: &mut u64, block: &mut Block) -> usize {
    let mut start = 0;
    while start < text.len() {
        let rest = &text.as_bytes()[start..];
        let length = memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
        let ending = match rest[length..] {
            _ if length > limits::LINE_BYTES => break,
            [] | [b'\r'] if !at_end => break,
            [] => 0,
            [b'\r', b'\n', ..] => 2,
            _ => 1,
        };
        let written = text[start..start + length].trim();
        match Object::parse(written) {
            Ok(Object(cells)) if cells.iter().all(|cell| cell.trim().is_empty()) => {
                block.push_cell(written);
                block.mark_flaw(*line, "this object is no event. Give it time, station, signal and value".into());
            }
            Ok(Object(cells)) => cells.iter().for_each(|cell| block.push_cell(cell)),
            Err(_) if written.is_empty() || written.starts_with("```") => {}
            Err(flaw) => {
                block.push_cell(written);
                block.mark_flaw(*line, flaw);
            }
        }
        block.finish_row(*line, false);
        *line += 1;
        start += length + ending;
    }
    start
}

impl<'a> Deserialize<'a> for Object<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Fields)
    }
}

struct Fields;

impl<'a> Visitor<'a> for Fields {
    type Value = Object<'a>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(self, mut map: M) -> Result<Object<'a>, M::Error> {
        let mut cells: [Option<Cow<'a, str>>; KEYS.len()] = Default::default();
        while let Some(Scalar(key)) = map.next_key()? {
            let Some(place) = KEYS.iter().position(|known| known.eq_ignore_ascii_case(key.trim())) else {
                map.next_value::<IgnoredAny>()?;
                continue;
            };
            if cells[place].replace(map.next_value::<Scalar>()?.0).is_some() {
                return Err(M::Error::duplicate_field(KEYS[place]));
            }
        }
        Ok(Object(cells.map(Option::unwrap_or_default)))
    }
}

/// A string, a number, a truth value or null, as text.
struct Scalar<'a>(Cow<'a, str>);

impl<'a> Deserialize<'a> for Scalar<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(AsText).map(Self)
    }
}

struct AsText;

impl<'a> Visitor<'a> for AsText {
    type Value = Cow<'a, str>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("text or a number")
    }
    fn visit_borrowed_str<E>(self, text: &'a str) -> Result<Self::Value, E> {
        Ok(text.into())
    }
    fn visit_str<E>(self, text: &str) -> Result<Self::Value, E> {
        Ok(text.to_owned().into())
    }
    fn visit_bool<E>(self, truth: bool) -> Result<Self::Value, E> {
        Ok(truth.to_string().into())
    }
    fn visit_u64<E>(self, number: u64) -> Result<Self::Value, E> {
        Ok(number.to_string().into())
    }
    fn visit_i64<E>(self, number: i64) -> Result<Self::Value, E> {
        Ok(number.to_string().into())
    }
    fn visit_f64<E>(self, number: f64) -> Result<Self::Value, E> {
        Ok(number.to_string().into())
    }
    fn visit_unit<E>(self) -> Result<Self::Value, E> {
        Ok("".into())
    }
}
