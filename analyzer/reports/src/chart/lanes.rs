//! A timeline cut into the rows of a timing diagram.

use std::collections::BTreeMap;

use lineclear_model::words::capitalised;
use lineclear_model::{End, Event, Section, Signal, State, Time, Value};

const FEWEST_TO_FOLD: usize = 4;
/// More than this would be too small to read on a page.
const MOST_LANES: usize = 40;

/// A stretch over which a signal held one value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Span {
    pub from: Time,
    pub to: Time,
    pub value: Value,
}

/// One signal at one end. An occurrence is a span of no length.
#[derive(Debug)]
pub(crate) struct Lane {
    pub end: End,
    pub signal: Signal,
    pub spans: Vec<Span>,
    /// How many signals it stands for: more than one where idle signals were unknown together.
    pub signals: usize,
}

/// Whether a signal shows this when the section is idle and all is normal.
pub(crate) fn at_rest(signal: Signal, value: Value) -> bool {
    use State::*;
    match (signal, value.state()) {
        (Signal::LineClosed | Signal::Snk | Signal::Snoek | Signal::TrackCircuits, state) => state == Some(On),
        (Signal::LineFree, state) => state == Some(Green),
        (_, Some(state)) => matches!(state, Off | In | Released | Danger | Normal | Clear | Up | Free | Open),
        (_, None) => false,
    }
}

/// The signals that have something to show from `from` to `to`, and those that are `wanted` regardless.
pub(crate) fn lanes(timeline: &[Event], from: Time, to: Time, wanted: impl Fn(End, Signal) -> bool) -> Vec<Lane> {
    let mut by_signal = BTreeMap::<(End, Signal), Vec<Span>>::new();
    for event in timeline.iter().filter(|event| !matches!(event.signal, Signal::Logger | Signal::Gap)) {
        let spans = by_signal.entry((event.end, event.signal)).or_insert_with(|| {
            event.signal.holds().then_some(Span { from, to, value: Value::Unknown }).into_iter().collect()
        });
        match spans.last_mut() {
            _ if event.time > to => {}
            Some(last) if event.signal.holds() => {
                if event.time <= from || (last.value == Value::Unknown && last.from == event.time) {
                    last.value = event.value;
                } else if last.value != event.value {
                    last.to = event.time;
                    spans.push(Span { from: event.time, to, value: event.value });
                }
            }
            _ if event.time >= from => spans.push(Span { from: event.time, to: event.time, value: event.value }),
            _ => {}
        }
    }
    let lanes = by_signal.into_iter().map(|((end, signal), spans)| Lane { end, signal, spans, signals: 1 });
    let mut lanes: Vec<_> = lanes.filter(|lane| !lane.spans.is_empty()).collect();
    // A station of which nothing is known needs one row to say so, not one a signal.
    let heard = End::BOTH.map(|end| lanes.iter().any(|lane| lane.end == end && lane.is_ever_known()));
    lanes.retain(|lane| heard[lane.end as usize]);
    let is_needed = |lane: &Lane| {
        matches!(lane.signal, Signal::Tgt | Signal::Tcf | Signal::AxleSection) || wanted(lane.end, lane.signal)
    };
    lanes.retain(|lane| is_needed(lane) || !lane.is_steady());
    let (idle, mut lanes): (Vec<_>, Vec<_>) =
        lanes.into_iter().partition(|lane| !is_needed(lane) && lane.is_idle_when_known());
    let mut alike = BTreeMap::<_, Vec<Lane>>::new();
    for lane in idle {
        alike.entry((lane.end, lane.unknown_stretches())).or_default().push(lane);
    }
    for mut group in alike.into_values() {
        if group.len() >= FEWEST_TO_FOLD {
            group[0].signals = group.len();
            group.truncate(1);
        }
        lanes.append(&mut group);
    }
    if lanes.len() > MOST_LANES {
        lanes.retain(|lane| is_needed(lane) || !lane.is_lesser());
    }
    lanes.sort_by_key(|lane| (lane.end, lane.signals > 1, lane.signal));
    lanes
}

/// A derived Line Closed says only that no Line Clear is held. As in the replay, it is unknown with the section occupied.
pub(crate) fn doubt_derived_line_closed(lanes: &mut [Lane], section: &Section) {
    let detection = lanes.iter().filter(|lane| lane.signal == Signal::AxleSection).flat_map(|lane| &lane.spans);
    let occupied: Vec<Span> = detection.filter(|span| span.value == State::Occupied.into()).copied().collect();
    for lane in lanes.iter_mut().filter(|lane| lane.signal == Signal::LineClosed && lane.is_derived(section)) {
        for train in &occupied {
            let parts = |&span: &Span| {
                let (from, to) = (span.from.max(train.from), span.to.min(train.to));
                if from >= to || span.value != State::On.into() {
                    return vec![span];
                }
                let parts =
                    [Span { to: from, ..span }, Span { from, to, value: Value::Unknown }, Span { from: to, ..span }];
                parts.into_iter().filter(|part| part.from < part.to).collect()
            };
            lane.spans = lane.spans.iter().flat_map(parts).collect();
        }
        lane.spans.dedup_by(|next, last| {
            last.to = if next.value == last.value { next.to } else { last.to };
            next.value == last.value
        });
    }
}

