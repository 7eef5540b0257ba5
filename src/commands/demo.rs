//! `lineclear demo`

mod record;
mod remarks;

use std::io::{self, Write};
use std::net::SocketAddr;
use std::path::PathBuf;
use std::pin::pin;
use std::process::ExitCode;
use std::{env, fs};

use anyhow::{Context, ensure};
use lineclear_store::Store;
use lineclear_taps::{Config, Recorder};
use lineclear_web::{Options, Server, StartError};

use self::record::{Railway, TAP, now};
use super::serve::{announce, parse_address};
use crate::database::with_store;
use crate::stop::stop_signal;

#[derive(clap::Args)]
pub struct Args {
    /// The port on this computer [default: 8740, or any free one if that is busy]
    #[arg(long, value_name = "ADDR", value_parser = parse_address)]
    listen: Option<SocketAddr>,
    /// How many days of the past to simulate, besides today
    #[arg(long, default_value_t = 30, value_parser = clap::value_parser!(u16).range(..=366))]
    days: u16,
    /// Keep the simulated record in this new database, to try the other commands on [default: a temporary one]
    #[arg(long)]
    db: Option<PathBuf>,
}

/// A new temporary folder, removed when this is dropped.
struct Scratch(PathBuf);

impl Scratch {
    fn new() -> io::Result<Self> {
        let path = env::temp_dir().join(format!("lineclear-demo-{:x}", fastrand::u64(..)));
        fs::create_dir(&path).map(|()| Self(path))
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.0);
    }
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let elsewhere = args.listen.is_some_and(|address| !address.ip().is_loopback());
    ensure!(!elsewhere, "the demo has no login, so it serves this computer only. Give --listen just a port");
    let scratch;
    let path = match &args.db {
        Some(path) => {
            ensure!(
                !path.exists(),
                "{} exists already. Simulated events must not join real ones: name a new file",
                path.display()
            );
            path.clone()
        }
        None => {
            scratch =
                Scratch::new().context("cannot make a temporary folder. Name a place for the database with --db")?;
            scratch.0.join("demo.db")
        }
    };
    with_store(Store::create(&path), async |store| record_and_serve(store, &args).await)?;
    Ok(ExitCode::SUCCESS)
}

async fn record_and_serve(store: &Store, args: &Args) -> anyhow::Result<()> {
    let mut stop = pin!(stop_signal()?);
    let server = bind(store, args.listen).await?;
    let _ = writeln!(
        io::stderr(),
        "Recording and auditing a simulated division. Its stations, trains and faults are made up."
    );
    let railway = tokio::select! {
        railway = Railway::store_past(store, args.days) => railway?,
        () = &mut stop => return Ok(()),
    };
    remarks::add(store, now()).await?;
    let recorder = Recorder::start(store.clone(), Config::default()).await?;
    announce(&server);
    let played = tokio::select! {
        played = railway.run_live(recorder.feed(TAP)) => played,
        () = server.run(stop) => Ok(()),
    };
    recorder.stop().await?;
    played
}

async fn bind(store: &Store, asked: Option<SocketAddr>) -> Result<Server, StartError> {
    let mut options = Options::default();
    options.simulated = true;
    options.listen = asked.unwrap_or(options.listen);
    match Server::bind(store.clone(), &options).await {
        Err(StartError::Listen { .. }) if asked.is_none() => {
            options.listen.set_port(0);
            Server::bind(store.clone(), &options).await
        }
        bound => bound,
    }
}
