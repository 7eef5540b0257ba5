//! `lineclear record`

pub mod log;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, anyhow};
use lineclear_model::Time;
use lineclear_store::{LayoutFile, Store};
use lineclear_taps::{Config, Recorder};

use crate::database::{LayoutFromArg, layout_warning, return_large_blocks_when_freed};
use crate::input;
use crate::stop::stop_signal;

#[derive(clap::Args)]
#[command(after_help = "It runs until SIGTERM or Ctrl-C, and logs to standard error. To try it without a panel:
  lineclear simulate --kind single --no-spoken --fault-rate 0.3 --modbus 127.0.0.1:5020 --write-config trial
  lineclear record --db trial/trial.db --config trial/recorder.toml --layout trial/layout.toml
  lineclear simulate --kind single --no-spoken --fault-rate 0.3 --modbus 127.0.0.1:5020 --speed 600")]
pub struct Args {
    /// The database, which is made if it is not there
    #[arg(long, value_name = "FILE")]
    db: PathBuf,
    /// The taps to run (see docs/recording.md)
    #[arg(long, value_name = "FILE")]
    config: PathBuf,
    /// A layout to keep in the database [default: the one that it has]
    #[arg(long, value_name = "FILE")]
    layout: Option<PathBuf>,
    #[command(flatten)]
    layout_from: LayoutFromArg,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let config = Config::read(&args.config).map_err(|error| {
        anyhow!("{}{} {error}", args.config.display(), if error.line.is_some() { "," } else { ":" })
    })?;
    let layout = args.layout.as_deref().map(input::load_layout).transpose()?;
    let from = args.layout_from.time(layout.as_ref().map(|given| &given.layout))?;
    let layout = layout.map(|layout| (LayoutFile { name: layout.path.display().to_string(), text: layout.text }, from));
    return_large_blocks_when_freed();
    let log = log::Log::start();
    let runtime = tokio::runtime::Runtime::new()?;
    let recorded = runtime.block_on(async {
        let stop = stop_signal().context("cannot listen for signals")?;
        let store = Store::create(&args.db).await?;
        let recorded = record(&store, config, layout, stop).await;
        store.close().await;
        recorded
    });
    // A name look-up or a file on a dead share must not hold up the exit.
    runtime.shutdown_background();
    log.finish();
    recorded.map(|()| ExitCode::SUCCESS)
}

async fn record(
    store: &Store,
    config: Config,
    layout: Option<(LayoutFile, Option<Time>)>,
    stop: impl Future<Output = ()>,
) -> anyhow::Result<()> {
    if let Some((layout, from)) = layout {
        // A second recorder is refused before it changes the first one's layout.
        let _lock = store.writer().await?;
        layout_warning(store, &layout, from).await?.inspect(|warning| tracing::warn!("{warning}"));
        store.keep_layout(&layout, from).await?;
    }
    let recorder = Recorder::start(store.clone(), config).await?;
    tracing::info!("recording into {}", store.path().display());
    tokio::select! {
        () = stop => tracing::info!("stopping"),
        () = recorder.failed() => {}
    }
    recorder.stop().await?;
    tracing::info!("stopped: all that was acknowledged is stored");
    Ok(())
}
