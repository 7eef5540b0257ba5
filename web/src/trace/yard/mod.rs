//! A station's yard as a schematic, with its tracks, points and signals as they stood.

mod draw;
mod network;
mod places;
mod states;

use lineclear_engine::Finding;
use lineclear_model::yard::History;
use lineclear_model::{End, HOUR, Layout, Millis, Section, Text, Time};
use lineclear_store::{FindingFilter, Scope, Skew, Store};

use crate::error::Result;

/// Whether a relay is still believed after a gap depends on the rows that follow.
const MARGIN: Millis = 3 * HOUR;

/// A stretch of a yard. Times given to it and by it are on the clock of the page, which may be another station's.
pub struct YardView {
    history: History,
    skew: Skew,
    /// Each outermost track that is known to lead to a station, with that station.
    ends: Vec<(Text, Text)>,
    /// The station to draw on one side, so that the yard faces the section that it is shown with.
    facing: Option<(Text, usize)>,
    findings: Vec<Finding>,
}

impl YardView {
    /// Under the layout of `at`.
    pub async fn alone(store: &Store, layout: &Layout, code: Text, at: Time, (from, to): (Time, Time)) -> Result<Self> {
        let history = store.yard_history(code.as_str(), at, from - MARGIN, to + MARGIN).await?;
        let beyond = |end: &lineclear_model::yard::End| {
            let section = layout.section(end.section?.as_str())?;
            Some((end.track, section.station(section.end_of(code.as_str())?.other())))
        };
        let ends = history.yard.ends.iter().filter_map(beyond).collect();
        let findings =
            store.findings(&FindingFilter::from(Scope::between(from, to + 1).in_section(code.as_str()))).await?;
        let findings = findings.into_iter().map(|kept| kept.finding).collect();
        Ok(Self { history, skew: Skew::default(), ends, facing: None, findings })
    }

    /// The yards of a section's stations, on its clock.
    pub async fn beside(store: &Store, section: &Section, at: Time, (from, to): (Time, Time)) -> Result<Vec<Self>> {
        let (division, mut views) = (store.division_during(at, at + 1).await?, Vec::new());
        for end in End::BOTH {
            let Some(yard) = division.layout.yard(section.station(end).as_str()) else { continue };
            let skew = store.skew(section.id.as_str(), from, to).await?;
            let own = |time| skew.on_own_clock(yard.code, time);
            let view = Self::alone(store, &division.layout, yard.code, at, (own(from), own(to))).await?;
            let side = if end == End::First { network::RIGHT } else { network::LEFT };
            if !view.history.relays.is_empty() {
                views.push(Self { skew, facing: Some((section.station(end.other()), side)), ..view });
            }
        }
        Ok(views)
    }

    pub fn code(&self) -> Text {
        self.history.yard.code
    }

    /// The newest of its rows that its own clock dates no later than `until`.
    pub fn last_row(&self, until: Time) -> Option<Time> {
        self.history.steps.iter().rfind(|step| step.time <= until).map(|step| self.on_page(step.time))
    }

    fn on_page(&self, own: Time) -> Time {
        self.skew.on_section_clock(self.code(), own)
    }
}
