//! An audit that is put down and taken up again, so that only the stretch which has changed is audited afresh.

use std::ops::Range;

use lineclear_model::{End, Event, HOUR, Instrument, Millis, RelayChange, Routed, SectionRecord, Time};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::places::{Place, places};
use crate::settling::{Cut, Shown, Source};
use crate::summary::{audit_between, clocks, gaps, recorded};
use crate::traffic::Episodes;
use crate::{Clock, Engine, Recorded, SectionAudit, SettingError};

/// Waypoints lie about this far apart.
const STAGE: Millis = 24 * HOUR;

/// A settled point of an audit, with what it takes to go on from there. Its saved form holds for one [`crate::VERSION`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Waypoint {
    cut: Cut,
    /// What the cut keeps of the rows before `rows().start`.
    events: Vec<Event>,
    relays: Vec<RelayChange>,
    foreseen: Foreseen,
}

/// What the rows after a waypoint meant for the results before it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Foreseen {
    heard: [bool; 2],
    /// The rows that reach back past it, as one that shows a lost change does.
    reaching: Vec<(End, Source, Shown)>,
}

/// About a day of an audit, with its share of the results that run on from day to day.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stage {
    /// Where it begins; `None` for the first.
    pub waypoint: Option<Waypoint>,
    pub clocks: Vec<Clock>,
    pub recorded: Vec<Recorded>,
    /// The results before this are settled.
    pub settled: Time,
}

impl Waypoint {
    /// Results before this are settled.
    pub fn time(&self) -> Time {
        self.cut.time
    }

    /// The rows of these times, on their own clocks, bear on both sides of it. To go on, the engine needs them again.
    pub fn rows(&self) -> Range<Time> {
        rows_of(&self.cut).start..rows_of(&self.cut).end.max(self.cut.needed)
    }
}

fn rows_of(cut: &Cut) -> Range<Time> {
    cut.keep_from[0].min(cut.keep_from[1])..cut.guard[0].max(cut.guard[1])
}

impl Engine {
    /// Goes on from a waypoint. `record` has every row from `waypoint.rows().start` on; if it stops short of the end, it
    /// has each signal's and relay's next row too. `needs_replay` then says whether an earlier waypoint is needed.
    pub fn resume(mut record: SectionRecord, waypoint: &Waypoint) -> Result<Self, SettingError> {
        record.events.splice(..0, waypoint.events.iter().copied());
        record.relays.splice(..0, waypoint.relays.iter().copied());
        let again = waypoints(&record, vec![waypoint.cut.clone()]);
        let mut engine = Self::from_record(record)?;
        engine.take_cut(waypoint.cut.clone()).reopened = again.iter().any(|again| again.foreseen != waypoint.foreseen);
        Ok(engine)
    }

    /// Begins in the middle of a record. `record` has every row from `complete_from` on, and each signal's and relay's
    /// last row before it.
    pub fn from_excerpt(record: SectionRecord, complete_from: Time) -> Result<Self, SettingError> {
        let mut engine = Self::from_record(record)?;
        engine.extent.complete_from = [complete_from; 2];
        Ok(engine)
    }

    /// Drops the rows and the results before a waypoint that it has made itself.
    pub fn go_on_from(&mut self, waypoint: &Waypoint) {
        self.take_cut(waypoint.cut.clone());
        self.rows.events.shrink_to_fit();
        self.rows.relays.shrink_to_fit();
    }

    /// As `advance` for both ends, but time may also go back.
    pub fn hear_until(&mut self, heard: [Time; 2]) {
        self.extent.heard_until = heard;
    }

    /// What its rows show of the instrument, for a section that no layout describes.
    pub fn instrument_shown(&self) -> Option<Instrument> {
        Instrument::shown_by(&self.rows.events)
    }

    /// The unsettled results that lie `within` these times, with the gaps that cross its ends cut short, and their stages.
    /// The rows in hand are complete up to `complete_until`. With `Time::MIN` there is one stage.
    pub fn audit_in_stages(&self, within: Range<Time>, complete_until: Time) -> (SectionAudit, Vec<Stage>) {
        let from = self.settled_until().map_or(within.start, |settled| settled.max(within.start));
        let traffic = self.traffic();
        let episodes = Episodes::new(&traffic);
        let mut audit = audit_between(&traffic, &episodes, from, within.end);
        if within.end < Time::MAX {
            let crossing = gaps(&traffic).into_iter().filter(|gap| gap.from < within.end);
            for mut gap in crossing.filter(|gap| gap.to.is_none_or(|to| to >= within.end)) {
                gap.to = Some(within.end - 1);
                audit.gaps.push(gap);
            }
        }
        audit.gaps.iter_mut().for_each(|gap| gap.from = gap.from.max(within.start));
        audit.put_in_order();
        if complete_until <= from {
            let (clocks, recorded) = (audit.clocks.clone(), audit.recorded.clone());
            return (audit, vec![Stage { waypoint: None, clocks, recorded, settled: from }]);
        }

        let stage_of = |time: Time| time.0.div_euclid(STAGE);
        let mut chosen: Vec<Place> = places(&traffic, &episodes, self.extent.complete_from[0], complete_until);
        chosen.retain(|place| place.time < within.end);
        let settled = chosen.last().map_or(from, |place| place.time.max(from));
        chosen.retain(|place| stage_of(place.time) > stage_of(from));
        chosen.dedup_by_key(|place| stage_of(place.time));
        let edges: Vec<Time> = [from].into_iter().chain(chosen.iter().map(|at| at.time)).chain([within.end]).collect();
        let cuts = chosen.into_iter().map(|place| Cut::at(&traffic, place)).collect();
        let starts = [None].into_iter().chain(waypoints(&self.rows, cuts).into_iter().map(Some));
        let stages = starts.zip(edges.array_windows()).map(|(waypoint, &[from, to])| Stage {
            waypoint,
            clocks: clocks(&traffic, from, to),
            recorded: recorded(&traffic, from, to),
            settled: settled.min(to),
        });
        (audit, stages.collect())
    }
}

