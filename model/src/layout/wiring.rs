//! Reads one `[section.wiring.STATION]` table.

use super::node::{Node, Parsed};
use crate::nearest::hint;
use crate::wiring::Circuit;
use crate::wiring::preset::{PRESETS, Place, Preset};
use crate::{End, Kind, Line, Millis, Signal, State, Wiring, quoted};

const PRESET_KEYS: [&str; 4] = ["preset", "prefix", "suffix", "rename"];
const CHECKED_KEY: &str = "checked";
const SETTLE_KEY: &str = "settle_seconds";
const MAX_RELAYS: usize = 256;

pub(super) fn parse(node: Node, line: Line, end: End) -> Parsed<Wiring> {
    let entries = node.entries()?;
    let mut wiring = Wiring::default();
    let mut settled = Vec::new();
    for entry in entries.iter().filter(|entry| !PRESET_KEYS.contains(&entry.key)) {
        if entry.key == CHECKED_KEY {
            wiring.checked = Some(entry.flag()?);
            continue;
        }
        let (signal, states) = signal(entry)?;
        if settled.contains(&signal) {
            return Err(entry.error(format!("{signal} is wired twice: keep one")));
        }
        settled.push(signal);
        // `false` leaves out a signal that the preset would wire.
        if entry.flag() != Ok(false) {
            let circuit = circuit(entry, signal, states, &mut wiring)?;
            wiring.add(circuit);
        }
        if wiring.relays().len() > MAX_RELAYS {
            return Err(entry.error(format!("one end of a section may use {MAX_RELAYS} relays at most")));
        }
    }
    let [chosen, prefix, suffix, rename] = PRESET_KEYS.map(|key| entries.iter().find(|entry| entry.key == key));
    let Some(chosen) = chosen else {
        return match prefix.or(suffix).or(rename) {
            Some(entry) => Err(entry.error(format!("{} is for the preset: add preset = \"panel\"", entry.key))),
            None => Ok(wiring),
        };
    };
    let preset = chosen.choice(PRESETS)?;
    let affix = |entry: Option<&Node>| match entry {
        Some(entry) if !entry.text()?.is_empty() => entry.name().and_then(|_| entry.text()).map(str::to_owned),
        _ => Ok(String::new()),
    };
    let (prefix, suffix) = (affix(prefix)?, affix(suffix)?);
    let renamed = rename.map_or(Ok(Vec::new()), |node| renamed(node, preset))?;
    let spell = |usual: &str| match renamed.iter().find(|(name, _)| *name == usual) {
        Some(&(_, own)) => own.to_owned(),
        None => format!("{prefix}{usual}{suffix}"),
    };
    preset.apply(&mut wiring, Place { line, end }, &settled, &spell).map_err(|message| chosen.error(message))?;
    Ok(wiring)
}

fn renamed<'a>(node: &Node<'a>, preset: Preset) -> Parsed<Vec<(&'a str, &'a str)>> {
    let known = preset.relays();
    let pair = |entry: Node<'a>| {
        if !known.contains(&entry.key) {
            let hint = hint(entry.key, known.iter().copied());
            return Err(entry.error(format!("the preset has no relay {}{hint}", quoted(entry.key))));
        }
        Ok((entry.key, entry.name()?))
    };
    node.entries()?.into_iter().map(pair).collect()
}

fn signal(entry: &Node) -> Parsed<(Signal, &'static [State])> {
    let signal = Signal::named(&entry.key.to_ascii_uppercase()).ok_or_else(|| {
        let names = Signal::ALL.iter().map(|signal| signal.name()).chain(PRESET_KEYS).chain([CHECKED_KEY]);
        entry.error(format!("no signal is called {}{}", quoted(entry.key), hint(entry.key, names)))
    })?;
    match signal.kind() {
        Kind::State(states) if signal != Signal::Logger => Ok((signal, states)),
        Kind::Counter => Err(entry.error(format!(
            "no relay gives the reading of {signal}. Wire the relay that steps it as {signal}_RELAY, or give the readings in a register"
        ))),
        _ => Err(entry.error(format!("{signal} cannot be told from relays: give it in an event file"))),
    }
}

fn circuit(entry: &Node, signal: Signal, states: &[State], wiring: &mut Wiring) -> Parsed<Circuit> {
    let example = || {
        let (first, last) = (states[0], states[states.len() - 1]);
        entry.expected(&format!("a table such as {{ {first} = \"RELAY\", {last} = \"else\" }}"))
    };
    let mut circuit = Circuit::new(signal);
    for case in entry.entries().map_err(|_| example())? {
        if case.key == SETTLE_KEY {
            let seconds = Some(case.number()?).filter(|seconds| (0.0..=2.0).contains(seconds));
            circuit.settle = (seconds.ok_or_else(|| case.expected("from 0 to 2"))? * 1e3).round() as Millis;
            continue;
        }
        let state = states.iter().find(|state| state.name().eq_ignore_ascii_case(case.key)).ok_or_else(|| {
            let names = states.iter().map(|state| state.name()).chain([SETTLE_KEY]);
            case.error(format!("{signal} is never {}{}", quoted(case.key), hint(case.key, names)))
        })?;
        wiring.add_case(&mut circuit, *state, case.text()?, &str::to_owned).map_err(|message| case.error(message))?;
    }
    if circuit.has_values() { Ok(circuit) } else { Err(example()) }
}
