//! Bytes to text, a piece at a time.

use std::io::Read;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::Result;

const PIECE_BYTES: u64 = 96 << 10;

/// Follows a byte-order mark, then the encoding asked for. Failing both, the first letters outside ASCII tell UTF-8 from
/// Windows-1252. A byte that does not fit becomes U+FFFD, which fails the row that holds it.
pub struct Decoder<'a> {
    source: Box<dyn Read + Send + 'a>,
    asked: Option<&'static Encoding>,
    decoder: Option<encoding_rs::Decoder>,
    piece: Vec<u8>,
    position: u64,
    guessed: bool,
    ended: bool,
}

impl<'a> Decoder<'a> {
    pub fn new(source: Box<dyn Read + Send + 'a>, asked: Option<crate::Encoding>) -> Self {
        let asked = asked.map(|encoding| encoding.0);
        Self { source, asked, decoder: None, piece: Vec::new(), position: 0, guessed: false, ended: false }
    }

    /// How many bytes have been taken from the source.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// Whether Windows-1252 was assumed.
    pub fn guessed(&self) -> bool {
        self.guessed
    }

    /// Appends the next piece to `text`, and says whether more may follow.
    pub fn fill(&mut self, text: &mut String) -> Result<bool> {
        if self.ended {
            return Ok(false);
        }
        self.piece.clear();
        if self.decoder.is_none() && self.position > 0 && self.fill_ascii(text)? {
            return Ok(!self.ended);
        }
        if self.piece.is_empty() {
            self.ended = (self.take(PIECE_BYTES)? as u64) < PIECE_BYTES;
        }
        if self.position == self.piece.len() as u64 {
            let marked = Encoding::for_bom(&self.piece).map(|(encoding, _)| encoding);
            let encoding = marked.or(self.asked).or_else(|| unmarked_utf16(&self.piece));
            self.decoder = encoding.map(Encoding::new_decoder_with_bom_removal);
        }
        if self.decoder.is_none() && !self.piece.is_ascii() {
            // The piece may end in the middle of a letter.
            self.take(3)?;
            self.guessed = self.piece.utf8_chunks().all(|chunk| chunk.valid().is_ascii());
            self.decoder = Some(if self.guessed { WINDOWS_1252 } else { UTF_8 }.new_decoder_without_bom_handling());
        }
        match &mut self.decoder {
            Some(decoder) => {
                text.reserve(decoder.max_utf8_buffer_length(self.piece.len()).unwrap_or_default());
                let _ = decoder.decode_to_string(&self.piece, text, self.ended);
            }
            None => text.push_str(str::from_utf8(&self.piece).unwrap_or_default()),
        }
        Ok(!self.ended)
    }

    /// Reads straight into `text`, sparing a copy. A piece that proves not to be ASCII is moved out to be decoded.
    fn fill_ascii(&mut self, text: &mut String) -> Result<bool> {
        let kept = text.len();
        let spare = std::mem::replace(&mut self.piece, std::mem::take(text).into_bytes());
        self.ended = (self.take(PIECE_BYTES)? as u64) < PIECE_BYTES;
        let mut bytes = std::mem::replace(&mut self.piece, spare);
        let is_ascii = bytes[kept..].is_ascii();
        if !is_ascii {
            self.piece = bytes.split_off(kept);
        }
        *text = String::from_utf8(bytes).unwrap_or_default();
        Ok(is_ascii)
    }

    fn take(&mut self, bytes: u64) -> Result<usize> {
        self.piece.reserve(bytes as usize);
        let taken = self.source.by_ref().take(bytes).read_to_end(&mut self.piece)?;
        self.position += taken as u64;
        Ok(taken)
    }
}

/// In UTF-16, every other byte of Latin text is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = &bytes.as_chunks::<2>().0[..(bytes.len() / 2).min(512)];
    let mostly = |zero: usize| {
        pairs.iter().filter(|pair| pair[zero] == 0 && pair[1 - zero] != 0).count() * 2 > pairs.len().max(1)
    };
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(zero, _)| mostly(zero)).map(|(_, encoding)| encoding)
}
