//! `lineclear wiring`

use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Result, bail};
use lineclear_read::{DateOrder, Draft, Encoding, Input, Problem, Reader};

use crate::input::{InputArgs, with_remedy};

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
    for path in &files {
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

/// Questions about a file come before its first row, so it can be asked again with an answer.
fn add_file(draft: &mut Draft, path: &Path, args: &InputArgs) -> Result<()> {
    let input = Input::file(path);
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let mut options = args.options(path);
    let given = options.station.take();
    let summary = loop {
        let result = Reader::new(None).read(&input, &options, |row| {
            draft.add(row);
            Ok(())
        });
        match result.as_ref().map_err(|error| error.problem) {
            // Only the seconds between changes matter to a draft.
            Err(Problem::AmbiguousDateOrder) if options.date_order.is_none() => {
                options.date_order = Some(DateOrder::Dmy)
            }
            Err(Problem::UnknownStation) if options.station.is_none() => {
                let word = name.split(|letter: char| !letter.is_alphanumeric()).find(|word| !word.is_empty());
                let guess = word.unwrap_or("station").chars().take(12).collect::<String>();
                let station = given.clone().filter(|given| !given.trim().is_empty()).unwrap_or_else(|| {
                    let _ = writeln!(
                        io::stderr(),
                        "{}: no station is named, so the draft calls it {}.",
                        input.name(),
                        guess.to_uppercase()
                    );
                    guess.to_uppercase()
                });
                draft.add_file(&station, &name);
                options.station = Some(station);
            }
            _ => break result.map_err(with_remedy)?,
        }
    };
    if summary.skipped > 0 {
        let _ = writeln!(io::stderr(), "{}: bad rows skipped: {}.", input.name(), summary.skipped);
    }
    Ok(())
}
