//! Finds the files that folders and wildcards stand for.

use std::fs;
use std::path::{Path, PathBuf};

use lineclear_model::name_matches;
use lineclear_model::words::printable;

use crate::error::{Fault, Problem, Result};
use crate::{ReadError, limits};

/// Each of `paths` as it is, or the files in it if it is a folder, or those that fit it if it has a `*` or `?` that no
/// shell expanded. The note names any that were passed over.
pub fn gather(paths: &[PathBuf]) -> Result<(Vec<PathBuf>, Option<String>), ReadError> {
    let mut found = Found::default();
    for path in paths {
        found.add(path).map_err(|fault| fault.in_file(&printable(&path.to_string_lossy())))?;
    }
    Ok((found.files, passed_over(&found.others)))
}

/// Whether a file that came in a folder or an archive shows by its name that it holds no rows.
pub(crate) fn is_other(name: &str) -> bool {
    #[rustfmt::skip]
    const ENDINGS: &[&str] = &[
        "pdf", "doc", "docx", "ppt", "pptx", "md", "jpg", "jpeg", "png", "gif", "bmp", "toml", "ini", "lnk", "exe", "db",
        "db-wal", "db-shm", "bak", "tmp", "part", "css", "js",
    ];
    let name = name.rsplit(['/', '\\']).next().unwrap_or_default().to_lowercase();
    ["~$", ".", "readme"].iter().any(|start| name.starts_with(start))
        || name.rsplit_once('.').is_some_and(|(_, ending)| ENDINGS.contains(&ending))
}

pub(crate) fn passed_over(names: &[String]) -> Option<String> {
    let listed = printable(&names[..names.len().min(5)].join(", ")).into_owned();
    let more = if names.len() > 5 { format!(" and {} more", names.len() - 5) } else { String::new() };
    (!names.is_empty()).then(|| format!("Passed over, since the name is not that of a file of rows: {listed}{more}."))
}

#[derive(Default)]
struct Found {
    files: Vec<PathBuf>,
    others: Vec<String>,
    seen: usize,
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

impl Found {
    fn add(&mut self, path: &Path) -> Result<()> {
        let before = self.files.len();
        if path.is_dir() {
            self.walk(path, 0)?;
        } else if !path.exists() && path.to_string_lossy().contains(['*', '?']) {
            self.fitting(path)?.iter().try_for_each(|path| self.take(path, 0))?;
        } else if name_of(path).starts_with("~$") {
            // Excel's lock on an open workbook, which a shell's wildcard takes in.
            self.others.push(path.to_string_lossy().into_owned());
            return Ok(());
        } else {
            self.files.push(path.to_owned());
        }
        if self.files.len() == before {
            return Err(Fault::new(Problem::Io, "no file of rows was found there. Check the name"));
        }
        Ok(())
    }

    fn fitting(&mut self, pattern: &Path) -> Result<Vec<PathBuf>> {
        let mut paths = vec![PathBuf::new()];
        for part in pattern.components() {
            let text = part.as_os_str().to_string_lossy();
            if !text.contains(['*', '?']) || matches!(part, std::path::Component::Prefix(_)) {
                paths.iter_mut().for_each(|path| path.push(part));
                continue;
            }
            for folder in std::mem::take(&mut paths) {
                if Path::new(".").join(&folder).is_dir() {
                    paths.extend(self.list(&folder, |name| name_matches(&text, name))?);
                }
            }
        }
        paths.retain(|path| path.exists());
        Ok(paths)
    }

    fn list(&mut self, folder: &Path, wanted: impl Fn(&str) -> bool) -> Result<Vec<PathBuf>> {
        let mut paths = Vec::new();
        for entry in fs::read_dir(Path::new(".").join(folder))? {
            let name = entry?.file_name();
            if wanted(&name.to_string_lossy()) {
                paths.push(folder.join(name));
                self.seen += 1;
            }
            if self.seen > limits::FILES {
                let message = format!("there are over {} files. Give them in parts", limits::FILES);
                return Err(Fault::new(Problem::TooLarge, message));
            }
        }
        paths.sort();
        Ok(paths)
    }

    fn walk(&mut self, folder: &Path, depth: usize) -> Result<()> {
        if depth > limits::FOLDER_DEPTH {
            let message =
                format!("its folders are over {} deep, or link to each other. Name the inner ones", depth - 1);
            return Err(Fault::new(Problem::TooLarge, message));
        }
        self.list(folder, |_| true)?.iter().try_for_each(|path| self.take(path, depth + 1))
    }

    fn take(&mut self, path: &Path, depth: usize) -> Result<()> {
        match (is_other(&name_of(path)), path.is_dir()) {
            (false, true) => self.walk(path, depth)?,
            (false, false) if path.is_file() => self.files.push(path.to_owned()),
            _ => self.others.push(path.to_string_lossy().into_owned()),
        }
        Ok(())
    }
}
