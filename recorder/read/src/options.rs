//! Answers to what a file leaves open.

use std::str::FromStr;

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    pub date_order: Option<DateOrder>,
    /// For a text file without a byte-order mark.
    pub encoding: Option<Encoding>,
    /// For a file without a station column.
    pub station: Option<String>,
    /// For a register without a section column.
    pub section: Option<String>,
    /// Go on past a bad row, marking a gap in its place.
    pub skip_bad_rows: bool,
    /// The files given with this one, whose dates may settle its own.
    pub company: crate::Company,
}

/// The order of the numbers in a date such as 05/06/2025.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    Dmy,
    Mdy,
    /// Needed only for years of two digits.
    Ymd,
}

impl DateOrder {
    pub(crate) const ALL: [Self; 3] = [Self::Dmy, Self::Mdy, Self::Ymd];

    pub(crate) fn words(self) -> &'static str {
        match self {
            Self::Dmy => "day first",
            Self::Mdy => "month first",
            Self::Ymd => "year first",
        }
    }
}

impl FromStr for DateOrder {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.to_ascii_lowercase().as_str() {
            "dmy" => Ok(Self::Dmy),
            "mdy" => Ok(Self::Mdy),
            "ymd" => Ok(Self::Ymd),
            _ => Err("write dmy (day first), mdy (month first) or ymd (year first)".into()),
        }
    }
}

/// A character encoding, by a name such as `utf-8`, `utf-16le` or `windows-1252`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(crate) &'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let encoding = encoding_rs::Encoding::for_label_no_replacement(name.as_bytes());
        encoding.map(Self).ok_or_else(|| "write a name such as utf-8, utf-16le or windows-1252".into())
    }
}
