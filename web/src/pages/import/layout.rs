//! The layout that an import would put in force, and what it would change.

use lineclear_engine::check_settings;
use lineclear_model::{End, Layout, Section};
use lineclear_store::{Division, Role};
use serde_json::json;

use crate::visit::Visit;

/// The database's layout as text. Inferred sections are written out, since a layout without them would drop them.
pub fn in_force(division: &Division) -> String {
    match &division.kept {
        Some(kept) => kept.text.clone(),
        None => division.layout.sections.iter().map(written).collect(),
    }
}

/// These JSON values are TOML too.
fn written(section: &Section) -> String {
    let at = |ends: [bool; 2]| {
        json!(
            End::BOTH.into_iter().filter(|&end| ends[end as usize]).map(|end| section.station(end)).collect::<Vec<_>>()
        )
    };
    let keys = [
        ("id", json!(section.id)),
        ("stations", json!(section.stations)),
        ("line", json!(section.line)),
        ("instrument", json!(section.instrument)),
        ("controlled", json!(section.controlled)),
        ("ib_signal", at(section.ib_signal)),
        ("slip_siding", at(section.slip_siding)),
        ("catch_siding", at(section.catch_siding)),
    ];
    let keys = keys.iter().filter(|(_, value)| *value != json!([])).map(|(key, value)| format!("{key} = {value}\n"));
    format!("\n# Inferred from the events stored earlier.\n[[section]]\n{}", keys.collect::<String>())
}

/// The sections now in force that `layout` would judge differently, or drop.
pub fn altered<'a>(division: &'a Division, layout: &Layout) -> Vec<&'a str> {
    let kept_as_it_is = |old: &Section| {
        let same = |new: &Section| {
            if old.inferred { written(old) == written(new) && new.rules.is_empty() } else { old == new }
        };
        layout.zone == division.layout.zone && layout.section(old.id.as_str()).is_some_and(same)
    };
    division.layout.sections.iter().filter(|old| !kept_as_it_is(old)).map(|old| old.id.as_str()).collect()
}

/// Reads a layout, if this visitor may put it in force. `revision` is that of the layout that it was based on.
pub fn accept(visit: &Visit, text: &str, revision: u64) -> Result<Layout, String> {
    if revision != visit.division.revision() {
        return Err(
            "Somebody has changed the database’s layout meanwhile. Discard this import and send the files again".into(),
        );
    }
    let layout = Layout::parse(text).map_err(|error| at_line(text, error.line, &error.message))?;
    for section in &layout.sections {
        check_settings(section).map_err(|error| at_line(text, error.line, &error.message))?;
    }
    let altered = altered(&visit.division, &layout);
    let renames_loggers = !visit.layout().loggers.iter().all(|logger| layout.loggers.contains(logger));
    if !visit.is(Role::Admin) && (renames_loggers || !altered.is_empty()) {
        let what = if altered.is_empty() { "the loggers".into() } else { altered.join(", ") };
        return Err(format!(
            "This layout changes {what}. An officer may add sections, but only an admin may change what is there"
        ));
    }
    Ok(layout)
}

/// A text box shows no line numbers, so the line is quoted.
fn at_line(text: &str, line: usize, message: &str) -> String {
    let quoted: String = text.lines().nth(line.saturating_sub(1)).unwrap_or_default().chars().take(80).collect();
    format!("Line {line} of the layout, “{quoted}”: {message}")
}
