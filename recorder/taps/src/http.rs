//! The HTTP tap: `POST /events` with a bearer token, answered after the commit.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use http_body_util::{BodyExt, Full, LengthLimitError, Limited};
use hyper::body::{Body, Bytes, Incoming};
use hyper::header::{AUTHORIZATION, CONTENT_TYPE, HeaderValue, RETRY_AFTER, WWW_AUTHENTICATE};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, Response, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use subtle::ConstantTimeEq;
use tokio::net::TcpListener;
use tokio::time::{sleep, timeout};

use crate::config::Http;
use crate::limits::{MESSAGE_BYTES, PATIENCE};
use crate::link::{Delivery, Receipt, Tap, new_link};
use crate::{Tls, credentials, message, net};

const SHORTEST_TOKEN: usize = 16;
const HEADER_BYTES: usize = 16 * 1024;
/// A connection is then asked to close, and later dropped, so that one whose answers are never read frees its place.
const CONNECTION_LIFE: Duration = Duration::from_secs(60);

type Refusal = (StatusCode, String);

pub fn token(config: &Http) -> Result<Arc<str>, String> {
    let token = credentials::secret(config.token.as_ref(), config.token_file.as_deref())?.unwrap_or_default();
    if token.len() < SHORTEST_TOKEN || !token.bytes().all(|byte| byte.is_ascii_graphic()) {
        return Err(format!("the token must be {SHORTEST_TOKEN} or more ASCII characters, without spaces"));
    }
    Ok(token.into())
}

pub async fn listen(tap: Tap, config: Http, token: Arc<str>, tls: Tls, listener: TcpListener) {
    net::accept(&tap, listener, &config.allow, |socket, _| {
        let (tap, token, tls) = (tap.clone(), token.clone(), tls.clone());
        async move {
            let Some(socket) = tap.secure(&tls, socket).await else { return };
            let service =
                service_fn(|request| async { Ok::<_, Infallible>(respond(post(&tap, &token, request).await)) });
            let mut server = http1::Builder::new();
            server.timer(TokioTimer::new()).header_read_timeout(PATIENCE).max_header_size(HEADER_BYTES);
            let mut connection = std::pin::pin!(server.serve_connection(TokioIo::new(socket), service));
            tokio::select! {
                _ = &mut connection => return,
                () = sleep(CONNECTION_LIFE) => connection.as_mut().graceful_shutdown(),
            }
            let _ = timeout(3 * PATIENCE, connection).await;
        }
    })
    .await;
}

async fn post(tap: &Tap, token: &str, request: Request<Incoming>) -> Result<Receipt, Refusal> {
    if request.uri().path() != "/events" {
        return Err((StatusCode::NOT_FOUND, "post rows to /events".into()));
    }
    if request.method() != Method::POST {
        return Err((StatusCode::METHOD_NOT_ALLOWED, "use POST".into()));
    }
    let header = request.headers().get(AUTHORIZATION).and_then(|value| value.to_str().ok());
    let bearer = header.and_then(|value| value.split_once(' ')).filter(|(kind, _)| kind.eq_ignore_ascii_case("bearer"));
    if !bearer.is_some_and(|(_, shown)| shown.trim().as_bytes().ct_eq(token.as_bytes()).into()) {
        return Err((StatusCode::UNAUTHORIZED, "send the tap's token as `Authorization: Bearer TOKEN`".into()));
    }
    let too_large = || (StatusCode::PAYLOAD_TOO_LARGE, format!("send at most {MESSAGE_BYTES} bytes at a time"));
    if request.body().size_hint().lower() > MESSAGE_BYTES as u64 {
        return Err(too_large());
    }
    let body = match timeout(PATIENCE, Limited::new(request.into_body(), MESSAGE_BYTES).collect()).await {
        Ok(Ok(body)) => body.to_bytes(),
        Ok(Err(error)) if error.is::<LengthLimitError>() => return Err(too_large()),
        Ok(Err(error)) => return Err((StatusCode::BAD_REQUEST, format!("the body was cut short: {error}"))),
        Err(_) => return Err((StatusCode::REQUEST_TIMEOUT, format!("send the body within {} s", PATIENCE.as_secs()))),
    };
    let unavailable = |cause: &str| (StatusCode::SERVICE_UNAVAILABLE, format!("{cause}. Send it again later"));
    let mut blocked = tap.queue.blocked.clone();
    let delivery = Delivery::new(new_link(), message::read_all(&body, &tap.zone()));
    tokio::select! {
        biased;
        Ok(cause) = blocked.wait_for(Option::is_some) => Err(unavailable(cause.as_deref().unwrap_or_default())),
        committed = timeout(2 * PATIENCE, async { tap.deliver(delivery).await.await }) => match committed {
            Ok(receipt) => receipt.map_err(|_| unavailable("the recorder is stopping")),
            Err(_) => Err(unavailable("the disk is not keeping up")),
        },
    }
}

fn respond(outcome: Result<Receipt, Refusal>) -> Response<Full<Bytes>> {
    let (status, body) = match outcome {
        Ok(receipt) if receipt.kept_aside.is_empty() => (StatusCode::OK, serde_json::json!(receipt)),
        Ok(receipt) => (StatusCode::UNPROCESSABLE_ENTITY, serde_json::json!(receipt)),
        Err((status, error)) => (status, serde_json::json!({ "error": error })),
    };
    let mut response = Response::new(Full::from(format!("{body}\n")));
    *response.status_mut() = status;
    let headers = response.headers_mut();
    headers.insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
    match status {
        StatusCode::UNAUTHORIZED => headers.insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer")),
        StatusCode::SERVICE_UNAVAILABLE => headers.insert(RETRY_AFTER, HeaderValue::from_static("5")),
        _ => None,
    };
    response
}
