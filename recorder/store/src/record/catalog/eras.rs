//! Each section's and yard's history under the dated layouts.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use lineclear_model::{End, HOUR, Logger, Millis, RuleSetting, Section, Text, Time, Yard};
use rustc_hash::FxHashMap;
use sha2::{Digest, Sha256};

use super::Feed;

/// What a layout says of one subject of the audit.
#[derive(Clone, Debug)]
pub(crate) enum Plan {
    Section(Section),
    Yard(Yard),
}

impl Plan {
    pub fn id(&self) -> Text {
        match self {
            Self::Section(section) => section.id,
            Self::Yard(yard) => yard.code,
        }
    }

    pub fn stations(&self) -> &[Text] {
        match self {
            Self::Section(section) => &section.stations,
            Self::Yard(yard) => std::slice::from_ref(&yard.code),
        }
    }

    pub fn rules(&self) -> &BTreeMap<String, RuleSetting> {
        match self {
            Self::Section(section) => &section.rules,
            Self::Yard(yard) => &yard.rules,
        }
    }

    /// Where a setting stands in the file changes no result.
    fn without_lines(mut self) -> Self {
        let (Self::Section(Section { rules, .. }) | Self::Yard(Yard { rules, .. })) = &mut self;
        for setting in rules.values_mut() {
            setting.line = 0;
            setting.thresholds.values_mut().for_each(|(_, line)| *line = 0);
        }
        self
    }

    /// Whether this could be `earlier` under a new name: one of its stations stands where it stood.
    fn may_continue(&self, earlier: &Self) -> bool {
        match (self, earlier) {
            (Self::Section(new), Self::Section(old)) => {
                new.line == old.line && End::BOTH.into_iter().any(|end| new.station(end) == old.station(end))
            }
            (Self::Yard(new), Self::Yard(old)) => !new.tracks.is_empty() && new.tracks == old.tracks,
            _ => false,
        }
    }
}

/// How one layout reads one subject.
pub(crate) struct Reading {
    pub plan: Plan,
    /// The other names of its stations.
    pub loggers: Vec<Logger>,
    pub feeds: Vec<Feed>,
    /// Equal for two readings that give the same results.
    pub digest: String,
    /// The wired relays that have any row, in upper case.
    heard: BTreeSet<(Text, String)>,
}

impl Reading {
    pub(super) fn new(plan: Plan, loggers: &[Logger]) -> Self {
        let is_own = |logger: &&Logger| logger.name.is_some() && plan.stations().contains(&logger.station);
        let own: Vec<_> = loggers.iter().filter(is_own).cloned().collect();
        // Another station's logger may take one of its names, and the rows with it.
        let aliases = own.iter().filter_map(|logger| logger.name.as_deref());
        let called: Vec<_> = plan.stations().iter().map(|code| code.as_str()).chain(aliases).collect();
        let names = loggers.iter().filter_map(|logger| Some((logger.name.as_deref()?, logger.station.as_str())));
        let names: BTreeSet<_> =
            names.filter(|(name, _)| called.iter().any(|it| it.eq_ignore_ascii_case(name))).collect();
        let digest = hex::encode(&Sha256::digest(format!("{:?} {names:?}", plan.clone().without_lines()))[..12]);
        Self { plan, loggers: own, feeds: Vec::new(), digest, heard: BTreeSet::new() }
    }

    /// Each name that rows may give one of its stations, with that station's code.
    pub fn station_names(&self) -> impl Iterator<Item = (&str, Text)> {
        let aliases = self.loggers.iter().filter_map(|logger| Some((logger.name.as_deref()?, logger.station)));
        aliases.chain(self.plan.stations().iter().map(|&code| (code.as_str(), code)))
    }

    pub(super) fn note_heard(&mut self, station: &str, relay: &str) {
        let code = self.station_names().find(|(name, _)| name.eq_ignore_ascii_case(station)).map(|(_, code)| code);
        self.heard.extend(code.map(|code| (code, relay.to_ascii_uppercase())));
    }

    pub(super) fn has_heard(&self, station: Text, relay: Text) -> bool {
        self.heard.contains(&(station, relay.as_str().to_ascii_uppercase()))
    }
}

/// A stretch in which the layouts say the same of a subject.
#[derive(Clone)]
pub(crate) struct Era {
    pub from: Time,
    pub to: Time,
    pub reading: Arc<Reading>,
    /// How the rows on each side of it are read, under this name or another.
    pub before: Option<Arc<Reading>>,
    pub after: Option<Arc<Reading>>,
}

