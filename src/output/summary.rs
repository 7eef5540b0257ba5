//! What was checked and what could not be, so that "no findings" never reads as "all was well".

use std::collections::BTreeMap;
use std::io::{self, Write};

use lineclear_engine::{MovementKind, SectionAudit};
use lineclear_model::{Severity, Text};

use super::text::{cut_short, moment, section};
use super::unchecked::wanting;
use super::{Outcome, counted, unjudged_by_rule, wrapped};

const KINDS: [(MovementKind, &str); 5] = [
    (MovementKind::Train, "train"),
    (MovementKind::PushBack, "push back"),
    (MovementKind::Cancelled, "cancellation"),
    (MovementKind::Shunt, "shunt"),
    (MovementKind::Other, "other occupation"),
];

pub fn write(out: &mut dyn Write, outcome: &Outcome) -> io::Result<()> {
    section(
        out,
        "Acts that could not be judged, because something was unknown just then",
        outcome.sections.iter().flat_map(|audit| unjudged(outcome, audit)),
    )?;
    for (heading, of_yards) in [("Sections", false), ("Yards", true)] {
        let audits = outcome.sections.iter().filter(|audit| outcome.yard_of(audit).is_some() == of_yards);
        section(out, heading, audits.map(|audit| section_in_words(outcome, audit)))?;
    }
    wrapped(out, "", &verdict(outcome))?;
    writeln!(out, "A log shows what the indications were, not what happened on the ground.")
}

/// A line for each rule, with the time and the station of each act.
fn unjudged(outcome: &Outcome, audit: &SectionAudit) -> impl Iterator<Item = String> {
    unjudged_by_rule(audit).into_iter().map(|(rule, acts)| {
        let day = |place: usize| outcome.zone.civil(acts[place].time).date();
        let each = acts.iter().enumerate().map(|(place, act)| {
            let same_day = place > 0 && day(place) == day(place - 1);
            let time = if same_day { outcome.zone.format(act.time, "%H:%M:%S") } else { moment(outcome, act.time) };
            format!("{time} at {}", act.station)
        });
        let each: Vec<_> = cut_short(each).collect();
        format!("{} {rule}, {}: {}", audit.section, counted(acts.len(), "act"), each.join(", "))
    })
}

fn section_in_words(outcome: &Outcome, audit: &SectionAudit) -> String {
    let mut stations: Vec<&str> = audit.recorded.iter().map(|stretch| stretch.station.as_str()).collect();
    stations.sort_unstable();
    stations.dedup();
    let span = audit
        .recorded
        .iter()
        .map(|stretch| stretch.from)
        .min()
        .zip(audit.recorded.iter().map(|stretch| stretch.to).max());
    let recorded = span.map_or_else(
        || "no logger's record".into(),
        |(from, to)| {
            let ends = match stations[..] {
                _ if outcome.yard_of(audit).is_some() => "its relays".into(),
                [only] => format!("{only} alone"),
                _ => "both ends".into(),
            };
            format!("{ends} recorded, {} to {}", moment(outcome, from), moment(outcome, to))
        },
    );
    let mut directions: BTreeMap<(Text, Text), usize> = BTreeMap::new();
    let trains = audit.movements.iter().filter(|movement| movement.kind == MovementKind::Train);
    trains.filter_map(|train| train.from.zip(train.to)).for_each(|way| *directions.entry(way).or_default() += 1);
    let directions: Vec<String> =
        directions.iter().map(|((from, to), trains)| format!("{trains} {from} to {to}")).collect();
    let movements = KINDS.iter().filter_map(|&(kind, name)| {
        let count = audit.movements.iter().filter(|movement| movement.kind == kind).count();
        let ways = if kind == MovementKind::Train && count > 0 {
            format!(" ({})", directions.join(", "))
        } else {
            String::new()
        };
        (count > 0 || kind == MovementKind::Train).then(|| counted(count, name) + &ways)
    });
    let checked = audit.coverage.iter().filter(|coverage| coverage.not_checked.is_none()).count();
    let applicable = checked + audit.coverage.iter().filter(|coverage| wanting(coverage)).count();
    let movements = match outcome.yard_of(audit) {
        Some(yard) => format!(
            "{}, {} between tracks",
            counted(yard.lines.len(), "running line"),
            counted(yard.links().len(), "link")
        ),
        None => movements.collect::<Vec<_>>().join(", "),
    };
    let findings = counted(audit.findings.len(), "finding");
    format!("{}: {recorded}. {movements}. {checked} of {applicable} rules checked; {findings}.", audit.section)
}

/// The whole audit in two or three sentences.
pub fn verdict(outcome: &Outcome) -> String {
    let sections = || outcome.sections.iter();
    let findings = || sections().flat_map(|audit| &audit.findings);
    let by_severity = Severity::ALL.map(|severity| {
        format!("{} {}", findings().filter(|finding| finding.severity == severity).count(), severity.name())
    });
    let empty = sections().all(|audit| audit.recorded.is_empty() && audit.movements.is_empty());
    let found = match findings().count() {
        0 if empty => {
            return "No findings, but no stretch of time was recorded here, so that says nothing of the working."
                .into();
        }
        0 => "No findings in what could be checked".into(),
        count => format!("{} ({})", counted(count, "finding"), by_severity.join(", ")),
    };
    let movements = counted(sections().map(|audit| audit.movements.len()).sum(), "movement");
    let unchecked = || sections().map(|audit| audit.coverage.iter().filter(|coverage| wanting(coverage)).count());
    let each = if outcome.yards.is_empty() { "a section" } else { "a section or yard" };
    let rules = match (unchecked().min().unwrap_or(0), unchecked().max().unwrap_or(0)) {
        (_, 0) => None,
        (least, most) if least == most => Some(format!("{} could not be checked", counted(most, "rule"))),
        (least, most) => Some(format!("{least} to {most} rules {each} could not be checked")),
    };
    let some =
        |count: usize, thing: &str, words: &str| (count > 0).then(|| format!("{}{words}", counted(count, thing)));
    let limits: Vec<String> = [
        rules,
        some(sections().map(|audit| audit.unjudged.len()).sum(), "act", " could not be judged"),
        some(sections().map(|audit| audit.gaps.len()).sum(), "gap", " in the record"),
        some(outcome.skipped_rows as usize, "bad row", " skipped"),
    ]
    .into_iter()
    .flatten()
    .collect();
    let limits =
        if limits.is_empty() { String::new() } else { format!(" This is not the whole story: {}.", limits.join("; ")) };
    let place = match (outcome.sections.len() - outcome.yards.len(), outcome.yards.len()) {
        (sections, 0) => format!("among {movements} in {}", counted(sections, "section")),
        (0, yards) => format!("in {}", counted(yards, "yard")),
        (sections, yards) => {
            format!("among {movements} in {} and in {}", counted(sections, "section"), counted(yards, "yard"))
        }
    };
    format!("{found}, {place}.{limits}")
}
