//! Tells by its headings what a table holds.

use crate::dates::OrderEvidence;
use crate::dialect::Dialect;
use crate::error::{Fault, Problem, Result};
use crate::events::{Columns, Sheet, Survey};
use crate::register::{self, Register};
use crate::table::{Row, Table, labelled};
use crate::{Encoding, Input, limits};

/// A table that has been looked through, and is ready to be read.
pub struct Contents<'a> {
    pub table: &'a Table<'a>,
    pub form: Form<'a>,
    /// What a title such as `Station: ARA` says.
    pub titled_station: Option<String>,
    pub titled_section: Option<String>,
}

pub enum Form<'a> {
    Events(Sheet<'a>, Box<Survey>),
    Register(Register<'a>),
}

/// How many of a row's cells are headings of one kind of table.
fn likeness(row: Row, dialect: Dialect) -> usize {
    Columns::likeness(row, dialect).max(register::Columns::likeness(row, dialect))
}

pub fn tables<'a>(input: &'a Input, dialect: Dialect, encoding: Option<Encoding>) -> Result<Vec<Table<'a>>> {
    // How strongly a row speaks for the delimiter that split it. An event file's headings outweigh any number of a
    // register's, whose words also fill the value of a `REGISTER` event.
    let weight = |row: Row| match Columns::headed_by(row, dialect) {
        Ok(None) => likeness(row, dialect),
        _ => usize::MAX,
    };
    Table::open(input, encoding, &weight)
}

impl<'a> Contents<'a> {
    /// The inner error says what a table has instead of known headings. `earlier` is the sheet before it.
    pub fn of(
        table: &'a Table<'a>,
        dialect: Dialect<'a>,
        earlier: Option<&Self>,
        evidence: &mut OrderEvidence,
    ) -> Result<Result<Self>> {
        let block = table.blocks()?.next().transpose()?.unwrap_or_default();
        let top: Vec<Row> = block.rows().take(limits::ROWS_ABOVE_HEADINGS + 1).collect();
        let (headings_line, form) = if let Some(sheet) = events(table, dialect, &top, earlier)? {
            let survey = Survey::of(&sheet, evidence)?;
            (sheet.headings_line, Form::Events(sheet, Box::new(survey)))
        } else if let Some(register) = Register::find(table, dialect, &top, evidence)? {
            (register.headings_line, Form::Register(register))
        } else {
            return Ok(Err(unheaded(&top, dialect)));
        };
        let titles =
            || top.iter().take_while(|row| row.line < headings_line).filter(|&&row| likeness(row, dialect) < 4);
        let titled = |label| titles().find_map(|&row| labelled(row, label)).map(String::from);
        let carried = earlier.filter(|_| headings_line == 0).and_then(|earlier| earlier.titled_station.clone());
        Ok(Ok(Self { table, form, titled_station: titled("station").or(carried), titled_section: titled("section") }))
    }

    pub fn names_station(&self) -> bool {
        match &self.form {
            Form::Events(sheet, _) => sheet.columns.station.is_some(),
            Form::Register(register) => register.names_station(),
        }
    }
}

fn events<'a>(
    table: &'a Table<'a>,
    dialect: Dialect<'a>,
    top: &[Row],
    earlier: Option<&Contents>,
) -> Result<Option<Sheet<'a>>> {
    if table.is_json() {
        return Ok(Some(Sheet { table, dialect, columns: Columns::of_json(), headings_line: 0 }));
    }
    for &row in top {
        if let Some(columns) = Columns::headed_by(row, dialect)? {
            return Ok(Some(Sheet { table, dialect, columns: columns.fitted_to(top), headings_line: row.line }));
        }
    }
    let Some(Form::Events(earlier, _)) = earlier.map(|earlier| &earlier.form) else { return Ok(None) };
    let sheet = Sheet { table, dialect, columns: earlier.columns.clone(), headings_line: 0 };
    Ok(sheet.continues(top).then_some(sheet))
}

fn unheaded(top: &[Row], dialect: Dialect) -> Fault {
    let likeness = |row| likeness(row, dialect);
    match top.iter().rev().copied().max_by_key(|&row| likeness(row)).filter(|&row| likeness(row) > 1) {
        Some(row) if Columns::likeness(row, dialect) == likeness(row) => Columns::lacking(row, dialect),
        Some(row) => {
            let message = "a register needs a column for the train's number, and two of the times asked, given, entered \
                           and out. Head them as in the register template, or name them under `columns` in the layout's \
                           [[logger]]";
            Fault::new(Problem::BadFile, message).at(row.line)
        }
        None => {
            let message = "no row of headings was found. An event file has time, section, station, signal and value; a \
                           logger export has SIGNAL NAME, SIGNAL STATUS and SIGNAL TIME; a register has those of its template. \
                           Other headings can be named under `columns` in the layout's [[logger]]";
            Fault::new(Problem::BadFile, message).at(1)
        }
    }
}
