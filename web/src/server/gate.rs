//! What happens to every request: the host, origin and sign-in checks before it; error pages and headers after it.

use std::net::IpAddr;
use std::panic::AssertUnwindSafe;

use axum::extract::{Request, State};
use axum::http::header::{self, HeaderName};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Redirect, Response};
use axum::{Extension, Json};
use futures_util::FutureExt;
use serde_json::json;

use super::connections::Peer;
use crate::app::App;
use crate::error::{Error, Result};
use crate::frame::{self, Tab};
use crate::params::link;
use crate::visit::Visit;

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
    form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

/// A handler that sets one of these itself keeps its own.
const HEADERS: [(HeaderName, &str); 5] = [
    (header::CONTENT_SECURITY_POLICY, POLICY),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::REFERRER_POLICY, "same-origin"),
    (header::CACHE_CONTROL, "private, no-cache"),
    (HeaderName::from_static("cross-origin-resource-policy"), "same-origin"),
];

/// Applies to everything, assets too.
pub async fn outer(State(app): State<App>, request: Request, next: Next) -> Response {
    let mut response = match check_source(&app, &request) {
        Ok(()) => next.run(request).await,
        Err(error) => error.into_response(),
    };
    for (name, value) in HEADERS {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}

fn check_source(app: &App, request: &Request) -> Result<()> {
    let host = text(request.headers(), "host").unwrap_or_default();
    // A page elsewhere can point its own name at this machine. Where there is a login, it lacks the cookie.
    if !app.access.login_required && !names_this_machine(host) {
        return Err(Error::forbidden(
            "Without a login, lineclear answers only as localhost. To use another name, start it with --login.",
        ));
    }
    if !request.method().is_safe() && !from_own_page(request.headers(), host) {
        return Err(Error::forbidden("This form was sent from another site, so nothing was changed."));
    }
    Ok(())
}

fn text<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name).map(|value| value.to_str().unwrap_or_default())
}

fn names_this_machine(host: &str) -> bool {
    host.parse::<Authority>().is_ok_and(|authority| {
        let name = authority.host().trim_matches(['[', ']']);
        name.eq_ignore_ascii_case("localhost") || name.parse::<IpAddr>().is_ok_and(|address| address.is_loopback())
    })
}

/// A request with neither header is no browser's, and the form's token decides.
fn from_own_page(headers: &HeaderMap, host: &str) -> bool {
    match (text(headers, "sec-fetch-site"), text(headers, "origin")) {
        (Some(site), _) => site == "same-origin",
        (None, Some(origin)) => origin.split_once("://").is_some_and(|(_, name)| name.eq_ignore_ascii_case(host)),
        (None, None) => true,
    }
}

/// Applies to the pages and the API: finds out who is asking, and dresses errors.
pub async fn inner(
    State(app): State<App>,
    Extension(Peer(from)): Extension<Peer>,
    mut request: Request,
    next: Next,
) -> Response {
    let for_api = request.uri().path().starts_with("/api/");
    let visit = match identify(app, request.headers(), from, for_api).await {
        Ok(visit) => visit,
        Err(error) if for_api => return as_json(&error),
        Err(error) => return frame::bare_error(&error),
    };
    let response = if visit.visitor.role.is_none() && request.uri().path() != "/login" {
        turn_away(&request, for_api)
    } else {
        request.extensions_mut().insert(visit.clone());
        let answered = AssertUnwindSafe(next.run(request)).catch_unwind().await;
        answered.unwrap_or_else(|_| Error::internal("a fault in lineclear, which its log describes").into_response())
    };
    match response.extensions().get::<Error>() {
        Some(error) if for_api => as_json(error),
        Some(error) => as_page(&visit, error),
        None => response,
    }
}

async fn identify(app: App, headers: &HeaderMap, from: IpAddr, for_api: bool) -> Result<Visit> {
    let mut visitor = app.access.by_cookie(&app.store, headers).await?;
    if for_api && visitor.role.is_none() {
        visitor = app.access.by_authorization(&app.store, headers, from).await?;
    }
    Ok(Visit { division: app.store.division().await?, app, visitor, from })
}

fn turn_away(request: &Request, for_api: bool) -> Response {
    let message = if for_api {
        "Send an API token as `Authorization: Bearer TOKEN`, or a user's name and password with HTTP Basic authentication."
    } else if request.method().is_safe() {
        let wanted = request.uri().path_and_query().map_or("/", |wanted| wanted.as_str());
        return Redirect::to(&link("/login", &[("next", wanted)])).into_response();
    } else {
        "You are no longer signed in, so nothing was changed. Go back, copy what you wrote, and sign in again."
    };
    Error::new(StatusCode::UNAUTHORIZED, message).into_response()
}

fn as_json(error: &Error) -> Response {
    let challenge = (error.status == StatusCode::UNAUTHORIZED)
        .then_some([(header::WWW_AUTHENTICATE, "Basic realm=\"lineclear\", charset=\"UTF-8\"")]);
    (error.status, challenge, Json(json!({ "error": error.message }))).into_response()
}

fn as_page(visit: &Visit, error: &Error) -> Response {
    (error.status, visit.page(Tab::None, error.title()).body(frame::error_card(error))).into_response()
}

#[cfg(test)]
mod tests {
    use super::names_this_machine;

    #[test]
    fn only_loopback_names_are_this_machine() {
        for host in ["localhost", "LOCALHOST:8740", "127.0.0.1:80", "[::1]:8740"] {
            assert!(names_this_machine(host), "{host}");
        }
        for host in ["", "example.test", "localhost.example.test", "127.0.0.1.example.test", "localhost@example.test"] {
            assert!(!names_this_machine(host), "{host}");
        }
    }
}
