//! Excel sheets as tables of text.

use std::cell::Cell;
use std::io::{self, Cursor, Read};
use std::panic;
use std::sync::Once;

use calamine::{Data, DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xls, XlsError, XlsOptions, Xlsx};

use super::builder::{Builder, Sheets};
use crate::error::{Fault, Problem, Result};
use crate::limits;

const DAY: f64 = 86_400_000.0;

pub fn xlsx(bytes: &[u8]) -> Result<Sheets> {
    guarded(|| {
        check_unpacked_size(bytes)?;
        let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
        let mut sheets = Builder::default();
        for sheet in workbook.sheets_metadata().to_vec() {
            if sheet.typ != SheetType::WorkSheet {
                continue;
            }
            sheets.start(&sheet.name, sheet.visible != SheetVisible::Visible);
            let mut cells = workbook.worksheet_cells_reader(&sheet.name).map_err(damaged)?;
            while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(damaged)? {
                let font = cells.styles().get(style).and_then(|style| style.font.as_ref());
                let struck = font.is_some_and(|font| font.has_strikethrough());
                match cell.get_value() {
                    DataRef::SharedString(text) => sheets.put(cell.get_position(), text, struck)?,
                    other => sheets.put(cell.get_position(), &text_of(&other.clone().into()), struck)?,
                }
            }
        }
        Ok(sheets.finish())
    })
}

pub fn xls(bytes: &[u8]) -> Result<Sheets> {
    guarded(|| {
        let mut options = XlsOptions::default();
        options.max_cells = limits::XLS_CELLS;
        let mut workbook = Xls::new_with_options(Cursor::new(bytes), options).map_err(|error| match error {
            XlsError::CellLimitExceeded { .. } => too_many_cells(limits::XLS_CELLS),
            error => damaged(error),
        })?;
        let mut sheets = Builder::default();
        for calamine::Sheet { name, visible, .. } in workbook.sheets_metadata().to_vec() {
            sheets.start(&name, visible != SheetVisible::Visible);
            let range = workbook.worksheet_range(&name).map_err(damaged)?;
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, value) in range.used_cells() {
                sheets.put((top + row as u32, left + column as u32), &text_of(value), false)?;
            }
        }
        Ok(sheets.finish())
    })
}

/// The workbook library panics on some damaged files. That becomes an error, and is kept off the terminal.
fn guarded(read: impl FnOnce() -> Result<Sheets> + panic::UnwindSafe) -> Result<Sheets> {
    thread_local!(static READING: Cell<bool> = const { Cell::new(false) });
    static QUIETEN: Once = Once::new();
    QUIETEN.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !READING.get() {
                report(panic);
            }
        }));
    });
    READING.set(true);
    let result = panic::catch_unwind(read);
    READING.set(false);
    result.unwrap_or_else(|_| Err(damaged("its parts do not fit together")))
}

pub fn damaged(cause: impl ToString) -> Fault {
    let cause = lineclear_model::quoted(&cause.to_string());
    let message = format!(
        "this is not a workbook that can be read ({cause}). Open it in Excel and save it as .xlsx or CSV, with no password"
    );
    Fault::new(Problem::BadFile, message)
}

pub fn too_many_cells(limit: usize) -> Fault {
    Fault::new(Problem::TooLarge, format!("the workbook is over the limit of {limit} cells. Save its sheets as CSV"))
}

/// Checks the sizes that the archive declares, and then that they are true.
fn check_unpacked_size(bytes: &[u8]) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    if archive.decompressed_size().is_some_and(|size| size > u128::from(limits::UNPACKED_BYTES)) {
        return Err(Fault::too_large("the unpacked workbook", limits::UNPACKED_BYTES));
    }
    let mut total = 0u64;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let declared = part.size();
        total = total.saturating_add(declared);
        if total > limits::UNPACKED_BYTES {
            return Err(Fault::too_large("the unpacked workbook", limits::UNPACKED_BYTES));
        }
        if declared > limits::UNPACKED_PART_BYTES && !part.name_raw().starts_with(b"xl/worksheets/") {
            return Err(Fault::too_large("a part of the unpacked workbook", limits::UNPACKED_PART_BYTES));
        }
        let is_xml = [&b".xml"[..], b".rels"].iter().any(|ending| part.name_raw().ends_with(ending));
        let mut texts = LongestText::default();
        let mut part = part.take(declared + 1);
        let unpacked = if is_xml { io::copy(&mut part, &mut texts) } else { io::copy(&mut part, &mut io::sink()) };
        if texts.is_too_long() {
            return Err(Fault::too_large("one cell of the workbook", limits::CELL_BYTES as u64));
        }
        if unpacked.map_err(damaged)? > declared {
            return Err(damaged("a part is larger than it claims"));
        }
    }
    Ok(())
}

/// Fails when too much XML goes by without a tag, since the workbook library would hold it all.
#[derive(Default)]
struct LongestText(usize);

impl LongestText {
    fn is_too_long(&self) -> bool {
        self.0 > limits::CELL_BYTES
    }
}

impl io::Write for LongestText {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 = memchr::memrchr(b'<', bytes).map_or(self.0 + bytes.len(), |tag| bytes.len() - tag);
        if self.is_too_long() { Err(io::ErrorKind::FileTooLarge.into()) } else { Ok(bytes.len()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn text_of(value: &Data) -> String {
    match value {
        Data::DateTime(moment) => moment_text(moment),
        other => other.to_string(),
    }
}

/// `2025-05-15 00:12:18.578`, or the time alone for a cell without a date. A zero fraction is left out.
fn moment_text(moment: &ExcelDateTime) -> String {
    let millis = (moment.as_f64() * DAY).round();
    let (days, millis) = (millis.div_euclid(DAY), millis.rem_euclid(DAY) as u32);
    let mut clock = format!("{:02}:{:02}:{:02}", millis / 3_600_000, millis / 60_000 % 60, millis / 1000 % 60);
    if millis % 1000 != 0 {
        clock += &format!(".{:03}", millis % 1000);
    }
    // Excel writes 24:00 as day one.
    if (0.0..=1.0).contains(&days) {
        return clock;
    }
    let in_1904 = *moment == ExcelDateTime::new(moment.as_f64(), calamine::ExcelDateTimeType::DateTime, true);
    let (year, month, day, ..) =
        ExcelDateTime::new(days, calamine::ExcelDateTimeType::DateTime, in_1904).to_ymd_hms_milli();
    format!("{year:04}-{month:02}-{day:02} {clock}")
}
