//! A report as a workbook, a sheet for each part.

mod cells;
mod charts;

use rust_xlsxwriter::{DocProperties, Format, FormatAlign, FormatBorder, Workbook, Worksheet, XlsxError};

use self::cells::{colour, fit_for_cell, head_format, write_cell};
use crate::Report;
use crate::chart::{ACCENT, GRID, MUTED, WASH};
use crate::document::{Block, CAUTION, Cell, PRODUCT, Part, Sheet, Table};
use crate::error::{Error, Result};
use crate::typeset::{self, printable_lines};

type Written = Result<(), XlsxError>;

/// Excel's limit, less room for what else is on the sheet.
const MOST_ROWS: usize = 1_040_000;
/// The width of a digit in ems, which is what a column's width is counted in.
const DIGIT: f64 = 0.54;
/// The size of ordinary text.
const POINTS: f64 = 11.0;

pub(crate) fn render(report: &Report) -> Result<Vec<u8>> {
    let mut workbook = Workbook::new();
    workbook
        .set_properties(&DocProperties::new().set_title(printable_lines(&report.full_title())).set_comment(PRODUCT));
    for (index, part) in report.parts.iter().enumerate() {
        let mut page = Page { sheet: workbook.add_worksheet(), row: 0, widths: widths(part) };
        page.part(report, part, index == 0).map_err(Error::writing)?;
    }
    workbook.save_to_buffer().map_err(Error::writing)
}

struct Page<'a> {
    sheet: &'a mut Worksheet,
    /// The next free row.
    row: u32,
    widths: Vec<f64>,
}

impl Page<'_> {
    fn part(&mut self, report: &Report, part: &Part, first: bool) -> Written {
        self.sheet.set_name(part.heading)?.set_screen_gridlines(false);
        self.sheet.set_landscape().set_paper_size(9).set_print_fit_to_pages(1, 0);
        self.sheet.set_footer(format!("&L{CAUTION}&RPage &P of &N"));
        for (column, &width) in (0..).zip(&self.widths) {
            self.sheet.set_column_width(column, width)?;
        }
        let notice = report.notice.as_ref().map_or(String::new(), |notice| format!(" ({notice})"));
        let title = format!("{}: {}{notice}", if first { report.title } else { part.heading }, report.subject);
        self.across(&title, Format::new().set_bold().set_font_color(colour(ACCENT)), 14.0)?;
        self.across(
            if first { &report.imprint } else { &part.lead },
            Format::new().set_font_color(colour(MUTED)),
            10.0,
        )?;

        // The first table goes to the top, where its head can be frozen.
        let main = part.blocks.iter().position(|block| matches!(block, Block::Table(_))).filter(|_| !first);
        let head = self.row;
        if let Some(Block::Table(table)) = main.map(|index| &part.blocks[index]) {
            self.sheet.set_freeze_panes(head + 1, 0)?.set_repeat_rows(head, head)?;
            if !table.rows.is_empty() {
                let last = head + table.rows.len().min(MOST_ROWS) as u32;
                self.sheet.autofilter(head, 0, last, table.heads.len() as u16 - 1)?;
            }
            self.table(table)?;
        }
        let mut others = part.blocks.iter().enumerate().filter(|&(index, _)| Some(index) != main);
        others.try_for_each(|(_, block)| self.block(block, part.heading, head))
    }

    fn block(&mut self, block: &Block, sheet_name: &str, head: u32) -> Written {
        match block {
            Block::Subheading(text) => self.across(text, Format::new().set_bold(), POINTS)?,
            Block::Paragraph(text) => self.across(text, Format::new(), POINTS)?,
            Block::Statement(text) => self.across(text, Format::new().set_background_color(colour(WASH)), POINTS)?,
            Block::Listing(text) => text.lines().try_for_each(|line| self.across(line, Format::new(), 10.0))?,
            Block::Figures(figures) => figures.iter().try_for_each(|(label, value)| self.fact(label, value))?,
            Block::Facts(facts) => facts.iter().try_for_each(|(label, value)| self.fact(label, value))?,
            Block::Table(table) => return self.table(table),
            Block::Chart(drawing, Sheet::Bars { names, series, rows }) => {
                let chart = charts::bars(sheet_name, &drawing.description, head, *rows, *names, series);
                self.sheet.insert_chart_with_offset(head + 1, self.widths.len() as u16, &chart, 16, 4)?;
            }
            Block::Chart(_, Sheet::Grid(grid)) => self.row = charts::grid(self.sheet, self.row, grid)?,
        }
        self.row += u32::from(!matches!(block, Block::Subheading(_)));
        Ok(())
    }

    /// Text over the full width.
    fn across(&mut self, text: &str, format: Format, points: f64) -> Written {
        let format = format.set_font_size(points).set_text_wrap().set_align(FormatAlign::Top);
        self.sheet.merge_range(self.row, 0, self.row, self.widths.len() as u16 - 1, &fit_for_cell(text), &format)?;
        self.next_row(lines(text, self.widths.iter().sum::<f64>() * POINTS / points, points > POINTS), points)
    }

    /// Moves on from a row of so many lines. No spreadsheet fits the height of merged cells, and some fit none.
    fn next_row(&mut self, lines: usize, points: f64) -> Written {
        self.sheet.set_row_height(self.row, (lines as f64 * points * 1.36 + 3.0).min(409.0))?;
        self.row += 1;
        Ok(())
    }

    fn cells(&mut self, cells: &[Cell], bold: bool, format: impl Fn(usize) -> Format) -> Written {
        let mut tallest = 1;
        for (column, cell) in cells.iter().enumerate() {
            write_cell(self.sheet, (self.row, column as u16), cell, format(column))?;
            if let Cell::Text(text) = cell {
                tallest = tallest.max(lines(text, self.widths[column] - 2.0, bold));
            }
        }
        self.next_row(tallest, POINTS)
    }

    fn fact(&mut self, label: &str, value: &Cell) -> Written {
        let left = || ruled().set_align(FormatAlign::Left);
        self.cells(&[label.into(), value.clone()], false, |column| if column == 0 { left().set_bold() } else { left() })
    }

    fn table(&mut self, table: &Table) -> Written {
        let sides = (0..table.heads.len()).map(|column| table.is_numeric(column));
        let sides: Vec<_> = sides.map(|numeric| if numeric { FormatAlign::Right } else { FormatAlign::Left }).collect();
        let heads: Vec<_> = table.heads.iter().map(|&head| Cell::from(head)).collect();
        // Centred, so that the filter's button hides none of it.
        self.cells(&heads, true, |_| head_format().set_align(FormatAlign::Center))?;
        for row in table.rows.iter().take(MOST_ROWS) {
            self.cells(row, false, |column| ruled().set_align(sides[column]))?;
        }
        if let Some(total) = table.total.as_ref().filter(|_| !table.rows.is_empty()) {
            self.cells(total, true, |column| {
                ruled().set_align(sides[column]).set_bold().set_background_color(colour(WASH))
            })?;
        }
        match table.rows.len() {
            0 => self.across(table.nil, Format::new(), POINTS)?,
            1..=MOST_ROWS => {}
            rows => {
                self.across(&format!("A sheet holds only {MOST_ROWS} of these {rows} rows."), Format::new(), POINTS)?
            }
        }
        self.row += 1;
        Ok(())
    }
}

