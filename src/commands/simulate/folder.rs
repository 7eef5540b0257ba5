//! Writes a simulated record, its layout and its list of faults into a folder.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use lineclear_model::{Signal, Zone};
use lineclear_samples::{FileFormat, RowWriter, Run};

pub struct Folder<'a> {
    pub path: &'a Path,
    pub overwrite: bool,
}

impl Folder<'_> {
    /// Gives the number of rows written, and the files that hold them.
    pub fn write(&self, run: &mut Run, format: FileFormat) -> anyhow::Result<(u64, Vec<PathBuf>)> {
        fs::create_dir_all(self.path).with_context(|| format!("cannot make the folder {}", self.path.display()))?;
        let in_use = || fs::read_dir(self.path).is_ok_and(|mut entries| entries.next().is_some());
        if !self.overwrite && in_use() {
            bail!("{} is not empty; choose another folder, or pass --overwrite", self.path.display());
        }
        let failed = || format!("cannot write in {}", self.path.display());
        let (mut writers, mut rows) = (BTreeMap::new(), 0);
        for row in run.by_ref() {
            let format = if row.name == Signal::Register.name() { FileFormat::Register } else { format };
            let name = match format {
                FileFormat::Register => (row.station, "-register.csv"),
                FileFormat::Export => (row.station, ".csv"),
                FileFormat::JsonLines => ("events", ".jsonl"),
                _ => ("events", ".csv"),
            };
            let writer = match writers.entry(name) {
                Entry::Occupied(open) => open.into_mut(),
                Entry::Vacant(new) => new.insert(self.create(&[name.0, name.1].concat(), format).with_context(failed)?),
            };
            writer.write(&row).with_context(failed)?;
            rows += 1;
        }
        let files = writers.keys().map(|(stem, ending)| self.path.join(format!("{stem}{ending}"))).collect();
        for writer in writers.into_values() {
            writer.finish().with_context(failed)?;
        }
        fs::write(self.path.join("layout.toml"), run.layout()).with_context(failed)?;
        fs::write(self.path.join("faults.tsv"), fault_list(run)).with_context(failed)?;
        Ok((rows, files))
    }

    fn create(&self, name: &str, format: FileFormat) -> io::Result<RowWriter<BufWriter<File>>> {
        RowWriter::new(BufWriter::with_capacity(1 << 16, File::create(self.path.join(name))?), format)
    }
}

/// Not a CSV file, so that `*.csv` names the record and nothing else.
fn fault_list(run: &Run) -> String {
    let zone = Zone::default();
    let lines = run.faults().into_iter().map(|fault| {
        let (from, to) = (zone.rfc3339(fault.from), zone.rfc3339(fault.to));
        format!("{}\t{}\t{from}\t{to}\t{}\n", fault.rule, fault.section, fault.consequences.join(" "))
    });
    std::iter::once("rule\tsection\tfrom\tto\tmay_also_break\n".to_owned()).chain(lines).collect()
}
