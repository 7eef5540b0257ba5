//! Which inputs and registers of an I/O module mean what.

use std::collections::BTreeMap;

use lineclear_model::{Kind, Signal, Value};
use serde::Deserialize;
use toml::Spanned;

use super::check::{Flaw, require};
use super::{Parity, Peer, Within};

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Modbus {
    pub name: String,
    pub connect: Option<Peer>,
    pub port: Option<String>,
    pub baud: Option<Within<50, 4_000_000>>,
    pub parity: Option<Parity>,
    pub stop_bits: Option<Within<1, 2>>,
    pub unit: Option<u8>,
    pub poll_ms: Option<Within<1, 10_000>>,
    pub timeout_ms: Option<Within<10, 60_000>>,
    /// The first of four input registers that hold the device's own time, in milliseconds since 1970.
    pub clock_register: Option<Within<0, 65_532>>,
    pub panel: Vec<Spanned<Panel>>,
}

/// One station's signals for a section or, without a section, its relays.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Panel {
    pub station: String,
    pub section: Option<String>,
    pub unit: Option<u8>,
    pub points: BTreeMap<String, Spanned<Point>>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Point {
    /// Bits of one number, the least significant first.
    #[serde(default)]
    inputs: Vec<u16>,
    #[serde(default)]
    coils: Vec<u16>,
    /// Words of one number, the most significant first.
    #[serde(default)]
    input_registers: Vec<u16>,
    #[serde(default)]
    holding_registers: Vec<u16>,
    /// What each number means, from 0.
    #[serde(default)]
    pub values: Vec<String>,
    #[serde(default)]
    pub tenths: bool,
    /// A register of the same table that steps by one at each axle count, so that equal counts are told apart.
    strobe: Option<u16>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Table {
    Inputs,
    Coils,
    InputRegisters,
    HoldingRegisters,
}

impl Table {
    pub fn holds_bits(self) -> bool {
        matches!(self, Self::Inputs | Self::Coils)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Address {
    pub unit: u8,
    pub table: Table,
    pub offset: u16,
}

impl Modbus {
    pub fn unit(&self) -> u8 {
        self.unit.unwrap_or(1)
    }

    pub(super) fn check(&self, at: usize) -> Result<(), Flaw> {
        let one_way = self.connect.is_some() != self.port.is_some();
        require(one_way, at, "give either `connect` for Modbus TCP or `port` for Modbus RTU")?;
        require(!self.panel.is_empty(), at, "add a [[modbus.panel]] to say what the inputs mean")?;
        for (index, spanned) in self.panel.iter().enumerate() {
            let (panel, at) = (spanned.get_ref(), spanned.span().start);
            let same = |other: &Panel| (&other.station, &other.section) == (&panel.station, &panel.section);
            let repeated = self.panel[..index].iter().map(Spanned::get_ref).any(same);
            require(!repeated, at, "this station and section have a panel already: join the two")?;
            let named = panel.section.iter().chain([&panel.station]).chain(panel.points.keys()).all(|name| plain(name));
            require(named, at, "a station, section or point needs a name of 1 to 64 bytes, with no space around it")?;
            require(!panel.points.is_empty(), at, "list the panel's points under [modbus.panel.points]")?;
            let broadcast = self.port.is_some() && panel.unit.unwrap_or(self.unit()) == 0;
            require(!broadcast, at, "unit 0 is the RTU broadcast address, which never answers: use 1 to 247")?;
            for (name, point) in &panel.points {
                let flaw = |message| (Some(point.span().start), format!("{name}: {message}"));
                point.get_ref().check(name, panel.section.is_some()).map_err(flaw)?;
            }
        }
        Ok(())
    }
}

fn plain(name: &str) -> bool {
    (1..=64).contains(&name.len()) && name.trim() == name && !name.contains(char::is_control)
}

impl Point {
    fn tables(&self) -> impl Iterator<Item = (Table, &[u16])> {
        [
            (Table::Inputs, &self.inputs[..]),
            (Table::Coils, &self.coils),
            (Table::InputRegisters, &self.input_registers),
            (Table::HoldingRegisters, &self.holding_registers),
        ]
        .into_iter()
        .filter(|(_, offsets)| !offsets.is_empty())
    }

    pub fn addresses(&self, unit: u8) -> Vec<Address> {
        let each = self.tables().flat_map(|(table, offsets)| offsets.iter().map(move |&offset| (table, offset)));
        each.map(|(table, offset)| Address { unit, table, offset }).collect()
    }

    pub fn strobe(&self, unit: u8) -> Option<Address> {
        Some(Address { unit, table: self.tables().next()?.0, offset: self.strobe? })
    }

    fn check(&self, name: &str, in_section: bool) -> Result<(), String> {
        let [(table, offsets)] = self.tables().collect::<Vec<_>>()[..] else {
            return Err("give one of `inputs`, `coils`, `input_registers` and `holding_registers`".into());
        };
        let bits = table.holds_bits();
        if offsets.len() > if bits { 4 } else { 2 } {
            return Err("a point has at most four bits or two registers".into());
        }
        let signal = match Signal::named(name) {
            Some(signal) if in_section || signal == Signal::Logger => Some(signal),
            _ if in_section => return Err(unknown_signal(name)),
            _ => None,
        };
        let kind = signal.map(Signal::kind);
        if self.tenths && kind != Some(Kind::Counter) {
            return Err("only a counter has `tenths`".into());
        }
        if self.strobe.is_some() && kind != Some(Kind::Axles) {
            return Err("only an axle count has a `strobe`".into());
        }
        let choices: Vec<&str> = match kind {
            Some(Kind::State(states)) => states.iter().map(|state| state.name()).collect(),
            Some(Kind::Counter | Kind::Axles) if !bits && self.values.is_empty() => return Ok(()),
            Some(Kind::Counter | Kind::Axles) => return Err("a number is read from registers, without `values`".into()),
            Some(_) => return Err("this is spoken or written, so no contact shows it: send it by another tap".into()),
            None if self.values.is_empty() && bits && offsets.len() == 1 => return Ok(()),
            None => vec!["down", "up"],
        };
        let may_be_unknown = signal.is_none_or(|signal| Value::parse(signal, "unknown").is_some());
        let fits = |value: &String| choices.contains(&value.as_str()) || (may_be_unknown && value == "unknown");
        if let Some(value) = self.values.iter().find(|value| !fits(value)) {
            return Err(format!("it cannot be {value:?}: use {}", choices.join(", ")));
        }
        if self.values.len() < 2 || (bits && self.values.len() > 1 << offsets.len()) {
            return Err(format!(
                "list in `values` what 0, 1 and so on mean, one for each, from {}",
                choices.join(", ")
            ));
        }
        Ok(())
    }
}

fn unknown_signal(name: &str) -> String {
    let upper = name.to_uppercase();
    let nearest = Signal::ALL.iter().min_by_key(|signal| strsim::levenshtein(signal.name(), &upper));
    let nearest = nearest.map_or("", |signal| signal.name());
    format!("no signal has this name; the nearest is {nearest}. For relays, leave out the panel's `section`")
}
