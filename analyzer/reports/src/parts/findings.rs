//! Findings as exceptions: whose they are, what happened and what the reviewer said.

use lineclear_engine::Cause;
use lineclear_model::Zone;
use lineclear_model::words::capitalised;
use lineclear_store::{KeptFinding, Review};

use crate::document::{Cell, Table};
use crate::words::category;

pub(crate) const ON_DEPARTMENTS: &str = "The department is the reviewer's choice. Until there is one it is presumed \
    from the rule: Operating for the working, S&T for the equipment.";

/// Numbered from 1 in the order given.
pub(crate) fn table(findings: &[KeptFinding], zone: &Zone) -> Table {
    let heads = [
        "No.",
        "Date and time",
        "Station",
        "Section",
        "Department",
        "Category",
        "Severity",
        "Message",
        "Remarks",
        "Finding id",
    ];
    let rows = (1..).zip(findings).map(|(number, kept)| {
        let finding = &kept.finding;
        [
            Cell::Serial(number),
            Cell::moment(zone, finding.time),
            finding.station.into(),
            finding.section.into(),
            department(kept).into(),
            format!("{}: {}", category(finding.rule), finding.rule_title()).into(),
            Cell::Severity(finding.severity),
            message(kept, findings).into(),
            kept.review.as_ref().map_or("Pending".into(), |review| remarks(review, zone)).into(),
            finding.id.as_str().into(),
        ]
    });
    Table::new(heads, rows)
}

fn department(kept: &KeptFinding) -> &str {
    let chosen = kept.review.as_ref().map(|review| review.department.trim()).filter(|name| !name.is_empty());
    chosen.unwrap_or(match kept.finding.cause {
        Cause::Operating => "Operating (presumed)",
        Cause::Equipment => "S&T (presumed)",
    })
}

pub(crate) fn message(kept: &KeptFinding, listed: &[KeptFinding]) -> String {
    let mut message = kept.finding.message.clone();
    if let Some(train) = kept.finding.train.filter(|train| !message.contains(train.as_str())) {
        message += &format!(" Train {train}.");
    }
    if let Some(earlier) = &kept.finding.follows {
        message += &match listed.iter().position(|other| other.finding.id == *earlier) {
            Some(index) => format!(" (See No. {}.)", index + 1),
            None => format!(" (See finding {earlier}.)"),
        };
    }
    if kept.provisional {
        message += " Provisional: a late event could still change it.";
    }
    message
}

fn remarks(review: &Review, zone: &Zone) -> String {
    let (status, when) = (capitalised(review.status.name()), zone.format(review.when, "%d %b %Y %H:%M"));
    let said = if review.remarks.trim().is_empty() { String::new() } else { format!(": {}", review.remarks.trim()) };
    format!("{status}{said}\n{}, {when}", review.who)
}
