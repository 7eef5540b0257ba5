//! The exchange between the station master and the cabins before a train is received.

use super::prelude::*;

const SLOT: Need = Any(&[Signal::SmSlot, Signal::CabinSlot]);

/// Each release of a slot, with the last reception there, after which the exchange must begin anew.
fn releases<'a>(traffic: &'a Traffic) -> impl Iterator<Item = (Fact, Option<Fact>)> + 'a {
    let releases = traffic.changes_to(Signal::CabinSlot, Reverse).chain(traffic.changes_to(Signal::SmSlot, Reverse));
    releases.map(|release| {
        let restored = traffic.track(release.end, release.signal).last_change_to(Normal, release.time - 1);
        // A slot put back and given again with no train between is still the same reception.
        let received = traffic.track(release.end, Signal::Home).last_change_to(Proceed, release.time - 1);
        let mut arrivals =
            traffic.passages_up_to(release.time).iter().rev().take(8).filter_map(|passage| passage.exit?.1);
        let arrived = arrivals.find(|left| left.end == release.end && left.time < release.time);
        (release, received.into_iter().chain(arrived).max_by_key(|fact| fact.time).or(restored))
    })
}

fn has_end_cabins(traffic: &Traffic, end: End) -> bool {
    traffic.has(end, Signal::CabinSlot)
}

/// Whether points were free or gates open, of those that the station records.
fn route_unsafe(traffic: &Traffic, act: Fact) -> Truth {
    let parts = [(Signal::FacingPoints, Free), (Signal::TrailingPoints, Free), (Signal::Gates, Open)];
    let recorded = parts.into_iter().filter(|&(signal, _)| traffic.has(act.end, signal));
    Truth::any(recorded.map(|(signal, state)| traffic.is(act.end, signal, &[state], act)))
}

fn last_said(traffic: &Traffic, signal: Signal, since: Option<Fact>, act: Fact) -> Option<Fact> {
    let from = since.map_or(Time::MIN, |since| since.time);
    traffic.track(act.end, signal).between(from, act.time + traffic.tie(act, act.end)).last().copied()
}

pub static SLOT_GIVEN_EARLY: Rule = Rule {
    id: "slot-given-early",
    title: "Slot released out of turn",
    family: Family::Cabins,
    severity: Severity::Major,
    cause: Cause::Operating,
    source: "Block Working Manual, private numbers 3.6(a) to (e)",
    explanation: "A slot on the Home is released before a line has been nominated, with points free or gates open, \
        without the facing cabin's assurance for that line, or, by the station master, before the cabin's.",
    lawful: "At a central cabin there is no assurance and no cabin slot.",
    thresholds: &[],
    needs: &[SLOT],
    follows: &[],
    check: slot_given_early,
};

fn slot_given_early(traffic: &Traffic, judge: &mut Judge) {
    for (release, since) in releases(traffic) {
        let (end, by_cabin) = (release.end, release.signal == Signal::CabinSlot);
        let unsaid = |signal| if traffic.speaks(end) { traffic.unsaid(end, signal, since, release) } else { Truth::No };
        let [nominated, assured] =
            [Signal::LineNominated, Signal::CabinAssurance].map(|signal| last_said(traffic, signal, since, release));
        let other_line = nominated.zip(assured).filter(|(nominated, assured)| {
            by_cabin
                && nominated.value != assured.value
                && traffic.listening(end, nominated.time.min(assured.time), release.time)
        });
        let out_of_turn = match by_cabin || !has_end_cabins(traffic, end) {
            true => Truth::No,
            false => traffic.is(end, Signal::CabinSlot, &[Normal], release),
        };
        let faults = [
            (unsaid(Signal::LineNominated), Some("no reception line had been nominated")),
            (route_unsafe(traffic, release), None),
            (
                if by_cabin { unsaid(Signal::CabinAssurance) } else { Truth::No },
                Some("the facing cabin had given no assurance"),
            ),
            (
                other_line.map_or(Truth::No, |(_, assured)| citing(assured)),
                Some("the facing cabin's assurance was for another line"),
            ),
            (out_of_turn, None),
        ];
        judge.find(release, [Truth::any(faults.map(|(fault, _)| fault)), citing(nominated)], |[shown, _]| {
            let words = faults.iter().find(|(fault, _)| fault.is_yes()).and_then(|&(_, words)| words);
            let why = words.map_or_else(|| traffic.showed(shown), String::from);
            format!("At {} the {} was released although {why}.", traffic.name(end), release.signal.words())
        });
    }
}

