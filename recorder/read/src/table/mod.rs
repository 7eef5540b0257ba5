//! Any file as tables of text cells, whatever its encoding, delimiter or container.

mod block;
mod builder;
mod checks;
mod decode;
mod delimited;
mod doubts;
mod furniture;
pub mod headings;
pub mod json;
mod printout;
mod text;
mod titles;
mod web_page;
mod workbook;

pub use block::{Block, Row, Span, push_tidied};
pub use builder::STRUCK_OUT;
pub use checks::{check_text, check_width};
pub use decode::Decoder;
pub use delimited::Shortcut;
pub use doubts::Doubts;
pub use furniture::{Furniture, is_handover, is_numbering, is_tally, labelled};
pub use text::Syntax;
use text::TextBlocks;
pub use titles::{Titles, date_title};

use crate::error::{Fault, Problem, Result};
use crate::{Encoding, Input, limits};

/// A text file, or one sheet of a workbook.
pub struct Table<'a> {
    pub sheet: Option<String>,
    pub hidden: bool,
    source: Source<'a>,
}

enum Source<'a> {
    Text { input: &'a Input, encoding: Option<Encoding>, syntax: Syntax },
    Held(Vec<Block>),
}

impl<'a> Table<'a> {
    /// `likeness` says how much a row looks like headings, and so chooses the delimiter.
    pub fn open(input: &'a Input, encoding: Option<Encoding>, likeness: &dyn Fn(Row) -> usize) -> Result<Vec<Self>> {
        let read_sheets = match input.start()?[..] {
            [b'P', b'K', 3, 4, ..] => workbook::xlsx,
            [0xd0, 0xcf, 0x11, 0xe0, ..] => workbook::xls,
            [b'%', b'P', b'D', b'F', ..] => return Err(other_form("a PDF. Export the rows as CSV or Excel")),
            [0x1f, 0x8b, ..] | [b'R', b'a', b'r', b'!', ..] | [b'7', b'z', 0xbc, ..] => {
                return Err(other_form("compressed. Unpack it first"));
            }
            [b'S', b'Q', b'L', b'i', b't', b'e', b' ', b'f'] => {
                return Err(other_form("a database. Give it with --db"));
            }
            _ => return Ok(vec![Self::of_text(input, encoding, likeness)?]),
        };
        let sheets = read_sheets(&input.whole(limits::WORKBOOK_BYTES, "the workbook")?)?;
        let filled = sheets.into_iter().filter(|sheet| !sheet.blocks.is_empty());
        Ok(filled.map(|it| Self { sheet: Some(it.name), hidden: it.hidden, source: Source::Held(it.blocks) }).collect())
    }

    fn of_text(input: &'a Input, encoding: Option<Encoding>, likeness: &dyn Fn(Row) -> usize) -> Result<Self> {
        let held = |read: &dyn Fn(&str) -> Result<builder::Sheets>| {
            let (mut decoder, mut text) = (Decoder::new(input.open()?, encoding), String::new());
            while decoder.fill(&mut text)? {
                if decoder.position() > limits::WORKBOOK_BYTES {
                    return Err(Fault::too_large("a web page or printout", limits::WORKBOOK_BYTES));
                }
            }
            let mut blocks: Vec<_> = read(&text)?.into_iter().flat_map(|sheet| sheet.blocks).collect();
            blocks.iter_mut().for_each(|block| block.guessed_encoding = decoder.guessed());
            if blocks.is_empty() {
                return Err(other_form("a web page with no rows. Open it in Excel and save it as .xlsx or CSV"));
            }
            Ok(Source::Held(blocks))
        };
        let source = match shape(Decoder::new(input.open()?, encoding), likeness)? {
            Shape::Lines(syntax) => Source::Text { input, encoding, syntax },
            Shape::WebPage => held(&web_page::read)?,
            Shape::Printout { headings } => held(&|text| printout::read(text, headings))?,
        };
        Ok(Self { sheet: None, hidden: false, source })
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

enum Shape {
    Lines(Syntax),
    WebPage,
    Printout { headings: usize },
}

fn shape(mut decoder: Decoder, likeness: &dyn Fn(Row) -> usize) -> Result<Shape> {
    let mut text = String::new();
    let more = decoder.fill(&mut text)?;
    let mut lines = text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty() && !line.starts_with("```"));
    let top: Vec<_> = lines.by_ref().take(3).collect();
    match top.first().map(|line| line.as_bytes()) {
        None if !more => return Err(other_form("empty. Export it again")),
        Some([b'<', ..]) if ["<html", "<tr"].iter().any(|tag| text.to_ascii_lowercase().contains(tag)) => {
            return Ok(Shape::WebPage);
        }
        Some([b'<', ..]) => return Err(other_form("XML. Open it in Excel and save it as .xlsx or CSV")),
        Some([b'['] | [b'[', b'{', ..]) => return Err(other_form("one JSON list. Write one object a line instead")),
        Some([b'[', b'[', ..]) => return Err(other_form("a layout. Give it with --layout")),
        _ if top.iter().any(|line| line.starts_with('{')) => return Ok(Shape::Lines(Syntax::JsonLines)),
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
    let best = candidates.into_iter().max_by_key(best_row).unwrap_or(Syntax::Delimited(b','));
    let delimited = best_row(&best).unwrap_or(0).max(2);
    let lined_up = (delimited < usize::MAX).then(|| printout::headings(&text, likeness)).flatten();
    Ok(match lined_up {
        Some((headings, like)) if like > delimited => Shape::Printout { headings },
        _ => Shape::Lines(best),
    })
}

pub fn guessed_encoding_note() -> String {
    "the text is not UTF-8, and was read as Windows-1252. If names look wrong, give its --encoding".to_owned()
}
