//! Whether the file is sound, its tables and views are the ones that were made, and every row is under a seal.

use lineclear_model::Time;

use super::Verdict;
use crate::record::seals::Table;
use crate::sql::{ask_blank, cells};
use crate::{Result, Store};

const SCHEMA: &str = "SELECT type, name, replace(sql, char(13), '') FROM sqlite_schema WHERE sql IS NOT NULL";

pub(super) async fn check(store: &Store, verdict: &mut Verdict) -> Result<()> {
    let (format,) = store.db.one("PRAGMA user_version", &[]).await?;
    let found = store.db.all::<(String, String, String)>(SCHEMA, &[]).await?;
    let made: Vec<(String, String, String)> = ask_blank(format, SCHEMA).await?;
    let mut unguarded = Vec::new();
    for (kind, name, sql) in &made {
        match found.iter().find(|found| found.1 == *name) {
            None if kind == "trigger" => unguarded.push(name.as_str()),
            None => verdict.problem(format!("The {kind} {name} is missing.")),
            Some(found) if found.2 != *sql => verdict.problem(format!("The {kind} {name} was redefined.")),
            Some(_) => {}
        }
    }
    if !unguarded.is_empty() {
        verdict.notes.push(format!("Someone has removed triggers that refuse edits: {}.", unguarded.join(", ")));
    }
    for (_, name, _) in found.iter().filter(|found| found.0 == "trigger" && made.iter().all(|made| made.1 != found.1)) {
        verdict.problem(format!("The trigger {name} was added, and could alter what is recorded."));
    }

    for (fault,) in store.db.all::<(String,)>("PRAGMA integrity_check(10)", &[]).await? {
        if fault != "ok" {
            verdict
                .problem(format!("The file is damaged: {}.", fault.trim_start_matches("*** in database main ***\n")));
        }
    }
    for &table in Table::ALL {
        check_all_sealed(store, table, verdict).await?;
    }
    check_types(store, verdict).await
}

async fn check_all_sealed(store: &Store, table: Table, verdict: &mut Verdict) -> Result<()> {
    let sql = format!(
        "SELECT count(*), quote(min(id)), quote(max(id)) FROM {} \
         WHERE id NOT BETWEEN 1 AND (SELECT ifnull(max(CAST(last AS INTEGER)), 0) FROM seal WHERE kind = ? AND id > 0)",
        table.name
    );
    let what = table.noun();
    match store.db.one::<(u64, String, String)>(&sql, &cells![table.name]).await? {
        (0, ..) => {}
        (1, id, _) => verdict.problem(format!("{what} {id} has no seal: it was inserted, or its seal was deleted.")),
        (count, first, last) => verdict.problem(format!(
            "{what}s {first} to {last} have no seal ({count} rows): they were inserted, or their seals were deleted."
        )),
    }
    Ok(())
}

/// The other checks read events in bulk, which takes for granted that their cells have the right types and ranges.
async fn check_types(store: &Store, verdict: &mut Verdict) -> Result<()> {
    let sql = "SELECT quote(id) FROM raw_event WHERE typeof(id) != 'integer' OR typeof(text) = 'blob' \
               OR typeof(time + stream + term + source + ifnull(delay, 0) / 4 + ifnull(sequence, 0) / 4) != 'integer' \
               OR time < ? OR time >= ? OR min(stream, term, source) < 1 OR max(stream, term, source) > 0xffffffff \
               OR delay >= '' OR sequence >= '' OR typeof(delay) = 'real' OR typeof(sequence) = 'real' LIMIT 10";
    for (id,) in store.db.all::<(String,)>(sql, &cells![Time::MIN, Time::MAX]).await? {
        verdict.problem(format!("Event {id} was changed or inserted: it holds what lineclear never writes."));
    }
    Ok(())
}
