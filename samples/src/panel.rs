//! A section's two panels: what is fitted at each end, and the lamps that only repeat other things.

use lineclear_model::Signal::*;
use lineclear_model::State::*;
use lineclear_model::{End, Event, Line, Millis, Origin, Section, Signal, State, Time, Value};

use crate::SectionKind;

/// What every signal shows at both ends. `None` is equipment that is not fitted.
#[derive(Clone)]
pub struct Panels([[Option<Value>; Signal::ALL.len()]; 2]);

/// The end that has the axle counter's reset button.
pub const RESET_END: End = End::First;

pub fn event(time: Time, end: End, signal: Signal, value: impl Into<Value>) -> Event {
    Event::new(time, end, signal, value.into(), Origin::default())
}

/// The states of one end's equipment with the line closed.
fn at_rest(section: &Section, kind: SectionKind, end: End) -> Vec<(Signal, State)> {
    if !kind.has_panels() {
        let mut states =
            vec![(Tgt, Off), (Tcf, Off), (LineClosed, On), (SmKey, In), (ShuntKey, In), (HomeTrack, Clear)];
        states.extend([
            (Lss, Danger),
            (Home, Danger),
            (CallingOn, Danger),
            (LssControl, Normal),
            (HomeControl, Normal),
        ]);
        states.extend([BellButton, TgtButton, CloseButton].map(|button| (button, Released)));
        return states;
    }
    let single = section.line == Line::Single;
    let mut states = vec![
        (LineClosed, On),
        (LineFree, Green),
        (AxleSection, Clear),
        (Snk, On),
        (Snoek, On),
        (Ackn, Off),
        (LinkFail, Off),
        (PanelFail, Off),
        (SmKey, In),
        (BellButton, Released),
        (AcknButton, Released),
        (if end == RESET_END { ResetButton } else { ResetCoopButton }, Released),
    ];
    if single || end == End::First {
        states.extend([(Tgt, Off), (Lss, Danger), (LssControl, Normal), (TgtButton, Released), (CoopButton, Released)]);
    }
    if single || end == End::Second {
        states.extend([(Tcf, Off), (Home, Danger), (CallingOn, Danger), (HomeControl, Normal), (HomeTrack, Clear)]);
        states.extend([(ApproachTrack, Clear), (Coop, Off), (Cancel, Off), (CancelButton, Released)]);
        states.push((if single { ShuntKey } else { LcbKey }, In));
    }
    if section.ib_signal[end as usize] {
        let direction = if end == End::First { Outward } else { Inward };
        states.extend([(IbSignal, Danger), (IbControl, Normal), (IbSection, Clear), (Direction, direction)]);
    }
    if section.slip_siding[end as usize] {
        states.extend([(SlipKey, In), (SlipPoint, Normal)]);
    }
    if section.catch_siding[end as usize] {
        states.extend([(CatchKey, In), (CatchPoint, Normal)]);
    }
    match kind {
        SectionKind::Cabins => {
            states.extend([(FacingPoints, Free), (TrailingPoints, Free), (Gates, Open), (SmSlot, Normal)]);
            match end {
                End::First => states.push((TrackCircuits, On)),
                End::Second => states.extend([(TrackCircuits, Off), (CabinSlot, Normal)]),
            }
        }
        SectionKind::TwoAspect => states.extend([(Outer, Danger), (ShuntZone, Clear)]),
        SectionKind::TwoChannel => states.extend([(AxleChannel1, Clear), (AxleChannel2, Clear), (PrepReset, Off)]),
        _ => {}
    }
    states
}

impl Panels {
    pub fn at_rest(section: &Section, kind: SectionKind) -> Self {
        let mut panels = Self([[None; Signal::ALL.len()]; 2]);
        for end in End::BOTH {
            for (signal, state) in at_rest(section, kind, end) {
                panels.show(end, signal, state.into());
            }
        }
        panels
    }

    pub fn shows(&self, end: End, signal: Signal) -> Option<Value> {
        self.0[end as usize][signal as usize]
    }

    pub fn show(&mut self, end: End, signal: Signal, value: Value) {
        self.0[end as usize][signal as usize] = Some(value);
    }

    pub fn fitted(&self, end: End, signal: Signal) -> bool {
        self.shows(end, signal).is_some()
    }

    /// Everything fitted at one end, and what it shows.
    pub fn states(&self, end: End) -> impl Iterator<Item = (Signal, Value)> {
        Signal::ALL.iter().filter_map(move |&signal| Some((signal, self.shows(end, signal)?)))
    }

    /// Turns acts, scripted in any order, into the changes that they make. An act on equipment that is not fitted, or that
    /// changes nothing, is dropped; SNK follows the controls, and SNOEK follows the other end's SNK after `lag`.
    pub fn changes(&mut self, acts: &mut Vec<Event>, lag: Millis, changes: &mut Vec<Event>) {
        acts.sort_by_key(|act| act.time);
        let first = changes.len();
        for act in acts.drain(..) {
            self.change(act, changes);
            if matches!(act.signal, LssControl | HomeControl | CallingOn) {
                let reversed = [(LssControl, Reverse), (HomeControl, Reverse), (CallingOn, Proceed)]
                    .iter()
                    .any(|&(signal, state)| self.shows(act.end, signal) == Some(state.into()));
                let lamp = if reversed { Off } else { On };
                self.change(event(act.time + 60, act.end, Snk, lamp), changes);
                self.change(event(act.time + 60 + lag, act.end.other(), Snoek, lamp), changes);
            }
        }
        changes[first..].sort_by_key(|change| change.time);
    }

    fn change(&mut self, act: Event, changes: &mut Vec<Event>) {
        if !act.signal.holds() {
            changes.push(act);
        } else if self.shows(act.end, act.signal).is_some_and(|shown| shown != act.value) {
            self.show(act.end, act.signal, act.value);
            changes.push(act);
        }
    }
}
