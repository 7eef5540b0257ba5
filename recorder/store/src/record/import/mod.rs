//! Stores files, whole or not at all. They are read to the end and checked for slips before anything is written.

mod files;
mod slips;
mod spool;
mod storing;

use lineclear_model::{HOUR, Millis, RawEvent, Router, RowError, RowErrorKind, Text, Time, YardRouter, Zone};

pub use self::files::ImportedFile;
use self::slips::Sampler;
use self::spool::Spool;
use crate::record::events::{Interner, Row};
use crate::record::layouts;
use crate::store::{blocking, now};
use crate::{Error, Extent, LayoutFile, Result, Store};

/// How many rows are stored in one commit. More make fewer visits to each page of the table.
const CHUNK: usize = 262_144;
/// Fewer, so that a recorder's own commits wait less.
const CHUNK_BESIDE_RECORDER: usize = 32_768;
/// A row dated later than this from now is a mistake.
const MAX_AHEAD: Millis = 5 * 366 * 24 * HOUR;

/// How files are to be imported.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ImportOptions {
    pub layout: Option<LayoutFile>,
    /// When that layout governs from: `Time::MIN` for the whole record. `None` is the same, but leaves everything as it
    /// is if the newest revision has the same text.
    pub layout_from: Option<Time>,
    /// Added to every time, where the files' clock was wrong. The logged time is kept too.
    pub shift: Millis,
    /// Import what looks like a slip, with a warning, rather than fail with `Error::Slip`.
    pub anyway: bool,
    /// Sealed with the import.
    pub reason: String,
}

impl ImportOptions {
    /// Reads a shift as people type it: seconds, with a sign and a fraction if need be.
    pub fn parse_shift(text: &str) -> Result<Millis, &'static str> {
        /// Enough for a clock that has gone back to 1900.
        const MOST_SECONDS: f64 = 7e9;
        let seconds =
            text.trim().replace('\u{2212}', "-").parse::<f64>().ok().filter(|seconds| seconds.abs() <= MOST_SECONDS);
        (seconds.map(|seconds| (seconds * 1000.0).round() as Millis))
            .ok_or("write the seconds to add to each time, such as 47, or -47 for a clock that was fast")
    }
}

/// What an import did.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Imported {
    pub files: Vec<ImportedFile>,
    /// Of the rows read, whether new or not.
    pub extent: Option<Extent>,
    /// The sections that those rows bear on.
    pub sections: Vec<Text>,
    /// The same for the stations' yards.
    pub yards: Vec<Text>,
    pub notes: Vec<String>,
    /// What `retract` knows it by. `None` if every file had been imported before.
    pub number: Option<u64>,
    /// Stored rows that were not audited, and are now, because these files hold them too.
    pub restored: u64,
    /// Signs that it may be a slip.
    pub warnings: Vec<String>,
}

struct ReadFile {
    name: String,
    sha256: String,
    /// Whether its rows of one moment come after a tap's, as a tap's later rows would.
    follows_taps: bool,
    extent: Option<Extent>,
    sampler: Sampler,
}

/// The sink of an import. It blocks, so it is handed to a closure on a blocking thread.
pub struct Import {
    /// Numbers of its own, since the database's can be given only while writing.
    interner: Interner,
    /// One for each dated layout, in order: its start, its router, and which of its sections have had a row.
    routers: Vec<(Time, Router, Vec<bool>)>,
    /// For each of `routers`: its yards, and which have had a row.
    yards: Vec<(YardRouter, Vec<(Text, bool)>)>,
    zone: Zone,
    began: Time,
    shift: Millis,
    files: Vec<ReadFile>,
    /// `Origin::file` of the last row of this file.
    sheet: Option<Option<usize>>,
    spool: Spool,
}

impl Import {
    /// Starts a file; the events that follow are its rows, with their lines in `origin`.
    pub fn file(&mut self, name: &str, sha256: [u8; 32]) -> Result<()> {
        self.begin_file(name, sha256, false);
        Ok(())
    }

    /// Starts messages that a tap had kept aside. Their rows come after the tap's own rows of the same moment.
    pub fn kept_aside(&mut self, name: &str, sha256: [u8; 32]) {
        self.begin_file(name, sha256, true);
    }

    fn begin_file(&mut self, name: &str, sha256: [u8; 32], follows_taps: bool) {
        let (name, sha256) = (name.into(), hex::encode(sha256));
        self.files.push(ReadFile { name, sha256, follows_taps, extent: None, sampler: Sampler::default() });
        self.sheet = None;
    }

