//! What every handler knows of a request.

use std::sync::Arc;

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use lineclear_model::{Layout, Section, Zone};

use crate::app::App;
use crate::error::{Error, Result};

/// One request that the gate has let in.
#[derive(Clone)]
pub struct Visit {
    pub app: App,
    /// Every section that the database knows, declared or inferred.
    pub layout: Arc<Layout>,
}

impl Visit {
    pub fn zone(&self) -> &Zone {
        &self.layout.zone
    }

    pub fn section(&self, id: &str) -> Result<&Section> {
        (self.layout.sections.iter().find(|section| section.id == id))
            .ok_or_else(|| Error::not_found(format!("This database has no section called “{id}”.")))
    }
}

impl<S: Sync> FromRequestParts<S> for Visit {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        parts.extensions.get().cloned().ok_or_else(|| Error::internal("the request did not pass the gate"))
    }
}
