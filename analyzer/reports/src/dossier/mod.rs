//! The incident dossier: one section or yard over one stretch of time, with the events that reproduce it.

mod account;
mod bundle;
mod diagrams;
mod excerpt;
mod hashes;
mod provenance;
mod station_rows;
mod timeline;

use std::ops::Range;

use lineclear_engine::{BellCode, Movement, SectionAudit};
use lineclear_model::{Event, HOUR, MINUTE, Subject, Time, Zone};
use lineclear_store::{Division, FindingFilter, KeptFinding, Review, Scene, Scope, Store};

use self::excerpt::Excerpt;
use self::station_rows::StationRows;
use crate::chart::timing::movement_span;
use crate::document::{Enclosure, Part};
use crate::error::{Error, Result};
use crate::parts::{gaps, limits};
use crate::{Judged, Report, TimingDiagram};

/// A report on an incident, and the files with which anybody can audit it again.
pub struct Dossier {
    report: Report,
    reproduced: bool,
    hashes: hashes::Sources,
}

/// What the database holds on the incident.
struct Incident<'a> {
    division: &'a Division,
    subject: Subject<'a>,
    zone: &'a Zone,
    from: Time,
    /// Not included.
    to: Time,
    /// When the layouts say the same of the section as in this stretch.
    era: Range<Time>,
    findings: Vec<KeptFinding>,
    /// Each finding's history.
    reviews: Vec<Vec<Review>>,
    /// Cut to the stretch.
    audit: SectionAudit,
    /// Of a day on each side too, so that its times are exactly those of the findings.
    timeline: Vec<Event>,
    bell_codes: Vec<BellCode>,
}

impl Dossier {
    /// A finding with its evidence and the movement that it belongs to.
    pub async fn of_finding(store: &Store, id: &str) -> Result<Self> {
        let unknown = || {
            Error::Refused(format!("there is no finding {id:?}. Take its id from a report or from `lineclear audit`"))
        };
        let KeptFinding { finding, .. } = store.latest_finding(id).await?.ok_or_else(unknown)?;
        let section = finding.section.as_str();
        let (from, to) = match finding.equipment {
            Some(_) => (finding.time - 15 * MINUTE, finding.time + 15 * MINUTE),
            None => TimingDiagram::stretch(&finding, &movements_near(store, section, finding.time).await?),
        };
        Self::in_era_of(store, section, finding.time, whole_minute(from)..whole_minute(to + MINUTE)).await
    }

    /// A quarter of an hour either side of `time`, and all of any movement that was under way then.
    pub async fn around(store: &Store, section: &str, time: Time) -> Result<Self> {
        let (mut from, mut to) = (time - 15 * MINUTE, time + 15 * MINUTE);
        let spans: Vec<_> = movements_near(store, section, time).await?.iter().map(movement_span).collect();
        for (first, last) in spans.into_iter().filter(|&(first, last)| (first..=last).contains(&time)) {
            (from, to) = (from.min(first - MINUTE), to.max(last + MINUTE).min(time + 12 * HOUR));
        }
        Self::in_era_of(store, section, time, whole_minute(from)..whole_minute(to + (MINUTE - 1))).await
    }

    /// As much of the stretch as the layout of `time` governs.
    async fn in_era_of(store: &Store, section: &str, time: Time, stretch: Range<Time>) -> Result<Self> {
        let era = store.era_of(section, time).await?.unwrap_or(Time::MIN..Time::MAX);
        Self::between(store, section, stretch.start.max(era.start), stretch.end.min(era.end)).await
    }

    /// From `from` up to, but not including, `to`: at most 25 hours, which holds any one day. No dated layout may
    /// change the section within it.
    pub async fn between(store: &Store, section: &str, from: Time, to: Time) -> Result<Self> {
        if to <= from || to - from > 25 * HOUR {
            let remedy = "A dossier covers from a moment up to 25 hours: give an end that is that soon after the start";
            return Err(Error::Refused(format!(
                "the stretch is {}. {remedy}",
                if to <= from { "empty" } else { "too long" }
            )));
        }
        let (era, division) = (store.era_of(section, from).await?, store.division_during(from, from + 1).await?);
        let when = |time| division.layout.zone.format(time, "%d %b %Y %H:%M");
        let (era, section) = era.zip(division.layout.subject(section)).ok_or_else(|| {
            Error::Refused(format!(
                "the layout of {} has no section {section}. Give the name that it had then",
                when(from)
            ))
        })?;
        if era.end < to {
            return Err(Error::Refused(format!(
                "the layout of {} changes at {}, and a dossier gives one layout. Make one for each side of that time",
                section.id(),
                when(era.end)
            )));
        }
        let incident = Incident::read(store, &division, section, era, from, to).await?;
        let excerpt = Excerpt::reproducing(store, &incident).await?;
        let all_rows = StationRows::read(store, section.id().as_str(), section.stations(), from, to).await?;
        let hashes = hashes::Sources::read(store, &incident, &excerpt, &all_rows).await?;
        let mut enclosures = bundle::enclosures(&incident, &excerpt)?;
        enclosures.push(all_rows.enclosure(incident.zone)?);

        let mut parts = account::parts(&incident, &excerpt);
        parts.splice(2..2, section.section().map(|section| diagrams::part(&incident, section)));
        parts.extend(timeline::parts(store, &incident).await?);
        parts.extend(incident.limits());
        parts.extend(limits::unjudged_acts(std::slice::from_ref(&incident.audit), incident.zone));
        parts.extend(timeline::filtered(&incident));
        parts.push(all_rows.part(incident.zone, &excerpt.rows));
        parts.extend(provenance::parts(&incident, &excerpt));
        parts.extend(hashes.parts(&enclosures));
        let stem = format!("dossier-{}-{}", section.id(), incident.zone.format(from, "%Y-%m-%d-%H%M"));
        let mut report = Report::new("Incident dossier", incident.subject(), &stem, incident.zone, parts);
        report.enclosures = enclosures;
        Ok(Self { report, reproduced: excerpt.reproduces, hashes })
    }

