//! Whole or not at all, and each event once.

use lineclear_model::{HOUR, MINUTE, Origin, Precision, RawEvent, SECOND};
use lineclear_store::{Error, Import, Recompute, Scope};

use crate::support::*;

async fn audit(site: &Site) -> Vec<lineclear_engine::SectionAudit> {
    without_origins(site.store.audit(&Scope::ALL, Recompute::Always).await.unwrap().sections)
}

#[tokio::test]
async fn the_database_audits_as_its_file_does() {
    for (simulation, laid_out) in [(simulation(24), true), (simulation(24), false), (simulation(24).as_relays(), true)]
    {
        let (layout, rows) = run(&simulation);
        let layout = laid_out.then_some(layout.as_str());
        let (site, expected) = (Site::with(layout, &rows).await, audit_of_files(layout, &[&rows]));
        assert!(expected.iter().any(|audit| !audit.findings.is_empty() && !audit.gaps.is_empty()));
        assert_eq!(audit(&site).await, expected);
        assert_eq!(without_origins(site.store.results(&Scope::ALL).await.unwrap()), expected);
        site.assert_intact().await;
    }
}

#[tokio::test]
async fn overlapping_files_in_any_order_store_each_event_once() {
    let (layout, mut rows) = run(&simulation(24));
    rows.sort_by_key(|row| row.time);
    let (third, expected) = (rows.len() / 3, audit_of_files(Some(&layout), &[&rows]));
    let site = Site::with(Some(&layout), &rows[2 * third - 50..]).await;
    let imported = site.import(None, &[&rows[..third + 50], &rows[third..2 * third]]).await.unwrap();
    assert_eq!(imported.files.iter().map(|file| file.rows - file.stored).collect::<Vec<_>>(), [0, 100]);
    assert_eq!(site.store.last_row().await.unwrap(), rows.len() as u64);
    assert_eq!(without_origins(site.store.results(&Scope::ALL).await.unwrap()), expected);
    site.assert_intact().await;
}

#[tokio::test]
async fn a_moment_cut_between_two_files_keeps_its_order() {
    let rows = rows("1 ARA TGT off; 5 ARA TGT green; 5 ARA TGT red; 9 ARA TGT off");
    let site = Site::with(None, &rows[2..]).await;
    site.import(None, &[&rows[..3]]).await.unwrap();
    assert_eq!(
        site.events().await.iter().map(|event| &event.value).collect::<Vec<_>>(),
        ["off", "green", "red", "off"]
    );
}

#[tokio::test]
async fn repeating_an_import_changes_nothing() {
    let (layout, rows) = run(&simulation(6));
    let site = Site::with(Some(&layout), &rows).await;
    let head = site.store.head().await.unwrap();
    assert_eq!(site.import(Some(&layout), &[&rows]).await.unwrap().files[0].stored, 0);
    assert_eq!(site.store.head().await.unwrap(), head);
    let [file] = &site.store.files().await.unwrap()[..] else { panic!("one file") };
    assert_eq!((&file.name, file.stored), (&format!("{}.csv", rows.len()), rows.len() as u64));
    assert_eq!(file.sha256, hex::encode([rows.len() as u8; 32]));
}

#[tokio::test]
async fn a_row_that_one_file_holds_twice_happened_twice() {
    let presses = rows("1 ARA BELL_BUTTON pressed; 1 ARA BELL_BUTTON released; 1 ARA BELL_BUTTON pressed");
    let respelt: Rows = presses.iter().map(|row| RawEvent { station: "ara", ..*row }).collect();
    let site = Site::with(None, &presses[..2]).await;
    let imported = site.import(None, &[&presses, &respelt]).await.unwrap();
    assert_eq!(imported.files.iter().map(|file| file.stored).collect::<Vec<_>>(), [1, 0]);
    assert_eq!(site.events().await.iter().map(|event| event.line).collect::<Vec<_>>(), [Some(2), Some(3), Some(4)]);
}

