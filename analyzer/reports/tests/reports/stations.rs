//! What reports take from all of a station's rows: the dossier's list of them, and the health of its equipment.

use std::io::{Cursor, Read};

use calamine::Data;
use lineclear_model::{HOUR, MINUTE, Origin, Precision, RawEvent, SECOND, Time};
use lineclear_reports::{Dossier, Report};
use lineclear_samples::{SectionKind, Simulation};
use lineclear_store::{Import, LayoutFile, Store};

use crate::{FIRST, SECOND as MARCH, Sheet, database, midnight};

fn row(station: &'static str, time: Time, name: &'static str, value: &'static str) -> RawEvent<'static> {
    let (precision, origin) = (Precision::Millisecond, Origin::default());
    RawEvent { time, precision, section: None, station, name, value, starting: false, origin }
}

async fn import(store: &Store, layout: Option<String>, mut rows: Vec<RawEvent<'static>>) {
    rows.sort_by_key(|row| row.time);
    let read = move |import: &mut Import| {
        import.file("relays.csv", [1; 32])?;
        rows.iter().try_for_each(|row| import.add(row))
    };
    store.import(layout.map(|text| LayoutFile { name: "layout.toml".into(), text }), read).await.unwrap();
}

#[tokio::test]
async fn a_dossier_lists_and_encloses_every_row_of_both_stations() {
    let (start, from) = (midnight(FIRST), midnight(FIRST) + 2 * HOUR);
    let simulation = Simulation::new(3, start, start + 6 * HOUR).with_sections(&[SectionKind::Single], 2);
    let (store, _folder) = database(&simulation, true).await;
    let layout = simulation.layout() + "\n[[logger]]\nstation = \"BELU\"\nname = \"Belu cabin\"\n";
    let unwired = vec![
        row("AMVA", from + 5 * MINUTE, "DOOR", "down"),
        row("Belu cabin", from + 6 * MINUTE, "101NWKR", "down"),
        row("AMVA", from + 3 * HOUR, "DOOR", "up"),
    ];
    import(&store, Some(layout), unwired).await;
    let dossier = Dossier::between(&store, "AMVA-BELU", from, from + 2 * HOUR).await.unwrap();

    let is_listed =
        |row: &RawEvent| (from..from + 2 * HOUR).contains(&row.time) && ["AMVA", "BELU"].contains(&row.station);
    let simulated: Vec<_> = simulation.run().unwrap().filter(is_listed).collect();
    assert!(simulated.iter().any(|row| row.section != Some("AMVA-BELU")), "the next section has rows at BELU");
    let sheet = Sheet::of(dossier.report(), "Every row of the stations");
    let names = sheet.column("Relay or signal");
    assert_eq!(names.len(), simulated.len() + 2);
    for relay in ["DOOR", "101NWKR"] {
        assert_eq!(sheet.column("Audited here")[names.iter().position(|name| name == relay).unwrap()], "No");
    }
    let (mut zip, mut enclosed) =
        (zip::ZipArchive::new(Cursor::new(dossier.bundle().unwrap())).unwrap(), String::new());
    zip.by_name("station-rows.csv").unwrap().read_to_string(&mut enclosed).unwrap();
    assert_eq!(enclosed.lines().count(), 1 + names.len());
    assert_eq!(
        Sheet::of(dossier.report(), "Origin of the events").column("File or tap"),
        ["relays.csv", "simulated.csv"]
    );
}

/// Four throws a day of each point, from 22 February to the end of March.
async fn march(whole_seconds: bool) -> Report {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::create(&folder.path().join("division.db")).await.unwrap();
    let mut rows = Vec::new();
    for turn in 0..38 * 4 {
        let time = midnight(MARCH) + (turn - 28) * 6 * HOUR + turn * 137 % SECOND;
        let slowing = if turn >= 28 + 21 * 4 { 6_000 } else { 3_000 };
        for (mut relays, start, length) in [
            (["1NWKR", "1RWKR"], 0, 3_500),
            (["2NWKR", "2RWKR"], MINUTE, slowing),
            (["3NWKR", "3RWKR"], 2 * MINUTE, 3_000),
        ] {
            relays.rotate_left(turn as usize % 2);
            rows.extend([
                row("ARA", time + start, relays[0], "down"),
                row("ARA", time + start + length, relays[1], "up"),
            ]);
        }
        rows.extend([row("ARA", time + 5 * MINUTE, "ATPR", "down"), row("ARA", time + 6 * MINUTE, "ATPR", "up")]);
        let [down, up] = [7 * MINUTE, 7 * MINUTE + if turn == 30 { 400 } else { 30_000 }];
        rows.extend([row("ARA", time + down, "BTPR", "down"), row("ARA", time + up, "BTPR", "up")]);
    }
    for row in rows.iter_mut().filter(|_| whole_seconds) {
        (row.time, row.precision) = (row.time - row.time.0 % SECOND, Precision::Second);
    }
    import(&store, Some("[[station]]\ncode = \"ARA\"\n".into()), rows).await;
    Report::monthly(&store, MARCH).await.unwrap()
}

#[tokio::test]
async fn the_month_names_the_point_that_slowed_and_the_track_that_dropped() {
    for whole_seconds in [false, true] {
        let report = march(whole_seconds).await;
        let points = Sheet::of(&report, "Health of points");
        assert_eq!(points.column("Point")[0], "2");
        assert_eq!(points.numbers("Throws"), [124.0; 3]);
        assert_eq!(["Last month", "Days 15–21", "From day 22"].map(|head| points.numbers(head)[0]), [3.0, 3.0, 6.0]);
        let remarks = points.column("Remarks");
        assert!(remarks[0].to_string().starts_with("Takes 100% longer than it did."), "{remarks:?}");
        assert!(remarks[1..].iter().all(|remark| remark.to_string().is_empty()), "{remarks:?}");

        let tracks = Sheet::of(&report, "Health of tracks");
        assert_eq!(tracks.column("Track"), [Data::from("BTPR")]);
        assert_eq!(["Occupations", "Days 1–7", "Short pulses"].map(|head| tracks.numbers(head)[0]), [123.0, 1.0, 1.0]);
    }
}
