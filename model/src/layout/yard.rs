//! Reads one `[[station]]` table.

use rustc_hash::{FxHashMap, FxHashSet};

use super::node::{Node, Parsed};
use super::parse::{Rules, rules};
use super::{Layout, Line as LineKind};
use crate::nearest::hint;
use crate::wiring::Expression;
use crate::yard::{Check, End, Lie, Line, Part, Point, Route, Signal, SignalKind, Track, Yard};
use crate::{Millis, SECOND, Severity, Text, quoted};

/// The most that one station may have of any one thing: tracks, points, routes and so on.
const MOST: usize = 2_000;
const MOST_ON_A_ROUTE: usize = 200;
const MOST_SECONDS: f64 = 86_400.0;
const MOST_TITLE_BYTES: usize = 200;
const MOST_KMPH: f64 = 400.0;
const MOST_METRES: f64 = 20_000.0;

/// A yard being read.
struct Reader {
    yard: Yard,
    /// By upper-case name: each relay as it was first spelt.
    spellings: FxHashMap<String, Text>,
    tracks: FxHashSet<Text>,
}

pub(super) fn parse(node: Node, layout: &Layout, shared: &Rules) -> Parsed<Yard> {
    let [code, checked, speed, ignore, tracks, points, signals, lines, sidings, ends, routes, checks, own] = node
        .fields([
            "code",
            "checked",
            "speed_kmph",
            "ignore",
            "tracks",
            "points",
            "signals",
            "lines",
            "sidings",
            "ends",
            "route",
            "check",
            "rules",
        ])?;
    let code = code.ok_or_else(|| node.error("this station lacks a key: add one such as code = \"ARA\""))?;
    let yard = Yard::new(unused_code(code, layout)?);
    let mut reader = Reader { yard, spellings: FxHashMap::default(), tracks: FxHashSet::default() };
    reader.yard.checked = checked.map_or(Ok(false), |node| node.flag())?;
    reader.yard.speed_kmph = measure(speed, MOST_KMPH)?;
    entries(tracks)?.into_iter().try_for_each(|node| reader.described_track(node))?;
    entries(points)?.into_iter().try_for_each(|node| reader.point(node))?;
    entries(signals)?.into_iter().try_for_each(|node| reader.signal(node))?;
    reader.yard.lines = reader.lines(lines)?;
    reader.yard.sidings = reader.lines(sidings)?;
    for node in items(routes, "written [[station.route]], with two brackets")? {
        reader.route(node)?;
    }
    entries(ends)?.into_iter().try_for_each(|node| reader.end(node, layout))?;
    for node in items(checks, "written [[station.check]], with two brackets")? {
        reader.check(node)?;
    }
    for item in items(ignore, "a list of relays, such as [\"OMTPR\"]")? {
        let relay = reader.relay(item.name()?);
        if reader.yard.equipment_relays().any(|used| used == relay) {
            return Err(item.error(format!("{relay} is ignored, and also used: take it out of one place")));
        }
        reader.yard.ignored.push(relay);
    }
    reader.yard.rules = rules(own, shared.clone())?;
    Ok(reader.yard)
}

/// The station's code, as its sections spell it.
fn unused_code<'a>(node: Node<'a>, layout: &Layout) -> Parsed<&'a str> {
    let code = node.name()?;
    if layout.yard(code).is_some() {
        return Err(node.error(format!("there are two stations {code}: join their tables")));
    }
    if layout.section(code).is_some() {
        return Err(node.error(format!("{code} is also a section's id: give the section another")));
    }
    Ok(layout.stations().map(Text::as_str).find(|known| known.eq_ignore_ascii_case(code)).unwrap_or(code))
}

fn bounded<'a>(node: Node<'a>, parts: Vec<Node<'a>>, most: usize) -> Parsed<Vec<Node<'a>>> {
    match parts.len() > most {
        true => Err(node.error(format!("{} has more than the limit of {most} entries", quoted(node.key)))),
        false => Ok(parts),
    }
}