/// How many lines `text` takes in a width of so many digits.
fn lines(text: &str, digits: f64, bold: bool) -> usize {
    typeset::wrap(text, bold, (digits * DIGIT) as f32).len()
}

fn ruled() -> Format {
    Format::new()
        .set_indent(1)
        .set_align(FormatAlign::Top)
        .set_border(FormatBorder::Thin)
        .set_border_color(colour(GRID))
}

/// Column widths in digits: at least two columns, enough in all for a paragraph, and if possible no wider than a screen.
fn widths(part: &Part) -> Vec<f64> {
    const PARAGRAPH: f64 = 90.0;
    const SCREEN: f64 = 200.0;
    /// Holds any date, so only text is ever narrowed.
    const NARROWEST_TEXT: f64 = 30.0;
    let digits = |text: &str| text.lines().map(|line| line.chars().count()).max().unwrap_or(0) as f64;
    let mut widths = vec![0.0_f64; 2];
    for block in &part.blocks {
        let needed = match block {
            Block::Figures(_) | Block::Facts(_) => vec![36.0, 96.0],
            Block::Chart(_, Sheet::Grid(_)) => [38.0].into_iter().chain([charts::GRID_COLUMN; 9]).collect(),
            Block::Table(table) => (0..table.heads.len())
                .map(|column| {
                    let head = table.heads[column].split(' ').map(digits).fold(0.0, f64::max) + 4.5;
                    let cells = table.rows.iter().chain(&table.total).map(|row| digits(&row[column].words()));
                    cells.map(|digits| digits * 1.1 + 3.5).fold(head.max(9.0), f64::max).min(78.0)
                })
                .collect(),
            _ => continue,
        };
        widths.resize(widths.len().max(needed.len()), 0.0);
        widths.iter_mut().zip(needed).for_each(|(width, needed)| *width = width.max(needed));
    }
    let short = (PARAGRAPH - widths.iter().sum::<f64>()).max(0.0) / widths.len() as f64;
    let slack = |width: &f64| (width - NARROWEST_TEXT).max(0.0);
    let squeeze =
        ((widths.iter().sum::<f64>() - SCREEN) / widths.iter().map(slack).sum::<f64>().max(1.0)).clamp(0.0, 0.7);
    widths.iter().map(|width| width + short - slack(width) * squeeze).collect()
}
