//! Reads files of any kind, one after another.

use lineclear_model::{Layout, Logger, RawEvent, Zone, name_matches};

use crate::dates::OrderEvidence;
use crate::delivery::{Delivery, Sink};
use crate::error::{Fault, Problem, Result};
use crate::events::{Columns, Sheet, Survey};
use crate::table::{Row, Table};
use crate::{Input, Options, ReadError, Refusal, limits};

/// Reads files into `RawEvent`s, numbering them for the events' origins.
pub struct Reader<'a> {
    layout: Option<&'a Layout>,
    zone: Zone,
    files: Vec<String>,
    progress: Box<dyn FnMut(u64) + Send + 'a>,
}

/// What came of one file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// Rows delivered, not counting those that mark a gap for a skipped row.
    pub rows: u64,
    pub skipped: u64,
    /// What was assumed, cut or passed over: a sentence each, naming the file.
    pub notes: Vec<String>,
}

impl<'a> Reader<'a> {
    /// The layout gives the zone, and the station of a file that does not name one.
    pub fn new(layout: Option<&'a Layout>) -> Self {
        let zone = layout.map(|layout| layout.zone.clone()).unwrap_or_default();
        Self { layout, zone, files: Vec::new(), progress: Box::new(|_| {}) }
    }

    /// `report` is told now and then how many bytes of the current file have been read.
    pub fn with_progress(self, report: impl FnMut(u64) + Send + 'a) -> Self {
        Self { progress: Box::new(report), ..self }
    }

    /// What `Origin::file` indexes: each file read, or each sheet of a workbook that has several.
    pub fn files(&self) -> &[String] {
        &self.files
    }

    /// Gives `sink` each row of an event file, a logger export or a register, oldest first where the file runs either
    /// way. After an error, `sink` may have had some of the rows.
    pub fn read(
        &mut self,
        input: &Input,
        options: &Options,
        mut sink: impl FnMut(&RawEvent) -> Result<(), Refusal>,
    ) -> Result<Summary, ReadError> {
        let mut place = input.name().to_owned();
        self.read_tables(input, options, &mut sink, &mut place).map_err(|fault| fault.in_file(&place))
    }

    /// `place` is kept as the name of the file or sheet in hand.
    fn read_tables(
        &mut self,
        input: &Input,
        options: &Options,
        sink: &mut Sink,
        place: &mut String,
    ) -> Result<Summary> {
        let tables = Table::open(input, options.encoding, Columns::likeness)?;
        let name = |table: &Table| match &table.sheet {
            Some(sheet) if tables.len() > 1 => format!("{} [{sheet}]", input.name()),
            _ => input.name().to_owned(),
        };
        let mut summary = Summary::default();
        let mut evidence = OrderEvidence::default();
        let mut sheets: Vec<(Sheet, Survey)> = Vec::new();
        let mut unheaded = None;
        for table in &tables {
            *place = name(table);
            match headed(table, sheets.last().map(|(sheet, _)| &sheet.columns))? {
                Ok(sheet) => {
                    let survey = Survey::of(&sheet, &mut evidence)?;
                    sheets.push((sheet, survey));
                }
                Err(fault) => {
                    summary.notes.push(format!("{place}: the sheet was passed over: {}.", fault.message));
                    unheaded.get_or_insert(fault);
                }
            }
        }
        input.name().clone_into(place);
        if sheets.is_empty() {
            return Err(
                unheaded.unwrap_or_else(|| Fault::new(Problem::BadFile, "the workbook is empty. Export it again"))
            );
        }
        let order = evidence.decide(options.date_order)?;
        summary.notes.extend(evidence.note(order).map(|note| format!("{place}: {note}.")));

        for (sheet, survey) in &sheets {
            *place = name(sheet.table);
            let station = self.station(input, sheet.table, options);
            if station.is_none() && sheet.columns.station.is_none() {
                let message = "the file does not say which station it is from. Give --station CODE, or name the file \
                               in a [[logger]] table of the layout; `lineclear wiring FILE` drafts one";
                return Err(Fault::new(Problem::UnknownStation, message));
            }
            let file = self.number(place)?;
            let mut sink = |event: &RawEvent| sink(event);
            let mut delivery = Delivery::new(&mut sink, &mut *self.progress, file, options.skip_bad_rows);
            let mut notes = sheet.read(survey, order, station, &self.zone, &mut delivery)?;
            delivery.finish()?;
            notes.extend(delivery.first_skipped.as_ref().map(|first| skipped_note(delivery.skipped, first)));
            notes.extend((delivery.rows + delivery.skipped == 0).then(|| "there are headings but no rows".to_owned()));
            summary.rows += delivery.rows;
            summary.skipped += delivery.skipped;
            summary.notes.extend(notes.iter().map(|note| format!("{place}: {note}.")));
        }
        Ok(summary)
    }

