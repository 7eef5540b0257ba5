//! The tables of a web page, which many loggers' programs save under the name of a workbook.

use super::builder::{Builder, Sheets};
use crate::error::Result;
use crate::limits;

/// Rows are numbered as Excel would show them. Text outside a table makes a row of one cell.
pub fn read(mut page: &str) -> Result<Sheets> {
    let mut grid = Grid::default();
    grid.sheets.start("", false);
    while let Some((text, rest)) = page.split_once('<') {
        grid.add(text);
        if let Some(comment) = rest.strip_prefix("!--") {
            page = comment.split_once("-->").map_or("", |(_, after)| after);
            continue;
        }
        let tag;
        (tag, page) = rest.split_once('>').unwrap_or((rest, ""));
        let tag = tag.to_ascii_lowercase();
        match tag.split([' ', '\t', '\r', '\n']).next().unwrap_or_default().trim_end_matches('/') {
            "td" | "th" => grid.start_cell(&tag)?,
            "/td" | "/th" => grid.end_cell()?,
            "tr" | "/tr" | "table" | "/table" => {
                grid.end_row()?;
                grid.row_struck = tag.contains("line-through");
            }
            "style" | "script" | "title" | "xml" => grid.unseen = true,
            "/style" | "/script" | "/title" | "/xml" => grid.unseen = false,
            "s" | "strike" | "del" => grid.struck = true,
            "br" | "p" | "/p" | "div" | "/div" | "/h1" | "/h2" | "/h3" | "/h4" | "/caption" => match grid.spans {
                Some(_) => grid.add(" "),
                None => grid.end_row()?,
            },
            _ => grid.struck |= tag.contains("line-through"),
        }
    }
    grid.add(page);
    grid.end_row()?;
    Ok(grid.sheets.finish())
}

#[derive(Default)]
struct Grid {
    sheets: Builder,
    row: u32,
    column: usize,
    text: String,
    /// The columns and rows that the open cell covers.
    spans: Option<(usize, usize)>,
    /// By column: a merged cell's text, and how many more rows it covers.
    merged: Vec<(String, usize)>,
    unseen: bool,
    struck: bool,
    row_struck: bool,
}

impl Grid {
    fn add(&mut self, text: &str) {
        if !self.unseen {
            self.text.push_str(text);
        }
    }

    fn start_cell(&mut self, tag: &str) -> Result<()> {
        self.end_cell()?;
        while self.merged.get(self.column).is_some_and(|(_, rows)| *rows > 0) {
            self.repeat_merged()?;
        }
        let span = |name: &str| {
            let value = tag.split_once(name)?.1.trim_start_matches([' ', '=', '"', '\'']);
            value.split(|letter: char| !letter.is_ascii_digit()).next()?.parse::<u16>().ok().map(usize::from)
        };
        self.spans = Some((span("colspan").unwrap_or(1).max(1), span("rowspan").unwrap_or(1).max(1)));
        self.struck = tag.contains("line-through");
        Ok(())
    }

    fn repeat_merged(&mut self) -> Result<()> {
        if let Some((text, rows @ 1..)) = self.merged.get_mut(self.column) {
            *rows -= 1;
            self.sheets.put((self.row, self.column as u32), text, false)?;
        }
        self.column += 1;
        Ok(())
    }

    fn end_cell(&mut self) -> Result<()> {
        let text = unescaped(&std::mem::take(&mut self.text));
        let Some((columns, rows)) = self.spans.take().or((!text.is_empty()).then_some((1, 1))) else { return Ok(()) };
        self.sheets.put((self.row, self.column as u32), &text, std::mem::take(&mut self.struck) || self.row_struck)?;
        let end = (self.column + columns).min(limits::COLUMNS);
        if rows > 1 && self.column < end {
            self.merged.resize(self.merged.len().max(end), Default::default());
            self.merged[self.column..end].fill((String::new(), rows - 1));
            self.merged[self.column].0 = text;
        }
        self.column = end;
        Ok(())
    }

    fn end_row(&mut self) -> Result<()> {
        self.end_cell()?;
        if self.column > 0 {
            while self.column < self.merged.len() {
                self.repeat_merged()?;
            }
            (self.row, self.column) = (self.row + 1, 0);
        }
        Ok(())
    }
}

/// A cell's text as a browser shows it.
fn unescaped(text: &str) -> String {
    let letter = |name: &str| match name {
        "nbsp" => Some(' '),
        "amp" => Some('&'),
        "lt" => Some('<'),
        "gt" => Some('>'),
        "quot" => Some('"'),
        "apos" => Some('\''),
        "ndash" | "mdash" => Some('-'),
        _ => match name.strip_prefix('#')? {
            hex if hex.starts_with(['x', 'X']) => char::from_u32(u32::from_str_radix(&hex[1..], 16).ok()?),
            decimal => char::from_u32(decimal.parse().ok()?),
        },
    };
    let mut parts = text.split('&');
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let (letter, rest) =
            part.split_once(';').and_then(|(name, rest)| Some((letter(name)?, rest))).unwrap_or(('&', part));
        plain.push(letter);
        plain.push_str(rest);
    }
    plain.split_whitespace().collect::<Vec<_>>().join(" ")
}