    /// `Error::Row` refuses a row that an audit could not use, and the import may go on. Any other error ends it.
    pub fn add(&mut self, event: &RawEvent<'_>) -> Result<()> {
        let event = &RawEvent { time: event.time + self.shift, ..*event };
        self.check_date(event.time)?;
        let governing = self.routers.partition_point(|router| router.0 <= event.time).saturating_sub(1);
        let (_, router, touched) = &mut self.routers[governing];
        let routed = router.route(event, |section, _| {
            touched.resize(touched.len().max(section + 1), false);
            touched[section] = true;
        });
        // Relays may be wired later; until then the notes say that they were not audited.
        routed.or_else(|error| if error.kind == RowErrorKind::NotWired { Ok(()) } else { Err(error) })?;
        let (router, yards) = &mut self.yards[governing];
        if let Some(yard) =
            (event.section.is_none() && !yards.is_empty()).then(|| router.yard_of(event.station)).flatten()
        {
            yards[yard].1 = true;
        }
        let index = self.files.len().checked_sub(1);
        let index = index.ok_or_else(|| Error::Refused("an import's rows must follow their file".into()))?;
        if self.sheet.replace(event.origin.file()) != Some(event.origin.file()) {
            self.spool.begin_sheet(index);
        }
        let (file, moment) = (&mut self.files[index], Extent { first: event.time, last: event.time, events: 1 });
        file.extent = Some(file.extent.map_or(moment, |extent| extent.join(moment)));
        let row = Row { sequence: Some(event.origin.position() as i64), ..self.interner.row(event) };
        file.sampler.note(event, &row);
        self.spool.push(row)
    }

    fn check_date(&self, time: Time) -> Result<(), RowError> {
        let (fault, remedy) = match self.shift {
            0 if time > self.began + MAX_AHEAD => {
                ("over five years ahead", "Mend the date, or set this computer's clock")
            }
            0 => return Ok(()),
            _ if time > self.began + MAX_AHEAD || !time.is_plausible() => ("once it is shifted", "Check the shift"),
            _ => return Ok(()),
        };
        Err(RowError::unreadable(format!("the row is dated {}, {fault}. {remedy}", self.zone.format(time, "%d %b %Y"))))
    }
}

impl Store {
    /// Stores what `read` adds, and the layout, whole or not at all.
    /// A row that is stored already, from any file or tap, is not stored again.
    pub(crate) async fn store_files<E, F>(&self, options: &ImportOptions, read: F) -> Result<Imported, E>
    where
        E: From<Error> + Send + 'static,
        F: FnOnce(&mut Import) -> Result<(), E> + Send + 'static,
    {
        let mut import = self.begin_import(options).await?;
        let import = blocking(move || read(&mut import).map(|()| import)).await??;
        let Import { mut interner, routers, yards, mut files, spool, .. } = import;
        let names = interner.take_new();
        let warnings = slips::check(self, &mut files, &names, options.anyway).await?;
        let sections = routers.iter().flat_map(|(_, router, touched)| router.sections().iter().zip(touched));
        let mut met = rustc_hash::FxHashSet::default();
        let sections = sections.filter(|(section, touched)| **touched && met.insert(section.id));
        let sections = sections.map(|(section, _)| section.id).collect();
        let yards =
            yards.into_iter().flat_map(|(_, yards)| yards).filter(|&(code, touched)| touched && met.insert(code));
        Ok(Imported {
            extent: files.iter().filter_map(|file| file.extent).reduce(Extent::join),
            sections,
            yards: yards.map(|(code, _)| code).collect(),
            warnings,
            ..storing::store(self, options, &files, &names, spool).await?
        })
    }

    async fn begin_import(&self, options: &ImportOptions) -> Result<Import> {
        if self.is_read_only() {
            return Err(self.db.why_read_only());
        }
        let kept = self.governing_layouts().await?;
        let new = options.layout.as_ref().and_then(|new| layouts::with_revision(&kept, new, options.layout_from));
        let (mut routers, mut zone) = (vec![(Time::MIN, Router::new(None), Vec::new())], Zone::default());
        let mut yards = vec![Default::default()];
        for kept in new.unwrap_or(kept) {
            let layout = layouts::parse(&kept.text)?;
            routers.push((kept.since(), Router::new(Some(&layout)), Vec::new()));
            yards.push((YardRouter::new(&layout), layout.yards.iter().map(|yard| (yard.code, false)).collect()));
            zone = layout.zone;
        }
        Ok(Import {
            interner: Interner::default(),
            routers,
            yards,
            zone,
            began: now(),
            shift: options.shift.clamp(Time::MIN.0, Time::MAX.0),
            files: Vec::new(),
            sheet: None,
            spool: Spool::new(self.path(), if self.is_recording() { CHUNK_BESIDE_RECORDER } else { CHUNK }),
        })
    }
}
