//! Reading and writing the query of an address.

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use jiff::civil::Date;
use lineclear_model::{Time, Zone};
use serde::de::DeserializeOwned;

use crate::error::{Error, Result};

/// The query as a `T`. A field that a form left empty counts as absent.
pub struct Params<T>(pub T);

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Params<T> {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        let filled: Vec<&str> = (parts.uri.query().unwrap_or_default().split('&'))
            .filter(|pair| pair.split_once('=').is_some_and(|(_, value)| !value.is_empty()))
            .collect();
        serde_urlencoded::from_str(&filled.join("&"))
            .map(Self)
            .map_err(|cause| Error::bad_request(format!("The address has a part that cannot be read: {cause}.")))
    }
}

/// `path` with those of `pairs` that have a value, escaped.
pub fn link(path: &str, pairs: &[(&str, &str)]) -> String {
    let filled: Vec<_> = pairs.iter().filter(|(_, value)| !value.is_empty()).collect();
    match serde_urlencoded::to_string(filled) {
        Ok(query) if !query.is_empty() => format!("{path}?{query}"),
        _ => path.into(),
    }
}

const YEARS: std::ops::RangeInclusive<i16> = 1900..=9000;

pub fn parse_date(text: &str) -> Result<Date> {
    (text.trim().parse().ok().filter(|date: &Date| YEARS.contains(&date.year())))
        .ok_or_else(|| Error::bad_request(format!("“{text}” is not a date. Write it like 2026-03-14.")))
}

/// Reads RFC 3339, or a date with or without a time in `zone`.
pub fn parse_time(zone: &Zone, text: &str) -> Result<Time> {
    // An unescaped `+` before the offset arrives as a space.
    let with_offset = text.rsplit_once(' ').and_then(|(civil, offset)| zone.typed_time(&format!("{civil}+{offset}")));
    (with_offset.or_else(|| zone.typed_time(text)).filter(|&time| YEARS.contains(&zone.civil(time).year()))).ok_or_else(
        || {
            Error::bad_request(format!(
                "“{text}” is not a time. Write it like 2026-03-14T06:02:11, or a day like 2026-03-14."
            ))
        },
    )
}

/// The same for the end of a range, where a date takes in that whole day.
pub fn parse_end(zone: &Zone, text: &str) -> Result<Time> {
    let time = parse_time(zone, text)?;
    Ok(if text.contains(':') { time } else { zone.typed_end(text).unwrap_or(time) })
}

/// `time` as `parse_time` reads it, and as a `datetime-local` field holds it.
pub fn time_param(zone: &Zone, time: Time) -> String {
    zone.format(time, "%Y-%m-%dT%H:%M:%S%.3f")
}
