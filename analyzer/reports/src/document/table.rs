//! Rows under a head.

use lineclear_model::words::grouped;

use super::Cell;

#[derive(Clone, Default)]
pub(crate) struct Table {
    pub heads: Vec<&'static str>,
    pub rows: Vec<Vec<Cell>>,
    pub total: Option<Vec<Cell>>,
    /// Said instead when there are no rows.
    pub nil: &'static str,
    /// How many rows a page of paper or HTML lists. A workbook lists all.
    pub print_limit: Option<usize>,
}

impl Table {
    pub fn new<const N: usize>(heads: [&'static str; N], rows: impl IntoIterator<Item = [Cell; N]>) -> Self {
        Self { heads: heads.into(), rows: rows.into_iter().map(Vec::from).collect(), nil: "Nil.", ..Self::default() }
    }

    pub fn with_total(self, total: impl Into<Vec<Cell>>) -> Self {
        Self { total: Some(total.into()), ..self }
    }

    pub fn or_say(self, nil: &'static str) -> Self {
        Self { nil, ..self }
    }

    pub fn printing(self, rows: usize) -> Self {
        Self { print_limit: Some(rows), ..self }
    }

    /// The rows to print, and what to say of the rest.
    pub fn printed(&self) -> (&[Vec<Cell>], Option<String>) {
        let shown = self.rows.len().min(self.print_limit.unwrap_or(usize::MAX));
        let rest = (shown < self.rows.len()).then(|| {
            let all = grouped(self.rows.len() as i64);
            format!("These are the first {shown} of {all}. The Excel form of this report lists them all.")
        });
        (&self.rows[..shown], rest)
    }

    /// Whether a column holds numbers, and so is set to the right.
    pub fn is_numeric(&self, column: usize) -> bool {
        self.rows.iter().any(|row| row[column].is_numeric())
    }
}
