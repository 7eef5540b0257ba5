//! Train Signal Registers: one row a train, as a clerk types it.

mod clerk;
mod columns;
mod days;
mod entry;
mod sequence;

use clerk::Habits;
pub use clerk::{filled, is_ditto};
pub use columns::Columns;
use columns::Field;
use days::{Days, Placed};
use entry::Entry;
use lineclear_model::{End, Layout, Line, Origin, Precision, RawEvent, RowError, Section, Signal, Working, Zone};

use crate::dates::{Day, OrderEvidence, Written};
use crate::delivery::{BadRow, Delivery};
use crate::dialect::Dialect;
use crate::error::{Fault, Problem, Result};
use crate::passed::Passed;
use crate::table::{
    Block, Doubts, Furniture, Row, STRUCK_OUT, Table, Titles, check_text, date_title, is_handover, is_numbering,
    labelled,
};
use crate::{DateOrder, canonical, limits};

/// The headings of a register, as CSV, for a clerk to fill in.
pub const REGISTER_TEMPLATE: &str = include_str!("../../register-template.csv");

/// A register, held whole.
pub struct Register<'d> {
    dialect: Dialect<'d>,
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

impl<'d> Register<'d> {
    /// The register in `table`, if its `top` rows have a register's headings.
    pub fn find(
        table: &Table,
        dialect: Dialect<'d>,
        top: &[Row],
        evidence: &mut OrderEvidence,
    ) -> Result<Option<Self>> {
        let headed = top
            .iter()
            .enumerate()
            .find_map(|(index, &row)| Columns::headed_by(row, top.get(index + 1).copied(), dialect).transpose());
        let Some((columns, last)) = headed.transpose()? else { return Ok(None) };
        let mut register =
            Self { dialect, blocks: Vec::new(), columns, headings_line: last, habits: Habits::default() };
        let mut rows = 0;
        for block in table.blocks()? {
            let block = block?;
            rows += block.size().0;
            if rows > limits::REGISTER_ROWS || block.position > limits::REGISTER_BYTES {
                let (rows, size) = (limits::REGISTER_ROWS, limits::REGISTER_BYTES >> 20);
                let message = format!("the register is over the limit of {rows} rows or {size} MiB. Save it in parts");
                return Err(Fault::new(Problem::TooLarge, message));
            }
            for row in block.rows().filter(|row| row.flaw() != Some(STRUCK_OUT)) {
                register.columns.time_cells(row).for_each(|cell| register.habits.add(cell));
                let cells = register.columns.time_cells(row).chain([row.cell(register.columns.of(Field::Date))]);
                let days = cells.filter_map(|cell| Some((Written::parse(cell)?.day?, cell)));
                days.chain(dated_line(row, &register.columns, last))
                    .for_each(|(day, cell)| evidence.add(day, row.line, cell));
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
        let mut struck = Passed::of("with a line through");
        let mut lines = self.lines(setting, &mut days, &mut furniture, &mut struck)?;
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
        let doubt = sequence::check(&lines.iter().flatten().collect::<Vec<_>>())?;
        let is_error = |cell: &str| {
            cell.starts_with('#') && !cell.contains(|letter: char| letter.is_ascii_digit() && letter != '0')
        };
        let error = lines.iter().flatten().find(|line| is_error(&line.entry.row.pn) || is_error(&line.entry.row.paper));
        let error =
            error.map(|it| format!("a spreadsheet's error, first at line {}, counts as no PN or paper", it.line));
        for line in lines {
            match line {
                Ok(line) => deliver(line, delivery)?,
                Err(bad) => delivery.bad(&bad)?,
            }
        }
        let guessed = self.blocks.iter().any(|block| block.guessed_encoding).then(crate::table::guessed_encoding_note);
        Ok([doubt, error, struck.note(), self.columns.note(), furniture.note(), guessed]
            .into_iter()
            .flatten()
            .collect())
    }

    fn lines<'a>(
        &'a self,
        setting: &Setting<'a>,
        days: &mut Days,
        furniture: &mut Furniture,
        struck: &mut Passed,
    ) -> Result<Vec<Result<Dated<'a>, Box<BadRow>>>> {
        let mut lines: Vec<Result<Dated, _>> = Vec::new();
        let (mut doubts, mut previous) = (Doubts::default(), self.headings_line);
        let mut columns = self.columns.clone();
        let (mut titles, mut top_section, mut above) = (Titles::new(setting.station, self.dialect.layout), None, None);
        let (mut station, mut section) = (setting.station.unwrap_or_default(), setting.section.unwrap_or_default());
        let mut rows = self.blocks.iter().flat_map(Block::rows).peekable();
        while let Some(row) = rows.next() {
            if row.line > self.headings_line && row.flaw() == Some(STRUCK_OUT) {
                days.pass(entry::day(row, &columns).or(Ok(None)));
                struck.add(row.cell(columns.of(Field::Train)), Fault::new(Problem::BadRow, STRUCK_OUT).at(row.line));
                continue;
            }
            let date = dated_line(row, &columns, self.headings_line);
            let is_entry = has_time(row, &columns) && date.is_none();
            let mut is_title = false;
            if row.line <= self.headings_line {
                furniture.add_title(row);
                if Columns::likeness(row, self.dialect) < 4 {
                    titles.above_headings(row);
                    top_section = top_section.or(labelled(row, "section"));
                }
                is_title = true;
            } else if is_entry {
                titles.data_follows();
            } else if let Some((again, last)) = Columns::headed_by(row, rows.peek().copied(), self.dialect)? {
                columns = again;
                rows.next_if(|below| below.line == last);
                doubts.headings_follow(furniture);
                if columns.of(Field::Station).is_none() {
                    titles.headings_follow()?;
                }
                continue;
            } else if !is_train(row, &columns) {
                let before = (station, section);
                if (columns.of(Field::Station).is_none() || labelled(row, "station").is_some())
                    && titles.below_headings(row)?
                {
                    station = titles.station.unwrap_or_default();
                    is_title = true;
                    if station != before.0 {
                        section = setting.section.unwrap_or_default();
                    }
                }
                if let Some(name) = labelled(row, "section") {
                    section = setting.section.filter(|_| top_section == Some(name)).unwrap_or(name);
                    is_title = true;
                }
                if (station, section) != before {
                    above = None;
                    days.restart();
                    doubts.headings_follow(furniture);
                }
            }
            if let Some((day, _)) = date {
                days.start(day).map_err(|error| Fault::from(error).at(row.line))?;
                continue;
            }
            if is_title || is_numbering(row) {
                continue;
            }
            if let Some(Ok(above)) = lines.last_mut().filter(|_| previous + 1 == row.line)
                && runs_on(row, &columns, above)
            {
                previous = row.line;
                continue;
            }
            for (name, field) in [(&mut station, Field::Station), (&mut section, Field::Section)] {
                let cell = row.cell(columns.of(field));
                if !clerk::is_ditto(cell) && has_time(row, &columns) {
                    *name = cell;
                }
            }
            let fault = match self.line(row, &columns, (station, section), above, setting.layout, days) {
                Ok(line) => {
                    above = line.entry.row.working.or(above);
                    lines.extend(doubts.data_follows().into_iter().map(Err).chain([Ok(line)]));
                    previous = row.line;
                    continue;
                }
                Err(fault) if fault.problem == Problem::UnknownSection => return Err(fault),
                Err(fault) => fault.at(row.line),
            };
            let bad = Box::new(BadRow { fault, time: None, section: section.into(), station: station.into() });
            if is_no_entry(row, &columns) {
                days.pass(entry::day(row, &columns).or(Ok(None)));
                furniture.pass_over(row.line);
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
        above: Option<Working>,
        layout: Option<&Layout>,
        days: &mut Days,
    ) -> Result<Dated<'a>> {
        let entry = Entry::parse(row, columns, self.habits, station, above)?;
        canonical::check_name("station", station)?;
        let section = match section {
            "" => only_section(layout, station, entry.neighbour.as_deref(), &entry)?,
            _ if layout.is_none_or(|layout| layout.section(section).is_some()) => section,
            // A clerk may name the two stations in the order that the train ran.
            _ => other_end(section, station)
                .and_then(|other| only_section(layout, station, Some(other), &entry).ok())
                .unwrap_or(section),
        };
        canonical::check_name("section", section)?;
        Ok(Dated { line: row.line, station, section, placed: days.place(&entry)?, entry })
    }
}

/// The date that a line gives to the rows below it. A train's remarks may hold a date too.
fn dated_line<'a>(row: Row<'a>, columns: &Columns, headings_line: u64) -> Option<(Day, &'a str)> {
    let is_entry =
        row.line > headings_line && row.filled().count() > 2 && (has_time(row, columns) || is_train(row, columns));
    if is_entry { None } else { date_title(row) }
}

