//! Splits CSV into cells. Plain rows are cut where they lie; any other takes the general way, with the same result.
//!
//! The `csv` crate is not used here, because a quote left open must cost one row, not all that follow it.

use super::block::{Block, Span, push_tidied};
use crate::limits;

/// Takes lines that it already understands, so that they need not be split.
pub trait Shortcut {
    /// Moves `start` and `line` past such lines, and says whether to be asked again after the next row.
    fn take(&mut self, text: &[u8], start: &mut usize, delimiter: u8, line: &mut u64) -> bool;
}

/// Adds the whole rows at the front of `text` to `block`, and returns how many bytes they took. Spans point into `text`
/// followed by `block.text`. `line` is the first row's line, and is moved on.
pub fn split(
    text: &str,
    delimiter: u8,
    at_end: bool,
    line: &mut u64,
    block: &mut Block,
    mut shortcut: Option<&mut dyn Shortcut>,
) -> usize {
    let mut start = 0;
    while start < text.len() {
        shortcut.take_if(|shortcut| !shortcut.take(text.as_bytes(), &mut start, delimiter, line));
        let plain_end = plain_rows(text.as_bytes(), start, delimiter, shortcut.is_some(), line, block);
        if plain_end > start || start == text.len() {
            start = plain_end;
        } else if let Some(next) = general_row(text, start, delimiter, at_end, line, block) {
            start = next;
        } else {
            break;
        }
    }
    start
}

/// Takes rows of unquoted, unpadded ASCII from `row` on, and returns the start of the first that is anything else.
fn plain_rows(bytes: &[u8], mut row: usize, delimiter: u8, just_one: bool, line: &mut u64, block: &mut Block) -> usize {
    let (base, mut cell) = (row, row);
    'rows: for (index, chunk) in bytes[base..].as_chunks::<64>().0.iter().enumerate() {
        let mut marks = marks(chunk, delimiter);
        while marks != 0 {
            let at = base + index * 64 + marks.trailing_zeros() as usize;
            marks &= marks - 1;
            if at < cell {
                continue;
            }
            let next = match bytes[at] {
                b'\r' if bytes.get(at + 1) == Some(&b'\n') => at + 2,
                byte if byte == delimiter || byte == b'\n' => at + 1,
                _ => break 'rows,
            };
            if bytes[cell] == b' ' || bytes[at.saturating_sub(1)] == b' ' || at - row > limits::LINE_BYTES {
                break 'rows;
            }
            block.cells.push(Span { start: cell as u32, end: at as u32 });
            cell = next;
            if bytes[at] != delimiter {
                block.finish_row(*line, true);
                *line += 1;
                row = next;
                if just_one {
                    return row;
                }
            }
        }
    }
    block.cells.truncate(block.finished_cells());
    row
}

/// A bit for each byte that is the delimiter, a quote, or not printable ASCII.
#[inline]
fn marks(chunk: &[u8; 64], delimiter: u8) -> u64 {
    // The compiler makes vector comparisons of this loop; the product then gathers eight flags into one byte.
    let mut flags = [0; 64];
    for (flag, &byte) in flags.iter_mut().zip(chunk) {
        *flag = u8::from((byte == delimiter) | (byte == b'"') | (byte.wrapping_sub(b' ') > b'~' - b' '));
    }
    let gather = |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks::<8>().0.iter().rev().fold(0, |marks, eight| marks << 8 | gather(eight))
}

/// Takes one row of any kind, and returns where the next starts, or `None` if its end has yet to come.
fn general_row(
    text: &str,
    row: usize,
    delimiter: u8,
    at_end: bool,
    line: &mut u64,
    block: &mut Block,
) -> Option<usize> {
    let bytes = &text.as_bytes()[..text.len().min(row + limits::LINE_BYTES + 2)];
    let cut_short = bytes.len() < text.len();
    let (mut at, mut breaks, mut flaw) = (row, 0, None);
    let end = loop {
        let opening = at + bytes[at..].iter().take_while(|&&byte| byte == b' ').count();
        let mut end = None;
        if bytes.get(opening) == Some(&b'"') {
            match quoted_cell(bytes, opening, delimiter) {
                Quoted::Closed { closing, next } => {
                    let inside = &text[opening + 1..closing];
                    breaks += inside.matches(['\n', '\r']).count() - inside.matches("\r\n").count();
                    push_cell(&inside.replace("\"\"", "\""), text, block);
                    end = Some(next);
                }
                Quoted::Open if !at_end && !cut_short => break None,
                Quoted::Open | Quoted::Stray => flaw = Some("a quote is opened and not closed. Mend the row"),
            }
        }
        let end = end.unwrap_or_else(|| {
            let end = memchr::memchr3(delimiter, b'\n', b'\r', &bytes[at..]).map_or(bytes.len(), |found| at + found);
            push_cell(text.get(at..end).unwrap_or_default(), text, block);
            end
        });
        let complete = at_end && !cut_short;
        match bytes[end..] {
            _ if end - row > limits::LINE_BYTES => break None,
            [] | [b'\r'] if !complete => break None,
            [] => break Some(end),
            [b'\r', b'\n', ..] => break Some(end + 2),
            [b'\r' | b'\n', ..] => break Some(end + 1),
            _ => at = end + 1,
        }
    };
    if end.is_none() {
        block.cells.truncate(block.finished_cells());
        return None;
    }
    if let Some(flaw) = flaw {
        block.mark_flaw(*line, flaw.to_owned());
    }
    block.finish_row(*line, false);
    *line += 1 + breaks as u64;
    end
}

