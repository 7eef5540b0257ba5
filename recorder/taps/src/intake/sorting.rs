//! Decides what becomes of each line: stored, dropped as a duplicate, or kept aside. No I/O.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use lineclear_model::{MINUTE, Millis, Precision, Time, Zone, quoted};
use lineclear_store::Envelope;

use super::commit::{Commit, Sent};
use super::health::{TapKind, TapState};
use super::seen::Likeness;
use super::station::{Arrival, Station};

use crate::limits::STATIONS_A_TAP;
use crate::link::{Delivery, KeptAside, Moment, Receipt};
use crate::message::{HEARTBEAT, Item, Row};

/// All that is known of the taps and of the stations that they carry.
pub struct Sorter {
    pub taps: BTreeMap<Arc<str>, TapState>,
    pub stations: BTreeMap<String, Station>,
    pub clock_limit: Millis,
    pub zone: Zone,
}

/// A line that is not taken, and why.
type Refused = (Vec<u8>, String);

impl Sorter {
    /// The times at which the record must be searched for rows that `delivery` may repeat.
    pub fn doubtful(&self, delivery: &Delivery, times: &mut BTreeMap<String, Vec<Time>>) {
        for line in &delivery.lines {
            if let Item::Row(row) = &line.item
                && self.stations.get(&row.station).is_some_and(|station| station.reaches(row.time))
            {
                times.entry(row.station.clone()).or_default().push(row.time);
            }
        }
    }

    pub fn sort(&mut self, tap: &Arc<str>, delivery: Delivery, commit: &mut Commit) {
        let Delivery { lines, link, at, retained, redelivered } = delivery;
        let arrival =
            Arrival { link, at, taken: Moment::now().wall, retained, redelivered, clock_limit: self.clock_limit };
        let (mut receipt, mut follows_new_row) = (Receipt::default(), false);
        for line in lines {
            let sorted = match line.item {
                Item::Row(row) => self.row(tap, row, arrival, follows_new_row, commit).map(|new| {
                    follows_new_row = new;
                    receipt.duplicates += usize::from(!new);
                }),
                // These were true once, which says nothing of now.
                Item::Heartbeat { .. } | Item::Offline { .. } if retained => Ok(()),
                Item::Heartbeat { station, time, seq } => self.heartbeat(tap, &station, time, seq, arrival, commit),
                Item::Offline { station } => {
                    self.lose(tap, commit, at.wall, "link-down", |name, _| name == station);
                    Ok(())
                }
                Item::Unreadable { bytes, reason } => Err((bytes, reason)),
            };
            if let Err((bytes, reason)) = sorted {
                let may_repeat = retained || redelivered;
                let envelope = Envelope { source: tap, received: at.wall, sequence: None, may_repeat };
                commit.batch.set_aside(envelope, &bytes, &reason);
                self.suspect(tap, &bytes, arrival, commit);
                receipt.kept_aside.push(KeptAside { line: line.number, reason });
            }
        }
        if let Some(state) = self.taps.get_mut(tap) {
            state.health.last_heard = Some(at.wall);
        }
        commit.receipts.push((tap.clone(), receipt));
    }

    /// Whether the row is new.
    fn row(
        &mut self,
        tap: &str,
        row: Row,
        arrival: Arrival,
        follows_new_row: bool,
        commit: &mut Commit,
    ) -> Result<bool, Refused> {
        let zone = self.zone.clone();
        let (station, at) = self.admit(tap, &row.station, row.time, arrival).map_err(|why| (row.json(&zone), why))?;
        let stream = &station.streams[at];
        let same_moment = stream.last == Some(row.time) && !arrival.retained;

        // Without numbers, only an unbroken run of new rows shows that an equal one is a further change.
        let coarse = row.precision != Precision::Millisecond && !arrival.redelivered;
        let in_a_run = follows_new_row || (coarse && stream.live.is_some_and(|live| live.fresh));
        let new = match commit.seen.likeness(tap, &row) {
            Likeness::New => true,
            _ if stream.polled => true,
            Likeness::SameBeforeChange => same_moment && row.seq.is_none() && in_a_run,
            Likeness::NumberedApart => same_moment,
            Likeness::Same => false,
        };
        if !new {
            station.duplicate(at, &row, arrival);
            commit.collect(station, arrival.at.wall, None);
            return Ok(false);
        }
        let sent = Sent { looked_up: stream.polled || station.reaches(row.time) };
        station.check(at, &row, arrival).map_err(|why| (row.json(&zone), why))?;
        commit.seen.add(tap, &row);
        station.row(at, row, arrival);
        commit.collect(station, arrival.at.wall, Some(sent));
        Ok(true)
    }

