//! A yard's audit that is put down and taken up again, so that only the stretch which has changed is audited afresh.
//!
//! The record is cut about once a day, at a time when no rule has anything in hand. What crosses a cut is then only how
//! each relay stood.

use std::cell::Cell;
use std::collections::{BTreeSet, HashSet};
use std::ops::Range;

use lineclear_model::yard::{Blank, History};
use lineclear_model::{
    End, Event, HOUR, MINUTE, Millis, RelayChange, RelayStep, Routed, Signal, Text, Time, YardRecord,
};
use serde::{Deserialize, Serialize};

use super::station::Station;
use super::{RULES, check_yard_settings};
use crate::judge::fingerprint;
use crate::record::joined;
use crate::{SectionAudit, SettingError};

const DAY: Millis = 24 * HOUR;
/// The record needed on each side of a cut, beyond twice the longest of the rules' limits.
const CONTEXT: Millis = 2 * HOUR;
/// How far apart the times are that are tried for a cut.
const STEP: Millis = 20 * MINUTE;

/// A time, and the rows that bear on both sides of it.
type Cut = (Time, Range<Time>);

/// A settled point of a yard's audit, with what it takes to go on from there. Its saved form holds for one
/// [`crate::VERSION`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct YardWaypoint {
    time: Time,
    rows: Range<Time>,
    /// How the relays and the logger stood before `rows`.
    relays: Vec<RelayChange>,
    events: Vec<Event>,
    silence: Option<(Time, Time)>,
    /// What was known around it. A later row changes that if it shows a lost change, or is a relay's first.
    known: u64,
}

impl YardWaypoint {
    /// Results before this are settled.
    pub fn time(&self) -> Time {
        self.time
    }

    /// The rows of these times bear on both sides of it. To go on, the engine needs them again.
    pub fn rows(&self) -> Range<Time> {
        self.rows.clone()
    }
}

/// Holds the unsettled part of one station's record. Rows may be pushed in any order.
pub struct YardEngine {
    record: YardRecord,
    complete_from: Time,
    waypoint: Option<YardWaypoint>,
    /// The relays whose next row after the waypoint's has been met.
    heard: HashSet<Text>,
    /// `None` until it is worked out again.
    needs_replay: Cell<Option<bool>>,
}

impl YardEngine {
    /// `record` has every row from `complete_from` on, which may be `Time::MIN`, and each relay's last row before it.
    pub fn new(mut record: YardRecord, complete_from: Time) -> Result<Self, SettingError> {
        check_yard_settings(&record.yard)?;
        record.relays.iter_mut().for_each(|row| row.starting |= row.time < complete_from);
        Ok(Self { record, complete_from, waypoint: None, heard: HashSet::new(), needs_replay: Cell::new(Some(false)) })
    }

    /// Drops the rows and the results before a waypoint. It must hold every row from `waypoint.rows().start` on, and if
    /// they stop short of the end, each relay's next row too.
    pub fn go_on_from(&mut self, waypoint: &YardWaypoint) {
        self.complete_from = waypoint.rows.start;
        self.record.relays.retain(|row| row.time >= self.complete_from);
        self.record.events.retain(|event| event.time >= self.complete_from);
        self.record.relays.splice(..0, waypoint.relays.iter().copied());
        self.record.events.splice(..0, waypoint.events.iter().copied());
        self.record.relays.shrink_to_fit();
        (self.waypoint, self.heard) = (Some(waypoint.clone()), HashSet::new());
        self.needs_replay.set(None);
    }

    pub fn push(&mut self, row: Routed) {
        let (time, relay) = match row {
            Routed::Event(event) => (event.time, None),
            Routed::Relay(change) => (change.time, Some(change.relay)),
        };
        self.record.push(row);
        let Some(waypoint) = &self.waypoint else { return };
        if time < waypoint.rows.end {
            self.needs_replay.set(Some(true));
        } else if relay.is_none_or(|relay| self.heard.insert(relay)) && self.needs_replay.get() != Some(true) {
            self.needs_replay.set(None);
        }
    }

    /// Whether its rows bear on the results before its waypoint, so that an earlier one is needed.
    pub fn needs_replay(&self) -> bool {
        let differs = |it: &YardWaypoint| known(&self.history(), it.time, it.rows.end) != it.known;
        let needed = self.needs_replay.get().unwrap_or_else(|| self.waypoint.as_ref().is_some_and(differs));
        self.needs_replay.set(Some(needed));
        needed
    }

    fn history(&self) -> History {
        History::read_since(&self.record, self.complete_from, self.waypoint.as_ref().and_then(|it| it.silence))
    }

    /// The results `within` these times that follow its waypoint, with the gaps that cross their ends cut short; the
    /// later waypoints; and the time before which results are settled. Deadlines up to `heard_until` fall due.
    /// The rows in hand are complete up to `complete_until`.
    pub fn audit(
        &self,
        within: Range<Time>,
        heard_until: Time,
        complete_until: Time,
    ) -> (SectionAudit, Vec<YardWaypoint>, Time) {
        let history = self.history();
        let station = Station::new(&history, heard_until);
        let mut audit = super::audit(&station);
        let times = self.waypoint.as_ref().map_or(within.start, |it| it.time.max(within.start))..within.end;
        audit.findings.retain(|finding| times.contains(&finding.time));
        audit.unjudged.retain(|act| times.contains(&act.time));
        audit.filtered.retain(|rows| times.contains(&rows.from));
        audit.gaps.retain(|gap| gap.from < times.end && gap.to.is_none_or(|to| to >= times.start));
        for gap in &mut audit.gaps {
            gap.from = gap.from.max(within.start);
            if times.end < Time::MAX && gap.to.is_none_or(|to| to >= times.end) {
                gap.to = Some(times.end - 1);
            }
        }
        audit.recorded = audit.recorded.iter().filter_map(|stretch| stretch.within(&times)).collect();
        let last_row = history.span.map_or(Time::MIN, |(_, last)| last);
        let (cuts, settled) = self.cuts(&station, times, complete_until.min(last_row));
        (audit, cuts.into_iter().map(|(time, rows)| self.waypoint(&history, time, rows)).collect(), settled)
    }

