//! The server: where it listens, and which handler answers what.

mod connections;
mod gate;
mod stall;

use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::PathBuf;

use axum::Router;
use axum::http::StatusCode;
use axum::middleware::from_fn_with_state;
use axum::routing::get;
use lineclear_store::Store;
use lineclear_taps::Tls;
use tokio::net::TcpListener;

use crate::access::Access;
use crate::app::App;
use crate::error::Error;
use crate::{api, assets, pages, trace};

/// How the dashboard is served.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    pub listen: SocketAddr,
    /// Require a login on loopback too, as behind a proxy. Any other address always requires one.
    pub login: bool,
    /// Say on every page that the data is simulated.
    pub simulated: bool,
    /// A certificate chain as PEM. With it, only HTTPS is served.
    pub cert_file: Option<PathBuf>,
    /// Its key, unless that is in the same file.
    pub key_file: Option<PathBuf>,
}

impl Options {
    pub const DEFAULT_ADDRESS: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 8740);
}

impl Default for Options {
    fn default() -> Self {
        Self { listen: Self::DEFAULT_ADDRESS, login: false, simulated: false, cert_file: None, key_file: None }
    }
}

/// Why the server did not start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StartError {
    #[error(
        "serving on {address} needs a login, and the database has no users. \
         Add one with `lineclear users add NAME --role admin --db {database}`"
    )]
    NoUsers { address: SocketAddr, database: String },
    #[error("cannot listen on {address}: {cause}. Choose another address or port with --listen")]
    Listen { address: SocketAddr, cause: io::Error },
    #[error(transparent)]
    Store(#[from] lineclear_store::Error),
    /// The cause and the remedy.
    #[error("{0}")]
    Certificate(String),
}

/// The dashboard, listening but not yet answering.
pub struct Server {
    listener: TcpListener,
    address: SocketAddr,
    app: App,
    tls: Tls,
}

impl Server {
    pub async fn bind(store: Store, options: &Options) -> Result<Self, StartError> {
        let address = options.listen;
        let login = options.login || !address.ip().is_loopback();
        if login && store.users().await?.is_empty() {
            return Err(StartError::NoUsers { address, database: store.path().display().to_string() });
        }
        let tls = Tls::from_files(options.cert_file.as_deref(), options.key_file.as_deref());
        let tls = tls.map_err(StartError::Certificate)?;
        let failed = |cause| StartError::Listen { address, cause };
        let app = App::new(store, Access::new(login, tls.is_on()).map_err(failed)?, options.simulated);
        let listener = TcpListener::bind(address).await.map_err(failed)?;
        Ok(Self { address: listener.local_addr().map_err(failed)?, listener, app, tls })
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Where a browser finds it.
    pub fn url(&self) -> String {
        format!("{}://{}/", if self.tls.is_on() { "https" } else { "http" }, self.address)
    }

    /// Answers until `stop` is ready.
    pub async fn run(self, stop: impl Future<Output = ()>) {
        connections::accept(self.listener, self.tls, routes(self.app), stop).await;
    }
}

fn routes(app: App) -> Router {
    Router::new()
        .merge(pages::routes())
        .merge(trace::routes())
        .merge(crate::relays::routes())
        .merge(api::routes())
        .fallback(async || Error::not_found("There is nothing at this address."))
        .method_not_allowed_fallback(async || {
            Error::new(StatusCode::METHOD_NOT_ALLOWED, "This address cannot be opened in that way.")
        })
        .layer(from_fn_with_state(app.clone(), gate::inner))
        .route("/assets/{name}", get(assets::serve))
        .route("/favicon.ico", get(async || StatusCode::NO_CONTENT))
        .route("/healthz", get(api::health))
        .layer(from_fn_with_state(app.clone(), gate::outer))
        .with_state(app)
}
