//! Writes an import's rows, each once. A long import commits a chunk at a time, so that the recorder can write in
//! between, and its rows are left out of every reading until its last commit.

use std::time::Duration;

use lineclear_model::Time;

use super::spool::{Piece, Spool};
use super::{ImportOptions, Imported, ImportedFile, ReadFile, files};
use crate::record::bits::RowSet;
use crate::record::events::index::Heard;
use crate::record::events::{Interner, NewNames, Reach, SourceKind, Twins, is_cut_copy, store_rows, store_unseen_rows};
use crate::record::runs::Runs;
use crate::record::seals::{Ledger, Table};
use crate::record::{layouts, standing};
use crate::sql::cells;
use crate::store::now;
use crate::{ActKind, Error, Result, Store};

/// SQLite looks every 100 ms for the lock that it waits for.
const TURN_FOR_RECORDER: Duration = Duration::from_millis(110);
const FILES_NAMED: usize = 6;
const CUT_COPY: &str = "it covers the same time as stored rows, but one of the two has had its times cut, as Excel \
    does, so each event would count twice. Leave this file out, or first retract the other";

/// What has been stored of one file.
#[derive(Clone, Default)]
struct Progress {
    /// Given with its first new row.
    source: Option<u32>,
    own: Runs,
    /// The stored rows that it holds too, a piece at a time.
    repeats: Vec<Runs>,
}

/// A file or one sheet of it. A row that it holds twice happened twice, so each stored row accounts for only one of its own.
#[derive(Default)]
struct Sheet {
    /// The last row of others, and where their rows lie.
    others: Option<(i64, Reach)>,
    /// The id after its own last row. If the next is another, somebody else has written since.
    next_id: i64,
    accounted: RowSet,
}

struct Storing<'a> {
    options: &'a ImportOptions,
    files: &'a [ReadFile],
    names: &'a NewNames,
    began: Time,
    interner: Interner,
    progress: Vec<Progress>,
    sheet: Sheet,
    /// What a long import has yet to put in the indexes.
    unseen: Option<Heard>,
}

pub(super) async fn store(
    store: &Store,
    options: &ImportOptions,
    files: &[ReadFile],
    names: &NewNames,
    spool: Spool,
) -> Result<Imported> {
    let (interner, sheet, progress) = (Interner::default(), Sheet::default(), vec![Progress::default(); files.len()]);
    let unseen = spool.is_long().then(Heard::default);
    let mut ledger = store.ledger().await?;
    let mut storing = Storing { options, files, names, began: now(), interner, progress, sheet, unseen };
    for chunk in spool.chunks()? {
        storing.chunk(&mut ledger, chunk?).await?;
        if storing.unseen.is_some() {
            ledger.commit().await?;
            store.db.trim_wal().await?;
            if store.is_recording() {
                tokio::time::sleep(TURN_FOR_RECORDER).await;
            }
            ledger = store.ledger().await?;
        }
    }
    let imported = storing.finish(&mut ledger).await?;
    ledger.commit().await?;
    Ok(imported)
}

