//! The recorder's writer.

use lineclear_model::RawEvent;
use lineclear_store::{Batch, Envelope, Error, Status, Store, TapHealth, Trusted};

use crate::support::*;

#[tokio::test]
async fn a_message_delivered_again_is_stored_once_even_after_a_restart() {
    let site = Site::new().await;
    let twice = rows("1 ARA BELL_BUTTON pressed; 1 ARA BELL_BUTTON released; 1 ARA BELL_BUTTON pressed");
    let mut batch = message("bus", None, &twice);
    batch.push(envelope("bus", None), twice.clone());
    batch.set_aside(envelope("bus", None), b"\xff\0", "not text");
    batch.set_cursor("bus", "3");
    let first = site.store.writer().await.unwrap().append(&batch).await.unwrap();
    assert_eq!(first, [Some(1), Some(2), Some(3), None, None, None]);

    let reopened = Store::open(site.store.path()).await.unwrap();
    assert_eq!(reopened.writer().await.unwrap().append(&batch).await.unwrap(), [None; 6]);
    assert_eq!(reopened.cursors().await.unwrap()["bus"], "3");
    let [kept] = &reopened.set_aside(9).await.unwrap()[..] else { panic!("one message") };
    assert_eq!((&kept.message[..], kept.reason.as_str()), (&b"\xff\0"[..], "not text"));
    site.assert_intact().await;
}

#[tokio::test]
async fn equal_rows_stay_apart_where_that_can_be_told() {
    let site = Site::new().await;
    let (mut writer, press) = (site.store.writer().await.unwrap(), rows("1 ARA BELL_BUTTON pressed"));
    for (sequence, stored) in [(7, Some(1)), (9, Some(2)), (7, None), (9, None), (u64::MAX, Some(3)), (u64::MAX, None)]
    {
        assert_eq!(writer.append(&message("bus", Some(sequence), &press)).await.unwrap(), [stored]);
    }
    assert_eq!(writer.append(&message("second bus", Some(1), &press)).await.unwrap(), [None]);
    let mut polled = Batch::default();
    polled.push(Envelope { may_repeat: false, ..envelope("poll", None) }, press);
    assert_eq!(writer.append(&polled).await.unwrap(), [Some(4)]);
    let events = site.events().await;
    assert_eq!(events.iter().map(|event| event.sequence).collect::<Vec<_>>(), [Some(7), Some(9), Some(u64::MAX), None]);
    assert_eq!((events[3].source.as_str(), events[3].received), ("poll", envelope("", None).received));
    site.assert_intact().await;
}

#[tokio::test]
async fn a_standing_state_adds_nothing_to_its_change_but_a_change_adds_to_it() {
    let site = Site::new().await;
    let (mut writer, changes) = (site.store.writer().await.unwrap(), rows("1 ARA TGT green; 2 ARA TGT red"));
    let standing = |row: RawEvent<'static>| RawEvent { starting: true, ..row };
    for (row, stored) in
        [(changes[0], Some(1)), (standing(changes[0]), None), (standing(changes[1]), Some(2)), (changes[1], Some(3))]
    {
        assert_eq!(writer.append(&message("bus", None, &[row])).await.unwrap(), [stored]);
    }
}

#[tokio::test]
async fn a_second_recorder_is_refused_while_others_may_write() {
    let site = Site::new().await;
    let (mut writer, rows) = (site.store.writer().await.unwrap(), rows(BREACH));
    writer.append(&message("bus", None, &rows[..3])).await.unwrap();

    let other = Store::open(site.store.path()).await.unwrap();
    assert!(other.is_recording());
    assert!(matches!(other.writer().await, Err(Error::AlreadyRecording(_))));
    assert_eq!(site.import(None, &[&rows[..6]]).await.unwrap().files[0].stored, 3);
    assert_eq!(writer.append(&message("bus", None, &rows[5..])).await.unwrap(), [None, Some(7), Some(8)]);
    let finding = other.findings(&Default::default()).await.unwrap().remove(0).finding;
    other.add_review(&finding.id, Status::Confirmed, "S&T", "", "officer").await.unwrap();
    site.assert_intact().await;

    drop(writer);
    assert!(!other.is_recording());
    other.writer().await.unwrap();
}

#[tokio::test]
async fn a_long_reader_does_not_stop_the_writer() {
    let site = Site::with(None, &rows(BREACH)).await;
    let mut reader = site.connect().await;
    let count = "SELECT count(*) FROM events";
    sqlx::raw_sql("BEGIN; SELECT count(*) FROM events").execute(&mut reader).await.unwrap();
    let mut writer = site.store.writer().await.unwrap();
    assert_eq!(writer.append(&message("bus", None, &rows("500 BEL TCF off"))).await.unwrap(), [Some(9)]);
    assert_eq!(sqlx::query_scalar::<_, i64>(count).fetch_one(&mut reader).await.unwrap(), 8);
}

#[tokio::test(flavor = "multi_thread")]
async fn backup_and_verify_work_while_recording() {
    let (site, (_, rows)) = (Site::new().await, run(&simulation(48)));
    let mut writer = site.store.writer().await.unwrap();
    let recording = tokio::spawn(async move {
        for (sequence, rows) in (0..).zip(rows.chunks(40)) {
            writer.append(&message("bus", Some(sequence), rows)).await.unwrap();
        }
    });
    loop {
        assert_eq!(site.problems(&Trusted::default()).await, "");
        site.copy().await.assert_intact().await;
        if recording.is_finished() {
            break recording.await.unwrap();
        }
    }
    assert_eq!(site.copy().await.events().await, site.events().await);
    assert_says(site.store.backup(site.store.path()).await.unwrap_err(), "already there");
}

#[tokio::test]
async fn health_and_alarms_are_there_for_another_process() {
    let site = Site::new().await;
    let mut tap = TapHealth::default();
    (tap.name, tap.last_error) = ("bus".into(), Some("it said \"no\"".into()));
    site.store.set_tap_health(&[TapHealth::default(), tap.clone()]).await.unwrap();
    site.store.set_tap_health(&[tap.clone()]).await.unwrap();
    for (finding, withdrawn) in [("a", false), ("b", false), ("a", true)] {
        site.store.add_alarm(finding, withdrawn).await.unwrap();
    }
    let other = Store::open_read_only(site.store.path()).await.unwrap();
    assert_eq!(other.tap_health().await.unwrap(), [tap]);
    assert_eq!(other.standing_alarms().await.unwrap().iter().map(|alarm| alarm.id).collect::<Vec<_>>(), [2]);
    assert_eq!(other.alarms(2).await.unwrap().iter().map(|alarm| alarm.id).collect::<Vec<_>>(), [3, 2]);
}
