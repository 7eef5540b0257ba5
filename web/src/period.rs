//! The range of days that the overview and its companion pages cover.

use jiff::ToSpan;
use jiff::civil::Date;
use maud::{Markup, html};

use crate::app::now;
use crate::error::Result;
use crate::params::parse_date;
use crate::selection::{Selection, given};
use crate::visit::Visit;
use crate::widgets::input;

const USUAL_DAYS: i64 = 30;

pub struct Period {
    pub first: Date,
    pub last: Date,
    /// The first and last days of the whole record.
    record: (Date, Date),
}

impl Visit {
    /// The first and last days of the record, if there is one. A row dated in the future does not move the last.
    pub async fn recorded_days(&self) -> Result<Option<(Date, Date)>> {
        let day = |time| self.zone().civil(time).date();
        let extent = self.app.store.extent(None).await?;
        Ok(extent.map(|extent| (day(extent.first), day(extent.last.min(now()).max(extent.first)))))
    }
}

fn days_ending(last: Date, days: i64) -> Date {
    last.saturating_sub((days - 1).days())
}

impl Period {
    /// The dates asked for, or else the record's last thirty days. `None` if nothing is recorded.
    pub async fn chosen(visit: &Visit, selection: &Selection) -> Result<Option<Self>> {
        let Some(record) = visit.recorded_days().await? else { return Ok(None) };
        let from = given(&selection.from).map(parse_date).transpose()?;
        let last = given(&selection.to).map(parse_date).transpose()?.unwrap_or(record.1.max(from.unwrap_or(record.1)));
        let first = from.unwrap_or(days_ending(last, USUAL_DAYS).max(record.0.min(last)));
        Ok(Some(Self { first, last, record }))
    }

    pub fn selection(&self) -> Selection {
        Selection { from: self.first.to_string(), to: self.last.to_string(), ..Selection::default() }
    }

    /// `15 Feb 2026 to 16 Mar 2026`
    pub fn words(&self) -> String {
        let [first, last] = [self.first, self.last].map(|day| day.strftime("%-d %b %Y").to_string());
        if first == last { first } else { format!("{first} to {last}") }
    }

    /// `more` is any further fields.
    pub fn form(&self, path: &str, more: Markup) -> Markup {
        html! {
            form.filters action=(path) {
                (input("From", "from", "date", &self.first.to_string()))
                (input("To", "to", "date", &self.last.to_string()))
                (more)
                button { "Show" }
            }
        }
    }

    /// Links to the record's last day, week and month.
    pub fn shortcuts(&self, path: &str) -> Markup {
        let last = self.record.1;
        html! {
            nav.segments aria-label="The record’s latest days" {
                @for (days, words) in [(1, "Latest day"), (7, "7 days"), (USUAL_DAYS, "30 days")] {
                    @let period = Self { first: days_ending(last, days), last, ..*self };
                    @let current = (period.first, last) == (self.first, self.last);
                    a.button href=(period.selection().link(path, &[])) aria-current=[current.then_some("true")] { (words) }
                }
            }
        }
    }
}
