//! Takes an import or a tap's stretch out of the audit, and puts it back. The rows stay, sealed.

mod stretch;

use lineclear_model::{Time, Zone};

pub use self::stretch::TapStretch;
use crate::record::runs::Runs;
use crate::record::seals::{Ledger, Table};
use crate::record::standing;
use crate::sql::{Cell, cells, json};
use crate::{ActKind, Error, ImportedFile, Result, Scope, Store};

/// What is to be retracted, or put back.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Retractable {
    /// The latest import or, for an undo, the latest retraction.
    Last,
    /// By its number.
    Import(u64),
    /// One file of an import, by its `source_id`.
    File(u64),
    Tap(TapStretch),
}

/// A retraction of one file or tap that has not been undone.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Retraction {
    pub id: u64,
    /// `Act::id`. The files of an import that were retracted together share one.
    pub act: u64,
    /// `Act::subject`: the import's number, or the tap.
    pub subject: String,
    pub of: Retractable,
    /// The file's or the tap's name.
    pub source: String,
    pub who: String,
    pub time: Time,
    pub reason: String,
}

impl Retraction {
    /// `a.csv of import 3`, or the tap and its stretch.
    pub fn words(&self, zone: &Zone) -> String {
        match &self.of {
            Retractable::Tap(stretch) => stretch.words(zone),
            _ => format!("{} of import {}", self.source, self.subject),
        }
    }
}

/// What a retraction or its undoing did.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Retracted {
    /// As it was sealed: a sentence with no full stop.
    pub what: String,
    /// The events that went out of the audit or, after an undo, came back.
    pub events: u64,
    pub notes: Vec<String>,
}

fn refuse<T>(words: String) -> Result<T> {
    Err(Error::Refused(words))
}

impl Store {
    pub(crate) async fn store_retraction(&self, target: &Retractable, reason: &str) -> Result<Retracted> {
        if reason.trim().is_empty() {
            return refuse("a retraction is sealed with its reason. Say why it is needed".into());
        }
        // With the write lock held, what is read cannot change.
        let mut ledger = self.ledger().await?;
        let mut done = match target {
            Retractable::Tap(stretch) => stretch::retract(self, &mut ledger, stretch, reason).await?,
            files => self.retract_files(&mut ledger, files, reason).await?,
        };
        let out = standing::settle(&mut ledger.transaction).await?.out.count();
        if done.events > out {
            let held = done.events - out;
            done.notes
                .push(format!("{held} of its events are still audited, because another file or tap holds them too."));
        }
        ledger.commit().await?;
        Ok(Retracted { events: out, ..done })
    }

    /// `import 3 (a.csv, b.csv)` or `part of import 3 (a.csv)`, and the import's number.
    async fn name_files(&self, files: &[ImportedFile]) -> Result<(String, String)> {
        let number = files.first().map_or(0, |file| file.import);
        let part = if self.files_of_import(number).await?.len() > files.len() { "part of " } else { "" };
        let names: Vec<_> = files.iter().map(|file| file.name.as_str()).collect();
        Ok((format!("{part}import {number} ({})", names.join(", ")), number.to_string()))
    }

    async fn files_meant(&self, target: &Retractable) -> Result<Vec<ImportedFile>> {
        let (which, id) = match *target {
            Retractable::Import(number) => ("import = ?", Some(number)),
            Retractable::File(source) => ("source = ?", Some(source)),
            _ => ("import = (SELECT max(import) FROM files)", None),
        };
        let id = Vec::from_iter(id.map(Cell::from));
        match (self.files_where(&format!("WHERE {which} ORDER BY source"), &id).await?, target) {
            (files, _) if !files.is_empty() => Ok(files),
            (_, Retractable::Import(number)) => {
                refuse(format!("there is no import {number}. `lineclear history` lists them"))
            }
            _ => refuse("there is no such import. `lineclear history` lists them".into()),
        }
    }

    async fn retract_files(&self, ledger: &mut Ledger, target: &Retractable, reason: &str) -> Result<Retracted> {
        let mut files = self.files_meant(target).await?;
        if files.iter().all(|file| file.retracted) {
            return refuse(format!("{} is already retracted", self.name_files(&files).await?.0));
        }
        files.retain(|file| !file.retracted);
        let (named, number) = self.name_files(&files).await?;
        let mut done = Retracted { what: format!("Retracted {named}"), ..Retracted::default() };
        let act = ledger.act(ActKind::Retraction, &number, &done.what, reason).await?;
        for file in &files {
            let source = cells![file.source_id];
            let sql =
                "SELECT json_group_array(json_array(first_row, first_row + rows - 1)) FROM file_run WHERE source = ?";
            let own: Runs = ledger.transaction.json(sql, &source).await?;
            let repeats = standing::repeats_of(&mut ledger.transaction, file.source_id).await?;
            let [own_text, repeats] = [&own, &repeats].map(json);
            let row = cells![act, file.source_id, None::<&str>, None::<Time>, None::<Time>, &own_text, &repeats, "[]"];
            ledger.append(Table::RETRACTION, &row).await?;
            done.events += own.count();
        }
        done.notes.extend(self.note_on_format_1(&files).await?);
        let sql = "SELECT count(*) FROM imported JOIN act ON act.id = imported.act - 1 AND act.kind = 'layout' \
                   JOIN source ON source.id = imported.source WHERE imported.source = ? AND act.time >= created";
        if self.db.one::<(u64,)>(sql, &cells![files[0].source_id]).await? > (0,) {
            done.notes
                .push("The layout that came with it stays in force. To change that, import another layout.".into());
        }
        Ok(done)
    }

