//! Reads a layout file.

use std::collections::{BTreeMap, HashSet};

use toml::de::{DeTable, DeValue};

use super::node::{Lines, Node, Parsed};
use super::{Instrument, Layout, LayoutError, Line, Logger, RuleSetting, Section, Severity, wiring, yard};
use crate::nearest::hint;
use crate::{End, Text, Zone, quoted};

const LINES: &[(&str, Line)] = &[("single", Line::Single), ("double", Line::Double)];
const INSTRUMENTS: &[(&str, Instrument)] = &[
    ("ufsbi", Instrument::Ufsbi),
    ("ssbpac", Instrument::Ssbpac),
    ("handle", Instrument::Handle),
    ("push-button", Instrument::PushButton),
];

pub(super) type Rules = BTreeMap<String, RuleSetting>;

impl Layout {
    /// The most bytes that a layout may have.
    pub const MAX_BYTES: usize = 4 << 20;

    /// Reads a layout's text, refusing any key or name that it does not know.
    pub fn parse(text: &str) -> Result<Self, LayoutError> {
        if text.len() > Self::MAX_BYTES {
            let message = format!("the layout is over the limit of {} MiB: split it", Self::MAX_BYTES >> 20);
            return Err(LayoutError { line: 1, message });
        }
        let text = text.trim_start_matches('\u{feff}');
        let lines = Lines::of(text);
        let document = DeTable::parse(text).map_err(|error| not_toml(&error, text, &lines))?;
        let document = DeValue::Table(document.into_inner());
        let root = Node::root(&document, &lines);
        let [timezone, sections, yards, loggers, shared] =
            root.fields(["timezone", "section", "station", "logger", "rules"])?;

        let mut layout = Self::default();
        if let Some(node) = timezone {
            layout.zone = Zone::named(node.text()?).ok_or_else(|| node.expected("a zone such as \"Asia/Kolkata\""))?;
        }
        let shared = rules(shared, Rules::new())?;
        if sections.is_none() && yards.is_none() {
            return Err(root.error("the layout has no section: add a [[section]] table, or a [[station]]"));
        }
        let mut ids = HashSet::new();
        for node in sections.map_or(Ok(Vec::new()), |node| node.items("written [[section]], with two brackets"))? {
            let section = section(node, &shared)?;
            if !ids.insert(section.id.as_str().to_ascii_uppercase()) {
                return Err(node.error(format!("there are two sections {}: give each its own id", section.id)));
            }
            layout.sections.push(section);
        }
        for node in yards.map_or(Ok(Vec::new()), |node| node.items("written [[station]], with two brackets"))? {
            layout.yards.push(yard::parse(node, &layout, &shared)?);
        }
        if let Some(loggers) = loggers {
            for node in loggers.items("written [[logger]], with two brackets")? {
                layout.loggers.push(logger(node, &layout)?);
            }
        }
        Ok(layout)
    }
}

fn not_toml(error: &toml::de::Error, text: &str, lines: &Lines) -> LayoutError {
    let line = error.span().map_or(1, |span| lines.at(span.start));
    let written = text.lines().nth(line - 1).unwrap_or_default().trim();
    let remedy = if written.contains(['\u{201c}', '\u{201d}', '\u{2018}', '\u{2019}']) {
        "Use straight quotes, not a word processor's curly ones"
    } else {
        "A layout is TOML: key = \"text\", each key once"
    };
    LayoutError { line, message: format!("{} cannot be read: {}. {remedy}", quoted(written), error.message()) }
}

fn section(node: Node, shared: &Rules) -> Parsed<Section> {
    let [id, stations, line, instrument, running, controlled, ib, slip, catch, wired, own] = node.fields([
        "id",
        "stations",
        "line",
        "instrument",
        "running_minutes",
        "controlled",
        "ib_signal",
        "slip_siding",
        "catch_siding",
        "wiring",
        "rules",
    ])?;
    let missing = |example| node.error(format!("this section lacks a key: add one such as {example}"));
    let id = id.ok_or_else(|| missing("id = \"ARA-BEL\""))?.name()?;
    let stations = stations.ok_or_else(|| missing("stations = [\"ARA\", \"BEL\"]"))?;
    let two = "two different stations, such as [\"ARA\", \"BEL\"]";
    let names = match stations.items(two)?[..] {
        [first, second] if !first.name()?.eq_ignore_ascii_case(second.name()?) => [first.name()?, second.name()?],
        _ => return Err(stations.expected(two)),
    };
    let line = line.ok_or_else(|| missing("line = \"single\""))?.choice(LINES)?;
    let mut section = Section::new(id, names, line);
    if let Some(node) = instrument {
        section.instrument = node.choice(INSTRUMENTS)?;
    }
    if let Some(node) = running {
        let minutes = Some(node.number()?).filter(|&minutes| minutes > 0.0 && minutes <= 1440.0);
        section.running_minutes = Some(minutes.ok_or_else(|| node.expected("above 0 and at most 1440"))?);
    }
    section.controlled = controlled.map_or(Ok(false), |node| node.flag())?;
    section.ib_signal = ends(ib, &section)?;
    section.slip_siding = ends(slip, &section)?;
    section.catch_siding = ends(catch, &section)?;
    for node in wired.map_or(Ok(Vec::new()), |node| node.entries())? {
        let end = end(node, node.key, &section)?;
        if !section.wiring(end).is_empty() {
            return Err(node.error(format!("{} is wired twice: join the two tables", section.station(end))));
        }
        section.wiring[end as usize] = wiring::parse(node, line, end)?;
    }
    section.rules = rules(own, shared.clone())?;
    Ok(section)
}

