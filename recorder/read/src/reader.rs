//! Reads files of any kind, one after another.

use lineclear_model::{Layout, Logger, RawEvent, Recording, Text, Zone, name_matches};

use crate::contents::{self, Contents, Form};
use crate::dates::OrderEvidence;
use crate::delivery::{Delivery, Sink};
use crate::error::{Fault, Problem, Result};
use crate::register::Setting;
use crate::table::Table;
use crate::{Input, Options, ReadError, Refusal, canonical};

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
        self.read_to(input, options, &mut sink)
    }

    /// The same as `read` with `Recording::add` for its sink, but faster.
    pub fn record(
        &mut self,
        input: &Input,
        options: &Options,
        recording: &mut Recording,
    ) -> Result<Summary, ReadError> {
        self.read_to(input, options, recording)
    }

    fn read_to(&mut self, input: &Input, options: &Options, sink: &mut dyn Sink) -> Result<Summary, ReadError> {
        let mut place = input.name().to_owned();
        self.read_tables(input, options, sink, &mut place).map_err(|fault| fault.in_file(&place))
    }

    /// `place` is kept as the name of the file or sheet in hand.
    fn read_tables(
        &mut self,
        input: &Input,
        options: &Options,
        sink: &mut dyn Sink,
        place: &mut String,
    ) -> Result<Summary> {
        let tables = Table::open(input, options.encoding, contents::delimiter_weight)?;
        let name = |table: &Table| match &table.sheet {
            Some(sheet) if tables.len() > 1 => format!("{} [{sheet}]", input.name()),
            _ => input.name().to_owned(),
        };
        let mut summary = Summary::default();
        let mut evidence = OrderEvidence::default();
        let mut found: Vec<Contents> = Vec::new();
        let mut unheaded = None;
        for table in &tables {
            *place = name(table);
            match Contents::of(table, found.last(), &mut evidence)? {
                Ok(contents) => found.push(contents),
                Err(fault) => {
                    summary
                        .notes
                        .push(format!("{place}: the sheet was passed over, having no headings that are known."));
                    unheaded.get_or_insert(fault);
                }
            }
        }
        input.name().clone_into(place);
        if found.is_empty() {
            return Err(
                unheaded.unwrap_or_else(|| Fault::new(Problem::BadFile, "the workbook is empty. Export it again"))
            );
        }
        let order = evidence.decide(options.date_order)?;
        summary.notes.extend(evidence.note(order).map(|note| format!("{place}: {note}.")));
        let homes = found.iter().map(|contents| self.home(input, contents, options)).collect::<Result<Vec<_>>>()?;

        for (contents, (station, section)) in found.iter().zip(homes) {
            *place = name(contents.table);
            let file = self.number(place)?;
            let mut delivery = Delivery::new(sink, &mut *self.progress, file, options.skip_bad_rows);
            let mut notes = match &contents.form {
                Form::Events(sheet, survey) => sheet.read(survey, order, station, &self.zone, &mut delivery)?,
                Form::Register(register) => {
                    let setting = Setting { layout: self.layout, zone: &self.zone, order, station, section };
                    register.read(&setting, &mut delivery)?
                }
            };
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

    /// The station and section of rows that name none: those of the sheet's name, the options, the layout's pattern for
    /// the file, or the title above the table.
    fn home<'b>(
        &self,
        input: &Input,
        contents: &'b Contents,
        options: &'b Options,
    ) -> Result<(Option<&'b str>, Option<&'b str>)> {
        let fits = |logger: &&Logger| logger.file.as_ref().is_some_and(|file| name_matches(file, input.name()));
        let loggers = self.layout.iter().flat_map(|layout| &layout.loggers);
        // The longest pattern is the most particular.
        let logger = loggers.rev().filter(fits).max_by_key(|logger| logger.file.as_ref().map(String::len));
        let sheet = self.layout.zip(contents.table.sheet.as_deref().map(str::trim));
        let given = |option: &'b Option<String>| option.as_deref().map(str::trim).filter(|name| !name.is_empty());
        let station = sheet
            .and_then(|(layout, name)| layout.stations().map(Text::as_str).find(|code| code.eq_ignore_ascii_case(name)))
            .or(given(&options.station))
            .or(logger.map(|logger| logger.station.as_str()))
            .or(given(&contents.titled_station));
        let section = sheet
            .and_then(|(layout, name)| Some(layout.section(name)?.id.as_str()))
            .or(given(&options.section))
            .or(logger.and_then(|logger| logger.section).map(Text::as_str))
            .or(given(&contents.titled_section));
        if station.is_none() && !contents.names_station() {
            let message = "the file does not say which station it is from. Give --station CODE, or name the file in a \
                           [[logger]] table of the layout; for a logger export, `lineclear wiring FILE` drafts one";
            return Err(Fault::new(Problem::UnknownStation, message));
        }
        for name in station.iter().chain(&section) {
            let checked = canonical::check_name("name", name).and(canonical::check_printable(name));
            checked.map_err(|error| Fault::new(Problem::UnknownStation, error.message))?;
        }
        Ok((station, section))
    }
}

fn skipped_note(count: u64, first: &Fault) -> String {
    let (line, cause) = (first.line.unwrap_or_default(), &first.message);
    match count {
        1 => format!("1 bad row was skipped and counts as a gap. It is line {line}: {cause}"),
        _ => format!("{count} bad rows were skipped and count as gaps. The first is line {line}: {cause}"),
    }
}
