//! A change is audited over its own stretch alone, and gives the results of a whole audit.

use lineclear_model::{HOUR, RawEvent, SECOND};
use lineclear_samples::{SectionKind, Simulation};
use lineclear_store::{Recompute, Retractable, Scope};

use crate::support::*;

fn day_of(row: &RawEvent) -> i64 {
    (row.time - START).div_euclid(DAY)
}

fn untidy(line: Simulation) -> Simulation {
    let line = line.with_clock("BELU", 47 * SECOND, 0).with_lost_changes(0.001);
    line.with_outage("AMVA", START + 3 * DAY, START + 4 * DAY + HOUR)
}

#[tokio::test]
async fn a_new_day_a_late_row_and_a_retraction_each_touch_a_few_days() {
    let (layout, rows) = run(&branch_line(1, 40).with_clock("BELU", 47 * SECOND, 0));
    let (mut old, today) = split(&rows, |row| day_of(row) < 39);
    let late = old.iter().position(|row| day_of(row) == 20 && row.name == "HOME_CONTROL").unwrap();
    let late = [old.remove(late)];
    let site = Site::with(Some(&layout), &old).await;

    let days = site.days_rewritten(async || drop(site.import(None, &[&today]).await.unwrap())).await;
    assert!((0.5..5.0).contains(&days), "{days}");
    let before = site.store.results(&Scope::ALL).await.unwrap();
    let days = site.days_rewritten(async || drop(site.import(None, &[&late]).await.unwrap())).await;
    assert!((0.5..6.0).contains(&days), "{days}");
    let after = without_origins(site.store.results(&Scope::ALL).await.unwrap());
    assert_eq!(after, audit_of_files(Some(&layout), &[&old, &today, &late]));
    assert_ne!(after[0].gaps, before[0].gaps, "the missing row was a lost change");

    let retract = async || drop(site.store.retract(&Retractable::Last, "a slip").await.unwrap());
    let days = site.days_rewritten(retract).await;
    assert!((0.5..6.0).contains(&days), "{days}");
    assert_eq!(site.store.results(&Scope::ALL).await.unwrap(), before);
    site.assert_whole().await;
}

#[tokio::test]
async fn one_day_recomputed_reads_no_row_of_other_weeks() {
    let (layout, rows) = run(&branch_line(2, 30).with_clock("BELU", 47 * SECOND, 0));
    let site = Site::with(Some(&layout), &rows).await;
    let day = Scope::between(START + 15 * DAY, START + 16 * DAY);
    let kept = site.store.results(&day).await.unwrap();
    assert!(!kept[0].findings.is_empty());
    // The results of that day are gone, and the rows of the second day and the last but one cannot be read.
    let spoilt =
        [1, 28].map(|day| format!("time BETWEEN {} AND {}", (START + day * DAY).0, (START + day * DAY + 5 * HOUR).0));
    let sql = format!(
        "UPDATE raw_event SET term = 99999 WHERE {}; DELETE FROM finding; DELETE FROM movement",
        spoilt.join(" OR ")
    );
    site.tamper(&sql).await;
    assert_eq!(site.store.audit(&day, Recompute::Always).await.unwrap().sections, kept);
    assert_says(site.store.audit(&Scope::ALL, Recompute::Always).await.unwrap_err(), "damaged");
}

/// Imports each station's record in pieces of two days, in an order that the seed gives.
async fn in_any_order(seed: u64, line: Simulation, with_layout: bool) {
    let (layout, rows) = run(&line);
    let mut pieces: Vec<Rows> = Vec::new();
    for (station, days) in ["AMVA", "BELU"].into_iter().flat_map(|station| (-1..8).map(move |days| (station, days))) {
        pieces.push(split(&rows, |row| row.station == station && day_of(row).div_euclid(2) == days).0);
    }
    pieces.retain(|piece| !piece.is_empty());
    assert_eq!(pieces.iter().map(Vec::len).sum::<usize>(), rows.len());
    fastrand::Rng::with_seed(seed).shuffle(&mut pieces);
    let site = Site::new().await;
    for (count, piece) in pieces.iter().enumerate() {
        site.import(with_layout.then_some(&layout), &[piece]).await.unwrap();
        if count % 3 == 2 {
            site.assert_whole().await;
        }
    }
    site.assert_whole().await;
    let files: Vec<_> = pieces.iter().map(Vec::as_slice).collect();
    let of_files = audit_of_files(with_layout.then_some(&layout), &files);
    assert_same(&without_origins(site.store.results(&Scope::ALL).await.unwrap())[0].findings, &of_files[0].findings);
}

fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("LINECLEAR_SEEDS").map_or(1, |seeds| seeds.parse().unwrap())
}

#[tokio::test]
async fn untidy_events_may_come_in_any_order() {
    for seed in seeds() {
        in_any_order(seed, untidy(branch_line(seed, 12)), true).await;
    }
}

#[tokio::test]
async fn relays_may_come_in_any_order() {
    for seed in seeds() {
        in_any_order(seed, untidy(branch_line(seed, 12)).as_relays(), true).await;
    }
}

#[tokio::test]
async fn an_inferred_instrument_is_the_one_that_the_whole_record_shows() {
    for (seed, kind) in (0..).zip([SectionKind::Ssbpac, SectionKind::PushButton]) {
        in_any_order(seed, branch_line(seed, 10).with_sections(&[kind], 1), false).await;
    }
}

#[tokio::test]
async fn the_first_row_of_a_signal_makes_its_rules_checked_in_all_the_record() {
    let (layout, rows) = run(&branch_line(3, 12));
    let (key, rest) = split(&rows, |row| row.name == "SM_KEY");
    let site = Site::with(Some(&layout), &rest).await;
    let first_day = async || site.store.outlines(&Scope::between(START, START + DAY)).await.unwrap().remove(0).coverage;
    let before = first_day().await;
    site.import(None, &[&split(&key, |row| day_of(row) > 9).0]).await.unwrap();
    assert_ne!(first_day().await, before);
    site.assert_whole().await;
}

#[tokio::test]
async fn a_waypoint_that_cannot_be_read_is_made_again() {
    let (layout, rows) = run(&branch_line(4, 8));
    let (old, today) = split(&rows, |row| day_of(row) < 7);
    let site = Site::with(Some(&layout), &old).await;
    site.tamper("UPDATE stage SET waypoint = '[' WHERE waypoint IS NOT NULL").await;
    site.import(None, &[&today]).await.unwrap();
    site.assert_whole().await;
}

#[tokio::test]
async fn a_yard_is_kept_like_a_section_and_one_day_reads_no_earlier_rows() {
    let (layout, rows) = run(&branch_line(5, 9).with_yard("AMVA").with_fault_rate(0.2));
    let (old, today) = split(&rows, |row| day_of(row) < 8);
    let site = Site::with(Some(&layout), &old).await;
    assert_eq!(site.import(None, &[&today]).await.unwrap().yards, ["AMVA"]);
    let yard = site.store.results(&Scope::ALL.in_section("AMVA")).await.unwrap().remove(0);
    assert!(yard.findings.len() > 10 && yard.findings.iter().all(|finding| finding.equipment.is_some()));
    site.assert_whole().await;
    let day = Scope::between(START + 6 * DAY, START + 7 * DAY).in_section("AMVA");
    let kept = site.store.results(&day).await.unwrap();
    site.tamper(&format!("UPDATE raw_event SET term = 99999 WHERE time < {}", (START + 2 * DAY).0)).await;
    assert_eq!(site.store.audit(&day, Recompute::Always).await.unwrap().sections, kept);
    for seed in seeds() {
        in_any_order(seed, untidy(branch_line(seed, 8)).with_yard("AMVA").with_fault_rate(0.2), true).await;
    }
}

#[tokio::test]
async fn a_gap_that_never_ends_keeps_its_start() {
    for (offset, drift) in [(400, 0), (47 * SECOND, 20 * SECOND)] {
        let (layout, mut rows) = run(&branch_line(3, 9).with_clock("BELU", offset, drift));
        rows.retain(|row| row.station != "BELU" || row.time < START + 2 * DAY + 12 * HOUR);
        let last = *rows.iter().rfind(|row| row.station == "BELU").unwrap();
        rows.push(RawEvent { name: "GAP", value: "link-down", ..last });
        let site = Site::with(Some(&layout), &split(&rows, |row| day_of(row) < 3).0).await;
        for day in 3..10 {
            site.import(None, &[&split(&rows, |row| day_of(row) == day).0]).await.unwrap();
        }
        assert!(site.store.results(&Scope::ALL).await.unwrap()[0].gaps.iter().any(|gap| gap.to.is_none()));
        site.assert_whole().await;
    }
}
