//! A printout, whose columns are lined up with spaces.

use std::ops::Range;

use super::builder::{Builder, Sheets};
use super::{Block, Row};
use crate::dates::Written;
use crate::error::Result;
use crate::limits;

/// Words with their places in a line, counted in letters.
type Words<'a> = Vec<(Range<usize>, &'a str)>;

/// The runs of words in a line that have no more than one space between them.
fn phrases(line: &str) -> Vec<Words<'_>> {
    let (mut phrases, mut at) = (Vec::<Words>::new(), 0);
    for word in line.trim_start_matches('\u{c}').split(' ').take(limits::LINE_BYTES) {
        let place = at..at + word.chars().count();
        at = place.end + 1;
        match phrases.last_mut().filter(|last| last.last().is_some_and(|(before, _)| before.end + 1 == place.start)) {
            _ if word.is_empty() => {}
            Some(last) => last.push((place, word)),
            None => phrases.push(vec![(place, word)]),
        }
    }
    phrases.truncate(limits::COLUMNS);
    phrases
}

fn text_of(words: &Words) -> String {
    words.iter().map(|(_, word)| *word).collect::<Vec<_>>().join(" ")
}

/// The line among the first that is most like headings, and how like them it is.
pub fn headings(text: &str, likeness: &dyn Fn(Row) -> usize) -> Option<(usize, usize)> {
    let mut block = Block::default();
    for (line, text) in (0..).zip(text.lines().take(2 * limits::ROWS_ABOVE_HEADINGS)) {
        phrases(text).iter().for_each(|words| block.push_cell(&text_of(words)));
        block.finish_row(line, false);
    }
    block.rows().map(|row| (row.line as usize, likeness(row))).min_by_key(|&(_, like)| std::cmp::Reverse(like))
}

pub fn read(text: &str, headings_line: usize) -> Result<Sheets> {
    let place = |words: &Words| words[0].0.start..words[words.len() - 1].0.end;
    let columns: Vec<_> = phrases(text.lines().nth(headings_line).unwrap_or_default()).iter().map(place).collect();
    let mut sheets = Builder::default();
    sheets.start("", false);
    let mut put = |(line, cells): (usize, Vec<String>)| {
        (0..).zip(&cells).try_for_each(|(column, cell)| sheets.put((line as u32, column), cell, false))
    };
    let mut above = (0, Vec::<String>::new());
    for (line, text) in text.lines().enumerate() {
        let phrases = phrases(text);
        let is_title =
            line < headings_line || phrases.is_empty() || phrases.iter().flatten().any(|(_, word)| word.ends_with(':'));
        let cells = if is_title { phrases.iter().map(text_of).collect() } else { cells(&phrases, &columns) };
        if !is_title && line > headings_line + 1 && carries_on(&above.1, &cells) {
            for (index, (cell, more)) in above.1.iter_mut().zip(&cells).enumerate().filter(|(_, it)| !it.1.is_empty()) {
                // A name that fills its column was cut in the middle.
                let room = columns.get(index + 1).map_or(usize::MAX, |next| next.start - columns[index].start);
                let is_cut = cell.chars().count() + 2 >= room && !cell.contains(' ') && Written::parse(cell).is_none();
                *cell = format!("{cell}{}{more}", if is_cut { "" } else { " " });
            }
        } else {
            put(std::mem::replace(&mut above, (line, cells)))?;
        }
    }
    put(above)?;
    Ok(sheets.finish())
}

/// Whether a line holds only what did not fit in the cells above it.
fn carries_on(above: &[String], cells: &[String]) -> bool {
    let filled = |cells: &[String]| cells.iter().filter(|cell| !cell.is_empty()).count();
    let fits = |(above, cell): (&String, &String)| {
        // A whole time takes no more, so what is under it is a footer or a row of its own.
        let is_whole = Written::parse(above).is_some_and(|written| written.clock.is_some());
        let is_footer = ["page", "total", "end", "sign"].iter().any(|word| cell.to_lowercase().starts_with(word));
        cell.is_empty() || (!above.is_empty() && above.len() < limits::VALUE_BYTES && !is_whole && !is_footer)
    };
    above.len() == cells.len()
        && cells.first().is_some_and(String::is_empty)
        && (1..=filled(above) / 2).contains(&filled(cells))
        && above.iter().zip(cells).all(fits)
}

/// Each word goes under the heading that it touches; failing that, with the words beside it, or to the nearest.
fn cells(phrases: &[Words], columns: &[Range<usize>]) -> Vec<String> {
    let mut cells = vec![String::new(); columns.len()];
    let next = |word: &Range<usize>| columns.partition_point(|column| column.end <= word.start);
    let touched =
        |word: &Range<usize>| Some(next(word)).filter(|&at| columns.get(at).is_some_and(|it| it.start < word.end));
    for words in phrases {
        let first = &words[0].0;
        let nearest = || {
            let (after, before) = (next(first), next(first).saturating_sub(1));
            let nearer = |it: &Range<usize>| it.start - first.end < first.start.saturating_sub(columns[before].end);
            if columns.get(after).is_some_and(nearer) { after } else { before }
        };
        let mut column = words.iter().find_map(|(place, _)| touched(place)).unwrap_or_else(nearest);
        for (place, word) in words {
            column = touched(place).unwrap_or(column);
            if let Some(cell) = cells.get_mut(column) {
                cell.push_str(if cell.is_empty() { "" } else { " " });
                cell.push_str(word);
            }
        }
    }
    cells
}
