//! Routes rows one at a time, so that files and live taps share it.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{RowError, RowErrorKind, infer};
use crate::nearest::hint;
use crate::{End, Event, Kind, Layout, RawEvent, RegisterRow, RelayChange, Section, Signal, Text, Time, Value, quoted};

/// The most sections that are inferred without a layout: more means that the columns are mixed up.
const MAX_INFERRED: usize = 20_000;

/// A row as one section takes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Routed {
    Event(Event),
    Relay(RelayChange),
}

/// Finds the sections that each row belongs to. Names match the layout's in any case.
#[derive(Clone, Debug, Default)]
pub struct Router {
    sections: Vec<Section>,
    has_layout: bool,
    /// By id, in upper case and in every spelling met, with the stations met so far.
    by_id: FxHashMap<Box<str>, (usize, [Option<&'static str>; 2])>,
    /// By upper-case code.
    stations: BTreeMap<String, Station>,
    /// A logger's upper-case name for a station, and its code.
    aliases: FxHashMap<String, String>,
    texts: FxHashMap<Box<str>, Text>,
    upper: String,
}

#[derive(Clone, Debug, Default)]
struct Station {
    ends: Vec<(usize, End)>,
    /// By upper-case name: where each wired relay goes.
    wired: FxHashMap<String, Vec<(usize, End, Text)>>,
    /// Rows for all its sections, kept for those not yet met when there is no layout.
    general: Vec<Event>,
    /// Whether it has a yard, which takes all its relays.
    has_yard: bool,
}

impl Router {
    /// Without a layout, sections are taken as they are met, as single lines.
    pub fn new(layout: Option<&Layout>) -> Self {
        let mut router = Self::default();
        let Some(layout) = layout else { return router };
        router.has_layout = true;
        router.sections = layout.sections.clone();
        for (index, section) in layout.sections.iter().enumerate() {
            let codes = section.stations.map(|station| Some(station.as_str()));
            router.by_id.insert(section.id.as_str().to_ascii_uppercase().into(), (index, codes));
            for end in End::BOTH {
                let station = router.stations.entry(section.station(end).as_str().to_ascii_uppercase()).or_default();
                station.ends.push((index, end));
                for &relay in section.wiring(end).relays() {
                    station.wired.entry(relay.as_str().to_ascii_uppercase()).or_default().push((index, end, relay));
                }
            }
        }
        for yard in &layout.yards {
            router.stations.entry(yard.code.as_str().to_ascii_uppercase()).or_default().has_yard = true;
        }
        let alias = |logger: &crate::Logger| {
            Some((logger.name.as_ref()?.to_ascii_uppercase(), logger.station.as_str().to_ascii_uppercase()))
        };
        router.aliases = layout.loggers.iter().filter_map(alias).collect();
        router
    }

    /// What `route`'s indexes refer to: the layout's sections, or those met so far.
    pub fn sections(&self) -> &[Section] {
        &self.sections
    }

    /// The stations and relays that a section's wiring needs, as the layout spells them.
    pub fn relays_of(&self, section: usize) -> Vec<(Text, Text)> {
        let Some(section) = self.sections.get(section) else { return Vec::new() };
        let of_end = |end| section.wiring(end).relays().iter().map(move |&relay| (section.station(end), relay));
        End::BOTH.into_iter().flat_map(of_end).collect()
    }

    /// The sections, among those known now, that rows under these names go to.
    pub fn sections_of(&self, section: Option<&str>, station: &str, name: &str) -> Vec<usize> {
        let Some(station) = self.stations.get(&self.code_of(station)) else { return Vec::new() };
        let all = station.ends.iter().map(|&(index, _)| index);
        match section {
            Some(id) => all.filter(|&index| self.sections[index].id.as_str().eq_ignore_ascii_case(id)).collect(),
            None if for_whole_station(name).is_some() => all.collect(),
            None => station.wired.get(&name.to_ascii_uppercase()).into_iter().flatten().map(|to| to.0).collect(),
        }
    }

    /// Gives `deliver` the row as each of its sections takes it. A relay that no wiring uses goes nowhere.
    #[inline]
    pub fn route(&mut self, row: &RawEvent, mut deliver: impl FnMut(usize, Routed)) -> Result<(), RowError> {
        let Some(id) = row.section else { return self.route_by_station(row, &mut deliver) };
        let signal = match Signal::named(row.name) {
            Some(signal) => signal,
            None => Signal::named(&row.name.to_ascii_uppercase()).ok_or_else(|| RowError::unknown_signal(row.name))?,
        };
        let value = self.value(signal, row.value)?;
        let (index, end) = match self.by_id.get(id) {
            Some(&(index, [Some(first), _])) if first == row.station => (index, End::First),
            Some(&(index, [_, Some(second)])) if second == row.station => (index, End::Second),
            _ => self.find(id, row.station, &mut deliver)?,
        };
        deliver(index, Routed::Event(event(row, end, signal, value)));
        Ok(())
    }

    #[inline]
    fn value(&mut self, signal: Signal, text: &str) -> Result<Value, RowError> {
        if signal == Signal::Register && RegisterRow::from_value(text, Time::default()).is_none() {
            return Err(RowError::wrong_value(signal, text));
        }
        if signal.kind() != Kind::Spoken {
            return Value::parse(signal, text).ok_or_else(|| RowError::wrong_value(signal, text));
        }
        // Train numbers and PNs recur, and `Text::new` takes a lock.
        let known = self.texts.get(text).copied();
        Ok(Value::Text(known.unwrap_or_else(|| *self.texts.entry(text.into()).or_insert(Text::new(text)))))
    }

    /// The station that rows call `name`, as its sections spell it.
    pub(super) fn station_named(&self, name: &str) -> Option<Text> {
        let &(index, end) = self.stations.get(&self.code_of(name))?.ends.first()?;
        Some(self.sections[index].station(end))
    }

    fn code_of(&self, station: &str) -> String {
        let upper = station.to_ascii_uppercase();
        self.aliases.get(&upper).cloned().unwrap_or(upper)
    }

    /// The slow way to a section's end: a new spelling, or a section or station not met before.
    #[cold]
    fn find(&mut self, id: &str, name: &str, deliver: &mut dyn FnMut(usize, Routed)) -> Result<(usize, End), RowError> {
        let (key, code) = (id.to_ascii_uppercase(), self.code_of(name));
        let (index, mut met) = match self.by_id.get(key.as_str()) {
            Some(&known) => known,
            None if self.has_layout => {
                let hint = hint(id, self.sections.iter().map(|section| section.id.as_str()));
                let message = format!("the layout has no section {}{hint}. Add it, or mend the name", quoted(id));
                return Err(RowError::new(RowErrorKind::UnknownSection, message));
            }
            None if self.sections.len() == MAX_INFERRED => {
                let message = format!("there are over {MAX_INFERRED} sections: check the columns, or give a layout");
                return Err(RowError::new(RowErrorKind::UnknownSection, message));
            }
            None => {
                self.sections.push(infer::section(id, name));
                (self.sections.len() - 1, [None; 2])
            }
        };
        let section = &mut self.sections[index];
        let named = End::BOTH.into_iter().find(|&end| section.station(end).as_str().eq_ignore_ascii_case(&code));
        let Some(end) = named.or_else(|| End::BOTH.into_iter().find(|&end| met[end as usize].is_none())) else {
            let [first, second] = section.stations;
            let hint = crate::nearest(name, [first.as_str(), second.as_str()]);
            let hint = hint.map(|meant| format!(" (did you mean {meant}?)")).unwrap_or_default();
            let (id, name) = (section.id, quoted(name));
            let message = format!("section {id} lies between {first} and {second}, not {name}{hint}. Mend the name");
            return Err(RowError::new(RowErrorKind::UnknownStation, message));
        };
        if met[end as usize].is_none() {
            section.stations[end as usize] = Text::new(name);
            met[end as usize] = Some(section.station(end).as_str());
            let station = self.stations.entry(code).or_default();
            station.ends.push((index, end));
            for mut earlier in station.general.iter().copied() {
                earlier.end = end;
                deliver(index, Routed::Event(earlier));
            }
        }
        self.by_id.insert(key.into(), (index, met));
        self.by_id.insert(id.into(), (index, met));
        Ok((index, end))
    }

    fn route_by_station(&mut self, row: &RawEvent, deliver: &mut dyn FnMut(usize, Routed)) -> Result<(), RowError> {
        let general = for_whole_station(row.name);
        if general.is_none() && !self.has_layout {
            let message = "this is a logger export, and only a layout can say what its relays mean. Draft one with \
                           `lineclear wiring FILE`, check it, and give it with --layout";
            return Err(RowError::new(RowErrorKind::NotWired, message));
        }
        if !self.has_layout {
            self.stations.entry(row.station.to_ascii_uppercase()).or_default();
        }
        row.name.clone_into(&mut self.upper);
        self.upper.make_ascii_uppercase();
        let Some(station) = self.stations.get(row.station).or_else(|| self.stations.get(&self.code_of(row.station)))
        else {
            return Err(self.unknown_station(row.station));
        };
        if let Some(signal) = general {
            let value = Value::parse(signal, row.value).ok_or_else(|| RowError::wrong_value(signal, row.value))?;
            for &(index, end) in &station.ends {
                deliver(index, Routed::Event(event(row, end, signal, value)));
            }
            if !self.has_layout {
                let station = self.stations.entry(row.station.to_ascii_uppercase()).or_default();
                station.general.push(event(row, End::First, signal, value));
            }
            return Ok(());
        }
        if station.wired.is_empty() && !station.has_yard {
            let message = format!(
                "the layout wires no relay of {}. Draft its wiring with `lineclear wiring FILE`",
                quoted(row.station)
            );
            return Err(RowError::new(RowErrorKind::NotWired, message));
        }
        let up = relay_state(row.value).ok_or_else(|| RowError::wrong_relay_state(row.name, row.value))?;
        let RawEvent { time, origin, precision, starting, .. } = *row;
        for &(index, end, relay) in station.wired.get(&self.upper).into_iter().flatten() {
            deliver(index, Routed::Relay(RelayChange { time, origin, relay, end, up, precision, starting }));
        }
        Ok(())
    }

    fn unknown_station(&self, name: &str) -> RowError {
        let message = format!(
            "the layout has no station {}{}. Add its sections, or give this as the `name` of a [[logger]]",
            quoted(name),
            hint(name, self.stations.keys().map(String::as_str))
        );
        RowError::new(RowErrorKind::UnknownStation, message)
    }
}

#[inline]
fn event(row: &RawEvent, end: End, signal: Signal, value: Value) -> Event {
    Event::new(row.time, end, signal, value, row.origin).with_precision(row.precision).with_starting(row.starting)
}

/// The signal of a row without a section that is not a relay's.
pub(super) fn for_whole_station(name: &str) -> Option<Signal> {
    [Signal::Logger, Signal::Gap].into_iter().find(|signal| signal.name().eq_ignore_ascii_case(name))
}

/// Whether a relay is up, or `Some(None)` where the recorder could not tell.
pub(super) fn relay_state(value: &str) -> Option<Option<bool>> {
    let states = [("up", Some(true)), ("down", Some(false)), ("unknown", None)];
    states.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(value)).map(|(_, up)| up)
}
