//! The JSON API of docs/api.md.

mod events;
mod findings;
mod record;

use axum::extract::State;
use axum::http::StatusCode;
use axum::routing::get;
use axum::{Json, Router};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::app::App;
use crate::error::{Error, Result};

const DEFAULT_LIMIT: u64 = 100;
const LARGEST_LIMIT: u64 = 10_000;

pub fn routes() -> Router<App> {
    Router::new()
        .route("/api/findings", get(findings::list))
        .route("/api/findings/{id}", get(findings::one))
        .route("/api/movements", get(record::movements))
        .route("/api/coverage", get(record::coverage))
        .route("/api/sections", get(record::sections))
        .route("/api/events", get(events::list))
}

#[derive(Deserialize)]
struct Paging {
    limit: Option<u64>,
    /// No table is longer, and it fits SQLite's integers.
    #[serde(default)]
    offset: u32,
}

impl Paging {
    fn limit(&self) -> Result<u64> {
        match self.limit.unwrap_or(DEFAULT_LIMIT) {
            limit @ ..=LARGEST_LIMIT => Ok(limit),
            _ => Err(Error::bad_request(format!("The limit is at most {LARGEST_LIMIT}. Ask for a page at a time."))),
        }
    }
}

/// Needs no login, so it says nothing of the record.
pub async fn health(State(app): State<App>) -> (StatusCode, Json<Value>) {
    let (code, status) = match app.store.last_row().await {
        Ok(_) => (StatusCode::OK, "ok"),
        Err(cause) => {
            tracing::error!("the database cannot be read: {cause}");
            (StatusCode::SERVICE_UNAVAILABLE, "database-unreadable")
        }
    };
    (code, Json(json!({ "status": status, "version": env!("CARGO_PKG_VERSION") })))
}
