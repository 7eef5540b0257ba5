//! The totals of a range of days, which the dashboard and every report take from here so that they agree.

pub(crate) mod judged;
mod tally;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use jiff::civil::Date;
use jiff::{Timestamp, ToSpan};
use lineclear_engine::{MovementKind, SectionAudit};
use lineclear_model::words::counted;
use lineclear_model::{Subject, Text, Time, Zone};
use lineclear_store::{Division, FindingBrief, Scope, Store};

pub use judged::Judged;
pub(crate) use tally::FindingTable;
pub use tally::Tally;

use crate::Drawing;
use crate::error::{Error, Result};

const MOST_DAYS: usize = 3_660;

/// A division's findings and traffic over whole days of its own zone. Withdrawn findings are left out.
#[derive(Debug)]
#[non_exhaustive]
pub struct Summary {
    pub findings: Tally,
    /// Movements that ran through, as against push backs, shunts and cancellations.
    pub trains: u64,
    pub judged: Judged,
    /// Every day of the range, in order.
    pub days: Vec<DaySummary>,
    /// Every section, worst first: by counted findings per 100 trains, then by their gravity.
    pub sections: Vec<SectionSummary>,
    /// Every station's yard, by the gravity of its findings. A yard counts no trains.
    pub yards: Vec<SectionSummary>,
    /// The ids of the rules that were broken, commonest first.
    pub rules: Vec<(Text, Tally)>,
    pub(crate) division: Arc<Division>,
    pub(crate) scope: Scope,
    /// The end of the range, or the present if that is earlier.
    pub(crate) until: Time,
    pub(crate) outlines: Vec<SectionAudit>,
    pub(crate) briefs: Vec<FindingBrief>,
    pub(crate) table: FindingTable,
}

#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct DaySummary {
    pub day: Date,
    pub findings: Tally,
    pub trains: u64,
    /// Whether any station was recorded at all, without which no findings means nothing.
    pub recorded: bool,
}

#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SectionSummary {
    pub section: Text,
    pub findings: Tally,
    pub trains: u64,
    pub cancellations: u64,
    pub push_backs: u64,
    pub judged: Judged,
}

impl SectionSummary {
    /// Findings not marked false, per 100 trains.
    pub fn rate(&self) -> Option<f64> {
        self.findings.per_100(self.trains)
    }
}

pub(crate) fn now() -> Time {
    Time(Timestamp::now().as_millisecond())
}

impl Summary {
    /// From the start of `first` to the end of `last`, up to ten years.
    pub async fn of(store: &Store, first: Date, last: Date) -> Result<Self> {
        let (dates, midnights) = days_between(first, last, &store.division().await?.layout.zone)?;
        let scope = Scope::between(midnights[0], midnights[dates.len()]);
        let division = store.division_during(scope.from, scope.to).await?;
        let briefs = store.finding_briefs(&scope.clone().into()).await?;
        let movements = store.count_movements(&scope).await?;
        let outlines = store.outlines(&scope).await?;
        let table = FindingTable::new(&briefs, &midnights)?;

        let stretches = || outlines.iter().flat_map(|audit| &audit.recorded);
        let until = stretches().map(|stretch| stretch.to).fold(now(), Time::max).clamp(scope.from, scope.to);
        let by_day = table.by_day()?;
        let mut days: Vec<_> = (0..)
            .zip(dates.into_iter().zip(midnights.windows(2)))
            .map(|(index, (day, edges))| DaySummary {
                day,
                findings: by_day.get(&[index]).copied().unwrap_or_default(),
                trains: 0,
                recorded: by_day.contains_key(&[index])
                    || stretches()
                        .any(|stretch| judged::is_substantial(stretch, edges[0], edges[1].min(until).max(edges[0]))),
            })
            .collect();

        let by_section = table.by(["section"])?;
        let active: HashSet<_> =
            movements.iter().map(|counted| counted.section).chain(by_section.keys().map(|&[id]| id)).collect();
        let audits: HashMap<_, _> = outlines.iter().map(|audit| (audit.section, audit)).collect();
        let sections = division.layout.subjects().map(|subject| SectionSummary {
            section: subject.id(),
            findings: by_section.get(&[subject.id()]).copied().unwrap_or_default(),
            trains: 0,
            cancellations: 0,
            push_backs: 0,
            judged: Judged::of(
                subject,
                audits.get(&subject.id()).copied(),
                active.contains(&subject.id()),
                (scope.from, until),
            ),
        });
        let mut sections: HashMap<_, _> = sections.map(|summary| (summary.section, summary)).collect();
        for counted in movements {
            let Some(section) = sections.get_mut(&counted.section) else { continue };
            match counted.kind {
                MovementKind::Train => {
                    section.trains += counted.count;
                    if let Ok(index) = days.binary_search_by_key(&counted.day, |day| day.day) {
                        days[index].trains += counted.count;
                        days[index].recorded = true;
                    }
                }
                MovementKind::Cancelled => section.cancellations += counted.count,
                MovementKind::PushBack => section.push_backs += counted.count,
                _ => {}
            }
        }
        let mut sections: Vec<_> = sections.into_values().collect();
        sections.sort_by(worst_first);

        let mut rules: Vec<_> = table.by(["rule"])?.into_iter().map(|([rule], tally)| (rule, tally)).collect();
        rules.sort_by_key(|(_, tally)| std::cmp::Reverse(tally.all()));
        let (mut findings, mut judged) = (Tally::default(), Judged::default());
        days.iter().for_each(|day| findings += day.findings);
        sections.iter().for_each(|section| judged += section.judged);
        let trains = sections.iter().map(|section| section.trains).sum();
        let (yards, sections) =
            sections.into_iter().partition(|each| division.layout.yard(each.section.as_str()).is_some());
        Ok(Self {
            findings,
            trains,
            judged,
            days,
            sections,
            yards,
            rules,
            division,
            scope,
            until,
            outlines,
            briefs,
            table,
        })
    }

