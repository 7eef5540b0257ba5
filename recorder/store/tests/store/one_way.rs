//! Data goes one way: what records knows nothing of the rules or of the results.

use std::fs;
use std::path::{Path, PathBuf};

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.into()],
    }
}

/// The names that follow `marker` in the text.
fn names_after<'a>(text: &'a str, marker: &'a str) -> impl Iterator<Item = &'a str> {
    text.split(marker).skip(1).filter_map(|rest| rest.split(|c: char| !c.is_alphanumeric() && c != '_').next())
}

#[test]
fn the_record_uses_neither_the_engine_nor_the_audit() {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let read = |path: &PathBuf| fs::read_to_string(path).unwrap();
    let (audit, rest): (Vec<_>, Vec<_>) =
        sources(&src).into_iter().partition(|path| path.starts_with(src.join("audit")));

    // Both halves hang their methods on `Store`, so the audit's can be reached without naming its module.
    let mut banned = vec!["lineclear_engine".to_owned(), "crate::audit::".to_owned()];
    for text in audit.iter().map(read) {
        for block in text.split("\nimpl Store {").skip(1).filter_map(|rest| rest.split("\n}").next()) {
            banned
                .extend(names_after(block, "fn ").flat_map(|name| [format!("self.{name}("), format!("store.{name}(")]));
        }
    }
    assert!(banned.contains(&"self.refresh(".to_owned()));

    for path in &rest {
        let text = read(path);
        let used: Vec<_> = banned.iter().filter(|name| text.contains(*name)).collect();
        assert!(used.is_empty(), "{} uses {used:?}", path.display());
    }
}
