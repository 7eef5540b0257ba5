//! The files that go with a dossier, and the zip that holds them all.

use std::io::{Cursor, Write};

use lineclear_engine::Presenter;
use zip::write::SimpleFileOptions;

use super::excerpt::Excerpt;
use super::hashes::sha256;
use super::provenance::AUDIT_COMMAND;
use super::{Dossier, Incident};
use crate::document::Enclosure;
use crate::error::{Error, Result};
use crate::summary::now;
use crate::{Format, Report};

/// None of these holds the time of making, so the same dossier made twice has the same hashes.
pub(super) fn enclosures(incident: &Incident, excerpt: &Excerpt) -> Result<Vec<Enclosure>> {
    let presenter = Presenter { zone: incident.zone, files: &[] };
    let findings = serde_json::json!({
        "section": incident.subject.id(),
        "from": incident.zone.rfc3339(incident.from),
        "to": incident.zone.rfc3339(incident.to),
        "version": lineclear_engine::VERSION,
        "reproduced": excerpt.reproduces,
        "findings": incident.findings.iter().map(|kept| presenter.finding(&kept.finding)).collect::<Vec<_>>(),
        "neighbours": excerpt.neighbours.iter().map(|finding| presenter.finding(finding)).collect::<Vec<_>>(),
    });
    Ok(vec![
        Enclosure::new("events.csv", "The rows that were audited", excerpt.events_csv.clone()),
        Enclosure::new("layout.toml", "The layout that they were audited with", excerpt.layout_toml.clone()),
        Enclosure::new("findings.json", "The findings, for a program to compare", format!("{findings:#}\n")),
    ])
}

pub(super) fn zip(dossier: &Dossier) -> Result<Vec<u8>> {
    let (report, zone) = (&dossier.report, &dossier.hashes.zone);
    let mut files = report.enclosures.clone();
    for format in Format::ALL {
        files.push(Enclosure::new(&format!("dossier.{}", format.extension()), "The dossier", report.render(format)?));
    }
    let mut hashes = Report::new("Hash report", report.subject.clone(), "", zone, dossier.hashes.parts(&files).into());
    hashes.notice.clone_from(&report.notice);
    files.push(Enclosure::new("hash-report.pdf", "The hash of each file above, unsigned", hashes.render(Format::Pdf)?));
    files.push(Enclosure::new("README.txt", "", read_me(report, &files)));
    let sums: String = files.iter().map(|file| format!("{}  {}\n", sha256(&file.bytes), file.name)).collect();
    files.push(Enclosure::new("SHA256SUMS", "", sums));

    let made = zone.civil(now());
    let [month, day, hour, minute] = [made.month(), made.day(), made.hour(), made.minute()].map(i8::cast_unsigned);
    let made = zip::DateTime::from_date_and_time(made.year().cast_unsigned(), month, day, hour, minute, 0);
    let options = SimpleFileOptions::default().last_modified_time(made.unwrap_or_default());
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for file in &files {
        archive.start_file(&file.name, options).map_err(Error::writing)?;
        archive.write_all(&file.bytes).map_err(Error::writing)?;
    }
    Ok(archive.finish().map_err(Error::writing)?.into_inner())
}

fn read_me(report: &Report, files: &[Enclosure]) -> String {
    let mut lines = vec![report.full_title(), report.imprint.clone()];
    lines.extend(report.notice.clone());
    lines.push(String::new());
    lines.extend(files.iter().map(|file| format!("{:<18}{}", file.name, file.description)));
    lines.push(format!("\nTo audit the events again:  {AUDIT_COMMAND}"));
    lines.push("To check the files:         sha256sum -c SHA256SUMS".into());
    lines.push("\nSaving events.csv from a spreadsheet changes it, and so its hash. Work on a copy.\n".into());
    lines.join("\n")
}
