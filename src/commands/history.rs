//! `lineclear history`

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use lineclear_model::{Time, Zone};
use lineclear_store::{Act, ActKind, ImportedFile, Store};

use crate::database::{DatabaseArg, with_store};
use crate::output::{to_stdout, wrapped};

#[derive(clap::Args)]
#[command(after_help = "Oldest first. `lineclear verify` checks that none of it has been changed.")]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArg,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let (division, acts, files) = with_store(Store::open_read_only(&args.database.db), async |store| {
        Ok((store.division().await?, store.acts(ActKind::ALL, u64::MAX, u64::MAX).await?, store.files().await?))
    })?;
    to_stdout(|out| describe(out, &division.layout.zone, &acts, &files))?;
    Ok(ExitCode::SUCCESS)
}

fn describe(out: &mut dyn Write, zone: &Zone, acts: &[Act], files: &[ImportedFile]) -> io::Result<()> {
    let lead = |time: Time| zone.format(time, "%Y-%m-%d %H:%M:%S  ");
    let indent = " ".repeat(lead(Time(0)).len() + 2);
    let list = |out: &mut dyn Write, files: &[ImportedFile]| {
        files.iter().try_for_each(|ImportedFile { name, rows, stored, sha256, retracted, .. }| {
            let (hash, state) = (sha256.get(..12).unwrap_or(sha256), if *retracted { "; retracted" } else { "" });
            wrapped(out, &indent, &format!("{name}: {rows} rows, {stored} new; SHA-256 {hash}…{state}"))
        })
    };
    let mut imports = BTreeMap::new();
    for files in files.chunk_by(|a, b| a.import == b.import) {
        let ImportedFile { import, imported, who, .. } = &files[0];
        imports.insert(import.to_string(), files);
        if who.is_none() {
            wrapped(out, &lead(*imported), &format!("Import {import}, by an older lineclear, which kept no name"))?;
            list(out, files)?;
        }
    }
    for act in acts.iter().rev() {
        wrapped(out, &lead(act.time), &format!("{}. By {}", act.what, act.who))?;
        if !act.reason.is_empty() {
            wrapped(out, &format!("{indent}Reason: "), &act.reason)?;
        }
        if let Some(files) = imports.get(&act.subject).filter(|_| act.kind == ActKind::Import) {
            list(out, files)?;
        }
    }
    if acts.is_empty() && files.is_empty() {
        writeln!(out, "No import, retraction, layout change or change of user is on record.")?;
    }
    Ok(())
}
