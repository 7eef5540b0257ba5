//! The Parquet export, read back by Python's polars.

use std::process::Command;

use lineclear_model::HOUR;
use lineclear_reports::{Error, export_parquet};
use lineclear_samples::Simulation;
use lineclear_store::EventFilter;

use crate::{FIRST, SECOND, database, midnight};

const READ_BACK: &str = r#"
import sys
import polars as pl

events = pl.read_parquet(sys.argv[1], hive_partitioning=True)
assert events.schema["time"] == pl.Datetime("ms", "UTC")
assert (events["time"].dt.offset_by("5h30m").dt.date() == events["day"]).all()
columns = [pl.col("time").dt.epoch("ms"), "section", "station", "signal", "value", "row", "source"]
for row in events.select(columns).iter_rows():
    print(*row)
"#;

#[tokio::test]
async fn each_event_is_exported_once_under_its_own_day() {
    let simulation = Simulation::new(2, midnight(FIRST) + 20 * HOUR, midnight(SECOND) + 4 * HOUR);
    let (store, folder) = database(&simulation, true).await;
    let (filter, out) = (EventFilter::default(), folder.path().join("parquet"));
    let days = export_parquet(&store, &filter, &out).await.unwrap();
    let events = store.events(&filter).await.unwrap().next(1_000_000).await.unwrap();
    assert_eq!(days.keys().collect::<Vec<_>>(), [&FIRST, &SECOND]);
    assert_eq!(days.values().sum::<u64>(), events.len() as u64);
    assert!(matches!(export_parquet(&store, &filter, &out).await, Err(Error::Refused(_))));

    if !Command::new("python3").args(["-c", "import polars"]).output().is_ok_and(|output| output.status.success()) {
        return lineclear_samples::skips::skip_without("Python's polars");
    }
    let output = Command::new("python3").args(["-c", READ_BACK]).arg(&out).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let expected = events.iter().map(|event| {
        let (time, section) = (event.time.0, event.section.as_deref().unwrap_or("None"));
        format!("{time} {section} {} {} {} {} {}", event.station, event.name, event.value, event.row, event.source)
    });
    assert!(String::from_utf8(output.stdout).unwrap().lines().eq(expected));
}
