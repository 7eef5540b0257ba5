//! The daily exception report.

use jiff::civil::Date;
use lineclear_engine::Movement;
use lineclear_model::words::counted;
use lineclear_model::{Severity, Zone};
use lineclear_store::{FindingFilter, KeptFinding, Status, Store};

use crate::document::{Cell, Part, Table};
use crate::error::Result;
use crate::parts::{self, findings, gaps, limits};
use crate::{Judged, Report, Summary, Tally};

impl Report {
    /// Every finding of one day of the layout's zone, with its remarks. A day with none has a report too.
    pub async fn daily(store: &Store, day: Date) -> Result<Self> {
        let summary = Summary::of(store, day, day).await?;
        let mut filter = FindingFilter::from(summary.scope.clone());
        let standing = store.findings(&filter).await?;
        filter.withdrawn = true;
        let withdrawn = store.findings(&filter).await?;
        let movements = store.movements(&summary.scope, 0, None).await?;

        let zone = summary.zone();
        let nil =
            if summary.judged.has_record() { "Nil." } else { "None could be looked for, since nothing was recorded." };
        let mut parts = vec![
            parts::opening(&summary, "day", verdict(&summary)),
            Part::of_table("Exceptions", findings::ON_DEPARTMENTS, findings::table(&standing, zone).or_say(nil)),
        ];
        parts.extend([withdrawals(&withdrawn, zone), noticed(&movements, zone)].into_iter().flatten());
        parts.push(sections(&summary));
        parts.extend(gaps::parts(&summary));
        parts.push(limits::of_summary(&summary));
        parts.extend(limits::unjudged_acts(&summary.outlines, zone));
        let subject = day.strftime("%A %-d %B %Y").to_string();
        Ok(Self::new("Daily exception report", subject, &format!("daily-{day}"), zone, parts))
    }
}

fn verdict(summary: &Summary) -> String {
    let trains = counted(summary.trains, "train");
    if summary.findings.all() == 0 {
        return format!("Nil: no exception was found in the record of {trains}.");
    }
    format!(
        "{} in {}, from the record of {trains}.",
        counted(summary.findings.all(), "exception"),
        summary.places(|each| each.findings.all() > 0)
    )
}

fn withdrawals(withdrawn: &[KeptFinding], zone: &Zone) -> Option<Part> {
    let rows = withdrawn.iter().map(|KeptFinding { finding, withdrawn, .. }| {
        [
            Cell::moment(zone, finding.time),
            finding.station.into(),
            finding.section.into(),
            finding.message.as_str().into(),
            Cell::moment(zone, *withdrawn),
            finding.id.as_str().into(),
        ]
    });
    let table = Table::new(["Date and time", "Station", "Section", "Message", "Withdrawn", "Finding id"], rows);
    let lead =
        "An earlier audit found these, but later events or a change of layout took them away. They are in no total.";
    (!withdrawn.is_empty()).then(|| Part::of_table("Withdrawn findings", lead, table))
}

fn noticed(movements: &[Movement], zone: &Zone) -> Option<Part> {
    let rows = movements.iter().filter_map(|movement| {
        let (entered, cleared) = (Cell::moment(zone, movement.entered), Cell::moment(zone, movement.cleared));
        Some([movement.section.into(), entered, cleared, movement.remark?.into()])
    });
    let table = Table::new(["Section", "Occupied", "Cleared", "What was seen"], rows).printing(100);
    (!table.rows.is_empty()).then(|| Part::of_table("Also noticed", "These break no rule, but deserve a look.", table))
}

fn sections(summary: &Summary) -> Part {
    let row = |name: Cell, trains: u64, findings: &Tally, judged: &Judged| {
        let [critical, major, minor] = Severity::ALL.map(|severity| findings.of_severity(severity).into());
        let counts =
            [trains.into(), findings.all().into(), critical, major, minor, findings.of_status(Status::Pending).into()];
        let [trains, all, critical, major, minor, pending] = Cell::if_known(judged.has_record(), counts);
        let (recorded, checked) = (Cell::share(judged.recorded_share()), Cell::share(judged.checked_share()));
        [name, trains, all, critical, major, minor, pending, recorded, checked]
    };
    let heads = [
        "Section",
        "Trains",
        "Findings",
        "Critical",
        "Major",
        "Minor",
        "Remarks pending",
        "Time recorded",
        "Rules checked",
    ];
    let sections = summary.division.layout.subjects().filter_map(|subject| summary.section(subject.id()));
    let rows = sections.map(|each| {
        let mut cells = row(summary.name(each.section).into(), each.trains, &each.findings, &each.judged);
        if summary.yards.iter().any(|yard| yard.section == each.section) {
            cells[1] = "".into();
        }
        cells
    });
    let total = row("Division".into(), summary.trains, &summary.findings, &summary.judged);
    let table = Table::new(heads, rows).with_total(total).or_say("The database has no sections yet.");
    Part::of_table("Section by section", "A section with no record has no figures, rather than zeros.", table)
}
