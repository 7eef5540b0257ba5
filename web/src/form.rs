//! Forms that change something, and the token that shows they came from our own page.

use std::time::Duration;

use axum::extract::{FromRequest, FromRequestParts, Request};
use axum::http::StatusCode;
use maud::{Markup, html};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use subtle::ConstantTimeEq;

use crate::error::{Error, Result};
use crate::visit::Visit;

/// Room for a large division's layout.
const FORM_BYTES: usize = 2 << 20;
const STRANGER_FORM_BYTES: usize = 16 << 10;
const FORM_TIME: Duration = Duration::from_secs(30);

impl Visit {
    /// The first field of every form that is posted.
    pub fn token_field(&self) -> Markup {
        html! { input type="hidden" name="token" value=(self.visitor.form_token); }
    }

    pub fn check_token(&self, token: &[u8]) -> Result<()> {
        if bool::from(token.ct_eq(self.visitor.form_token.as_bytes())) {
            return Ok(());
        }
        Err(Error::forbidden(
            "This form is out of date, so nothing was changed. Go back, copy what you wrote, reload and send it again.",
        ))
    }
}

/// A posted form whose token is right.
pub struct Posted<T>(pub T);

#[derive(Deserialize)]
struct Token {
    #[serde(default)]
    token: String,
}

impl<T: DeserializeOwned, S: Send + Sync> FromRequest<S> for Posted<T> {
    type Rejection = Error;

    async fn from_request(request: Request, state: &S) -> Result<Self> {
        let (mut parts, body) = request.into_parts();
        let visit = Visit::from_request_parts(&mut parts, state).await?;
        let limit = if visit.visitor.role.is_some() { FORM_BYTES } else { STRANGER_FORM_BYTES };
        let too_large = format!("The form was cut off, or is over {} KiB. Nothing was changed.", limit >> 10);
        let bytes = (tokio::time::timeout(FORM_TIME, axum::body::to_bytes(body, limit)).await)
            .map_err(|_| Error::new(StatusCode::REQUEST_TIMEOUT, "The form took too long to arrive. Send it again."))?
            .map_err(|_| Error::new(StatusCode::PAYLOAD_TOO_LARGE, too_large))?;
        visit.check_token(read::<Token>(&bytes)?.token.as_bytes())?;
        read(&bytes).map(Self)
    }
}

fn read<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    serde_urlencoded::from_bytes(bytes)
        .map_err(|cause| Error::bad_request(format!("The form cannot be read: {cause}.")))
}
