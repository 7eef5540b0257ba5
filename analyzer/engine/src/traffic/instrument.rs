//! Occupancy where there is no axle counter: a train is in the section from Train On Line until it has cleared a Home track.

use lineclear_model::{End, Line, Signal, State, Time};

use super::course::HOME_RUN;
use super::crossings::{Run, Way, runs};
use crate::record::{ACROSS_STATIONS, Fact, Record, Track, Truth, side_by_side};

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Entry {
        sender: Option<End>,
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
        marks.extend(entries.map(|tol| (tol, Mark::Entry { sender: Some(sender) })));
        marks.extend(
            side_by_side(tgt, tcf).filter(|(_, shown)| *shown == [None; 2]).map(|(fact, _)| (fact, Mark::Blind)),
        );
    }
    if End::BOTH.iter().all(|&end| !record.has(end, Signal::Tgt) && !record.has(end, Signal::Tcf)) {
        marks = by_tol_relay(record);
    }
    marks.sort_by_key(|(fact, _)| fact.time);
    marks.extend(unannounced(record, &marks));
    for end in End::BOTH {
        marks.extend(record.track(end, Signal::LineClosed).spells(State::On).map(|spell| (spell.start, Mark::Closed)));
    }
    marks.sort_by_key(|(fact, _)| fact.time);
    marks
}

/// Entries by an instrument's own Train On Line relay, which both ends have.
fn by_tol_relay(record: &Record) -> Vec<(Fact, Mark)> {
    let [first, second] = End::BOTH.map(|end| record.track(end, Signal::Tol));
    let (mut marks, mut on_line) = (Vec::new(), false);
    for (fact, shown) in side_by_side(first, second) {
        if shown == [None; 2] {
            marks.push((fact, Mark::Blind));
        } else if fact.change && fact.is(State::On) && !on_line {
            marks.push((fact, Mark::Entry { sender: sender_at_tol(record, fact) }));
        }
        on_line = shown.iter().flatten().any(|tol| tol.is(State::On));
    }
    marks
}

/// Who sent a train, where only Train On Line shows it: the end whose signal was off, or that did not prove its arrival.
pub fn sender_at_tol(record: &Record, tol: Fact) -> Option<End> {
    if record.section.line == Line::Double {
        return Some(End::First);
    }
    let closed = record.track(tol.end, Signal::Tol).after(tol.time).first().map_or(Time::MAX, |next| next.time);
    let proved =
        |&end: &End| record.track(end, Signal::ArrivalProved).first_change_to(State::On, tol.time, closed).is_some();
    let off =
        End::BOTH.map(|end| record.track(end, Signal::LssControl).at(tol.time - 1).map(|knob| knob.is(State::Reverse)));
    End::BOTH.into_iter().find(proved).map(End::other).or(match off {
        [Some(true), Some(false)] | [None, Some(false)] => Some(End::First),
        [Some(false), Some(true)] | [Some(false), None] => Some(End::Second),
        _ => None,
    })
}

/// Trains that the tracks show going out into an empty section, with no Train On Line for them.
fn unannounced(record: &Record, announced: &[(Fact, Mark)]) -> Vec<(Fact, Mark)> {
    let ends = End::BOTH.into_iter().filter(|&end| !record.fitted(end, Signal::IbSignal));
    let mut outward: Vec<Run> =
        ends.flat_map(|end| runs(record, end, Signal::HomeTrack, Time::MIN, Time::MAX)).collect();
    outward.retain(|run| {
        let (at, end) = (run.start.time, run.start.end);
        let reach = HOME_RUN + record.doubt(at, at);
        let shunting = record.track(end, Signal::ShuntZone).sometime(&[State::Occupied], at, run.until).is_yes();
        let next = announced.get(announced.partition_point(|(fact, _)| fact.time < at - reach));
        let no_tol = [Signal::Tgt, Signal::Tcf]
            .map(|arrow| record.throughout(end, arrow, &[State::Off, State::Green], at - reach, at + reach));
        !shunting
            && next.is_none_or(|(fact, _)| fact.time > at + reach)
            && Truth::all(no_tol).is_yes()
            && run.way(record).is_some_and(|(way, _)| way == Way::Entering)
    });
    outward.sort_by_key(|run| run.start.time);
    let (mut marks, mut inside_until) = (Vec::new(), Time::MIN);
    for Run { start, .. } in outward.into_iter() {
        // One that follows such a train in is a second train in its occupation.
        if start.time > inside_until {
            let by = announced.get(announced.partition_point(|(fact, _)| fact.time <= start.time));
            let by = by.map_or(Time::MAX, |(tol, _)| tol.time);
            inside_until = leaving(record, Some(start.end), start, by).map_or(by, |left| left.time);
            marks.push((start, Mark::Entry { sender: Some(start.end) }));
        }
    }
    marks
}

/// The end of a train's run over a Home track; failing that, the mark that it can no longer be followed.
fn leaving(record: &Record, sender: Option<End>, tol: Fact, by: Time) -> Option<Fact> {
    let Some(sender) = sender else { return Some(tol.unknown_from((tol.time + record.quickest_run()).min(by))) };
    let receiver = sender.other();
    let comes_out = |run: &Run| run.start.time > tol.time && run.way(record).is_none_or(|(way, _)| way == Way::Leaving);
    let runs = |end| runs(record, end, Signal::HomeTrack, tol.time, by).into_iter();
    let arrival = runs(receiver)
        .filter(comes_out)
        .find(|run| run.start.time - tol.time + record.doubt(tol.time, run.until) >= record.quickest_run());
    // With no direction to go by, a run at the sender is the train coming back only if it was received or the block closed.
    let closed =
        |run: &Run| record.track(sender, Signal::LineClosed).first_change_to(State::On, run.start.time, by).is_some();
    let returned = |run: &Run| run.way(record).is_some() || run.received(record, tol.time) != Truth::No || closed(run);
    let back = || runs(sender).skip(1).filter(comes_out).find(returned);
    let (home, proof) = (record.track(receiver, Signal::HomeTrack), record.track(receiver, Signal::ArrivalProved));
    let proved = proof.first_change_to(State::On, tol.time, by).map(|fact| Fact { value: State::Clear.into(), ..fact });
    let left = arrival.or_else(back).and_then(|run| run.stop).or(proved).filter(|stop| stop.time < by);
    let watch = if home.is_empty() { proof } else { home };
    let blind = match watch.at(tol.time + ACROSS_STATIONS) {
        Some(_) => watch.between(tol.time, by).iter().find(|fact| !fact.known()).map(|fact| fact.time),
        None => Some(tol.time + record.quickest_run()),
    };
    // With no arrival, it may have gone back unseen, or its whole run may be among rows that were lost.
    let unseen_back = record.track(sender, Signal::HomeTrack).between(tol.time, by).iter().find(|fact| !fact.known());
    let losses = End::BOTH.into_iter().flat_map(|end| record.losses(end, tol.time, by));
    let unseen = losses.map(|hole| hole.from.max(tol.time + record.quickest_run()));
    let unseen = unseen.chain(unseen_back.map(|fact| fact.time)).filter(|_| left.is_none());
    let blind = blind.into_iter().chain(unseen).min();
    match (left, blind) {
        (Some(left), blind) if blind.is_none_or(|blind| left.time < blind) => Some(left),
        (_, Some(blind)) => Some(tol.unknown_from(blind.min(by))),
        _ => (by < Time::MAX).then(|| tol.unknown_from(by)),
    }
}
