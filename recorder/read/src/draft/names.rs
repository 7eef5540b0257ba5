//! What a relay's name suggests.

use lineclear_model::PRESET_RELAYS;

/// Parts of a name that say what a relay is or which line it is on, not where that line leads.
const COMMON: &[&str] = &["UD", "UP", "DN", "DOWN", "BPAC", "BLK", "BLOCK", "UFSBI", "SSBPAC", "SSDAC", "HASSDAC"];

/// A panel relay's name as prefix, usual name and suffix.
pub fn panel_relay(name: &str) -> Option<(&str, &'static str, &str)> {
    let upper = name.to_ascii_uppercase();
    let placed = PRESET_RELAYS.iter().flat_map(|&usual| upper.match_indices(usual).map(move |(at, _)| (at, usual)));
    placed
        .map(|(at, usual)| (&name[..at], usual, &name[at + usual.len()..]))
        .filter(|(prefix, _, suffix)| {
            !prefix.ends_with(char::is_alphabetic) && !suffix.starts_with(char::is_alphabetic)
        })
        .max_by_key(|(_, usual, _)| usual.len())
}

/// A block axle counter relay's name as its stem, and whether it is one channel of several.
pub fn axle_counter_relay(name: &str) -> Option<(&str, bool)> {
    let upper = name.to_ascii_uppercase();
    let stem = upper.trim_end_matches(|letter: char| letter.is_ascii_digit());
    (stem.contains("BPAC") && (stem.ends_with("VPR") || stem.ends_with("VR")))
        .then(|| (&name[..stem.len()], stem.len() < name.len()))
}

pub fn is_track_relay(name: &str) -> bool {
    let upper = name.to_ascii_uppercase();
    upper.ends_with("TPR") || upper.ends_with("TR")
}

/// Whether a track is named for a signal of this letter and a number, as H02TPR is for Home 2.
pub fn is_track_of(letter: char, name: &str) -> bool {
    name.to_ascii_uppercase()
        .strip_prefix(letter)
        .is_some_and(|rest| rest.starts_with(|next: char| next.is_ascii_digit()))
}

/// The station that `text` seems to name, other than `own`.
pub fn neighbour(text: &str, own: &str) -> Option<String> {
    let words = text.split(|letter: char| !letter.is_ascii_alphanumeric()).map(str::to_ascii_uppercase);
    let is_code = |word: &String| (2..=6).contains(&word.len()) && word.starts_with(char::is_alphabetic);
    words.filter(is_code).find(|word| {
        !word.eq_ignore_ascii_case(own) && !COMMON.contains(&word.as_str()) && !word.ends_with("VPR") && word != "VR"
    })
}

/// `text` as a TOML string.
pub fn toml(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace(char::is_control, "?"))
}

/// A relay's name as an expression writes it.
pub fn in_expression(name: &str) -> String {
    let plain = name.chars().all(|letter| letter.is_alphanumeric() || "_./-".contains(letter));
    if plain && !name.eq_ignore_ascii_case("else") { name.to_owned() } else { format!("'{name}'") }
}
