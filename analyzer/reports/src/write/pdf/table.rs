//! Tables on paper: columns sized by what they hold, wrapped cells, and the head again on each page.

use lineclear_model::Severity;
use plotters::style::{RGBColor, WHITE};

use super::flow::{BODY, Flow, LEAD, Mark, Style};
use super::{ALERT, BOTTOM, LEFT, TOP, WIDTH};
use crate::chart::{ACCENT, GRID, WASH};
use crate::document::{Cell, Table};
use crate::typeset::printable_lines;

const CELL: Style = Style::plain(8.0);
const STRONG: Style = Style::bold(8.0);
const HEAD: Style = Style::bold(7.5).coloured(WHITE);
const SIDE: f32 = 4.0;
const ABOVE: f32 = 2.1;
const STRIPE: RGBColor = RGBColor(0xf7, 0xf9, 0xfb);
/// A longer word is broken rather than allowed to squeeze the other columns.
const WIDEST_WORD: f32 = 90.0;
/// A taller row runs on over the page instead of moving to the next.
const TALLEST_UNBROKEN: f32 = (BOTTOM - TOP) / 3.0;

#[derive(Clone, Copy)]
struct Column {
    width: f32,
    numeric: bool,
    /// Left clear on the right.
    margin: f32,
}

/// Each cell's lines.
#[derive(Clone)]
struct Row(Vec<(Vec<String>, Style)>);

impl Row {
    fn new(columns: &[Column], cells: impl IntoIterator<Item = (String, Style)>) -> Self {
        let wrap = |(column, (text, style)): (&Column, (String, Style))| {
            (style.wrap(&text, column.width - SIDE - column.margin), style)
        };
        Self(columns.iter().zip(cells).map(wrap).collect())
    }

    fn head(columns: &[Column], table: &Table) -> Self {
        Self::new(columns, table.heads.iter().map(|&head| (head.into(), HEAD)))
    }

    fn body(columns: &[Column], cells: &[Cell]) -> Self {
        Self::new(columns, cells.iter().map(|cell| (cell.words(), style_of(cell))))
    }

    fn lines(&self) -> usize {
        self.0.iter().map(|(lines, _)| lines.len()).max().unwrap_or(0)
    }

    fn height(&self) -> f32 {
        self.lines() as f32 * CELL.leading() + 2.0 * ABOVE
    }

    fn take(&mut self, count: usize) -> Self {
        Self(
            self.0.iter_mut().map(|(lines, style)| (lines.drain(..count.min(lines.len())).collect(), *style)).collect(),
        )
    }
}

fn style_of(cell: &Cell) -> Style {
    if *cell == Cell::Severity(Severity::Critical) { STRONG.coloured(ALERT) } else { CELL }
}

/// The head and the first few rows, which are never parted.
pub(super) fn opening_height(table: &Table) -> f32 {
    if table.rows.is_empty() {
        return BODY.leading();
    }
    let columns = columns(table);
    let rows = table.rows.iter().take(4).map(|cells| Row::body(&columns, cells).height());
    Row::head(&columns, table).height() + rows.sum::<f32>().min(TALLEST_UNBROKEN)
}

