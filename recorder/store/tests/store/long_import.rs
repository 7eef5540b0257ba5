//! An import of several commits: the recorder writes in between, and nobody reads half of it.

use std::time::Duration;

use lineclear_model::RawEvent;

use crate::support::*;

/// Three chunks, where a recorder is running. Every row has one time, so that their order rests on the file's.
fn long_file() -> Rows {
    let row = rows("0 BEL LC_GRANTED 7")[0];
    (0..70_000).map(|number: u32| RawEvent { value: number.to_string().leak(), ..row }).collect()
}

async fn until_partly_stored(site: &Site) {
    while site.store.last_row().await.unwrap() == 0 {
        tokio::time::sleep(Duration::from_millis(5)).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_recorder_writes_during_a_long_import_whose_rows_are_unseen_until_its_end() {
    let (site, file) = (Site::new().await, long_file());
    let mut writer = site.store.writer().await.unwrap();
    let recording = async {
        until_partly_stored(&site).await;
        let stored = writer.append(&message("bus", None, &rows("9 ARA TGT off"))).await.unwrap();
        (stored[0].unwrap(), site.events().await.len())
    };
    let (imported, (row, seen)) = tokio::join!(site.import_file("long.csv", &file, 0), recording);
    assert_eq!(imported.unwrap().files[0].stored, file.len() as u64);
    assert!(row < file.len() as u64, "the recorder waited for the whole import");
    assert!(seen == 1 || seen == file.len() + 1, "half an import was read");
    assert_eq!(site.events().await.len(), file.len() + 1);
    site.assert_intact().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_long_import_that_was_stopped_is_not_audited_and_can_be_made_again() {
    let (site, file) = (Site::new().await, long_file());
    let _recorder = site.store.writer().await.unwrap();
    tokio::select! {
        _ = site.import_file("long.csv", &file, 0) => panic!("it had only one commit"),
        () = until_partly_stored(&site) => {}
    }
    assert!(site.events().await.is_empty() && site.store.files().await.unwrap().is_empty());
    assert_eq!(site.store.extent(None).await.unwrap(), None);
    site.assert_intact().await;

    let again = site.import_file("long.csv", &file, 0).await.unwrap();
    assert!(again.restored > 0 && again.restored + again.files[0].stored == file.len() as u64);
    assert!(site.events().await.iter().map(|event| event.value.as_str()).eq(file.iter().map(|row| row.value)));
    site.assert_intact().await;
}
