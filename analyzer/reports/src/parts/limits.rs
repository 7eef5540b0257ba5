//! What could not be judged, said aloud.

use std::collections::{BTreeMap, BTreeSet};

use lineclear_engine::{Family, NotChecked, SectionAudit, check_subject, rule, rule_title};
use lineclear_model::words::{capitalised, counted};
use lineclear_model::{Signal, Subject, Text, Zone};

use crate::document::{Block, Cell, Part, Table};
use crate::words::{category, list};
use crate::{Judged, Summary};

/// One or two sentences for a report's summary.
pub(crate) fn in_brief(judged: &Judged) -> String {
    let mut limits = Vec::new();
    if judged.sections_without_record > 0 {
        limits.push(format!("{} had no record at all", counted(judged.sections_without_record, "section")));
    }
    if judged.recorded < judged.elapsed {
        let share = Cell::share(judged.recorded_share()).words();
        limits.push(format!("the stations were recorded for {share} of the time"));
    }
    if judged.gaps > 0 {
        limits.push(format!("the record has {}", counted(judged.gaps, "gap")));
    }
    if judged.rules_checked < judged.rules_applicable {
        let (all, unchecked) = (judged.rules_applicable, judged.rules_applicable - judged.rules_checked);
        limits.push(format!("{} of {} could not be made", Cell::from(unchecked).words(), counted(all, "rule check")));
    }
    if judged.unjudged_acts > 0 {
        limits.push(format!("{} could not be judged", counted(judged.unjudged_acts, "act")));
    }
    if limits.is_empty() {
        return "Both ends were recorded throughout, and every rule that applies was checked.".into();
    }
    format!(
        "Not everything could be judged: {}. Of those, this report cannot say that all was well.",
        limits.join("; ")
    )
}

/// For a whole division.
pub(crate) fn of_summary(summary: &Summary) -> Part {
    let has_record = |id| summary.section(id).is_some_and(|section| section.judged.has_record());
    part(&Vec::from_iter(summary.division.layout.subjects()), &summary.outlines, has_record)
}

pub(crate) fn part(sections: &[Subject], outlines: &[SectionAudit], has_record: impl Fn(Text) -> bool) -> Part {
    let recorded: Vec<_> = outlines.iter().filter(|audit| has_record(audit.section)).collect();
    let all = || sections.iter().map(|subject| subject.id());
    let name = |ids: &[Text]| match sections.len().saturating_sub(ids.len()) {
        _ if ids.len() < 3 => list(ids),
        0 if sections.iter().all(|subject| subject.section().is_some()) => format!("All {} sections", ids.len()),
        0 => "All sections and yards".into(),
        others if others * 2 < ids.len() => format!("All except {}", list(all().filter(|id| !ids.contains(id)))),
        _ => list(ids),
    };
    let unrecorded: Vec<_> = all().filter(|&id| !has_record(id)).collect();
    let mut rows = Vec::new();
    if !unrecorded.is_empty() {
        rows.push([
            "All".into(),
            "Every rule".into(),
            "Not checked: there is no record".into(),
            name(&unrecorded).into(),
        ]);
    }
    for ((_, reason, ids), (rules, missing)) in unchecked(&recorded) {
        let why = match reason {
            NotChecked::MissingSignals => format!("The record lacks: {}", list(missing.iter().map(|lack| lack.1))),
            NotChecked::NotInLayout => format!("The layout lacks: {}", list(missing.iter().map(|lack| lack.1))),
            _ => capitalised(reason.words()),
        };
        let titles: Vec<_> = rules.iter().map(|&rule| rule_title(rule)).collect();
        rows.push([category(rules[0]).into(), titles.join("; ").into(), why.into(), name(&ids).into()]);
    }
    let mut unjudged = BTreeMap::<Text, (u64, Vec<Text>)>::new();
    for audit in outlines {
        for act in &audit.unjudged {
            let (acts, ids) = unjudged.entry(act.rule).or_default();
            *acts += 1;
            ids.extend((ids.last() != Some(&audit.section)).then_some(audit.section));
        }
    }
    for (rule, (acts, ids)) in unjudged {
        let reason = format!("{} not judged: something was unknown just then", counted(acts, "act"));
        rows.push([category(rule).into(), rule_title(rule).into(), reason.into(), name(&ids).into()]);
    }
    let table =
        Table::new(["Category", "Rules", "Why", "Sections"], rows).or_say("Every rule that applies was checked.");
    let mut blocks = vec![Block::Table(table)];

    let mut changes = BTreeMap::<String, Vec<Text>>::new();
    for section in sections {
        let inferred = "No layout was given, so the kind of line and its equipment were inferred from the events.";
        let inferred = section.section().is_some_and(|it| it.inferred).then(|| inferred.to_owned());
        for change in check_subject(*section).unwrap_or_default().into_iter().chain(inferred) {
            changes.entry(change).or_default().push(section.id());
        }
    }
    if !changes.is_empty() {
        blocks.push(Block::Subheading("Settings that bear on the findings".into()));
        blocks.extend(changes.iter().map(|(change, ids)| Block::Paragraph(format!("{}: {change}", name(ids)))));
    }
    let lead = "A breach of these rules, in these sections, would not have been found. Rules for equipment that a \
        section does not have are left out.";
    Part::new("What could not be judged", lead, blocks)
}

/// Each act that a rule could not judge, in time order.
pub(crate) fn unjudged_acts(audits: &[SectionAudit], zone: &Zone) -> Option<Part> {
    let mut acts: Vec<_> =
        audits.iter().flat_map(|audit| audit.unjudged.iter().map(|act| (audit.section, act))).collect();
    acts.sort_by_key(|(_, act)| act.time);
    let rows = acts.into_iter().map(|(section, act)| {
        [Cell::moment(zone, act.time), act.station.into(), section.into(), rule_title(act.rule).into()]
    });
    let table = Table::new(["Date and time", "Station", "Section", "Rule that could not decide"], rows).printing(100);
    let lead =
        "Something that the rule needs was unknown just then. These are not breaches, and are not shown to be lawful.";
    (!table.rows.is_empty()).then(|| Part::of_table("Acts not judged", lead, table))
}

/// Rules, and the signals or relays that they lack between them.
type Unchecked = (Vec<Text>, BTreeSet<(Option<Signal>, &'static str)>);

/// Gathers the rules of a family that went unchecked for the same reason in the same sections.
fn unchecked(audits: &[&SectionAudit]) -> BTreeMap<(Option<Family>, NotChecked, Vec<Text>), Unchecked> {
    let mut by_rule = BTreeMap::<_, Unchecked>::new();
    for coverage in audits.iter().flat_map(|audit| &audit.coverage) {
        let Some(reason) = coverage.not_checked.filter(|&reason| reason != NotChecked::NotApplicable) else { continue };
        let (ids, missing) = by_rule.entry((coverage.rule, reason)).or_default();
        ids.push(coverage.section);
        missing.extend(coverage.missing.iter().map(|&signal| (Some(signal), signal.words())));
        missing.extend(coverage.wanted.iter().map(|wanted| (None, wanted.as_str())));
    }
    let mut gathered = BTreeMap::<_, Unchecked>::new();
    for ((id, reason), (ids, missing)) in by_rule {
        let (rules, lacking) = gathered.entry((rule(id.as_str()).map(|rule| rule.family), reason, ids)).or_default();
        rules.push(id);
        lacking.extend(missing);
    }
    gathered
}