    /// At most one a day, with the rows that each needs, and the latest time at which one could be made.
    fn cuts(&self, station: &Station, times: Range<Time>, complete_until: Time) -> (Vec<Cut>, Time) {
        let Station { yard, history, .. } = *station;
        if complete_until <= times.start {
            return (Vec::new(), times.start);
        }
        let rules = RULES.iter().map(|it| &it.rule);
        let limits = rules.flat_map(|rule| rule.thresholds.iter().map(|limit| rule.limit_by(limit, &yard.rules)));
        let context = CONTEXT + 2 * limits.chain(yard.checks.iter().map(|check| check.lasting)).max().unwrap_or(0);
        let in_hand = in_hand(station);
        let is_free = |time: Time| in_hand.get(in_hand.partition_point(|it| it.1 < time)).is_none_or(|it| time < it.0);
        let complete_from = history.span.map_or(Time::MAX, |(first, _)| first.max(self.complete_from));
        let blanks: Vec<&Blank> = history.blanks.iter().filter(|blank| blank.relay.is_none()).collect();
        let fits = |(time, rows): &Cut| {
            times.contains(time)
                && complete_from < rows.start
                && rows.end <= complete_until
                && is_free(*time)
                && !blanks.iter().any(|blank| (blank.from..=blank.to).contains(&rows.start))
        };
        let days: BTreeSet<i64> = self.record.relays.iter().map(|row| row.time.0.div_euclid(DAY)).collect();
        let of_day = |day: i64| {
            let tried = (0..DAY / STEP).map(move |step| Time(day * DAY + step * STEP));
            tried.map(|time| (time, time - context..time + context)).filter(fits)
        };
        let settled = days.iter().rev().find_map(|&day| of_day(day).next_back()).map_or(times.start, |cut| cut.0);
        let later = days.into_iter().filter(|&day| day > times.start.0.div_euclid(DAY));
        (later.filter_map(|day| of_day(day).next()).collect(), settled)
    }

    fn waypoint(&self, history: &History, time: Time, rows: Range<Time>) -> YardWaypoint {
        let mut steps = BTreeSet::new();
        // The row that evidence would cite for each relay, and its last, from which a lost change would count.
        for changes in history.relays.iter().map(|&relay| history.changes(relay)) {
            let standing = changes[..changes.partition_point(|change| change.time < rows.start)].last();
            steps.extend(standing.map(|change| change.step as usize).filter(|&step| !history.steps[step].deduced));
        }
        let mut wanted: HashSet<usize> = (0..history.relays.len()).collect();
        for step in (0..history.steps.partition_point(|step| step.time < rows.start)).rev() {
            let RelayStep { relay, deduced, .. } = history.steps[step];
            steps.extend((!deduced && wanted.remove(&relay)).then_some(step));
            if wanted.is_empty() {
                break;
            }
        }
        let row = |step: usize| {
            let RelayStep { time, origin, relay, up, precision, .. } = history.steps[step];
            RelayChange { time, origin, relay: history.relays[relay], end: End::First, up, precision, starting: true }
        };
        let mut events: Vec<Event> = self.record.events.iter().copied().filter(|it| it.time < rows.start).collect();
        events.sort_by_key(|event| event.time);
        let last = |signal, count| events.iter().rev().filter(move |event| event.signal == signal).take(count);
        let mut events: Vec<Event> = last(Signal::Logger, 1).chain(last(Signal::Gap, 2)).copied().collect();
        events.reverse();
        let silence = history.blanks.iter().rfind(|blank| blank.reason == Blank::SILENT && blank.to < rows.start);
        YardWaypoint {
            relays: steps.into_iter().map(row).collect(),
            events,
            silence: silence.map(|blank| (blank.from, blank.to)),
            known: known(history, time, rows.end),
            time,
            rows,
        }
    }
}

/// In order: what the rules weighed, and what a rule may yet look back over.
fn in_hand(station: &Station) -> Vec<(Time, Time)> {
    let mut stretches = station.weighed.take();
    let berths = || station.yard.lines.iter().chain(&station.yard.sidings);
    for track in station.yard.tracks.iter().map(|track| track.relay) {
        let is_a_berth = berths().any(|line| line.tracks.contains(&track));
        // What is believed of a line before its first row rests on all that time.
        let down = !station.up(track);
        let spells = down.spells().filter(|spell| !is_a_berth || station.is_deduced(&spell.start));
        stretches.extend(spells.map(|spell| (spell.start.time, spell.until())));
    }
    stretches.sort();
    joined(stretches)
}

fn known(history: &History, time: Time, until: Time) -> u64 {
    let state = |&relay: &Text| format!("{relay}{:?}", [time, until - 1].map(|time| history.is_up(relay, time)));
    fingerprint(&history.relays.iter().map(state).collect::<String>())
}
