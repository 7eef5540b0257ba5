//! What makes a row bad in a table of any kind.

use super::Row;
use crate::error::{Fault, Problem, Result};

/// Refuses a row that could not be split, or whose `columns` hold control characters or bytes of another encoding.
pub fn check_text(row: Row, columns: impl IntoIterator<Item = Option<usize>>) -> Result<()> {
    if let Some(flaw) = row.flaw() {
        return Err(Fault::new(Problem::BadRow, flaw));
    }
    for cell in columns.into_iter().map(|column| row.cell(column)) {
        if cell.bytes().all(|byte| (b' '..=b'~').contains(&byte)) {
            continue;
        }
        if cell.contains(char::REPLACEMENT_CHARACTER) {
            let message = format!(
                "{} is not in the file's encoding. Save the file as UTF-8, or name its encoding, as in --encoding \
                 windows-1252",
                lineclear_model::quoted(cell)
            );
            return Err(Fault::new(Problem::UnknownEncoding, message));
        }
        crate::canonical::check_printable(cell)?;
    }
    Ok(())
}

#[inline]
pub fn check_width(row: Row, headings: usize) -> Result<()> {
    if row.width() <= headings {
        return Ok(());
    }
    let message = format!(
        "the row has {} cells under {headings} headings. Head every column, and put quotes round a value that holds the separator",
        row.width()
    );
    Err(Fault::new(Problem::BadRow, message))
}
