//! Reads a layout as Notepad or any other editor saves it.

use lineclear_model::Layout;

use crate::error::{Fault, Problem, Result};
use crate::table::Decoder;
use crate::{Input, ReadError};

/// The layout, and its text in UTF-8 with plain line ends.
pub fn read_layout(input: &Input) -> Result<(Layout, String), ReadError> {
    read(input).map_err(|fault| fault.in_file(input.name()))
}

fn read(input: &Input) -> Result<(Layout, String)> {
    let bytes = input.whole(2 * Layout::MAX_BYTES as u64, "the layout")?;
    let mut decoder = Decoder::new(Box::new(bytes.as_slice()), None);
    let mut text = String::new();
    while decoder.fill(&mut text)? {}
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let misread = |line: &str| line.split('#').next().is_some_and(|kept| kept.contains(char::REPLACEMENT_CHARACTER));
    if let Some(index) = text.lines().position(misread) {
        let message = "this line is not in the same encoding as the rest. Save the layout as UTF-8";
        return Err(Fault::new(Problem::BadLayout, message).at(index as u64 + 1));
    }
    let layout = Layout::parse(&text).map_err(|error| {
        let guess = if decoder.guessed() { " (the file is not UTF-8, and was read as Windows-1252)" } else { "" };
        Fault::new(Problem::BadLayout, error.message + guess).at(error.line as u64)
    })?;
    Ok((layout, text))
}
