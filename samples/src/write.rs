//! Simulated rows as files.

use std::io::{self, Write};

use lineclear_model::{MINUTE, Precision, RawEvent, RegisterRow, Time, Zone};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileFormat {
    /// An event file as CSV.
    Csv,
    /// An event file as JSON Lines.
    JsonLines,
    /// A data logger's export of relays, with the day before the month.
    Export,
    /// A Train Signal Register, for `REGISTER` rows.
    Register,
}

const REGISTER_HEADINGS: &str = "Date,Station,Section,Train No,Description,Sent/Received,Line Clear asked,Line Clear given,\
    Train entered,Train out,PN,Paper authority,Handover time,Cancel counter,Reset counter,Remarks\n";

/// Writes the simulator's own rows, none of whose names or values needs quoting.
pub struct RowWriter<W> {
    out: W,
    format: FileFormat,
    written: u64,
    /// The last minute written and its text, since the calendar is the slow part.
    minute: (Time, String),
}

impl<W: Write> RowWriter<W> {
    pub fn new(mut out: W, format: FileFormat) -> io::Result<Self> {
        match format {
            FileFormat::Csv => out.write_all(b"time,section,station,signal,value\n")?,
            FileFormat::JsonLines => {}
            FileFormat::Register => out.write_all(REGISTER_HEADINGS.as_bytes())?,
            FileFormat::Export => out.write_all(b"SL NO,STATION NAME,SIGNAL NAME,SIGNAL STATUS,SIGNAL TIME\n")?,
        }
        Ok(Self { out, format, written: 0, minute: (Time::MIN, String::new()) })
    }

    pub fn write(&mut self, row: &RawEvent<'_>) -> io::Result<()> {
        let RawEvent { station, name, value, .. } = *row;
        let (time, section) = (self.time(row), row.section.unwrap_or_default());
        self.written += 1;
        match self.format {
            FileFormat::Csv => writeln!(self.out, "{time}+05:30,{section},{station},{name},{value}"),
            FileFormat::JsonLines => writeln!(
                self.out,
                r#"{{"time":"{time}+05:30","section":"{section}","station":"{station}","signal":"{name}","value":"{value}"}}"#
            ),
            FileFormat::Register => self.write_register(row),
            FileFormat::Export => {
                let status = if value == "up" { "Up" } else { "Down" };
                writeln!(self.out, "{},{station},{name},{status},{time}", self.written)
            }
        }
    }

    /// Flushes the rows, and gives back what they were written to.
    pub fn finish(mut self) -> io::Result<W> {
        self.out.flush()?;
        Ok(self.out)
    }

    fn write_register(&mut self, event: &RawEvent<'_>) -> io::Result<()> {
        fn cell(value: Option<impl ToString>) -> String {
            value.map(|value| value.to_string()).unwrap_or_default()
        }
        let row = RegisterRow::from_value(event.value, event.time)
            .ok_or_else(|| io::Error::other("this is not a register row"))?;
        let zone = Zone::default();
        let clock = |time: Option<Time>| cell(time.map(|time| zone.format(time, "%H:%M")));
        let handover = clock(row.train.is_empty().then_some(event.time));
        let cells = [
            zone.format(event.time, "%d-%b-%Y"),
            event.station.to_owned(),
            cell(event.section),
            row.train,
            row.description,
            cell(row.working),
            clock(row.asked),
            clock(row.given),
            clock(row.entered),
            clock(row.out),
            row.pn,
            row.paper,
            handover,
            cell(row.cancel_counter),
            cell(row.reset_counter),
            row.remarks,
        ];
        writeln!(self.out, "{}", cells.join(","))
    }

    fn time(&mut self, row: &RawEvent<'_>) -> String {
        let export = self.format == FileFormat::Export;
        let within = row.time.0.rem_euclid(MINUTE);
        if self.minute.0 != row.time - within {
            let pattern = if export { "%d/%m/%Y %H:%M" } else { "%Y-%m-%dT%H:%M" };
            self.minute = (row.time - within, Zone::default().format(row.time, pattern));
        }
        let (minute, seconds, millis) = (&self.minute.1, within / 1000, within % 1000);
        match row.precision {
            Precision::Minute => minute.clone(),
            Precision::Second => format!("{minute}:{seconds:02}"),
            Precision::Millisecond => format!("{minute}:{seconds:02}{}{millis:03}", if export { ':' } else { '.' }),
        }
    }
}
