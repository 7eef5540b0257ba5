//! What a report says, apart from how any one format shows it.

mod cell;
mod table;

use jiff::civil::DateTime;
use lineclear_model::Zone;
use plotters::style::RGBColor;

pub(crate) use self::cell::{Cell, rounded_down};
pub(crate) use self::table::Table;
use crate::error::Result;
use crate::summary::now;
use crate::{Drawing, write};

/// The kinds of file that a report can be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    Pdf,
    Excel,
    /// One file with an inline style sheet and no script.
    Html,
}

impl Format {
    pub const ALL: [Self; 3] = [Self::Pdf, Self::Excel, Self::Html];

    /// From `pdf`, `xlsx` or `html`, in any case.
    pub fn named(extension: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|format| format.extension().eq_ignore_ascii_case(extension))
    }

    pub fn extension(self) -> &'static str {
        match self {
            Self::Pdf => "pdf",
            Self::Excel => "xlsx",
            Self::Html => "html",
        }
    }

    pub fn media_type(self) -> &'static str {
        match self {
            Self::Pdf => "application/pdf",
            Self::Excel => "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
            Self::Html => "text/html; charset=utf-8",
        }
    }
}

pub(crate) const PRODUCT: &str = concat!("lineclear ", env!("CARGO_PKG_VERSION"));

/// At the foot of every page.
pub(crate) const CAUTION: &str = "A log shows indications, not physical truth.";

/// A finished report, ready to be written in any [`Format`].
pub struct Report {
    pub(crate) title: &'static str,
    pub(crate) subject: String,
    /// When and by what it was made, and the zone of its times.
    pub(crate) imprint: String,
    pub(crate) notice: Option<String>,
    pub(crate) parts: Vec<Part>,
    /// Files that a PDF carries inside it.
    pub(crate) enclosures: Vec<Enclosure>,
    stem: String,
}

#[derive(Clone)]
pub(crate) struct Enclosure {
    pub name: String,
    pub description: &'static str,
    pub bytes: Vec<u8>,
}

impl Report {
    pub(crate) fn new(title: &'static str, subject: String, stem: &str, zone: &Zone, parts: Vec<Part>) -> Self {
        let made = zone.format(now(), "%-d %B %Y at %H:%M");
        let imprint = format!("Made on {made} by {PRODUCT}. Times are in the {} zone.", zone.name());
        let stem = stem.replace(|c: char| !c.is_ascii_alphanumeric() && c != '-', "_");
        Self { title, subject, imprint, notice: None, parts, enclosures: Vec::new(), stem }
    }

    /// Puts a few words, such as "Simulated data", on every page.
    pub fn mark(&mut self, notice: &str) {
        self.notice = Some(notice.into());
    }

    pub fn render(&self, format: Format) -> Result<Vec<u8>> {
        match format {
            Format::Pdf => write::pdf::render(self),
            Format::Excel => write::excel::render(self),
            Format::Html => Ok(write::html::render(self).into_bytes()),
        }
    }

    /// A name in plain ASCII, such as `daily-2026-03-14.pdf`.
    pub fn file_name(&self, format: Format) -> String {
        self.named(format.extension())
    }

    pub(crate) fn named(&self, extension: &str) -> String {
        format!("{}.{extension}", self.stem)
    }

    pub(crate) fn full_title(&self) -> String {
        format!("{}: {}", self.title, self.subject)
    }
}

/// A numbered heading and what comes under it. In a workbook, a sheet.
#[derive(Clone)]
pub(crate) struct Part {
    /// At most 31 characters, which is Excel's limit for a sheet's name.
    pub heading: &'static str,
    /// How to read what follows; may be empty.
    pub lead: String,
    pub blocks: Vec<Block>,
}

impl Part {
    pub fn new(heading: &'static str, lead: impl Into<String>, blocks: impl IntoIterator<Item = Block>) -> Self {
        Self { heading, lead: lead.into(), blocks: blocks.into_iter().collect() }
    }

    pub fn of_table(heading: &'static str, lead: impl Into<String>, table: Table) -> Self {
        Self::new(heading, lead, [Block::Table(table)])
    }
}

#[derive(Clone)]
pub(crate) enum Block {
    Subheading(String),
    Paragraph(String),
    /// What the reader must not miss.
    Statement(String),
    /// The headline numbers.
    Figures(Vec<(&'static str, Cell)>),
    /// Labels with their values.
    Facts(Vec<(String, Cell)>),
    Table(Table),
    /// Text whose line breaks matter.
    Listing(String),
    Chart(Drawing, Sheet),
}

/// What stands for a chart in a workbook, which cannot hold a drawing.
#[derive(Clone)]
pub(crate) enum Sheet {
    /// A stacked chart of the part's table: these columns against the one that names each row.
    Bars { names: u16, series: Vec<(u16, RGBColor)>, rows: u32 },
    /// A timing diagram with a column for each change.
    Grid(Grid),
}

#[derive(Clone)]
pub(crate) struct Grid {
    /// When each column begins, and whether a breach falls then.
    pub moments: Vec<(DateTime, bool)>,
    /// A label, and a square for each column.
    pub rows: Vec<(String, Vec<Square>)>,
}

/// Words, with their fill and ink unless the signal is unknown.
pub(crate) type Square = (String, Option<(RGBColor, RGBColor)>);
