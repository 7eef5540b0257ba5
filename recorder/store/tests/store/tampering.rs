//! Real files are tampered with, and `verify` must name the place.

use lineclear_store::{Checkpoint, SigningKey, Status, Trusted};
use sha2::{Digest, Sha256};
use sqlx::{AssertSqlSafe, Row, TypeInfo, ValueRef};

use crate::support::*;

/// A database with a row in every sealed table, and its events under several seals.
async fn full_site() -> Site {
    let (layout, rows) = run(&simulation(48));
    let site = Site::with(Some(&layout), &rows[..5_000]).await;
    let mut batch = message("bus", Some(1), &rows[5_000..5_010]);
    batch.set_aside(envelope("bus", None), b"garbled", "not JSON");
    site.store.writer().await.unwrap().append(&batch).await.unwrap();
    let finding = site.store.findings(&Default::default()).await.unwrap().remove(0).finding;
    site.store.add_review(&finding.id, Status::Confirmed, "Operating", "warned", "officer").await.unwrap();
    site.store.add_alarm(&finding.id, false).await.unwrap();
    site.assert_intact().await;
    site
}

async fn assert_each_found(cases: &[(&str, &str)]) {
    let site = full_site().await;
    for (sql, expected) in cases {
        let copy = site.copy().await;
        copy.tamper(sql).await;
        let problems = copy.problems(&Trusted::default()).await;
        assert!(problems.contains(expected) && problems.lines().count() <= 3, "{sql}\n{problems}");
    }
}

#[tokio::test]
async fn a_changed_event_is_named() {
    let changed = "Event 2500 is not as it was sealed";
    assert_each_found(&[
        ("UPDATE raw_event SET term = iif(term = 1, 2, 1) WHERE id = 2500", changed),
        ("UPDATE raw_event SET time = time + 1 WHERE id = 2500", changed),
        ("UPDATE raw_event SET time = time + 999999999 WHERE id = 2500", changed),
        ("UPDATE raw_event SET stream = stream % 2 + 1 WHERE id = 2500", changed),
        ("UPDATE raw_event SET text = '' WHERE id = 2500", changed),
        ("UPDATE raw_event SET sequence = NULL WHERE id = 2500", changed),
        ("UPDATE raw_event SET time = time + 0.5 WHERE id = 2500", "Event 2500 was changed"),
        ("UPDATE raw_event SET term = 'green' WHERE id = 2500", "Event 2500 was changed"),
        ("UPDATE raw_event SET time = '2025-04-14' WHERE id = 2500", "Event 2500 was changed"),
        ("UPDATE raw_event SET delay = 'n' WHERE id = 2500", "Event 2500 was changed"),
        ("UPDATE raw_event SET delay = 0 WHERE id = 5010", "Event 5010 is not as it was sealed"),
    ])
    .await;
}

#[tokio::test]
async fn a_deleted_inserted_or_reordered_event_is_named() {
    let copy = |id| {
        format!(
            "INSERT INTO raw_event SELECT stream, time + 1, {id}, term, text, source, delay, sequence FROM raw_event WHERE id = 700"
        )
    };
    assert_each_found(&[
        ("DELETE FROM raw_event WHERE id = 1", "Event 1 was deleted"),
        ("DELETE FROM raw_event WHERE id BETWEEN 300 AND 320", "Events 300 to 320 were deleted"),
        ("DELETE FROM raw_event WHERE id = 5010", "Event 5010 was deleted"),
        (&copy(700), "two events 700"),
        (&copy(5011), "Event 5011 has no seal"),
        (
            &format!("{}; INSERT INTO seal VALUES (0, 'raw_event', 5011, 5011, 0, x'', x'')", copy(5011)),
            "Event 5011 has no seal",
        ),
        (&copy(-4), "Event -4 has no seal"),
        (&format!("UPDATE raw_event SET id = id + 1 WHERE id > 5005; {}", copy(5006)), "Event 5006 is not"),
        (
            "UPDATE raw_event SET id = -id WHERE id IN (2, 3); UPDATE raw_event SET id = 5 + id WHERE id < 0",
            "Event 2 is not as it was sealed",
        ),
    ])
    .await;
}

