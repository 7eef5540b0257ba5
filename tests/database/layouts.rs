//! Layouts with dates, and what is said before one replaces the whole.

use std::fs;

use crate::{IMPORT, Office};

#[test]
fn a_layout_says_what_it_changes_and_with_a_date_leaves_earlier_days_alone() {
    let office = Office::simulated("--start 2025-04-01 --days 3");
    assert!(!office.ok(IMPORT).contains("This layout changes"));
    let findings = |range: &str| office.audit(&format!("--db d.db {range}"))["findings"].as_array().unwrap().clone();
    let (early, late) = (findings("--to 2025-04-02"), findings("--from 2025-04-03"));
    let count = |findings: &[serde_json::Value], rule: &str| findings.iter().filter(|it| it["rule"] == rule).count();
    let rule = late.iter().filter_map(|it| it["rule"].as_str()).find(|rule| count(&early, rule) > 0).unwrap();
    let layout = fs::read_to_string(office.0.path().join("layout.toml")).unwrap();
    fs::write(office.0.path().join("new.toml"), format!("{layout}\n[rules.{rule}]\nenabled = false\n")).unwrap();
    let first_words = |words| office.ok(words).split_whitespace().collect::<Vec<_>>().join(" ");

    assert!(office.ends("import --layout new.toml --layout-from soon --db d.db", 2).contains("--layout-from"));
    assert!(office.ends("import events.csv --layout-from 2025-04-03 --db d.db", 2).contains("--layout"));
    let said = first_words("import --layout new.toml --layout-from 2025-04-03 --db d.db");
    assert!(
        said.starts_with("This layout changes") && said.contains(&format!(" {} withdrawn", count(&late, rule))),
        "{said}"
    );
    // As a script gives it with each day's files.
    office.ok("import events.csv --layout new.toml --db d.db");
    assert_eq!((findings("--to 2025-04-02"), count(&findings("--from 2025-04-03"), rule)), (early.clone(), 0));
    office.ok("verify --db d.db");

    let said = first_words("import --layout new.toml --db d.db");
    assert!(said.contains(&format!(" {} withdrawn", count(&early, rule))) && said.contains("whole record"), "{said}");
    assert_eq!(count(&findings("--to 2025-04-02"), rule), 0);
}
