//! The parts that more than one report has.

pub(crate) mod findings;
pub(crate) mod gaps;
pub(crate) mod limits;

use lineclear_model::Severity;
use lineclear_model::words::counted;
use lineclear_store::Status;

use crate::Summary;
use crate::document::{Block, Cell, Part};

pub(crate) const INDICATIONS: &str = "A log shows indications, not physical truth: a failed lamp, relay or recorder \
    can show what did not happen, and hide what did. A finding is a reason to inquire, not proof that anybody was at \
    fault. lineclear only listens, and is not a safety system.";

/// The headline figures of a range of days, what they come to, and how far they can be trusted.
pub(crate) fn opening(summary: &Summary, period: &str, verdict: String) -> Part {
    let (findings, judged) = (&summary.findings, &summary.judged);
    let figures = [
        ("Findings", findings.all().into()),
        ("Critical", findings.of_severity(Severity::Critical).into()),
        ("Major", findings.of_severity(Severity::Major).into()),
        ("Minor", findings.of_severity(Severity::Minor).into()),
        ("Remarks pending", findings.of_status(Status::Pending).into()),
        ("Trains", summary.trains.into()),
        ("Time recorded", Cell::share(judged.recorded_share())),
        ("Rules checked", Cell::share(judged.checked_share())),
    ];
    let known = |(label, value)| {
        let [value] = Cell::if_known(judged.has_record(), [value]);
        (label, value)
    };
    let mut sentences = vec![verdict];
    if !judged.has_record() {
        sentences = vec![format!(
            "Nothing was recorded for this {period}, so nothing could be judged. This is not a nil report."
        )];
    } else {
        if let marked @ 1.. = findings.of_status(Status::False) {
            sentences.push(format!("Reviewers have marked {} false.", counted(marked, "finding")));
        }
        sentences.push(limits::in_brief(judged));
    }
    if summary.until < summary.scope.to {
        sentences.push(format!("The {period} is not over, so this report is not final."));
    }
    let blocks = [
        Block::Figures(figures.map(known).into()),
        Block::Statement(sentences.join(" ")),
        Block::Paragraph(INDICATIONS.into()),
    ];
    Part::new("Summary", "", blocks)
}