pub static CABIN_PN_MISSING: Rule = Rule {
    id: "cabin-pn-missing",
    title: "Slot released without PNs",
    family: Family::Cabins,
    severity: Severity::Major,
    cause: Cause::Operating,
    source: "Block Working Manual, private numbers 3.6(c) to (h)",
    explanation: "Where the reception lines are not track-circuited, or the circuits have failed, a slot is released \
        without the PNs that come before it, in their order: the trailing cabin's, the facing cabin's, the \
        station master's.",
    lawful: "No PNs are needed while track circuits or axle counters prove the line.",
    thresholds: &[],
    needs: &[SLOT, Any(&[Signal::TrackCircuits]), Spoken(&[Signal::TrailingPn, Signal::FacingPn, Signal::SmPn])],
    follows: &[],
    check: cabin_pn_missing,
};

fn cabin_pn_missing(traffic: &Traffic, judge: &mut Judge) {
    for (release, since) in releases(traffic) {
        let end = release.end;
        let order: &[Signal] = match (release.signal, has_end_cabins(traffic, end)) {
            (Signal::CabinSlot, _) => &[Signal::TrailingPn],
            (_, true) => &[Signal::TrailingPn, Signal::FacingPn, Signal::SmPn],
            (_, false) => &[Signal::FacingPn, Signal::SmPn],
        };
        let (mut after, tie) = (since, traffic.tie(release, end));
        let wanting = order.iter().find(|&&pn| {
            let from = after.map_or(Time::MIN, |after| after.time - tie);
            let said = traffic.track(end, pn).between(from, release.time + tie).first();
            after = said.copied().or(after);
            said.is_none()
        });
        let Some(wanting) = wanting else { continue };
        // Circuits that were working at any time in the exchange excuse it.
        let nominated = last_said(traffic, Signal::LineNominated, since, release).unwrap_or(release);
        let unproved = traffic.throughout(end, Signal::TrackCircuits, &[Off], nominated.time - tie, release.time + tie);
        judge.find(
            release,
            [unproved, Truth::provided(traffic.heard_since(end, since, release)), citing(after)],
            |_| {
                format!(
                    "At {} the {} was released without the {} in its turn.",
                    traffic.name(end),
                    release.signal.words(),
                    wanting.words()
                )
            },
        );
    }
}

pub static HOME_WITHOUT_SLOT: Rule = Rule {
    id: "home-without-slot",
    title: "Home off without the slots",
    family: Family::Cabins,
    severity: Severity::Critical,
    cause: Cause::Equipment,
    source: "Block Working Manual, private numbers 3.6(f)",
    explanation: "The Home turns to proceed with a slot not released, points free or gates open. The interlocking \
        should have held it.",
    lawful: "The last slot coming within a near tie of the signal.",
    thresholds: &[],
    needs: &[SLOT, Any(&[Signal::Home])],
    follows: &["slot-given-early"],
    check: home_without_slot,
};

fn home_without_slot(traffic: &Traffic, judge: &mut Judge) {
    for off in traffic.changes_to(Signal::Home, Proceed) {
        let mut slots =
            [Signal::SmSlot, Signal::CabinSlot].into_iter().filter(|&slot| traffic.has(off.end, slot)).peekable();
        if slots.peek().is_some() {
            let withheld = Truth::any(slots.map(|slot| traffic.is(off.end, slot, &[Normal], off)))
                .or(|| route_unsafe(traffic, off));
            judge.find(off, [withheld], |[shown]| {
                format!("{}'s Home signal went to proceed although {}.", traffic.name(off.end), traffic.showed(shown))
            });
        }
    }
}