fn entries(node: Option<Node>) -> Parsed<Vec<Node>> {
    node.map_or(Ok(Vec::new()), |node| bounded(node, node.entries()?, MOST))
}

fn items<'a>(node: Option<Node<'a>>, what: &str) -> Parsed<Vec<Node<'a>>> {
    node.map_or(Ok(Vec::new()), |node| bounded(node, node.items(what)?, MOST))
}

fn measure(node: Option<Node>, most: f64) -> Parsed<Option<f64>> {
    let read = |node: Node| {
        let number = Some(node.number()?).filter(|&number| number > 0.0 && number <= most);
        number.ok_or_else(|| node.expected(&format!("above 0 and at most {most}")))
    };
    node.map(read).transpose()
}

/// An entry's key, where that is the name of a thing.
fn key_name<'a>(node: &Node<'a>) -> Parsed<&'a str> {
    let name = Some(node.key.trim()).filter(|name| (1..=64).contains(&name.len()) && !name.contains(char::is_control));
    name.ok_or_else(|| node.error(format!("{} is no name: write one of 1 to 64 bytes", quoted(node.key))))
}

impl Reader {
    fn relay(&mut self, name: &str) -> Text {
        *self.spellings.entry(name.to_ascii_uppercase()).or_insert_with(|| {
            self.yard.named.push(Text::new(name));
            Text::new(name)
        })
    }

    fn optional_relay(&mut self, node: Option<Node>) -> Parsed<Option<Text>> {
        node.map(|node| Ok(self.relay(node.name()?))).transpose()
    }

    /// Whatever the layout uses as a track is one.
    fn track(&mut self, name: &str, node: &Node) -> Parsed<Text> {
        let relay = self.relay(name);
        if self.tracks.insert(relay) {
            self.yard.tracks.push(Track::new(relay));
        }
        match self.tracks.len() > MOST {
            true => Err(node.error(format!("a station may have {MOST} tracks at most"))),
            false => Ok(relay),
        }
    }

    fn track_list(&mut self, node: Node) -> Parsed<Vec<Text>> {
        let mut tracks = Vec::new();
        for item in bounded(node, node.items("a list of track relays, such as [\"01ATPR\"]")?, MOST_ON_A_ROUTE)? {
            let track = self.track(item.name()?, &item)?;
            if tracks.contains(&track) {
                return Err(item.error(format!("{track} is in this list twice: keep one")));
            }
            tracks.push(track);
        }
        Ok(tracks)
    }

    fn described_track(&mut self, node: Node) -> Parsed<()> {
        let [metres, speed, leads_off] = node.fields(["metres", "speed_kmph", "leads_off"])?;
        let known = self.tracks.len();
        let relay = self.track(key_name(&node)?, &node)?;
        if self.tracks.len() == known {
            return Err(node.error(format!("{relay} is described twice: keep one")));
        }
        self.yard.tracks[known] = Track {
            relay,
            metres: measure(metres, MOST_METRES)?,
            speed_kmph: measure(speed, MOST_KMPH)?,
            leads_off: leads_off.map_or(Ok(false), |node| node.flag())?,
        };
        Ok(())
    }

    /// The place of the point with this number, which is added if it is new.
    fn point_named(&mut self, number: &str) -> usize {
        let known = self.yard.points.iter().position(|point| point.number.as_str().eq_ignore_ascii_case(number));
        known.unwrap_or_else(|| {
            self.yard.points.push(Point::new(Text::new(number)));
            self.yard.points.len() - 1
        })
    }

    fn point(&mut self, node: Node) -> Parsed<()> {
        let [normal, reverse, tracks] = node.fields(["normal", "reverse", "tracks"])?;
        let (normal, reverse) = (self.optional_relay(normal)?, self.optional_relay(reverse)?);
        if normal.is_some() && normal == reverse {
            return Err(node.error("one relay cannot detect a point both normal and reverse: name two"));
        }
        let tracks = tracks.map(|node| self.track_list(node)).transpose()?;
        let place = self.point_named(key_name(&node)?);
        self.yard.points[place] = Point { number: self.yard.points[place].number, normal, reverse, tracks };
        Ok(())
    }

