mod bad_rows;
mod clock_steps;
mod containers;
mod drafts;
mod event_files;
mod export_forms;
mod fast_path;
mod limits;
mod mutation;
mod office_forms;
mod register_forms;
mod registers;
mod yards;

use lineclear_model::{Layout, Zone};
use lineclear_read::{Input, Options, OwnedEvent, ReadError, Reader, Summary};

const HEADINGS: &str = "time,section,station,signal,value\n";

struct Read {
    rows: Vec<OwnedEvent>,
    lines: Vec<u64>,
    summary: Summary,
}

impl Read {
    /// Each row as `day time section station name value`.
    fn listed(&self) -> Vec<String> {
        let list = |row: &OwnedEvent| {
            let (time, section) = (Zone::default().format(row.time, "%d %H:%M:%S"), row.section.as_deref());
            format!("{time} {} {} {} {}", section.unwrap_or("-"), row.station, row.name, row.value)
        };
        self.rows.iter().map(list).collect()
    }

    fn noted(&self, words: &str) -> bool {
        self.summary.notes.iter().any(|note| note.contains(words))
    }
}

fn options(set: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    set(&mut options);
    options
}

fn at(station: &str) -> Options {
    options(|options| options.station = Some(station.into()))
}

fn read_with(bytes: impl Into<Vec<u8>>, options: &Options, layout: Option<&Layout>) -> Result<Read, ReadError> {
    let (mut rows, mut lines) = (Vec::new(), Vec::new());
    let summary = Reader::new(layout).read(&Input::bytes("file.csv", bytes), options, |row| {
        let section = row.section.unwrap_or_default();
        let mut owned = OwnedEvent::from_fields(row.time, row.precision, section, row.station, row.name, row.value)
            .expect("a row that was read is one that a tap would take");
        assert_eq!((owned.name.as_str(), owned.value.as_str()), (row.name, row.value), "not canonical");
        owned.starting = row.starting;
        rows.push(owned);
        lines.push(row.origin.position());
        Ok(())
    })?;
    Ok(Read { rows, lines, summary })
}

fn read(bytes: impl Into<Vec<u8>>) -> Read {
    read_with(bytes, &Options::default(), None).unwrap()
}

fn refusal(bytes: impl Into<Vec<u8>>) -> ReadError {
    read_with(bytes, &at("ARA"), None).err().expect("the file should be refused")
}

/// The real logger export and its layout, which are not part of the project.
fn real_export() -> Option<(String, Layout)> {
    let folder = lineclear_samples::skips::real_export()?;
    let text = |name| std::fs::read_to_string(folder.join(name)).unwrap();
    Some((text("karimnagar_datalog.csv"), Layout::parse(&text("karimnagar.toml")).unwrap()))
}

/// One single line between ARA and BEL, and whatever `more` adds.
fn line_layout(more: &str) -> Layout {
    let section = "[[section]]\nid = \"ARA-BEL\"\nstations = [\"ARA\", \"BEL\"]\nline = \"single\"\n";
    Layout::parse(&format!("{section}[section.wiring.ARA]\npreset = \"panel\"\n{more}")).unwrap()
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}
