//! The hash report that goes with a certificate under section 63 of the Bharatiya Sakshya Adhiniyam, 2023.

use std::collections::BTreeMap;

use lineclear_model::Zone;
use lineclear_model::words::counted;
use lineclear_store::{ActKind, ImportedFile, Scope, Store, StoredEvent};
use sha2::{Digest, Sha256};

use super::Incident;
use super::excerpt::Excerpt;
use super::station_rows::StationRows;
use crate::document::{Block, Cell, Enclosure, PRODUCT, Part, Table};
use crate::error::Result;

const STANDING: &str = "Section 63(4) of the Bharatiya Sakshya Adhiniyam, 2023 calls for a certificate with an \
    electronic record. The form in the Act's Schedule has a Part A for the party and a Part B for an expert; each states \
    the record's hash values and encloses a hash report. This report gives those values. It is unsigned, it is not the \
    certificate, and it makes no claim that anything is admissible. Whoever signs should first compute the hashes again.";

pub(super) fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Where the enclosed rows came from, and the state of the database that held them.
pub(super) struct Sources {
    pub zone: Zone,
    origins: Table,
    retractions: Table,
    database: Vec<(String, Cell)>,
}

impl Sources {
    pub async fn read(
        store: &Store,
        incident: &Incident<'_>,
        excerpt: &Excerpt,
        all_rows: &StationRows,
    ) -> Result<Self> {
        let zone = incident.zone;
        let (origins, retractions) = (
            origins(store, excerpt.rows.iter().chain(all_rows.iter()).collect(), zone).await?,
            retractions(store, incident, excerpt).await?,
        );
        let head = store.head().await?;
        let name = store.path().file_name().unwrap_or_default().to_string_lossy();
        let mut database = vec![
            (
                "Database".into(),
                format!("{name} (id {}), holding {}", head.database, counted(head.events, "event")).into(),
            ),
            ("End of its hash chain".into(), format!("{} at entry {}", head.hash, head.entries).into()),
        ];
        let signed = store.last_checkpoint().await?.map_or("None has been made.".into(), |checkpoint| {
            let (when, head) = (zone.format(checkpoint.time, "%d %b %Y %H:%M:%S"), &checkpoint.head);
            format!("{} at entry {}, on {when}\nPublic key {}", head.hash, head.entries, checkpoint.public_key)
        });
        database.push(("Latest signed checkpoint".into(), signed.into()));
        if let Some(act) = store.act_on(ActKind::Layout, &incident.division.revision().to_string()).await? {
            let when = zone.format(act.time, "%d %b %Y %H:%M:%S");
            database.push(("Layout given by".into(), format!("{}, on {when}", act.who).into()));
        }
        Ok(Self { zone: zone.clone(), origins, retractions, database })
    }

    pub fn parts(&self, files: &[Enclosure]) -> [Part; 2] {
        let rows = files.iter().map(|file| {
            [file.name.as_str().into(), file.description.into(), file.bytes.len().into(), sha256(&file.bytes).into()]
        });
        let check = "To check a file, run “sha256sum FILE” on Linux, or “certutil -hashfile FILE SHA256” on Windows. A \
            file cannot hold its own hash: that of the dossier is in hash-report.pdf, in the dossier's zip.";
        let blocks = [
            Block::Statement(STANDING.into()),
            Block::Table(Table::new(["File", "What it is", "Bytes", "SHA-256"], rows)),
            Block::Paragraph(check.into()),
        ];
        let lead = "The files and taps that the enclosed rows came from. This report does not check the database's seals: \
            “lineclear verify” does.";
        let mut origins = vec![Block::Table(self.origins.clone())];
        if !self.retractions.rows.is_empty() {
            let lead = "Other rows of these stations and times were retracted. They are still in the database, sealed, but \
                they were not audited and are not enclosed.";
            origins.extend([Block::Statement(lead.into()), Block::Table(self.retractions.clone())]);
        }
        origins.push(Block::Facts(self.database.clone()));
        [
            Part::new("Hash report (unsigned)", format!("Algorithm: SHA-256. Computed by {PRODUCT}."), blocks),
            Part::new("Origin of the events", lead, origins),
        ]
    }
}

/// A row for each file and tap. Files are told apart by their ids, since two may have one name.
async fn origins(store: &Store, mut enclosed: Vec<&StoredEvent>, zone: &Zone) -> Result<Table> {
    enclosed.sort_by_key(|row| row.row);
    enclosed.dedup_by_key(|row| row.row);
    let mut sources = BTreeMap::<(&str, u64), Vec<u64>>::new();
    for row in enclosed {
        sources.entry((&row.source, row.source_id)).or_default().push(row.row);
    }
    let of_file = |file: &ImportedFile, rows: u64, remark: Option<String>| {
        let moved = file.moved().map(|by| format!("Its times were moved {by}"));
        let name: Vec<_> = [file.name.clone()].into_iter().chain(moved).chain(remark).collect();
        let who = format!("{}, as import {}", file.who.as_deref().unwrap_or("Not kept"), file.import);
        [
            name.join("\n").into(),
            rows.into(),
            Cell::moment(zone, file.imported),
            file.sha256.as_str().into(),
            who.into(),
        ]
    };
    let (taps, mut table) = (store.taps().await?, Vec::new());
    for ((name, id), rows) in sources {
        let (file, count) = (store.files_of(&[id]).await?.pop(), rows.len() as u64);
        let stands = file.as_ref().is_some_and(|file| !file.retracted);
        let holders = if stands { Vec::new() } else { store.files_repeating(&rows).await? };
        let no_file = match (taps.iter().any(|tap| tap == name), holders.is_empty()) {
            (true, _) => "Recorded live, so there is no file",
            (false, true) => "No file was kept for these rows",
            (false, false) => "Its import was stopped, and made again as below",
        };
        table.push(match &file {
            Some(file) => {
                of_file(file, count, (!stands).then(|| "Retracted, but another file or tap holds these rows".into()))
            }
            None => [name.into(), count.into(), Cell::Empty, no_file.into(), Cell::Empty],
        });
        table
            .extend(holders.iter().map(|(file, rows)| of_file(file, *rows, Some(format!("Holds rows of {name} too")))));
    }
    let headings =
        ["File or tap", "Rows enclosed", "Imported", "SHA-256 of the file when it was imported", "Imported by"];
    Ok(Table::new(headings, table))
}

/// An inquiry must know of what was taken out, too.
async fn retractions(store: &Store, incident: &Incident<'_>, excerpt: &Excerpt) -> Result<Table> {
    let (section, (from, to)) = (incident.subject, excerpt.complete);
    let mut stations: Vec<_> = section.stations().iter().map(|station| station.as_str()).collect();
    let loggers = incident.division.layout.loggers.iter().filter(|logger| section.stations().contains(&logger.station));
    stations.extend(loggers.filter_map(|logger| logger.name.as_deref()));
    let found =
        store.retractions_within(&Scope::between(from, to).in_section(section.id().as_str()), &stations).await?;
    let rows = found.into_iter().map(|(done, rows)| {
        [
            done.words(incident.zone).into(),
            rows.into(),
            Cell::moment(incident.zone, done.time),
            done.who.into(),
            done.reason.into(),
        ]
    });
    Ok(Table::new(["Retracted file or tap", "Rows left out", "Retracted", "By", "Reason"], rows))
}
