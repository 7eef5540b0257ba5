//! Places a report's blocks on pages.

use plotters::style::RGBColor;

use super::{BOTTOM, LEFT, TOP, WIDTH};
use crate::chart::{ACCENT, GRID, INK, MUTED, WASH};
use crate::document::{Block, Cell, Part};
use crate::{Drawing, Report, typeset};

/// Something to paint, in points from the top left of its page.
pub(super) enum Mark<'a> {
    Text { text: String, x: f32, baseline: f32, style: Style },
    Fill { x: f32, y: f32, width: f32, height: f32, colour: RGBColor },
    Chart { drawing: &'a Drawing, x: f32, y: f32, scale: f32 },
}

impl Mark<'_> {
    pub fn fill(x: f32, y: f32, width: f32, height: f32, colour: RGBColor) -> Self {
        Self::Fill { x, y, width, height, colour }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Style {
    pub size: f32,
    pub bold: bool,
    pub colour: RGBColor,
}

impl Style {
    pub const fn plain(size: f32) -> Self {
        Self { size, bold: false, colour: INK }
    }

    pub const fn bold(size: f32) -> Self {
        Self { size, bold: true, colour: INK }
    }

    pub const fn coloured(self, colour: RGBColor) -> Self {
        Self { colour, ..self }
    }

    /// Enough for Devanagari's marks above and below the line.
    pub fn leading(self) -> f32 {
        self.size * 1.38
    }

    pub fn width(self, line: &str) -> f32 {
        typeset::width(line, self.bold) * self.size
    }

    pub fn wrap(self, text: &str, width: f32) -> Vec<String> {
        typeset::wrap(text, self.bold, width / self.size)
    }

    pub fn shorten(self, text: &str, width: f32) -> String {
        typeset::shorten(text, self.bold, width / self.size)
    }

    pub fn line(self, text: String, x: f32, top: f32) -> Mark<'static> {
        Mark::Text { text, x, baseline: top + self.size * 1.04, style: self }
    }

    pub fn line_ending(self, text: String, right: f32, top: f32) -> Mark<'static> {
        let x = right - self.width(&text);
        self.line(text, x, top)
    }
}

pub(super) const BODY: Style = Style::plain(9.0);
pub(super) const LEAD: Style = Style::plain(8.5).coloured(MUTED);
const HEADING: Style = Style::bold(12.5).coloured(ACCENT);
const SUBHEADING: Style = Style::bold(9.5);
const FEWEST_FOR_CONTENTS: usize = 10;
const CONTENTS_COLUMNS: usize = 4;
/// A chart leaves this much of its page for the headings above it.
const TALLEST_CHART: f32 = BOTTOM - TOP - 62.0;

pub(super) struct Flow<'a> {
    pub pages: Vec<Vec<Mark<'a>>>,
    /// Each part's heading, page and height.
    pub bookmarks: Vec<(String, usize, f32)>,
    pub y: f32,
}

impl<'a> Flow<'a> {
    pub fn of(report: &'a Report) -> Self {
        let mut flow = Self { pages: vec![Vec::new()], bookmarks: Vec::new(), y: TOP - 12.0 };
        flow.text(report.title, Style::bold(20.0).coloured(ACCENT), 0.0);
        flow.text(&report.subject, Style::plain(12.5), 2.0);
        flow.text(&report.imprint, LEAD, 6.0);
        flow.put(Mark::fill(LEFT, flow.y, WIDTH, 1.6, ACCENT));
        // The contents come after the first part, and are filled in once the pages are known.
        let mut contents = None;
        for (number, part) in (1..).zip(&report.parts) {
            flow.part(number, part);
            if number == 1 && report.parts.len() >= FEWEST_FOR_CONTENTS {
                contents = Some((flow.pages.len() - 1, flow.y + 2.0));
                flow.y += report.parts.len().div_ceil(CONTENTS_COLUMNS) as f32 * LEAD.leading() + 4.0;
            }
        }
        if let Some((page, top)) = contents {
            flow.contents(page, top);
        }
        flow
    }

    fn contents(&mut self, page: usize, top: f32) {
        const SPACE: f32 = 24.0;
        let (rows, pitch) =
            (self.bookmarks.len().div_ceil(CONTENTS_COLUMNS), (WIDTH + SPACE) / CONTENTS_COLUMNS as f32);
        for (index, (heading, on_page, _)) in self.bookmarks.iter().enumerate() {
            let (x, y) = (LEFT + pitch * (index / rows) as f32, top + LEAD.leading() * (index % rows) as f32);
            let number = LEAD.line_ending(format!("p. {}", on_page + 1), x + pitch - SPACE, y);
            let rule = Mark::fill(x, y + LEAD.leading() - 0.4, pitch - SPACE, 0.4, GRID);
            self.pages[page].extend([LEAD.line(heading.clone(), x, y), number, rule]);
        }
    }

    pub fn put(&mut self, mark: Mark<'a>) {
        if let Some(page) = self.pages.last_mut() {
            page.push(mark);
        }
    }