#[tokio::test]
async fn missing_or_changed_seals_are_named() {
    let second = "(SELECT id FROM seal WHERE kind = 'raw_event' AND first = 1985)";
    assert_each_found(&[
        (&format!("DELETE FROM seal WHERE id = {second}"), "Events 1985 to 3968: the seal is missing"),
        ("DELETE FROM seal WHERE id = (SELECT max(id) FROM seal)", "Alarm 1 has no seal"),
        (
            "DELETE FROM seal WHERE kind = 'review'; DELETE FROM review",
            "missing, so the chain is broken before alarm 1",
        ),
        (&format!("UPDATE seal SET hash = zeroblob(32) WHERE id = {second}"), "Events 1985 to 3968: seal"),
        (&format!("UPDATE seal SET marks = x'' WHERE id = {second}"), "cannot be read"),
    ])
    .await;
    let site = Site::with(None, &rows(BREACH)).await;
    site.tamper("DELETE FROM seal").await;
    assert_says(site.problems(&Trusted::default()).await, "Events 1 to 8 have no seal");
}

#[tokio::test]
async fn everything_that_gives_events_meaning_is_sealed() {
    assert_each_found(&[
        ("UPDATE term SET value = 'red' WHERE id = 2", "Term 2 is not"),
        ("UPDATE stream SET station = 'X' WHERE id = 1", "Stream 1 is not"),
        ("UPDATE source SET name = 'other.csv' WHERE id = 1", "Source 1 is not"),
        ("UPDATE file SET sha256 = ''", "File 1 is not"),
        ("UPDATE layout SET text = text || '['", "Layout 1 is not"),
        ("INSERT INTO layout SELECT 2, name, text, kept FROM layout", "Layout 2 has no seal"),
        ("UPDATE set_aside SET message = x'00'", "Set-aside message 1 is not"),
        ("UPDATE review SET remarks = 'praised'", "Review 1 is not"),
        ("DELETE FROM review", "Review 1 was deleted"),
        ("UPDATE alarm SET withdrawn = 1", "Alarm 1 is not"),
        ("DROP VIEW events; CREATE VIEW events AS SELECT 1", "view events was redefined"),
    ])
    .await;
}

#[tokio::test]
async fn what_is_derived_must_match_the_events() {
    let one = "rowid = (SELECT min(rowid) FROM finding)";
    assert_each_found(&[
        (&format!("DELETE FROM finding WHERE {one}"), "is missing or marked as withdrawn"),
        (&format!("UPDATE finding SET withdrawn = 1 WHERE {one}"), "is missing or marked as withdrawn"),
        (&format!("UPDATE finding SET station = 'X' WHERE {one}"), "was changed"),
        (&format!("INSERT INTO finding SELECT section, time, 9, 0, NULL, 'f', rule, severity, cause, station, '', rest FROM finding WHERE {one}"), "do not show finding f"),
        ("UPDATE movement SET train = '1'", "the movements differ"),
        ("DELETE FROM gap", "the gaps"),
        ("DELETE FROM audit", "rest on events that are not there"),
        ("DELETE FROM row_block WHERE stream = 1", "index of rows does not lead to it"),
        ("DELETE FROM presence WHERE stream = 2 AND term = 1", "index of stream 2"),
        ("UPDATE tally SET last_row = 1 WHERE stream = 2", "index of stream 2"),
    ])
    .await;
}

#[tokio::test]
async fn the_tables_refuse_edits_made_by_accident() {
    let site = Site::with(None, &rows(BREACH)).await;
    for sql in
        ["UPDATE raw_event SET time = 0", "DELETE FROM raw_event", "DELETE FROM seal", "UPDATE seal SET hash = x''"]
    {
        assert_says(sqlx::raw_sql(sql).execute(&mut site.connect().await).await.unwrap_err(), "append-only");
    }
}

/// Makes every seal anew from the description in docs/evidence.md, as a forger would.
async fn reseal(site: &Site) {
    let mut connection = site.connect().await;
    let seals = sqlx::query_as("SELECT id, kind, first, last FROM seal ORDER BY id");
    let seals: Vec<(i64, String, i64, i64)> = seals.fetch_all(&mut connection).await.unwrap();
    let sized = |kind: &[u8], bytes: &[u8]| [kind, &(bytes.len() as u32).to_be_bytes(), bytes].concat();
    let (mut hash, mut entries, mut updates) = ([0; 32], 0, String::new());
    for (id, kind, first, last) in seals {
        let columns = if kind == "raw_event" { "id, stream, time, term, text, source, delay, sequence" } else { "*" };
        let sql = format!("SELECT {columns} FROM {kind} WHERE id BETWEEN {first} AND {last} ORDER BY id");
        let mut marks = String::new();
        for row in sqlx::query(AssertSqlSafe(sql)).fetch_all(&mut connection).await.unwrap() {
            let mut input = [&hash[..], &sized(b"t", kind.as_bytes())].concat();
            for column in 0..row.len() {
                let value = row.try_get_raw(column).unwrap();
                input.extend(match value.type_info().name() {
                    _ if value.is_null() => b"n".to_vec(),
                    "INTEGER" => [&b"i"[..], &row.get::<i64, _>(column).to_be_bytes()].concat(),
                    "TEXT" => sized(b"t", row.get::<&str, _>(column).as_bytes()),
                    _ => sized(b"b", row.get(column)),
                });
            }
            (hash, entries) = (Sha256::digest(input).into(), entries + 1);
            marks += &hex::encode(&hash[..2]);
        }
        updates += &format!(
            "UPDATE seal SET hash = x'{}', marks = x'{marks}', entries = {entries} WHERE id = {id};",
            hex::encode(hash)
        );
    }
    site.tamper(&format!("{updates} DELETE FROM checkpoint")).await;
}

