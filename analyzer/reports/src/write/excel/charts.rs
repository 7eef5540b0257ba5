//! Charts in a workbook: Excel's own for bars, and coloured cells for a timing diagram.

use plotters::style::RGBColor;
use rust_xlsxwriter::{
    Chart, ChartFont, ChartLegendPosition, ChartLine, ChartSolidFill, ChartType, Format, FormatAlign, FormatBorder,
    FormatPattern, Worksheet, XlsxError,
};

use super::cells::{colour, fit_for_cell, head_format, serial};
use crate::chart::marks::BREACH;
use crate::chart::{GRID, WASH};
use crate::document::Grid;

pub(super) const GRID_COLUMN: f64 = 13.0;
/// Excel's limit, less the column of labels.
const MOST_COLUMNS: usize = 16_383;

/// Charts the first `rows` rows under the head in row `head`.
pub(super) fn bars(sheet: &str, about: &str, head: u32, rows: u32, names: u16, series: &[(u16, RGBColor)]) -> Chart {
    let mut chart = Chart::new(ChartType::ColumnStacked);
    for &(column, fill) in series {
        chart
            .add_series()
            .set_name((sheet, head, column))
            .set_categories((sheet, head + 1, names, head + rows, names))
            .set_values((sheet, head + 1, column, head + rows, column))
            .set_gap(40)
            .set_format(ChartSolidFill::new().set_color(colour(fill)));
    }
    chart.title().set_name(about).set_font(ChartFont::new().set_size(12));
    chart.y_axis().set_major_gridlines_line(ChartLine::new().set_color(colour(GRID)));
    chart.x_axis().set_num_format("d mmm");
    chart.legend().set_position(ChartLegendPosition::Bottom);
    chart.set_width(760).set_height(380).set_alt_text(about);
    chart
}

/// Gives the next free row.
pub(super) fn grid(sheet: &mut Worksheet, top: u32, grid: &Grid) -> Result<u32, XlsxError> {
    let marked = |format: Format, breach| {
        if breach { format.set_border_left(FormatBorder::Thick).set_border_left_color(colour(BREACH)) } else { format }
    };
    // Too wide for one page, so it runs over several with its labels on each.
    sheet.set_print_scale(60).set_repeat_columns(0, 0)?;
    sheet.set_freeze_panes(0, 1)?.write_string_with_format(top, 0, "From", &head_format())?;
    for (column, &(moment, breach)) in (1..).zip(grid.moments.iter().take(MOST_COLUMNS)) {
        let format = head_format().set_num_format("hh:mm:ss.000").set_align(FormatAlign::Left);
        let format = if breach { format.set_background_color(colour(BREACH)) } else { format };
        sheet.set_column_width(column, GRID_COLUMN)?.write_number_with_format(top, column, serial(moment), &format)?;
    }
    for (row, (label, cells)) in (top + 1..).zip(&grid.rows) {
        sheet.write_string(row, 0, fit_for_cell(label))?;
        for ((column, (words, colours)), &(_, breach)) in (1..).zip(cells.iter().take(MOST_COLUMNS)).zip(&grid.moments)
        {
            let format = Format::new().set_quote_prefix().set_border(FormatBorder::Thin).set_border_color(colour(GRID));
            let format = match *colours {
                Some((fill, ink)) => format.set_background_color(colour(fill)).set_font_color(colour(ink)),
                None => format
                    .set_pattern(FormatPattern::LightUp)
                    .set_foreground_color(colour(GRID))
                    .set_background_color(colour(WASH)),
            };
            sheet.write_string_with_format(row, column, fit_for_cell(words), &marked(format, breach))?;
        }
    }
    Ok(top + 1 + grid.rows.len() as u32)
}
