//! Follows the titles down a table that holds one station's rows after another's.

use lineclear_model::{Layout, Text, quoted};

use super::{Row, labelled};
use crate::canonical;
use crate::dates::{Day, Written};
use crate::error::{Fault, Problem, Result};

#[derive(Clone, Debug, Default)]
pub struct Titles<'a> {
    /// Whose rows these are, where they do not say.
    pub station: Option<&'a str>,
    home: Option<&'a str>,
    /// What the title at the top calls the home station.
    first: Option<String>,
    layout: Option<&'a Layout>,
    /// A line since the last row that names another station, but not as `Station: BEL` does.
    mention: Option<(u64, Text)>,
}

impl<'a> Titles<'a> {
    pub fn new(home: Option<&'a str>, layout: Option<&'a Layout>) -> Self {
        Self { station: home, home, layout, ..Self::default() }
    }

    pub fn above_headings(&mut self, row: Row) {
        self.first = self.first.take().or_else(|| labelled(row, "station").map(String::from));
    }

    /// Takes a line that is neither data nor headings, and says whether it is a station's title.
    pub fn below_headings(&mut self, row: Row) -> Result<bool> {
        if let Some(name) = labelled(row, "station") {
            let checked = canonical::check_name("station", name).and(canonical::check_printable(name));
            checked.map_err(|error| Fault::new(Problem::BadFile, error.message).at(row.line))?;
            let is_home = self.first.as_ref().is_some_and(|first| first.eq_ignore_ascii_case(name));
            self.station = self.home.filter(|_| is_home).or_else(|| Some(Text::new(name).as_str()));
            self.mention = None;
            return Ok(true);
        }
        let Some((layout, own)) = self.layout.zip(self.station) else { return Ok(false) };
        let words: Vec<_> =
            row.filled().flat_map(|cell| cell.split(|it: char| !it.is_alphanumeric())).take(40).collect();
        let named = |code: &str| words.iter().any(|word| word.eq_ignore_ascii_case(code));
        if let Some(other) = layout.stations().find(|code| words.contains(&code.as_str())).filter(|_| !named(own)) {
            self.mention = Some((row.line, other));
            if words.len() <= 2 {
                self.headings_follow()?;
            }
        }
        Ok(false)
    }

    #[inline]
    pub fn data_follows(&mut self) {
        self.mention = None;
    }

    /// Refuses rows that may be of the station last mentioned.
    pub fn headings_follow(&self) -> Result<()> {
        let Some((line, other)) = self.mention else { return Ok(()) };
        let message = format!(
            "this line names {other}, but the rows below would be taken for those of {}. Put a line such as \
             \"Station: {other}\" above each station's rows",
            quoted(self.station.unwrap_or_default())
        );
        Err(Fault::new(Problem::BadFile, message).at(line))
    }
}

/// The date that a line gives to the rows below it: alone, or as in `Date: 14/03/2026`.
pub fn date_title(row: Row<'_>) -> Option<(Day, &str)> {
    let alone = || row.filled().next().filter(|&first| row.filled().all(|cell| cell == first));
    let text = labelled(row, "date").or_else(alone).filter(|text| text.len() > 5)?;
    let written = Written::parse(text).filter(|written| written.clock.is_none_or(|clock| clock.millis == 0));
    Some((written?.day?, text))
}
