//! What the database's names mean under its layouts, kept in memory until another write changes it.

mod eras;
mod routing;
mod survey;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::{Arc, PoisonError};

use lineclear_model::{Layout, Section, Time};
use rustc_hash::FxHashMap;

pub(crate) use self::eras::{Era, Part, Plan, Reading};
pub(crate) use self::routing::{EraRouter, Side};
use self::survey::Survey;
use crate::record::events::{FileRuns, Names, Row};
use crate::record::layouts::{KeptLayout, parse};
use crate::{Error, Result, Store};

/// The newest layout's sections, then any that are inferred from events which it does not cover, then any that only an
/// earlier dated layout has.
#[derive(Debug)]
#[non_exhaustive]
pub struct Division {
    pub layout: Layout,
    /// `None` where no layout was ever given, so that every section is inferred.
    pub kept: Option<KeptLayout>,
    given: Option<Arc<Layout>>,
}

impl Division {
    /// In any case.
    pub fn section(&self, id: &str) -> Option<&Section> {
        self.layout.sections.iter().find(|section| section.id.as_str().eq_ignore_ascii_case(id))
    }

    /// The kept layout's revision, or 0.
    pub fn revision(&self) -> u64 {
        self.kept.as_ref().map_or(0, |kept| kept.revision)
    }

    /// The kept layout alone: what to hand to `Router::new` or `Recording::new`.
    pub fn given(&self) -> Option<&Layout> {
        self.given.as_deref()
    }
}

/// A stream, or those of its terms that a section takes.
#[derive(Clone)]
pub(crate) struct Feed {
    pub stream: u32,
    terms: Option<Arc<BTreeSet<u32>>>,
}

impl Feed {
    pub fn whole(stream: u32) -> Self {
        Self { stream, terms: None }
    }

    pub fn of_terms(stream: u32, terms: impl IntoIterator<Item = u32>) -> Self {
        Self { stream, terms: Some(Arc::new(terms.into_iter().collect())) }
    }

    pub fn takes(&self, row: &Row) -> bool {
        self.stream == row.stream && self.terms.as_ref().is_none_or(|terms| terms.contains(&row.term))
    }

    /// To end a `WHERE` clause.
    pub fn condition(&self) -> String {
        let listed = |terms: &BTreeSet<u32>| terms.iter().map(u32::to_string).collect::<Vec<_>>().join(",");
        self.terms.as_ref().map(|terms| format!("AND +term IN ({})", listed(terms))).unwrap_or_default()
    }

    /// One for each stream.
    fn joined<'a>(feeds: impl IntoIterator<Item = &'a Self>) -> Vec<Self> {
        let mut by_stream = BTreeMap::<u32, Self>::new();
        for feed in feeds {
            let join = |known: &mut Self| {
                let both = known.terms.as_deref().zip(feed.terms.as_deref());
                known.terms = both.map(|(known, more)| Arc::new(known | more));
            };
            by_stream.entry(feed.stream).and_modify(join).or_insert_with(|| feed.clone());
        }
        by_stream.into_values().collect()
    }
}

/// A layout, or none, over the stretch that it governs.
struct Period {
    times: Range<Time>,
    kept: Option<KeptLayout>,
    given: Option<Arc<Layout>>,
}

type Version = (i64, i64, i64, i64, i64, i64, i64);

pub(crate) struct Catalog {
    version: Version,
    pub names: Names,
    pub division: Arc<Division>,
    /// In the order of the division's sections, and then of its yards.
    pub parts: Vec<Part>,
    /// The relays of wired stations that no section takes.
    pub unwired: Vec<Feed>,
    pub notes: Vec<String>,
    periods: Vec<Period>,
    pub files: FileRuns,
}

impl Store {
    /// Cached, and notices other processes' changes: cheap enough for every request.
    pub async fn division(&self) -> Result<Arc<Division>> {
        Ok(self.catalog().await?.division.clone())
    }

    /// The sections that the dated layouts have from `from` up to `to`, and the layout, as they are at the end of that.
    pub async fn division_during(&self, from: Time, to: Time) -> Result<Arc<Division>> {
        let catalog = self.catalog().await?;
        let Some(period) = catalog.periods.iter().rfind(|period| period.times.start < to) else {
            return Ok(catalog.division.clone());
        };
        if catalog.periods.len() == 1 {
            return Ok(catalog.division.clone());
        }
        Ok(Arc::new(period.division(&catalog.parts, from..to)))
    }

    /// The stretch around `time` in which the dated layouts say the same of a section. `None` if they lack it then.
    pub async fn era_of(&self, section: &str, time: Time) -> Result<Option<Range<Time>>> {
        let catalog = self.catalog().await?;
        let era = catalog.parts[catalog.find(section)?].era_near(time);
        Ok(Some(era.from..era.to).filter(|era| era.contains(&time)))
    }

