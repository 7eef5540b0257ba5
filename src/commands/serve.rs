//! `lineclear serve`

use std::io::{self, Write};
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::pin::pin;
use std::process::ExitCode;
use std::time::Duration;

use lineclear_store::{Error, Recompute, Store};
use lineclear_web::{Options, Server};
use tokio::time::timeout;

use super::record::log::Log;
use crate::database::with_store;
use crate::stop::stop_signal;

#[derive(clap::Args)]
pub struct Args {
    /// The database to serve
    #[arg(long)]
    db: PathBuf,
    /// Make the database if it is not there, to import into from the browser
    #[arg(long)]
    create: bool,
    /// The address and port, or just a port. Any address but loopback requires users
    #[arg(long, value_name = "ADDR", value_parser = parse_address, default_value_t = Options::DEFAULT_ADDRESS)]
    listen: SocketAddr,
    /// Require a login on loopback too, as behind a reverse proxy
    #[arg(long)]
    login: bool,
    /// Serve HTTPS with this certificate chain, as PEM
    #[arg(long, value_name = "FILE")]
    cert: Option<PathBuf>,
    /// The certificate's key, unless it is in the same file
    #[arg(long, value_name = "FILE", requires = "cert")]
    key: Option<PathBuf>,
}

pub fn parse_address(text: &str) -> Result<SocketAddr, String> {
    let port = text.strip_prefix("localhost:").unwrap_or(text).parse().ok();
    (port.map(|port| SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), port)).or_else(|| text.parse().ok()))
        .ok_or_else(|| "write a port such as 8740, or an address and port such as 0.0.0.0:8740".into())
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let log = Log::start();
    let open = async { if args.create { Store::create(&args.db).await } else { Store::open(&args.db).await } };
    let served = with_store(open, async |store| serve(store, &args).await);
    log.finish();
    served.map(|()| ExitCode::SUCCESS)
}

async fn serve(store: &Store, args: &Args) -> anyhow::Result<()> {
    let mut options = Options::default();
    options.listen = args.listen;
    options.login = args.login;
    (options.cert_file, options.key_file) = (args.cert.clone(), args.key.clone());
    let server = Server::bind(store.clone(), &options).await?;
    let mut refresh = pin!(store.refresh(Recompute::IfStale));
    let refreshed = match timeout(Duration::from_secs(1), &mut refresh).await {
        Ok(refreshed) => refreshed,
        Err(_) => {
            tracing::info!("bringing the kept findings up to date, which may take a while");
            refresh.await
        }
    };
    match refreshed {
        Err(Error::DiskFull(_)) => {
            tracing::warn!("the disk is full, so the kept findings may be out of date until there is room");
        }
        refreshed => refreshed?,
    }
    let stop = stop_signal()?;
    announce(&server);
    if !args.listen.ip().is_loopback() && args.cert.is_none() {
        tracing::warn!(
            "passwords and findings cross the network unencrypted, unless you give --cert or a TLS proxy stands in front"
        );
    }
    tokio::select! {
        () = server.run(stop) => {}
        () = keep_refreshing(store.clone()) => {}
    }
    Ok(())
}

/// Settles what a recorder or an import left when it was cut off, or a full disk put off. It costs little when there is nothing.
async fn keep_refreshing(store: Store) {
    let mut last_failure = None;
    loop {
        tokio::time::sleep(Duration::from_secs(5)).await;
        // A running recorder does this itself.
        if !store.is_recording() {
            let failure = store.refresh(Recompute::IfStale).await.err().map(|error| error.to_string());
            match &failure {
                _ if failure == last_failure => {}
                Some(error) => tracing::warn!("the kept findings may be out of date: {error}"),
                None => tracing::info!("the kept findings are up to date again"),
            }
            last_failure = failure;
        }
    }
}

pub fn announce(server: &Server) {
    // Serving goes on though nobody reads this.
    let _ = writeln!(io::stdout(), "The dashboard is at {}\nPress Ctrl+C to stop.", server.url());
}
