//! What each part of a yard showed, in words, and when that changed.

use lineclear_engine::Finding;
use lineclear_model::yard::{Lie, Part, Point, Signal, Track};
use lineclear_model::{Text, Time};

use super::YardView;
use crate::trace::list::Entry;
use crate::trace::slot::{Reading, reading};

#[derive(Clone, Copy)]
pub enum Equipment<'a> {
    Track(&'a Track),
    Point(&'a Point),
    Signal(&'a Signal),
    /// Whether the station is being recorded.
    Logger,
}

impl Equipment<'_> {
    fn relays(self) -> Vec<Text> {
        match self {
            Self::Track(track) => vec![track.relay],
            Self::Point(point) => point.normal.into_iter().chain(point.reverse).collect(),
            Self::Signal(signal) => [signal.relays_of(&[Part::Red]), signal.proceed_relays()].concat(),
            Self::Logger => Vec::new(),
        }
    }

    /// `Point 103`
    pub fn title(self) -> String {
        match self {
            Self::Track(track) => format!("Track {}", track.short_name()),
            Self::Point(point) => format!("Point {}", point.number),
            Self::Signal(signal) => format!("Signal {}", signal.name),
            Self::Logger => "Logger".into(),
        }
    }

    fn sentence(self, Reading { state, says, .. }: &Reading) -> String {
        let words = match (self, *state) {
            (Self::Point(_), "normal" | "reverse") => format!("detected {state}"),
            (Self::Point(_), "lost") => "not detected".into(),
            (Self::Point(_), "both") => "detected both ways".into(),
            (Self::Signal(_), "green" | "yellow" | "red") => {
                format!(
                    "shows {}",
                    says.replace("YY", "double yellow")
                        .replace('Y', "yellow")
                        .replace('G', "green")
                        .replace('R', "red")
                        .replace('+', " and ")
                )
            }
            (Self::Signal(_), "unlit") => "has no logged lamp lit".into(),
            _ => (*state).into(),
        };
        format!("{} {words}", self.title())
    }
}

impl YardView {
    fn equipment(&self) -> impl Iterator<Item = Equipment<'_>> {
        let yard = &self.history.yard;
        let (tracks, points) = (yard.tracks.iter().map(Equipment::Track), yard.points.iter().map(Equipment::Point));
        tracks.chain(points).chain(yard.signals.iter().map(Equipment::Signal)).chain([Equipment::Logger])
    }

    /// Its `data-slot`, such as `ARA.point.103`.
    pub(super) fn slot(&self, part: Equipment) -> String {
        match part {
            Equipment::Track(track) => format!("{}.track.{}", self.code(), track.relay),
            Equipment::Point(point) => format!("{}.point.{}", self.code(), point.number),
            Equipment::Signal(signal) => format!("{}.signal.{}", self.code(), signal.name),
            Equipment::Logger => format!("{}.yard", self.code()),
        }
    }

    /// At a time of the station's own clock.
    fn read_own(&self, part: Equipment, at: Time) -> Reading {
        let history = &self.history;
        let is_recorded = part.relays().iter().any(|relay| !history.changes(*relay).is_empty());
        match part {
            Equipment::Logger => {
                match history.blanks.iter().find(|it| it.relay.is_none() && it.from < at && at < it.to) {
                    Some(blank) => reading("down", format!("not known: {}", blank.reason.as_str().replace('-', " "))),
                    None => reading("up", ""),
                }
            }
            Equipment::Track(_) if !is_recorded => reading("unrecorded", "not recorded"),
            _ if !is_recorded => reading("unrecorded", "–"),
            Equipment::Track(track) => match history.is_up(track.relay, at) {
                Some(true) => reading("clear", "clear"),
                Some(false) => reading("occupied", "occupied"),
                None => reading("unknown", "unknown"),
            },
            Equipment::Point(point) => match history.lie(point, at) {
                Some(Some(lie)) => reading(lie.name(), lie.letter()),
                Some(None) => reading("lost", "✕"),
                None if Lie::BOTH
                    .iter()
                    .all(|&lie| point.relay(lie).and_then(|it| history.is_up(it, at)) == Some(true)) =>
                {
                    reading("both", "N+R")
                }
                None => reading("unknown", "?"),
            },
            Equipment::Signal(signal) => self.aspect(signal, at),
        }
    }

    fn aspect(&self, signal: &Signal, at: Time) -> Reading {
        let is_up = |part| signal.relays.get(&part).and_then(|&relay| self.history.is_up(relay, at));
        let lamps = [(Part::Green, "G"), (Part::DoubleYellow, "YY"), (Part::Yellow, "Y"), (Part::Red, "R")];
        let mut lit: Vec<_> = lamps.iter().filter(|lamp| is_up(lamp.0) == Some(true)).map(|lamp| lamp.1).collect();
        // A double yellow lights the single yellow's lamp too.
        lit.dedup_by(|next, last| (*last, *next) == ("YY", "Y"));
        let (proceed, has_red) = (signal.proceed_relays(), signal.relays.contains_key(&Part::Red));
        let is_known = Equipment::Signal(signal).relays().iter().all(|&relay| self.history.is_up(relay, at).is_some());
        match lit.first() {
            Some(&"G") => reading("green", lit.join("+")),
            Some(&"R") => reading("red", "R"),
            Some(_) => reading("yellow", lit.join("+")),
            None if !is_known => reading("unknown", "?"),
            None if proceed.iter().any(|&relay| self.history.is_up(relay, at) == Some(true)) => reading("off", "off"),
            // Its other lamps may not be logged, so this does not say that it was dark.
            None if has_red => reading("unlit", "unlit"),
            None => reading("on", "on"),
        }
    }

    pub(super) fn read(&self, part: Equipment, at: Time) -> Reading {
        self.read_own(part, self.skew.on_own_clock(self.code(), at))
    }

    /// Each part's slot, with its reading at `from` and at each moment up to `to` when that may change.
    pub fn slots(&self, from: Time, to: Time) -> impl Iterator<Item = (String, Vec<(Time, Reading)>)> {
        self.equipment().map(move |part| {
            let changes = part.relays().into_iter().flat_map(|it| self.history.changes(it)).map(|change| change.time);
            let blanks = self.history.blanks.iter().filter(|_| matches!(part, Equipment::Logger));
            let mut moments: Vec<_> = changes.chain(blanks.flat_map(|blank| [blank.from + 1, blank.to])).collect();
            moments.sort_unstable();
            let later = moments.into_iter().map(|own| (self.on_page(own), own)).filter(|it| from < it.0 && it.0 <= to);
            let later = later.map(|(time, own)| (time, self.read_own(part, own)));
            (self.slot(part), [(from, self.read(part, from))].into_iter().chain(later).collect())
        })
    }

    /// Its lines in the list of events, in no order.
    pub fn entries(&self, from: Time, to: Time) -> Vec<Entry<'_>> {
        let entry = |own, class, words| Entry::new(self.on_page(own), Some(self.code()), class, words);
        let mut entries = Vec::new();
        for part in self.equipment() {
            let changes = part.relays().into_iter().flat_map(|relay| self.history.changes(relay));
            let mut moments: Vec<_> = changes.filter(|change| change.seen).map(|change| change.time).collect();
            moments.sort_unstable();
            moments.dedup();
            entries.extend(moments.into_iter().map(|own| {
                let now = self.read_own(part, own);
                // In whole seconds, a change and its undoing may have one time.
                let is_undone = now == self.read_own(part, own - 1);
                let words =
                    if is_undone { format!("{} moved, and is as it was", part.title()) } else { part.sentence(&now) };
                entry(own, "change", words)
            }));
        }
        for blank in self.history.blanks.iter().filter(|blank| blank.relay.is_none()) {
            let why = blank.reason.as_str().replace('-', " ");
            entries.push(entry(blank.from + 1, "record", format!("The yard is not known from here: {why}")));
        }
        entries.extend(self.findings.iter().map(|finding| Entry {
            finding: Some(finding),
            proof: self.proof(finding),
            ..entry(finding.time, "found", finding.message.clone())
        }));
        entries.retain(|entry| (from..=to).contains(&entry.time));
        entries
    }

    fn proof(&self, finding: &Finding) -> Vec<String> {
        let is_cited = |relay: &Text| finding.evidence.iter().any(|evidence| evidence.relay == Some(*relay));
        self.equipment().filter(|part| part.relays().iter().any(is_cited)).map(|part| self.slot(part)).collect()
    }
}