    fn number(&mut self, name: &str) -> Result<u16> {
        let too_many =
            |_| Fault::new(Problem::TooLarge, "over 65536 files and sheets were given. Import them in parts");
        let number = u16::try_from(self.files.len()).map_err(too_many)?;
        self.files.push(name.to_owned());
        Ok(number)
    }

    fn logger(&self, input: &Input) -> Option<&'a Logger> {
        let fits = |logger: &&Logger| logger.file.as_ref().is_some_and(|file| name_matches(file, input.name()));
        // The longest pattern is the most particular.
        self.layout?.loggers.iter().rev().filter(fits).max_by_key(|logger| logger.file.as_ref().map(String::len))
    }

    /// The station of rows that name none: that of the sheet's name, of the option, or of the layout's pattern.
    fn station<'b>(&self, input: &Input, table: &Table, options: &'b Options) -> Option<&'b str> {
        let by_sheet = self.layout.zip(table.sheet.as_ref()).and_then(|(layout, sheet)| {
            layout.stations().map(|station| station.as_str()).find(|code| code.eq_ignore_ascii_case(sheet.trim()))
        });
        let given = options.station.as_deref().map(str::trim).filter(|station| !station.is_empty());
        by_sheet.or(given).or_else(|| Some(self.logger(input)?.station.as_str()))
    }
}

/// Finds a table's headings, or says what it has instead. `earlier` are the columns of the sheet before.
fn headed<'a>(table: &'a Table<'a>, earlier: Option<&Columns>) -> Result<Result<Sheet<'a>>> {
    if table.is_json() {
        return Ok(Ok(Sheet { table, columns: Columns::of_json(), headings_line: 0 }));
    }
    let top = table.blocks()?.next().transpose()?.unwrap_or_default();
    let rows: Vec<Row> = top.rows().take(limits::ROWS_ABOVE_HEADINGS + 1).collect();
    for &row in &rows {
        if let Some(columns) = Columns::headed_by(row)? {
            return Ok(Ok(Sheet { table, columns, headings_line: row.line }));
        }
    }
    if let Some(sheet) = earlier.map(|columns| Sheet { table, columns: columns.clone(), headings_line: 0 })
        && sheet.continues()?
    {
        return Ok(Ok(sheet));
    }
    let nearest =
        rows.iter().rev().max_by_key(|&&row| Columns::likeness(row)).filter(|&&row| Columns::likeness(row) > 1);
    Ok(Err(nearest.map_or_else(no_headings, |&row| Columns::lacking(row))))
}

fn no_headings() -> Fault {
    let message = "no row of headings was found. An event file has time, section, station, signal and value; a logger \
                   export has SIGNAL NAME, SIGNAL STATUS and SIGNAL TIME";
    Fault::new(Problem::BadFile, message).at(1)
}

fn skipped_note(count: u64, first: &Fault) -> String {
    let (line, cause) = (first.line.unwrap_or_default(), &first.message);
    match count {
        1 => format!("1 bad row was skipped and counts as a gap. It is line {line}: {cause}"),
        _ => format!("{count} bad rows were skipped and count as gaps. The first is line {line}: {cause}"),
    }
}