/// Makes each cut in turn on a copy of the rows around it, so that all of them together cost one pass.
fn waypoints(rows: &SectionRecord, cuts: Vec<Cut>) -> Vec<Waypoint> {
    let mut events = InOrder::new(&rows.events, |event| (event.time, event.end, Source::Signal(event.signal)));
    let mut relays = InOrder::new(&rows.relays, |relay| (relay.time, relay.end, Source::Relay(relay.relay)));
    let mut held = SectionRecord { section: rows.section.clone(), events: Vec::new(), relays: Vec::new() };
    let waypoint = |cut: Cut| {
        let around = rows_of(&cut);
        held.events.extend(events.take_before(around.end));
        held.relays.extend(relays.take_before(around.end));
        // Whether an end is heard again is foreseen for the end as a whole.
        let mut never_silent = cut.clone();
        never_silent.silent = [false; 2];
        let mut settled = never_silent.apply(&mut held);

        let next = events.next_of_each().map(|event| (event.time, Routed::Event(event)));
        let mut next: Vec<_> = next.chain(relays.next_of_each().map(|row| (row.time, Routed::Relay(row)))).collect();
        next.sort_by_key(|&(time, _)| time);
        let mut foreseen = Foreseen::default();
        for (_, row) in next {
            let said = match row {
                Routed::Event(event) => {
                    settled.note_event(&event);
                    (event.end, Source::Signal(event.signal), Shown::Value(event.value))
                }
                Routed::Relay(change) => {
                    settled.note_relay(&change);
                    (change.end, Source::Relay(change.relay), Shown::Up(change.up))
                }
            };
            foreseen.heard[said.0 as usize] |= said.1.is_logged();
            foreseen.reaching.extend(std::mem::take(&mut settled.reopened).then_some(said));
        }
        foreseen.reaching.sort_by_key(|&(end, source, _)| (end, source));
        Waypoint {
            events: held.events.iter().copied().filter(|event| event.time < around.start).collect(),
            relays: held.relays.iter().copied().filter(|relay| relay.time < around.start).collect(),
            cut,
            foreseen,
        }
    };
    cuts.into_iter().map(waypoint).collect()
}

/// Rows handed out in time order, with a look at what each source says next.
struct InOrder<'a, Row> {
    rows: &'a [Row],
    /// Each row's time and its place in `rows`.
    order: Vec<(Time, u32)>,
    /// Each source's rows, as places in `order`.
    by_source: FxHashMap<(End, Source), Vec<u32>>,
    taken: usize,
}

impl<'a, Row: Copy> InOrder<'a, Row> {
    fn new(rows: &'a [Row], about: impl Fn(&Row) -> (Time, End, Source)) -> Self {
        let mut order: Vec<_> = rows.iter().map(|row| about(row).0).zip(0..).collect();
        order.sort();
        let mut by_source = FxHashMap::<_, Vec<_>>::default();
        for (&(_, row), place) in order.iter().zip(0..) {
            let (_, end, source) = about(&rows[row as usize]);
            by_source.entry((end, source)).or_default().push(place);
        }
        Self { rows, order, by_source, taken: 0 }
    }

    fn take_before(&mut self, time: Time) -> impl Iterator<Item = Row> {
        let from = self.taken;
        self.taken += self.order[from..].partition_point(|row| row.0 < time);
        self.order[from..self.taken].iter().map(|&(_, row)| self.rows[row as usize])
    }

    fn next_of_each(&self) -> impl Iterator<Item = Row> {
        let next = |places: &Vec<u32>| places.get(places.partition_point(|&at| (at as usize) < self.taken)).copied();
        let mut places: Vec<u32> = self.by_source.values().filter_map(next).collect();
        places.sort_unstable();
        places.into_iter().map(|place| self.rows[self.order[place as usize].1 as usize])
    }
}
