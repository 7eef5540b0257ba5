//! How each list of an audit lies in its table. Items go in and out as JSON, so a field that the engine gains is kept too.

use std::ops::Range;

use lineclear_engine::{CounterStep, Filtered, Finding, Gap, Movement, SectionAudit, Unjudged};
use lineclear_model::Time;
use rustc_hash::FxHashMap;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::sql::{Cell, Database, Transaction, cells, json};
use crate::{Result, Scope};

/// An item that lasts longer than this is in an index of its own.
const LONG: i64 = 86_400_000;

pub(crate) trait Listed: Serialize + DeserializeOwned + Sync {
    const TABLE: &str;
    /// The field that the `time` column holds.
    const TIME: &str = "time";
    /// The other fields that have columns of their own names.
    const FIELDS: &[&str];
    /// Whether an item takes time, and so may begin before a range that it overlaps.
    const LASTS: bool = false;

    /// Its first and last moments.
    fn span(&self) -> (Time, Time);

    /// The moment that decides which stretch of an audit it belongs to.
    fn home(&self) -> Time {
        self.span().0
    }
}

impl Listed for Finding {
    const TABLE: &str = "finding";
    const FIELDS: &[&str] = &["id", "rule", "severity", "cause", "station", "message"];

    fn span(&self) -> (Time, Time) {
        (self.time, self.time)
    }
}

impl Listed for Movement {
    const TABLE: &str = "movement";
    const LASTS: bool = true;
    const FIELDS: &[&str] = &["kind", "from", "to", "train", "line_clear", "entered", "cleared", "closed", "remark"];

    fn span(&self) -> (Time, Time) {
        let known = [self.line_clear, self.entered, self.cleared, self.closed].into_iter().flatten();
        (self.time, known.fold(self.time, Time::max))
    }
}

impl Listed for Gap {
    const TABLE: &str = "gap";
    const LASTS: bool = true;
    const TIME: &str = "from";
    const FIELDS: &[&str] = &["station", "to", "reason", "signal", "relay"];

    fn span(&self) -> (Time, Time) {
        (self.from, self.to.unwrap_or(Time::MAX))
    }

    /// A gap is known only once it ends.
    fn home(&self) -> Time {
        self.to.unwrap_or(Time::MAX - 1)
    }
}

impl Listed for Filtered {
    const TABLE: &str = "filtered";
    const TIME: &str = "from";
    const FIELDS: &[&str] = &["station", "to", "rows", "reason", "signal", "relay"];

    fn span(&self) -> (Time, Time) {
        (self.from, self.from)
    }
}

impl Listed for Unjudged {
    const TABLE: &str = "unjudged";
    const FIELDS: &[&str] = &["rule", "station"];

    fn span(&self) -> (Time, Time) {
        (self.time, self.time)
    }
}

impl Listed for CounterStep {
    const TABLE: &str = "counter_step";
    const FIELDS: &[&str] = &["station", "counter", "before", "after", "cause"];

    fn span(&self) -> (Time, Time) {
        (self.time, self.time)
    }
}

fn each_field<T: Listed>(form: impl Fn(&str) -> String) -> String {
    T::FIELDS.iter().map(|field| form(field)).collect::<Vec<_>>().join(", ")
}

/// The SQL that gives back a row of the table, known as `item`, as JSON.
pub(crate) fn object<T: Listed>() -> String {
    let fields = each_field::<T>(|field| format!("'{field}', item.\"{field}\""));
    let columns = format!("json_object('section', item.section, '{}', item.time, {fields})", T::TIME);
    format!("iif(item.rest IS NULL, {columns}, json_patch({columns}, item.rest))")
}

