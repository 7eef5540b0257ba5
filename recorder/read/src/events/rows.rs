//! Reads each row of an event file or a logger export.

use std::borrow::Cow;

use lineclear_model::words::needs_guard;
use lineclear_model::{Precision, Signal, Text, Zone};

use super::batch::{Batch, Entry, Parsed, Word};
use super::repeats::Repeats;
use super::stamps::{Stamps, Style, written};
use super::{Columns, Sheet};
use crate::canonical;
use crate::delivery::BadRow;
use crate::dialect::Dialect;
use crate::error::{Fault, Result};
use crate::passed::Passed;
use crate::table::{Block, Doubts, Furniture, Row, Shortcut, Span, Titles, date_title, is_numbering};

pub struct Rows<'a> {
    columns: Columns,
    headings_line: u64,
    json: bool,
    dialect: Dialect<'a>,
    /// They give the station of a table that has no column for it.
    titles: Titles<'a>,
    /// The station last written, in a table that writes it only where it changes.
    carried: Option<Option<&'a str>>,
    readings: Passed,
    /// Whether a word such as ON was taken for a relay's state.
    took_level: bool,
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
    pub fn new(sheet: &Sheet<'a>, station: Option<&'a str>, zone: Zone, style: Style) -> Self {
        Self {
            columns: sheet.columns.clone(),
            headings_line: sheet.headings_line,
            json: sheet.table.is_json(),
            dialect: sheet.dialect,
            titles: Titles::new(station, sheet.dialect.layout),
            carried: style.carries_station.then_some(None),
            readings: Passed::of("of readings or alarms, which are no relay's"),
            took_level: false,
            repeats: (style.finest == Precision::Millisecond
                && !style.newest_first
                && !style.carries_station
                && !style.carries_date)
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
                if row.line < self.headings_line {
                    self.titles.above_headings(row);
                    date_title(row).iter().for_each(|&(day, _)| self.stamps.calendar.title(day));
                }
                continue;
            }
            let parsed = match self.columns.spell {
                None => self.parse(row, self.columns.time, None),
                Some(spell) => self.parse_spell(row, spell, &mut entries),
            };
            match parsed {
                Ok(parsed) => {
                    self.titles.data_follows();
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
            && matches!(parsed.station, Word::Cell(_))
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

    /// The later change of a row that gives two. The earlier goes straight to `entries`.
    fn parse_spell(
        &mut self,
        row: Row,
        spell: [(usize, &'static str); 2],
        entries: &mut Vec<Entry<'a>>,
    ) -> Result<Parsed<'a>> {
        let [first, second] = spell.map(|(column, state)| (Some(column), Some(state)));
        let is_empty = |column| crate::register::filled(row.cell(column)).is_empty();
        if is_empty(first.0) || is_empty(second.0) {
            let (column, state) = if is_empty(first.0) { second } else { first };
            return self.parse(row, column, state);
        }
        let (earlier, later) = (self.parse(row, first.0, first.1)?, self.parse(row, second.0, second.1)?);
        entries.extend(self.doubts.data_follows().into_iter().map(Err).chain([Ok(earlier)]));
        Ok(later)
    }

    /// `state` is that of the time in `column`, where the row has no cell for it.
    #[inline]
    fn parse(&mut self, row: Row, column: Option<usize>, state: Option<&'static str>) -> Result<Parsed<'a>> {
        let columns = &self.columns;
        if !row.plain {
            crate::table::check_text(row, columns.read())?;
        }
        crate::table::check_width(row, columns.width)?;
        let (time, mut precision) = self.stamps.read(row, columns, column)?;
        let text = row.block.text.as_str();
        let span = |column| if self.json { row.span(column) } else { unguarded(row.span(column), text) };
        let (section, name, value) = (span(columns.section), span(columns.name), span(columns.value));
        let has_section = section.start != section.end;
        if has_section {
            canonical::check_name("section", section.of(text))?;
        }
        let station = match (span(columns.station), self.titles.station) {
            (cell, _) if self.carried.is_some() && !has_section => {
                if !crate::register::is_ditto(cell.of(text)) {
                    canonical::check_name("station", cell.of(text))?;
                    self.carried = Some(Some(Text::new(cell.of(text)).as_str()));
                }
                let station = self.carried.flatten().unwrap_or_default();
                canonical::check_name("station", station).map(|()| Word::Other(station))?
            }
            (cell, Some(given)) if cell.start == cell.end => Word::Other(given),
            (cell, _) => canonical::check_name("station", cell.of(text)).map(|()| Word::Cell(cell))?,
        };
        canonical::check_name("signal", name.of(text))?;
        let is_relay = || !has_section && canonical::signal_like(name.of(text)).is_none();
        let (known_name, spelling) = match state.or_else(|| self.dialect.state(value.of(text)).filter(|_| is_relay())) {
            Some(state) => (canonical::name_and_value(false, name.of(text), state)?.0, Some(state.into())),
            None => canonical::name_and_value(has_section, name.of(text), value.of(text)).or_else(|error| {
                let level = canonical::level(name.of(text), value.of(text)).filter(|_| !has_section).ok_or(error)?;
                self.took_level = true;
                Ok::<_, Fault>((None, Some(level.into())))
            })?,
        };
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
        let time = self.stamps.read(row, &self.columns, self.columns.time).ok().map(|(time, _)| time);
        if !self.json
            && time.is_none()
            && let Some(columns) = Columns::headed_by(row, self.dialect)?
        {
            let columns = self.columns.followed_by(columns);
            if columns.station.is_none() {
                self.titles.headings_follow()?;
            }
            self.repeats.iter_mut().filter(|_| columns != self.columns).for_each(Repeats::forget);
            self.columns = columns;
            self.doubts.headings_follow(&mut self.furniture);
            return Ok(());
        }
        if !self.json && time.is_none() && self.is_title(row)? {
            return Ok(());
        }
        let columns = &self.columns;
        let (name, value) = (row.cell(columns.name), row.cell(columns.value));
        let is_whole = time.is_some() && row.flaw().is_none() && row.width() <= columns.width;
        if is_whole && columns.spell.is_none() && row.cell(columns.section).is_empty() && is_reading(name, value) {
            self.readings.add(name, fault.at(row.line));
            self.previous_line = self.previous_line.max(row.line);
            self.count_serial(row);
            return Ok(());
        }
        let station = Some(row.cell(columns.station)).filter(|cell| !cell.is_empty()).or(self.titles.station);
        let bad = Box::new(BadRow {
            fault: fault.at(row.line),
            time,
            section: row.cell(columns.section).to_owned(),
            station: station.unwrap_or_default().to_owned(),
        });
        let is_data = self.json
            || row.filled().next().is_some_and(|first| first.starts_with(|letter: char| letter.is_ascii_digit()))
            || (written(row, columns, columns.time, &mut self.stamps.calendar).is_ok() && row.filled().count() > 2)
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

    /// Takes a line that gives the station or the date of the rows below it, or numbers the columns.
    fn is_title(&mut self, row: Row) -> Result<bool> {
        let before = self.titles.station;
        let of_station = self.columns.station.is_none() && self.titles.below_headings(row)?;
        if self.titles.station != before {
            self.stamps.calendar.restart();
        }
        // A date alone in the column for whole times is a row that was cut.
        let is_cut = |text| !self.stamps.style.carries_date && row.cell(self.columns.time) == text && row.width() == 1;
        let day = date_title(row).filter(|&(_, text)| !is_cut(text));
        day.iter().for_each(|&(day, _)| self.stamps.calendar.title(day));
        if of_station {
            self.doubts.headings_follow(&mut self.furniture);
        }
        Ok(of_station || day.is_some() || is_numbering(row))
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
        let level = self.took_level.then(|| {
            "ON, HIGH and TRUE were read as up, and OFF, LOW and FALSE as down. If this logger means otherwise, give \
             `up` and `down` in the layout's [[logger]]"
                .to_owned()
        });
        let moved_on = self.stamps.calendar.moved_on;
        let midnight =
            moved_on.map(|line| format!("at line {line} the time passes midnight, and the date was moved on"));
        [cut, missing, level, midnight, self.readings.note(), self.furniture.note()].into_iter().flatten().collect()
    }
}

/// Whether a row is a voltage or the like, or an alarm of the logger's own. A relay with a wrong state is neither.
fn is_reading(name: &str, value: &str) -> bool {
    #[rustfmt::skip]
    const ALARMS: &[&str] = &[
        "occurred", "occured", "restored", "cleared", "recovered", "alarm", "fault", "fail", "failed", "ok", "healthy",
        "normal", "open", "opened", "close", "closed",
    ];
    const UNITS: &[&str] = &["", "v", "vac", "vdc", "volt", "volts", "mv", "a", "ma", "amp", "hz", "c", "ohm", "%"];
    let number = value.trim_end_matches(|letter: char| !letter.is_ascii_digit());
    let unit = value[number.len()..].to_lowercase().replace([' ', '\u{b0}'], "");
    let is_number = number.replace(',', ".").parse::<f64>().is_ok() && UNITS.contains(&unit.as_str());
    let is_measured = is_number && (!unit.is_empty() || number.contains(['.', ',']));
    let like_a_relay = name.ends_with(['R', 'r']) && !name.contains(' ');
    let is_alarm = ALARMS.iter().any(|word| word.eq_ignore_ascii_case(value));
    !name.is_empty()
        && canonical::signal_like(name).is_none()
        && (is_measured || (!like_a_relay && (is_number || is_alarm)))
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
