//! A timeline cut into the rows of a timing diagram.

use std::collections::BTreeMap;

use lineclear_model::{End, Event, Signal, State, Time, Value};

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
    let lanes = by_signal.into_iter().map(|((end, signal), spans)| Lane { end, signal, spans });
    let mut lanes: Vec<_> = lanes.filter(|lane| !lane.spans.is_empty()).collect();
    // A station of which nothing is known needs one row to say so, not one a signal.
    let heard = End::BOTH.map(|end| lanes.iter().any(|lane| lane.end == end && lane.is_ever_known()));
    lanes.retain(|lane| heard[lane.end as usize] && (!lane.is_idle() || wanted(lane.end, lane.signal)));
    lanes
}

impl Lane {
    fn is_ever_known(&self) -> bool {
        self.spans.iter().any(|span| span.value != Value::Unknown)
    }

    /// Known throughout to be at rest, or a counter that stood still. The arrows and the section are never left out.
    fn is_idle(&self) -> bool {
        let steady = |value| at_rest(self.signal, value) || matches!(value, Value::Reading(_));
        !matches!(self.signal, Signal::Tgt | Signal::Tcf | Signal::AxleSection)
            && matches!(self.spans[..], [only] if steady(only.value))
    }
}

#[cfg(test)]
mod tests {
    use lineclear_model::Origin;

    use super::*;

    fn event(time: i64, signal: Signal, value: impl Into<Value>) -> Event {
        Event::new(Time(time), End::First, signal, value.into(), Origin::default())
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
