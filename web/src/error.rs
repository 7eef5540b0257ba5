//! Why a request failed, in words for the person who made it.

use std::any::Any;
use std::fmt::Display;

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use lineclear_model::words::capitalised;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The gate draws it in the page frame, or as JSON under `/api`.
#[derive(Clone, Debug)]
pub struct Error {
    pub status: StatusCode,
    /// The cause and the remedy, in whole sentences.
    pub message: String,
}

impl Error {
    pub fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self { status, message: message.into() }
    }

    pub fn bad_request(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub fn not_found(message: impl Into<String>) -> Self {
        Self::new(StatusCode::NOT_FOUND, message)
    }

    pub fn forbidden(message: impl Into<String>) -> Self {
        Self::new(StatusCode::FORBIDDEN, message)
    }

    pub fn internal(cause: impl Display) -> Self {
        tracing::error!("a request failed: {cause}");
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, format!("The server could not finish this: {cause}"))
    }

    pub fn title(&self) -> &'static str {
        match self.status {
            StatusCode::NOT_FOUND => "Not found",
            StatusCode::FORBIDDEN | StatusCode::UNAUTHORIZED => "Not allowed",
            StatusCode::CONFLICT => "Nothing was changed",
            StatusCode::PAYLOAD_TOO_LARGE => "Too large",
            StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE => "Please wait",
            status if status.is_client_error() => "That could not be understood",
            _ => "Something went wrong",
        }
    }
}

impl<E: std::error::Error + 'static> From<E> for Error {
    fn from(cause: E) -> Self {
        use lineclear_store::Error::*;
        let any: &dyn Any = &cause;
        let of_store = match any.downcast_ref() {
            Some(lineclear_reports::Error::Refused(why)) => return Self::bad_request(sentence(why)),
            Some(lineclear_reports::Error::Store(cause)) => Some(cause),
            _ => any.downcast_ref(),
        };
        let status = match of_store {
            Some(UnknownSection { .. }) => StatusCode::NOT_FOUND,
            Some(Refused(_) | Row(_) | Layout { .. }) => StatusCode::BAD_REQUEST,
            Some(Slip(_)) => StatusCode::CONFLICT,
            Some(Busy(_)) => StatusCode::SERVICE_UNAVAILABLE,
            _ => return Self::internal(cause),
        };
        Self::new(status, sentence(&cause.to_string()))
    }
}

/// The libraries word their errors for the command line, with no capital or full stop.
pub fn sentence(words: &str) -> String {
    format!("{}.", capitalised(words).trim_end_matches('.'))
}

impl IntoResponse for Error {
    fn into_response(self) -> Response {
        let mut response = (self.status, self.message.clone()).into_response();
        response.extensions_mut().insert(self);
        response
    }
}
