//! What happened: the summary, the findings, the rules behind them and what reviewers said.

use std::collections::BTreeSet;

use lineclear_engine::{Rule, all_rules};
use lineclear_model::Severity;
use lineclear_model::words::{capitalised, counted};

use super::Incident;
use super::excerpt::Excerpt;

use crate::document::{Block, Cell, Part, Table};
use crate::parts::{INDICATIONS, findings, limits};

pub(super) fn parts(incident: &Incident, excerpt: &Excerpt) -> Vec<Part> {
    let nil = "None in what was recorded and could be judged.";
    let table = findings::table(&incident.findings, incident.zone).or_say(nil);
    let parts = [summary(incident, excerpt), Part::of_table("Findings", findings::ON_DEPARTMENTS, table)];
    parts
        .into_iter()
        .chain(rules(incident))
        .chain(reviews(incident))
        .chain(incident.subject.section().map(|_| movements(incident)))
        .collect()
}

fn summary(incident: &Incident, excerpt: &Excerpt) -> Part {
    let Incident { subject, audit, findings, .. } = incident;
    let judged = incident.judged();
    let of = |severity| findings.iter().filter(|kept| kept.finding.severity == severity).count().into();
    let mut figures = vec![
        ("Findings", findings.len().into()),
        ("Critical", of(Severity::Critical)),
        ("Major", of(Severity::Major)),
        ("Minor", of(Severity::Minor)),
        ("Movements", audit.movements.len().into()),
        ("Time recorded", Cell::share(judged.recorded_share())),
        ("Rules checked", Cell::share(judged.checked_share())),
    ];
    figures.retain(|(name, _)| *name != "Movements" || subject.section().is_some());
    let place = match subject.stations() {
        [first, second] => format!("between {first} and {second}"),
        _ => format!("in {}", subject.name()),
    };
    let found = match findings.len() as u64 {
        0 => format!("No breach was found {place} in this stretch."),
        number => format!("{} {place} in this stretch.", counted(number, "finding")),
    };
    let check = if excerpt.reproduces {
        "The enclosed events were audited again when this dossier was made, and gave the same findings."
    } else {
        "WARNING: a second audit of the enclosed events did NOT give the same findings. Do not rely on this dossier \
         until the cause is known."
    };
    let statement = format!("{found} {}\n{check}", limits::in_brief(&judged));
    Part::new(
        "Summary",
        "",
        [Block::Figures(figures), Block::Statement(statement), Block::Paragraph(INDICATIONS.into())],
    )
}

fn rules(incident: &Incident) -> Option<Part> {
    let broken = |rule: &&Rule| incident.findings.iter().any(|kept| kept.finding.rule == rule.id);
    let rules: Vec<_> = all_rules().filter(broken).collect();
    let rows = rules.iter().map(|rule| {
        [
            format!("{}\n({})", rule.title, rule.id).into(),
            rule.source.into(),
            rule.explanation.into(),
            rule.lawful.into(),
        ]
    });
    let mut blocks =
        vec![Block::Table(Table::new(["Rule", "Source", "What it checks", "Lawful working that looks like it"], rows))];
    for family in rules.iter().map(|rule| rule.family).collect::<BTreeSet<_>>() {
        let steps: Vec<_> = (1..).zip(family.steps()).map(|(number, step)| format!("{number}. {step}")).collect();
        if !steps.is_empty() {
            blocks.push(Block::Subheading(format!("{}: the procedure in brief", family.title())));
            blocks.push(Block::Paragraph(steps.join("\n")));
        }
    }
    let lead = "These are summaries. The manual and the station's working rules are the authority.";
    (!rules.is_empty()).then(|| Part::new("Rules applied", lead, blocks))
}

fn reviews(incident: &Incident) -> Option<Part> {
    let numbered =
        (1..).zip(&incident.reviews).flat_map(|(number, history)| history.iter().map(move |each| (number, each)));
    let rows = numbered.map(|(number, review)| {
        [
            Cell::Serial(number),
            Cell::moment(incident.zone, review.when),
            review.who.as_str().into(),
            capitalised(review.status.name()).into(),
            review.department.as_str().into(),
            review.remarks.as_str().into(),
        ]
    });
    let table = Table::new(["Finding no.", "Date and time", "By", "Marked", "Department", "Remarks"], rows);
    (!table.rows.is_empty()).then(|| Part::of_table("Review history", "Every remark made, oldest first.", table))
}

fn movements(incident: &Incident) -> Part {
    let rows = incident.audit.movements.iter().map(|movement| {
        let [line_clear, entered, cleared, closed] =
            [movement.line_clear, movement.entered, movement.cleared, movement.closed]
                .map(|time| Cell::moment(incident.zone, time));
        let kind = capitalised(&movement.kind.name().replace('-', " ")).into();
        let [train, from, to, remark] = [movement.train, movement.from, movement.to, movement.remark].map(Cell::from);
        [kind, train, from, to, line_clear, entered, cleared, closed, remark]
    });
    let heads = ["Kind", "Train", "From", "To", "Line Clear", "Entered", "Cleared", "Closed", "Note"];
    let lead =
        "Each use of the section that touches this stretch. What is not filled in is unknown, or did not happen.";
    Part::of_table("Movements", lead, Table::new(heads, rows).or_say("None was recorded."))
}
