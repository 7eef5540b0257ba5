//! An import that looks like a slip is refused first, and one that only resembles another is not.

use lineclear_model::{HOUR, MINUTE, RawEvent, SECOND};
use lineclear_store::Error;

use crate::support::*;

fn of(station: &str, rows: &Rows) -> Rows {
    rows.iter().filter(|row| row.station == station).copied().collect()
}

fn later(rows: &Rows, by: i64) -> Rows {
    rows.iter().map(|row| RawEvent { time: row.time + by, ..*row }).collect()
}

#[tokio::test]
async fn everyday_slips_are_refused_and_change_nothing() {
    let (layout, rows) = run(&simulation(24).as_relays());
    let (site, belu) = (Site::new().await, of("BELU", &rows));
    site.store.set_layout(layout_file(&layout)).await.unwrap();
    site.import_file("belu.csv", &belu, 0).await.unwrap();
    let head = site.store.head().await.unwrap();
    let as_amva: Rows = belu.iter().map(|row| RawEvent { station: "AMVA", ..*row }).collect();
    for (name, rows, words) in [
        ("belu.csv", later(&belu, 29 * 24 * HOUR), "is the same file as belu.csv of import 1"),
        ("x.csv", as_amva.clone(), "is read as AMVA, but has the same changes as are stored for BELU"),
        ("x.csv", later(&as_amva, 5 * SECOND), "the same changes as are stored for BELU"),
        ("x.csv", later(&belu, -47 * SECOND), "already stored for BELU, about 47 s later"),
        ("x.csv", later(&belu, 330 * MINUTE), "about 19800 s earlier"),
    ] {
        let refusal = site.import_file(name, &rows, 0).await.unwrap_err();
        assert!(matches!(refusal, Error::Slip(_)));
        assert_says(refusal, words);
    }
    assert_eq!(site.store.head().await.unwrap(), head);
    assert_says(site.import(None, &[&as_amva]).await.unwrap().warnings.concat(), "Check its station");
}

#[tokio::test]
async fn the_other_end_the_next_day_and_an_overlap_are_no_slips() {
    for simulation in [simulation(24), simulation(24).as_relays()] {
        let (layout, rows) = run(&simulation);
        let (site, amva) = (Site::new().await, of("AMVA", &rows));
        site.store.set_layout(layout_file(&layout)).await.unwrap();
        for (name, rows) in [
            ("morning.csv", amva[..amva.len() / 2].to_vec()),
            ("day.csv", amva.clone()),
            ("day.csv", amva.clone()),
            ("other end.csv", of("BELU", &rows)),
            ("the same timetable.csv", later(&amva, 48 * HOUR)),
        ] {
            assert_eq!(site.import_file(name, &rows, 0).await.unwrap().warnings, [""; 0], "{name}");
        }
    }
}