fn push_cell(cell: &str, text: &str, block: &mut Block) {
    let start = (text.len() + block.text.len()) as u32;
    // Programs write ="00505" to keep Excel from changing a value.
    let text_formula = cell.trim().strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
    push_tidied(text_formula.filter(|inside| !inside.contains('"')).unwrap_or(cell), &mut block.text);
    block.cells.push(Span { start, end: (text.len() + block.text.len()) as u32 });
}

enum Quoted {
    /// `next` is the delimiter, the line end or the end of the text.
    Closed {
        closing: usize,
        next: usize,
    },
    Open,
    /// The next quote does not end a cell.
    Stray,
}

fn quoted_cell(bytes: &[u8], opening: usize, delimiter: u8) -> Quoted {
    let mut at = opening + 1;
    while let Some(found) = memchr::memchr(b'"', &bytes[at..]) {
        let closing = at + found;
        if bytes.get(closing + 1) == Some(&b'"') {
            at = closing + 2;
            continue;
        }
        let next = closing + 1 + bytes[closing + 1..].iter().take_while(|&&byte| byte == b' ').count();
        let ends_cell = bytes.get(next).is_none_or(|&byte| byte == delimiter || byte == b'\n' || byte == b'\r');
        return if ends_cell { Quoted::Closed { closing, next } } else { Quoted::Stray };
    }
    Quoted::Open
}

#[cfg(test)]
mod tests {
    use super::*;

    type Rows = Vec<(u64, Vec<String>, bool)>;

    fn rows_of(text: &str, mut block: Block) -> Rows {
        block.text.insert_str(0, text);
        block.rows().map(|row| (row.line, row.cells().map(String::from).collect(), row.flaw().is_some())).collect()
    }

    fn in_pieces(whole: &str, piece: usize) -> Rows {
        let (mut rows, mut line, mut text, mut rest) = (Vec::new(), 1, String::new(), whole);
        while !rest.is_empty() {
            let next;
            (next, rest) = rest.split_at(rest.ceil_char_boundary(piece));
            text.push_str(next);
            let mut block = Block::default();
            let taken = split(&text, b',', rest.is_empty(), &mut line, &mut block, None);
            rows.extend(rows_of(&text, block));
            text.drain(..taken);
        }
        rows
    }

    fn general_only(text: &str) -> Rows {
        let (mut block, mut line, mut start) = (Block::default(), 1, 0);
        while start < text.len() {
            start = general_row(text, start, b',', true, &mut line, &mut block).unwrap();
        }
        rows_of(text, block)
    }

    #[test]
    fn both_ways_and_any_size_of_piece_give_the_same_rows() {
        let mut random = fastrand::Rng::with_seed(1);
        let odd = ["\"", "\"\"", " ", "\r", "\r\n", "\t", "é", "\0", "\"a,\nb\"", ",,", "\n\n", "\u{7f}"];
        for round in 0..300 {
            let mut text = String::new();
            for _ in 0..400 {
                let usual = ["abc", "1 2", ",", ",", "\n"];
                text += if random.usize(..300) < round / 3 {
                    odd[random.usize(..odd.len())]
                } else {
                    usual[random.usize(..5)]
                };
            }
            let expected = general_only(&text);
            assert_eq!(in_pieces(&text, text.len()), expected, "{text:?}");
            assert_eq!(in_pieces(&text, random.usize(1..200)), expected, "{text:?}");
        }
    }

    #[test]
    fn reads_what_the_csv_crate_writes() {
        let cells = [["plain", "with, comma", "a \"quote\""], ["two\nlines", "", "हिन्दी"], ["last", "b", "c"]];
        let mut writer = csv::Writer::from_writer(Vec::new());
        cells.iter().for_each(|row| writer.write_record(row).unwrap());
        let rows = in_pieces(&String::from_utf8(writer.into_inner().unwrap()).unwrap(), 7);
        let expected = cells.map(|row| row.map(|cell| cell.replace('\n', " ")).to_vec());
        assert_eq!(rows, [1, 2, 4].into_iter().zip(expected).map(|(line, row)| (line, row, false)).collect::<Rows>());
    }

    #[test]
    fn an_open_quote_costs_one_row() {
        let flawed: Vec<_> = in_pieces("a,b\nc,\"d\ne,f\n", 100).into_iter().map(|row| (row.0, row.2)).collect();
        assert_eq!(flawed, [(1, false), (2, true), (3, false)]);
    }
}
