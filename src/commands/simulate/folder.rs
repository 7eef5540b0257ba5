//! Writes a simulated record, its layout and its list of faults into a folder.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fs::{self, File};
use std::io::{BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow};
use lineclear_model::Zone;
use lineclear_samples::{FileFormat, RowWriter, Run};

pub struct Folder<'a> {
    pub path: &'a Path,
    pub overwrite: bool,
}

impl Folder<'_> {
    /// Gives the number of rows written, and the files that hold them.
    pub fn write(&self, run: &mut Run, format: FileFormat) -> anyhow::Result<(u64, Vec<PathBuf>)> {
        fs::create_dir_all(self.path).with_context(|| format!("cannot make the folder {}", self.path.display()))?;
        // Made first, so that a folder already in use is refused before any work is done.
        let (mut layout, mut faults) = (self.create("layout.toml")?, self.create("faults.csv")?);
        let extension = if format == FileFormat::JsonLines { "jsonl" } else { "csv" };
        let failed = || format!("cannot write in {}", self.path.display());
        let (mut writers, mut rows) = (BTreeMap::new(), 0);
        for row in run.by_ref() {
            let stem = if format == FileFormat::Export { row.station } else { "events" };
            let writer = match writers.entry(stem) {
                Entry::Occupied(open) => open.into_mut(),
                Entry::Vacant(new) => new
                    .insert(RowWriter::new(self.create(&format!("{stem}.{extension}"))?, format).with_context(failed)?),
            };
            writer.write(&row).with_context(failed)?;
            rows += 1;
        }
        let files = writers.keys().map(|stem| self.path.join(format!("{stem}.{extension}"))).collect();
        for writer in writers.into_values() {
            writer.finish().with_context(failed)?;
        }
        for (file, text) in [(&mut layout, run.layout()), (&mut faults, fault_list(run))] {
            file.write_all(text.as_bytes()).and_then(|()| file.flush()).with_context(failed)?;
        }
        Ok((rows, files))
    }

    fn create(&self, name: &str) -> anyhow::Result<BufWriter<File>> {
        let path = self.path.join(name);
        match if self.overwrite { File::create(&path) } else { File::create_new(&path) } {
            Ok(file) => Ok(BufWriter::with_capacity(1 << 16, file)),
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                Err(anyhow!("{} is already there; choose another folder, or pass --overwrite", path.display()))
            }
            Err(error) => Err(error).with_context(|| format!("cannot write {}", path.display())),
        }
    }
}

fn fault_list(run: &Run) -> String {
    let zone = Zone::default();
    let lines = run.faults().into_iter().map(|fault| {
        let (from, to) = (zone.rfc3339(fault.from), zone.rfc3339(fault.to));
        format!("{},{},{from},{to},{}\n", fault.rule, fault.section, fault.consequences.join(" "))
    });
    std::iter::once("rule,section,from,to,may_also_break\n".to_owned()).chain(lines).collect()
}
