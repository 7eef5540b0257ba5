//! How one station's relays stand for a section's signals.

mod expression;
pub(crate) mod preset;
mod steps;
mod wire;

use expression::Expression;
pub use wire::{LostChange, Wired, wire};

use crate::{Millis, Signal, State, Text, Value, quoted};

/// The wiring of one end of a section. It is empty where that end records signals rather than relays.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Wiring {
    relays: Vec<Text>,
    circuits: Vec<Circuit>,
    preset: bool,
}

/// How one signal is told from relays.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Circuit {
    pub signal: Signal,
    /// A value that lasts less than this is only its relays moving one after another.
    pub settle: Millis,
    cases: Vec<(State, Expression)>,
    otherwise: Option<State>,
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
            let name = spell(name);
            let index = self.relays.iter().position(|relay| relay.as_str().eq_ignore_ascii_case(&name));
            let index = index.unwrap_or_else(|| {
                self.relays.push(Text::new(&name));
                self.relays.len() - 1
            });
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
        Self { signal, settle: 0, cases: Vec::new(), otherwise: None, relays: Vec::new() }
    }

    pub fn has_relays(&self) -> bool {
        !self.relays.is_empty()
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
