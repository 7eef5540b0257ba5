//! What the database's names mean under its layout, kept in memory until another write changes it.

mod survey;

use std::cmp::Ordering;
use std::sync::{Arc, PoisonError};

use lineclear_model::{Layout, Section, Time};

use self::survey::Survey;
use crate::record::events::{Names, Row};
use crate::record::layouts::{KeptLayout, parse};
use crate::{Error, Result, Store};

/// The sections in force: the kept layout's, then any that are inferred from events which it does not cover.
#[derive(Debug)]
#[non_exhaustive]
pub struct Division {
    pub layout: Layout,
    /// `None` where no layout was ever given, so that every section is inferred.
    pub kept: Option<KeptLayout>,
    given: Option<Layout>,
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
        self.given.as_ref()
    }
}

/// A stream, or those of its terms that a section takes.
#[derive(Clone)]
pub(crate) struct Feed {
    pub stream: u32,
    terms: Option<Arc<str>>,
}

impl Feed {
    pub fn whole(stream: u32) -> Self {
        Self { stream, terms: None }
    }

    pub fn of_terms(stream: u32, terms: impl IntoIterator<Item = u32>) -> Self {
        let terms: Vec<_> = terms.into_iter().map(|term| term.to_string()).collect();
        Self { stream, terms: Some(terms.join(",").into()) }
    }

    /// To end a `WHERE` clause.
    pub fn condition(&self) -> String {
        self.terms.as_ref().map(|terms| format!("AND +term IN ({terms})")).unwrap_or_default()
    }
}

/// How to read one section by itself.
#[derive(Default)]
pub(crate) struct Part {
    /// The layout cut down to this section; `None` for an inferred one.
    pub layout: Option<Layout>,
    pub feeds: Vec<Feed>,
}

type Version = (i64, i64, i64, i64, i64, i64, i64);

pub(crate) struct Catalog {
    version: Version,
    pub names: Names,
    pub division: Arc<Division>,
    /// In the order of the division's sections.
    pub parts: Vec<Part>,
    /// The relays of wired stations that no section takes.
    pub unwired: Vec<Feed>,
    pub notes: Vec<String>,
    /// Each imported file's first row, how many it stored, and its first time.
    files: Vec<(i64, i64, Time)>,
}

impl Store {
    /// Cached, and notices other processes' changes: cheap enough for every request.
    pub async fn division(&self) -> Result<Arc<Division>> {
        Ok(self.catalog().await?.division.clone())
    }

    /// It knows the names of every row that was stored before this call.
    pub(crate) async fn catalog(&self) -> Result<Arc<Catalog>> {
        let newest = ["layout", "stream", "term", "source", "file", "usage", "amendment"]
            .map(|table| format!("(SELECT ifnull(max(id), 0) FROM {table})"));
        let version: Version = self.db.one(&format!("SELECT {}", newest.join(", ")), &[]).await?;
        let cached = self.catalog.lock().unwrap_or_else(PoisonError::into_inner).clone();
        if let Some(catalog) = cached.filter(|catalog| catalog.version == version) {
            return Ok(catalog);
        }
        let catalog = Arc::new(Catalog { version, ..self.catalog_under(version.0 as u64).await? });
        *self.catalog.lock().unwrap_or_else(PoisonError::into_inner) = Some(catalog.clone());
        Ok(catalog)
    }

    /// Under any revision of the layout.
    pub(crate) async fn catalog_under(&self, revision: u64) -> Result<Catalog> {
        let kept = self.layout_revision(revision).await?;
        let given = kept.as_ref().map(|kept| parse(&kept.text)).transpose();
        let given = given.map_err(|error| self.db.damaged(format!("the kept {error}")))?;
        let usages = self.db.list::<(_, _, _)>("stream, term, text", "FROM usage", &[]).await?;
        let samples: Vec<_> =
            usages.into_iter().map(|(stream, term, text)| Row { stream, term, text, ..Row::default() }).collect();
        let mut files =
            self.db.list("first_row, rows, first_time", "FROM file_run WHERE first_time NOTNULL", &[]).await?;
        files.sort_unstable();
        let names = Names::load(&self.db).await?;

        let mut survey = Survey {
            names: &names,
            samples: &samples,
            sections: vec![],
            parts: vec![],
            unwired: vec![],
            notes: vec![],
        };
        if let Some(layout) = &given {
            survey.lay_out(layout);
        }
        survey.infer_the_rest(given.as_ref());
        let Survey { sections, parts, unwired, notes, .. } = survey;
        let mut layout = given.clone().unwrap_or_default();
        layout.sections = sections;
        let division = Arc::new(Division { layout, kept, given });
        Ok(Catalog { version: Version::default(), names, division, parts, unwired, notes, files })
    }
}

impl Catalog {
    pub fn find(&self, id: &str) -> Result<usize> {
        let sections = &self.division.layout.sections;
        sections.iter().position(|section| section.id.as_str().eq_ignore_ascii_case(id)).ok_or_else(|| {
            Error::UnknownSection {
                name: id.into(),
                known: sections.iter().map(|section| section.id.to_string()).collect(),
            }
        })
    }

    /// By time, then as heard. Where two files share a moment, the one that began first goes first, whichever was
    /// imported first.
    #[inline]
    pub fn order(&self, a: &Row, b: &Row) -> Ordering {
        a.time.cmp(&b.time).then_with(|| (self.file_start(a), a.id).cmp(&(self.file_start(b), b.id)))
    }

    fn file_start(&self, row: &Row) -> Time {
        let file = self.files[..self.files.partition_point(|file| file.0 <= row.id)].last();
        file.filter(|(first, rows, _)| row.id.saturating_sub(*first) < *rows).map_or(Time::MAX, |file| file.2)
    }

    pub fn put_in_order(&self, rows: &mut [Row]) {
        rows.sort_by(|a, b| self.order(a, b));
    }
}
