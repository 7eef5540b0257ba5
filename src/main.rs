//! Parses the command line and dispatches it.

#[cfg(feature = "recorder")]
mod bus;
mod commands;
#[cfg(feature = "recorder")]
mod database;
mod drafting;
mod input;
mod output;
#[cfg(feature = "recorder")]
mod stop;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

/// Event recorder and audit analyser for railway block working.
///
/// Exit status: 0 nothing found, 1 findings, 2 could not do the job.
#[derive(Parser)]
#[command(name = "lineclear", version)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    Cli::parse().command.run().unwrap_or_else(|error| {
        // With stderr closed too there is nobody left to tell.
        let _ = writeln!(io::stderr(), "lineclear: {error:#}");
        ExitCode::from(2)
    })
}
