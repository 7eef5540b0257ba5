//! How a row is linked into the chain. This is part of the format: docs/evidence.md spells it out.

use sha2::{Digest, Sha256};

use crate::sql::Cell;

/// How much of the chain's hash is kept for each row.
pub(crate) const MARK_BYTES: usize = 2;

/// A sealed table, and its columns after `id` in the order that they are hashed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Table {
    pub name: &'static str,
    pub columns: &'static str,
}

macro_rules! sealed_tables {
    ($($constant:ident = $name:literal: $columns:literal;)*) => {
        impl Table {
            $(pub const $constant: Self = Self { name: $name, columns: $columns };)*
            pub const ALL: &[Self] = &[$(Self::$constant),*];
        }
    };
}

// A new kind of sealed row needs a line here, and its table and two triggers in the migration. `Ledger::append` writes it.
sealed_tables! {
    IDENTITY = "identity": "database, created";
    SOURCE = "source": "kind, name, created";
    STREAM = "stream": "section, station";
    TERM = "term": "name, value, precision, starting";
    EVENT = "raw_event": "stream, time, term, text, source, delay, sequence";
    FILE = "file": "source, sha256, rows_read, rows_stored, first_row, first_time";
    LAYOUT = "layout": "name, text, kept";
    SET_ASIDE = "set_aside": "source, received, reason, message";
    REVIEW = "review": "finding, status, department, remarks, who, time";
    ALARM = "alarm": "finding, withdrawn, time";
    ACT = "act": "kind, subject, what, reason, who, time";
    IMPORTED = "imported": "source, import, act, shift";
    HOLDING = "holding": "source, first_row, rows, first_repeat, last_repeat, repeats";
    RETRACTION = "retraction": "act, source, station, from_time, to_time, own, repeats, marks";
    REINSTATEMENT = "reinstatement": "act, retraction";
    LAYOUT_DATE = "layout_date": "layout, from_time";
    SAME_BREACH = "same_breach": "finding, first, time";
    USER_CHANGE = "user_change": "act, name, role, password_digest";
}

impl Table {
    /// What a message calls one of its rows.
    pub fn noun(self) -> String {
        match self {
            Self::EVENT => "Event".into(),
            Self::SET_ASIDE => "Set-aside message".into(),
            _ => self.name[..1].to_ascii_uppercase() + &self.name[1..].replace('_', " "),
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|table| table.name == name)
    }
}

#[derive(Clone, Default)]
pub(crate) struct Chain {
    pub hash: [u8; 32],
    pub entries: u64,
    input: Vec<u8>,
}

impl Chain {
    pub fn at(hash: [u8; 32], entries: u64) -> Self {
        Self { hash, entries, input: Vec::new() }
    }

    /// Adds a row, given with its id first, and returns its mark.
    #[inline]
    pub fn link(&mut self, table: Table, row: &[Cell<'_>]) -> [u8; MARK_BYTES] {
        self.input.clear();
        self.input.extend_from_slice(&self.hash);
        self.encode(Cell::Text(table.name));
        row.iter().for_each(|&cell| self.encode(cell));
        self.hash = Sha256::digest(&self.input).into();
        self.entries = self.entries.wrapping_add(1);
        [self.hash[0], self.hash[1]]
    }

    #[inline]
    fn encode(&mut self, cell: Cell<'_>) {
        let (kind, bytes) = match cell {
            Cell::Null => return self.input.push(b'n'),
            Cell::Integer(number) => {
                self.input.push(b'i');
                return self.input.extend_from_slice(&number.to_be_bytes());
            }
            Cell::Text(text) => (b't', text.as_bytes()),
            Cell::Blob(bytes) => (b'b', bytes),
        };
        self.input.push(kind);
        self.input.extend_from_slice(&(bytes.len() as u32).to_be_bytes());
        self.input.extend_from_slice(bytes);
    }
}

#[cfg(test)]
mod tests {
    use super::Table;
    use crate::sql::{FORMAT, ask_blank};

    #[tokio::test]
    async fn every_sealed_table_has_all_its_columns_hashed_and_refuses_edits() {
        let sql = "SELECT s.name, group_concat(c.name, ', ') FROM sqlite_schema AS s, pragma_table_info(s.name) AS c \
                   WHERE s.type = 'table' AND c.name != 'id' AND s.name NOT IN ('seal', 'checkpoint') AND 2 = (\
                   SELECT count(*) FROM sqlite_schema WHERE type = 'trigger' AND tbl_name = s.name) GROUP BY s.name";
        let guarded: Vec<(String, String)> = ask_blank(FORMAT, sql).await.unwrap();
        let mut sealed: Vec<_> =
            Table::ALL.iter().map(|table| (table.name.to_owned(), table.columns.replace('"', ""))).collect();
        sealed.sort();
        assert_eq!(guarded, sealed);
    }
}
