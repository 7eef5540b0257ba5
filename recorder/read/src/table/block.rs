//! Rows of cells, held a few thousand at a time in one text.

use crate::limits;

/// A stretch of a block's text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    #[inline]
    pub fn of(self, text: &str) -> &str {
        &text[self.start as usize..self.end as usize]
    }
}

/// Rows with no empty one among them. Cells are trimmed, and a line break inside one has become a space.
#[derive(Clone, Debug, Default)]
pub struct Block {
    pub text: String,
    pub cells: Vec<Span>,
    rows: Vec<Extent>,
    /// Why a row could not be split into cells, by its line.
    flaws: Vec<(u64, String)>,
    /// How many bytes of the file have been read so far.
    pub position: u64,
    /// Whether the text so far was assumed to be Windows-1252.
    pub guessed_encoding: bool,
}

#[derive(Clone, Copy, Debug)]
struct Extent {
    line: u64,
    first: u32,
    end: u32,
    plain: bool,
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub line: u64,
    /// Whether it is known to be all printable ASCII.
    pub plain: bool,
    pub block: &'a Block,
    cells: &'a [Span],
}

impl Block {
    /// How many cells belong to finished rows.
    #[inline]
    pub fn finished_cells(&self) -> usize {
        self.rows.last().map_or(0, |row| row.end as usize)
    }

    pub fn reserve_like(&mut self, (rows, cells): (usize, usize)) {
        self.rows.reserve(rows + rows / 8);
        self.cells.reserve(cells + cells / 8);
    }

    pub fn size(&self) -> (usize, usize) {
        (self.rows.len(), self.cells.len())
    }

    pub fn push_cell(&mut self, cell: &str) {
        let start = self.text.len() as u32;
        push_tidied(cell, &mut self.text);
        self.cells.push(Span { start, end: self.text.len() as u32 });
    }

    /// Makes a row of the cells pushed since the last, less any empty ones at its end.
    #[inline]
    pub fn finish_row(&mut self, line: u64, plain: bool) {
        let first = self.finished_cells();
        while self.cells.len() > first && self.cells.last().is_some_and(|cell| cell.start == cell.end) {
            self.cells.pop();
        }
        self.cells.truncate(first + limits::COLUMNS);
        if self.cells.len() > first {
            self.rows.push(Extent { line, first: first as u32, end: self.cells.len() as u32, plain });
        }
    }

    pub fn mark_flaw(&mut self, line: u64, flaw: String) {
        self.flaws.push((line, flaw));
    }

    #[inline]
    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.rows.iter().map(|&Extent { line, first, end, plain }| Row {
            line,
            plain,
            block: self,
            cells: &self.cells[first as usize..end as usize],
        })
    }
}

impl<'a> Row<'a> {
    /// How many cells it has, up to the last that is filled.
    #[inline]
    pub fn width(&self) -> usize {
        self.cells.len()
    }

    #[inline]
    pub fn span(&self, column: Option<usize>) -> Span {
        column.and_then(|column| self.cells.get(column)).copied().unwrap_or_default()
    }

    /// Empty where the table has no such column.
    #[inline]
    pub fn cell(&self, column: Option<usize>) -> &'a str {
        self.span(column).of(&self.block.text)
    }

    pub fn cells(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let text = &self.block.text;
        self.cells.iter().map(|cell| cell.of(text))
    }

    pub fn filled(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.cells().filter(|cell| !cell.is_empty())
    }

    pub fn flaw(&self) -> Option<&'a str> {
        let place = self.block.flaws.binary_search_by_key(&self.line, |&(line, _)| line).ok()?;
        Some(&self.block.flaws[place].1)
    }
}

/// Appends a cell without its padding, with one space for each run of line breaks, tabs or unusual spaces.
pub fn push_tidied(cell: &str, text: &mut String) {
    let padding = |letter: char| letter.is_whitespace() || matches!(letter, '\0' | '\u{1a}' | '\u{200b}' | '\u{feff}');
    let parts = cell.trim_matches(padding).split(|letter: char| letter.is_whitespace() && letter != ' ');
    for (index, part) in parts.filter(|part| !part.is_empty()).enumerate() {
        if index > 0 {
            text.push(' ');
        }
        text.push_str(part);
    }
}
