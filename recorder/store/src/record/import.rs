//! Stores files, whole or not at all.

use lineclear_model::{HOUR, Millis, RawEvent, Router, RowError, RowErrorKind, Text, Time, Zone};
use tokio::runtime::Handle;
use tokio::task::JoinHandle;

use crate::record::bits::RowSet;
use crate::record::events::{Interner, Reach, Row, SourceKind, Twins, is_cut_copy, store_rows};
use crate::record::layouts;
use crate::record::seals::{Ledger, Table};
use crate::sql::cells;
use crate::store::{blocking, joined, now};
use crate::{Error, Extent, LayoutFile, Result, Store};

/// How many rows are stored at once, while the next are being read. More make fewer visits to each page of the table.
const CHUNK: usize = 262_144;
/// A row dated later than this from now is a mistake, and could never be taken out again.
const MAX_AHEAD: Millis = 5 * 366 * 24 * HOUR;
const CUT_COPY: &str = "it covers the same time as stored rows, but one of the two has had its times cut, as Excel \
    does, so each event would count twice. Leave this file out, or import it into another database";

/// One import of one file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ImportedFile {
    pub name: String,
    pub sha256: String,
    pub imported: Time,
    /// Rows read.
    pub rows: u64,
    /// Rows that were new.
    pub stored: u64,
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
    pub notes: Vec<String>,
}

struct OpenFile {
    summary: ImportedFile,
    /// Given with its first new row.
    source: Option<u32>,
    first_row: i64,
    extent: Option<Extent>,
}

/// A file or one sheet of it. A row that it holds twice happened twice, so each stored row accounts for only one of its own.
struct Sheet {
    index: Option<usize>,
    /// What was stored before it began.
    reach: Reach,
    last_row: i64,
    accounted: RowSet,
}

/// The sink of an import. It blocks, so it is handed to a closure on a blocking thread.
pub struct Import {
    runtime: Handle,
    /// The transaction, handed back when the last chunk is stored; `None` after a failure.
    storing: Option<JoinHandle<Result<Ledger>>>,
    interner: Interner,
    router: Router,
    zone: Zone,
    began: Time,
    next_id: i64,
    file: Option<OpenFile>,
    sheet: Option<Sheet>,
    rows: Vec<Row>,
    touched: Vec<bool>,
    done: Imported,
}

impl Import {
    /// Starts a file; the events that follow are its rows, with their lines in `origin`.
    pub fn file(&mut self, name: &str, sha256: [u8; 32]) -> Result<()> {
        self.close_file()?;
        let summary =
            ImportedFile { name: name.into(), sha256: hex::encode(sha256), imported: self.began, rows: 0, stored: 0 };
        self.file = Some(OpenFile { summary, source: None, first_row: self.next_id, extent: None });
        Ok(())
    }

    /// `Error::Row` refuses a row that an audit could not use, and the import may go on. Any other error ends it.
    pub fn add(&mut self, event: &RawEvent<'_>) -> Result<()> {
        if event.time > self.began + MAX_AHEAD {
            let day = self.zone.format(event.time, "%d %b %Y");
            let remedy = "Mend the date, or set this computer's clock";
            return Err(RowError::unreadable(format!("the row is dated {day}, over five years ahead. {remedy}")).into());
        }
        let routed = self.router.route(event, |section, _| {
            self.touched.resize(self.touched.len().max(section + 1), false);
            self.touched[section] = true;
        });
        // Relays may be wired later; until then the notes say that they were not audited.
        routed.or_else(|error| if error.kind == RowErrorKind::NotWired { Ok(()) } else { Err(error) })?;
        if self.sheet.as_ref().is_none_or(|sheet| sheet.index != event.origin.file()) {
            self.begin_sheet(event.origin.file())?;
        }
        let file =
            self.file.as_mut().ok_or_else(|| Error::Refused("an import's rows must follow their file".into()))?;
        let moment = Extent { first: event.time, last: event.time, events: 1 };
        file.extent = Some(file.extent.map_or(moment, |extent| extent.join(moment)));
        self.rows.push(Row { sequence: Some(event.origin.position() as i64), ..self.interner.row(event) });
        if self.rows.len() == CHUNK { self.store_chunk() } else { Ok(()) }
    }

    /// Waits for the last chunk to be stored.
    fn ledger(&mut self) -> Result<Ledger> {
        let storing = self.storing.take().ok_or_else(|| Error::Refused("the import has already failed".into()))?;
        self.runtime.block_on(joined(storing))?
    }

    fn hand_over(&mut self, mut ledger: Ledger, rows: Vec<Row>) {
        let names = self.interner.take_new();
        self.storing = Some(self.runtime.spawn(async move {
            names.store(&mut ledger).await?;
            store_rows(&mut ledger, &rows).await?;
            Ok(ledger)
        }));
    }

    fn begin_sheet(&mut self, index: Option<usize>) -> Result<()> {
        self.store_chunk()?;
        let mut ledger = self.ledger()?;
        let reach = self.runtime.block_on(Reach::load(&mut ledger.transaction, &self.interner))?;
        self.sheet = Some(Sheet { index, reach, last_row: self.next_id - 1, accounted: RowSet::default() });
        self.hand_over(ledger, Vec::new());
        Ok(())
    }

