//! A database of each format, which every later release must open. Once its format is released, never make one again.

use std::path::{Path, PathBuf};

use lineclear_model::{Precision, RawEvent, SECOND};
use lineclear_store::{Checkpoint, Recompute, Retractable, Role, SigningKey, Status, Store, Trusted};
use sha2::{Digest, Sha256};
use tempfile::TempDir;

use crate::support::*;

const LAYOUT: &str = "[[section]]\nid = 'ARA-BEL'\nstations = ['ARA', 'BEL']\nline = 'single'\ninstrument = 'ufsbi'\n\
                      [section.wiring.BEL]\nAXLE_SECTION = { clear = 'AZTR', occupied = 'else' }\n";

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

pub fn copy_of(format: usize) -> (TempDir, PathBuf) {
    let (folder, name) = (TempDir::new().unwrap(), format!("format-{format}.db"));
    let path = folder.path().join(&name);
    std::fs::write(&path, std::fs::read(fixture(&name)).unwrap()).unwrap();
    (folder, path)
}

/// As they were kept outside the database.
pub fn checkpoints(format: usize) -> Trusted {
    let mut trusted = Trusted::default();
    trusted.checkpoints = Checkpoint::read(&fixture(&format!("format-{format}.checkpoint"))).unwrap();
    trusted
}

fn live_rows() -> Rows {
    let [relay, spoken] = rows("500 BEL AZTR up; 510 BEL LC_REFUSED लाइन व्यस्त")[..] else {
        unreachable!()
    };
    vec![RawEvent { section: None, starting: true, ..relay }, RawEvent { precision: Precision::Second, ..spoken }]
}

#[test]
fn released_migrations_are_never_edited() {
    let hash = Sha256::digest(lineclear_migrations::MIGRATIONS[0].replace('\r', ""));
    assert_eq!(hex::encode(hash), "41b55ef2b82318b20d8adcf848b95d9bd52736e16e72be7f27dd2a4eb8d10c51");
}

#[tokio::test]
async fn format_1_opens_verifies_and_goes_on_recording() {
    opens_verifies_and_goes_on_recording(1, 11).await;
}

/// While format 2 is unreleased, `cargo test -p lineclear-store -- --ignored write_the_fixture` makes it again.
#[tokio::test]
async fn format_2_opens_verifies_and_goes_on_recording() {
    let site = opens_verifies_and_goes_on_recording(2, 12).await;
    let file = site.store.files().await.unwrap().remove(1);
    assert_eq!((file.retracted, file.shift, file.who.as_deref()), (true, -47 * SECOND, Some("officer")));
    assert_eq!(site.store.retractions().await.unwrap()[0].reason, "Simulated.");
    assert_eq!(site.store.undo_retraction(&Retractable::Last, "", false).await.unwrap().events, 1);
    assert_eq!(site.problems(&checkpoints(2)).await, "");
}

async fn opens_verifies_and_goes_on_recording(format: usize, next_row: u64) -> Site {
    let ((folder, path), trusted) = (copy_of(format), checkpoints(format));
    let site = Site { store: Store::open(&path).await.unwrap(), folder };
    assert_eq!(site.problems(&trusted).await, "");

    let events = site.events().await;
    let read: Rows = [rows(BREACH), live_rows()].concat();
    assert!(events.iter().map(|event| RawEvent { origin: Default::default(), ..event.raw() }).eq(read));
    assert_eq!((events[0].source.as_str(), events[0].line, events[9].sequence), ("8.csv", Some(2), Some(41)));
    assert_eq!(site.store.layouts().await.unwrap()[0].text, LAYOUT);
    assert_eq!(site.store.set_aside(9).await.unwrap()[0].message, b"\xff");
    assert_eq!(site.store.users().await.unwrap()[0].role, Role::Officer);

    site.store.refresh(Recompute::Always).await.unwrap();
    let findings = site.store.findings(&Default::default()).await.unwrap();
    let breach = findings.iter().find(|kept| kept.finding.rule == BREACH_RULE).unwrap();
    assert_eq!(breach.status(), Status::Confirmed, "a finding's id must not change, or its reviews are orphaned");

    let batch = message("bus", Some(41), &[live_rows(), rows("600 BEL TCF off")].concat());
    assert_eq!(site.store.writer().await.unwrap().append(&batch).await.unwrap(), [None, None, Some(next_row)]);
    assert_eq!(site.problems(&trusted).await, "");
    site
}

#[tokio::test]
#[ignore = "writes the fixture of a new format"]
async fn write_the_fixture_of_this_format() {
    let mut site = Site::new().await;
    site.store = site.store.acting_as("officer");
    site.import(Some(LAYOUT), &[&rows(BREACH)]).await.unwrap();
    let mut batch = message("bus", Some(41), &live_rows());
    batch.set_aside(envelope("bus", None), b"\xff", "not text");
    batch.set_cursor("bus", "41");
    site.store.writer().await.unwrap().append(&batch).await.unwrap();
    site.import_file("slip.csv", &rows("900 ARA TGT red"), -47 * SECOND).await.unwrap();
    site.store.retract(&Retractable::Last, "Simulated.").await.unwrap();
    let findings = site.store.findings(&Default::default()).await.unwrap();
    let id = &findings.iter().find(|kept| kept.finding.rule == BREACH_RULE).unwrap().finding.id;
    site.store.add_alarm(id, false).await.unwrap();
    site.store.add_review(id, Status::Confirmed, "S&T", "Simulated.", "officer").await.unwrap();
    site.store.put_user("officer", Role::Officer, "not a hash").await.unwrap();
    let checkpoint = site.store.checkpoint(&SigningKey::open(&site.file("key")).unwrap()).await.unwrap();

    let name = format!("format-{}", lineclear_migrations::MIGRATIONS.len());
    site.store.backup(&site.file("copy")).await.unwrap();
    std::fs::copy(site.file("copy"), fixture(&format!("{name}.db"))).unwrap();
    std::fs::write(fixture(&format!("{name}.checkpoint")), format!("{checkpoint}\n")).unwrap();
}
