//! Values as Excel's own numbers, dates and strings.

use jiff::civil::{DateTime, date};
use lineclear_model::Severity;
use lineclear_model::words::needs_guard;
use plotters::style::RGBColor;
use rust_xlsxwriter::{Color, Format, FormatAlign, Worksheet};

use super::Written;
use crate::chart::{ACCENT, severity_colour};
use crate::document::{Cell, rounded_down};
use crate::typeset::printable_lines;

const DAY: f64 = 86_400_000.0;

pub(super) fn colour(RGBColor(red, green, blue): RGBColor) -> Color {
    Color::RGB(u32::from_be_bytes([0, red, green, blue]))
}

pub(super) fn head_format() -> Format {
    let format = Format::new().set_bold().set_font_color(Color::White).set_background_color(colour(ACCENT));
    format.set_text_wrap().set_align(FormatAlign::Top)
}

/// Days since Excel's epoch.
pub(super) fn serial(moment: DateTime) -> f64 {
    moment.duration_since(date(1899, 12, 30).into()).as_millis() as f64 / DAY
}

/// Within the 32,767 UTF-16 units that a cell holds.
pub(super) fn fit_for_cell(text: &str) -> String {
    let text = printable_lines(text);
    let mut units = 0;
    let over = text.char_indices().find(|(_, character)| {
        units += character.len_utf16();
        units > 32_700
    });
    over.map_or_else(|| text.to_string(), |(at, _)| format!("{}… (cut at Excel's limit)", &text[..at]))
}

/// Groups digits as the other formats do.
const LAKHS_AND_CRORES: &str = r"[>=10000000]##\,##\,##\,##0;[>=100000]##\,##\,##0;#,##0";

pub(super) fn write_cell(sheet: &mut Worksheet, (row, column): (u32, u16), cell: &Cell, format: Format) -> Written {
    let (number, pattern) = match *cell {
        Cell::Empty => return sheet.write_blank(row, column, &format).map(drop),
        Cell::Text(ref text) => {
            // A string is never calculated. The prefix keeps it one even after somebody edits the cell.
            let format = if needs_guard(text) { format.set_quote_prefix() } else { format };
            return sheet.write_string_with_format(row, column, fit_for_cell(text), &format.set_text_wrap()).map(drop);
        }
        Cell::Severity(severity) => {
            let alert = |format: Format| format.set_bold().set_font_color(colour(severity_colour(severity)));
            let format = if severity == Severity::Critical { alert(format) } else { format };
            return sheet.write_string_with_format(row, column, cell.words(), &format).map(drop);
        }
        Cell::Count(count) => (count as f64, LAKHS_AND_CRORES),
        Cell::Serial(number) => (number as f64, "0"),
        Cell::Rate(rate) => (rate, "0.00"),
        Cell::Change(change, 0) => (change, "+#,##0;-#,##0;0"),
        Cell::Change(change, _) => (change, "+0.00;-0.00;0.00"),
        Cell::Share(share) => (rounded_down(share), "0.0%"),
        Cell::Length(millis) => (millis.max(0) as f64 / DAY, "[h]:mm:ss"),
        Cell::Day(day) => (serial(day.into()), "ddd dd mmm yyyy"),
        // Excel would round the fraction up, where every other format drops it.
        Cell::Moment(moment) => (serial(moment) - f64::from(moment.millisecond()) / DAY, "dd mmm yyyy hh:mm:ss"),
        Cell::Instant(moment) => (serial(moment), "dd mmm yyyy hh:mm:ss.000"),
    };
    sheet.write_number_with_format(row, column, number, &format.set_num_format(pattern)).map(drop)
}