fn has_time(row: Row, columns: &Columns) -> bool {
    columns.time_cells(row).any(|cell| cell.starts_with(char::is_numeric))
}

/// Whether a row without a time is still a train's, and not a total.
fn is_train(row: Row, columns: &Columns) -> bool {
    let starts_with_digit = |cell: &str| cell.starts_with(|letter: char| letter.is_ascii_digit());
    starts_with_digit(row.cell(columns.of(Field::Train))) && row.filled().next().is_some_and(starts_with_digit)
}

/// Whether a row that is no train's is plainly something else: a line made ready and never used, a change of duty, or
/// a sentence across the page that names no train.
fn is_no_entry(row: Row, columns: &Columns) -> bool {
    let cell = |field| row.cell(columns.of(field));
    let ready = [Field::Serial, Field::Date, Field::Station, Field::Section].map(cell);
    let says: Vec<_> = row.filled().filter(|cell| !ready.contains(cell) && !filled(cell).is_empty()).collect();
    let has_counter = [Field::CancelCounter, Field::ResetCounter].into_iter().any(|it| !filled(cell(it)).is_empty());
    let is_number =
        |word: &str| word.len() > 3 && !word.contains([':', '/', '-', '.']) && word.contains(char::is_numeric);
    let names_train = row.filled().flat_map(str::split_whitespace).any(is_number);
    let times = columns.time_cells(row).filter(|cell| cell.starts_with(char::is_numeric)).count();
    let is_sentence = row.filled().count() == 1 && row.filled().all(|cell| cell.split(' ').count() > 2);
    let is_unused = says.is_empty() && row.filled().all(|cell| cell.len() < 20 && !cell.contains(','));
    is_unused
        || (is_sentence && !names_train)
        || (is_handover(row) && times < 2 && !has_counter && !cell(Field::Train).contains(char::is_numeric))
}

