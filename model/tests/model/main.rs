mod layout;
mod recording;
mod wiring;
mod yard;

use lineclear_model::{Layout, Origin, Precision, RawEvent, Recording, Records, RowError, SECOND, Time};

const SECTION: &str = "[[section]]\nid = \"A-B\"\nstations = [\"A\", \"B\"]\nline = \"single\"\n";

fn layout(rest: &str) -> Layout {
    Layout::parse(&format!("{SECTION}{rest}")).unwrap()
}

/// Rows of `seconds section station name value [starting]`, where `-` is no section.
fn rows(file: u16, text: &str) -> impl Iterator<Item = RawEvent<'_>> {
    text.split(';').zip(1..).map(move |(row, line)| {
        let words: Vec<_> = row.split_whitespace().collect();
        RawEvent {
            time: Time((words[0].parse::<f64>().unwrap() * SECOND as f64).round() as i64),
            precision: Precision::Millisecond,
            section: Some(words[1]).filter(|&section| section != "-"),
            station: words[2],
            name: words[3],
            value: words[4],
            starting: words.len() > 5,
            origin: Origin::line(file, line),
        }
    })
}

fn record(layout: Option<&Layout>, files: &[&str]) -> Result<Records, RowError> {
    let mut recording = Recording::new(layout);
    for (file, text) in (0..).zip(files) {
        rows(file, text).try_for_each(|row| recording.add(&row))?;
    }
    Ok(recording.finish())
}