    /// The dossier alone. Its PDF has the events and the layout attached.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// Whether a second audit of the enclosed events gave the same findings. The dossier says so too.
    pub fn is_reproduced(&self) -> bool {
        self.reproduced
    }

    /// Puts a few words, such as "Simulated data", on every page.
    pub fn mark(&mut self, notice: &str) {
        self.report.mark(notice);
    }

    /// A zip of the dossier in every format, the events, the layout, the findings and the hash report.
    pub fn bundle(&self) -> Result<Vec<u8>> {
        bundle::zip(self)
    }

    pub fn bundle_name(&self) -> String {
        self.report.named("zip")
    }
}

async fn movements_near(store: &Store, section: &str, time: Time) -> Result<Vec<Movement>> {
    Ok(store.movements(&Scope::between(time - 12 * HOUR, time + HOUR).in_section(section), 0, None).await?)
}

fn whole_minute(time: Time) -> Time {
    time - time.0.rem_euclid(MINUTE)
}

impl<'a> Incident<'a> {
    async fn read(
        store: &Store,
        division: &'a Division,
        subject: Subject<'a>,
        era: Range<Time>,
        from: Time,
        to: Time,
    ) -> Result<Self> {
        let (id, zone) = (subject.id().as_str(), &division.layout.zone);
        let scope = Scope::between(from, to).in_section(id);
        let audit = store.results(&scope).await?.pop();
        let Some(audit) = audit
            .filter(|audit| audit.recorded.len() + audit.gaps.len() + audit.findings.len() + audit.movements.len() > 0)
        else {
            let when = |time| zone.format(time, "%d %b %Y %H:%M");
            let held = store.extent(Some(id)).await?.map_or("It has no events at all".into(), |extent| {
                format!("Its record runs from {} to {}", when(extent.first), when(extent.last))
            });
            return Err(Error::Refused(format!(
                "nothing was recorded of {id} from {} to {}. {held}",
                when(from),
                when(to)
            )));
        };
        let findings = store.findings(&FindingFilter::from(scope)).await?;
        let mut reviews = Vec::new();
        for kept in &findings {
            reviews.push(store.reviews(&kept.finding.id).await?);
        }
        let margin = 24 * HOUR + audit.clocks.iter().filter_map(|clock| clock.offset).map(i64::abs).max().unwrap_or(0);
        let (mut timeline, mut bell_codes) = (Vec::new(), Vec::new());
        if subject.section().is_some() {
            Scene { timeline, bell_codes, .. } = store.scene(id, from, from - margin, to + margin).await?;
        }
        bell_codes.retain(|code| (from..to).contains(&code.time));
        Ok(Self { division, subject, zone, from, to, era, findings, reviews, audit, timeline, bell_codes })
    }

    fn subject(&self) -> String {
        let [from, to] = [self.from, self.to].map(|time| self.zone.civil(time));
        let clock = if from.second() == 0 && to.second() == 0 { "%H:%M" } else { "%H:%M:%S" };
        let dated = format!("%-d %B %Y, {clock}");
        let end = if from.date() == to.date() { clock } else { &dated };
        format!("{}, {} to {}", self.subject.name(), from.strftime(&dated), to.strftime(end))
    }

    fn judged(&self) -> Judged {
        let active = !self.audit.movements.is_empty() || !self.findings.is_empty();
        Judged::of(self.subject, Some(&self.audit), active, (self.from, self.to))
    }

    fn limits(&self) -> [Part; 3] {
        let (audits, range) = (std::slice::from_ref(&self.audit), (self.from, self.to));
        [
            gaps::shortfalls([(self.subject, Some(&self.audit))], range),
            gaps::part(gaps::list(audits, range, self.zone)),
            limits::part(&[self.subject], audits, |_| self.judged().has_record()),
        ]
    }
}

impl Enclosure {
    fn new(name: &str, description: &'static str, bytes: impl Into<Vec<u8>>) -> Self {
        Self { name: name.into(), description, bytes: bytes.into() }
    }
}