impl Lane {
    pub fn name(&self) -> String {
        if self.signals > 1 { format!("{} other signals", self.signals) } else { capitalised(self.signal.words()) }
    }

    pub fn is_derived(&self, section: &Section) -> bool {
        self.signals == 1 && section.wiring(self.end).is_derived(self.signal)
    }

    pub fn words(&self, value: Value) -> String {
        if self.signals > 1 && value != Value::Unknown { "at rest".into() } else { value.to_string() }
    }

    fn is_ever_known(&self) -> bool {
        self.spans.iter().any(|span| span.value != Value::Unknown)
    }

    /// Known throughout to be at rest, or a counter that stood still.
    fn is_steady(&self) -> bool {
        matches!(self.spans[..], [only] if at_rest(self.signal, only.value) || matches!(only.value, Value::Reading(_)))
    }

    fn is_idle_when_known(&self) -> bool {
        self.spans.iter().all(|span| span.value == Value::Unknown || at_rest(self.signal, span.value))
    }

    /// A lamp or buzzer that only repeats what other rows show.
    fn is_lesser(&self) -> bool {
        matches!(self.signal, Signal::Ackn | Signal::AcknButton | Signal::Snk | Signal::Snoek | Signal::HomeInnerTrack)
    }

    fn unknown_stretches(&self) -> Vec<(Time, Time)> {
        self.spans.iter().filter(|span| span.value == Value::Unknown).map(|span| (span.from, span.to)).collect()
    }
}

#[cfg(test)]
mod tests {
    use lineclear_model::{Layout, Origin};

    use super::*;

    fn event(time: i64, signal: Signal, value: impl Into<Value>) -> Event {
        Event::new(Time(time), End::First, signal, value.into(), Origin::default())
    }

    #[test]
    fn idle_signals_that_were_unknown_together_share_a_row() {
        let keys = [Signal::SmKey, Signal::ShuntKey, Signal::LcbKey, Signal::SlipKey, Signal::CatchKey];
        let timeline =
            [keys.map(|key| event(0, key, State::In)), keys.map(|key| event(20, key, Value::Unknown))].concat();
        let lanes = lanes(&timeline, Time(10), Time(50), |_, signal| signal == Signal::ShuntKey);
        assert_eq!(lanes.iter().map(Lane::name).collect::<Vec<_>>(), ["Shunt key", "4 other signals"]);
        assert_eq!(lanes[1].unknown_stretches(), [(Time(20), Time(50))]);
    }

    #[test]
    fn a_derived_line_closed_is_unknown_while_the_section_is_occupied() {
        let layout = "[[section]]\nid = 'A-B'\nstations = ['A', 'B']\nline = 'single'\ninstrument = 'ufsbi'\nwiring.A.preset = 'panel'";
        let timeline = [
            event(0, Signal::LineClosed, State::On),
            event(20, Signal::AxleSection, State::Occupied),
            event(30, Signal::AxleSection, State::Clear),
        ];
        let mut lanes = lanes(&timeline, Time(10), Time(50), |_, _| true);
        doubt_derived_line_closed(&mut lanes, &Layout::parse(layout).unwrap().sections[0]);
        let lamp = lanes.iter().find(|lane| lane.signal == Signal::LineClosed).unwrap();
        assert_eq!((lamp.unknown_stretches(), lamp.spans.len()), (vec![(Time(20), Time(30))], 3));
    }

    #[test]
    fn a_signal_is_unknown_before_its_first_event_and_idle_ones_are_left_out() {
        let timeline = [
            event(0, Signal::SmKey, State::In),
            event(0, Signal::ShuntKey, State::Out),
            event(20, Signal::Lss, State::Proceed),
            event(30, Signal::Lss, Value::Unknown),
            event(90, Signal::Lss, State::Danger),
        ];
        let lanes = lanes(&timeline, Time(10), Time(50), |_, _| false);
        assert_eq!(lanes.iter().map(|lane| lane.signal).collect::<Vec<_>>(), [Signal::ShuntKey, Signal::Lss]);
        let spans: Vec<_> = lanes[1].spans.iter().map(|span| (span.from.0, span.to.0, span.value)).collect();
        assert_eq!(spans, [(10, 20, Value::Unknown), (20, 30, State::Proceed.into()), (30, 50, Value::Unknown)]);
    }
}
