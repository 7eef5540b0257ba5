//! What must be carried over a cut in a long record, and what reopens the part before it.

use std::collections::BTreeSet;

use lineclear_model::{End, Event, HOUR, Kind, Millis, Origin, RelayChange, SectionRecord, Signal, Text, Time, Value};
use rustc_hash::{FxHashMap as HashMap, FxHashSet as HashSet};
use serde::{Deserialize, Serialize};

use crate::clock::Unpaired;
use crate::places::Place;
use crate::record::{Hole, is_panel_state};
use crate::traffic::Traffic;

/// A row this soon after a cut could still change what lies before it.
const GUARD: Millis = 3 * HOUR;

/// A waypoint saves this and the rows that `apply` keeps, and nothing else.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cut {
    pub time: Time,
    /// Each end's rows are kept from here, on its own clock.
    pub keep_from: [Time; 2],
    /// The times, as written and as corrected, of the second end's rows that may still be evidence after the cut.
    pub corrected: Vec<(Time, Time)>,
    /// The rows up to here, on either clock, were needed to make the cut.
    pub needed: Time,
    /// For `Extent::wired`.
    pub wired: Vec<Event>,
    pub guard: [Time; 2],
    /// Each end's last interruption before the kept rows, whose doubt may last into them.
    pub interruptions: [Option<Hole>; 2],
    pub unpaired: Option<Unpaired>,
    /// The ends that had fallen silent, and would be trusted again by their next row.
    pub silent: [bool; 2],
}

