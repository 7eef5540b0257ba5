//! A text file as a stream of blocks.

use super::{Block, Decoder, Shortcut, delimited, json};
use crate::error::{Fault, Problem, Result};
use crate::limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    Delimited(u8),
    JsonLines,
}

impl Syntax {
    /// Splits a text that has no more to come.
    pub fn split_whole(self, text: String) -> Block {
        self.split(text, true, &mut 1, Block::default(), None).0
    }

    /// Splits the whole rows at the front of `text` into `block`, and returns it with the rest.
    fn split(
        self,
        mut text: String,
        at_end: bool,
        line: &mut u64,
        mut block: Block,
        shortcut: Option<&mut dyn Shortcut>,
    ) -> (Block, String) {
        let taken = match self {
            Self::Delimited(delimiter) => delimited::split(&text, delimiter, at_end, line, &mut block, shortcut),
            Self::JsonLines => json::split(&text, at_end, line, &mut block),
        };
        let rest = text[taken..].to_owned();
        if self != Self::JsonLines {
            text.push_str(&block.text);
            block.text = text;
        }
        (block, rest)
    }
}

pub struct TextBlocks<'a> {
    decoder: Option<Decoder<'a>>,
    syntax: Syntax,
    rest: String,
    line: u64,
    last_size: (usize, usize),
}

impl<'a> TextBlocks<'a> {
    pub fn new(decoder: Decoder<'a>, syntax: Syntax) -> Self {
        Self { decoder: Some(decoder), syntax, rest: String::new(), line: 1, last_size: (0, 0) }
    }

    pub fn next_with(&mut self, shortcut: Option<&mut dyn Shortcut>) -> Option<Result<Block>> {
        self.decoder.take().map(|decoder| self.read(decoder, shortcut))
    }

    fn read(&mut self, mut decoder: Decoder<'a>, shortcut: Option<&mut dyn Shortcut>) -> Result<Block> {
        let mut text = std::mem::take(&mut self.rest);
        let more = decoder.fill(&mut text)?;
        let mut block = Block::default();
        block.reserve_like(self.last_size);
        (block, self.rest) = self.syntax.split(text, !more, &mut self.line, block, shortcut);
        if self.rest.len() > limits::LINE_BYTES + 1 || (!more && !self.rest.is_empty()) {
            let message = format!(
                "the line is over the limit of {} KiB. Check that this is CSV or JSON Lines, with one event a line",
                limits::LINE_BYTES >> 10
            );
            return Err(Fault::new(Problem::TooLarge, message).at(self.line));
        }
        (block.position, block.guessed_encoding) = (decoder.position(), decoder.guessed());
        self.last_size = block.size();
        self.decoder = more.then_some(decoder);
        Ok(block)
    }
}
