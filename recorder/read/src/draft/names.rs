//! What a relay's name suggests.

/// Words of a name that say what a relay is part of.
const EQUIPMENT: &[&str] = &["BPAC", "BLK", "BLOCK", "PANEL", "UFSBI", "SSBPAC", "SSDAC", "HASSDAC", "DAIDO"];
/// Words of a name that say which line a relay is on, and not where that line leads.
const LINES: &[&str] = &["UD", "UP", "DN", "DOWN"];

/// What a signal's relay says when it is up.
#[derive(Clone, Copy)]
pub enum Aspect {
    Red,
    /// A yellow or green lamp is lit.
    Lit,
    /// Yellow or green is called for.
    Called,
}

/// The words of `text`, in upper case.
pub fn words(text: &str) -> Vec<String> {
    let words = text.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(str::to_ascii_uppercase).collect()
}

pub fn is_equipment(word: &str) -> bool {
    EQUIPMENT.contains(&word)
}

/// A name's part in brackets, with them.
pub fn bracketed(name: &str) -> Option<&str> {
    let from = name.find(['(', '['])?;
    Some(&name[from..=from + name[from..].find([')', ']'])?])
}

/// The words of a block axle counter's name, and whether this relay is one channel of several.
pub fn axle_counter_relay(name: &str) -> Option<(Vec<String>, bool)> {
    let upper = name.to_ascii_uppercase();
    let counter = upper.find("BPAC")?;
    let (before, after) = ["VPR", "VR"].iter().find_map(|relay| upper.rsplit_once(relay))?;
    let rest = after.trim_start_matches(['_', '-']).trim_start_matches(|letter: char| letter.is_ascii_digit());
    let is_channel = after[..after.len() - rest.len()].contains(|letter: char| letter.is_ascii_digit());
    // A bracket with a number in it is the logger's own, and differs from channel to channel.
    let numbered = bracketed(rest).filter(|part| part.contains(|letter: char| letter.is_ascii_digit()));
    let around = format!("{before} {}", numbered.map_or(rest.to_owned(), |part| rest.replace(part, " ")));
    (counter < before.len() && !after.starts_with(char::is_alphabetic)).then(|| (words(&around), is_channel))
}

/// The signal that a lamp's relay belongs to, and what it says.
pub fn aspect_relay(name: &str) -> Option<(String, Aspect)> {
    use Aspect::*;
    const ENDINGS: [(&str, Aspect); 7] =
        [("RECR", Red), ("HHECR", Lit), ("HECR", Lit), ("DECR", Lit), ("HHR", Called), ("HR", Called), ("DR", Called)];
    let bare = bracketed(name).map_or(name.to_owned(), |part| name.replace(part, "")).trim().to_ascii_uppercase();
    ENDINGS.iter().find_map(|&(ending, aspect)| Some((words(bare.strip_suffix(ending)?).join(" "), aspect)))
}

/// Whether a signal is named as a calling-on signal is: C2, CO2, S2CO.
pub fn is_calling_on(signal: &str) -> bool {
    signal.split(|letter: char| !letter.is_alphabetic()).any(|word| ["C", "CO"].contains(&word))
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

/// The station that `words` seem to name, other than `own`. One that is known to be a station comes first.
pub fn neighbour(
    words: &mut dyn Iterator<Item = &String>,
    own: &str,
    is_station: impl Fn(&str) -> bool,
) -> Option<String> {
    let is_code = |word: &str| {
        (2..=6).contains(&word.len())
            && word.starts_with(char::is_alphabetic)
            && word.is_ascii()
            && !is_equipment(word)
            && !LINES.contains(&word)
    };
    let named = words.filter(|word| *word != own && (is_station(word) || is_code(word)));
    named.min_by_key(|word| !is_station(word)).cloned()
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
