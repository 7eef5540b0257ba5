//! The table of a layout that turns a rack's relays back into signals.

use lineclear_model::Signal::*;
use lineclear_model::{Kind, PRESET_RELAYS, Text};

use super::names::{OWN, USUAL};
use super::rack::{Make, Rack, Relay};
use super::station::StationLogger;

/// It is empty if nothing of the rack was logged.
pub fn table(rack: &Rack, logger: &StationLogger, station: Text) -> String {
    let name = |relay: &Relay| logger.name(relay.place);
    let logged =
        |usual| rack.relays.iter().find(|relay| relay.usual == usual && logger.has_logged(relay.place)).map(name);
    if !rack.relays.iter().any(|relay| logger.has_logged(relay.place)) {
        return String::new();
    }
    let (mut lines, prefix) = (vec![format!("\n[section.wiring.{station}]")], &rack.prefix);
    if rack.make != Make::Other {
        lines.push(format!("preset = \"{}\"", if rack.make == Make::Daido { "daido" } else { "panel" }));
        lines.extend((!prefix.is_empty()).then(|| format!("prefix = \"{prefix}\"")));
    }
    let marked = rack.relays.iter().filter(|relay| name(relay) != format!("{prefix}{}", relay.usual));
    let marked = marked.filter(|relay| relay.usual != "AZTR" && PRESET_RELAYS.contains(&relay.usual));
    let renamed: Vec<_> = marked.map(|relay| format!("{} = \"{}\"", relay.usual, name(relay))).collect();
    lines.extend((!renamed.is_empty()).then(|| format!("rename = {{ {} }}", renamed.join(", "))));
    if rack.make == Make::Other {
        let arrows =
            [(Tgt, "TGTR"), (Tcf, "TCFR")].into_iter().filter_map(|(arrow, held)| Some((arrow, logged(held)?)));
        lines.extend(arrows.map(|(arrow, held)| {
            format!("{arrow} = {{ off = \"!{held}\", green = \"{held} & {prefix}BTSR\", red = \"else\" }}")
        }));
    }
    let in_preset =
        |signal| rack.make == Make::Panel || rack.make == Make::Daido && matches!(signal, HomeTrack | ShuntKey);
    let mut wired = Vec::new();
    for &(signal, usual, up) in USUAL.iter().filter(|&&(signal, ..)| !in_preset(signal)).chain(OWN) {
        let (Kind::State(states), Some(relay)) = (signal.kind(), logged(usual)) else { continue };
        if let Some(down) = states.iter().find(|&&state| state != up).filter(|_| !wired.contains(&signal)) {
            wired.push(signal);
            lines.push(format!("{signal} = {{ {up} = \"{relay}\", {down} = \"else\" }}"));
        }
    }
    lines.join("\n") + "\n"
}
