//! Records the sample division: its past at once, and the rest as its time comes.

use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::Context;
use jiff::ToSpan;
use lineclear_model::{HOUR, Millis, RawEvent, SECOND, Signal, Time, Zone};
use lineclear_samples::{Run, Simulation, sample_division};
use lineclear_store::{Batch, Envelope, FindingFilter, LayoutFile, Recompute, Store};
use lineclear_taps::Feed;

pub const TAP: &str = "simulated panels";
/// One on the double line, and one on the single.
const YARDS: [&str; 2] = ["BELU", "DORV"];
const ROWS_A_COMMIT: usize = 50_000;
/// How long the trains keep running.
const DAYS_AHEAD: i64 = 365;
const TICK: Duration = Duration::from_millis(200);
const HEARTBEAT: Millis = 5 * SECOND;

pub fn now() -> Time {
    Time(jiff::Timestamp::now().as_millisecond())
}

/// The simulation, at the first row that has yet to happen.
pub struct Railway {
    run: Run,
    next: Option<(Time, RawEvent<'static>)>,
    /// How far ahead each station's clock runs, while its logger is up.
    clocks: BTreeMap<&'static str, Millis>,
}

impl Railway {
    /// Stores `days` whole days, and today so far.
    pub async fn store_past(store: &Store, days: u16) -> anyhow::Result<Self> {
        let zone = Zone::default();
        let first =
            zone.civil(now()).date().checked_sub(i64::from(days).days()).ok().and_then(|day| zone.start_of(day));
        let division = sample_division(first.context("this computer's date is wrong")?, now() + DAYS_AHEAD * 24 * HOUR);
        let division = YARDS.into_iter().fold(division, Simulation::with_yard);
        let layout = LayoutFile { name: "simulated division".into(), text: division.layout() };
        let mut run = division.run()?;
        let mut railway = Self { next: run.next_timed(), run, clocks: BTreeMap::new() };
        store.set_layout(layout).await?;
        let (mut writer, present) = (store.writer().await?, now());
        let envelope = Envelope { source: TAP, received: present, sequence: None, may_repeat: false };
        loop {
            let mut batch = Batch::default();
            batch.push(envelope, std::iter::from_fn(|| railway.row_before(present)).take(ROWS_A_COMMIT));
            if batch.is_empty() {
                break;
            }
            writer.append(&batch).await?;
        }
        drop(writer);
        store.refresh(Recompute::IfStale).await?;
        // The recorder would otherwise raise the whole month's alarms as it starts, a section at a time.
        for kept in store.findings(&FindingFilter::default()).await? {
            store.add_alarm(&kept.finding.id, false).await?;
        }
        Ok(railway)
    }

    fn row_before(&mut self, present: Time) -> Option<RawEvent<'static>> {
        let (heard, row) = self.next.take_if(|(heard, _)| *heard < present)?;
        self.next = self.run.next_timed();
        if row.name == Signal::Logger.name() && row.value == "down" {
            self.clocks.remove(row.station);
        } else if row.name != Signal::Register.name() {
            self.clocks.insert(row.station, row.time - heard);
        }
        Some(row)
    }

    pub async fn run_live(mut self, feed: Feed) -> anyhow::Result<()> {
        let mut last_heartbeat = Time::MIN;
        while self.next.is_some() {
            let present = now();
            let rows: Vec<_> = std::iter::from_fn(|| self.row_before(present)).collect();
            if !rows.is_empty() {
                feed.send(&rows).await?;
            }
            if present - last_heartbeat >= HEARTBEAT {
                last_heartbeat = present;
                for (station, &ahead) in &self.clocks {
                    // A second's margin, for a clock that has drifted since its last row.
                    feed.heartbeat(station, present + ahead - SECOND).await?;
                }
            }
            tokio::time::sleep(TICK).await;
        }
        Ok(())
    }
}
