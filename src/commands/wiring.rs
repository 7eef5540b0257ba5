//! `lineclear wiring`

use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, bail};
use lineclear_read::{DateOrder, Draft, Encoding};

use crate::drafting::add_file;
use crate::input::InputArgs;

#[derive(clap::Args)]
pub struct Args {
    /// Logger exports. Give both stations' to wire both ends
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The station of files that do not name theirs; 'ara*=ARA' is for the files that fit a pattern. Without it, the
    /// first word of the file's name is used
    #[arg(long, value_name = "[PATTERN=]CODE")]
    station: Vec<String>,
    /// Whether 05/06/2025 is day first (dmy) or month first (mdy)
    #[arg(long, value_name = "dmy|mdy|ymd")]
    date_order: Option<DateOrder>,
    /// The encoding of text files, if it is not UTF-8, UTF-16 or Windows-1252
    #[arg(long, value_name = "NAME")]
    encoding: Option<Encoding>,
    /// Go on past rows that cannot be read
    #[arg(long)]
    skip_bad_rows: bool,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let Args { files, station, date_order, encoding, skip_bad_rows } = args;
    let input = InputArgs { station, date_order, encoding, skip_bad_rows, ..InputArgs::default() };
    let mut draft = Draft::default();
    for path in &lineclear_read::gather(&files)?.0 {
        add_file(&mut draft, path, &input)?;
    }
    if draft.is_empty() {
        bail!("there are no relay rows to wire. An event file can be audited without a layout");
    }
    match io::stdout().write_all(draft.layout().as_bytes()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(ExitCode::SUCCESS),
    }
}
