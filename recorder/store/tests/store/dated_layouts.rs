//! A layout governs from its date, and earlier ones before it.

use std::collections::BTreeSet;

use lineclear_engine::Finding;
use lineclear_model::{MINUTE, RawEvent, Severity, Time};
use lineclear_store::{Scope, Status};

use crate::support::*;

/// What stays the same under any name.
fn gist(findings: &[Finding]) -> Vec<(Time, &'static str)> {
    findings.iter().map(|finding| (finding.time, finding.rule.as_str())).collect()
}

/// A moment on the fifth day at which a train is in the section.
async fn during_a_train(site: &Site) -> Time {
    let movements = site.store.movements(&Scope::between(START + 4 * DAY, Time::MAX), 0, None).await.unwrap();
    movements.iter().find_map(|train| train.entered.filter(|&at| train.cleared > Some(at + 2 * MINUTE))).unwrap()
        + MINUTE
}

#[tokio::test]
async fn a_relay_renamed_under_a_moving_train_changes_no_result() {
    let (layout, rows) = run(&branch_line(1, 8).as_relays());
    let plain = Site::with(Some(&layout), &rows).await;
    let date = during_a_train(&plain).await;
    let renamed = |&row: &RawEvent<'static>| match (row.station, row.name) {
        ("AMVA", "AZTR") if row.time >= date => RawEvent { name: "BPACR", ..row },
        _ => row,
    };
    let site = Site::with(Some(&layout), &rows.iter().map(renamed).collect::<Rows>()).await;
    assert_ne!(site.findings().await, plain.findings().await);

    let rewired = layout.replace("[section.wiring.AMVA]\n", "[section.wiring.AMVA]\nrename = { AZTR = 'BPACR' }\n");
    site.set_layout_from(&rewired, date).await;
    assert_same(&site.findings().await, &plain.findings().await);
    let movements = async |site: &Site| site.store.movements(&Scope::ALL, 0, None).await.unwrap();
    assert_same(&movements(&site).await, &movements(&plain).await);
    site.assert_whole().await;

    let revision_at = async |time| site.store.division_during(time, time + 1).await.unwrap().revision();
    assert_eq!([revision_at(date - 1).await, revision_at(date).await], [1, 2]);
    assert_eq!(site.store.era_of("AMVA-BELU", START).await.unwrap(), Some(Time::MIN..date));
}

#[tokio::test]
async fn a_rule_setting_governs_from_its_date_and_a_comment_replays_nothing() {
    let (layout, rows) = run(&branch_line(2, 24));
    let site = Site::with(Some(&layout), &rows).await;
    let (before, date) = (site.findings().await, START + 19 * DAY);
    let is_early = |rule| before.iter().any(|early| early.rule == rule && early.time < date);
    let rule = before
        .iter()
        .rfind(|late| late.time >= date && late.severity != Severity::Minor && is_early(late.rule))
        .unwrap()
        .rule;
    let lenient = format!("{layout}\n[rules.{rule}]\nseverity = 'minor'\n");
    let days = site.days_rewritten(async || site.set_layout_from(&lenient, date).await).await;
    assert!((4.5..9.0).contains(&days), "{days}");
    let mut expected = before.clone();
    expected.iter_mut().filter(|it| it.rule == rule && it.time >= date).for_each(|it| it.severity = Severity::Minor);
    assert_ne!(expected, before);
    assert_same(&site.findings().await, &expected);

    // The setting now stands on another line.
    let commented = format!("# Checked again.\n{lenient}");
    assert_eq!(site.days_rewritten(async || site.set_layout_from(&commented, date).await).await, 0.0);
    // As a recorder is given it at every start.
    site.store.set_layout(layout_file(&commented)).await.unwrap();
    assert_same(&site.findings().await, &expected);
    site.assert_whole().await;

    site.set_layout_from(&commented, Time::MIN).await;
    assert!(site.findings().await.iter().all(|it| it.rule != rule || it.severity == Severity::Minor));
    site.set_layout_from(&layout, START + 10 * DAY).await;
    site.set_layout_from(&layout, Time::MIN).await;
    assert_same(&site.findings().await, &before);
    let dates: Vec<_> = site.store.layouts().await.unwrap().iter().map(|kept| kept.from).collect();
    assert_eq!(dates, [None, Some(date), Some(date), None, Some(START + 10 * DAY), None]);
    site.assert_whole().await;
}

#[tokio::test]
async fn a_station_and_its_section_take_their_new_names_from_the_date() {
    let (layout, rows) = run(&branch_line(3, 8));
    let plain = Site::with(Some(&layout), &rows).await;
    let (date, expected) = (during_a_train(&plain).await, plain.findings().await);
    let (early, late) = split(&rows, |row| row.time < date);
    let renamed = |&row: &RawEvent<'static>| RawEvent {
        section: row.section.map(|_| "AMVA-BLRU"),
        station: if row.station == "BELU" { "BLRU" } else { row.station },
        ..row
    };
    let site = Site::with(Some(&layout), &[]).await;
    site.set_layout_from(&layout.replace("BELU", "BLRU"), date).await;
    // The old name is still taken for the old days, even after the new days have come.
    site.import(None, &[&late.iter().map(renamed).collect::<Rows>()]).await.unwrap();
    site.import(None, &[&early]).await.unwrap();
    assert_says(site.import(None, &[&late]).await.unwrap_err(), "no section");

    let found = site.findings().await;
    assert_same(&gist(&found), &gist(&expected));
    for (found, expected) in found.iter().zip(&expected) {
        assert_eq!(found.id == expected.id, found.time < date);
        assert_eq!(found.section, if found.time < date { "AMVA-BELU" } else { "AMVA-BLRU" });
    }
    let during = async |from, to| -> Vec<_> {
        site.store.division_during(from, to).await.unwrap().layout.sections.iter().map(|it| it.id.as_str()).collect()
    };
    assert_eq!([during(START, date).await, during(date, Time::MAX).await], [["AMVA-BELU"], ["AMVA-BLRU"]]);
    assert_eq!(site.store.division().await.unwrap().layout.sections.len(), 2);
    site.assert_whole().await;
}

#[tokio::test]
async fn the_effect_of_a_layout_is_known_before_it_is_kept() {
    let (layout, rows) = run(&branch_line(4, 6));
    let site = Site::with(Some(&layout), &rows).await;
    let before = site.findings().await;
    let rule = before[0].rule;
    site.store.add_review(&before[0].id, Status::Confirmed, "Operating", "Seen.", "officer").await.unwrap();
    let lenient = layout_file(&format!("{layout}\n[rules.{rule}]\nenabled = false\n"));

    let effect = site.store.layout_effect(&lenient, None).await.unwrap().unwrap();
    let later = site.store.layout_effect(&lenient, Some(before[0].time + 1)).await.unwrap().unwrap();
    assert_eq!(site.store.layout_effect(&layout_file(&layout), None).await.unwrap(), None);
    assert_eq!((site.findings().await, site.store.layouts().await.unwrap().len()), (before.clone(), 1));

    site.store.set_layout(lenient).await.unwrap();
    let after: BTreeSet<_> = site.findings().await.into_iter().map(|finding| finding.id).collect();
    let gone = before.iter().filter(|finding| !after.contains(&finding.id)).count() as u64;
    assert_eq!((effect.withdrawn, effect.reviewed, effect.added), (gone, 1, 0));
    assert_eq!((later.withdrawn, later.reviewed), (gone - 1, 0));
    assert_says(effect, &format!("{gone} withdrawn"));
}
