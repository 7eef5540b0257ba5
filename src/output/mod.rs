//! An audit's result as text, JSON or CSV.

pub mod csv;
pub mod json;
mod summary;
pub mod text;
mod unchecked;

use std::collections::BTreeMap;
use std::io::{self, BufWriter, Write};

use anyhow::Context;
use console::Style;
use lineclear_engine::{Finding, Presenter, SectionAudit, Unjudged};
use lineclear_model::words::printable;
use lineclear_model::{Severity, Text, UnwiredLoss, Yard, Zone};

/// Everything that an audit has to say.
pub struct Outcome {
    pub zone: Zone,
    /// The sections' audits, and the yards' under their stations' codes.
    pub sections: Vec<SectionAudit>,
    pub yards: Vec<Yard>,
    /// What the evidence's origins index.
    pub files: Vec<String>,
    pub notes: Vec<String>,
    /// What the layout changes about the rules.
    pub settings: Vec<String>,
    pub skipped_rows: u64,
    /// Lost changes of relays that no section uses. No rule rests on them, but they show how far the logger can be trusted.
    pub unwired_losses: Vec<UnwiredLoss>,
}

impl Outcome {
    fn yard_of(&self, audit: &SectionAudit) -> Option<&Yard> {
        self.yards.iter().find(|yard| yard.code == audit.section)
    }

    fn presenter(&self) -> Presenter<'_> {
        Presenter { zone: &self.zone, files: &self.files }
    }

    /// The unwired losses in the shape of gaps.
    fn unwired_gaps(&self) -> impl Iterator<Item = serde_json::Value> {
        self.unwired_losses.iter().map(|loss| {
            let (from, to) = (self.zone.rfc3339(loss.from), self.zone.rfc3339(loss.to));
            serde_json::json!({
                "section": null, "station": loss.station, "from": from, "to": to,
                "reason": "lost-change", "signal": null, "relay": loss.relay,
            })
        })
    }

    /// Every section's findings, in time order.
    pub fn findings(&self) -> Vec<&Finding> {
        let mut findings: Vec<&Finding> = self.sections.iter().flat_map(|audit| &audit.findings).collect();
        findings.sort_by_key(|finding| (finding.time, finding.section));
        findings
    }
}

/// The acts that each rule left unjudged in a section, in time order.
fn unjudged_by_rule(audit: &SectionAudit) -> BTreeMap<Text, Vec<&Unjudged>> {
    let mut by_rule: BTreeMap<_, Vec<_>> = BTreeMap::new();
    audit.unjudged.iter().for_each(|act| by_rule.entry(act.rule).or_default().push(act));
    by_rule
}

/// Writes to standard output. A reader that has gone away, as `head` does, is no error.
pub fn to_stdout(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> anyhow::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write the result: see that the disk has room"),
    }
}

/// How a severity is coloured in a terminal.
pub fn severity_style(severity: Severity) -> Style {
    match severity {
        Severity::Critical => Style::new().bold().red(),
        Severity::Major => Style::new().bold().yellow(),
        Severity::Minor => Style::new().bold(),
    }
}

const WIDTH: usize = 110;

/// Writes `text` in lines that fit a terminal: the first after `lead`, the rest indented as far.
pub fn wrapped(out: &mut dyn Write, lead: &str, text: &str) -> io::Result<()> {
    let indent = lead.chars().count();
    let mut column = indent;
    write!(out, "{lead}")?;
    for word in printable(text).split(' ') {
        let width = word.chars().count();
        if column > indent && column + 1 + width > WIDTH {
            write!(out, "\n{:indent$}", "")?;
            column = indent;
        } else if column > indent {
            write!(out, " ")?;
            column += 1;
        }
        write!(out, "{word}")?;
        column += width;
    }
    writeln!(out)
}

/// `1 train`, `1200 trains`. The digits are not grouped, since scripts read what a command prints.
fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}
