//! All that the auditor asks of an engine. Everything else treats a section and a yard alike.

use std::ops::Range;

use lineclear_engine::{Engine, SectionAudit, YardEngine, YardWaypoint};
use lineclear_model::{Instrument, Routed, Section, SectionRecord, Signal, Time, Yard, YardRecord};

use super::results::{Stage, Waypoint};
use crate::Result;
use crate::record::catalog::Plan;
use crate::record::events::Rows;

/// No end has been heard beyond its rows.
pub(super) const UNHEARD: [Time; 2] = [Time::MIN; 2];

/// Where the rows begin. If they stop short of the end, they have each source's next row too.
#[derive(Clone)]
pub(super) enum Start {
    Beginning,
    /// At this time, after each source's last row before it.
    Excerpt(Time),
    /// At the start of the waypoint's rows.
    Waypoint(Waypoint),
}

pub(super) struct Outcome {
    pub audit: SectionAudit,
    /// Never empty. The first has no waypoint, and its time is filled in by the caller.
    pub stages: Vec<Stage>,
    /// The results before this are settled.
    pub settled: Time,
}

/// An engine that holds some rows of one subject.
pub(super) trait Examiner: Send {
    fn push(&mut self, row: Routed);

    /// Whether its rows bear on results before its start, so that an earlier start is needed.
    fn needs_replay(&self) -> bool;

    /// The results `within` these times that follow its waypoint, with each end heard up to `heard`. It makes waypoints
    /// as far as the rows are complete, and so none for `Time::MIN`.
    fn audit(&mut self, within: Range<Time>, heard: [Time; 2], complete_until: Time) -> Outcome;

    /// Drops what lies before a waypoint that it has made.
    fn go_on_from(&mut self, waypoint: &Waypoint);
}

/// `None` if it cannot start there.
pub(super) fn start(plan: &Plan, rows: Rows, start: &Start) -> Result<Option<Box<dyn Examiner>>> {
    Ok(match plan {
        Plan::Section(section) => SectionExaminer::new(section, rows, start)?.map(|it| Box::new(it) as _),
        Plan::Yard(yard) => yard_engine(yard, rows, start)?.map(|it| Box::new(it) as _),
    })
}

pub(super) struct SectionExaminer {
    pub engine: Engine,
    pub section: Section,
    /// Whether an inferred section's rows show another instrument than it was taken to have.
    contradicted: bool,
}

/// An inferred instrument rests on rows that lie before the waypoint, so it is saved with it.
type Saved = (Instrument, lineclear_engine::Waypoint);

impl SectionExaminer {
    pub fn new(section: &Section, Rows { events, relays, .. }: Rows, start: &Start) -> Result<Option<Self>> {
        let mut section = section.clone();
        if section.inferred {
            section.instrument = Instrument::shown_by(&events).unwrap_or(section.instrument);
        }
        let record = |section: &Section| SectionRecord { section: section.clone(), events, relays };
        let engine = match start {
            Start::Beginning => Engine::from_record(record(&section))?,
            Start::Excerpt(from) => Engine::from_excerpt(record(&section), *from)?,
            Start::Waypoint(waypoint) => {
                let Some((instrument, waypoint)) = waypoint.state::<Saved>() else {
                    return Ok(None);
                };
                section.instrument = instrument;
                Engine::resume(record(&section), &waypoint)?
            }
        };
        let mut examiner = Self { engine, section, contradicted: false };
        examiner.check_instrument();
        Ok(Some(examiner))
    }

    fn check_instrument(&mut self) {
        self.contradicted |= self.section.inferred
            && self.engine.instrument_shown().is_some_and(|shown| shown != self.section.instrument);
    }
}

impl Examiner for SectionExaminer {
    fn push(&mut self, row: Routed) {
        match row {
            Routed::Relay(change) => self.engine.push_relay(change),
            Routed::Event(event) => {
                self.engine.push(event);
                if matches!(event.signal, Signal::CloseButton | Signal::CancelCounter) {
                    self.check_instrument();
                }
            }
        }
    }

    fn needs_replay(&self) -> bool {
        self.contradicted || self.engine.needs_replay()
    }

    fn audit(&mut self, within: Range<Time>, heard: [Time; 2], complete_until: Time) -> Outcome {
        self.engine.hear_until(heard);
        let (audit, stages) = self.engine.audit_in_stages(within, complete_until);
        let settled = stages.last().map_or(Time::MIN, |stage| stage.settled);
        let stage = |stage: lineclear_engine::Stage| {
            let saved =
                |it: lineclear_engine::Waypoint| Waypoint::new(it.time(), it.rows(), &(self.section.instrument, &it));
            Stage::new(stage.waypoint.map(saved), stage.clocks, stage.recorded)
        };
        Outcome { audit, stages: stages.into_iter().map(stage).collect(), settled }
    }

    fn go_on_from(&mut self, waypoint: &Waypoint) {
        if let Some((_, waypoint)) = waypoint.state::<Saved>() {
            self.engine.go_on_from(&waypoint);
        }
    }
}

fn yard_engine(yard: &Yard, Rows { events, relays, .. }: Rows, start: &Start) -> Result<Option<YardEngine>> {
    let mut record = YardRecord::new(yard.clone());
    (record.events, record.relays) = (events, relays);
    let mut engine = YardEngine::new(record, if let Start::Excerpt(from) = start { *from } else { Time::MIN })?;
    if let Start::Waypoint(waypoint) = start {
        let Some(waypoint) = waypoint.state::<YardWaypoint>() else { return Ok(None) };
        engine.go_on_from(&waypoint);
    }
    Ok(Some(engine))
}

impl Examiner for YardEngine {
    fn push(&mut self, row: Routed) {
        Self::push(self, row);
    }

    fn needs_replay(&self) -> bool {
        Self::needs_replay(self)
    }

    fn audit(&mut self, within: Range<Time>, heard: [Time; 2], complete_until: Time) -> Outcome {
        let (audit, waypoints, settled) = Self::audit(self, within, heard[0], complete_until);
        let starts = [None].into_iter().chain(waypoints.iter().map(Some));
        let stages = starts.zip(waypoints.iter().map(YardWaypoint::time).chain([Time::MAX])).map(|(start, end)| {
            let times = start.map_or(Time::MIN, YardWaypoint::time)..end;
            let recorded = audit.recorded.iter().filter_map(|stretch| stretch.within(&times)).collect();
            Stage::new(start.map(|it| Waypoint::new(it.time(), it.rows(), it)), Vec::new(), recorded)
        });
        Outcome { stages: stages.collect(), audit, settled }
    }

    fn go_on_from(&mut self, waypoint: &Waypoint) {
        if let Some(waypoint) = waypoint.state::<YardWaypoint>() {
            Self::go_on_from(self, &waypoint);
        }
    }
}
