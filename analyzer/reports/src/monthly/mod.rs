//! The monthly divisional report.

mod comparison;
mod counters;
mod health;
mod ranking;
mod repeats;
mod times;

use jiff::civil::Date;
use lineclear_model::Severity;
use lineclear_model::words::counted;
use lineclear_store::{FindingFilter, Store};

use self::times::Times;
use crate::document::Part;
use crate::error::Result;
use crate::parts::{self, findings, gaps, limits};
use crate::{Report, Summary};

struct Month {
    summary: Summary,
    times: Times,
}

impl Month {
    async fn of(store: &Store, day: Date) -> Result<Self> {
        let summary = Summary::of(store, day.first_of_month(), day.last_of_month()).await?;
        let times = Times::of(&store.movements(&summary.scope, 0, None).await?)?;
        Ok(Self { summary, times })
    }
}

impl Report {
    /// The calendar month that `day` falls in, beside the month before it.
    pub async fn monthly(store: &Store, day: Date) -> Result<Self> {
        let this = Month::of(store, day).await?;
        let last = Month::of(store, day.first_of_month().yesterday().unwrap_or(day)).await?;
        let (summary, zone) = (&this.summary, this.summary.zone());
        let mut filter = FindingFilter::from(summary.scope.clone());
        filter.severity = Some(Severity::Critical);
        let critical = findings::table(&store.findings(&filter).await?, zone).printing(100);

        let mut parts = vec![
            parts::opening(summary, "month", verdict(summary, &last.summary)),
            comparison::division(&this, &last),
            comparison::days(summary),
            ranking::sections(summary, &last.summary),
            ranking::rules(summary, &last.summary),
            repeats::part(summary, &last.summary)?,
            Part::of_table("Critical findings", findings::ON_DEPARTMENTS, critical),
            counters::by_section(summary, &last.summary),
            counters::steps(summary),
            times::part(&this, &last),
        ];
        parts.extend(health::parts(store, summary, day).await?);
        parts.extend(gaps::parts(summary));
        parts.push(limits::of_summary(summary));
        parts.extend(limits::unjudged_acts(&summary.outlines, zone));
        let (subject, stem) = (day.strftime("%B %Y").to_string(), day.strftime("monthly-%Y-%m").to_string());
        Ok(Self::new("Monthly divisional report", subject, &stem, zone, parts))
    }
}

fn verdict(this: &Summary, last: &Summary) -> String {
    let found =
        format!("{} in the record of {}", counted(this.findings.all(), "finding"), counted(this.trains, "train"));
    match (this.rate(), last.rate()) {
        (Some(rate), Some(before)) => format!("{found}: {rate:.2} per 100 trains, against {before:.2} last month."),
        (Some(rate), None) => format!("{found}: {rate:.2} per 100 trains. Last month has no trains to compare with."),
        (None, _) => format!("{found}."),
    }
}
