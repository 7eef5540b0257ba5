//! Counts the rows that are passed over for being of something else, by its name.

use std::collections::BTreeSet;

use lineclear_model::quoted;
use lineclear_model::words::counted;

use crate::error::Fault;

const MOST_NAMED: usize = 8;

#[derive(Debug)]
pub struct Passed {
    what: &'static str,
    rows: u64,
    names: BTreeSet<String>,
    more: bool,
    pub first: Option<Fault>,
}

impl Passed {
    pub fn of(what: &'static str) -> Self {
        Self { what, rows: 0, names: BTreeSet::new(), more: false, first: None }
    }

    pub fn add(&mut self, name: &str, fault: Fault) {
        self.rows += 1;
        self.first.get_or_insert(fault);
        if self.names.len() < MOST_NAMED {
            self.names.insert(name.to_owned());
        }
        self.more |= !self.names.contains(name);
    }

    pub fn note(&self) -> Option<String> {
        let line = self.first.as_ref()?.line.unwrap_or_default();
        let names = self.names.iter().map(|name| quoted(name)).collect::<Vec<_>>().join(", ");
        let (rows, more) = (counted(self.rows, "row"), if self.more { " and others" } else { "" });
        Some(format!("passed over {rows} {}, from line {line}: {names}{more}", self.what))
    }
}
