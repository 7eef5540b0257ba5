//! Raw events by row, by range and with their surroundings.

use lineclear_model::{HOUR, RawEvent, SECOND, Time};
use lineclear_store::{Error, EventFilter, Recompute, Scope, StoredEvent};

use crate::support::*;

fn ids(events: &[StoredEvent]) -> Vec<u64> {
    events.iter().map(|event| event.row).collect()
}

#[tokio::test]
async fn pages_tails_and_look_ups_give_back_what_was_stored() {
    let (layout, rows) = run(&simulation(96));
    assert!(rows.len() > 8_192, "more than one block of ids");
    let site = Site::with(Some(&layout), &rows).await;
    let arrived = site.store.events_after(0, usize::MAX).await.unwrap();
    let expected: Vec<_> =
        rows.iter().zip(&arrived).map(|(row, event)| RawEvent { origin: event.raw().origin, ..*row }).collect();
    assert_eq!(arrived.len(), rows.len());
    assert_eq!(arrived.iter().map(StoredEvent::raw).collect::<Vec<_>>(), expected);
    assert_eq!(site.store.events_after(8_190, 5).await.unwrap(), arrived[8_190..8_195]);
    assert_eq!(ids(&site.store.events_at(&[8_200, 0, 3, u64::MAX, 8_191]).await.unwrap()), [3, 8_191, 8_200]);

    let mut in_time = arrived.clone();
    in_time.sort_by_key(|event| event.time);
    assert_eq!(site.events().await, in_time);
    let mut filter = EventFilter::from(Scope::between(START, START + 2 * HOUR).in_section("amva-belu"));
    in_time.retain(|event| filter.scope.contains(event.time) && event.section.as_deref() == Some("AMVA-BELU"));
    for page in in_time.chunks(17) {
        assert_eq!(site.store.events(&filter).await.unwrap().next(17).await.unwrap(), page);
        filter.after = Some(page[page.len() - 1].row);
    }
    assert_eq!(site.store.events(&filter).await.unwrap().next(17).await.unwrap(), []);
    assert!(matches!(site.store.extent(Some("X-Y")).await, Err(Error::UnknownSection { .. })));
    assert_eq!(site.store.extent(None).await.unwrap().unwrap().events, rows.len() as u64);
}

#[tokio::test]
async fn an_excerpt_has_each_signals_nearest_rows_however_far_away() {
    let site = Site::with(
        None,
        &rows(
            "0 ARA SHUNT_KEY out; 1 ARA SHUNT_KEY in; 2 ARA LOGGER down; 3 ARA LOGGER up; \
             4 ARA GAP restart; 5 ARA GAP over; 6 ARA GAP over; 7 ARA GAP over; \
             9000000 ARA TGT off; 9000010 ARA TGT green; 9000100 ARA TGT red; 9000200 ARA TGT off; 9000300 ARA TGT green; \
             20000000 ARA SHUNT_KEY in; 20000001 ARA SHUNT_KEY out",
        ),
    )
    .await;
    let (from, to) = (START + 9_000_050 * SECOND, START + 9_000_200 * SECOND);
    assert_eq!(ids(&site.store.excerpt("ARA-BEL", from, to).await.unwrap()), [2, 3, 4, 5, 6, 8, 10, 11, 12, 14]);
    assert_eq!(site.store.record_between("ARA-BEL", from, to).await.unwrap().events.len(), 10);
    assert_eq!(site.store.excerpt("ARA-BEL", Time(i64::MIN), Time(i64::MAX)).await.unwrap().len(), 15);
    assert_eq!(site.store.record("ARA-BEL", 4).await.unwrap().events.len(), 4);
}

#[tokio::test]
async fn an_unwired_relays_lost_change_is_found_from_a_range_inside_it() {
    let (layout, mut rows) = run(&simulation(6).as_relays());
    let relay =
        |hours, value| RawEvent { time: START + hours * HOUR, station: "BELU", name: "SPARE", value, ..rows[0] };
    rows.extend([relay(1, "down"), relay(2, "up"), relay(5, "up")].map(|row| RawEvent { starting: false, ..row }));
    let site = Site::with(Some(&layout), &rows).await;
    for (hour, losses) in [(0, 0), (1, 0), (2, 1), (3, 1), (5, 1), (6, 0)] {
        let scope = Scope::between(START + hour * HOUR, START + (hour + 1) * HOUR);
        let found = site.store.audit(&scope, Recompute::IfStale).await.unwrap().unwired_losses;
        assert_eq!(found.iter().filter(|loss| loss.relay == "SPARE").count(), losses, "hour {hour}");
    }
}

#[tokio::test]
async fn the_view_reads_as_the_file_did() {
    let site = Site::with(None, &rows("1 ARA TGT green; 2 BEL LC_GRANTED 0042")).await;
    let sql = "SELECT format('%s %s %s %s %s %s:%s', time, section, station, signal, value, source, line) FROM events ORDER BY id";
    let lines: Vec<String> = sqlx::query_scalar(sql).fetch_all(&mut site.connect().await).await.unwrap();
    let expected = [
        "2025-04-13T18:30:01.000Z ARA-BEL ARA TGT green 2.csv:2",
        "2025-04-13T18:30:02.000Z ARA-BEL BEL LC_GRANTED 0042 2.csv:3",
    ];
    assert_eq!(lines, expected);
}
