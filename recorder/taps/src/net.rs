//! Opening sockets and serial ports, the same way for every tap.

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use socket2::{SockRef, TcpKeepalive};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tokio_serial::{SerialPort, SerialPortBuilderExt, SerialStream, StopBits};

use crate::config::{Parity, Peer};
use crate::limits::CONNECTIONS;
use crate::link::{News, Tap};

/// Without probes, a connection whose cable was pulled stays open for ever.
fn tune(socket: &TcpStream) -> io::Result<()> {
    let probes = TcpKeepalive::new().with_time(Duration::from_secs(15)).with_interval(Duration::from_secs(3));
    SockRef::from(socket).set_tcp_keepalive(&probes)?;
    socket.set_nodelay(true)
}

pub async fn connect(peer: &Peer, deadline: Duration) -> io::Result<TcpStream> {
    let socket = tokio::time::timeout(deadline, TcpStream::connect(peer.to_string())).await??;
    tune(&socket)?;
    Ok(socket)
}

pub async fn bind(address: SocketAddr) -> Result<TcpListener, String> {
    let bound = TcpListener::bind(address).await;
    bound.map_err(|error| format!("cannot listen on {address}: {error}. Stop what is using it, or change `listen`"))
}

/// Serves each connection from an allowed address. `serve` is told whether connections are running short.
pub async fn accept<F>(tap: &Tap, listener: TcpListener, allow: &[IpAddr], serve: impl Fn(TcpStream, bool) -> F)
where
    F: Future<Output = ()> + Send + 'static,
{
    if let Ok(address) = listener.local_addr() {
        tap.tell(News::Up(format!("listening on {address}")));
    }
    let mut connections = JoinSet::new();
    let mut last_refused = None;
    loop {
        while connections.try_join_next().is_some() {}
        if connections.len() >= CONNECTIONS {
            tracing::warn!("{}: {CONNECTIONS} connections are open, so further senders must wait", tap.name);
            connections.join_next().await;
        }
        match listener.accept().await {
            Ok((socket, peer)) if allow.is_empty() || allow.contains(&peer.ip().to_canonical()) => {
                if tune(&socket).is_ok() {
                    connections.spawn(serve(socket, connections.len() >= CONNECTIONS / 2));
                }
            }
            Ok((_, peer)) => {
                if last_refused.replace(peer.ip()) != Some(peer.ip()) {
                    tracing::warn!("{}: refused {}, which is not in `allow`", tap.name, peer.ip());
                }
            }
            Err(error) => {
                tracing::warn!("{}: cannot accept a connection: {error}", tap.name);
                tokio::time::sleep(Duration::from_secs(1)).await;
            }
        }
    }
}

/// Opens a port with eight data bits, and drops what it held from before.
pub fn serial(port: &str, baud: u32, parity: Option<Parity>, stop_bits: Option<u32>) -> io::Result<SerialStream> {
    let parity = match parity {
        None | Some(Parity::None) => tokio_serial::Parity::None,
        Some(Parity::Even) => tokio_serial::Parity::Even,
        Some(Parity::Odd) => tokio_serial::Parity::Odd,
    };
    let stop_bits = if stop_bits == Some(2) { StopBits::Two } else { StopBits::One };
    let port = tokio_serial::new(port, baud).parity(parity).stop_bits(stop_bits).open_native_async()?;
    port.clear(tokio_serial::ClearBuffer::Input)?;
    Ok(port)
}
