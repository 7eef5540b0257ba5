//! Tells titles, page numbers and footers from rows that are damaged.

use super::Row;

#[rustfmt::skip]
const WORDS: &[&str] = &[
    "checked", "count", "created", "end", "events", "exported", "generated", "note", "notes", "page", "prepared", "printed",
    "records", "report", "rows", "signature", "signed", "source", "subtotal", "summary", "total", "totals",
];

/// What is known of a table's decoration as it is read.
#[derive(Debug, Default)]
pub struct Furniture {
    /// The rows above the first headings, less their digits, since each page may repeat them with another number.
    titles: Vec<String>,
    /// The first few lines that were passed over below the headings.
    lines: Vec<u64>,
    count: u64,
}

fn outline(row: Row) -> String {
    row.filled().flat_map(str::chars).filter(|letter| letter.is_alphabetic()).collect()
}

impl Furniture {
    pub fn add_title(&mut self, row: Row) {
        self.titles.push(outline(row));
    }

    /// Whether a row that is no data is plainly decoration: a rule, a comment, a title again, a total or the like.
    pub fn is_plain(&self, row: Row) -> bool {
        let first = row.filled().next().unwrap_or_default();
        let is_word = |word: &str| WORDS.iter().any(|known| known.eq_ignore_ascii_case(word));
        let has_word = |cell: &str| cell.split([' ', ':', '.', '*', '(', ')', '=']).any(is_word);
        let outline = outline(row);
        !row.filled().flat_map(str::chars).any(|letter| letter.is_alphanumeric() || letter.is_control())
            || first.starts_with("# ")
            || first.starts_with("```")
            || (!outline.is_empty() && self.titles.contains(&outline))
            || has_word(first)
    }

    pub fn pass_over(&mut self, line: u64) {
        self.count += 1;
        if self.lines.len() < 5 {
            self.lines.push(line);
        }
    }

    pub fn note(&self) -> Option<String> {
        let lines = self.lines.iter().map(u64::to_string).collect::<Vec<_>>().join(", ");
        match (self.count, self.count - self.lines.len() as u64) {
            (0, _) => None,
            (1, _) => Some(format!("line {lines} was passed over as a title or footer")),
            (_, 0) => Some(format!("lines {lines} were passed over as titles or footers")),
            (_, more) => Some(format!("lines {lines} and {more} more were passed over as titles or footers")),
        }
    }
}

/// Whether a row is a count such as `8844 records`, which starts with a digit as data does.
pub fn is_tally(row: Row) -> bool {
    let words: Vec<_> = row.filled().flat_map(str::split_whitespace).take(6).collect();
    let counts =
        |word: &str| ["records", "rows", "events", "trains"].iter().any(|unit| unit.eq_ignore_ascii_case(word));
    matches!(words[..], [number, unit, ..] if number.parse::<u64>().is_ok() && counts(unit) && row.filled().count() < 3)
}

/// What a title row gives for `label`, as in `Station: ARA`, in one cell or two.
pub fn labelled<'a>(row: Row<'a>, label: &str) -> Option<&'a str> {
    let mut cells = row.filled();
    while let Some(cell) = cells.next() {
        let (key, value) = cell.split_once(':').unwrap_or((cell, ""));
        let key = super::headings::squeezed(key);
        if key.strip_prefix(label).is_some_and(|rest| ["", "code", "name", "id"].contains(&rest)) {
            return Some(value.trim_start_matches([' ', '-']))
                .filter(|value| !value.is_empty())
                .or_else(|| cells.next());
        }
    }
    None
}
