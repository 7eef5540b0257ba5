//! TLS for whatever listens: the TCP and HTTP taps, and the dashboard.

use std::io;
use std::path::Path;
use std::sync::Arc;

use rustls::ServerConfig;
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;

use crate::credentials::{certificates, ciphers, private_key, unusable_pair};
use crate::limits::PATIENCE;

/// The first byte of every TLS handshake.
const HANDSHAKE: u8 = 0x16;
/// A browser shows this, and a sender of lines can read it too.
const NOT_IN_CLEAR: &str = "HTTP/1.1 400 Bad Request\r\nConnection: close\r\nContent-Type: text/plain\r\n\r\n\
    This port takes only TLS, so nothing was read. Use https:// or a TLS connection.\n";

/// A connection, with or without TLS.
pub trait Connection: AsyncRead + AsyncWrite + Send + Unpin {}
impl<T: AsyncRead + AsyncWrite + Send + Unpin> Connection for T {}

/// How a listener takes its connections. The default is in the clear.
#[derive(Clone, Default)]
pub struct Tls(Option<TlsAcceptor>);

impl Tls {
    /// Reads a certificate chain and its key, as PEM. With no `key_file`, the key is in the same file.
    /// The error gives the cause and the remedy.
    pub fn from_files(cert_file: Option<&Path>, key_file: Option<&Path>) -> Result<Self, String> {
        let Some(cert_file) = cert_file else { return Ok(Self::default()) };
        let key_file = key_file.unwrap_or(cert_file);
        let config = ServerConfig::builder_with_provider(ciphers())
            .with_safe_default_protocol_versions()
            .map_err(|error| error.to_string())?
            .with_no_client_auth()
            .with_single_cert(certificates(cert_file)?, private_key(key_file)?)
            .map_err(|error| unusable_pair(cert_file, key_file, &error))?;
        Ok(Self(Some(Arc::new(config).into())))
    }

    pub fn is_on(&self) -> bool {
        self.0.is_some()
    }

    pub async fn accept(&self, mut socket: TcpStream) -> io::Result<Box<dyn Connection>> {
        let Some(acceptor) = &self.0 else { return Ok(Box::new(socket)) };
        let handshake = async {
            let mut first = [0];
            if socket.peek(&mut first).await? == 1 && first != [HANDSHAKE] {
                socket.write_all(NOT_IN_CLEAR.as_bytes()).await?;
                socket.shutdown().await?;
                // Closing over unread bytes would reset the connection, and the answer could be lost with it.
                tokio::io::copy(&mut socket, &mut tokio::io::sink()).await?;
                return Err(io::Error::other("it did not use TLS"));
            }
            acceptor.accept(socket).await
        };
        Ok(Box::new(timeout(PATIENCE, handshake).await??))
    }
}
