//! Train Signal Registers: one row a train, as a clerk types it.

mod clerk;
mod columns;
mod days;
mod entry;

use clerk::Habits;
pub use columns::Columns;
use columns::Field;
use days::{Days, Placed};
use entry::Entry;
use lineclear_model::{End, Layout, Line, Origin, Precision, RawEvent, RowError, Section, Signal, Working, Zone};

use crate::dates::{Day, OrderEvidence, Written};
use crate::delivery::{BadRow, Delivery};
use crate::error::{Fault, Problem, Result};
use crate::table::{Block, Doubts, Furniture, Row, Table};
use crate::{DateOrder, canonical, limits};

/// The headings of a register, as CSV, for a clerk to fill in.
pub const REGISTER_TEMPLATE: &str = include_str!("../../register-template.csv");

/// A register, held whole.
pub struct Register {
    blocks: Vec<Block>,
    columns: Columns,
    /// The last line of the headings.
    pub headings_line: u64,
    habits: Habits,
}

/// What is known of a register apart from its cells.
pub struct Setting<'a> {
    pub layout: Option<&'a Layout>,
    pub zone: &'a Zone,
    pub order: Option<DateOrder>,
    pub station: Option<&'a str>,
    pub section: Option<&'a str>,
}

/// A row with its place and its times.
struct Dated<'a> {
    line: u64,
    station: &'a str,
    section: &'a str,
    entry: Entry,
    placed: Placed,
}

impl Register {
    /// The register in `table`, if its `top` rows have a register's headings.
    pub fn find(table: &Table, top: &[Row], evidence: &mut OrderEvidence) -> Result<Option<Self>> {
        let headed = top
            .iter()
            .enumerate()
            .find_map(|(index, &row)| Columns::headed_by(row, top.get(index + 1).copied()).transpose());
        let Some((columns, last)) = headed.transpose()? else { return Ok(None) };
        let mut register = Self { blocks: Vec::new(), columns, headings_line: last, habits: Habits::default() };
        let mut rows = 0;
        for block in table.blocks()? {
            let block = block?;
            rows += block.size().0;
            if rows > limits::REGISTER_ROWS || block.position > limits::REGISTER_BYTES {
                let (rows, size) = (limits::REGISTER_ROWS, limits::REGISTER_BYTES >> 20);
                let message = format!("the register is over the limit of {rows} rows or {size} MiB. Save it in parts");
                return Err(Fault::new(Problem::TooLarge, message));
            }
            for row in block.rows() {
                register.columns.time_cells(row).for_each(|cell| register.habits.add(cell));
                let cells = register.columns.time_cells(row).chain([row.cell(register.columns.of(Field::Date))]);
                let days = cells.filter_map(|cell| Some((Written::parse(cell)?.day?, cell)));
                days.chain(date_alone(row)).for_each(|(day, cell)| evidence.add(day, row.line, cell));
            }
            register.blocks.push(block);
        }
        Ok(Some(register))
    }

    pub fn names_station(&self) -> bool {
        self.columns.of(Field::Station).is_some()
    }

    /// Delivers each row as a `REGISTER` event, oldest first, and returns notes.
    pub fn read(&self, setting: &Setting, delivery: &mut Delivery) -> Result<Vec<String>> {
        let mut furniture = Furniture::default();
        let mut days = Days::new(setting.zone, setting.order);
        let mut lines = self.lines(setting, &mut days, &mut furniture)?;
        let firsts: Vec<_> = lines.iter().flatten().map(|line| line.placed.first).collect();
        let newest_first =
            firsts.windows(2).filter(|pair| pair[1] < pair[0]).count() * 3 > firsts.len().saturating_sub(1) * 2;
        if newest_first {
            if let Some(undated) = lines.iter().flatten().find(|line| !line.entry.is_dated()) {
                let message = "the rows run newest first, so each needs its own date. Fill the dates in";
                return Err(Fault::new(Problem::BadFile, message).at(undated.line));
            }
            lines.reverse();
        }
        days::settle_midnights(&mut lines.iter_mut().flatten().map(|line| &mut line.placed).collect::<Vec<_>>());
        for line in lines {
            match line {
                Ok(line) => deliver(line, delivery)?,
                Err(bad) => delivery.bad(&bad)?,
            }
        }
        let stale = days.stale_date.filter(|_| !newest_first).map(|line| {
            format!(
                "at line {line} the time goes back past midnight but the date stays the same; it was taken as written"
            )
        });
        let guessed = self.blocks.iter().any(|block| block.guessed_encoding).then(crate::table::guessed_encoding_note);
        Ok([stale, self.columns.note(), furniture.note(), guessed].into_iter().flatten().collect())
    }