    fn heartbeat(
        &mut self,
        tap: &str,
        name: &str,
        time: Time,
        seq: Option<u64>,
        arrival: Arrival,
        commit: &mut Commit,
    ) -> Result<(), Refused> {
        let taken = self.admit(tap, name, time, arrival).and_then(|(station, at)| {
            station.heartbeat(at, time, seq, arrival)?;
            commit.collect(station, arrival.at.wall, None);
            Ok(())
        });
        taken.map_err(|why| (Row { seq, ..Row::new(time, None, name, HEARTBEAT, "") }.json(&self.zone), why))
    }

    fn admit(&mut self, tap: &str, name: &str, time: Time, arrival: Arrival) -> Result<(&mut Station, usize), String> {
        let state = self.taps.get_mut(tap).ok_or("the tap is not running")?;
        if !state.accepts(name) {
            return Err(format!("station {} is not among this tap's `stations`", quoted(name)));
        }
        // Such a row would make every deadline fall due, and every true row after it look late.
        if time - arrival.at.wall > self.clock_limit || !time.is_plausible() {
            return Err(format!(
                "its time, {}, is before 1990 or over {} minutes ahead of this computer's: set the wrong clock right, \
                 or raise `clock_limit_minutes`",
                self.zone.rfc3339(time),
                self.clock_limit / MINUTE
            ));
        }
        let known = self.stations.get(name).and_then(|station| station.stream(tap));
        if known.is_none() && state.streams >= STATIONS_A_TAP {
            return Err(format!("a tap may carry at most {STATIONS_A_TAP} stations: list the real ones in `stations`"));
        }
        state.streams += usize::from(known.is_none());
        let station = self.stations.entry(name.into()).or_insert_with(|| Station::new(name));
        let at = known.unwrap_or_else(|| station.add_stream(tap));
        (station.streams[at].polled, station.streams[at].retired) = (state.kind == TapKind::Modbus, false);
        // The sender has given up a connection that we have yet to find dead, and what it last wrote there may be lost.
        if state.kind == TapKind::Tcp && station.streams[at].live.is_some_and(|live| live.link != arrival.link) {
            station.lose(at, "link-down");
        }
        Ok((station, at))
    }

    /// A line that was not taken may have been a row of any station that it names or, failing that, of any on its link.
    fn suspect(&mut self, tap: &str, line: &[u8], arrival: Arrival, commit: &mut Commit) {
        let Some(kind) = self.taps.get(tap).map(|state| state.kind).filter(|&kind| kind != TapKind::Modbus) else {
            return;
        };
        // A retained one comes again at every subscription.
        if arrival.retained {
            return;
        }
        let text = String::from_utf8_lossy(line);
        let words = text.split([',', ';', '\t', '"', ' ', ':', '\n', '\r']);
        let carried = |word: &&str| self.stations.get(*word).is_some_and(|station| station.stream(tap).is_some());
        let named: BTreeSet<&str> = words.filter(carried).collect();
        for station in self.stations.values_mut() {
            let Some(at) = station.stream(tap) else { continue };
            let on_link =
                kind == TapKind::Http || station.streams[at].live.is_some_and(|live| live.link == arrival.link);
            if if named.is_empty() { on_link } else { named.contains(station.name.as_str()) } {
                station.doubt(at, "bad-row");
                commit.collect(station, arrival.at.wall, None);
            }
        }
    }
}
