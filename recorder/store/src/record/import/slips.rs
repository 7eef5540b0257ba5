//! Notices an import that looks like a slip, by looking for a few runs of its changes among the stored events.

use std::collections::{BTreeMap, BTreeSet};

use lineclear_model::{HOUR, MINUTE, Millis, RawEvent, SECOND, Signal, Time};
use rustc_hash::FxHashMap;

use super::ReadFile;
use super::files::moved;
use crate::record::events::{NewNames, Row};
use crate::sql::{cells, json};
use crate::{Error, Result, Store};

/// The changes in a sample, each at another moment.
const SAMPLE: usize = 32;
/// Fewer changes than this may agree by chance.
const LEAST_SAMPLE: usize = 12;
/// A file has between half this many samples and this many, spread through it.
const MOST_SAMPLES: usize = 16;
/// Both ends of a section log a few signals at the same moments, so a copy must agree in more.
const LEAST_SIGNALS: usize = 4;
/// How far apart two stations' copies are looked for.
const OTHER_CLOCK: Millis = 2 * MINUTE;
/// The same for one station's, which takes in a wrong time zone.
const OWN_CLOCK: Millis = 15 * HOUR;
/// Two recorders time one change this differently.
const JITTER: Millis = SECOND;

/// Changes of one stream that follow each other in a file, under the import's own numbers.
struct Sample {
    stream: u32,
    changes: Vec<(Time, u32)>,
}

#[derive(Default)]
pub(super) struct Sampler {
    open: FxHashMap<u32, Vec<(Time, u32)>>,
    samples: Vec<Sample>,
    filled: u64,
    /// One sample in two to this power is kept.
    thinning: u32,
}

impl Sampler {
    #[inline]
    pub fn note(&mut self, event: &RawEvent, row: &Row) {
        // These say nothing of the station's working, and are alike everywhere.
        if event.starting || event.name == Signal::Logger.name() || event.name == Signal::Gap.name() {
            return;
        }
        let open = self.open.entry(row.stream).or_default();
        if open.last().is_none_or(|last| last.0 != row.time) {
            open.push((row.time, row.term));
        }
        if open.len() < SAMPLE {
            return;
        }
        if self.filled.trailing_zeros() >= self.thinning {
            self.samples.push(Sample { stream: row.stream, changes: open.clone() });
        }
        open.clear();
        self.filled += 1;
        if self.samples.len() == MOST_SAMPLES {
            self.samples = std::mem::take(&mut self.samples).into_iter().step_by(2).collect();
            self.thinning += 1;
        }
    }

    fn finish(mut self) -> Vec<Sample> {
        let ends = BTreeMap::from_iter(self.open).into_iter().filter(|(_, changes)| !changes.is_empty());
        self.samples.extend(ends.take(MOST_SAMPLES / 4).map(|(stream, changes)| Sample { stream, changes }));
        self.samples
    }
}

/// What the record holds of a sample.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    /// The same changes at its own station, this much later.
    Moved(Millis),
    /// The same changes in this other stream.
    Elsewhere(u32),
    /// Other changes of the same signals, at its own station and time.
    Contradicted,
    Unknown,
    Stored,
}

type Place = (Option<String>, String);

fn in_capitals((section, station): (Option<&str>, &str)) -> Place {
    (section.map(str::to_ascii_uppercase), station.to_ascii_uppercase())
}

struct Search<'a> {
    store: &'a Store,
    /// The import's streams, and the database's.
    own_places: Vec<Place>,
    places: BTreeMap<u32, Place>,
    /// For each of the import's terms, its signal and the database's terms that say the same.
    terms: Vec<(String, Vec<u32>)>,
}

