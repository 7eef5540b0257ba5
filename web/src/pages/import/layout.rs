//! The layout that an import would put in force, and what it would change.

use std::collections::BTreeSet;

use lineclear_engine::check_subject;
use lineclear_model::{End, Layout, Logger, Section, Time, name_matches};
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

/// The stations, in capitals, that would gain or lose rows because a `[[logger]]` name leads elsewhere.
fn renamed(old: &Layout, new: &Layout) -> BTreeSet<String> {
    let station_of = |layout: &Layout, name: &str| {
        let logger = layout
            .loggers
            .iter()
            .rfind(|logger| logger.name.as_ref().is_some_and(|own| own.eq_ignore_ascii_case(name)));
        logger.map_or(name, |logger| logger.station.as_str()).to_ascii_uppercase()
    };
    let names = old.loggers.iter().chain(&new.loggers).filter_map(|logger| logger.name.as_deref());
    names
        .map(|name| [old, new].map(|layout| station_of(layout, name)))
        .filter(|[was, is]| was != is)
        .flatten()
        .collect()
}

/// Whether a logger is dropped or changed, or a new one's `file` would take another station's files.
fn alters_loggers(old: &Layout, new: &Layout) -> bool {
    let takes_files = |added: &Logger, known: &Logger| {
        let overlap = |(a, b): (&String, &String)| name_matches(a, b) || name_matches(b, a);
        added.station != known.station && added.file.as_ref().zip(known.file.as_ref()).is_some_and(overlap)
    };
    let mut added = new.loggers.iter().filter(|logger| !old.loggers.contains(logger));
    !old.loggers.iter().all(|logger| new.loggers.contains(logger))
        || added.any(|added| old.loggers.iter().any(|known| takes_files(added, known)))
}

/// The sections now in force that `layout` would judge differently, or drop.
pub fn altered<'a>(division: &'a Division, layout: &Layout) -> Vec<&'a str> {
    let renamed = renamed(&division.layout, layout);
    let kept_as_it_is = |old: &Section| {
        let same = |new: &Section| {
            if old.inferred { written(old) == written(new) && new.rules.is_empty() } else { old == new }
        };
        let hears_the_same =
            old.stations.iter().all(|station| !renamed.contains(&station.as_str().to_ascii_uppercase()));
        hears_the_same && layout.zone == division.layout.zone && layout.section(old.id.as_str()).is_some_and(same)
    };
    division.layout.sections.iter().filter(|old| !kept_as_it_is(old)).map(|old| old.id.as_str()).collect()
}

/// Reads a layout, if this visitor may put it in force at `from`. `revision` is that of the layout that it was based on.
pub fn accept(visit: &Visit, text: &str, revision: u64, from: Time) -> Result<Layout, String> {
    if revision != visit.division.revision() {
        return Err(
            "Somebody has changed the database’s layout meanwhile. Discard this import and send the files again".into(),
        );
    }
    if !visit.is(Role::Admin)
        && visit.division.kept.as_ref().and_then(|kept| kept.from).is_some_and(|newest| from < newest)
    {
        return Err(
            "This layout would replace those of earlier dates, which only an admin may do. Give it a later date".into(),
        );
    }
    let layout = Layout::parse(text).map_err(|error| at_line(text, error.line, &error.message))?;
    for subject in layout.subjects() {
        check_subject(subject).map_err(|error| at_line(text, error.line, &error.message))?;
    }
    let (old, mut altered) = (visit.layout(), altered(&visit.division, &layout));
    let renamed = renamed(old, &layout);
    let yards = old
        .yards
        .iter()
        .filter(|yard| !layout.yards.contains(yard) || renamed.contains(&yard.code.as_str().to_ascii_uppercase()));
    altered.extend(yards.map(|yard| yard.code.as_str()));
    if !visit.is(Role::Admin) && (alters_loggers(old, &layout) || !altered.is_empty()) {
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
