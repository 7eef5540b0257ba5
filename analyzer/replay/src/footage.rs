//! What a replay is made from.

use std::collections::HashMap;

use lineclear_engine::{BellCode, Engine, Finding, SectionAudit, SettingError};
use lineclear_model::{Event, HOUR, Millis, Section, SectionRecord};

use crate::Replay;
use crate::steps::bell_step;

/// A section's record as the engine sees it, and what the engine finds there.
pub struct Footage {
    section: Section,
    timeline: Vec<Event>,
    bell_codes: Vec<BellCode>,
    audit: SectionAudit,
}

impl Footage {
    pub fn new(record: SectionRecord) -> Result<Self, SettingError> {
        let section = record.section.clone();
        let engine = Engine::from_record(record)?;
        Ok(Self { section, timeline: engine.timeline(), bell_codes: engine.bell_codes(), audit: engine.audit() })
    }

    /// Of rows that an engine has read already.
    pub fn of(section: Section, timeline: Vec<Event>, bell_codes: Vec<BellCode>, audit: SectionAudit) -> Self {
        Self { section, timeline, bell_codes, audit }
    }

    /// How much more than a stretch to read from a longer record, given the `whole` record's audit of that stretch: enough
    /// to know the clocks and the movements at its edges, from rows whose own clocks may be far out.
    pub fn margin(whole: Option<&SectionAudit>) -> Millis {
        let offsets = whole.iter().flat_map(|audit| &audit.clocks).filter_map(|clock| clock.offset);
        3 * HOUR + offsets.map(Millis::abs).max().unwrap_or(0)
    }

    /// Takes the findings and the coverage of the `whole` record, which an excerpt cannot be trusted to repeat at its edges.
    pub fn with_findings_of(mut self, whole: Option<SectionAudit>) -> Self {
        // Clocks estimated from an excerpt differ by some milliseconds, which would put a finding before its proof.
        let here: HashMap<_, _> = self.audit.findings.drain(..).map(|finding| (finding.id, finding.time)).collect();
        if let Some(whole) = whole {
            (self.audit.findings, self.audit.coverage) = (whole.findings, whole.coverage);
        }
        for finding in &mut self.audit.findings {
            finding.time = here.get(&finding.id).copied().unwrap_or(finding.time);
        }
        self.audit.findings.sort_by_key(|finding| finding.time);
        self
    }

    pub fn findings(&self) -> &[Finding] {
        &self.audit.findings
    }

    pub fn replay(&self) -> Replay<'_> {
        let mut replay = Replay::new(&self.section, &self.timeline, &self.audit);
        replay.written.extend(self.bell_codes.iter().map(bell_step));
        replay.written.sort_by_key(|step| step.time);
        replay
    }
}
