//! A stretch of a section as the rules see it, for a page, a replay or a dossier.

use lineclear_engine::{BellCode, SectionAudit};
use lineclear_model::{Event, Section, Time};

use super::subject::{SectionExaminer, Start};
use crate::record::catalog::Plan;
use crate::store::blocking;
use crate::{Error, Result, Store};

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scene {
    /// As the layout of that time has it.
    pub section: Section,
    /// Wired, and on one clock.
    pub timeline: Vec<Event>,
    pub bell_codes: Vec<BellCode>,
    /// Of these rows alone, so not to be trusted near their edges. `Store::results` has the findings that count.
    pub audit: SectionAudit,
}

impl Store {
    /// The rows from `from` up to `to`, with the states at their edges, under the layout that governs `at`.
    pub async fn scene(&self, section: &str, at: Time, from: Time, to: Time) -> Result<Scene> {
        let (window, catalog) = (self.window(from, to).await?, self.catalog().await?);
        let era = catalog.parts[catalog.find(section)?].era_near(at);
        let not_a_section = || Error::Refused(format!("{section} is a yard. Name a block section"));
        let Plan::Section(plan) = era.reading.plan.clone() else { return Err(not_a_section()) };
        let rows = self.read_rows(&catalog, era, &window).await?;
        let look = move || {
            let examiner = SectionExaminer::new(&plan, rows, &Start::Excerpt(window.times.start))?;
            Ok::<_, Error>(examiner.map(|SectionExaminer { engine, section, .. }| Scene {
                section,
                timeline: engine.timeline(),
                bell_codes: engine.bell_codes(),
                audit: engine.audit(),
            }))
        };
        blocking(look).await??.ok_or_else(not_a_section)
    }
}