fn end(node: Node, station: &str, section: &Section) -> Parsed<End> {
    End::BOTH.into_iter().find(|&end| section.station(end).as_str().eq_ignore_ascii_case(station)).ok_or_else(|| {
        let hint = hint(station, section.stations.map(Text::as_str));
        node.error(format!("section {} has no station {}{hint}", section.id, quoted(station)))
    })
}

fn ends(node: Option<Node>, section: &Section) -> Parsed<[bool; 2]> {
    let mut ends = [false; 2];
    for item in node.map_or(Ok(Vec::new()), |node| node.items("a list of stations, such as [\"ARA\"]"))? {
        ends[end(item, item.name()?, section)? as usize] = true;
    }
    Ok(ends)
}

/// Lays a `rules` table over `settings`.
pub(super) fn rules(node: Option<Node>, mut settings: Rules) -> Parsed<Rules> {
    const MAX_KEYS: usize = 500;
    let mut keys = 0;
    for rule in node.map_or(Ok(Vec::new()), |node| node.entries())? {
        let entries = rule.entries()?;
        // Every section gets a copy of the shared settings, so their number is bounded.
        keys += 1 + entries.len();
        if keys > MAX_KEYS || entries.iter().chain([&rule]).any(|entry| entry.key.len() > 64) {
            return Err(rule.error("these rule settings are more, or longer, than any rule has: see `lineclear rules`"));
        }
        let setting = settings.entry(rule.key.to_owned()).or_default();
        setting.line = rule.line;
        for entry in entries {
            match entry.key {
                "enabled" => setting.enabled = Some(entry.flag()?),
                "severity" => setting.severity = Some(entry.choice(&Severity::ALL.map(|s| (s.name(), s)))?),
                key => {
                    let number =
                        entry.number().map_err(|error| match crate::nearest(key, ["enabled", "severity"]) {
                            Some(meant) => {
                                entry.error(format!("a rule has no key {} (did you mean {meant}?)", quoted(key)))
                            }
                            None => error,
                        })?;
                    setting.thresholds.insert(key.to_owned(), (number, entry.line));
                }
            }
        }
    }
    Ok(settings)
}

fn logger(node: Node, layout: &Layout) -> Parsed<Logger> {
    let [station, file, name, section, columns, up, down] =
        node.fields(["station", "file", "name", "section", "columns", "up", "down"])?;
    let station = station.ok_or_else(|| node.error("this logger lacks a key: add one such as station = \"ARA\""))?;
    let code = station.name()?;
    let code = layout.stations().find(|known| known.as_str().eq_ignore_ascii_case(code)).ok_or_else(|| {
        let hint = hint(code, layout.stations().map(Text::as_str));
        station.error(format!("no section has a station {}{hint}", quoted(code)))
    })?;
    if file.is_none() && (name.is_none() || columns.or(up).or(down).is_some()) {
        return Err(node.error("this logger lacks a key: add one such as file = \"ara*.csv\""));
    }
    let section = section.map(|node| {
        let id = node.name()?;
        let own = || layout.sections.iter().filter(|section| section.stations.contains(&code)).map(|s| s.id);
        own().find(|known| known.as_str().eq_ignore_ascii_case(id)).ok_or_else(|| {
            node.error(format!("{code} has no section {}{}", quoted(id), hint(id, own().map(Text::as_str))))
        })
    });
    let mut headings: Vec<(&str, String)> = Vec::new();
    let named = columns.map(|node| node.fields(Logger::COLUMNS)).transpose()?.into_iter().flatten();
    for (key, node) in Logger::COLUMNS.into_iter().zip(named).filter_map(|(key, node)| Some((key, node?))) {
        let heading = node.text()?.trim();
        if heading.is_empty() || headings.iter().any(|(_, taken)| taken.eq_ignore_ascii_case(heading)) {
            return Err(node.error(format!("{key} has no heading of its own. Give the words above its column")));
        }
        headings.push((key, heading.to_owned()));
    }
    let words = |node: Option<Node>| -> Parsed<Vec<String>> {
        let items = node.map_or(Ok(Vec::new()), |node| node.items("a list of words, such as [\"Closed\"]"))?;
        items.iter().map(|item| Ok(item.name()?.to_lowercase())).collect()
    };
    let (up, down) = (words(up)?, words(down)?);
    if up.len().max(down.len()) > 50 {
        return Err(node.error("this logger has over 50 words for one state. Keep those that its files use"));
    }
    if let Some(word) = up.iter().find(|word| down.contains(word)) {
        return Err(node.error(format!("{} means both up and down. Take it out of one list", quoted(word))));
    }
    Ok(Logger {
        columns: headings,
        up,
        down,
        station: code,
        file: file.map(|node| node.text().map(str::to_owned)).transpose()?,
        name: name.map(|node| node.name().map(str::to_owned)).transpose()?,
        section: section.transpose()?,
    })
}
