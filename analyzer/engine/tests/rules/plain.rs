//! A rule must read as the manual does.

use std::fs;
use std::path::Path;

/// What belongs in the questions, and the form of a figure that is no threshold.
const NOT_IN_A_RULE: [&str; 12] = [
    ".tie(",
    ".slack(",
    ".doubt(",
    ".doubt_across(",
    ".known_throughout(",
    ".occupancy_known(",
    ".listening(",
    ".reaches(",
    ".failing_that(",
    "Truth::Unknown",
    "Truth::provided",
    ": Millis =",
];

#[test]
fn no_rule_handles_ties_or_unknowns_or_hides_a_figure() {
    let files = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("src/rules")).unwrap();
    let sources = files.map(|file| file.unwrap().path()).map(|path| (fs::read_to_string(&path).unwrap(), path));
    let rules: Vec<_> = sources.filter(|(source, _)| source.contains("use super::prelude")).collect();
    assert!(rules.len() > 15);
    for (source, path) in rules {
        let found: Vec<_> = NOT_IN_A_RULE.iter().filter(|word| source.contains(**word)).collect();
        assert!(found.is_empty(), "{} has {found:?}", path.display());
    }
}
