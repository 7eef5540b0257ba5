//! Any file as tables of text cells, whatever its encoding, delimiter or container.

mod block;
mod checks;
mod decode;
mod delimited;
mod doubts;
mod furniture;
pub mod headings;
pub mod json;
mod text;
mod workbook;

use std::io::Read;

pub use block::{Block, Row, Span, push_tidied};
pub use checks::{check_text, check_width};
pub use decode::Decoder;
pub use delimited::Shortcut;
pub use doubts::Doubts;
pub use furniture::{Furniture, is_tally, labelled};
pub use text::Syntax;
use text::TextBlocks;

use crate::error::{Fault, Problem, Result};
use crate::{Encoding, Input, limits};

/// A text file, or one sheet of a workbook.
pub struct Table<'a> {
    pub sheet: Option<String>,
    source: Source<'a>,
}

enum Source<'a> {
    Text { input: &'a Input, encoding: Option<Encoding>, syntax: Syntax },
    Held(Vec<Block>),
}

impl<'a> Table<'a> {
    /// `likeness` says how much a row looks like headings, and so chooses the delimiter.
    pub fn open(input: &'a Input, encoding: Option<Encoding>, likeness: fn(Row) -> usize) -> Result<Vec<Self>> {
        let mut start = Vec::new();
        input.open()?.take(8).read_to_end(&mut start)?;
        let read_sheets = match start[..] {
            [b'P', b'K', 3, 4, ..] => workbook::xlsx,
            [0xd0, 0xcf, 0x11, 0xe0, ..] => workbook::xls,
            [b'%', b'P', b'D', b'F', ..] => return Err(other_form("a PDF. Export the rows as CSV or Excel")),
            [0x1f, 0x8b, ..] | [b'R', b'a', b'r', b'!', ..] | [b'7', b'z', 0xbc, ..] => {
                return Err(other_form("compressed. Unpack it first"));
            }
            [b'S', b'Q', b'L', b'i', b't', b'e', b' ', b'f'] => {
                return Err(other_form("a database. Give it with --db"));
            }
            _ => {
                let syntax = syntax(Decoder::new(input.open()?, encoding), likeness)?;
                return Ok(vec![Self { sheet: None, source: Source::Text { input, encoding, syntax } }]);
            }
        };
        let sheets = read_sheets(&input.whole(limits::WORKBOOK_BYTES, "the workbook")?)?;
        let filled = sheets.into_iter().filter(|(_, blocks)| !blocks.is_empty());
        Ok(filled.map(|(name, blocks)| Self { sheet: Some(name), source: Source::Held(blocks) }).collect())
    }

    /// Whether its columns are `json::KEYS`, with no row of headings.
    pub fn is_json(&self) -> bool {
        matches!(self.source, Source::Text { syntax: Syntax::JsonLines, .. })
    }

    /// Its rows from the top, as often as asked.
    pub fn blocks(&self) -> Result<Blocks<'_>> {
        Ok(match &self.source {
            Source::Text { input, encoding, syntax } => {
                Blocks::Text(Box::new(TextBlocks::new(Decoder::new(input.open()?, *encoding), *syntax)))
            }
            Source::Held(blocks) => Blocks::Held(blocks.iter()),
        })
    }
}

pub enum Blocks<'a> {
    Text(Box<TextBlocks<'a>>),
    Held(std::slice::Iter<'a, Block>),
}

impl Blocks<'_> {
    /// The next block, less any lines that `shortcut` takes.
    pub fn next_with(&mut self, shortcut: Option<&mut dyn Shortcut>) -> Option<Result<Block>> {
        match self {
            Self::Text(blocks) => blocks.next_with(shortcut),
            Self::Held(blocks) => blocks.next().cloned().map(Ok),
        }
    }
}

impl Iterator for Blocks<'_> {
    type Item = Result<Block>;

    fn next(&mut self) -> Option<Result<Block>> {
        self.next_with(None)
    }
}

fn other_form(what: &str) -> Fault {
    Fault::new(Problem::BadFile, format!("this file is {what}"))
}

fn syntax(mut decoder: Decoder, likeness: fn(Row) -> usize) -> Result<Syntax> {
    let mut text = String::new();
    let more = decoder.fill(&mut text)?;
    let mut lines = text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty() && !line.starts_with("```"));
    let top: Vec<_> = lines.by_ref().take(3).collect();
    match top.first().map(|line| line.as_bytes()) {
        None if !more => return Err(other_form("empty. Export it again")),
        Some([b'<', ..]) => return Err(other_form("a web page or XML. Open it in Excel and save it as .xlsx or CSV")),
        Some([b'['] | [b'[', b'{', ..]) => return Err(other_form("one JSON list. Write one object a line instead")),
        Some([b'[', b'[', ..]) => return Err(other_form("a layout. Give it with --layout")),
        _ if top.iter().any(|line| line.starts_with('{')) => return Ok(Syntax::JsonLines),
        _ => {}
    }
    let top_end = memchr::memchr_iter(b'\n', text.as_bytes()).nth(2 * limits::ROWS_ABOVE_HEADINGS);
    text.truncate(top_end.unwrap_or(text.len()));
    let best_row = |syntax: &Syntax| {
        let block = syntax.split_whole(text.clone());
        block.rows().take(limits::ROWS_ABOVE_HEADINGS + 1).map(likeness).max()
    };
    // The last of equals wins.
    let candidates = [b'|', b';', b'\t', b','].map(Syntax::Delimited);
    Ok(candidates.into_iter().max_by_key(best_row).unwrap_or(Syntax::Delimited(b',')))
}

pub fn guessed_encoding_note() -> String {
    "the text is not UTF-8, and was read as Windows-1252. If names look wrong, give its --encoding".to_owned()
}
