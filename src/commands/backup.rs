//! `lineclear backup`

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use lineclear_store::Store;

use crate::database::{DatabaseArg, with_store};
use crate::output::to_stdout;
use crate::stop::unless_stopped;

#[derive(clap::Args)]
#[command(
    after_help = "The copy is one file, holding one moment of the database with its seals. The signing key is not in it."
)]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArg,
    /// The copy, which must not be there yet
    #[arg(long, short, value_name = "FILE")]
    out: PathBuf,
}

pub fn run(Args { database, out: copy }: Args) -> Result<ExitCode> {
    with_store(Store::open_read_only(&database.db), async |store| {
        unless_stopped(async { Ok(store.backup(&copy).await?) }).await
    })?;
    let head = with_store(Store::open_read_only(&copy), async |store| Ok(store.head().await?))?;
    to_stdout(|out| {
        writeln!(out, "Copied {} events to {}. The chain ends in {}.", head.events, copy.display(), head.hash)
    })?;
    Ok(ExitCode::SUCCESS)
}
