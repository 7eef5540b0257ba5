//! Reads each row of an event file or a logger export.

use std::borrow::Cow;

use lineclear_model::words::needs_guard;
use lineclear_model::{Precision, Signal, Zone};

use super::batch::{Batch, Entry, Parsed, Word};
use super::repeats::Repeats;
use super::stamps::{Stamps, Style, written};
use super::{Columns, Sheet};
use crate::canonical;
use crate::delivery::BadRow;
use crate::error::{Fault, Result};
use crate::table::{Block, Doubts, Furniture, Row, Shortcut, Span};

pub struct Rows<'a> {
    columns: Columns,
    headings_line: u64,
    json: bool,
    /// The station of a table that has no column for it.
    station: Option<&'a str>,
    stamps: Stamps,
    furniture: Furniture,
    doubts: Doubts<Box<BadRow>>,
    previous_line: u64,
    coarsest: Precision,
    /// The least and the greatest serial number, and how many rows there were to bear one.
    serials: (u64, u64, u64),
    /// Values respelt for the block in hand, to follow its text.
    respelt: String,
    /// `None` where no line may be taken as a repeat of another.
    repeats: Option<Repeats>,
}

impl<'a> Rows<'a> {
    pub fn new(sheet: &Sheet, station: Option<&'a str>, zone: Zone, style: Style) -> Self {
        Self {
            columns: sheet.columns.clone(),
            headings_line: sheet.headings_line,
            json: sheet.table.is_json(),
            station,
            repeats: (style.finest == Precision::Millisecond && !style.newest_first)
                .then(|| Repeats::new(zone.clone())),
            stamps: Stamps::new(zone, style),
            furniture: Furniture::default(),
            doubts: Doubts::default(),
            previous_line: sheet.headings_line,
            coarsest: Precision::Millisecond,
            serials: (u64::MAX, 0, 0),
            respelt: String::new(),
        }
    }

    pub fn shortcut(&mut self) -> Option<&mut dyn Shortcut> {
        let repeats = self.repeats.as_mut().filter(|repeats| !repeats.is_empty() && self.doubts.is_empty())?;
        Some(repeats)
    }

