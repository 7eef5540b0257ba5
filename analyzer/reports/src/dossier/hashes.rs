//! The hash report that goes with a certificate under section 63 of the Bharatiya Sakshya Adhiniyam, 2023.

use std::collections::BTreeMap;

use lineclear_model::Zone;
use lineclear_model::words::counted;
use lineclear_store::Store;
use sha2::{Digest, Sha256};

use super::excerpt::Excerpt;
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
    database: Vec<(String, Cell)>,
}

impl Sources {
    pub async fn read(store: &Store, excerpt: &Excerpt, zone: &Zone) -> Result<Self> {
        let mut counts = BTreeMap::<(&str, Option<_>), u64>::new();
        for row in &excerpt.rows {
            *counts.entry((&row.source, row.line.map(|_| row.received))).or_default() += 1;
        }
        let files = store.files().await?;
        let rows = counts.into_iter().map(|((name, received), rows)| {
            // Two imports may have had files of one name.
            let named = files.iter().filter(|file| file.name == name);
            match received.and_then(|received| named.min_by_key(|file| (file.imported - received).abs())) {
                Some(file) => {
                    [name.into(), rows.into(), Cell::moment(zone, file.imported), file.sha256.as_str().into()]
                }
                None => [name.into(), rows.into(), Cell::Empty, "Recorded live, so there is no file".into()],
            }
        });
        let origins =
            Table::new(["File or tap", "Rows enclosed", "Imported", "SHA-256 of the file when it was imported"], rows);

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
        Ok(Self { zone: zone.clone(), origins, database })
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
        let origins = [Block::Table(self.origins.clone()), Block::Facts(self.database.clone())];
        [
            Part::new("Hash report (unsigned)", format!("Algorithm: SHA-256. Computed by {PRODUCT}."), blocks),
            Part::new("Origin of the events", lead, origins),
        ]
    }
}