    fn lines<'a>(
        &'a self,
        setting: &Setting<'a>,
        days: &mut Days,
        furniture: &mut Furniture,
    ) -> Result<Vec<Result<Dated<'a>, Box<BadRow>>>> {
        let (mut lines, mut doubts, mut previous) = (Vec::new(), Doubts::default(), self.headings_line);
        let mut columns = self.columns.clone();
        let (mut station, mut section) = (setting.station.unwrap_or_default(), setting.section.unwrap_or_default());
        let mut rows = self.blocks.iter().flat_map(Block::rows).peekable();
        while let Some(row) = rows.next() {
            if let Some((day, _)) = date_alone(row) {
                days.start(day).map_err(|error| Fault::from(error).at(row.line))?;
                continue;
            }
            if row.line <= self.headings_line {
                furniture.add_title(row);
                continue;
            }
            for (name, field) in [(&mut station, Field::Station), (&mut section, Field::Section)] {
                let cell = row.cell(columns.of(field));
                if !clerk::is_ditto(cell) && has_time(row, &columns) {
                    *name = cell;
                }
            }
            let fault = match self.line(row, &columns, (station, section), setting.layout, days) {
                Ok(line) => {
                    lines.extend(doubts.data_follows().into_iter().map(Err).chain([Ok(line)]));
                    previous = row.line;
                    continue;
                }
                Err(fault) if fault.problem == Problem::UnknownSection => return Err(fault),
                Err(fault) => fault.at(row.line),
            };
            let bad = Box::new(BadRow { fault, time: None, section: section.into(), station: station.into() });
            if let Some((again, last)) = Columns::headed_by(row, rows.peek().copied())? {
                columns = again;
                rows.next_if(|below| below.line == last);
                doubts.headings_follow(furniture);
            } else if has_time(row, &columns) || is_train(row, &columns) {
                days.pass(entry::day(row, &columns));
                lines.extend(doubts.data_follows().into_iter().chain([bad]).map(Err));
                previous = row.line;
            } else {
                lines.extend(doubts.consider(row, previous, bad, furniture).into_iter().map(Err));
            }
        }
        lines.extend(doubts.table_ends(furniture).into_iter().map(Err));
        Ok(lines)
    }

    fn line<'a>(
        &self,
        row: Row,
        columns: &Columns,
        (station, section): (&'a str, &'a str),
        layout: Option<&Layout>,
        days: &mut Days,
    ) -> Result<Dated<'a>> {
        let entry = Entry::parse(row, columns, self.habits, station)?;
        canonical::check_name("station", station)?;
        let section = if section.is_empty() { only_section(layout, station, &entry)? } else { section };
        canonical::check_name("section", section)?;
        Ok(Dated { line: row.line, station, section, placed: days.place(&entry, row.line)?, entry })
    }
}

fn has_time(row: Row, columns: &Columns) -> bool {
    columns.time_cells(row).any(|cell| cell.starts_with(|letter: char| letter.is_ascii_digit()))
}

/// Whether a row without a time is still a train's, and not a total.
fn is_train(row: Row, columns: &Columns) -> bool {
    let starts_with_digit = |cell: &str| cell.starts_with(|letter: char| letter.is_ascii_digit());
    starts_with_digit(row.cell(columns.of(Field::Train))) && row.filled().next().is_some_and(starts_with_digit)
}

/// The date on a line that holds nothing else, such as `Date: 14/03/2026`.
fn date_alone(row: Row<'_>) -> Option<(Day, &str)> {
    let text = crate::table::labelled(row, "date").or_else(|| row.filled().next()).filter(|text| text.len() > 5)?;
    let alone = row.filled().all(|cell| cell.ends_with(text) || cell.to_ascii_lowercase().starts_with("date"));
    let written = Written::parse(text).filter(|written| written.clock.is_none_or(|clock| clock.millis == 0));
    Some((written?.day.filter(|_| alone)?, text))
}

/// The one section of the layout that a row can be about.
fn only_section(layout: Option<&Layout>, station: &str, entry: &Entry) -> Result<&'static str> {
    let is = |section: &Section, end, name: &str| section.station(end).as_str().eq_ignore_ascii_case(name);
    let fits = |section: &&Section| {
        End::BOTH.into_iter().any(|end| {
            let working = if end == End::First { Working::Sent } else { Working::Received };
            is(section, end, station)
                && entry.neighbour.as_ref().is_none_or(|neighbour| is(section, end.other(), neighbour))
                && (section.line == Line::Single || entry.row.working.is_none_or(|own| own == working))
        })
    };
    let ids: Vec<_> = layout.iter().flat_map(|layout| &layout.sections).filter(fits).map(|s| s.id.as_str()).collect();
    if let [only] = ids[..] {
        return Ok(only);
    }
    let choices = if ids.is_empty() { String::new() } else { format!(" ({})", ids.join(" or ")) };
    let message = format!(
        "the register does not say which section it is for{choices}. Give --register-section ID, add a column Section, \
         or give `section` in the file's [[logger]] table"
    );
    Err(Fault::new(Problem::UnknownSection, message))
}

fn deliver(Dated { line, station, section, entry, placed }: Dated, delivery: &mut Delivery) -> Result<()> {
    let mut row = entry.row;
    // A handover's time is the event's own, whichever column it was written in.
    if !row.train.is_empty() {
        [row.asked, row.given, row.entered, row.out, _] = placed.times;
    }
    let value = row.to_value(placed.first);
    if value.is_empty() {
        return Ok(());
    }
    if value.len() > limits::VALUE_BYTES {
        let message = format!("the row is over the limit of {} bytes. Shorten its remarks", limits::VALUE_BYTES);
        let fault = Fault::from(RowError::unreadable(message)).at(line);
        return delivery.bad(&BadRow { fault, time: None, section: section.into(), station: station.into() });
    }
    delivery.good(&RawEvent {
        time: placed.first,
        precision: Precision::Millisecond,
        section: Some(section),
        station,
        name: Signal::Register.name(),
        value: &value,
        starting: false,
        origin: Origin::line(delivery.file(), line),
    })
}