impl Storing<'_> {
    async fn chunk(&mut self, ledger: &mut Ledger, pieces: Vec<Piece>) -> Result<()> {
        self.interner.catch_up(ledger).await?;
        let (streams, terms) = self.interner.adopt(self.names);
        self.interner.take_new().store(ledger).await?;
        for mut piece in pieces {
            for row in &mut piece.rows {
                (row.stream, row.term) = (streams[row.stream as usize - 1], terms[row.term as usize - 1]);
            }
            self.piece(ledger, piece).await?;
        }
        Ok(())
    }

    async fn piece(&mut self, ledger: &mut Ledger, Piece { file, begins_sheet, mut rows }: Piece) -> Result<()> {
        let first_row = ledger.next_id(Table::EVENT).await?;
        if begins_sheet {
            self.sheet = Sheet::default();
        }
        let (sheet, interner) = (&mut self.sheet, &self.interner);
        let (last_row, reach) = match sheet.others.take().filter(|_| sheet.next_id == first_row) {
            Some(others) => others,
            None => (first_row - 1, Reach::load(&mut ledger.transaction, interner).await?),
        };
        let twins = Twins::load(&mut ledger.transaction, interner, &reach, rows.iter().collect(), last_row).await?;
        if !twins.is_empty() {
            let mut repeats = Vec::new();
            rows.retain(|row| {
                let twin = twins.of(interner, row).iter().find(|twin| sheet.accounted.insert(twin.id));
                twin.inspect(|twin| repeats.push(twin.id)).is_none()
            });
            self.progress[file].repeats.push(repeats.into_iter().collect());
        }
        (sheet.others, sheet.next_id) = (Some((last_row, reach)), first_row + rows.len() as i64);
        let times = || rows.iter().map(|row| row.time);
        let Some((first, last)) = times().min().zip(times().max()) else { return Ok(()) };

        let source = self.source(ledger, file).await?;
        for (row, id) in rows.iter_mut().zip(first_row..) {
            (row.id, row.source) = (id, source);
            self.sheet.accounted.insert(id);
        }
        let run = Runs::of(first_row, rows.len() as i64);
        match &mut self.unseen {
            Some(unseen) => {
                store_unseen_rows(ledger, &rows, unseen).await?;
                standing::leave_out(&mut ledger.transaction, &run).await?;
            }
            None => store_rows(ledger, &rows).await?,
        }
        if is_cut_copy(&mut ledger.transaction, first_row, first, last).await? {
            return Err(Error::Refused(format!("{}: {CUT_COPY}", self.files[file].name)));
        }
        standing::hold(ledger, source, &run, &Runs::default()).await?;
        self.progress[file].own = [std::mem::take(&mut self.progress[file].own), run].into_iter().collect();
        Ok(())
    }

    async fn source(&mut self, ledger: &mut Ledger, file: usize) -> Result<u32> {
        if let Some(source) = self.progress[file].source {
            return Ok(source);
        }
        let source = self.interner.new_source(SourceKind::File, &self.files[file].name, self.began);
        self.interner.take_new().store(ledger).await?;
        Ok(*self.progress[file].source.insert(source))
    }

    async fn finish(mut self, ledger: &mut Ledger) -> Result<Imported> {
        self.interner.catch_up(ledger).await?;
        layouts::keep(ledger, self.options.layout.as_ref(), self.options.layout_from).await?;
        let number = files::next_number(&mut ledger.transaction).await?;
        let (mut new, mut restores, mut sources) = (Vec::new(), false, Vec::new());
        for (index, file) in self.files.iter().enumerate() {
            let Progress { source, own, repeats } = self.progress[index].clone();
            let all_repeats = repeats.iter().cloned().collect();
            let restores_rows = standing::any_left_out(&mut ledger.transaction, &all_repeats).await?;
            restores |= restores_rows;
            let sql = "SELECT source FROM file JOIN source ON source.id = file.source WHERE sha256 = ? AND name = ? \
                       AND source NOT IN (SELECT source FROM standing_retraction)";
            let earlier = ledger.transaction.all::<(u32,)>(sql, &cells![&file.sha256, &file.name]).await?.pop();
            if let Some((earlier,)) = earlier.filter(|_| source.is_none() && !restores_rows) {
                sources.push(earlier);
                continue;
            }
            let source = self.source(ledger, index).await?;
            for repeats in repeats.iter().filter(|repeats| !repeats.is_empty()) {
                standing::hold(ledger, source, &Runs::default(), repeats).await?;
            }
            let first_row = own.runs().first().map_or(ledger.next_id(Table::EVENT).await?, |run| run.0);
            let first_time = file.extent.filter(|_| !file.follows_taps).map(|extent| extent.first);
            let row = cells![i64::from(source), &file.sha256, file.rows(), own.count(), first_row, first_time];
            ledger.append(Table::FILE, &row).await?;
            new.push((source, file.name.as_str()));
            sources.push(source);
        }
        let mut imported = Imported::default();
        if !new.is_empty() {
            let ImportOptions { shift, reason, .. } = self.options;
            let act = ledger.act(ActKind::Import, &number.to_string(), &what(number, &new, *shift), reason).await?;
            for &(source, _) in &new {
                ledger.append(Table::IMPORTED, &cells![i64::from(source), number, act, *shift]).await?;
            }
            imported.number = Some(number);
        }
        if restores || self.unseen.is_some() {
            imported.restored = self.show_rows(ledger).await?;
        }
        for ((source, file), progress) in sources.into_iter().zip(self.files).zip(&self.progress) {
            let kept = files::of_source(&mut ledger.transaction, source).await?;
            imported.files.push(ImportedFile { rows: file.rows(), stored: progress.own.count(), ..kept });
        }
        Ok(imported)
    }

    /// Lets a long import's rows be read, and any left-out rows that it repeats. Gives the number of the latter.
    async fn show_rows(&mut self, ledger: &mut Ledger) -> Result<u64> {
        let transaction = &mut ledger.transaction;
        let own: Runs = self.progress.iter().map(|progress| progress.own.clone()).collect();
        let mut change = standing::reckon(transaction).await?;
        let restored = change.back.without(&own);
        // Its own rows need not be read again, unless another source has brought some of them in meanwhile.
        if let Some(unseen) = self.unseen.take().filter(|_| own.without(&change.back).is_empty()) {
            unseen.write(transaction).await?;
            for (&stream, extent) in &unseen.streams {
                standing::amend(transaction, stream, (extent.first, extent.last), -(extent.events as i64)).await?;
            }
            change.back.clone_from(&restored);
        }
        standing::reindex(transaction, &change).await?;
        Ok(restored.count())
    }
}

impl ReadFile {
    fn rows(&self) -> u64 {
        self.extent.map_or(0, |extent| extent.events)
    }
}

fn what(number: u64, files: &[(u32, &str)], shift: i64) -> String {
    let names: Vec<_> = files.iter().take(FILES_NAMED).map(|file| file.1).collect();
    let mut what = format!("Import {number}: {}", names.join(", "));
    if files.len() > FILES_NAMED {
        what += &format!(" and {} more", files.len() - FILES_NAMED);
    }
    if shift != 0 {
        what += &format!(", with times moved {}", files::moved(shift));
    }
    what
}
