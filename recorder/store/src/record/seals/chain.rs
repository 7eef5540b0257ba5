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

impl Table {
    pub const IDENTITY: Self = Self { name: "identity", columns: "database, created" };
    pub const SOURCE: Self = Self { name: "source", columns: "kind, name, created" };
    pub const STREAM: Self = Self { name: "stream", columns: "section, station" };
    pub const TERM: Self = Self { name: "term", columns: "name, value, precision, starting" };
    pub const EVENT: Self = Self { name: "raw_event", columns: "stream, time, term, text, source, delay, sequence" };
    pub const FILE: Self =
        Self { name: "file", columns: "source, sha256, rows_read, rows_stored, first_row, first_time" };
    pub const LAYOUT: Self = Self { name: "layout", columns: "name, text, kept" };
    pub const SET_ASIDE: Self = Self { name: "set_aside", columns: "source, received, reason, message" };
    pub const REVIEW: Self = Self { name: "review", columns: "finding, status, department, remarks, who, time" };
    pub const ALARM: Self = Self { name: "alarm", columns: "finding, withdrawn, time" };

    pub const ALL: [Self; 10] = [
        Self::IDENTITY,
        Self::SOURCE,
        Self::STREAM,
        Self::TERM,
        Self::EVENT,
        Self::FILE,
        Self::LAYOUT,
        Self::SET_ASIDE,
        Self::REVIEW,
        Self::ALARM,
    ];

    /// What a message calls one of its rows.
    pub fn noun(self) -> String {
        match self {
            Self::EVENT => "Event".into(),
            Self::SET_ASIDE => "Set-aside message".into(),
            _ => self.name[..1].to_ascii_uppercase() + &self.name[1..],
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|table| table.name == name)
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