fn trusting(checkpoints: &[&Checkpoint], public_keys: &[String]) -> Trusted {
    let mut trusted = Trusted::default();
    trusted.checkpoints = checkpoints.iter().copied().cloned().collect();
    trusted.public_keys = public_keys.to_vec();
    trusted
}

/// Recorded a row at a time, with checkpoints after rows 3 and 8, all under one growing seal.
async fn checkpointed() -> (Site, SigningKey, [Checkpoint; 2]) {
    let site = Site::new().await;
    let (key, mut writer) = (SigningKey::open(&site.file("key")).unwrap(), site.store.writer().await.unwrap());
    for second in 1..=8 {
        let row = lineclear_model::RawEvent { time: START + second, ..rows("0 BEL LC_GRANTED 7")[0] };
        writer.append(&message("bus", None, &[row])).await.unwrap();
        if [3, 8].contains(&second) {
            site.store.checkpoint(&key).await.unwrap().append_to(&site.file("outside")).unwrap();
        }
    }
    let checkpoints: [_; 2] = Checkpoint::read(&site.file("outside")).unwrap().try_into().unwrap();
    assert_eq!(site.problems(&trusting(&checkpoints.each_ref(), &[key.public()])).await, "");
    (site, key, checkpoints)
}

#[tokio::test]
async fn resealing_is_shown_only_from_outside() {
    let (site, key, [early, late]) = checkpointed().await;
    site.tamper("UPDATE raw_event SET text = '8' WHERE id = 5").await;
    reseal(&site).await;
    site.assert_intact().await;
    assert_says(site.problems(&trusting(&[&early, &late], &[])).await, "resealed, with a change among events 4 to 8");
    assert_says(site.problems(&trusting(&[], &[key.public()])).await, "no checkpoint for the given key");

    let forged = site.store.checkpoint(&SigningKey::open(&site.file("forger")).unwrap()).await.unwrap();
    assert_says(site.problems(&trusting(&[&forged], &[key.public()])).await, "signed by another key");
    let mut edited = late;
    edited.head = forged.head;
    assert_says(site.problems(&trusting(&[&edited], &[])).await, "does not match its signature");
}

#[tokio::test]
async fn truncation_and_replacement_are_shown_from_outside() {
    let (site, _, [early, late]) = checkpointed().await;
    let end = "(SELECT max(time) FROM raw_event)";
    site.tamper(&format!(
        "DELETE FROM raw_event WHERE id > 6; UPDATE seal SET last = 6 WHERE kind = 'raw_event'; \
         UPDATE tally SET events = 6, last_row = 6, last_time = {end}; UPDATE presence SET last = last - 2"
    ))
    .await;
    reseal(&site).await;
    assert_eq!(site.problems(&trusting(&[&early], &[])).await, "");
    assert_says(site.problems(&trusting(&[&late], &[])).await, "events 7 to 8 are gone");
    assert_says(Site::new().await.problems(&trusting(&[&late], &[])).await, "it was replaced");
}

#[tokio::test]
async fn the_key_is_made_once_and_kept_private() {
    let site = Site::new().await;
    let path = SigningKey::default_path(site.store.path());
    let key = SigningKey::open(&path).unwrap();
    assert_eq!(key.public(), SigningKey::open(&path).unwrap().public());
    #[cfg(unix)]
    assert_eq!(std::os::unix::fs::MetadataExt::mode(&path.metadata().unwrap()) & 0o777, 0o600);
    assert_says(site.store.checkpoint(&key).await.unwrap().append_to(&path).unwrap_err(), "not a file of checkpoints");
    assert_says(Checkpoint::read(&path).unwrap_err(), "line 1 is not a checkpoint");
    std::fs::write(&path, "secret").unwrap();
    assert_says(SigningKey::open(&path).err().unwrap(), "not a signing key");
}