/// Adds to the row above a line that holds only the rest of its description or remarks.
fn runs_on(row: Row, columns: &Columns, above: &mut Dated) -> bool {
    let (description, remarks) = (columns.joined(row, Field::Description), columns.joined(row, Field::Remarks));
    let filled = usize::from(!description.is_empty()) + usize::from(!remarks.is_empty());
    let own = &mut above.entry.row;
    let pairs = [(&mut own.description, description), (&mut own.remarks, remarks)];
    let fits = pairs.iter().all(|(own, more)| more.is_empty() || (1..limits::VALUE_BYTES).contains(&own.len()));
    if filled != row.filled().count() || !fits || is_handover(row) || check_text(row, columns.read()).is_err() {
        return false;
    }
    pairs.into_iter().filter(|(_, more)| !more.is_empty()).for_each(|(own, more)| *own = format!("{own} {more}"));
    true
}

/// The other station of a section that is written as its two stations.
fn other_end<'a>(section: &'a str, station: &str) -> Option<&'a str> {
    let words = section.split(|letter: char| !letter.is_alphanumeric());
    match words.filter(|word| !word.is_empty() && !word.eq_ignore_ascii_case("to")).collect::<Vec<_>>()[..] {
        [own, other] | [other, own] if own.eq_ignore_ascii_case(station) => Some(other),
        _ => None,
    }
}

/// The one section of the layout that a row can be about.
fn only_section(
    layout: Option<&Layout>,
    station: &str,
    neighbour: Option<&str>,
    entry: &Entry,
) -> Result<&'static str> {
    let is = |section: &Section, end, name: &str| section.station(end).as_str().eq_ignore_ascii_case(name);
    let fits = |section: &&Section| {
        End::BOTH.into_iter().any(|end| {
            let working = if end == End::First { Working::Sent } else { Working::Received };
            is(section, end, station)
                && neighbour.is_none_or(|neighbour| is(section, end.other(), neighbour))
                && (section.line == Line::Single || entry.row.working.is_none_or(|own| own == working))
        })
    };
    let ids: Vec<_> = layout.iter().flat_map(|layout| &layout.sections).filter(fits).map(|s| s.id.as_str()).collect();
    if let [only] = ids[..] {
        return Ok(only);
    }
    if layout.is_some_and(|layout| layout.sections.iter().all(|section| section.end_of(station).is_none())) {
        let message = format!(
            "no section of the layout has a station {}. Mend the name, or give --register-section ID",
            lineclear_model::quoted(station)
        );
        return Err(Fault::new(Problem::UnknownSection, message));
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
