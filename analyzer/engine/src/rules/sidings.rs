//! Slip and catch sidings, whose points normally lead off the running line.

use super::prelude::*;

const SLIP_SIDING: Need = Only(Kind::With(&[Signal::SlipKey]));
const CATCH_SIDING: Need = Only(Kind::With(&[Signal::CatchKey]));

pub static SLIP_KEY_WITHOUT_LINE_CLEAR: Rule = Rule {
    id: "slip-key-without-line-clear",
    title: "Slip siding key out without Line Clear",
    family: Family::Sidings,
    severity: Severity::Major,
    cause: Cause::Operating,
    source: "Block Working Manual, sidings 3.6 steps 1 and 2",
    explanation: "The slip siding key comes out with neither arrow lit, no unused paper and no shunt key out. The \
        siding then no longer guards the section from a runaway.",
    lawful: "Taking it out to receive a train, to send one on paper, or to shunt.",
    thresholds: &[],
    needs: &[SLIP_SIDING, Any(&[Signal::SlipKey]), ARROW, BLOCK_KEYS],
    follows: &[],
    check: slip_key_without_line_clear,
};

fn slip_key_without_line_clear(traffic: &Traffic, judge: &mut Judge) {
    for out in traffic.changes_to(Signal::SlipKey, Out) {
        let [tgt, tcf] = [Signal::Tgt, Signal::Tcf].map(|arrow| traffic.is(out.end, arrow, &[Off], out));
        // A train on line on paper lights no arrow, and may need the point to come in.
        let no_train = !traffic.on_line(out);
        judge.find(out, [tgt.and(|| traffic.no_paper(out)), tcf, traffic.keys_in(out), no_train], |_| {
            format!(
                "{} took out the slip siding key with no Line Clear and no shunt.{}",
                traffic.name(out.end),
                traffic.paper_caveat(out.end)
            )
        });
    }
}

pub static SLIP_SIDING_NOT_SET: Rule = Rule {
    id: "slip-siding-not-set",
    title: "Last stop signal off with the slip siding not set",
    family: Family::Sidings,
    severity: Severity::Critical,
    cause: Cause::Equipment,
    source: "Block Working Manual, sidings 3.6 steps 2 and 3",
    explanation: "The last stop signal turns to proceed while the slip siding point is normal, and so leads into the \
        siding.",
    lawful: "Setting the point just before the signal.",
    thresholds: &[],
    needs: &[SLIP_SIDING, Any(&[Signal::Lss]), Any(&[Signal::SlipPoint])],
    follows: &[],
    check: slip_siding_not_set,
};

fn slip_siding_not_set(traffic: &Traffic, judge: &mut Judge) {
    signal_into_siding(traffic, judge, Signal::Lss, Signal::SlipPoint);
}

fn signal_into_siding(traffic: &Traffic, judge: &mut Judge, signal: Signal, point: Signal) {
    for off in traffic.changes_to(signal, Proceed).filter(|off| traffic.fitted(off.end, point)) {
        judge.find(off, [traffic.is(off.end, point, &[Normal], off)], |_| {
            format!(
                "{}'s {} went to proceed with the {} still set for the siding.",
                traffic.name(off.end),
                signal.words(),
                point.words()
            )
        });
    }
}

const HALT: Threshold =
    Threshold { name: "seconds", default: 30.0, meaning: "how long on the approach track counts as a halt" };

pub static CATCH_SIDING_SET_EARLY: Rule = Rule {
    id: "catch-siding-set-early",
    title: "Catch siding set before the train stopped",
    family: Family::Sidings,
    severity: Severity::Critical,
    cause: Cause::Operating,
    source: "Block Working Manual, sidings 3.6 step 8",
    explanation: "The catch siding key comes out for an approaching train before it has been on the approach track for \
        30 s. A train that cannot stop would run into the station, not the siding.",
    lawful: "Taking it out to send a train, or once the train has stopped at the Home.",
    thresholds: &[HALT],
    needs: &[CATCH_SIDING, Any(&[Signal::CatchKey]), Any(&[Signal::ApproachTrack]), AUTHORITY],
    follows: &[],
    check: catch_siding_set_early,
};

