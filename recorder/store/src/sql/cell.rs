//! One value of a row, as it is both bound and sealed.

use lineclear_model::Time;
use sqlx::sqlite::{SqliteArguments, SqliteRow};
use sqlx::{Arguments, Row, TypeInfo, ValueRef};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cell<'a> {
    Null,
    Integer(i64),
    Text(&'a str),
    Blob(&'a [u8]),
}

/// An array of cells from values of mixed types.
macro_rules! cells {
    ($($value:expr),* $(,)?) => { [$($crate::sql::Cell::from($value)),*] };
}
pub(crate) use cells;

impl<'a> Cell<'a> {
    /// `None` for what lineclear never writes: a real number, or text that is not UTF-8.
    pub fn of_row(row: &'a SqliteRow) -> Option<Vec<Self>> {
        (0..row.len()).map(|column| Self::read(row, column)).collect()
    }

    fn read(row: &'a SqliteRow, column: usize) -> Option<Self> {
        let value = row.try_get_raw(column).ok()?;
        if value.is_null() {
            return Some(Self::Null);
        }
        match value.type_info().name() {
            "INTEGER" => row.try_get_unchecked(column).ok().map(Self::Integer),
            "TEXT" => row.try_get_unchecked(column).ok().map(Self::Text),
            "BLOB" => row.try_get_unchecked(column).ok().map(Self::Blob),
            _ => None,
        }
    }

    #[inline]
    fn bind(self, arguments: &mut SqliteArguments) {
        let bound = match self {
            Self::Null => arguments.add(None::<i64>),
            Self::Integer(number) => arguments.add(number),
            Self::Text(text) => arguments.add(text),
            Self::Blob(bytes) => arguments.add(bytes),
        };
        debug_assert!(bound.is_ok(), "SQLite takes these types as they are");
    }
}

pub(super) fn arguments(cells: &[Cell<'_>]) -> SqliteArguments {
    let mut arguments = SqliteArguments::default();
    cells.iter().for_each(|cell| cell.bind(&mut arguments));
    arguments
}

pub(super) fn arguments_of<'a, const N: usize>(
    rows: impl Iterator<Item = [Cell<'a>; N]>,
    count: usize,
) -> SqliteArguments {
    let mut arguments = SqliteArguments::default();
    arguments.reserve(count * N, 0);
    rows.for_each(|row| row.iter().for_each(|cell| cell.bind(&mut arguments)));
    arguments
}

impl From<i64> for Cell<'_> {
    fn from(number: i64) -> Self {
        Self::Integer(number)
    }
}

/// Counts, limits and row ids: past SQLite's range they all mean "no end".
impl From<u64> for Cell<'_> {
    fn from(number: u64) -> Self {
        Self::Integer(number.try_into().unwrap_or(i64::MAX))
    }
}

impl From<bool> for Cell<'_> {
    fn from(flag: bool) -> Self {
        Self::Integer(flag.into())
    }
}

impl From<Time> for Cell<'_> {
    fn from(time: Time) -> Self {
        Self::Integer(time.0)
    }
}

impl<'a> From<&'a str> for Cell<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(text)
    }
}

impl<'a> From<&'a String> for Cell<'a> {
    fn from(text: &'a String) -> Self {
        Self::Text(text)
    }
}

impl<'a> From<&'a [u8]> for Cell<'a> {
    fn from(bytes: &'a [u8]) -> Self {
        Self::Blob(bytes)
    }
}

impl<T: Into<Self>> From<Option<T>> for Cell<'_> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}