    /// Format 1 did not keep which rows a later file held too, so those go out with the file that stored them.
    async fn note_on_format_1(&self, retracted: &[ImportedFile]) -> Result<Option<String>> {
        let sources: Vec<_> = retracted.iter().map(|file| file.source_id).collect();
        let which = "WHERE source > ?1 ->> 0 AND source NOT IN (SELECT value FROM json_each(?1)) AND who IS NULL \
                     AND rows_stored < rows_read AND NOT retracted ORDER BY source LIMIT 10";
        let later = self.files_where(which, &cells![&json(&sources)]).await?;
        let names: Vec<_> = later.iter().map(|file| file.name.as_str()).collect();
        Ok((!names.is_empty()).then(|| {
            format!(
                "An older lineclear did not keep which rows two files shared. If a later file overlaps this one, import \
                 it again to bring the shared rows back. The first that may are {}.",
                names.join(", ")
            )
        }))
    }

    pub(crate) async fn store_reinstatement(
        &self,
        target: &Retractable,
        reason: &str,
        anyway: bool,
    ) -> Result<Retracted> {
        let mut ledger = self.ledger().await?;
        let mut chosen = self.retractions().await?;
        match target {
            Retractable::Last => {
                let latest = chosen.last().map(|retraction| retraction.act);
                chosen.retain(|retraction| Some(retraction.act) == latest);
            }
            Retractable::Tap(wanted) => {
                chosen.retain(
                    |retraction| matches!(&retraction.of, Retractable::Tap(stretch) if stretch.overlaps(wanted)),
                );
            }
            files => {
                let files = self.files_meant(files).await?;
                chosen.retain(|retraction| files.iter().any(|file| retraction.of == Retractable::File(file.source_id)));
            }
        }
        let zone = self.zone().await?;
        let (mut sources, mut stretches) = (Vec::new(), Vec::new());
        for retraction in &chosen {
            match &retraction.of {
                Retractable::File(source) => sources.push(*source),
                Retractable::Tap(stretch) => stretches.push(stretch),
                _ => {}
            }
        }
        let files = self.files_of(&sources).await?;
        let (named, subject) = match stretches.first() {
            Some(first) => {
                let all: Vec<_> = stretches.iter().map(|stretch| stretch.words(&zone)).collect();
                (all.join("; "), first.tap.clone())
            }
            None if files.is_empty() => {
                return refuse("there is no such retraction to undo. `lineclear history` lists them".into());
            }
            None => self.name_files(&files).await?,
        };
        let what = format!("Undid the retraction of {named}");
        let act = ledger.act(ActKind::Reinstatement, &subject, &what, reason).await?;
        for retraction in &chosen {
            ledger.append(Table::REINSTATEMENT, &cells![act, retraction.id]).await?;
        }
        let events = standing::settle(&mut ledger.transaction).await?.back.count();
        for file in files.iter().filter(|_| events > 0 && !anyway) {
            let again = self.files_where("WHERE sha256 = ? AND NOT retracted", &cells![&file.sha256]).await?;
            if let Some(again) = again.first() {
                return Err(Error::Slip(format!(
                    "{} has been imported again, as import {1}, so both readings of it would be audited. Retract import \
                     {1} first",
                    file.name, again.import
                )));
            }
        }
        ledger.commit().await?;
        Ok(Retracted { what, events, notes: Vec::new() })
    }

    async fn zone(&self) -> Result<Zone> {
        Ok(self.division().await?.layout.zone.clone())
    }

    /// Those that have not been undone, oldest first.
    pub async fn retractions(&self) -> Result<Vec<Retraction>> {
        let sql = "SELECT r.id, act, r.source, name, station, from_time, to_time, marks != '[]', who, time, reason, subject \
                   FROM standing_retraction AS r JOIN source ON source.id = r.source JOIN act ON act.id = r.act ORDER BY r.id";
        type Columns =
            (u64, u64, u64, String, Option<String>, Option<i64>, Option<i64>, bool, String, i64, String, String);
        let retraction = |(id, act, source_id, source, station, from, to, gap, who, time, reason, subject): Columns| {
            let of = from.zip(to).map_or(Retractable::File(source_id), |(from, to)| {
                Retractable::Tap(TapStretch { station, gap, ..TapStretch::new(&source, Time(from), Time(to)) })
            });
            Retraction { id, act, subject, of, source, who, time: Time(time), reason }
        };
        Ok(self.db.all(sql, &[]).await?.into_iter().map(retraction).collect())
    }

    /// The retractions that keep events of these stations and times out of the audit, and how many each does.
    pub async fn retractions_within(&self, scope: &Scope, stations: &[&str]) -> Result<Vec<(Retraction, u64)>> {
        let standing = self.retractions().await?;
        if standing.is_empty() {
            return Ok(Vec::new());
        }
        let from = "FROM stream CROSS JOIN marked_event AS e ON e.stream = stream.id AND time >= ?1 AND time < ?2 \
                    WHERE NOT stands AND upper(station) IN (SELECT upper(value) FROM json_each(?3)) \
                    AND ifnull(section = ?4 COLLATE NOCASE, 1)";
        let stations = json(&stations);
        let within = cells![scope.from, scope.to, &stations, scope.section.as_ref()];
        let rows: Runs = self.db.list::<(i64,)>("e.id", from, &within).await?.into_iter().map(|row| row.0).collect();
        let mut found = Vec::new();
        for retraction in standing.into_iter().filter(|_| !rows.is_empty()) {
            let (own,) =
                self.db.one::<(String,)>("SELECT own FROM retraction WHERE id = ?", &cells![retraction.id]).await?;
            let count = rows.shared_with(&self.db.parse(&own)?).count();
            found.extend((count > 0).then_some((retraction, count)));
        }
        Ok(found)
    }
}