    fn store_chunk(&mut self) -> Result<()> {
        let mut ledger = self.ledger()?;
        let mut rows = std::mem::take(&mut self.rows);
        if let (Some(file), Some(sheet)) = (&mut self.file, &mut self.sheet) {
            let interner = &mut self.interner;
            let twins =
                Twins::load(&mut ledger.transaction, interner, &sheet.reach, rows.iter().collect(), sheet.last_row);
            let twins = self.runtime.block_on(twins)?;
            if !twins.is_empty() {
                rows.retain(|row| !twins.of(interner, row).iter().any(|twin| sheet.accounted.insert(twin.id)));
            }
            for row in &mut rows {
                let new_source = || interner.new_source(SourceKind::File, &file.summary.name, self.began);
                (row.id, row.source) = (self.next_id, *file.source.get_or_insert_with(new_source));
                self.next_id += 1;
            }
        }
        self.hand_over(ledger, rows);
        Ok(())
    }

    fn close_file(&mut self) -> Result<()> {
        self.store_chunk()?;
        self.sheet = None;
        let Some(OpenFile { mut summary, source, first_row, extent }) = self.file.take() else { return Ok(()) };
        summary.rows = extent.map_or(0, |extent| extent.events);
        summary.stored = (self.next_id - first_row) as u64;
        let mut ledger = self.ledger()?;
        self.runtime.block_on(async {
            if let Some(new) = extent.filter(|_| summary.stored > 0)
                && is_cut_copy(&mut ledger.transaction, first_row, new).await?
            {
                return Err(Error::Refused(format!("{}: {CUT_COPY}", summary.name)));
            }
            let sql = "SELECT EXISTS (SELECT 1 FROM files WHERE sha256 = ? AND name = ?)";
            if source.is_none() && ledger.transaction.one::<(_,)>(sql, &cells![&summary.sha256, &summary.name]).await?.0
            {
                return Ok(());
            }
            let source =
                source.unwrap_or_else(|| self.interner.new_source(SourceKind::File, &summary.name, self.began));
            self.interner.take_new().store(&mut ledger).await?;
            let first_time = extent.map(|extent| extent.first);
            let row = cells![i64::from(source), &summary.sha256, summary.rows, summary.stored, first_row, first_time];
            ledger.append(Table::FILE, &row).await.map(drop)
        })?;
        self.hand_over(ledger, Vec::new());
        self.done.extent = self.done.extent.into_iter().chain(extent).reduce(Extent::join);
        self.done.files.push(summary);
        Ok(())
    }

    fn finish(mut self) -> Result<(Ledger, Imported)> {
        self.close_file()?;
        let sections = self.router.sections().iter().zip(&self.touched);
        self.done.sections = sections.filter(|(_, touched)| **touched).map(|(section, _)| section.id).collect();
        Ok((self.ledger()?, self.done))
    }
}

impl Store {
    /// Stores what `read` adds, and the layout, whole or not at all.
    /// A row that is stored already, from any file or tap, is not stored again.
    pub(crate) async fn store_files<E, F>(&self, layout: Option<LayoutFile>, read: F) -> Result<Imported, E>
    where
        E: From<Error> + Send + 'static,
        F: FnOnce(&mut Import) -> Result<(), E> + Send + 'static,
    {
        let mut import = self.begin_import(layout.as_ref()).await?;
        let (ledger, imported) = blocking(move || {
            // Whatever is still being stored is rolled back before the failure is reported.
            read(&mut import).inspect_err(|_| drop(import.ledger()))?;
            Ok::<_, E>(import.finish()?)
        })
        .await??;
        ledger.commit().await?;
        Ok(imported)
    }

    async fn begin_import(&self, layout: Option<&LayoutFile>) -> Result<Import> {
        let mut ledger = self.ledger().await?;
        let layout = layouts::keep(&mut ledger, layout).await?;
        let mut interner = Interner::default();
        interner.catch_up(&mut ledger).await?;
        Ok(Import {
            runtime: Handle::current(),
            next_id: ledger.next_id(Table::EVENT).await?,
            storing: Some(tokio::spawn(async { Ok(ledger) })),
            interner,
            router: Router::new(layout.as_ref()),
            zone: layout.map(|layout| layout.zone).unwrap_or_default(),
            began: now(),
            file: None,
            sheet: None,
            rows: Vec::new(),
            touched: Vec::new(),
            done: Imported::default(),
        })
    }

    /// Oldest first.
    pub async fn files(&self) -> Result<Vec<ImportedFile>> {
        let sql = "SELECT name, sha256, created, rows_read, rows_stored FROM file \
                   JOIN source ON source.id = file.source ORDER BY file.id";
        let file = |(name, sha256, imported, rows, stored)| ImportedFile {
            name,
            sha256,
            imported: Time(imported),
            rows,
            stored,
        };
        Ok(self.db.all(sql, &[]).await?.into_iter().map(file).collect())
    }
}
