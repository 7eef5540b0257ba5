//! The live audit: what it keeps, how it starts again, and what a replay may not hold up.

use std::time::{Duration, Instant};

use lineclear_model::{RawEvent, Time};
use lineclear_store::{LiveAudit, LiveFindings, Retractable, Scope, Writer};

use crate::support::*;

async fn round(live: &mut LiveAudit) -> Vec<LiveFindings> {
    while !live.read().await.unwrap().1 {}
    let mut found = live.audit().await.unwrap();
    while live.is_behind() {
        found.extend(live.audit().await.unwrap());
    }
    live.save().await.unwrap();
    found
}

async fn hear(writer: &mut Writer, rows: &[RawEvent<'static>]) {
    writer.append(&message("bus", None, rows)).await.unwrap();
}

async fn count_provisional(site: &Site) -> usize {
    site.store.findings(&Default::default()).await.unwrap().iter().filter(|kept| kept.provisional).count()
}

#[tokio::test]
async fn results_are_provisional_until_the_stop_and_then_those_of_a_whole_audit() {
    let (layout, mut rows) = run(&branch_line(1, 10).with_lost_changes(0.0005));
    rows.sort_by_key(|row| row.time);
    let site = Site::with(Some(&layout), &[]).await;
    let mut writer = site.store.writer().await.unwrap();
    let mut live = LiveAudit::new(site.store.clone()).await.unwrap();
    for (count, piece) in rows.chunks(rows.len() / 30).enumerate() {
        hear(&mut writer, piece).await;
        if count == 17 {
            // As after a power cut.
            live = LiveAudit::new(site.store.clone()).await.unwrap();
        }
        round(&mut live).await;
    }
    let began = Instant::now();
    while count_provisional(&site).await == 0 {
        assert!(began.elapsed() < Duration::from_secs(60));
        tokio::time::sleep(Duration::from_millis(50)).await;
        round(&mut live).await;
    }
    live.finish().await.unwrap();
    assert_eq!(count_provisional(&site).await, 0);
    site.assert_whole().await;
}

/// The test's runtime has one thread, and a replay's engine needs another, which is kept busy.
#[test]
fn a_replay_holds_up_no_finding_of_any_section() {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().max_blocking_threads(1).build().unwrap();
    runtime.block_on(async {
        let (layout, mut old) = run(&branch_line(2, 12));
        old.sort_by_key(|row| row.time);
        let today = old.split_off(old.partition_point(|row| row.time < START + 11 * DAY + DAY / 2));
        let site = Site::with(Some(&layout), &old).await;
        site.tamper("UPDATE audit SET engine = 'older'").await;
        let (release, released) = std::sync::mpsc::channel::<()>();
        tokio::task::spawn_blocking(move || released.recv());

        let mut writer = site.store.writer().await.unwrap();
        let mut live = LiveAudit::new(site.store.clone()).await.unwrap();
        round(&mut live).await;
        hear(&mut writer, &[rows(BREACH), today].concat()).await;
        let found: Vec<_> = round(&mut live).await.into_iter().flat_map(|found| found.findings).collect();
        assert!(found.iter().any(|finding| finding.section == "ARA-BEL" && finding.rule == BREACH_RULE));
        let engine = sqlx::query_scalar::<_, String>("SELECT engine FROM audit WHERE section = 'AMVA-BELU'");
        assert_eq!(engine.fetch_one(&mut site.connect().await).await.unwrap(), "older");

        drop(release);
        live.finish().await.unwrap();
        site.assert_whole().await;
        let latest = site.store.results(&Scope::between(START + 11 * DAY, Time::MAX).in_section("AMVA-BELU")).await;
        let latest = latest.unwrap().remove(0).findings;
        assert!(!latest.is_empty() && latest.iter().all(|finding| found.contains(finding)));
    });
}

#[tokio::test]
async fn it_follows_a_retraction_and_a_dated_layout() {
    let (layout, mut rows) = run(&branch_line(3, 8));
    rows.sort_by_key(|row| row.time);
    let (old, new) = split(&rows, |row| row.time < START + 5 * DAY);
    let (first, second) = split(&old, |row| row.station == "AMVA");
    let site = Site::with(Some(&layout), &first).await;
    site.import(None, &[&second]).await.unwrap();
    let mut writer = site.store.writer().await.unwrap();
    let mut live = LiveAudit::new(site.store.clone()).await.unwrap();
    let stations = |found: Vec<LiveFindings>| {
        let evidence = found.into_iter().flat_map(|found| found.findings).flat_map(|finding| finding.evidence);
        evidence.map(|evidence| evidence.station.as_str()).collect::<std::collections::BTreeSet<_>>().len()
    };
    assert_eq!(stations(round(&mut live).await), 2);
    site.store.retract(&Retractable::Last, "a slip").await.unwrap();
    assert_eq!(stations(round(&mut live).await), 1);

    let stricter = layout.replace("running_minutes = ", "running_minutes = 1");
    site.store.keep_layout(&layout_file(&stricter), Some(START + 6 * DAY)).await.unwrap();
    for piece in new.chunks(new.len() / 10) {
        hear(&mut writer, piece).await;
        round(&mut live).await;
    }
    live.finish().await.unwrap();
    site.assert_whole().await;
}

#[tokio::test]
async fn a_yard_is_followed_live_and_ends_with_the_results_of_a_whole_audit() {
    let (layout, mut rows) = run(&branch_line(1, 5).with_yard("AMVA").with_fault_rate(0.2).with_lost_changes(0.0005));
    rows.sort_by_key(|row| row.time);
    let site = Site::with(Some(&layout), &[]).await;
    let mut writer = site.store.writer().await.unwrap();
    let mut live = LiveAudit::new(site.store.clone()).await.unwrap();
    let mut raised = Vec::new();
    for piece in rows.chunks(rows.len() / 15) {
        hear(&mut writer, piece).await;
        raised.extend(round(&mut live).await.into_iter().flat_map(|found| found.findings).map(|finding| finding.id));
    }
    live.finish().await.unwrap();
    site.assert_whole().await;
    let kept = site.store.results(&Scope::ALL.in_section("AMVA")).await.unwrap().remove(0).findings;
    assert!(kept.len() > 5 && kept.iter().all(|finding| raised.contains(&finding.id)));
}

#[tokio::test]
async fn after_a_cut_it_tells_of_a_backlogs_findings_that_had_no_alarm() {
    let (layout, mut rows) = run(&branch_line(4, 4));
    rows.sort_by_key(|row| row.time);
    let site = Site::with(Some(&layout), &[]).await;
    hear(&mut site.store.writer().await.unwrap(), &rows).await;
    site.store.refresh(lineclear_store::Recompute::IfStale).await.unwrap();
    let kept = site.findings().await;
    site.store.add_alarm(&kept[0].id, false).await.unwrap();

    let mut live = LiveAudit::new(site.store.clone()).await.unwrap();
    let told: Vec<_> = round(&mut live).await.into_iter().flat_map(|found| found.findings).collect();
    assert!(kept[1].time < START + 2 * DAY && kept[1..].iter().all(|finding| told.contains(finding)));
    assert!(!told.contains(&kept[0]));
}
