//! The exchange between the station master and the cabins before a train is received.

use super::prelude::*;

const SLOT: Need = Any(&[Signal::SmSlot, Signal::CabinSlot]);

fn has_end_cabins(traffic: &Traffic, end: End) -> bool {
    traffic.has(end, Signal::CabinSlot)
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
    for (release, since) in traffic.slot_releases() {
        let (end, by_cabin) = (release.end, release.signal == Signal::CabinSlot);
        let nominated = citing(traffic.last_said(Signal::LineNominated, since, release));
        let mut bar = |fault: Truth, why: Option<&str>| {
            judge.find(release, [fault, nominated], |[shown, _]| {
                let why = why.map_or_else(|| traffic.showed(shown), String::from);
                format!("At {} the {} was released although {why}.", traffic.name(end), release.signal.words())
            });
        };
        bar(traffic.left_out(Signal::LineNominated, since, release), Some("no reception line had been nominated"));
        bar(traffic.route_unsafe(release), None);
        if by_cabin {
            bar(
                traffic.left_out(Signal::CabinAssurance, since, release),
                Some("the facing cabin had given no assurance"),
            );
            bar(
                traffic.assured_another_line(since, release),
                Some("the facing cabin's assurance was for another line"),
            );
        } else if has_end_cabins(traffic, end) {
            bar(traffic.is(end, Signal::CabinSlot, &[Normal], release), None);
        }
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
    for (release, since) in traffic.slot_releases() {
        let end = release.end;
        let order: &[Signal] = match (release.signal, has_end_cabins(traffic, end)) {
            (Signal::CabinSlot, _) => &[Signal::TrailingPn],
            (_, true) => &[Signal::TrailingPn, Signal::FacingPn, Signal::SmPn],
            (_, false) => &[Signal::FacingPn, Signal::SmPn],
        };
        let Some((wanting, unsaid)) = traffic.out_of_turn(order, since, release) else { continue };
        // Circuits that were working at any time in the exchange excuse it.
        let nominated = traffic.last_said(Signal::LineNominated, since, release).unwrap_or(release);
        judge.find(release, [unsaid, traffic.held(end, Signal::TrackCircuits, &[Off], nominated, release)], |_| {
            let (station, slot) = (traffic.name(end), release.signal.words());
            format!("At {station} the {slot} was released without the {} in its turn.", wanting.words())
        });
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
                .or(|| traffic.route_unsafe(off));
            judge.find(off, [withheld], |[shown]| {
                format!("{}'s Home signal went to proceed although {}.", traffic.name(off.end), traffic.showed(shown))
            });
        }
    }
}
