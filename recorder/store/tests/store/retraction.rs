//! A mistake is put right by a further sealed row, and the results are as if it had not been made.

use lineclear_model::{HOUR, RawEvent, SECOND};
use lineclear_store::{ActKind, Checkpoint, Error, Retractable, SigningKey, Status, TapStretch, Trusted};

use crate::support::*;

async fn laid_out(layout: &str) -> Site {
    let site = Site::new().await;
    site.store.set_layout(layout_file(layout)).await.unwrap();
    site
}

#[tokio::test]
async fn a_retraction_and_its_undoing_each_give_the_results_of_what_stands() {
    let (layout, rows) = run(&simulation(24).as_relays());
    let (amva, rest): (Rows, Rows) = rows.iter().partition(|row| row.station == "AMVA");
    let site = laid_out(&layout).await;
    site.import_file("rest.csv", &rest, 0).await.unwrap();
    let (before, extent) = (site.results().await, site.store.extent(None).await.unwrap());
    assert_eq!(site.import_file("amva.csv", &amva, 0).await.unwrap().number, Some(2));
    let after = site.results().await;
    assert_ne!(before, after);
    let checkpoint: Checkpoint = site.store.checkpoint(&SigningKey::open(&site.file("key")).unwrap()).await.unwrap();

    let done = site.store.acting_as("officer").retract(&Retractable::Last, "wrong station").await.unwrap();
    assert_eq!((done.what.as_str(), done.events), ("Retracted import 2 (amva.csv)", amva.len() as u64));
    assert_eq!(site.results().await, before);
    assert_eq!(site.store.extent(None).await.unwrap(), extent);
    assert_eq!((site.events().await.len(), site.store.head().await.unwrap().events), (rest.len(), rows.len() as u64));
    let mut trusted = Trusted::default();
    trusted.checkpoints.push(checkpoint);
    assert_eq!(site.problems(&trusted).await, "");
    let act = site.store.act_on(ActKind::Retraction, "2").await.unwrap().unwrap();
    assert_eq!((act.who.as_str(), act.reason.as_str()), ("officer", "wrong station"));

    assert_eq!(site.store.undo_retraction(&Retractable::Import(2), "", false).await.unwrap().events, done.events);
    assert_eq!(site.results().await, after);
    assert_eq!(site.problems(&trusted).await, "");
}

#[tokio::test]
async fn rows_that_another_file_holds_too_stay() {
    let (layout, mut rows) = run(&simulation(24));
    rows.sort_by_key(|row| row.time);
    let (first, second) = (&rows[..rows.len() / 2 + 200], &rows[rows.len() / 2..]);
    let site = laid_out(&layout).await;
    site.import_file("first.csv", first, 0).await.unwrap();
    site.import_file("second.csv", second, 0).await.unwrap();
    let done = site.store.retract(&Retractable::Import(1), "a test").await.unwrap();
    assert_says(done.notes.concat(), "200 of its events are still audited");
    assert_eq!(site.results().await, audit_of_files(Some(&layout), &[second]));
    site.store.retract(&Retractable::Import(2), "a test").await.unwrap();
    assert!(site.events().await.is_empty() && site.results().await.is_empty());
    site.assert_intact().await;

    let again = site.import_file("first.csv", first, 0).await.unwrap();
    assert_eq!((again.files[0].stored, again.restored), (0, first.len() as u64));
    assert_eq!(site.results().await, audit_of_files(Some(&layout), &[first]));
    site.assert_intact().await;
}

#[tokio::test]
async fn a_review_is_there_again_when_its_finding_is() {
    let site = Site::with(None, &rows(BREACH)).await;
    let id = site.store.findings(&Default::default()).await.unwrap()[0].finding.id.clone();
    site.store.add_review(&id, Status::Confirmed, "S&T", "Seen.", "officer").await.unwrap();
    site.store.retract(&Retractable::Last, "a test").await.unwrap();
    assert!(site.store.findings(&Default::default()).await.unwrap().is_empty());
    site.store.undo_retraction(&Retractable::Last, "", false).await.unwrap();
    assert_eq!(site.store.findings(&Default::default()).await.unwrap()[0].status(), Status::Confirmed);
}