impl Era {
    /// The rows this far beyond each end are read too, so that a train on its way at a change is judged like any other.
    pub const CONTEXT: Millis = 48 * HOUR;

    /// The times of the rows that bear on it.
    pub fn rows(&self) -> Range<Time> {
        (self.from - Self::CONTEXT).max(Time::MIN)..(self.to + Self::CONTEXT).min(Time::MAX)
    }

    /// Whether the subject goes on after it under the same name.
    pub fn is_continued(&self) -> bool {
        self.after.as_ref().is_some_and(|after| after.plan.id() == self.reading.plan.id())
    }
}

/// A section or a yard, through all the layouts.
pub(crate) struct Part {
    pub id: Text,
    /// In order, and never empty.
    pub eras: Vec<Era>,
    /// Its own rows, in any era.
    pub feeds: Vec<Feed>,
    /// Those, and its rows under the name that it had before or took after.
    pub watched: Vec<Feed>,
}

impl Part {
    /// The era of this time, or else the one before, or else the first.
    pub fn era_near(&self, time: Time) -> &Era {
        &self.eras[self.eras.partition_point(|era| era.from <= time).saturating_sub(1)]
    }
}

/// From each layout's readings, in order of time. The newest layout's sections come first, and yards last.
pub(super) fn parts(periods: Vec<(Range<Time>, Vec<Reading>)>) -> Vec<Part> {
    let (mut eras, mut order) = (FxHashMap::<Text, Vec<Era>>::default(), Vec::new());
    let mut earlier: Vec<Arc<Reading>> = Vec::new();
    for (times, readings) in periods {
        let readings: Vec<_> = readings.into_iter().map(Arc::new).collect();
        for (reading, before) in readings.iter().zip(forerunners(&earlier, &readings)) {
            let last = before.as_ref().and_then(|before| eras.get_mut(&before.plan.id())?.last_mut());
            match last {
                Some(last) if last.reading.digest == reading.digest => {
                    last.to = times.end;
                    continue;
                }
                Some(last) => last.after = Some(reading.clone()),
                None => {}
            }
            let era = Era { from: times.start, to: times.end, reading: reading.clone(), before, after: None };
            let own = eras.entry(reading.plan.id()).or_default();
            // A yard may not take the id of a section.
            if own.last().is_none_or(|last| last.to <= era.from) {
                own.push(era);
            }
        }
        order.splice(..0, readings.iter().map(|reading| reading.plan.id()));
        earlier = readings;
    }
    let part = |id| {
        let eras = eras.remove(&id)?;
        let feeds = Feed::joined(eras.iter().flat_map(|era| &era.reading.feeds));
        let beside = eras.iter().flat_map(|era| era.before.iter().chain(&era.after)).flat_map(|other| &other.feeds);
        Some(Part { id, watched: Feed::joined(beside.chain(&feeds)), feeds, eras })
    };
    let mut parts: Vec<_> = order.into_iter().filter_map(part).collect();
    parts.sort_by_key(|part| matches!(part.era_near(Time::MAX).reading.plan, Plan::Yard(_)));
    parts
}

/// For each of `later`, the one of `earlier` that has its id. Failing that, the one that was dropped as it was added, if
/// each fits only the other.
fn forerunners(earlier: &[Arc<Reading>], later: &[Arc<Reading>]) -> Vec<Option<Arc<Reading>>> {
    let by_id = |readings: &[Arc<Reading>]| -> FxHashMap<Text, Arc<Reading>> {
        readings.iter().map(|reading| (reading.plan.id(), reading.clone())).collect()
    };
    let (old, new) = (by_id(earlier), by_id(later));
    let dropped: Vec<_> = earlier.iter().filter(|reading| !new.contains_key(&reading.plan.id())).collect();
    let added: Vec<_> = later.iter().filter(|reading| !old.contains_key(&reading.plan.id())).collect();
    let renamed = |reading: &Reading| {
        let [only] = dropped.iter().filter(|old| reading.plan.may_continue(&old.plan)).collect::<Vec<_>>()[..] else {
            return None;
        };
        (added.iter().filter(|new| new.plan.may_continue(&only.plan)).count() == 1).then(|| Arc::clone(only))
    };
    later.iter().map(|reading| old.get(&reading.plan.id()).cloned().or_else(|| renamed(reading))).collect()
}
