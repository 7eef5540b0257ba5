//! Occupancy where there is no axle counter: a train is in the section from Train On Line until it has cleared a Home track.

use lineclear_model::{End, SECOND, Signal, State, Time};

use crate::record::{Fact, Record, Track, side_by_side};

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Entry {
        sender: End,
    },
    Closed,
    /// From here a train could have entered unseen.
    Blind,
}

pub fn by_instrument(record: &Record) -> Track {
    let marks = marks(record);
    let mut facts: Vec<Fact> = Vec::new();
    for (index, &(fact, mark)) in marks.iter().enumerate() {
        let last = facts.last().copied();
        match mark {
            Mark::Closed if last.is_none_or(|last| !last.known() && last.time < fact.time) => {
                facts.push(Fact { value: State::Clear.into(), change: false, ..fact });
            }
            Mark::Blind if last.is_some_and(|last| last.is(State::Clear) && last.time < fact.time) => {
                facts.push(fact.unknown_from(fact.time));
            }
            Mark::Entry { sender } => {
                let next_entry = marks[index + 1..].iter().find(|(_, mark)| matches!(mark, Mark::Entry { .. }));
                facts.push(Fact { value: State::Occupied.into(), ..fact });
                facts.extend(leaving(
                    record,
                    sender,
                    fact,
                    next_entry.map_or(Time::MAX, |(tol, _)| (tol.time - 2).max(fact.time)),
                ));
            }
            _ => {}
        }
    }
    Track::new(facts)
}

fn marks(record: &Record) -> Vec<(Fact, Mark)> {
    let mut marks = Vec::new();
    for sender in record.senders() {
        let (tgt, tcf) = (record.track(sender, Signal::Tgt), record.track(sender.other(), Signal::Tcf));
        let unseen_by_sender = |tol: &Fact| {
            let tie = record.tie(*tol, sender);
            !tgt.known_throughout(tol.time - tie, tol.time + tie)
                && tgt.first_change_to(State::Red, tol.time - tie, tol.time + tie).is_none()
        };
        let entries = tgt.changes_to(State::Red).chain(tcf.changes_to(State::Red).filter(unseen_by_sender));
        marks.extend(entries.map(|tol| (tol, Mark::Entry { sender })));
        marks.extend(
            side_by_side(tgt, tcf).filter(|(_, shown)| *shown == [None; 2]).map(|(fact, _)| (fact, Mark::Blind)),
        );
    }
    for end in End::BOTH {
        marks.extend(record.track(end, Signal::LineClosed).spells(State::On).map(|spell| (spell.start, Mark::Closed)));
    }
    marks.sort_by_key(|(fact, _)| fact.time);
    marks
}

/// The end of a train's run over a Home track; failing that, the mark that it can no longer be followed.
fn leaving(record: &Record, sender: End, tol: Fact, by: Time) -> Option<Fact> {
    let runs = |end| record.track(end, Signal::HomeTrack).spells_within(State::Occupied, tol.time, by);
    let arrival = runs(sender.other()).find(|run| run.start.time > tol.time);
    let left = arrival.or_else(|| runs(sender).nth(1)).and_then(|run| run.stop()).filter(|stop| stop.time < by);
    let home = record.track(sender.other(), Signal::HomeTrack);
    let blind = match home.at(tol.time) {
        Some(_) => home.between(tol.time, by).iter().find(|fact| !fact.known()).map(|fact| fact.time),
        // No train clears a block section within this of entering it.
        None => Some(tol.time + 60 * SECOND),
    };
    match (left, blind) {
        (Some(left), blind) if blind.is_none_or(|blind| left.time < blind) => Some(left),
        (_, Some(blind)) => Some(tol.unknown_from(blind.min(by))),
        _ => (by < Time::MAX).then(|| tol.unknown_from(by)),
    }
}