#[tokio::test]
async fn a_shifted_import_keeps_the_logged_time_and_bars_an_undo_of_its_first_reading() {
    let (site, rows) = (Site::new().await, rows(BREACH));
    site.import_file("a.csv", &rows, 0).await.unwrap();
    site.store.retract(&Retractable::Last, "the clock was 47 s fast").await.unwrap();
    site.import_file("a.csv", &rows, -47 * SECOND).await.unwrap();
    let first = &site.events().await[0];
    assert_eq!((first.time, first.logged), (START - 47 * SECOND, START));
    let moved: Rows = rows.iter().map(|row| RawEvent { time: row.time - 47 * SECOND, ..*row }).collect();
    assert_eq!(site.results().await, audit_of_files(None, &[&moved]));

    assert!(matches!(site.store.undo_retraction(&Retractable::Last, "", false).await, Err(Error::Slip(_))));
    assert_eq!(site.events().await.len(), rows.len());
    site.assert_intact().await;
}

#[tokio::test]
async fn a_taps_stretch_becomes_a_gap() {
    let (site, rows) = (Site::new().await, rows(BREACH));
    site.store.writer().await.unwrap().append(&message("bus", None, &rows)).await.unwrap();
    let stretch = Retractable::Tap(TapStretch::new("bus", START + 100 * SECOND, START + 350 * SECOND));
    assert_eq!(site.store.retract(&stretch, "a test rig was connected").await.unwrap().events, 2);
    let [audit] = &site.results().await[..] else { panic!("one section") };
    assert!(audit.findings.is_empty());
    assert!(audit.gaps.iter().any(|gap| gap.from == START + 200 * SECOND), "{:?}", audit.gaps);
    assert_says(site.store.retract(&stretch, "again").await.unwrap_err(), "already retracted");
    site.assert_intact().await;

    site.store.undo_retraction(&stretch, "", false).await.unwrap();
    assert_eq!(site.results().await, audit_of_files(None, &[&rows]));
    site.assert_intact().await;
}

#[tokio::test]
async fn what_cannot_be_retracted_is_refused_and_seals_nothing() {
    let site = Site::with(None, &rows(BREACH)).await;
    let head = site.store.head().await.unwrap();
    let tap = Retractable::Tap(TapStretch::new("bus", START, START + HOUR));
    for (target, reason, words) in [
        (Retractable::Last, " ", "Say why"),
        (Retractable::Import(7), "a test", "there is no import 7"),
        (Retractable::Import(u64::MAX), "a test", "there is no import"),
        (tap, "a test", "no rows from a tap"),
    ] {
        assert_says(site.store.retract(&target, reason).await.unwrap_err(), words);
    }
    assert_says(site.store.undo_retraction(&Retractable::Last, "", false).await.unwrap_err(), "no such retraction");
    assert_eq!(site.store.head().await.unwrap(), head);
}

#[tokio::test]
async fn verify_notices_rows_left_out_or_put_back_by_other_means() {
    let site = Site::with(None, &rows(BREACH)).await;
    let hidden = site.copy().await;
    hidden.tamper("INSERT INTO left_out VALUES (6, 6)").await;
    assert_ne!(hidden.problems(&Trusted::default()).await, "");
    site.store.retract(&Retractable::Last, "a test").await.unwrap();
    for change in ["DELETE FROM left_out", "UPDATE act SET who = 'another'", "DELETE FROM retraction"] {
        let copy = site.copy().await;
        copy.tamper(change).await;
        assert_ne!(copy.problems(&Trusted::default()).await, "", "{change}");
    }
}
