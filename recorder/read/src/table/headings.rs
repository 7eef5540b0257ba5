//! Finds columns by their headings, in any case, spacing and order.

use lineclear_model::quoted;

use super::Row;
use crate::error::{Fault, Problem, Result};

/// A heading's letters and digits in lower case, less any remark in brackets.
pub fn squeezed(heading: &str) -> String {
    let kept = english(heading);
    let kept = kept.split(['(', '[']).find(|part| part.contains(char::is_alphanumeric)).unwrap_or_default();
    kept.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).take(64).collect()
}

/// The English part of a heading in two languages.
pub fn english(heading: &str) -> String {
    let is_latin = |letter: &char| *letter < '\u{250}' || !letter.is_alphanumeric();
    let has_english = heading.contains(|letter: char| letter.is_ascii_alphabetic());
    heading.chars().take(300).filter(|letter| !has_english || is_latin(letter)).collect()
}

/// The column under the earliest of `names` that `headings` has.
pub fn column(headings: &[String], names: &[&str]) -> Option<usize> {
    names.iter().find_map(|name| headings.iter().position(|heading| heading == name))
}

/// Refuses a row of headings in which a column that will be read has a twin.
pub fn refuse_twins(row: Row, headings: &[String], columns: impl IntoIterator<Item = Option<usize>>) -> Result<()> {
    let has_twin = |&column: &usize| headings.iter().filter(|&other| *other == headings[column]).count() > 1;
    match columns.into_iter().flatten().find(has_twin) {
        Some(column) => {
            let message = format!("two columns are headed {}. Remove or rename one", quoted(row.cell(Some(column))));
            Err(Fault::new(Problem::BadFile, message).at(row.line))
        }
        None => Ok(()),
    }
}
