//! Decides what the rows that could not be read are: decoration, or damage.

use super::{Furniture, Row};

/// Holds rows of unknown text until what follows shows what they are. Before new headings they were a page's title;
/// after an empty row at the very end, a footer; and among the data, bad rows.
#[derive(Debug)]
pub struct Doubts<T> {
    held: Vec<(u64, T)>,
    after_blank: bool,
}

const MOST_HELD: usize = 20;

impl<T> Default for Doubts<T> {
    fn default() -> Self {
        Self { held: Vec::new(), after_blank: false }
    }
}

impl<T> Doubts<T> {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.held.is_empty()
    }

    /// Holds `row`, whose failure is `bad`, unless it is plainly decoration. `previous` is the line of the last data row.
    /// Returns the rows that are bad because too many have come together to be a title.
    pub fn consider(&mut self, row: Row, previous: u64, bad: T, furniture: &mut Furniture) -> Vec<T> {
        if furniture.is_plain(row) {
            furniture.pass_over(row.line);
            return Vec::new();
        }
        if self.held.is_empty() {
            self.after_blank = row.line > previous + 1;
        }
        self.held.push((row.line, bad));
        if self.held.len() > MOST_HELD { self.data_follows() } else { Vec::new() }
    }

    pub fn data_follows(&mut self) -> Vec<T> {
        self.held.drain(..).map(|(_, bad)| bad).collect()
    }

    pub fn headings_follow(&mut self, furniture: &mut Furniture) {
        self.held.drain(..).for_each(|(line, _)| furniture.pass_over(line));
    }

    pub fn table_ends(&mut self, furniture: &mut Furniture) -> Vec<T> {
        if self.after_blank {
            self.headings_follow(furniture);
        }
        self.data_follows()
    }
}
