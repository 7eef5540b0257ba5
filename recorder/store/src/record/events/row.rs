//! A row of `raw_event`, written and read many at a time.

use lineclear_model::Time;

use super::index::{self, Heard};
use crate::Result;
use crate::record::seals::{Ledger, Table};
use crate::sql::{Cell, cells};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Row {
    pub id: i64,
    pub time: Time,
    pub stream: u32,
    pub term: u32,
    pub source: u32,
    pub text: Option<Box<str>>,
    pub delay: Option<i64>,
    pub sequence: Option<i64>,
}

impl Row {
    /// Its id, then `Table::EVENT`'s columns.
    #[inline]
    pub fn cells(&self) -> [Cell<'_>; 8] {
        let [stream, term, source] = [self.stream, self.term, self.source].map(i64::from);
        cells![self.id, stream, self.time, term, self.text.as_deref(), source, self.delay, self.sequence]
    }
}

/// Seals, stores and indexes rows that have the next ids, in order.
pub(crate) async fn store_rows(ledger: &mut Ledger, rows: &[Row]) -> Result<()> {
    let mut heard = Heard::default();
    store(ledger, rows, &mut heard, false).await?;
    heard.write(&mut ledger.transaction).await
}

/// The same for rows that are left out for now. What the indexes will then need of them is added to `heard`.
pub(crate) async fn store_unseen_rows(ledger: &mut Ledger, rows: &[Row], heard: &mut Heard) -> Result<()> {
    store(ledger, rows, heard, true).await
}

async fn store(ledger: &mut Ledger, rows: &[Row], heard: &mut Heard, left_out: bool) -> Result<()> {
    // In the table's own order, so that each page is filled while it is at hand.
    let mut sorted: Vec<_> = rows.iter().collect();
    sorted.sort_by_cached_key(|row| (row.stream, row.time));
    // OR FAIL spares SQLite a journal of each statement: any failure rolls the whole transaction back anyway.
    let sql = format!("INSERT OR FAIL INTO raw_event (id, {})", Table::EVENT.columns);
    // One row is sealed for each that is handed over, so that hashing overlaps with SQLite's work.
    let cells = sorted.iter().zip(rows).map(|(stored, sealed)| {
        ledger.sealer.seal(Table::EVENT, sealed.id, &sealed.cells());
        stored.cells()
    });
    ledger.transaction.insert(&sql, "", cells).await?;
    index::extend(&mut ledger.transaction, &sorted, heard, left_out).await?;
    ledger.write_seals().await
}

/// How much of each row to fetch.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Detail {
    /// Enough to audit one known stream.
    Meaning {
        stream: u32,
    },
    Whole,
}

type Column = Option<Vec<u8>>;

/// Many rows as one list a column, since sqlx pays for each row that it returns.
pub(crate) type Columns = (Column, Column, Column, Column, Column, Column, Column, Column);

impl Detail {
    /// What to select from `raw_event AS e`. Texts are parted by a byte that UTF-8 never uses.
    pub fn select(self) -> String {
        let origin = match self {
            Self::Meaning { .. } => "NULL, NULL, NULL, NULL",
            Self::Whole => {
                "group_concat(e.stream), group_concat(e.source), \
                 group_concat(ifnull(e.delay, 'n')), group_concat(ifnull(e.sequence, 'n'))"
            }
        };
        format!(
            "SELECT group_concat(e.id), group_concat(e.time), group_concat(e.term), \
             group_concat(e.id || ',' || e.text, x'ff') FILTER (WHERE e.text IS NOT NULL), {origin}"
        )
    }

    /// `None` if a cell holds what lineclear never writes.
    pub fn decode(self, columns: Columns) -> Option<Vec<Row>> {
        let (ids, times, terms, texts, streams, sources, delays, sequences) = &columns;
        let [mut ids, mut times, mut terms, mut streams, mut sources, mut delays, mut sequences] =
            [ids, times, terms, streams, sources, delays, sequences]
                .map(|list| Numbers(list.as_deref().unwrap_or(&[])));
        let mut texts = texts.iter().flat_map(|texts| texts.split(|&byte| byte == 0xff)).map(|entry| {
            let mut entry = Numbers(entry);
            Some((entry.required()?, std::str::from_utf8(entry.0).ok()?))
        });
        let mut text = texts.next();
        let mut rows = Vec::with_capacity(times.0.len() / 14 + 1);
        while !ids.0.is_empty() {
            let mut row =
                Row { id: ids.required()?, time: Time(times.required()?), term: terms.id()?, ..Row::default() };
            match self {
                Self::Meaning { stream } => row.stream = stream,
                Self::Whole => {
                    (row.stream, row.source) = (streams.id()?, sources.id()?);
                    (row.delay, row.sequence) = (delays.optional()?, sequences.optional()?);
                }
            }
            if let Some((_, value)) = text.flatten().filter(|(id, _)| *id == row.id) {
                row.text = Some(value.into());
                text = texts.next();
            }
            rows.push(row);
        }
        let spent = [times, terms, streams, sources, delays, sequences].iter().all(|list| list.0.is_empty());
        (spent && text.is_none()).then_some(rows)
    }
}

/// The rest of a list of whole numbers parted by commas, with `n` for null.
struct Numbers<'a>(&'a [u8]);

impl Numbers<'_> {
    #[inline]
    fn required(&mut self) -> Option<i64> {
        let negative = self.0.first() == Some(&b'-');
        let (mut number, mut end) = (0_i64, usize::from(negative));
        while let Some(digit @ b'0'..=b'9') = self.0.get(end) {
            number = number.wrapping_mul(10).wrapping_add(i64::from(digit - b'0'));
            end += 1;
        }
        self.pass(end)?;
        (end > usize::from(negative)).then_some(if negative { number.wrapping_neg() } else { number })
    }

    #[inline]
    fn optional(&mut self) -> Option<Option<i64>> {
        if self.0.first() == Some(&b'n') { self.pass(1).map(|()| None) } else { self.required().map(Some) }
    }

    #[inline]
    fn id(&mut self) -> Option<u32> {
        self.required()?.try_into().ok()
    }

    #[inline]
    fn pass(&mut self, length: usize) -> Option<()> {
        self.0 = match self.0.get(length..)? {
            [] => &[],
            [b',', rest @ ..] => rest,
            _ => return None,
        };
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decode(ids: &str, times: &str, texts: Option<&[u8]>) -> Option<Vec<Row>> {
        let column = |list: &str| Some(list.as_bytes().to_vec());
        let columns = (column(ids), column(times), column("1,1"), texts.map(Vec::from), None, None, None, None);
        Detail::Meaning { stream: 1 }.decode(columns)
    }

    #[test]
    fn texts_find_their_rows_whatever_they_hold() {
        let rows = decode("7,8", "-9223372036854775808,5", Some(b"7,\xff8,9,a\0b")).unwrap();
        assert_eq!((rows[0].time, rows[0].text.as_deref()), (Time(i64::MIN), Some("")));
        assert_eq!((rows[1].time, rows[1].text.as_deref()), (Time(5), Some("9,a\0b")));
    }

    #[test]
    fn cells_of_another_type_are_not_misread() {
        for times in ["1.5,2", "1", "1,2,3", "-,2", "x,2", ",2"] {
            assert_eq!(decode("7,8", times, None), None, "{times}");
        }
        assert_eq!(decode("7,8", "1,2", Some(b"9,stray")), None);
    }
}