impl Cut {
    pub fn at(traffic: &Traffic, Place { time, kept, needed, unpaired }: Place) -> Self {
        let own = |end: End, time: Time| if end == End::First { time } else { traffic.correction.reverse(time) };
        let written = |end: End, time: Time| if end == End::First { time } else { traffic.correction.written(time) };
        let mut interrupted = None;
        let interruptions = End::BOTH.map(|end| {
            let last = traffic.stations[end as usize]
                .interruptions
                .iter()
                .rfind(|hole| hole.from < kept && hole.to != Some(hole.from))?;
            let tracks = Signal::ALL.iter().filter(|&&signal| is_panel_state(signal)).map(|&it| traffic.track(end, it));
            let mut heard = tracks.filter(|track| !track.up_to(last.from).is_empty());
            let is_over =
                |to| heard.all(|track| track.at(to).is_some() || track.between(to, kept).iter().any(|it| it.known()));
            if last.to.filter(|&to| to + GUARD < kept).is_some_and(is_over) {
                return None;
            }
            // What an earlier cut has dated cannot be dated better by the rows in hand.
            let (from, to) = (written(end, last.from), last.to.map(|to| written(end, to)));
            let is_old = |time: Time| time < traffic.extent.complete_from[end as usize];
            let hole = match traffic.extent.interruptions[end as usize].filter(|_| is_old(from)) {
                Some(carried) => Hole { to: if to.is_some_and(is_old) { carried.to } else { to }, ..carried },
                None => Hole { from, to, ..*last },
            };
            interrupted = (end == End::Second).then_some((hole.from, last.from));
            Some(hole)
        });
        // Of the rows before the kept ones only each signal's last is carried, so a cut is the same whoever makes it.
        let standing = traffic.stations[1].tracks.iter().flat_map(|track| {
            let mut facts = track.up_to(time).iter().rev();
            let last = facts.next();
            last.into_iter().chain(facts.next().filter(|_| last.is_some_and(|last| last.time >= kept)))
        });
        let rows =
            standing.map(|fact| &traffic.events[fact.row as usize]).filter(|event| event.signal != Signal::Register);
        let last_wired = |end: End| {
            traffic.section.wiring(end).signals().filter_map(move |signal| {
                let facts = traffic.track(end, signal).up_to(kept + HOUR).iter().rev();
                facts.map(|fact| traffic.events[fact.row as usize]).find(|event| event.time < own(end, kept))
            })
        };
        Self {
            time,
            needed: needed.max(own(End::Second, needed)),
            wired: End::BOTH.into_iter().flat_map(last_wired).collect(),
            corrected: rows
                .map(|event| (event.time, traffic.corrected(event)))
                .chain(interrupted)
                .collect::<BTreeSet<_>>()
                .into_iter()
                .collect(),
            keep_from: End::BOTH.map(|end| own(end, kept)),
            guard: End::BOTH.map(|end| own(end, time + GUARD)),
            interruptions,
            unpaired,
            silent: End::BOTH.map(|end| traffic.last_heard(end) < time + GUARD),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Source {
    Signal(Signal),
    Relay(Text),
}

impl Source {
    /// Whether its rows show that the station's logger is heard, as a register's do not.
    pub fn is_logged(self) -> bool {
        self != Self::Signal(Signal::Register)
    }
}

impl Cut {
    /// Drops the rows that are no longer needed.
    pub fn apply(self, rows: &mut SectionRecord) -> Settled {
        rows.events.sort_by_key(|event| event.time);
        rows.relays.sort_by_key(|relay| relay.time);
        let old = |end: End, time: Time| time < self.keep_from[end as usize];
        keep_latest(&mut rows.events, 1, |event| {
            old(event.end, event.time).then_some((event.end, Source::Signal(event.signal)))
        });
        keep_latest(&mut rows.relays, 2, |relay| {
            old(relay.end, relay.time).then_some((relay.end, Source::Relay(relay.relay)))
        });
        rows.events.retain(|event| event.signal != Signal::Gap || !old(event.end, event.time));
        for (end, hole) in End::BOTH.into_iter().zip(self.interruptions).filter_map(|(end, hole)| Some((end, hole?))) {
            let ended = hole.to.filter(|&to| old(end, to)).map(|to| (to, Text::new("over")));
            // A silence that ends among the kept rows is found again from them.
            if ended.is_some() || hole.reason != "silent" {
                let marks = [(hole.from, hole.reason)].into_iter().chain(ended);
                rows.events.extend(
                    marks.map(|(time, text)| Event::new(time, end, Signal::Gap, Value::Text(text), Origin::default())),
                );
            }
        }
        rows.events.sort_by_key(|event| event.time);

        let mut settled = Settled {
            until: self.time,
            guard: self.guard,
            silent: self.silent,
            reopened: false,
            seen: HashSet::default(),
            stale: HashMap::default(),
        };
        let events = rows
            .events
            .iter()
            .map(|event| (event.end, Source::Signal(event.signal), event.time, Shown::Value(event.value)));
        let relays =
            rows.relays.iter().map(|relay| (relay.end, Source::Relay(relay.relay), relay.time, Shown::Up(relay.up)));
        for (end, source, time, shown) in events.chain(relays) {
            settled.seen.insert((end, source));
            if time < self.guard[end as usize] {
                settled.stale.insert((end, source), shown);
            } else {
                settled.stale.remove(&(end, source));
            }
        }
        settled
    }
}

/// Of the rows that have a key, keeps only the last `count` of each.
fn keep_latest<Row>(rows: &mut Vec<Row>, count: usize, key: impl Fn(&Row) -> Option<(End, Source)>) {
    let mut later: HashMap<(End, Source), usize> = HashMap::default();
    rows.reverse();
    rows.retain(|row| {
        key(row).is_none_or(|key| {
            let later = later.entry(key).or_default();
            *later += 1;
            *later <= count
        })
    });
    rows.reverse();
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Shown {
    Value(Value),
    Up(Option<bool>),
}

/// Watches new rows for any that bears on results already handed over.
pub struct Settled {
    pub until: Time,
    pub reopened: bool,
    guard: [Time; 2],
    silent: [bool; 2],
    seen: HashSet<(End, Source)>,
    /// The last value of each signal that has had no row since the guard. A repeat would make all that time unknown.
    stale: HashMap<(End, Source), Shown>,
}

impl Settled {
    pub fn note_event(&mut self, event: &Event) {
        let (end, source) = (event.end, Source::Signal(event.signal));
        if event.signal == Signal::Logger {
            self.stale.retain(|&(of, source), _| of != end || matches!(source, Source::Relay(_)));
        }
        let shown = (event.signal.holds() && !event.starting()).then_some(Shown::Value(event.value));
        // One more kind of spoken entry changes nothing where the station already has some.
        let speaks = |&(of, source): &(End, Source)| {
            of == end && matches!(source, Source::Signal(signal) if signal.kind() == Kind::Spoken)
        };
        if matches!(event.signal, Signal::Gap | Signal::Logger)
            || event.signal.kind() == Kind::Spoken && self.seen.iter().any(speaks)
        {
            self.seen.insert((end, source));
        }
        self.note(end, source, event.time, shown);
    }

    pub fn note_relay(&mut self, change: &RelayChange) {
        self.note(
            change.end,
            Source::Relay(change.relay),
            change.time,
            (!change.starting).then_some(Shown::Up(change.up)),
        );
    }

    fn note(&mut self, end: End, source: Source, time: Time, shown: Option<Shown>) {
        let repeats = self.stale.remove(&(end, source)).is_some_and(|last| Some(last) == shown);
        self.reopened |= repeats
            || time < self.guard[end as usize]
            || self.silent[end as usize] && source.is_logged()
            || !self.seen.contains(&(end, source));
    }
}