    pub fn batch(&mut self, block: Block) -> Result<Batch<'a>> {
        let repeats = self.repeats.as_mut().map(Repeats::take_found).unwrap_or_default();
        if let Some(last) = repeats.last() {
            self.previous_line = last.line;
            self.stamps.saw_fraction();
        }
        let mut entries = Vec::with_capacity(block.size().0);
        for row in block.rows() {
            if row.line <= self.headings_line {
                self.furniture.add_title(row);
                continue;
            }
            match self.parse(row) {
                Ok(parsed) => {
                    if !self.doubts.is_empty() {
                        entries.extend(self.doubts.data_follows().into_iter().map(Err));
                    }
                    self.previous_line = self.previous_line.max(row.line);
                    self.learn(row, &parsed);
                    entries.push(Ok(parsed));
                }
                Err(fault) => self.sort_out(row, fault, &mut entries)?,
            }
        }
        let mut text = block.text;
        text.push_str(&std::mem::take(&mut self.respelt));
        let learnt = self.repeats.as_mut().map(|repeats| std::mem::take(&mut repeats.learnt)).unwrap_or_default();
        Ok(Batch { text, entries, repeats, learnt, position: block.position })
    }

    fn learn(&mut self, row: Row, parsed: &Parsed) {
        let text = row.block.text.as_str();
        let respelt = matches!(parsed.value, Word::Cell(span) if span.end as usize > text.len());
        if let Some(repeats) = &mut self.repeats
            && row.plain
            && !respelt
            && parsed.precision == Precision::Millisecond
            && self.columns.suit_repeats()
        {
            repeats.learn(&text.as_bytes()[row.span(Some(0)).end as usize + 1..], &parsed.event(text, 0));
        }
    }

    /// The rows still in doubt at the end of the table.
    pub fn last_batch(&mut self) -> Batch<'a> {
        let entries = self.doubts.table_ends(&mut self.furniture).into_iter().map(Err).collect();
        Batch { entries, ..Batch::default() }
    }

    #[inline]
    fn parse(&mut self, row: Row) -> Result<Parsed<'a>> {
        let columns = &self.columns;
        if !row.plain {
            crate::table::check_text(row, columns.read())?;
        }
        crate::table::check_width(row, columns.width)?;
        let (time, mut precision) = self.stamps.read(row, columns)?;
        let text = row.block.text.as_str();
        let span = |column| if self.json { row.span(column) } else { unguarded(row.span(column), text) };
        let (section, name, value) = (span(columns.section), span(columns.name), span(columns.value));
        let has_section = section.start != section.end;
        if has_section {
            canonical::check_name("section", section.of(text))?;
        }
        let station = match (span(columns.station), self.station) {
            (cell, Some(given)) if cell.start == cell.end => Word::Other(given),
            (cell, _) => canonical::check_name("station", cell.of(text)).map(|()| Word::Cell(cell))?,
        };
        canonical::check_name("signal", name.of(text))?;
        let (known_name, spelling) = canonical::name_and_value(has_section, name.of(text), value.of(text))?;
        let value = match spelling {
            None => Word::Cell(value),
            Some(Cow::Borrowed(known)) => Word::Other(known),
            Some(Cow::Owned(spelt)) => {
                let start = (text.len() + self.respelt.len()) as u32;
                self.respelt.push_str(&spelt);
                Word::Cell(Span { start, end: start + spelt.len() as u32 })
            }
        };
        let starting = columns.starting.is_some() && canonical::starting(row.cell(columns.starting))?;
        self.coarsest = self.coarsest.max(precision);
        if columns.precision.is_some() {
            precision = canonical::precision(row.cell(columns.precision))?.unwrap_or(precision);
        }
        let serial = if columns.serial.is_some() { self.count_serial(row) } else { None };
        let name = known_name.map_or(Word::Cell(name), Word::Other);
        Ok(Parsed { time, line: row.line, serial, section, station, name, value, precision, starting })
    }

    fn count_serial(&mut self, row: Row) -> Option<u64> {
        let (least, greatest, rows) = self.serials;
        let serial = row.cell(self.columns.serial).parse::<u64>().ok();
        self.serials = match serial {
            Some(serial) => (least.min(serial), greatest.max(serial), rows + 1),
            None => (least, greatest, rows + 1),
        };
        serial
    }

    /// A row that is no event is the headings again, decoration, or a bad row.
    #[cold]
    fn sort_out(&mut self, row: Row, fault: Fault, entries: &mut Vec<Entry<'a>>) -> Result<()> {
        let time = self.stamps.read(row, &self.columns).ok().map(|(time, _)| time);
        if !self.json
            && time.is_none()
            && let Some(columns) = Columns::headed_by(row)?
        {
            self.repeats.iter_mut().filter(|_| columns != self.columns).for_each(Repeats::forget);
            self.columns = columns;
            self.doubts.headings_follow(&mut self.furniture);
            return Ok(());
        }
        let columns = &self.columns;
        let station = Some(row.cell(columns.station)).filter(|cell| !cell.is_empty()).or(self.station);
        let bad = Box::new(BadRow {
            fault: fault.at(row.line),
            time,
            section: row.cell(columns.section).to_owned(),
            station: station.unwrap_or_default().to_owned(),
        });
        let (name, value) = (row.cell(columns.name), row.cell(columns.value));
        let is_data = self.json
            || row.filled().next().is_some_and(|first| first.starts_with(|letter: char| letter.is_ascii_digit()))
            || (written(row, columns).is_ok() && row.filled().count() > 2)
            || Signal::named(name).is_some()
            || (canonical::relay_state(value).is_some() && !name.is_empty());
        if is_data && (self.json || !crate::table::is_tally(row)) {
            entries.extend(self.doubts.data_follows().into_iter().chain([bad]).map(Err));
            self.previous_line = self.previous_line.max(row.line);
            self.serials.2 += 1;
        } else {
            entries
                .extend(self.doubts.consider(row, self.previous_line, bad, &mut self.furniture).into_iter().map(Err));
        }
        Ok(())
    }

    pub fn notes(&self) -> Vec<String> {
        let cut = match self.coarsest {
            Precision::Millisecond => None,
            Precision::Second => Some(("milliseconds", "second")),
            Precision::Minute => Some(("seconds", "minute")),
        };
        let cut = cut.map(|(lost, tick)| {
            format!(
                "times lack their {lost}, which Excel cuts when it saves. Each stands for a whole {tick}, and no order \
                 within it is assumed; the logger's own file would prove more"
            )
        });
        let (least, greatest, rows) = self.serials;
        let missing = greatest.checked_sub(least).and_then(|span| span.checked_sub(rows)).map(|short| short + 1);
        let missing = missing.map(|missing| {
            format!("{missing} of the serial numbers from {least} to {greatest} are missing, so rows were filtered out or lost")
        });
        [cut, missing, self.furniture.note()].into_iter().flatten().collect()
    }
}

/// A cell without the apostrophe that keeps a spreadsheet from running it as a formula.
#[inline]
fn unguarded(cell: Span, text: &str) -> Span {
    match text.as_bytes()[cell.start as usize..cell.end as usize] {
        [b'\'', ..] if needs_guard(&text[cell.start as usize + 1..cell.end as usize]) => {
            Span { start: cell.start + 1, ..cell }
        }
        _ => cell,
    }
}
