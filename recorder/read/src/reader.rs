//! Reads files of any kind, one after another.

use lineclear_model::{Layout, RawEvent, Recording, Text, Zone};

use crate::contents::{self, Contents, Form};
use crate::dates::OrderEvidence;
use crate::delivery::{Delivery, Sink};
use crate::dialect::Dialect;
use crate::error::{Fault, Problem, Result};
use crate::register::Setting;
use crate::table::Table;
use crate::{Company, DateOrder, Input, Options, ReadError, Refusal, archive, canonical};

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
    /// What to check before the rows are kept for good: a last line that may be cut.
    pub warnings: Vec<String>,
}

#[derive(Default)]
struct Outcome {
    summary: Summary,
    /// The first row of a station that the layout lacks, and its file or sheet.
    stranger: Option<(String, Fault)>,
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
        self.read_parts(input, options, sink, &mut place).map_err(|fault| fault.in_file(&place))
    }

    /// Reads a file, or each file of an archive.
    fn read_parts(
        &mut self,
        input: &Input,
        options: &Options,
        sink: &mut dyn Sink,
        place: &mut String,
    ) -> Result<Summary> {
        let mut outcome = Outcome::default();
        if let Some(archive) = archive::unpack(input)? {
            let mut options = options.clone();
            if options.company.is_empty() {
                options.company = Company::of(archive.files.iter().cloned());
            }
            outcome.summary.notes.extend(archive.note);
            for part in &archive.files {
                part.name().clone_into(place);
                let dialect = Dialect::of(self.layout, &[part.name(), input.name()]);
                self.read_tables(part, dialect, &options, sink, place, &mut outcome)?;
            }
        } else {
            self.read_tables(input, Dialect::of(self.layout, &[input.name()]), options, sink, place, &mut outcome)?;
        }
        // With no row of a known station, it is the name that is wrong.
        match outcome.stranger.filter(|_| outcome.summary.rows == 0) {
            Some((name, fault)) => {
                *place = name;
                Err(fault)
            }
            None => Ok(outcome.summary),
        }
    }

    /// `place` is kept as the name of the file or sheet in hand.
    fn read_tables(
        &mut self,
        input: &Input,
        dialect: Dialect,
        options: &Options,
        sink: &mut dyn Sink,
        place: &mut String,
        Outcome { summary, stranger }: &mut Outcome,
    ) -> Result<()> {
        let tables = contents::tables(input, dialect, options.encoding)?;
        let name = |table: &Table| match &table.sheet {
            Some(sheet) if tables.len() > 1 => format!("{} [{sheet}]", input.name()),
            _ => input.name().to_owned(),
        };
        let mut evidence = OrderEvidence::default();
        let mut found: Vec<Contents> = Vec::new();
        let mut unheaded = None;
        for table in &tables {
            *place = name(table);
            if table.hidden {
                summary
                    .notes
                    .push(format!("{place}: the sheet is hidden, and was passed over. Unhide it to have it read."));
                continue;
            }
            match Contents::of(table, dialect, found.last(), &mut evidence)? {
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
            return Err(unheaded.unwrap_or_else(|| {
                Fault::new(Problem::BadFile, "the workbook is empty, or its rows are hidden. Export it again")
            }));
        }
        let is_workbook = tables.iter().any(|table| table.sheet.is_some());
        let company = || options.company.settled(self.layout, options.encoding);
        let lent =
            (options.date_order.is_none() && evidence.is_open()).then(|| company().order_of(&evidence)).flatten();
        let order = evidence.decide(options.date_order.or(lent))?;
        if is_workbook && order != Some(DateOrder::Ymd) {
            evidence.check_cells(order, company)?;
        }
        let lent_note =
            |order: DateOrder| format!("{place}: dates were read {}, as in the other files.", order.words());
        summary.notes.extend(lent.map(lent_note));
        if !is_workbook && input.ends_mid_line()? {
            summary.warnings.push(format!(
                "{place}: the last line has no end, so it may be cut. Check it against the original if the file was \
                 copied while it was being written."
            ));
        }
        summary.notes.extend(evidence.note(order).map(|note| format!("{place}: {note}.")));
        let homes = found.iter().map(|contents| self.home(dialect, contents, options)).collect::<Result<Vec<_>>>()?;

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
            notes.extend(delivery.strangers.note());
            *stranger = stranger.take().or(delivery.strangers.first.take().map(|fault| (place.clone(), fault)));
            notes.extend(delivery.first_skipped.as_ref().map(|first| skipped_note(delivery.skipped, first)));
            notes.extend((delivery.rows + delivery.skipped == 0).then(|| "there are headings but no rows".to_owned()));
            summary.rows += delivery.rows;
            summary.skipped += delivery.skipped;
            summary.notes.extend(notes.iter().map(|note| format!("{place}: {note}.")));
        }
        Ok(())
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
        Dialect { logger, .. }: Dialect,
        contents: &'b Contents,
        options: &'b Options,
    ) -> Result<(Option<&'b str>, Option<&'b str>)> {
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
