//! The JSON API of docs/api.md.

mod events;
mod findings;
mod openapi;
mod record;

use axum::extract::State;
use axum::http::StatusCode;
use axum::routing::{MethodRouter, get};
use axum::{Json, Router};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::app::App;
use crate::error::{Error, Result};

const DEFAULT_LIMIT: u64 = 100;
const LARGEST_LIMIT: u64 = 10_000;

/// One address of the API. The router and the OpenAPI description are both made from this list.
struct Route {
    path: &'static str,
    summary: &'static str,
    parameters: &'static [&'static str],
    /// The name of its answer's shape.
    answer: &'static str,
    handler: fn() -> MethodRouter<App>,
}

static ROUTES: &[Route] = &[
    Route {
        path: "/api/findings",
        summary: "Findings, newest first. An empty list does not mean that all was well: ask for the coverage too",
        parameters: &[
            "from", "to", "section", "station", "rule", "severity", "cause", "status", "order", "limit", "offset",
        ],
        answer: "Findings",
        handler: || get(findings::list),
    },
    Route {
        path: "/api/findings/{id}",
        summary: "One finding, with its reviews, oldest first",
        parameters: &["id"],
        answer: "ReviewedFinding",
        handler: || get(findings::one),
    },
    Route {
        path: "/api/movements",
        summary: "Each use of a section, oldest first",
        parameters: &["from", "to", "section", "limit", "offset"],
        answer: "Movements",
        handler: || get(record::movements),
    },
    Route {
        path: "/api/coverage",
        summary: "What could and could not be judged",
        parameters: &["from", "to", "section"],
        answer: "Judged",
        handler: || get(record::coverage),
    },
    Route {
        path: "/api/sections",
        summary: "The sections and yards that the database knows",
        parameters: &[],
        answer: "Sections",
        handler: || get(record::sections),
    },
    Route {
        path: "/api/events",
        summary: "Rows as they were heard, in order of their own time",
        parameters: &["from", "to", "section", "station", "limit", "after"],
        answer: "Events",
        handler: || get(events::list),
    },
    Route {
        path: "/api/openapi.json",
        summary: "This description",
        parameters: &[],
        answer: "Description",
        handler: || get(async || openapi::description()),
    },
];

pub fn routes() -> Router<App> {
    ROUTES.iter().fold(Router::new(), |router, route| router.route(route.path, (route.handler)()))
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