fn catch_siding_set_early(traffic: &Traffic, judge: &mut Judge) {
    let limit = judge.limit(&HALT);
    for out in traffic.changes_to(Signal::CatchKey, Out) {
        let passage = traffic.passage_at(out.time).filter(|passage| passage.receiver() == Some(out.end));
        let on_paper = || passage.map_or(Truth::No, |_| traffic.on_line(out));
        let approaching = traffic.is(out.end, Signal::Tcf, &[Green, Red], out).or(on_paper);
        let inside_home = |passage: &Passage| {
            traffic.track(out.end, Signal::HomeTrack).first_change_to(Occupied, passage.time(), out.time)
        };
        let unhalted = traffic.not_halted(out, limit);
        let reached = traffic.track(out.end, Signal::ApproachTrack).at(out.time).filter(|fact| fact.is(Occupied));
        judge.find(
            out,
            [approaching, passage.and_then(inside_home).is_none().into(), unhalted, citing(reached)],
            |_| {
                let when = reached.map_or("before the train had reached the Home".into(), |reached| {
                    format!("only {} after the train reached the approach track", duration(out.time - reached.time))
                });
                format!("{} took out the catch siding key {when}.", traffic.name(out.end))
            },
        );
    }
}

pub static CATCH_SIDING_NOT_SET: Rule = Rule {
    id: "catch-siding-not-set",
    title: "Home off with the catch siding not set",
    family: Family::Sidings,
    severity: Severity::Critical,
    cause: Cause::Equipment,
    source: "Block Working Manual, sidings 3.6 steps 8 and 9",
    explanation: "The Home turns to proceed while the catch siding point is normal, and so leads into the siding.",
    lawful: "Setting the point just before the signal.",
    thresholds: &[],
    needs: &[CATCH_SIDING, Any(&[Signal::Home]), Any(&[Signal::CatchPoint])],
    follows: &[],
    check: catch_siding_not_set,
};

fn catch_siding_not_set(traffic: &Traffic, judge: &mut Judge) {
    signal_into_siding(traffic, judge, Signal::Home, Signal::CatchPoint);
}

const RESTORING: Threshold =
    Threshold { name: "seconds", default: 300.0, meaning: "the time allowed after the entry or the arrival" };

pub static SIDING_NOT_RESTORED: Rule = Rule {
    id: "siding-not-restored",
    title: "Siding not restored",
    family: Family::Sidings,
    severity: Severity::Major,
    cause: Cause::Operating,
    source: "Block Working Manual, sidings 3.6 steps 7 and 11",
    explanation: "The point is still reversed, or its key out, 300 s after the train entered (slip siding) or arrived \
        (catch siding). Until then the siding protects nothing.",
    lawful: "Restoring both within the time.",
    thresholds: &[RESTORING],
    needs: &[
        Only(Kind::With(&[Signal::SlipKey, Signal::CatchKey])),
        Any(&[Signal::SlipPoint, Signal::SlipKey, Signal::CatchPoint, Signal::CatchKey]),
        Occupancy,
    ],
    follows: &[],
    check: siding_not_restored,
};

fn siding_not_restored(traffic: &Traffic, judge: &mut Judge) {
    let limit = judge.limit(&RESTORING);
    for passage in traffic.passages.iter().filter(|passage| passage.is_a_train()) {
        let Some(sender) = passage.from else { continue };
        let slip = (sender, passage.entry_at(sender), Signal::SlipPoint, Signal::SlipKey, "entered");
        let catch = (sender.other(), passage.arrival(), Signal::CatchPoint, Signal::CatchKey, "arrived");
        for (end, since, point, key, happened) in [slip, catch] {
            let Some(since) = since.filter(|_| traffic.fitted(end, point)) else { continue };
            let left = traffic
                .stays(end, point, &[Reverse], since, limit)
                .or(|| traffic.stays(end, key, &[Out], since, limit));
            judge.find(since.due(limit).at(end).of(passage), [left], |[left]| {
                format!("{} {} after {} {happened}.", traffic.showed(left), duration(limit), passage.called())
            });
        }
    }
}