    fn signal_named(&mut self, name: &str) -> usize {
        let known = self.yard.signals.iter().position(|signal| signal.name.as_str().eq_ignore_ascii_case(name));
        known.unwrap_or_else(|| {
            self.yard.signals.push(Signal::new(Text::new(name)));
            self.yard.signals.len() - 1
        })
    }

    fn signal(&mut self, node: Node) -> Parsed<()> {
        let place = self.signal_named(key_name(&node)?);
        let mut signal = self.yard.signals[place].clone();
        for entry in node.entries()? {
            match (entry.key, Part::ALL.into_iter().find(|part| part.name() == entry.key)) {
                (_, Some(part)) => drop(signal.relays.insert(part, self.relay(entry.name()?))),
                ("kind", _) => signal.kind = entry.choice(&SignalKind::ALL.map(|kind| (kind.name(), kind)))?,
                ("rear", _) => signal.rear = Some(self.track(entry.name()?, &entry)?),
                ("beyond", _) => signal.beyond = Some(self.track(entry.name()?, &entry)?),
                ("post", _) => {
                    let post = self.signal_named(entry.name()?);
                    signal.post = Some(self.yard.signals[post].name);
                }
                (key, _) => {
                    let keys = Part::ALL.map(Part::name).into_iter().chain(["kind", "rear", "beyond", "post"]);
                    return Err(entry.error(format!("a signal has no key {}{}", quoted(key), hint(key, keys))));
                }
            }
        }
        if signal.rear.is_some() && signal.rear == signal.beyond {
            return Err(node.error("a signal stands between two tracks: make rear and beyond differ"));
        }
        self.yard.signals[place] = signal;
        Ok(())
    }

    fn lines(&mut self, node: Option<Node>) -> Parsed<Vec<Line>> {
        let mut lines: Vec<Line> = Vec::new();
        for entry in entries(node)? {
            let line = Line { name: Text::new(key_name(&entry)?), tracks: self.track_list(entry)? };
            let shares = |other: &&Line| other.tracks.iter().any(|track| line.tracks.contains(track));
            if let Some(other) = self.yard.lines.iter().chain(&lines).find(shares) {
                return Err(entry.error(format!("{} shares a track with {}: give it to one", line.name, other.name)));
            }
            if line.tracks.is_empty() {
                return Err(entry.expected("a list of at least one track"));
            }
            lines.push(line);
        }
        Ok(lines)
    }

    fn route(&mut self, node: Node) -> Parsed<()> {
        let [name, signal, tracks, points, speed] =
            node.fields(["name", "signal", "tracks", "points", "speed_kmph"])?;
        let lacking =
            || node.error("this route has no tracks: add them in order, as in tracks = [\"H1TPR\", \"101TPR\"]");
        let tracks = self.track_list(tracks.ok_or_else(lacking)?)?;
        let &first = tracks.first().ok_or_else(lacking)?;
        let mut lies: Vec<(Text, Lie)> = Vec::new();
        let example = "a list of points with their lies, such as [\"101N\", \"103R\"]";
        for item in items(points, example)? {
            let written = item.name()?;
            let read = |lie: Lie| {
                let number = written.strip_suffix([lie.letter(), lie.letter().to_ascii_lowercase()])?.trim_end();
                (!number.is_empty()).then_some((number, lie))
            };
            let (number, lie) = Lie::BOTH.into_iter().find_map(read).ok_or_else(|| item.expected(example))?;
            let place = self.point_named(number);
            let number = self.yard.points[place].number;
            if lies.iter().any(|&(other, _)| other == number) {
                return Err(item.error(format!("point {number} is in this route twice: keep one")));
            }
            if place >= MOST {
                return Err(item.error(format!("a station may have {MOST} points at most")));
            }
            lies.push((number, lie));
        }
        let signal = signal.map(|node| node.name()).transpose()?.map(|name| {
            let place = self.signal_named(name);
            let signal = &mut self.yard.signals[place];
            let past_the_rear = if signal.rear == Some(first) { tracks.get(1).copied() } else { Some(first) };
            signal.beyond = signal.beyond.or(past_the_rear);
            signal.name
        });
        let name = name.map(|node| node.name().map(Text::new)).transpose()?;
        self.yard.routes.push(Route { name, signal, tracks, points: lies, speed_kmph: measure(speed, MOST_KMPH)? });
        Ok(())
    }

