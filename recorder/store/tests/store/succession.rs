//! A review follows its breach to a new id, and to no other breach.

use lineclear_model::{MINUTE, SECOND};
use lineclear_store::{FindingFilter, KeptFinding, Recompute, Retractable, Status};

use crate::support::*;

/// Each with its own id for its remarks.
async fn review_all(site: &Site) -> Vec<KeptFinding> {
    for finding in site.findings().await {
        site.store.add_review(&finding.id, Status::Confirmed, "Operating", &finding.id, "officer").await.unwrap();
    }
    standing(site).await
}

async fn standing(site: &Site) -> Vec<KeptFinding> {
    site.store.findings(&FindingFilter::default()).await.unwrap()
}

#[tokio::test]
async fn reviews_follow_the_other_stations_export_and_its_retraction() {
    // The second clock is further out than two records of one breach ever lie apart.
    let offset = 5 * MINUTE + 47 * SECOND;
    let (layout, rows) = run(&branch_line(1, 8).as_relays().with_clock("BELU", offset, 0));
    let (second, first) = split(&rows, |row| row.station == "BELU");
    let site = Site::with(Some(&layout), &second).await;
    let before = review_all(&site).await;
    site.import(None, &[&first]).await.unwrap();

    let mut moved = Vec::new();
    for KeptFinding { finding, review, .. } in standing(&site).await {
        let is_same = |old: &&KeptFinding| {
            old.finding.rule == finding.rule && (old.finding.time - offset - finding.time).abs() < MINUTE
        };
        let old = before.iter().find(is_same).map(|old| old.finding.id.clone());
        assert_eq!(review.map(|review| review.remarks), old, "{finding:?}");
        moved.extend(old.filter(|old| *old != finding.id).map(|old| (old, finding.id)));
    }
    let (old, new) = moved.first().expect("some ids rest on the first station's rows once it has any");
    assert_eq!(site.store.finding(old).await.unwrap().unwrap().successor.as_ref(), Some(new));
    assert_eq!(site.store.latest_finding(old).await.unwrap().unwrap().finding.id, *new);
    let mut withdrawn = FindingFilter::default();
    withdrawn.withdrawn = true;
    assert!(site.store.findings(&withdrawn).await.unwrap().iter().all(|kept| kept.finding.id != *old));

    site.store.add_review(new, Status::Explained, "S&T", "Later.", "engineer").await.unwrap();
    site.store.retract(&Retractable::Last, "a slip").await.unwrap();
    let back = site.store.latest_finding(new).await.unwrap().unwrap();
    assert_eq!((&back.finding.id, back.status()), (old, Status::Explained));
    assert_eq!(site.store.reviews(old).await.unwrap().len(), 2);
    site.assert_intact().await;

    site.tamper(&format!("UPDATE same_breach SET first = '{}' WHERE id = 1", "0".repeat(16))).await;
    assert_says(site.problems(&Default::default()).await, "Same breach 1");
}

#[tokio::test]
async fn reviews_follow_a_renaming_with_or_without_a_date() {
    let (layout, rows) = run(&branch_line(2, 6).as_relays());
    let renamed = layout.replace("BELU", "BLRU") + "\n[[logger]]\nstation = 'BLRU'\nname = 'BELU'\n";
    let original = Site::with(Some(&layout), &rows).await;
    let before = review_all(&original).await;
    for date in [lineclear_model::Time::MIN, START + 3 * DAY] {
        let site = original.copy().await;
        let effect = site.store.layout_effect(&layout_file(&renamed), Some(date)).await.unwrap().unwrap();
        site.set_layout_from(&renamed, date).await;
        let after = standing(&site).await;
        let gist =
            |kept: &[KeptFinding]| -> Vec<_> { kept.iter().map(|it| (it.finding.time, it.finding.rule)).collect() };
        assert_same(&gist(&after), &gist(&before));
        for (new, old) in after.iter().zip(&before) {
            assert_eq!((&new.review, new.finding.id == old.finding.id), (&old.review, old.finding.time < date));
        }
        let moved = before.iter().filter(|old| old.finding.time >= date).count() as u64;
        assert_eq!((effect.altered, effect.reviewed, effect.withdrawn, effect.added), (moved, moved, 0, 0));
        site.assert_whole().await;
    }
}

#[tokio::test]
async fn a_review_follows_an_engine_that_gives_another_id_but_not_to_a_breach_an_hour_away() {
    for (moved, status) in [(3 * SECOND, Status::Confirmed), (60 * MINUTE, Status::Pending)] {
        let site = Site::with(None, &rows(BREACH)).await;
        // As an engine that rested it on other rows would have left it.
        let older =
            format!("id = 'old ' || id, time = time + {moved}, rest = json_set(rest, '$.evidence', json('[]'))");
        site.tamper(&format!("UPDATE audit SET engine = 'older'; UPDATE finding SET {older}")).await;
        review_all(&site).await;
        site.store.refresh(Recompute::IfStale).await.unwrap();
        let after = standing(&site).await;
        let breach = after.iter().find(|kept| kept.finding.rule == BREACH_RULE).unwrap();
        assert_eq!((breach.finding.id.len(), breach.status()), (16, status));
    }
}