/// Stores the items, in place of any with the same key.
pub(super) async fn insert<T: Listed>(transaction: &mut Transaction, section: &str, items: &[T]) -> Result<()> {
    let mut places = FxHashMap::default();
    let mut entries = Vec::new();
    for item in items {
        let (first, last) = item.span();
        let place = places.entry(first).or_insert(0_u32);
        entries.push((first, *place, last - first, item));
        *place += 1;
    }
    // A gap that began at the same moment may belong to another stretch.
    let taken = match T::TABLE {
        "gap" => "+ (SELECT ifnull(max(place) + 1, 0) FROM gap WHERE section = ?1 AND time = value ->> 0)",
        _ => "",
    };
    let sql = format!(
        "INSERT OR REPLACE INTO {} (section, time, place, length, {}, rest) \
         SELECT ?1, value ->> 0, (value ->> 1) {taken}, value ->> 2, {}, \
         nullif(json_remove(value -> 3, '$.section', '$.{}', {}), '{{}}') FROM json_each(?2)",
        T::TABLE,
        each_field::<T>(|field| format!("\"{field}\"")),
        each_field::<T>(|field| format!("value ->> '$[3].{field}'")),
        T::TIME,
        each_field::<T>(|field| format!("'$.{field}'")),
    );
    for entries in entries.chunks(4_096) {
        transaction.execute(&sql, &cells![section, &json(&entries)]).await?;
    }
    Ok(())
}

/// In place of the items whose home is in these times.
pub(super) async fn replace<T: Listed>(
    transaction: &mut Transaction,
    section: &str,
    items: &[T],
    times: &Range<Time>,
) -> Result<()> {
    let which = match T::TABLE {
        "gap" => format!("{} AND ifnull(\"to\", {}) < ?3", reaching::<T>(), (Time::MAX - 1).0),
        _ => "section = ?1 AND time >= ?2 AND time < ?3".into(),
    };
    let sql = format!("DELETE FROM {} WHERE {which}", T::TABLE);
    transaction.execute(&sql, &cells![section, times.start, times.end]).await?;
    insert(transaction, section, items).await
}

/// The items of section ?1 that begin before ?3 and last until ?2, found without a look at all the earlier ones.
fn reaching<T: Listed>() -> String {
    if !T::LASTS {
        return "section = ?1 AND time >= ?2 AND time < ?3".into();
    }
    let reaches = "section = ?1 AND time + max(length, 0) >= ?2";
    let long = format!("(SELECT min(+time) FROM {} WHERE {reaches} AND length > {LONG})", T::TABLE);
    format!("{reaches} AND time >= min(max(?2, {}) - {LONG}, ifnull({long}, ?2)) AND time < ?3", Time::MIN.0)
}

/// The items that `SELECT * FROM table {which}` gives.
pub(crate) async fn select<T: Listed>(db: &Database, which: &str, cells: &[Cell<'_>]) -> Result<Vec<T>> {
    let sql = format!(
        "SELECT '[' || ifnull(group_concat({}), '') || ']' FROM (SELECT * FROM {} {which}) AS item",
        object::<T>(),
        T::TABLE
    );
    db.parse(&db.one::<(String,)>(&sql, cells).await?.0)
}

/// A section's items that overlap the scope, in order of time.
pub(crate) async fn overlapping<T: Listed>(db: &Database, section: &str, scope: &Scope) -> Result<Vec<T>> {
    let standing = if T::TABLE == Finding::TABLE { "AND withdrawn IS NULL" } else { "" };
    let which =
        if scope.from <= Time::MIN { "section = ?1 AND time >= ?2 AND time < ?3".into() } else { reaching::<T>() };
    let which = format!("WHERE {which} {standing} ORDER BY time, place");
    select(db, &which, &cells![section, scope.from, scope.to]).await
}

/// Keeps what overlaps the scope. Recorded stretches are clipped to it, since they are there to be added up.
pub(crate) fn cut(audit: &mut SectionAudit, scope: &Scope) {
    fn keep<T: Listed>(items: &mut Vec<T>, scope: &Scope) {
        items.retain(|item| scope.overlaps(item.span().0, item.span().1));
        items.shrink_to_fit();
    }
    keep(&mut audit.findings, scope);
    keep(&mut audit.movements, scope);
    keep(&mut audit.gaps, scope);
    keep(&mut audit.unjudged, scope);
    keep(&mut audit.counter_steps, scope);
    keep(&mut audit.filtered, scope);
    audit.clocks.retain(|clock| scope.overlaps(clock.from, clock.to));
    audit.recorded.retain(|stretch| scope.overlaps(stretch.from, stretch.to));
    for stretch in &mut audit.recorded {
        (stretch.from, stretch.to) = (stretch.from.max(scope.from), stretch.to.min(scope.to));
    }
}
