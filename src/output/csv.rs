//! One of the result's lists as a table for a spreadsheet.

use std::io::{self, Write};

use lineclear_model::words::guarded;
use serde::Serialize;
use serde_json::Value;

use super::{Outcome, summary};

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Table {
    Findings,
    Movements,
    Gaps,
    Coverage,
    Clocks,
    Unjudged,
    Filtered,
}

pub fn write(out: &mut dyn Write, outcome: &Outcome, table: Table) -> io::Result<()> {
    let (presenter, sections) = (outcome.presenter(), outcome.sections.iter());
    match table {
        Table::Findings => rows(
            out,
            "id rule severity cause section station time train message source follows evidence unchecked_wiring equipment",
            outcome.findings().into_iter().map(|finding| presenter.finding(finding)),
        ),
        Table::Movements => rows(
            out,
            "section kind from to train line_clear entered cleared closed remark",
            sections.flat_map(|audit| &audit.movements).map(|movement| presenter.movement(movement)),
        ),
        Table::Gaps => rows(
            out,
            "section station from to reason signal relay",
            sections
                .flat_map(|audit| &audit.gaps)
                .map(|gap| serde_json::json!(presenter.gap(gap)))
                .chain(outcome.unwired_gaps()),
        ),
        Table::Coverage => rows(
            out,
            "section rule status reason missing",
            sections.flat_map(|audit| &audit.coverage).map(|coverage| presenter.coverage(coverage)),
        ),
        Table::Clocks => rows(
            out,
            "section station offset_seconds drift_seconds from to samples",
            sections.flat_map(|audit| &audit.clocks).map(|clock| presenter.clock(clock)),
        ),
        Table::Unjudged => rows(
            out,
            "section rule station time",
            sections.flat_map(|audit| audit.unjudged.iter().map(|act| presenter.unjudged(audit.section, act))),
        ),
        Table::Filtered => rows(
            out,
            "section station from to rows reason signal relay",
            sections.flat_map(|audit| &audit.filtered).map(|rows| presenter.filtered(rows)),
        ),
    }?;
    // A table has no room for what could not be judged, which must still be said.
    let said = outcome.notes.iter().chain(&outcome.settings).cloned().chain([summary::verdict(outcome)]);
    said.into_iter().try_for_each(|line| super::wrapped(&mut io::stderr(), "", &line))
}

fn rows(out: &mut dyn Write, headings: &str, elements: impl Iterator<Item = impl Serialize>) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    let failed = |error: csv::Error| match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    };
    table.write_record(headings.split(' ')).map_err(failed)?;
    for element in elements {
        let element = serde_json::to_value(element)?;
        table.write_record(headings.split(' ').map(|heading| cell(&element[heading]))).map_err(failed)?;
    }
    table.flush()
}

fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => guarded(text).into(),
        Value::Array(items) => items.iter().map(cell).collect::<Vec<_>>().join("; "),
        Value::Object(event) => {
            let field =
                |key: &str| event.get(key).map(|value| value.as_str().map_or_else(|| value.to_string(), String::from));
            let place = field("file").zip(field("line")).map(|(file, line)| format!("({file}:{line})"));
            let place = place.or_else(|| Some(format!("(row {})", field("row")?)));
            let derived = event.contains_key("derived").then(|| "(derived)".to_owned());
            let words = ["time", "station", "signal", "value"].map(field).into_iter().chain([derived, place]);
            words.flatten().collect::<Vec<_>>().join(" ")
        }
        number => number.to_string(),
    }
}