    /// It knows the names of every row that was stored before this call.
    pub(crate) async fn catalog(&self) -> Result<Arc<Catalog>> {
        let newest = ["layout", "stream", "term", "file", "usage", "amendment"]
            .map(|table| format!("(SELECT ifnull(max(id), 0) FROM {table})"));
        // Grows when a stream first reaches into another layout's time.
        let reach = "(SELECT ifnull(sum((first_time < from_time) + (last_time >= from_time)), 0) \
                     FROM layout_date CROSS JOIN tally)";
        let version: Version = self.db.one(&format!("SELECT {}, {reach}", newest.join(", ")), &[]).await?;
        let cached = self.catalog.lock().unwrap_or_else(PoisonError::into_inner).clone();
        if let Some(catalog) = cached.filter(|catalog| catalog.version == version) {
            return Ok(catalog);
        }
        let catalog = Arc::new(Catalog { version, ..self.catalog_under(self.governing_layouts().await?).await? });
        *self.catalog.lock().unwrap_or_else(PoisonError::into_inner) = Some(catalog.clone());
        Ok(catalog)
    }

    /// Under any layouts, given in order of time.
    pub(crate) async fn catalog_under(&self, layouts: Vec<KeptLayout>) -> Result<Catalog> {
        let periods = Period::all(layouts).map_err(|error| self.db.damaged(format!("the kept {error}")))?;
        let usages = self.db.list::<(_, _, _)>("stream, term, text", "FROM usage", &[]).await?;
        let mut samples: Vec<_> =
            usages.into_iter().map(|(stream, term, text)| Row { stream, term, text, ..Row::default() }).collect();
        let spans = self.db.list("stream, json_array(first_time, last_time)", "FROM tally", &[]).await?;
        let spans: FxHashMap<u32, (Time, Time)> = spans.into_iter().collect();
        let cached = self.catalog.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let names = Names::load(&self.db, cached.as_ref().map(|cached| &cached.names)).await?;
        names.thin_out(&mut samples);

        let (mut surveyed, mut unwired, mut notes) = (Vec::new(), Vec::new(), Vec::new());
        for (age, Period { times, given, .. }) in periods.iter().rev().enumerate() {
            let is_heard =
                |stream| spans.get(&stream).is_none_or(|&(first, last)| first < times.end && last >= times.start);
            let survey = Survey::of(&names, &samples, &is_heard, given.as_deref());
            if age == 0 {
                (unwired, notes) = (survey.unwired, survey.notes);
            } else {
                notes.extend(survey.unaudited.into_iter().filter(|note| !notes.contains(note)).collect::<Vec<_>>());
            }
            surveyed.push((times.clone(), survey.readings));
        }
        surveyed.reverse();
        let parts = eras::parts(surveyed);
        let newest = periods.last().ok_or_else(|| self.db.damaged("no layout governs"))?;
        let division = Arc::new(newest.division(&parts, Time::MIN..Time::MAX));
        Ok(Catalog {
            version: Version::default(),
            names,
            division,
            parts,
            unwired,
            notes,
            periods,
            files: FileRuns::default(),
        })
    }
}

impl Period {
    /// They cover all time.
    fn all(layouts: Vec<KeptLayout>) -> Result<Vec<Self>> {
        let mut periods = vec![Self { times: Time::MIN..Time::MAX, kept: None, given: None }];
        for kept in layouts {
            periods.last_mut().into_iter().for_each(|last| last.times.end = kept.since());
            let given = Some(Arc::new(parse(&kept.text)?));
            periods.push(Self { times: kept.since()..Time::MAX, kept: Some(kept), given });
        }
        periods.retain(|period| !period.times.is_empty());
        Ok(periods)
    }

    fn division(&self, parts: &[Part], during: Range<Time>) -> Division {
        let mut layout = self.given.as_deref().cloned().unwrap_or_default();
        (layout.sections, layout.yards) = (Vec::new(), Vec::new());
        for part in parts {
            let era = part.eras.iter().rfind(|era| era.from < during.end && era.to > during.start);
            match era.map(|era| &era.reading.plan) {
                Some(Plan::Section(section)) => layout.sections.push(section.clone()),
                Some(Plan::Yard(yard)) => layout.yards.push(yard.clone()),
                None => {}
            }
        }
        Division { layout, kept: self.kept.clone(), given: self.given.clone() }
    }
}

impl Catalog {
    /// The place in `parts` of a section or a yard.
    pub fn find(&self, id: &str) -> Result<usize> {
        self.parts.iter().position(|part| part.id.as_str().eq_ignore_ascii_case(id)).ok_or_else(|| {
            Error::UnknownSection {
                name: id.into(),
                known: self.parts.iter().map(|part| part.id.to_string()).collect(),
            }
        })
    }

    /// In order of time.
    pub fn layouts(&self) -> Vec<KeptLayout> {
        self.periods.iter().filter_map(|period| period.kept.clone()).collect()
    }
}
