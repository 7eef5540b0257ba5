//! Despatching through an intermediate block signal.

use super::prelude::*;

const IB_STATION: Need = Only(Kind::With(&[Signal::IbSignal]));

/// Each time that the last stop signal of an IB station is taken off.
fn starts<'a>(traffic: &'a Traffic) -> impl Iterator<Item = Fact> + 'a {
    traffic.changes_to(Signal::Lss, Proceed).filter(|off| traffic.fitted(off.end, Signal::IbSignal))
}

pub static IB_DIRECTION_NOT_SET: Rule = Rule {
    id: "ib-direction-not-set",
    title: "Last stop signal off against the direction of traffic",
    family: Family::IntermediateBlock,
    severity: Severity::Critical,
    cause: Cause::Equipment,
    source: "Block Working Manual, single-line panel 3.5(A)(ii) steps 3 to 5",
    explanation: "At an IB station the last stop signal turns to proceed while its direction of traffic is not \
        outward.",
    lawful: "Setting the direction just before the signal.",
    thresholds: &[],
    needs: &[IB_STATION, Only(Kind::SingleLine), Any(&[Signal::Lss]), Any(&[Signal::Direction])],
    follows: &[],
    check: ib_direction_not_set,
};

fn ib_direction_not_set(traffic: &Traffic, judge: &mut Judge) {
    for off in starts(traffic) {
        judge.find(off, [traffic.is(off.end, Signal::Direction, &[Inward], off)], |_| {
            format!(
                "{}'s last stop signal went to proceed while its direction of traffic was inward.",
                traffic.name(off.end)
            )
        });
    }
}

pub static IB_SECTION_OCCUPIED: Rule = Rule {
    id: "ib-section-occupied",
    title: "Last stop signal off into an occupied IB section",
    family: Family::IntermediateBlock,
    severity: Severity::Critical,
    cause: Cause::Equipment,
    source: "Block Working Manual, single-line panel 3.5(A)(ii) steps 10 to 16",
    explanation: "At an IB station the last stop signal turns to proceed while the IB section is occupied.",
    lawful: "A second train may start once the first has left the IB section, though it is still in the block \
        section.",
    thresholds: &[],
    needs: &[IB_STATION, Any(&[Signal::Lss]), Any(&[Signal::IbSection])],
    follows: &[],
    check: ib_section_occupied,
};

fn ib_section_occupied(traffic: &Traffic, judge: &mut Judge) {
    for off in starts(traffic) {
        judge.find(off, [traffic.is(off.end, Signal::IbSection, &[Occupied], off)], |_| {
            format!("{}'s last stop signal went to proceed while its IB section was occupied.", traffic.name(off.end))
        });
    }
}

pub static IB_ENTRY_WITHOUT_CONSENT: Rule = Rule {
    id: "ib-entry-without-consent",
    title: "Train started to the IB signal without consent",
    family: Family::IntermediateBlock,
    severity: Severity::Major,
    cause: Cause::Operating,
    source: "Block Working Manual, single-line panel 3.5(A)(ii) step 16",
    explanation: "At an IB station the last stop signal turns to proceed with no Line Clear, no unused paper, and no \
        consent from the receiver since a train last entered the IB section.",
    lawful: "A second train sent up to the IB signal with the receiver's consent.",
    thresholds: &[],
    needs: &[IB_STATION, Any(&[Signal::Lss]), ARROW, Any(&[Signal::IbSection]), Spoken(&[Signal::IbConsent])],
    follows: &[],
    check: ib_entry_without_consent,
};

fn ib_entry_without_consent(traffic: &Traffic, judge: &mut Judge) {
    for off in starts(traffic) {
        let no_line_clear = traffic.arrow(off.end, &[Off, Red, Flashing], off);
        let last_train = traffic.last_into_ib_section(off);
        let no_consent = traffic.unsaid(off.end.other(), Signal::IbConsent, last_train, off);
        judge.find(off, [no_line_clear.and(|| traffic.no_paper(off)), no_consent, citing(last_train)], |_| {
            let (sender, receiver) = (traffic.name(off.end), traffic.name(off.end.other()));
            format!("{sender} took off the last stop signal with neither Line Clear nor {receiver}'s consent.")
        });
    }
}

pub static IB_DIRECTION_CHANGED_UNDER_TRAIN: Rule = Rule {
    id: "ib-direction-changed-under-train",
    title: "Direction changed under a train",
    family: Family::IntermediateBlock,
    severity: Severity::Critical,
    cause: Cause::Equipment,
    source: "Block Working Manual, single-line panel 3.5(A)(ii) step 3",
    explanation: "The direction of traffic changes while the block section or an IB section is occupied.",
    lawful: "Changing it once all three sections are clear.",
    thresholds: &[],
    needs: &[
        IB_STATION,
        Only(Kind::SingleLine),
        Any(&[Signal::Direction]),
        Any(&[Signal::AxleSection, Signal::LineFree, Signal::IbSection]),
    ],
    follows: &[],
    check: ib_direction_changed_under_train,
};

fn ib_direction_changed_under_train(traffic: &Traffic, judge: &mut Judge) {
    for change in traffic.rows(Signal::Direction) {
        let in_ib_section = || Truth::any(End::BOTH.map(|end| traffic.is(end, Signal::IbSection, &[Occupied], change)));
        judge.find(change, [traffic.occupied(change).or(in_ib_section)], |[occupied]| {
            format!(
                "{}'s direction of traffic changed to {} while {}.",
                traffic.name(change.end),
                change.value,
                traffic.showed(occupied)
            )
        });
    }
}
