//! One file a command.

mod audit;
#[cfg(feature = "recorder")]
mod backup;
mod completions;
#[cfg(feature = "dashboard")]
mod demo;
#[cfg(feature = "recorder")]
mod export;
#[cfg(feature = "recorder")]
mod history;
#[cfg(feature = "recorder")]
mod import;
mod man;
#[cfg(feature = "recorder")]
mod record;
mod replay;
#[cfg(feature = "dashboard")]
mod report;
#[cfg(feature = "recorder")]
mod retract;
mod rules;
#[cfg(feature = "dashboard")]
mod serve;
mod simulate;
#[cfg(feature = "dashboard")]
mod users;
#[cfg(feature = "recorder")]
mod verify;
mod wiring;

use std::process::ExitCode;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Record a simulated division, audit it and serve the dashboard
    #[cfg(feature = "dashboard")]
    Demo(demo::Args),
    /// Check recordings against the rules of block working
    Audit(audit::Args),
    /// Store event files, logger exports and registers in a database
    #[cfg(feature = "recorder")]
    Import(import::Args),
    /// Take an import or a tap's stretch out of the audit, or put it back
    #[cfg(feature = "recorder")]
    Retract(retract::Args),
    /// List who imported, retracted, or changed the layout or a user
    #[cfg(feature = "recorder")]
    History(history::Args),
    /// Record live buses into a database, auditing as events arrive
    #[cfg(feature = "recorder")]
    Record(record::Args),
    /// Step through a recording in the terminal
    Replay(replay::Args),
    /// Write the daily, monthly or incident report
    #[cfg(feature = "dashboard")]
    Report(report::Args),
    /// Serve the dashboard
    #[cfg(feature = "dashboard")]
    Serve(serve::Args),
    /// Add, list and remove the dashboard's users
    #[cfg(feature = "dashboard")]
    Users(users::Args),
    /// Check a database's seals
    #[cfg(feature = "recorder")]
    Verify(verify::Args),
    /// Copy a database, even while it is being recorded
    #[cfg(feature = "recorder")]
    Backup(backup::Args),
    /// Write stored events to a file
    #[cfg(feature = "recorder")]
    Export(export::Args),
    /// List the rules, or explain one
    Rules(rules::Args),
    /// Draft a layout from a logger export's relay names
    Wiring(wiring::Args),
    /// Make simulated recordings, or play them onto a bus
    Simulate(simulate::Args),
    /// Print a shell's completion script
    Completions(completions::Args),
    /// Print the man page
    Man(man::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        match self {
            #[cfg(feature = "dashboard")]
            Self::Demo(args) => demo::run(args),
            Self::Audit(args) => audit::run(args),
            #[cfg(feature = "recorder")]
            Self::Import(args) => import::run(args),
            #[cfg(feature = "recorder")]
            Self::Retract(args) => retract::run(args),
            #[cfg(feature = "recorder")]
            Self::History(args) => history::run(args),
            #[cfg(feature = "recorder")]
            Self::Record(args) => record::run(args),
            Self::Replay(args) => replay::run(args),
            #[cfg(feature = "dashboard")]
            Self::Report(args) => report::run(args),
            #[cfg(feature = "dashboard")]
            Self::Serve(args) => serve::run(args),
            #[cfg(feature = "dashboard")]
            Self::Users(args) => users::run(args),
            #[cfg(feature = "recorder")]
            Self::Verify(args) => verify::run(args),
            #[cfg(feature = "recorder")]
            Self::Backup(args) => backup::run(args),
            #[cfg(feature = "recorder")]
            Self::Export(args) => export::run(args),
            Self::Rules(args) => rules::run(args),
            Self::Wiring(args) => wiring::run(args),
            Self::Simulate(args) => simulate::run(args),
            Self::Completions(args) => completions::run(args),
            Self::Man(args) => man::run(args),
        }
    }
}
