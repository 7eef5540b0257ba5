//! What was checked and what could not be, so that "no findings" never reads as "all was well".

use std::collections::BTreeMap;
use std::io::{self, Write};

use lineclear_engine::{Coverage, MovementKind, NotChecked, SectionAudit};
use lineclear_model::words::printable;
use lineclear_model::{Severity, Text};

use super::text::{cut_short, moment, section};
use super::{Outcome, counted, unjudged_by_rule, wrapped};

const KINDS: [(MovementKind, &str); 5] = [
    (MovementKind::Train, "train"),
    (MovementKind::PushBack, "push back"),
    (MovementKind::Cancelled, "cancellation"),
    (MovementKind::Shunt, "shunt"),
    (MovementKind::Other, "other occupation"),
];

pub fn write(out: &mut dyn Write, outcome: &Outcome) -> io::Result<()> {
    for (sections, unchecked) in unchecked_alike(&outcome.sections) {
        let names: Vec<&str> = sections.iter().map(|section| section.as_str()).collect();
        let place = if names.len() <= 6 {
            names.join(", ")
        } else {
            format!("{} and {} others", names[..5].join(", "), names.len() - 5)
        };
        section(out, &format!("Not checked in {}", printable(&place)), unchecked.into_iter())?;
    }
    section(
        out,
        "Acts that could not be judged, because something was unknown just then",
        outcome.sections.iter().flat_map(|audit| unjudged(outcome, audit)),
    )?;
    section(out, "Sections", outcome.sections.iter().map(|audit| section_in_words(outcome, audit)))?;
    wrapped(out, "", &verdict(outcome))?;
    writeln!(out, "A log shows what the indications were, not what happened on the ground.")
}

fn wanting(coverage: &Coverage) -> bool {
    coverage.not_checked.is_some_and(|reason| reason != NotChecked::NotApplicable)
}

/// The rules left unchecked, a line for each reason, with the sections that have just those lines.
fn unchecked_alike(sections: &[SectionAudit]) -> Vec<(Vec<Text>, Vec<String>)> {
    let mut alike: Vec<(Vec<Text>, Vec<String>)> = Vec::new();
    for audit in sections {
        let mut by_reason: BTreeMap<NotChecked, Vec<&Coverage>> = BTreeMap::new();
        for coverage in audit.coverage.iter().filter(|coverage| wanting(coverage)) {
            by_reason.entry(coverage.not_checked.unwrap_or(NotChecked::MissingSignals)).or_default().push(coverage);
        }
        let lines: Vec<String> = by_reason.into_iter().map(|(reason, rules)| reason_in_words(reason, &rules)).collect();
        match alike.iter_mut().find(|(_, others)| *others == lines) {
            Some((sections, _)) => sections.push(audit.section),
            None => alike.push((vec![audit.section], lines)),
        }
    }
    alike
}

fn reason_in_words(reason: NotChecked, rules: &[&Coverage]) -> String {
    let mut missing: Vec<_> = rules.iter().flat_map(|rule| rule.missing.iter().copied()).collect();
    missing.sort_unstable();
    missing.dedup();
    let ids: Vec<&str> = rules.iter().map(|rule| rule.rule.as_str()).collect();
    let names: Vec<&str> = missing.iter().map(|signal| signal.name()).collect();
    let signals = if reason == NotChecked::MissingSignals {
        format!(" They would need: {}.", names.join(", "))
    } else {
        String::new()
    };
    format!("{}, because {}: {}.{signals}", counted(ids.len(), "rule"), reason.words(), ids.join(", "))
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
            let ends = if let [only] = stations[..] { format!("{only} alone") } else { "both ends".into() };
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
    let (movements, findings) = (movements.collect::<Vec<_>>().join(", "), counted(audit.findings.len(), "finding"));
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
    let rules = match (unchecked().min().unwrap_or(0), unchecked().max().unwrap_or(0)) {
        (_, 0) => None,
        (least, most) if least == most => Some(format!("{} could not be checked", counted(most, "rule"))),
        (least, most) => Some(format!("{least} to {most} rules a section could not be checked")),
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
    format!("{found}, among {movements} in {}.{limits}", counted(outcome.sections.len(), "section"))
}