impl Flow<'_> {
    pub fn table(&mut self, table: &Table) {
        if table.rows.is_empty() {
            return self.text(table.nil, BODY, 6.0);
        }
        let (columns, (rows, rest)) = (columns(table), table.printed());
        let head = Row::head(&columns, table);
        self.make_room(opening_height(table));
        self.strip(&columns, head.clone(), ACCENT);
        for (index, cells) in rows.iter().enumerate() {
            self.row(&columns, Some(&head), Row::body(&columns, cells), if index % 2 == 1 { STRIPE } else { WHITE });
        }
        if let Some(total) = &table.total {
            self.row(&columns, Some(&head), Row::new(&columns, total.iter().map(|cell| (cell.words(), STRONG))), WASH);
        }
        self.y += 7.0;
        if let Some(rest) = rest {
            self.text(&rest, LEAD, 6.0);
        }
    }

    pub fn facts(&mut self, facts: &[(String, Cell)]) {
        let columns = [0.22, 0.78].map(|share| Column { width: WIDTH * share, numeric: false, margin: SIDE });
        self.make_room((facts.len() as f32 * (CELL.leading() + 2.0 * ABOVE)).min(TALLEST_UNBROKEN));
        for (label, value) in facts {
            self.row(&columns, None, Row::new(&columns, [(label.clone(), STRONG), (value.words(), CELL)]), WHITE);
        }
        self.y += 8.0;
    }

    fn row(&mut self, columns: &[Column], head: Option<&Row>, mut row: Row, shade: RGBColor) {
        while row.lines() > 0 {
            if self.y + row.height().min(TALLEST_UNBROKEN) > BOTTOM {
                self.turn_page();
                if let Some(head) = head {
                    self.strip(columns, head.clone(), ACCENT);
                }
            }
            let fitting = ((BOTTOM - self.y - 2.0 * ABOVE) / CELL.leading() + 0.01) as usize;
            self.strip(columns, row.take(fitting.max(1)), shade);
        }
    }

    fn strip(&mut self, columns: &[Column], row: Row, shade: RGBColor) {
        let (height, mut x) = (row.height(), LEFT);
        if shade != WHITE {
            self.put(Mark::fill(LEFT, self.y, WIDTH, height, shade));
        }
        for (column, (lines, style)) in columns.iter().zip(row.0) {
            for (index, line) in lines.into_iter().enumerate() {
                let top = self.y + ABOVE + CELL.leading() * index as f32;
                let right = x + column.width - column.margin;
                self.put(if column.numeric {
                    style.line_ending(line, right, top)
                } else {
                    style.line(line, x + SIDE, top)
                });
            }
            x += column.width;
        }
        self.y += height;
        self.put(Mark::fill(LEFT, self.y - 0.4, WIDTH, 0.4, GRID));
    }
}

/// Gives each column its longest word, then shares out the rest by how much each has to wrap.
fn columns(table: &Table) -> Vec<Column> {
    let needs: Vec<_> = (0..table.heads.len()).map(|column| need(table, column)).collect();
    let least: f32 = needs.iter().map(|need| need.least).sum();
    let mut widths: Vec<_> = needs.iter().map(|need| need.least * (WIDTH / least).min(1.0)).collect();
    for _ in 0..needs.len() {
        let spare = WIDTH - widths.iter().sum::<f32>();
        let weights: Vec<_> =
            needs.iter().zip(&widths).map(|(n, &w)| if w < n.most { n.weight } else { 0.0 }).collect();
        let all = weights.iter().sum::<f32>().max(f32::EPSILON);
        for ((width, need), weight) in widths.iter_mut().zip(&needs).zip(weights) {
            *width = (*width + spare * weight / all).min(need.most);
        }
    }
    let spare = (WIDTH - widths.iter().sum::<f32>()) / widths.len() as f32;
    (0..)
        .zip(widths)
        .map(|(column, width)| Column {
            width: width + spare,
            numeric: table.is_numeric(column),
            margin: margin(table, column),
        })
        .collect()
}

/// Wider where numbers set to the right would run into words set to the left.
fn margin(table: &Table, column: usize) -> f32 {
    let meets_words = table.is_numeric(column) && column + 1 < table.heads.len() && !table.is_numeric(column + 1);
    if meets_words { 3.0 * SIDE } else { SIDE }
}

struct Need {
    least: f32,
    /// With which nothing wraps.
    most: f32,
    weight: f32,
}

fn need(table: &Table, column: usize) -> Need {
    let rows = table.printed().0;
    let head = table.heads[column];
    let mut least = head.split(' ').map(|word| HEAD.width(word)).fold(0.0, f32::max);
    let (mut most, mut sum) = (HEAD.width(head), 0.0);
    let cells = rows.iter().map(|row| (&row[column], style_of(&row[column])));
    for (cell, style) in cells.chain(table.total.iter().map(|total| (&total[column], STRONG))) {
        for line in printable_lines(&cell.words()).lines() {
            let whole = style.width(line);
            let unbroken = match cell {
                Cell::Text(_) => line.split(' ').map(|word| style.width(word)).fold(0.0, f32::max).min(WIDEST_WORD),
                // The time may go under the date.
                Cell::Moment(_) | Cell::Instant(_) => style.width("28 May 2026"),
                _ => whole,
            };
            (least, most, sum) = (least.max(unbroken), most.max(whole), sum + whole.min(2.0 * WIDTH));
        }
    }
    // Half a point more, so that rounding never wraps what was measured to fit.
    let padded = |width: f32| width + SIDE + margin(table, column) + 0.5;
    Need { least: padded(least), most: padded(most.max(least)), weight: (sum / rows.len() as f32 - least).max(8.0) }
}
