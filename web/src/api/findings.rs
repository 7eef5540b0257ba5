//! `/api/findings`

use axum::Json;
use axum::extract::Path;
use lineclear_engine::Presenter;
use lineclear_model::Zone;
use lineclear_store::{KeptFinding, Review};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::Paging;
use crate::error::{Error, Result};
use crate::params::Params;
use crate::selection::{Selection, WITHDRAWN};
use crate::visit::Visit;

#[derive(Default, Deserialize, PartialEq)]
#[serde(rename_all = "kebab-case")]
enum Order {
    Oldest,
    #[default]
    Newest,
}

#[derive(Deserialize)]
pub struct Ordering {
    #[serde(default)]
    order: Order,
}

/// A finding as the command line prints it, and what the database knows of it besides.
#[derive(Serialize)]
struct FindingJson<F> {
    #[serde(flatten)]
    finding: F,
    status: &'static str,
    provisional: bool,
    withdrawn: Option<String>,
    successor: Option<String>,
    review: Option<Value>,
}

fn review(zone: &Zone, review: &Review) -> Value {
    json!({
        "status": review.status.name(),
        "department": review.department,
        "remarks": review.remarks,
        "who": review.who,
        "when": zone.rfc3339(review.when),
    })
}

fn finding<'a>(zone: &'a Zone, kept: &'a KeptFinding) -> impl Serialize {
    FindingJson {
        finding: Presenter { zone, files: &[] }.finding(&kept.finding),
        status: if kept.withdrawn.is_some() { WITHDRAWN } else { kept.status().name() },
        provisional: kept.provisional,
        withdrawn: kept.withdrawn.map(|time| zone.rfc3339(time)),
        successor: kept.successor.clone(),
        review: kept.review.as_ref().map(|latest| review(zone, latest)),
    }
}

pub async fn list(
    visit: Visit,
    Params(selection): Params<Selection>,
    Params(paging): Params<Paging>,
    Params(ordering): Params<Ordering>,
) -> Result<Json<Value>> {
    let mut filter = selection.filter(&visit)?;
    filter.newest_first = ordering.order == Order::Newest;
    filter.offset = paging.offset.into();
    filter.limit = Some(paging.limit()?);
    let (page, total) = tokio::try_join!(visit.app.store.findings(&filter), visit.app.store.count_findings(&filter))?;
    let findings: Vec<_> = page.iter().map(|kept| finding(visit.zone(), kept)).collect();
    Ok(Json(json!({ "findings": findings, "total": total })))
}

pub async fn one(visit: Visit, Path(id): Path<String>) -> Result<Json<Value>> {
    let (store, zone) = (&visit.app.store, visit.zone());
    let kept = store.finding(&id).await?.ok_or_else(|| Error::not_found(format!("There is no finding “{id}”.")))?;
    let reviews: Vec<_> = store.reviews(&id).await?.iter().map(|each| review(zone, each)).collect();
    Ok(Json(json!({ "finding": finding(zone, &kept), "reviews": reviews })))
}
