//! Accepts connections, and bounds how many there are and how long each may last.

use std::collections::HashMap;
use std::net::IpAddr;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::{Extension, Router};
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use lineclear_taps::Tls;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tower_layer::Layer;

use super::stall::Impatient;

const CONNECTIONS: usize = 512;
const CONNECTIONS_FROM_ONE_ADDRESS: usize = 64;
const HEADER_BYTES: usize = 64 << 10;
/// For a request's headers to arrive, and for a client to take the next bytes of an answer.
const PATIENCE: Duration = Duration::from_secs(20);
/// After this a connection takes no new request, and has as long again to finish the last.
const LIFETIME: Duration = Duration::from_secs(600);
const LAST_ANSWERS: Duration = Duration::from_secs(2);

/// The address that a request came from.
#[derive(Clone, Copy)]
pub struct Peer(pub IpAddr);

pub async fn accept(listener: TcpListener, tls: Tls, router: Router, stop: impl Future<Output = ()>) {
    let (stopping, stopped) = watch::channel(false);
    let mut tasks = JoinSet::new();
    // Each connection holds a clone of its address's token, so the token's count is theirs.
    let mut tokens: HashMap<IpAddr, Arc<()>> = HashMap::new();
    let mut stop = pin!(stop);
    loop {
        let accepted = tokio::select! {
            () = &mut stop => break,
            Some(_) = tasks.join_next() => continue,
            accepted = listener.accept(), if tasks.len() < CONNECTIONS => accepted,
        };
        let Ok((stream, peer)) = accepted.inspect_err(|cause| tracing::warn!("cannot accept a connection: {cause}"))
        else {
            sleep(Duration::from_millis(200)).await;
            continue;
        };
        let peer = peer.ip().to_canonical();
        tokens.retain(|_, token| Arc::strong_count(token) > 1);
        let token = tokens.entry(peer).or_default();
        // A proxy on this machine speaks for everybody, so it has no share of its own.
        if peer.is_loopback() || Arc::strong_count(token) <= CONNECTIONS_FROM_ONE_ADDRESS {
            let (token, tls, router, stopped) = (token.clone(), tls.clone(), router.clone(), stopped.clone());
            tasks.spawn(async move {
                converse(stream, tls, router, Peer(peer), stopped).await;
                drop(token);
            });
        }
    }
    stopping.send_replace(true);
    let _ = timeout(LAST_ANSWERS, async { while tasks.join_next().await.is_some() {} }).await;
}

async fn converse(stream: TcpStream, tls: Tls, router: Router, peer: Peer, mut stopped: watch::Receiver<bool>) {
    let _ = stream.set_nodelay(true);
    let Ok(stream) = tls.accept(stream).await else { return };
    let service = TowerToHyperService::new(Extension(peer).layer(router));
    let mut connection = pin!(
        http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(PATIENCE)
            .max_buf_size(HEADER_BYTES)
            .serve_connection(TokioIo::new(Impatient::new(stream, PATIENCE)), service)
    );
    tokio::select! {
        _ = &mut connection => return,
        _ = stopped.changed() => {}
        () = sleep(LIFETIME) => {}
    }
    connection.as_mut().graceful_shutdown();
    let _ = timeout(LIFETIME, connection).await;
}
