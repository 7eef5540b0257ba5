//! `lineclear verify`

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use lineclear_store::{Checkpoint, SigningKey, Store, Trusted, Verdict};

use crate::database::{DatabaseArg, with_store};
use crate::output::{to_stdout, wrapped};

#[derive(clap::Args)]
#[command(after_help = "Exit status: 0 the database is as it was sealed, 1 it is not, 2 it could not be checked.")]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArg,
    /// Checkpoints that were kept off the machine. Without one, a truncated or resealed database passes
    #[arg(long, value_name = "FILE")]
    checkpoint: Vec<PathBuf>,
    /// Require checkpoints, all signed by this key (or by one of these, if repeated)
    #[arg(long, value_name = "HEX", value_parser = public_key)]
    public_key: Vec<String>,
    /// If the database passes, add a signed checkpoint of it to this file
    #[arg(long, value_name = "FILE")]
    write_checkpoint: Option<PathBuf>,
    /// The key to sign with, which is made if it is not there [default: DB.key]
    #[arg(long, value_name = "FILE", requires = "write_checkpoint")]
    key: Option<PathBuf>,
}

fn public_key(text: &str) -> Result<String, &'static str> {
    let is_key = text.len() == 64 && text.bytes().all(|byte| byte.is_ascii_hexdigit());
    is_key.then(|| text.into()).ok_or("a public key is 64 hex digits, as in a checkpoint's public_key")
}

pub fn run(args: Args) -> Result<ExitCode> {
    let db = &args.database.db;
    let mut trusted = Trusted::default();
    trusted.public_keys = args.public_key;
    for file in &args.checkpoint {
        trusted.checkpoints.extend(Checkpoint::read(file)?);
    }
    let verdict = with_store(Store::open_read_only(db), async |store| Ok(store.verify(&trusted).await?))?;
    to_stdout(|out| describe(out, &verdict))?;
    if !verdict.problems.is_empty() {
        return Ok(ExitCode::FAILURE);
    }
    if let Some(file) = &args.write_checkpoint {
        let key_file = args.key.unwrap_or_else(|| SigningKey::default_path(db));
        let key = SigningKey::open(&key_file)?;
        key.sign(verdict.head).append_to(file)?;
        to_stdout(|out| {
            writeln!(out, "Added a checkpoint to {}: keep a copy off this machine.", file.display())?;
            writeln!(out, "Signed with {}, whose public key is {}.", key_file.display(), key.public())
        })?;
    }
    Ok(ExitCode::SUCCESS)
}

fn describe(out: &mut dyn Write, Verdict { head, problems, notes, .. }: &Verdict) -> io::Result<()> {
    if problems.is_empty() {
        writeln!(
            out,
            "Intact: {} events and {} other rows are as they were sealed.",
            head.events,
            head.entries - head.events
        )?;
        writeln!(out, "The chain ends in {}.", head.hash)?;
    } else {
        writeln!(
            out,
            "FAILED: the database is not as it was sealed. Keep this file as it is, and compare it with a backup."
        )?;
    }
    problems.iter().try_for_each(|problem| wrapped(out, "- ", problem))?;
    notes.iter().try_for_each(|note| wrapped(out, "Note: ", note))
}
