//! Drafts a layout from the logger exports that a command is given.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use lineclear_model::Layout;
use lineclear_read::{DateOrder, Draft, Input, Problem, ReadError, Reader, gather};

use crate::input::{InputArgs, with_remedy};

/// Whether files were refused only for being relays' rows that no layout wires.
pub fn is_wanted(refusal: &anyhow::Error) -> bool {
    refusal.downcast_ref::<ReadError>().is_some_and(|error| error.problem == Problem::NotWired)
}

/// The layout, and the notes that say it is a draft and what it is unsure of.
pub fn layout(paths: &[PathBuf], args: &InputArgs) -> Result<(Layout, Vec<String>)> {
    let mut draft = Draft::default();
    gather(paths)?.0.iter().try_for_each(|path| add_file(&mut draft, path, args))?;
    let (text, doubts) = draft.layout_and_doubts();
    let layout = Layout::parse(&text).context("no layout could be drafted from these files: give one with --layout")?;
    let said = "No layout was given, so one was drafted from the relays' names and the order in which they moved. \
        `lineclear wiring` prints it, to be checked and given with --layout.";
    Ok((layout, [said.to_owned()].into_iter().chain(doubts).collect()))
}

/// Questions about a file come before its first row, so it can be asked again with an answer.
pub fn add_file(draft: &mut Draft, path: &Path, args: &InputArgs) -> Result<()> {
    let input = Input::file(path);
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let mut options = args.options(path);
    let given = options.station.take();
    let summary = loop {
        let result = Reader::new(None).read(&input, &options, |row| {
            draft.add(row);
            Ok(())
        });
        match result.as_ref().map_err(|error| error.problem) {
            // Only the seconds between changes matter to a draft.
            Err(Problem::AmbiguousDateOrder) if options.date_order.is_none() => {
                options.date_order = Some(DateOrder::Dmy)
            }
            Err(Problem::UnknownStation) if options.station.is_none() => {
                let word = name.split(|letter: char| !letter.is_alphanumeric()).find(|word| !word.is_empty());
                let guess = word.unwrap_or("station").chars().take(12).collect::<String>();
                let station = given.clone().filter(|given| !given.trim().is_empty()).unwrap_or_else(|| {
                    let _ = writeln!(
                        io::stderr(),
                        "{}: no station is named, so the draft calls it {}.",
                        input.name(),
                        guess.to_uppercase()
                    );
                    guess.to_uppercase()
                });
                draft.add_file(&station, &name);
                options.station = Some(station);
            }
            _ => break result.map_err(with_remedy)?,
        }
    };
    if summary.skipped > 0 {
        let _ = writeln!(io::stderr(), "{}: bad rows skipped: {}.", input.name(), summary.skipped);
    }
    Ok(())
}