    pub fn turn_page(&mut self) {
        self.pages.push(Vec::new());
        self.y = TOP;
    }

    /// Turns the page unless `height` still fits on it.
    pub fn make_room(&mut self, height: f32) {
        if self.y + height > BOTTOM && self.y > TOP {
            self.turn_page();
        }
    }

    fn part(&mut self, number: usize, part: &'a Part) {
        let lead = LEAD.wrap(&part.lead, WIDTH).len() as f32 * LEAD.leading();
        self.y += 12.0;
        self.make_room(HEADING.leading() + lead + 8.0 + opening_height(&part.blocks));
        let heading = format!("{number}. {}", part.heading);
        self.bookmarks.push((heading.clone(), self.pages.len() - 1, self.y - 6.0));
        self.text(&heading, HEADING, 3.0);
        if !part.lead.is_empty() {
            self.text(&part.lead, LEAD, 5.0);
        }
        for (index, block) in part.blocks.iter().enumerate() {
            match block {
                Block::Subheading(text) => {
                    self.make_room(opening_height(&part.blocks[index..]));
                    self.text(text, SUBHEADING, 3.0);
                }
                Block::Paragraph(text) => self.text(text, BODY, 6.0),
                Block::Statement(text) => self.panel(text, Style::plain(9.5), ACCENT),
                Block::Listing(text) => self.panel(text, Style::plain(7.5), GRID),
                Block::Figures(figures) => self.figures(figures),
                Block::Facts(facts) => self.facts(facts),
                Block::Table(table) => self.table(table),
                Block::Chart(drawing, _) => self.chart(drawing),
            }
        }
    }

    pub fn text(&mut self, text: &str, style: Style, space_after: f32) {
        for line in style.wrap(text, WIDTH) {
            self.make_room(style.leading());
            self.put(style.line(line, LEFT, self.y));
            self.y += style.leading();
        }
        self.y += space_after;
    }

    fn panel(&mut self, text: &str, style: Style, edge: RGBColor) {
        const PADDING: f32 = 6.0;
        let mut lines = style.wrap(text.trim_end(), WIDTH - 24.0).into_iter();
        while lines.len() > 0 {
            self.make_room(2.0 * PADDING + style.leading() * lines.len().min(6) as f32);
            let fitting = (((BOTTOM - self.y - 2.0 * PADDING) / style.leading()) as usize).clamp(1, lines.len());
            let height = 2.0 * PADDING + style.leading() * fitting as f32;
            self.put(Mark::fill(LEFT, self.y, WIDTH, height, WASH));
            self.put(Mark::fill(LEFT, self.y, 3.0, height, edge));
            for (index, line) in lines.by_ref().take(fitting).enumerate() {
                self.put(style.line(line, LEFT + 12.0, self.y + PADDING + style.leading() * index as f32));
            }
            self.y += height + 8.0;
        }
    }

    fn figures(&mut self, figures: &[(&str, Cell)]) {
        const HEIGHT: f32 = 44.0;
        const SPACE: f32 = 6.0;
        self.make_room(HEIGHT);
        let pitch = (WIDTH + SPACE) / figures.len() as f32;
        let (width, label_style) = (pitch - SPACE, Style::plain(7.5).coloured(MUTED));
        for (index, (label, value)) in figures.iter().enumerate() {
            let (x, words) = (LEFT + pitch * index as f32, value.words());
            let size = ((width - 14.0) / Style::bold(1.0).width(&words)).min(16.0);
            self.put(Mark::fill(x, self.y, width, HEIGHT, WASH));
            self.put(Style::bold(size).line(words, x + 7.0, self.y + 21.0 - size));
            self.put(label_style.line(label_style.shorten(label, width - 10.0), x + 7.0, self.y + 28.0));
        }
        self.y += HEIGHT + 8.0;
    }

    fn chart(&mut self, drawing: &'a Drawing) {
        let scale = chart_scale(drawing);
        let (width, height) = (drawing.size.0 as f32 * scale, drawing.size.1 as f32 * scale);
        self.make_room(height);
        self.put(Mark::Chart { drawing, x: LEFT + (WIDTH - width) / 2.0, y: self.y, scale });
        self.y += height + 10.0;
    }
}

fn chart_scale(drawing: &Drawing) -> f32 {
    (WIDTH / drawing.size.0 as f32).min(TALLEST_CHART / drawing.size.1 as f32)
}

/// How much of these blocks must share a page with the heading above them.
fn opening_height(blocks: &[Block]) -> f32 {
    match blocks {
        [Block::Subheading(_), rest @ ..] => SUBHEADING.leading() + 3.0 + opening_height(rest),
        [Block::Chart(drawing, _), ..] => drawing.size.1 as f32 * chart_scale(drawing),
        [Block::Table(table), ..] => super::table::opening_height(table),
        [Block::Paragraph(_), ..] => 2.0 * BODY.leading(),
        _ => 6.0 * BODY.leading() + 18.0,
    }
}
