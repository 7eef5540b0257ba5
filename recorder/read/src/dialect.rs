//! What the layout says of a logger's files: which column is which, and which words mean up and down.

use lineclear_model::{Layout, Logger, name_matches};

use crate::table::Row;

#[derive(Clone, Copy, Debug, Default)]
pub struct Dialect<'a> {
    pub layout: Option<&'a Layout>,
    pub logger: Option<&'a Logger>,
}

impl<'a> Dialect<'a> {
    /// `names` are a file's own, and then that of any archive that holds it.
    pub fn of(layout: Option<&'a Layout>, names: &[&str]) -> Self {
        let fitting = |name: &&str| {
            let fits = |logger: &&Logger| logger.file.as_ref().is_some_and(|file| name_matches(file, name));
            // The longest pattern is the most particular.
            layout?.loggers.iter().rev().filter(fits).max_by_key(|logger| logger.file.as_ref().map(String::len))
        };
        Self { layout, logger: names.iter().find_map(fitting) }
    }

    /// The columns of `row` that bear a heading which the layout names, each with its key.
    pub fn columns(self, row: Row) -> Vec<(&'static str, usize)> {
        let letters = |text: &str| text.split_whitespace().collect::<String>().to_lowercase();
        let place = |(key, heading): &(&'static str, String)| {
            let heading = letters(heading);
            Some((*key, row.cells().position(|cell| letters(cell) == heading)?))
        };
        self.logger.iter().flat_map(|logger| &logger.columns).filter_map(place).collect()
    }

    #[inline]
    pub fn state(self, word: &str) -> Option<&'static str> {
        let logger = self.logger.filter(|logger| logger.up.len() + logger.down.len() > 0)?;
        let word = word.to_lowercase();
        logger.up.contains(&word).then_some("up").or(logger.down.contains(&word).then_some("down"))
    }
}
