//! The known name that a mistyped one most likely meant.

/// The candidate most like `word`, ignoring case, if any is like it at all. Ties go to the earliest in the alphabet.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.chars().take(64).collect::<String>().to_uppercase();
    let likeness = |candidate: &str| {
        let candidate = candidate.chars().take(64).collect::<String>().to_uppercase();
        let contained = word.len().min(candidate.len()) > 2 && (candidate.contains(&word) || word.contains(&candidate));
        strsim::normalized_damerau_levenshtein(&word, &candidate) + if contained { 0.3 } else { 0.0 }
    };
    candidates
        .into_iter()
        .map(|candidate| (likeness(candidate), candidate))
        .filter(|&(likeness, _)| likeness >= 0.45)
        .max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(a.1)))
        .map(|(_, candidate)| candidate)
}

/// The end of a sentence about an unknown name: its nearest match, or else the choices if they are few.
pub(crate) fn hint<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let candidates: Vec<_> = candidates.into_iter().collect();
    match nearest(word, candidates.iter().copied()) {
        Some(name) => format!(" (did you mean {name}?)"),
        None if (1..=14).contains(&candidates.len()) => format!(" (choose from {})", candidates.join(", ")),
        None => String::new(),
    }
}

/// Someone's text in quotes for a message: short, and with nothing that a terminal would obey.
pub fn quoted(text: &str) -> String {
    let kept = &text[..text.char_indices().nth(60).map_or(text.len(), |(at, _)| at)];
    format!("\"{}{}\"", crate::words::printable(kept), if kept.len() < text.len() { "..." } else { "" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_slips_and_nothing_far_fetched() {
        let names = ["TGT", "TCF", "TGT_BUTTON", "LINE_CLOSED"];
        assert_eq!(nearest("line_clsoed", names), Some("LINE_CLOSED"));
        assert_eq!(nearest("TTG", names), Some("TGT"));
        assert_eq!(nearest("WEATHER", names), None);
    }

    #[test]
    fn quoting_disarms_and_shortens() {
        assert_eq!(quoted("a\u{1b}[2J"), "\"a\\u{1b}[2J\"");
        assert_eq!(quoted(&"x".repeat(500)).len(), 65);
    }
}
