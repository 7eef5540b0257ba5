//! The wiring table of one end of a section.

use std::collections::BTreeSet;

use lineclear_model::{DAIDO_RELAYS, End, Kind, PRESET_RELAYS, Signal, State};

use super::approach;
use super::known::{KNOWN, Serves};
use super::names::{in_expression, toml};
use super::panels::Panel;
use super::sides::Side;

/// What one station has of one section.
#[derive(Debug, Default)]
pub struct SectionEnd {
    pub station: String,
    pub neighbour: Option<String>,
    /// Which end of a double line this is.
    pub double: Option<End>,
    /// Its side's place among all the sides, and that of the side that it faces.
    pub side: usize,
    pub facing: Option<usize>,
    /// The layout's word for it, if the relays show it to be other than the usual panel.
    pub instrument: Option<&'static str>,
    /// Whether it has relays of an intermediate block signal, which changes what its last stop signal may do.
    pub has_ib: bool,
    /// The lines of its wiring table.
    pub lines: Vec<String>,
    /// The signals that those lines name, or that a preset wires from relays that the record has.
    pub signals: BTreeSet<Signal>,
    pub relays: BTreeSet<String>,
}

impl SectionEnd {
    pub fn of(side: &Side, double: Option<End>) -> Self {
        let (station, neighbour) = (side.station.to_owned(), side.neighbour.clone());
        let mut end = Self { station, neighbour, double, ..Self::default() };
        if side.panel.is_none() && side.counters.is_empty() {
            end.lines.push("# No block relay was recognised. Name them, as in:".to_owned());
            end.suggest(Signal::AxleSection);
            return end;
        }
        end.lines.push("checked = false  # make this true once it has been checked against the circuits".to_owned());
        if let Some(panel) = &side.panel {
            end.wire_preset(side, panel);
            end.wire_known(side, panel);
        }
        end.wire_counter(side);
        if double != Some(End::First) {
            approach::wire(&mut end, side);
        }
        end
    }

    /// Has `signal` show `state` while `relays`, joined by `join`, are up, and its other state otherwise.
    pub fn wire(&mut self, signal: Signal, state: State, relays: &[&str], join: &str) {
        let up = relays.iter().map(|name| in_expression(name)).collect::<Vec<_>>().join(join);
        if self.signals.insert(signal) {
            self.lines.push(two_states(signal, state, &up));
            self.relays.extend(relays.iter().map(|&name| name.to_owned()));
        }
    }

    /// Ends the last line with a comment.
    pub fn remark(&mut self, remark: &str) {
        self.lines.last_mut().into_iter().for_each(|line| *line += &format!("  # {remark}"));
    }

    /// Shows how a track or counter that was not found would be wired.
    pub fn suggest(&mut self, signal: Signal) {
        self.lines.push(format!("# {}", two_states(signal, State::Clear, "RELAY")));
    }

