//! Which station a file belongs to.

use crate::Text;

/// A `[[logger]]` table: whose files these are, for exports and registers that do not say.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Logger {
    pub station: Text,
    /// A pattern for the file's name, as `name_matches` takes it.
    pub file: Option<String>,
    /// What the logger calls the station in its station column, if not its code.
    pub name: Option<String>,
    /// The section that a register of this name is kept for.
    pub section: Option<Text>,
    /// What a column holds, as one of `Logger::COLUMNS`, and its heading in these files.
    pub columns: Vec<(&'static str, String)>,
    /// The words that these files have for a relay's states.
    pub up: Vec<String>,
    pub down: Vec<String>,
}

impl Logger {
    /// The keys of `columns`: those of any file, of an export, and of a register.
    #[rustfmt::skip]
    pub const COLUMNS: [&str; 23] = [
        "date", "station", "section", "serial",
        "time", "milliseconds", "relay", "state", "down_time", "up_time",
        "train", "description", "working", "asked", "given", "entered", "out", "pn", "paper", "handover",
        "cancel_counter", "reset_counter", "remarks",
    ];
}

/// Whether the end of `path` fits `pattern`, in any case: `*` is any text and `?` one letter, within one folder.
pub fn name_matches(pattern: &str, path: &str) -> bool {
    let letters = |part: &str| part.to_lowercase().chars().collect::<Vec<_>>();
    let mut parts = path.rsplit(['/', '\\']);
    pattern.rsplit(['/', '\\']).all(|pattern| parts.next().is_some_and(|part| fits(&letters(pattern), &letters(part))))
}

fn fits(pattern: &[char], name: &[char]) -> bool {
    // Whether the pattern so far can account for each length of the name.
    let mut reached = vec![false; name.len() + 1];
    reached[0] = true;
    for &wanted in pattern {
        if wanted == '*' {
            (1..reached.len()).for_each(|length| reached[length] |= reached[length - 1]);
        } else {
            for length in (1..reached.len()).rev() {
                reached[length] = reached[length - 1] && (wanted == '?' || wanted == name[length - 1]);
            }
            reached[0] = false;
        }
    }
    reached[name.len()]
}

#[cfg(test)]
mod tests {
    use super::name_matches;

    #[test]
    fn patterns() {
        assert!(name_matches("ara*", "C:\\logs\\ARA_15.csv"));
        assert!(name_matches("ara/*-??.xls*", "/logs/ara/may-15.xlsx"));
        assert!(!name_matches("ara*", "ara/bel.csv"));
        assert!(!name_matches("ara", "ara.csv"));
    }
}
