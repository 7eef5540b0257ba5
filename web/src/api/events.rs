//! `/api/events`

use axum::Json;
use lineclear_model::{Precision, Zone};
use lineclear_store::{EventFilter, StoredEvent};
use serde::Deserialize;
use serde_json::{Value, json};

use super::Paging;
use crate::error::Result;
use crate::params::Params;
use crate::selection::{Selection, given};
use crate::visit::Visit;

#[derive(Deserialize)]
pub struct Cursor {
    after: Option<u64>,
}

pub async fn list(
    visit: Visit,
    Params(selection): Params<Selection>,
    Params(paging): Params<Paging>,
    Params(cursor): Params<Cursor>,
) -> Result<Json<Value>> {
    let limit = paging.limit()? as usize;
    let mut filter = EventFilter::default();
    filter.scope = selection.scope(&visit)?;
    // Rows are kept even of stations that the layout does not know.
    filter.station = given(&selection.station).map(String::from);
    filter.after = cursor.after;
    let mut reader = visit.app.store.events(&filter).await?;
    let mut page = Vec::new();
    while page.len() <= limit {
        let rows = reader.next(limit + 1 - page.len()).await?;
        if rows.is_empty() {
            break;
        }
        page.extend(rows);
    }
    let more = page.len() > limit;
    page.truncate(limit);
    let events: Vec<_> = page.iter().map(|stored| event(visit.zone(), stored)).collect();
    Ok(Json(json!({ "events": events, "next_after": page.last().filter(|_| more).map(|last| last.row) })))
}

fn event(zone: &Zone, event: &StoredEvent) -> Value {
    json!({
        "row": event.row,
        "time": zone.rfc3339(event.time),
        "section": event.section,
        "station": event.station,
        "signal": event.name,
        "value": event.value,
        "starting": event.starting,
        "precision": match event.precision {
            Precision::Millisecond => "millisecond",
            Precision::Second => "second",
            Precision::Minute => "minute",
        },
        "source": event.source,
        "line": event.line,
        "sequence": event.sequence,
        "logged": zone.rfc3339(event.logged),
        "received": zone.rfc3339(event.received),
    })
}
