//! Tells titles, page numbers and footers from rows that are damaged.

use super::Row;

#[rustfmt::skip]
const WORDS: &[&str] = &[
    "checked", "count", "created", "end", "events", "exported", "generated", "note", "notes", "page", "prepared", "printed",
    "records", "report", "rows", "signature", "signed", "source", "subtotal", "summary", "total", "totals",
    "asm", "dste", "esm", "je", "master", "sd", "sign", "sm", "sse", "inspected", "verified", "countersigned", "contd",
    "continued", "हस्ताक्षर",
];
const DUTY: &[&str] = &["charge", "duty", "handed", "handing", "handover", "relieved", "shift", "takeover"];
/// Words that make a label another one, as in `To station:`.
const QUALIFIERS: &[&str] =
    &["at", "in", "from", "to", "next", "other", "adjacent", "print", "printed", "report", "start", "end"];

/// What is known of a table's decoration as it is read.
#[derive(Debug, Default)]
pub struct Furniture {
    /// The rows above the first headings, less their digits, since each page may repeat them with another number.
    titles: Vec<String>,
    /// The first few lines that were passed over below the headings.
    lines: Vec<u64>,
    count: u64,
}

fn outline(row: Row) -> String {
    row.filled().flat_map(str::chars).filter(|letter| letter.is_alphabetic()).collect()
}

impl Furniture {
    pub fn add_title(&mut self, row: Row) {
        self.titles.push(outline(row));
    }

    /// Whether a row that is no data is plainly decoration: a rule, a comment, a title again, a total or the like.
    pub fn is_plain(&self, row: Row) -> bool {
        let first = row.filled().next().unwrap_or_default();
        let is_word = |word: &str| WORDS.iter().any(|known| known.eq_ignore_ascii_case(word));
        let has_word = |cell: &str| cell.split([' ', ':', '.', '*', '(', ')', '=', '/', ',']).any(is_word);
        let outline = outline(row);
        !row.filled().flat_map(str::chars).any(|letter| letter.is_alphanumeric() || letter.is_control())
            || first.starts_with("# ")
            || first.starts_with("```")
            || (!outline.is_empty() && self.titles.contains(&outline))
            || has_word(first)
            || is_handover(row)
    }

    pub fn pass_over(&mut self, line: u64) {
        self.count += 1;
        if self.lines.len() < 5 {
            self.lines.push(line);
        }
    }

    pub fn note(&self) -> Option<String> {
        let lines = self.lines.iter().map(u64::to_string).collect::<Vec<_>>().join(", ");
        match (self.count, self.count - self.lines.len() as u64) {
            (0, _) => None,
            (1, _) => Some(format!("line {lines} was passed over as a title or footer")),
            (_, 0) => Some(format!("lines {lines} were passed over as titles or footers")),
            (_, more) => Some(format!("lines {lines} and {more} more were passed over as titles or footers")),
        }
    }
}

/// Whether a row speaks of a change of duty.
pub fn is_handover(row: Row) -> bool {
    let mut words = row.filled().flat_map(|cell| cell.split(|letter: char| !letter.is_alphabetic()));
    words.any(|word| DUTY.iter().any(|known| known.eq_ignore_ascii_case(word)))
}

/// Whether a row numbers the columns, as printed forms do.
pub fn is_numbering(row: Row) -> bool {
    let numbers = row.filled().map(|cell| cell.trim_matches(['(', ')', '-', '.']).parse::<usize>().ok());
    row.filled().count() > 2 && numbers.zip(1..).all(|(number, place)| number == Some(place))
}

/// Whether a row is a count such as `8844 records`, which starts with a digit as data does.
pub fn is_tally(row: Row) -> bool {
    let words: Vec<_> = row.filled().flat_map(str::split_whitespace).take(6).collect();
    let counts =
        |word: &str| ["records", "rows", "events", "trains"].iter().any(|unit| unit.eq_ignore_ascii_case(word));
    matches!(words[..], [number, unit, ..] if number.parse::<u64>().is_ok() && counts(unit) && row.filled().count() < 3)
}

/// What a title row gives for `label`, as in `Station: ARA`: in one cell or two, and perhaps among other labels.
pub fn labelled<'a>(row: Row<'a>, label: &str) -> Option<&'a str> {
    let is_label = |key: &str| {
        let key = super::headings::squeezed(key).replace("stn", "station").replace("nameof", "");
        key.strip_prefix(label).is_some_and(|rest| ["", "code", "name", "id"].contains(&rest))
    };
    let ends_in_label = |before: &str| {
        let words: Vec<_> = before.rsplit("  ").next().unwrap_or_default().split_whitespace().rev().take(3).collect();
        let length = match words[..] {
            [last, ..] if is_label(last) => 1,
            [last, first, ..] if is_label(&format!("{first}{last}")) => 2,
            _ => return false,
        };
        words.get(length).is_none_or(|word| !QUALIFIERS.iter().any(|known| known.eq_ignore_ascii_case(word)))
    };
    let mut cells = row.filled();
    while let Some(cell) = cells.next() {
        let colon = cell.match_indices(':').take(20).map(|(at, _)| at).find(|&at| ends_in_label(cell[..at].trim_end()));
        let value = match colon {
            Some(at) => up_to_next_label(cell[at + 1..].trim_start_matches([' ', '-'])),
            None if is_label(cell) => "",
            None => continue,
        };
        return Some(value).filter(|value| !value.is_empty()).or_else(|| cells.next().map(up_to_next_label));
    }
    None
}

fn up_to_next_label(text: &str) -> &str {
    let mut value = text.split("  ").next().unwrap_or_default();
    let next = value.split_once(':').map(|(before, _)| before.trim_end());
    if let Some(before) = next.filter(|before| before.ends_with(char::is_alphabetic)) {
        value = before.rsplit_once(' ').map_or(value, |(own, _)| own);
        let starts_label = |word: &str| word == "block" || QUALIFIERS.contains(&word);
        value = value.rsplit_once(' ').filter(|(_, last)| starts_label(&last.to_lowercase())).map_or(value, |it| it.0);
    }
    value.trim_end_matches([' ', ',', ';', '|', '-'])
}
