//! How one station's relays stand for a section's signals.

mod arrow;
mod expression;
pub(crate) mod preset;
mod wire;

use arrow::Arrow;
pub(crate) use expression::Expression;
pub use wire::{Wired, wire};

use crate::{Kind, Millis, Signal, State, Text, Value, quoted};

/// The wiring of one end of a section. It is empty where that end records signals rather than relays.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Wiring {
    relays: Vec<Text>,
    circuits: Vec<Circuit>,
    preset: bool,
    hears_bell: bool,
    /// The preset's relays that a logger need not have.
    optional: Vec<Text>,
    /// What the layout says, if it does.
    pub(crate) checked: Option<bool>,
}

/// How one signal is told from relays.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Circuit {
    pub signal: Signal,
    /// A value that lasts less than this is only its relays moving one after another.
    pub settle: Millis,
    cases: Vec<(State, Expression)>,
    otherwise: Option<State>,
    /// In place of the cases, for the preset's arrows.
    arrow: Option<Arrow>,
    relays: Vec<usize>,
}

impl Wiring {
    pub fn is_empty(&self) -> bool {
        self.circuits.is_empty()
    }

    /// Every relay that it uses, as the layout spells it.
    pub fn relays(&self) -> &[Text] {
        &self.relays
    }

    pub fn signals(&self) -> impl Iterator<Item = Signal> {
        self.circuits.iter().map(|circuit| circuit.signal)
    }

    /// The signals that depend on `relay`.
    pub fn signals_of(&self, relay: Text) -> impl Iterator<Item = Signal> {
        let uses = move |circuit: &&Circuit| circuit.relays.iter().any(|&index| self.relays[index] == relay);
        self.circuits.iter().filter(uses).map(|circuit| circuit.signal)
    }

    /// Whether any of it comes from the preset, which is not checked against an approved circuit.
    pub fn uses_preset(&self) -> bool {
        self.preset
    }

    /// Whether its `BELL_BUTTON` is the bell's own relay, which the other station's beats move.
    pub fn bell_is_the_other_ends(&self) -> bool {
        self.hears_bell
    }

    /// Whether someone has checked it against the station's circuits. Unless the layout says, only a preset is unchecked.
    pub fn is_checked(&self) -> bool {
        self.checked.unwrap_or(!self.preset)
    }

    /// Whether `signal` is a lamp or an aspect that is worked out from relays which serve other signals too.
    pub fn is_derived(&self, signal: Signal) -> bool {
        let is_shown =
            matches!(signal.kind(), Kind::State([State::Off | State::On | State::Green | State::Danger, ..]));
        let Some(own) = self.circuits.iter().find(|circuit| circuit.signal == signal && is_shown) else { return false };
        let mut others = self.circuits.iter().filter(|circuit| circuit.signal != signal);
        let own_relay = matches!(signal, Signal::Tol | Signal::ArrivalProved | Signal::Cancel) && own.relays.len() == 1;
        own.arrow.is_some() || !own_relay && others.any(|other| other.relays.iter().any(|it| own.relays.contains(it)))
    }

    /// Whether some state of the relays stands for `signal` being in `state`.
    pub fn gives(&self, signal: Signal, state: State) -> bool {
        self.circuits.iter().filter(|circuit| circuit.signal == signal).any(|circuit| {
            circuit.arrow.is_some()
                || circuit.otherwise == Some(state)
                || circuit.cases.iter().any(|case| case.0 == state)
        })
    }

    pub(crate) fn is_optional(&self, relay: Text) -> bool {
        self.optional.contains(&relay)
    }

    /// The place of a relay, which is added if it is new.
    fn relay(&mut self, name: &str) -> usize {
        self.relays.iter().position(|relay| relay.as_str().eq_ignore_ascii_case(name)).unwrap_or_else(|| {
            self.relays.push(Text::new(name));
            self.relays.len() - 1
        })
    }

    /// Adds a case to `circuit`. `spell` turns a name in `text` into the logger's name for that relay.
    pub(crate) fn add_case(
        &mut self,
        circuit: &mut Circuit,
        state: State,
        text: &str,
        spell: &dyn Fn(&str) -> String,
    ) -> Result<(), String> {
        if text.trim().eq_ignore_ascii_case("else") {
            return match circuit.otherwise.replace(state) {
                Some(other) => Err(format!("both {other} and {state} are \"else\": give one of them an expression")),
                None => Ok(()),
            };
        }
        let expression = Expression::parse(text, &mut |name| {
            let index = self.relay(&spell(name));
            circuit.relays.push(index);
            index
        })
        .map_err(|cause| {
            format!("{} cannot be read: {cause}. Write relay names with !, &, | and brackets", quoted(text))
        })?;
        circuit.cases.push((state, expression));
        Ok(())
    }

    pub(crate) fn add(&mut self, circuit: Circuit) {
        let place = self.circuits.partition_point(|other| other.signal < circuit.signal);
        self.circuits.insert(place, circuit);
    }
}

impl Circuit {
    pub fn new(signal: Signal) -> Self {
        Self { signal, settle: 0, cases: Vec::new(), otherwise: None, arrow: None, relays: Vec::new() }
    }

    fn of_arrow(signal: Signal, arrow: Arrow) -> Self {
        let relays = [arrow.held, arrow.clear].into_iter().chain(arrow.unused.iter().copied()).collect();
        Self { arrow: Some(arrow), relays, ..Self::new(signal) }
    }

    /// With only an `else`, it is equipment that always stands so.
    pub fn has_values(&self) -> bool {
        !self.relays.is_empty() || self.otherwise.is_some()
    }

    /// Unknown when two values hold at once, or none is known to.
    fn value(&self, relays: &[Option<bool>]) -> Value {
        let (mut held, mut otherwise) = (None, self.otherwise);
        for (state, expression) in &self.cases {
            match expression.holds(relays) {
                Some(true) if held.is_some() => return Value::Unknown,
                Some(true) => held = Some(*state),
                Some(false) => {}
                None => otherwise = None,
            }
        }
        held.or(otherwise).map_or(Value::Unknown, Value::State)
    }
}