    fn check(&mut self, node: Node) -> Parsed<()> {
        let [id, title, when, seconds, severity, cause] =
            node.fields(["id", "title", "when", "seconds", "severity", "cause"])?;
        let lacking = |example| node.error(format!("this check lacks a key: add one such as {example}"));
        let named = id.ok_or_else(|| lacking("id = \"relay-room-open\""))?;
        let id = named.name()?;
        if !id.bytes().all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit() || byte == b'-') {
            return Err(named.expected("small letters, digits and hyphens, such as \"relay-room-open\""));
        }
        if self.yard.checks.iter().any(|check| check.id == id) {
            return Err(named.error(format!("there are two checks {id}: give each its own id")));
        }
        let titled = title.ok_or_else(|| lacking("title = \"Relay room door left open\""))?;
        let title = titled.text()?.trim();
        if !(1..=MOST_TITLE_BYTES).contains(&title.len()) || title.contains(char::is_control) {
            return Err(titled.expected(&format!("one line of 1 to {MOST_TITLE_BYTES} bytes")));
        }
        let written = when.ok_or_else(|| lacking("when = \"!DOOR_CLOSED\""))?;
        let (when, mut relays) = (written.text()?.trim(), Vec::new());
        let expression = Expression::parse(when, &mut |name| {
            let relay = self.relay(name);
            relays.extend((!relays.contains(&relay)).then_some(relay));
            relays.iter().take_while(|&&other| other != relay).count()
        });
        let expression = expression.map_err(|cause| {
            let remedy = "Write relay names with !, &, | and brackets";
            written.error(format!("{} cannot be read: {cause}. {remedy}", quoted(when)))
        })?;
        let timed = seconds.ok_or_else(|| lacking("seconds = 600"))?;
        let seconds = Some(timed.number()?).filter(|seconds| (0.0..=MOST_SECONDS).contains(seconds));
        let seconds = seconds.ok_or_else(|| timed.expected(&format!("from 0 to {MOST_SECONDS}")))?;
        let severity = severity.ok_or_else(|| lacking("severity = \"major\""))?;
        self.yard.checks.push(Check {
            id: Text::new(id),
            title: title.to_owned(),
            when: when.to_owned(),
            lasting: (seconds * SECOND as f64).round() as Millis,
            severity: severity.choice(&Severity::ALL.map(|severity| (severity.name(), severity)))?,
            operating: cause.map_or(Ok(true), |node| node.choice(&[("operating", true), ("equipment", false)]))?,
            relays,
            line: named.line,
            expression,
        });
        Ok(())
    }

    fn end(&mut self, node: Node, layout: &Layout) -> Parsed<()> {
        let [section, trains] = node.fields(["section", "trains"])?;
        let (track, code) = (self.track(key_name(&node)?, &node)?, self.yard.code);
        let own = || layout.sections.iter().filter(|section| section.stations.contains(&code));
        let section = section.map(|node| {
            let id = node.name()?;
            own().find(|section| section.id.as_str().eq_ignore_ascii_case(id)).ok_or_else(|| {
                let hint = hint(id, own().map(|section| section.id.as_str()));
                node.error(format!("{code} has no section {}{hint}", quoted(id)))
            })
        });
        let section = section.transpose()?;
        let (receives, sends) = match (trains, section.filter(|section| section.line == LineKind::Double)) {
            (Some(node), _) => node.choice(&[("in", (true, false)), ("out", (false, true)), ("both", (true, true))])?,
            (None, Some(section)) => (section.stations[1] == code, section.stations[0] == code),
            (None, None) => (true, true),
        };
        self.yard.ends.push(End { track, section: section.map(|section| section.id), receives, sends });
        Ok(())
    }
}
