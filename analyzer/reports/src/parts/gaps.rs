//! Where the record is missing.

use lineclear_engine::{Gap, SectionAudit};
use lineclear_model::words::capitalised;
use lineclear_model::{Millis, Subject, Time, Zone};

use crate::Summary;
use crate::document::{Cell, Part, Table};
use crate::summary::judged::time_recorded;

/// How much of a gap falls in a range.
fn length_within(gap: &Gap, from: Time, to: Time) -> Millis {
    (gap.to.unwrap_or(to).min(to) - gap.from.max(from)).max(0)
}

/// Longest first.
pub(crate) fn list(outlines: &[SectionAudit], (from, to): (Time, Time), zone: &Zone) -> Table {
    let mut gaps: Vec<_> = outlines.iter().flat_map(|audit| &audit.gaps).collect();
    gaps.sort_by_key(|gap| (-length_within(gap, from, to), gap.from, gap.section));
    let rows = gaps.into_iter().map(|gap| {
        let unknown = match (gap.signal, gap.relay) {
            (_, Some(relay)) => format!("Relay {relay}"),
            (Some(signal), None) => capitalised(signal.words()),
            (None, None) => "Everything".into(),
        };
        [
            gap.section.into(),
            gap.station.into(),
            Cell::moment(zone, gap.from),
            gap.to.map_or("Still open".into(), |to| Cell::moment(zone, to)),
            Cell::Length(length_within(gap, from, to)),
            // The reason's name rather than its sentence, since workbooks are sorted and filtered by this column.
            capitalised(&gap.reason.as_str().replace('-', " ")).into(),
            unknown.into(),
        ]
    });
    let heads = ["Section", "Station", "From", "To", "Length in this report", "Reason", "What is unknown"];
    Table::new(heads, rows).or_say("No gap was found within what was recorded.")
}

/// The ends of sections that were not recorded throughout, least recorded first.
pub(crate) fn shortfalls<'a>(
    sections: impl IntoIterator<Item = (Subject<'a>, Option<&'a SectionAudit>)>,
    (from, to): (Time, Time),
) -> Part {
    let elapsed = to - from;
    let ends = sections.into_iter().flat_map(|(section, audit)| {
        section.stations().iter().map(move |&station| {
            let gaps = audit.into_iter().flat_map(|audit| &audit.gaps).filter(|gap| gap.station == station);
            (audit.map_or(0, |audit| time_recorded(audit, station, from, to)), section.id(), station, gaps.count())
        })
    });
    let mut ends: Vec<_> = ends.filter(|&(recorded, ..)| recorded < elapsed).collect();
    ends.sort();
    let rows = ends.into_iter().map(|(recorded, section, station, gaps)| {
        let share = Cell::Share(recorded as f64 / elapsed as f64);
        [section.into(), station.into(), share, Cell::Length(elapsed - recorded), gaps.into()]
    });
    let table = Table::new(["Section", "Station", "Time recorded", "Time missing", "Gaps"], rows);
    let nil = if elapsed > 0 { "Every station was recorded throughout." } else { "This time is still to come." };
    let lead = "Stations that were not recorded throughout. Time before a station's first row, after its last, or in a \
        gap of its whole record is missing, and nothing is known of it.";
    Part::of_table("Time not recorded", lead, table.or_say(nil).printing(60))
}

pub(crate) fn parts(summary: &Summary) -> [Part; 2] {
    let range = (summary.scope.from, summary.until);
    let sections = summary.division.layout.subjects().map(|subject| (subject, summary.outline(subject.id())));
    [shortfalls(sections, range), part(list(&summary.outlines, range, summary.zone()).printing(60))]
}

pub(crate) fn part(table: Table) -> Part {
    Part::of_table("Recording gaps", "Longest first. No rule is applied to what is unknown in a gap.", table)
}
