//! Brings a file to this release's format or, where it may not be written, reads it as if it had been.

use std::path::Path;

use lineclear_migrations::{APPLICATION_ID, MIGRATIONS};
use sqlx::sqlite::SqlitePoolOptions;
use sqlx::{AssertSqlSafe, Connection, SqliteConnection};

use super::{Record, explain, fetch};
use crate::Result;

pub(crate) const FORMAT: i64 = MIGRATIONS.len() as i64;

/// Takes the steps from one format to another. The caller's transaction makes them all or nothing.
pub(super) async fn migrate(connection: &mut SqliteConnection, from: i64, to: i64) -> sqlx::Result<()> {
    let steps = MIGRATIONS.iter().take(to as usize).skip(from as usize).copied().collect::<String>();
    run(connection, format!("{steps} PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {to};")).await
}

async fn run(connection: &mut SqliteConnection, sql: String) -> sqlx::Result<()> {
    sqlx::query(AssertSqlSafe(sql)).persistent(false).execute(connection).await.map(drop)
}

/// The answer that an empty database of this format gives.
pub(crate) async fn ask_blank<T: Record>(format: i64, sql: &str) -> Result<Vec<T>> {
    let answer = async {
        let mut connection = SqliteConnection::connect("sqlite::memory:").await?;
        migrate(&mut connection, 0, format).await?;
        fetch(&mut connection, sql, &[]).await
    };
    answer.await.map_err(|error| explain(Path::new("memory"), error))
}

/// Temporary tables and views, which SQLite finds before the file's own, for all that the file's format lacks.
async fn stand_ins(format: i64) -> Result<String> {
    let objects = "SELECT type, name, sql FROM sqlite_schema WHERE type IN ('table', 'view')";
    let columns = "SELECT s.name, c.name, ifnull(c.dflt_value, 'NULL') \
                   FROM sqlite_schema AS s, pragma_table_info(s.name) AS c WHERE s.type = 'table'";
    type Triples = Vec<(String, String, String)>;
    let (old, new): (Triples, Triples) = (ask_blank(format, objects).await?, ask_blank(FORMAT, objects).await?);
    let (old_columns, new_columns): (Triples, Triples) =
        (ask_blank(format, columns).await?, ask_blank(FORMAT, columns).await?);
    let stand_in = |(kind, name, sql): &(String, String, String)| {
        if kind == "view" || old.iter().all(|old| old.1 != *name) {
            return format!("{};", sql.replacen("CREATE", "CREATE TEMP", 1));
        }
        let column = |(_, column, default): &(String, String, String)| {
            let was_there = old_columns.iter().any(|old| old.0 == *name && old.1 == *column);
            if was_there { format!("\"{column}\"") } else { format!("{default} AS \"{column}\"") }
        };
        let list: Vec<_> = new_columns.iter().filter(|new| new.0 == *name).map(column).collect();
        format!("CREATE TEMP VIEW {name} AS SELECT {} FROM main.{name};", list.join(", "))
    };
    Ok(new.iter().filter(|object| !old.contains(object)).map(stand_in).collect())
}

async fn is_older(connection: &mut SqliteConnection) -> bool {
    fetch::<(i64,)>(connection, "PRAGMA user_version", &[]).await.is_ok_and(|format| format < vec![(FORMAT,)])
}

/// Makes a pool's connections read a file of an older format, until some program migrates it.
pub(super) async fn reading(format: i64, pool: SqlitePoolOptions) -> Result<SqlitePoolOptions> {
    if !(1..FORMAT).contains(&format) {
        return Ok(pool);
    }
    let sql = format!("PRAGMA query_only = OFF; {} PRAGMA query_only = ON;", stand_ins(format).await?);
    let pool = pool.after_connect(move |connection, _| {
        let sql = sql.clone();
        Box::pin(async move {
            if is_older(connection).await {
                // After an error here the pool would try again for a minute. The next statement reports the damage.
                run(connection, sql).await.ok();
            }
            Ok(())
        })
    });
    Ok(pool.before_acquire(|connection, _| {
        Box::pin(async move {
            let stand_ins = fetch::<(i64,)>(&mut *connection, "SELECT 1 FROM sqlite_temp_schema LIMIT 1", &[]).await?;
            Ok(stand_ins.is_empty() || is_older(connection).await)
        })
    }))
}