    /// Findings not marked false, per 100 trains.
    pub fn rate(&self) -> Option<f64> {
        self.findings.per_100(self.trains)
    }

    /// Findings a day by severity, with the days that have no record hatched. `size` is in pixels.
    pub fn trend_chart(&self, size: (u32, u32)) -> Drawing {
        crate::chart::bars::trend(&self.days, size)
    }

    /// The sections, and then the yards.
    pub fn subjects(&self) -> impl Iterator<Item = &SectionSummary> {
        self.sections.iter().chain(&self.yards)
    }

    /// `ARA-BEL`, or `ARA yard`.
    pub fn name(&self, id: Text) -> String {
        self.division.layout.subject(id.as_str()).map_or_else(|| id.to_string(), Subject::name)
    }

    /// How many are `wanted`, as in `2 sections and 1 yard`.
    pub fn places(&self, wanted: impl Fn(&SectionSummary) -> bool) -> String {
        match [&self.sections, &self.yards].map(|all| all.iter().filter(|each| wanted(each)).count() as u64) {
            [sections, 0] => counted(sections, "section"),
            [0, yards] => counted(yards, "yard"),
            [sections, yards] => format!("{} and {}", counted(sections, "section"), counted(yards, "yard")),
        }
    }

    pub(crate) fn zone(&self) -> &Zone {
        &self.division.layout.zone
    }

    pub(crate) fn section(&self, id: Text) -> Option<&SectionSummary> {
        self.subjects().find(|section| section.section == id)
    }

    pub(crate) fn outline(&self, id: Text) -> Option<&SectionAudit> {
        self.outlines.iter().find(|audit| audit.section == id)
    }
}

fn worst_first(a: &SectionSummary, b: &SectionSummary) -> std::cmp::Ordering {
    let rate = |section: &SectionSummary| section.rate().unwrap_or(0.0);
    let rest = |section: &SectionSummary| (section.findings.counted_by_severity(), section.judged.has_record());
    rate(b).total_cmp(&rate(a)).then_with(|| rest(b).cmp(&rest(a))).then_with(|| a.section.cmp(&b.section))
}

/// The days, and the midnights that begin and end them.
fn days_between(first: Date, last: Date, zone: &Zone) -> Result<(Vec<Date>, Vec<Time>)> {
    let dates: Vec<_> = first.series(1.day()).take_while(|&day| day <= last).take(MOST_DAYS + 1).collect();
    if dates.is_empty() {
        return Err(Error::Refused(format!("the range ends on {last}, before it starts on {first}. Swap the dates")));
    }
    if dates.len() > MOST_DAYS {
        return Err(Error::Refused(format!("{first} to {last} is over ten years. Choose a shorter range")));
    }
    let midnights = dates.iter().map(|&day| Some(day)).chain([last.tomorrow().ok()]).map(|day| zone.start_of(day?));
    let beyond = || Error::Refused(format!("{first} to {last} runs off the calendar. Check the year"));
    let midnights = midnights.collect::<Option<_>>().ok_or_else(beyond)?;
    Ok((dates, midnights))
}
