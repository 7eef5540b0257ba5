//! `lineclear serve`

use std::io::{self, Write};
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::process::ExitCode;

use lineclear_store::{Recompute, Store};
use lineclear_web::{Options, Server};

use crate::database::with_store;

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
}

pub fn parse_address(text: &str) -> Result<SocketAddr, String> {
    let port = text.strip_prefix("localhost:").unwrap_or(text).parse().ok();
    (port.map(|port| SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), port)).or_else(|| text.parse().ok()))
        .ok_or_else(|| "write a port such as 8740, or an address and port such as 0.0.0.0:8740".into())
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    tracing_subscriber::fmt().with_writer(io::stderr).with_target(false).with_ansi(false).init();
    let open = async { if args.create { Store::create(&args.db).await } else { Store::open(&args.db).await } };
    with_store(open, async |store| serve(store, &args).await)?;
    Ok(ExitCode::SUCCESS)
}

async fn serve(store: &Store, args: &Args) -> anyhow::Result<()> {
    let mut options = Options::default();
    options.listen = args.listen;
    options.login = args.login;
    let server = Server::bind(store.clone(), &options).await?;
    store.refresh(Recompute::IfStale).await?;
    let stop = stop_signal()?;
    announce(&server);
    if !args.listen.ip().is_loopback() {
        tracing::warn!("passwords and findings cross the network unencrypted, unless a TLS proxy stands in front");
    }
    server.run(stop).await;
    Ok(())
}

pub fn announce(server: &Server) {
    // Serving goes on though nobody reads this.
    let _ = writeln!(io::stdout(), "The dashboard is at http://{}/\nPress Ctrl+C to stop.", server.address());
}

/// Listens from now on for Ctrl+C, or for the system asking the program to end.
pub fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    #[cfg(unix)]
    let (mut interrupt, mut end) = {
        use tokio::signal::unix::{SignalKind, signal};
        (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?)
    };
    #[cfg(windows)]
    let (mut interrupt, mut end) = (tokio::signal::windows::ctrl_c()?, tokio::signal::windows::ctrl_close()?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = end.recv() => {}
        }
    })
}