#[tokio::test]
async fn a_failure_after_many_rows_stores_nothing() {
    let site = Site::with(None, &rows(BREACH)).await;
    let head = site.store.head().await.unwrap();
    let read = |import: &mut Import| {
        import.file("long.csv", [0; 32])?;
        let row = rows("0 BEL LC_GRANTED 7")[0];
        (0..270_000)
            .try_for_each(|line| import.add(&RawEvent { time: START + line, origin: Origin::line(0, 2), ..row }))?;
        import.add(&rows("9 BEL TGT purple")[0])
    };
    let layout = "[[section]]\nid = 'ARA-BEL'\nstations = ['ARA', 'BEL']\nline = 'single'\ninstrument = 'ufsbi'";
    assert!(matches!(site.store.import(Some(layout_file(layout)), read).await, Err(Error::Row(_))));
    assert_eq!(site.store.head().await.unwrap(), head);
    assert!(site.store.layouts().await.unwrap().is_empty());
    site.import(None, &[&rows("500 BEL TCF off")]).await.unwrap();
    site.assert_intact().await;
}

#[tokio::test]
async fn a_far_future_row_is_refused() {
    let site = Site::new().await;
    let mut rows = rows(BREACH);
    rows[5].time = START + 60 * 365 * 24 * HOUR;
    assert_says(site.import(None, &[&rows]).await.unwrap_err(), "2085, over five years ahead");
    assert_eq!(site.store.extent(None).await.unwrap(), None);
}

#[tokio::test]
async fn relays_wait_for_their_wiring() {
    let (layout, rows) = run(&simulation(6).as_relays());
    let site = Site::new().await;
    assert_says(site.import(None, &[&rows]).await.unwrap().notes.concat(), "they were not audited");
    site.store.set_layout(layout_file(&layout)).await.unwrap();
    assert_eq!(
        without_origins(site.store.results(&Scope::ALL).await.unwrap()),
        audit_of_files(Some(&layout), &[&rows])
    );
}

#[tokio::test]
async fn a_copy_whose_times_were_cut_is_refused_whichever_comes_first() {
    let (layout, fine) = run(&simulation(6).as_relays());
    for (precision, tick) in [(Precision::Second, SECOND), (Precision::Minute, MINUTE)] {
        let cut: Rows =
            fine.iter().map(|row| RawEvent { time: row.time - row.time.0 % tick, precision, ..*row }).collect();
        for [first, second] in [[&fine, &cut], [&cut, &fine]] {
            let site = Site::with(Some(&layout), first).await;
            assert_says(site.import(None, &[second]).await.unwrap_err(), "would count twice");
            let next_day: Rows = second.iter().map(|row| RawEvent { time: row.time + 24 * HOUR, ..*row }).collect();
            site.import(None, &[&next_day]).await.unwrap();
        }
    }
}

#[tokio::test]
async fn readings_of_a_counter_add_no_names_and_are_stored_once() {
    let readings = rows(
        "0 ARA CANCEL_COUNTER 7; 9 ARA CANCEL_COUNTER 8; 20 ARA CANCEL_COUNTER 8.5; 30 ARA CANCEL_COUNTER 9.5; \
         40 ARA CANCEL_COUNTER 10",
    );
    let site = Site::with(None, &readings).await;
    assert!(site.events().await.iter().map(|event| &event.value).eq(readings.iter().map(|row| row.value)));
    let terms: i64 =
        sqlx::query_scalar("SELECT count(*) FROM term").fetch_one(&mut site.connect().await).await.unwrap();
    assert_eq!(terms, 2);

    // As format 1 kept them.
    let numbered = "UPDATE term SET value = '7' WHERE id = 1; UPDATE raw_event SET text = NULL WHERE id = 1";
    site.tamper(numbered).await;
    let again = [&readings[..], &rows("0 ARA CANCEL_COUNTER 6")].concat();
    assert_eq!(site.import(None, &[&again]).await.unwrap().files[0].stored, 1);
}
