//! The rules that could not be checked, and what to wire so that they can be.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::{self, Write};

use lineclear_engine::{Coverage, Family, NotChecked, SectionAudit, rule};
use lineclear_model::Text;
use lineclear_model::words::printable;

use super::counted;
use super::text::section;

/// With more rules than this, only their families are named.
const MOST_RULES: usize = 6;
const MOST_TO_WIRE: usize = 6;
const MOST_PLACES: usize = 6;

pub fn write(out: &mut dyn Write, audits: &[SectionAudit], in_full: bool) -> io::Result<()> {
    let mut alike: Vec<(Vec<&str>, Vec<String>)> = Vec::new();
    for audit in audits {
        let lines = if in_full { each_rule(audit) } else { by_reason(audit) };
        match alike.iter_mut().find(|(_, others)| *others == lines) {
            Some((places, _)) => places.push(audit.section.as_str()),
            None => alike.push((vec![audit.section.as_str()], lines)),
        }
    }
    for (places, lines) in alike {
        let place = match places.len() {
            ..=MOST_PLACES => places.join(", "),
            all => format!("{} and {} others", places[..MOST_PLACES - 1].join(", "), all + 1 - MOST_PLACES),
        };
        section(out, &format!("Not checked in {}", printable(&place)), lines.into_iter())?;
    }
    Ok(())
}

pub fn wanting(coverage: &Coverage) -> bool {
    reason(coverage).is_some()
}

fn reason(coverage: &Coverage) -> Option<NotChecked> {
    coverage.not_checked.filter(|&reason| reason != NotChecked::NotApplicable)
}

fn each_rule(audit: &SectionAudit) -> Vec<String> {
    let line = |coverage: &Coverage| {
        let (reason, lacking) = (reason(coverage)?, Vec::from_iter(coverage.lacking()).join(", "));
        let needs = if is_for_want(reason) { format!(": {lacking}") } else { String::new() };
        Some(format!("{}, because {}{needs}", coverage.rule, reason.words()))
    };
    audit.coverage.iter().filter_map(line).collect()
}

fn is_for_want(reason: NotChecked) -> bool {
    matches!(reason, NotChecked::MissingSignals | NotChecked::NotInLayout)
}

fn by_reason(audit: &SectionAudit) -> Vec<String> {
    let mut by_reason: BTreeMap<NotChecked, Vec<&Coverage>> = BTreeMap::new();
    for (reason, coverage) in audit.coverage.iter().filter_map(|coverage| Some((reason(coverage)?, coverage))) {
        by_reason.entry(reason).or_default().push(coverage);
    }
    let line = |(reason, rules): (NotChecked, Vec<&Coverage>)| {
        let ids: Vec<Text> = rules.iter().map(|coverage| coverage.rule).collect();
        let (named, rest) = match ids.len() {
            ..=MOST_RULES => (ids.iter().map(Text::to_string).collect(), ""),
            _ => (families(&ids), " --list-unchecked names each rule."),
        };
        let needs = if is_for_want(reason) { to_wire(&rules) } else { String::new() };
        format!("{}, because {}: {}.{needs}{rest}", counted(ids.len(), "rule"), reason.words(), named.join(", "))
    };
    by_reason.into_iter().map(line).collect()
}

fn families(ids: &[Text]) -> Vec<String> {
    let mut counts: BTreeMap<Family, usize> = BTreeMap::new();
    for id in ids {
        *counts.entry(rule(id.as_str()).map_or(Family::Yard, |rule| rule.family)).or_default() += 1;
    }
    counts.into_iter().map(|(family, rules)| format!("{} ({rules})", family.title())).collect()
}

/// What the most rules lack comes first.
fn to_wire(rules: &[&Coverage]) -> String {
    let mut lacking: Vec<(&str, usize)> = Vec::new();
    for name in rules.iter().flat_map(|coverage| coverage.lacking()) {
        match lacking.iter_mut().find(|(known, _)| *known == name) {
            Some((_, rules)) => *rules += 1,
            None => lacking.push((name, 1)),
        }
    }
    lacking.sort_by_key(|&(_, rules)| Reverse(rules));
    let names: Vec<&str> = lacking.iter().take(MOST_TO_WIRE).map(|&(name, _)| name).collect();
    let lead = if lacking.len() > MOST_TO_WIRE { "Wire these first" } else { "What is lacking" };
    format!(" {lead}: {}.", names.join(", "))
}
