//! One JSON object, an element a line, so that it also reads well in `grep` and `diff`.

use std::io::{self, Write};

use lineclear_engine::SectionAudit;
use rayon::prelude::*;
use serde::Serialize;
use serde_json::json;

use super::{Outcome, summary, unjudged_by_rule};

/// How many sections' movements are put into words at once, which bounds the memory that takes.
const BATCH: usize = 2;

pub fn write(out: &mut dyn Write, outcome: &Outcome) -> io::Result<()> {
    let (presenter, zone, sections) = (outcome.presenter(), &outcome.zone, &outcome.sections);
    write!(out, "{{\n\"summary\": {}", json!(summary::verdict(outcome)))?;
    array(out, "findings", [lines(outcome.findings().into_iter().map(|finding| presenter.finding(finding)))])?;
    let movements = |audit: &SectionAudit| lines(audit.movements.iter().map(|movement| presenter.movement(movement)));
    array(
        out,
        "movements",
        sections.chunks(BATCH).flat_map(|batch| batch.par_iter().map(movements).collect::<Vec<_>>()),
    )?;
    let gaps = sections.iter().map(|audit| lines(audit.gaps.iter().map(|gap| presenter.gap(gap))));
    array(out, "gaps", gaps.chain([lines(outcome.unwired_gaps())]))?;
    array(
        out,
        "coverage",
        sections.iter().map(|audit| lines(audit.coverage.iter().map(|rule| presenter.coverage(rule)))),
    )?;
    array(out, "clocks", sections.iter().map(|audit| lines(audit.clocks.iter().map(|clock| presenter.clock(clock)))))?;
    let unjudged = |audit: &SectionAudit| {
        lines(unjudged_by_rule(audit).into_iter().map(|(rule, acts)| {
            let each = acts.iter().map(|act| json!({ "station": act.station, "time": zone.rfc3339(act.time) }));
            let (first, each) = (zone.rfc3339(acts[0].time), each.collect::<Vec<_>>());
            json!({ "section": audit.section, "rule": rule, "acts": acts.len(), "first": first, "list": each })
        }))
    };
    array(out, "unjudged", sections.iter().map(unjudged))?;
    let filtered = |audit: &SectionAudit| lines(audit.filtered.iter().map(|rows| presenter.filtered(rows)));
    array(out, "filtered", sections.iter().map(filtered))?;
    let recorded = |audit: &SectionAudit| {
        lines(audit.recorded.iter().map(|stretch| {
            let (from, to) = (zone.rfc3339(stretch.from), zone.rfc3339(stretch.to));
            json!({ "section": audit.section, "station": stretch.station, "from": from, "to": to })
        }))
    };
    array(out, "recorded", sections.iter().map(recorded))?;
    array(out, "yards", [lines(outcome.yards.iter().map(|yard| presenter.yard(yard)))])?;
    array(out, "settings", [lines(&outcome.settings)])?;
    array(out, "notes", [lines(&outcome.notes)])?;
    writeln!(out, ",\n\"skipped_rows\": {}\n}}", outcome.skipped_rows)
}

/// Each element after a comma and a line break.
fn lines(elements: impl IntoIterator<Item = impl Serialize>) -> serde_json::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    for element in elements {
        bytes.extend_from_slice(b",\n  ");
        serde_json::to_writer(&mut bytes, &element)?;
    }
    Ok(bytes)
}

fn array(
    out: &mut dyn Write,
    key: &str,
    parts: impl IntoIterator<Item = serde_json::Result<Vec<u8>>>,
) -> io::Result<()> {
    write!(out, ",\n\"{key}\": [")?;
    let mut empty = true;
    for part in parts {
        let part = part?;
        if !part.is_empty() {
            out.write_all(&part[usize::from(empty)..])?;
            empty = false;
        }
    }
    write!(out, "{}]", if empty { "" } else { "\n" })
}