/// Gives warnings, or refuses what is most likely a slip.
pub(super) async fn check(
    store: &Store,
    files: &mut [ReadFile],
    names: &NewNames,
    anyway: bool,
) -> Result<Vec<String>> {
    let search = Search::new(store, names).await?;
    let (mut slips, mut warnings) = (Vec::new(), Vec::new());
    let mut first_places = BTreeMap::new();
    for file in files {
        let (name, samples) = (&file.name, std::mem::take(&mut file.sampler).finish());
        let Some(first) = samples.first() else { continue };
        let mut found = Vec::new();
        for sample in &samples {
            found.push((search.likeness(sample).await?, sample));
        }
        let (other, place) = *first_places.entry(&file.sha256).or_insert((name, search.place(first)));
        let earlier = store.files_where("WHERE sha256 = ? AND NOT retracted", &cells![&file.sha256]).await?.pop();
        if place != search.place(first) {
            slips.push(format!("{name} and {other} are the same file, given for two stations or sections"));
        } else if let Some(earlier) = earlier.filter(|_| found.iter().any(|found| found.0 != Likeness::Stored)) {
            slips.push(format!(
                "{name} is the same file as {} of import {1}, but it is now read with another station, date order or \
                 shift. If import {1} was wrong, retract it",
                earlier.name, earlier.import
            ));
        } else if let Some((is_slip, words)) = search.judge(name, &found) {
            if is_slip { &mut slips } else { &mut warnings }.push(words);
        }
    }
    if !anyway && !slips.is_empty() {
        return Err(Error::Slip(slips.join(". ")));
    }
    Ok(slips.into_iter().chain(warnings).map(|words| words + ".").collect())
}

impl<'a> Search<'a> {
    async fn new(store: &'a Store, names: &NewNames) -> Result<Self> {
        let fact = |name: &str, value: Option<&str>| (name.to_ascii_uppercase(), value.map(str::to_ascii_uppercase));
        let mut spellings = FxHashMap::<_, Vec<u32>>::default();
        for (id, name, value) in
            store.db.list::<(_, String, Option<String>)>("id, name, value", "FROM term", &[]).await?
        {
            spellings.entry(fact(&name, value.as_deref())).or_default().push(id);
        }
        let streams = store.db.list::<(_, Option<String>, String)>("id, section, station", "FROM stream", &[]).await?;
        let term = |(name, value)| (fact(name, None).0, spellings.get(&fact(name, value)).cloned().unwrap_or_default());
        Ok(Self {
            store,
            own_places: names.streams().map(in_capitals).collect(),
            places: streams.iter().map(|(id, section, at)| (*id, in_capitals((section.as_deref(), at)))).collect(),
            terms: names.terms().map(term).collect(),
        })
    }

    fn place(&self, sample: &Sample) -> &Place {
        &self.own_places[sample.stream as usize - 1]
    }

    fn spellings(&self, term: u32) -> &[u32] {
        &self.terms[term as usize - 1].1
    }

    /// Whether it is most likely a slip, and in what way.
    fn judge(&self, name: &str, found: &[(Likeness, &Sample)]) -> Option<(bool, String)> {
        let is_telling = |(likeness, sample): &&(Likeness, &Sample)| {
            let signals: BTreeSet<_> =
                sample.changes.iter().map(|change| &self.terms[change.1 as usize - 1].0).collect();
            let all_agree = || found.len() > 1 && found.iter().all(|other| other.0 == *likeness);
            !matches!(likeness, Likeness::Elsewhere(_)) || signals.len() >= LEAST_SIGNALS || all_agree()
        };
        let &(likeness, sample) = found.iter().filter(is_telling).min_by_key(|found| found.0)?;
        let (section, station) = self.place(sample);
        match likeness {
            Likeness::Moved(by) => Some((
                true,
                format!(
                    "{name} has changes that are already stored for {station}, about {}, so each would count twice. If \
                     the stored times are wrong, retract that import or tap",
                    moved(by)
                ),
            )),
            Likeness::Elsewhere(stream) => {
                let (other_section, other) = &self.places[&stream];
                // A file that names a section of its own was not misplaced by an answer or an option.
                let is_slip = other_section == section;
                let of = |section: &Option<String>| section.as_ref().map_or(String::new(), |id| format!(" in {id}"));
                let (here, there) = (format!("{station}{}", of(section)), format!("{other}{}", of(other_section)));
                let words = format!(
                    "{name} is read as {here}, but has the same changes as are stored for {there}. Check its station. If \
                     the stored rows are wrong, retract their import"
                );
                Some((is_slip, words))
            }
            Likeness::Contradicted => Some((
                false,
                format!(
                    "{name} is read as {station}, which already has other changes of the same signals at those times. \
                     Check its station and its dates"
                ),
            )),
            Likeness::Unknown | Likeness::Stored => None,
        }
    }

