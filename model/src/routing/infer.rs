//! What a section must be like, judged from its events, when there is no layout.

use crate::{End, Event, Instrument, Line, Section, SectionRecord, Signal, State, Text, Value};

const UNRECORDED: &str = "the other end";

/// A section first met in a row of `station`. An id such as `ARA-BEL` or `ARA-BEL-UP` names the other end and the order.
pub(super) fn section(id: &str, station: &str) -> Section {
    let parts: Vec<_> = id.split(['-', '_', '/', ' ', '>', '\u{2013}']).filter(|part| !part.is_empty()).collect();
    let stations = match parts[..] {
        [first, second, ..] if first.eq_ignore_ascii_case(second) => [station, UNRECORDED],
        [first, second, ..] if first.eq_ignore_ascii_case(station) => [station, second],
        [first, second, ..] if second.eq_ignore_ascii_case(station) => [first, station],
        _ => [station, UNRECORDED],
    };
    Section { inferred: true, ..Section::new(id, stations, Line::Single) }
}

/// Settles the section's kind, equipment and first station from the whole of its record.
pub(super) fn refine(record: &mut SectionRecord) {
    let mut seen = [vec![false; Signal::ALL.len()], vec![false; Signal::ALL.len()]];
    for event in &record.events {
        seen[event.end as usize][event.signal as usize] = true;
    }
    let has = |signals: &[Signal]| seen.each_ref().map(|seen| signals.iter().any(|&signal| seen[signal as usize]));
    let anywhere = |signals: &[Signal]| has(signals).contains(&true);
    let sends = has(&[Signal::Tgt, Signal::TgtButton, Signal::Lss, Signal::LssControl]);
    let receives = has(&[Signal::Tcf, Signal::Home, Signal::HomeControl, Signal::LcbKey]);
    let both_ways = (sends[0] || receives[1]) && (sends[1] || receives[0]);
    // A record of changes alone shows only the direction that was used, so one-way traffic proves a double line only
    // where the record also states what stood at rest.
    let complete = anywhere(&[Signal::Logger]) && anywhere(&[Signal::Tgt, Signal::Tcf]);
    let double = !both_ways && !anywhere(&[Signal::ShuntKey]) && (complete || anywhere(&[Signal::LcbKey]));

    let section = &mut record.section;
    section.line = if double { Line::Double } else { Line::Single };
    section.instrument = Instrument::shown_by(&record.events).unwrap_or(Instrument::Ufsbi);
    section.controlled = anywhere(&[Signal::ControlPermission]);
    section.ib_signal = has(&[Signal::IbSignal, Signal::IbControl, Signal::IbSection]);
    section.slip_siding = has(&[Signal::SlipKey, Signal::SlipPoint]);
    section.catch_siding = has(&[Signal::CatchKey, Signal::CatchPoint]);

    let id = section.id.as_str().to_ascii_uppercase();
    let rank = |station: Text| {
        let place = id.find(&station.as_str().to_ascii_uppercase());
        (
            station == UNRECORDED,
            place.unwrap_or(usize::MAX),
            std::cmp::Reverse(place.map(|_| station.as_str().len())),
            station,
        )
    };
    let reversed = if double { sends[1] || receives[0] } else { rank(section.stations[1]) < rank(section.stations[0]) };
    if reversed {
        section.stations.reverse();
        for ends in [&mut section.ib_signal, &mut section.slip_siding, &mut section.catch_siding] {
            ends.reverse();
        }
        record.events.iter_mut().for_each(|event| event.end = event.end.other());
    }
}

impl Instrument {
    /// The kind that these events show, where no layout says. A UFSBI panel has no sign of its own.
    pub fn shown_by(events: &[Event]) -> Option<Self> {
        let is_half_step = |event: &Event| match (event.signal, event.value) {
            (Signal::CancelCounter, Value::Reading(reading)) => reading.tenths() % 10 != 0,
            _ => false,
        };
        if events.iter().any(|event| event.signal == Signal::CloseButton) {
            return Some(closed_by_hand(events));
        }
        events.iter().any(is_half_step).then_some(Self::Ssbpac)
    }
}

/// A handle instrument takes a press of the closing button for each end that closes; a push-button one, a press for both.
fn closed_by_hand(events: &[Event]) -> Instrument {
    let count = |signal, state| events.iter().filter(|e| e.signal == signal && e.value == Value::State(state)).count();
    let (presses, closings) = (count(Signal::CloseButton, State::Pressed), count(Signal::LineClosed, State::Off));
    if presses * 4 > closings * 3 { Instrument::Handle } else { Instrument::PushButton }
}

/// `ARA-BEL (single line, SSBPAC, controlled)`
pub(super) fn describe(section: &Section) -> String {
    let [first, second] = section.stations;
    let mut traits = vec![match section.line {
        Line::Single => "single line".to_owned(),
        Line::Double => format!("double line from {first} to {second}"),
    }];
    traits.extend(match section.instrument {
        Instrument::Ufsbi => None,
        Instrument::Ssbpac => Some("SSBPAC".to_owned()),
        Instrument::Handle => Some("handle instrument".to_owned()),
        Instrument::PushButton => Some("push-button instrument".to_owned()),
    });
    traits.extend(section.controlled.then(|| "controlled".to_owned()));
    let equipment = [
        (section.ib_signal, "IB signal"),
        (section.slip_siding, "slip siding"),
        (section.catch_siding, "catch siding"),
    ];
    for (ends, what) in equipment {
        let fitted = End::BOTH.into_iter().filter(|&end| ends[end as usize]);
        traits.extend(fitted.map(|end| format!("{what} at {}", section.station(end))));
    }
    format!("{} ({})", section.id, traits.join(", "))
}
