//! `/api/movements`, `/api/coverage` and `/api/sections`

use axum::Json;
use lineclear_engine::Presenter;
use serde_json::{Value, json};

use super::Paging;
use crate::error::Result;
use crate::params::Params;
use crate::selection::Selection;
use crate::visit::Visit;

pub async fn movements(
    visit: Visit,
    Params(selection): Params<Selection>,
    Params(paging): Params<Paging>,
) -> Result<Json<Value>> {
    let (limit, offset) = (paging.limit()?, u64::from(paging.offset));
    let mut page = visit.app.store.movements(&selection.scope(&visit)?, offset, Some(limit + 1)).await?;
    let more = page.len() as u64 > limit;
    page.truncate(limit as usize);
    let presenter = Presenter { zone: visit.zone(), files: &[] };
    let movements: Vec<_> = page.iter().map(|movement| presenter.movement(movement)).collect();
    Ok(Json(json!({ "movements": movements, "next_offset": more.then_some(offset + limit) })))
}

/// What could and could not be judged.
pub async fn coverage(visit: Visit, Params(selection): Params<Selection>) -> Result<Json<Value>> {
    let sections = visit.app.store.outlines(&selection.scope(&visit)?).await?;
    let presenter = Presenter { zone: visit.zone(), files: &[] };
    let coverage: Vec<_> =
        sections.iter().flat_map(|audit| &audit.coverage).map(|each| presenter.coverage(each)).collect();
    let gaps: Vec<_> = sections.iter().flat_map(|audit| &audit.gaps).map(|each| presenter.gap(each)).collect();
    let clocks: Vec<_> = sections.iter().flat_map(|audit| &audit.clocks).map(|each| presenter.clock(each)).collect();
    let unjudged: Vec<_> = sections
        .iter()
        .flat_map(|audit| audit.unjudged.iter().map(|act| presenter.unjudged(audit.section, act)))
        .collect();
    Ok(Json(json!({ "coverage": coverage, "gaps": gaps, "clocks": clocks, "unjudged": unjudged })))
}

pub async fn sections(visit: Visit) -> Json<Value> {
    let sections = visit.layout().sections.iter().map(|section| {
        json!({
            "id": section.id,
            "stations": section.stations,
            "line": section.line,
            "instrument": section.instrument,
            "running_minutes": section.running_minutes,
            "inferred": section.inferred,
        })
    });
    let presenter = Presenter { zone: visit.zone(), files: &[] };
    let yards: Vec<_> = visit.layout().yards.iter().map(|yard| presenter.yard(yard)).collect();
    Json(json!({ "timezone": visit.zone().name(), "sections": sections.collect::<Vec<_>>(), "yards": yards }))
}