    fn wire_preset(&mut self, side: &Side, panel: &Panel) {
        let (preset, usual_names) = match panel.is_daido() {
            true => ("daido", [DAIDO_RELAYS, &["TGTR", "TCFR", "HSATPR", "HSBTPR", "SHKR"]].concat()),
            false => ("panel", PRESET_RELAYS.to_vec()),
        };
        self.lines.push(format!("preset = \"{preset}\""));
        let (prefix, suffix) = panel.affixes;
        let [prefix, suffix] = [prefix, suffix].map(|affix| if affix.trim().is_empty() { "" } else { affix });
        let affixes = [("prefix", prefix), ("suffix", suffix)].into_iter().filter(|(_, text)| !text.is_empty());
        self.lines.extend(affixes.map(|(key, text)| format!("{key} = {}", toml(text))));

        let section_relay = ["AZTR", "AZTR_D", "AZTR_R"][self.double.map_or(0, |line| line as usize + 1)];
        let mut renamed = Vec::new();
        for usual in usual_names {
            let logged = if usual == section_relay {
                // The arrows need the section's relay, and the counter's own will do.
                panel.relay("AZTR", self.double).or(side.counter(self.double).map(|counter| counter.whole))
            } else {
                panel.relay(usual, self.double).filter(|_| usual != "AZTR")
            };
            let Some(logged) = logged else { continue };
            self.relays.insert(logged.to_owned());
            if !logged.eq_ignore_ascii_case(&format!("{prefix}{usual}{suffix}")) {
                renamed.push(format!("{usual} = {}", toml(logged)));
            }
        }
        if !renamed.is_empty() {
            self.lines.push(format!("rename = {{ {} }}", renamed.join(", ")));
        }

        let closing = panel.relay("PBNR", self.double).filter(|_| !side.proves_the_line());
        self.instrument = match closing {
            _ if panel.is_daido() => Some("handle"),
            Some(button) => {
                self.wire_instrument_arrows(panel);
                Some(if side.presses_for_every_train(button) { "handle" } else { "push-button" })
            }
            None => side.words().any(|word| word == "SSBPAC").then_some("ssbpac"),
        };
        self.signals.extend(panel.relay("AZTR", self.double).map(|_| Signal::AxleSection));
        let mut own = side.relays.keys().filter_map(|name| name.strip_prefix(prefix)?.strip_suffix(suffix));
        self.has_ib = self.double != Some(End::Second) && own.any(|name| name.to_ascii_uppercase().starts_with("IB"));
    }

    /// With no axle counter, a Line Clear that has been used is all that shows Train On Line.
    fn wire_instrument_arrows(&mut self, panel: &Panel) {
        let Some(unused) = panel.relay("BTSR", None).filter(|_| self.double.is_none()) else { return };
        for (arrow, usual) in [(Signal::Tgt, "TGTR"), (Signal::Tcf, "TCFR")] {
            let Some(held) = panel.relay(usual, None).map(in_expression) else { continue };
            let (off, green) = (toml(&format!("!{held}")), toml(&format!("{held} & {}", in_expression(unused))));
            self.lines
                .push(format!("{arrow} = {{ off = {off}, green = {green}, red = \"else\", settle_seconds = 0.5 }}"));
        }
    }

    fn wire_known(&mut self, side: &Side, panel: &Panel) {
        let two_lines = self.double.is_some_and(|line| side.works(line.other()));
        let mut shared = Vec::new();
        for &(usual, signal, state, serves) in KNOWN {
            let Some(relay) = panel.relay(usual, self.double) else { continue };
            if two_lines && serves == Serves::Either && panel.marked(usual, self.double).is_none() {
                shared.push(relay);
            } else if self.double.is_none_or(|line| serves.is_at(line)) {
                self.wire(signal, state, &[relay], "");
            }
        }
        if !shared.is_empty() {
            self.lines.push(format!("# These do not say which line they belong to: {}", shared.join(", ")));
        }
        let tracks: Vec<_> = ["HSATPR", "HSBTPR"].iter().filter_map(|usual| panel.relay(usual, self.double)).collect();
        if tracks.len() == 2 {
            self.signals.insert(Signal::HomeTrack);
        } else if !tracks.is_empty() && self.double != Some(End::First) {
            self.wire(Signal::HomeTrack, State::Clear, &tracks, " & ");
        }
    }

    /// A panel's own relay for the section is the better witness, so with one the counter gives only its channels.
    fn wire_counter(&mut self, side: &Side) {
        let Some(counter) = side.counter(self.double) else { return };
        self.wire(Signal::AxleSection, State::Clear, &counter.relays, " & ");
        if let [first, second] = counter.relays[..] {
            self.wire(Signal::AxleChannel1, State::Clear, &[first], "");
            self.wire(Signal::AxleChannel2, State::Clear, &[second], "");
        }
    }
}

fn two_states(signal: Signal, state: State, when: &str) -> String {
    let states = if let Kind::State(states) = signal.kind() { states } else { &[] };
    let otherwise = states.iter().find(|&&other| other != state).unwrap_or(&state);
    format!("{signal} = {{ {state} = {}, {otherwise} = \"else\" }}", toml(when))
}