    async fn likeness(&self, sample: &Sample) -> Result<Likeness> {
        let (changes, size) = (&sample.changes, sample.changes.len());
        let own = self.places.iter().filter(|(_, place)| *place == self.place(sample));
        let own: Vec<_> = own.map(|(&stream, _)| stream).collect();
        let near = self.stored(sample, &own, 0).await?;
        if 2 * self.matches(sample, &near, 0, 0) > size {
            return Ok(Likeness::Stored);
        }
        if size < LEAST_SAMPLE {
            return Ok(Likeness::Unknown);
        }
        let is_copy = |matches: usize| 10 * matches >= 9 * size;
        let anchors = [0, size / 2, size - 1].map(|index| changes[index]);
        let anchors =
            anchors.iter().flat_map(|&(time, term)| self.spellings(term).iter().map(move |&term| (time, term)));
        let anchors: Vec<_> = anchors.collect();

        // A timetable repeats itself, so a likeness at its own station counts only where the two records overlap.
        let overlaps = 4 * near.len() >= size;
        if overlaps {
            let wide = self.stored(sample, &own, OWN_CLOCK).await?;
            let offsets = anchors.iter().flat_map(|&(time, term)| {
                let same = wide.range((term, time - OWN_CLOCK)..=(term, time + OWN_CLOCK));
                same.map(move |stored| stored.1 - time)
            });
            let copies = offsets.filter(|&by| is_copy(self.matches(sample, &wide, by, JITTER)));
            if let Some(by) = copies.max_by_key(|&by| (self.matches(sample, &wide, by, 0), -by.abs())) {
                return Ok(Likeness::Moved(by));
            }
        }

        let from = "FROM (SELECT e.stream, e.time - (a.value ->> 0) AS offset FROM json_each(?1) AS a CROSS JOIN tally \
                    CROSS JOIN standing_event AS e ON e.stream = tally.stream AND +e.term = a.value ->> 1 \
                    AND e.time BETWEEN (a.value ->> 0) - ?2 AND (a.value ->> 0) + ?2 GROUP BY 1, 2 HAVING count(*) > 1)";
        let others =
            self.store.db.list::<(u32, Millis)>("stream, offset", from, &cells![&json(&anchors), OTHER_CLOCK]).await?;
        for (stream, by) in
            others.into_iter().filter(|other| !own.contains(&other.0) && self.places.contains_key(&other.0))
        {
            if is_copy(self.matches(sample, &self.stored(sample, &[stream], OTHER_CLOCK).await?, by, 0)) {
                return Ok(Likeness::Elsewhere(stream));
            }
        }
        Ok(if 2 * near.len() >= size { Likeness::Contradicted } else { Likeness::Unknown })
    }

    /// The standing rows of these streams that say what the sample does, within its times and a margin.
    async fn stored(&self, sample: &Sample, streams: &[u32], margin: Millis) -> Result<BTreeSet<(u32, Time)>> {
        let times = || sample.changes.iter().map(|change| change.0);
        let (first, last) = (times().fold(Time::MAX, Time::min) - margin, times().fold(Time::MIN, Time::max) + margin);
        let terms: Vec<_> = sample.changes.iter().flat_map(|change| self.spellings(change.1)).collect();
        let from = "FROM standing_event WHERE stream IN (SELECT value FROM json_each(?)) AND time BETWEEN ? AND ? \
                    AND +term IN (SELECT value FROM json_each(?))";
        let rows = self.store.db.list("term, time", from, &cells![&json(&streams), first, last, &json(&terms)]).await?;
        Ok(rows.into_iter().collect())
    }

    /// How many of the sample's changes are stored `by` later, give or take `jitter`.
    fn matches(&self, sample: &Sample, stored: &BTreeSet<(u32, Time)>, by: Millis, jitter: Millis) -> usize {
        let is_stored = |&&(time, term): &&(Time, u32)| {
            let near =
                |&term: &u32| stored.range((term, time + by - jitter)..=(term, time + by + jitter)).next().is_some();
            self.spellings(term).iter().any(near)
        };
        sample.changes.iter().filter(is_stored).count()
    }
}
