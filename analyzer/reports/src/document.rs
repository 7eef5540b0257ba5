//! What a report says, apart from how any one format shows it.

use jiff::civil::{Date, DateTime};
use lineclear_model::{Millis, Severity, Text, Time, Zone};
use plotters::style::RGBColor;

use crate::error::Result;
use crate::summary::now;
use crate::words::{capitalised, length, thousands};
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
    /// A label, and for each column its words, fill and ink. No fill is unknown.
    pub rows: Vec<(String, Vec<(String, Option<(RGBColor, RGBColor)>)>)>,
}

#[derive(Clone, Default)]
pub(crate) struct Table {
    pub heads: Vec<&'static str>,
    pub rows: Vec<Vec<Cell>>,
    pub total: Option<Vec<Cell>>,
    /// Said instead when there are no rows.
    pub nil: &'static str,
    /// How many rows a page of paper or HTML lists. A workbook lists all.
    pub print_limit: Option<usize>,
}

impl Table {
    pub fn new<const N: usize>(heads: [&'static str; N], rows: impl IntoIterator<Item = [Cell; N]>) -> Self {
        Self { heads: heads.into(), rows: rows.into_iter().map(Vec::from).collect(), nil: "Nil.", ..Self::default() }
    }

    pub fn with_total(self, total: impl Into<Vec<Cell>>) -> Self {
        Self { total: Some(total.into()), ..self }
    }

    pub fn or_say(self, nil: &'static str) -> Self {
        Self { nil, ..self }
    }

    pub fn printing(self, rows: usize) -> Self {
        Self { print_limit: Some(rows), ..self }
    }

    /// The rows to print, and what to say of the rest.
    pub fn printed(&self) -> (&[Vec<Cell>], Option<String>) {
        let shown = self.rows.len().min(self.print_limit.unwrap_or(usize::MAX));
        let rest = (shown < self.rows.len()).then(|| {
            let all = thousands(self.rows.len() as i64);
            format!("These are the first {shown} of {all}. The Excel form of this report lists them all.")
        });
        (&self.rows[..shown], rest)
    }

    /// Whether a column holds numbers, and so is set to the right.
    pub fn is_numeric(&self, column: usize) -> bool {
        self.rows.iter().any(|row| row[column].is_numeric())
    }
}

/// A value that keeps its type, so that a workbook gets real numbers and dates.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cell {
    /// Unknown, or not applicable.
    Empty,
    Text(String),
    Count(i64),
    /// A number that names something, written without separators.
    Serial(u64),
    Rate(f64),
    Share(f64),
    Length(Millis),
    Day(Date),
    /// To the second.
    Moment(DateTime),
    /// To the millisecond.
    Instant(DateTime),
    Severity(Severity),
}

impl Cell {
    pub fn moment(zone: &Zone, time: impl Into<Option<Time>>) -> Self {
        time.into().map_or(Self::Empty, |time| Self::Moment(zone.civil(time)))
    }

    pub fn instant(zone: &Zone, time: Time) -> Self {
        Self::Instant(zone.civil(time))
    }

    pub fn rate(rate: Option<f64>) -> Self {
        rate.map_or(Self::Empty, Self::Rate)
    }

    pub fn share(share: Option<f64>) -> Self {
        share.map_or(Self::Empty, Self::Share)
    }

    pub fn length(millis: Option<Millis>) -> Self {
        millis.map_or(Self::Empty, Self::Length)
    }

    /// Where there is no record, a count of nothing would read as all being well.
    pub fn if_known<const N: usize>(known: bool, cells: [Self; N]) -> [Self; N] {
        cells.map(|cell| if known || cell != Self::Count(0) { cell } else { Self::Empty })
    }

    pub fn is_numeric(&self) -> bool {
        matches!(self, Self::Count(_) | Self::Serial(_) | Self::Rate(_) | Self::Share(_) | Self::Length(_))
    }

    pub fn words(&self) -> String {
        match self {
            Self::Empty => "–".into(),
            Self::Text(text) => text.clone(),
            Self::Count(count) => thousands(*count),
            Self::Serial(number) => number.to_string(),
            Self::Rate(rate) => format!("{rate:.2}"),
            Self::Share(share) => format!("{:.1}%", rounded_down(*share) * 100.0),
            Self::Length(millis) => length(*millis),
            Self::Day(day) => day.strftime("%a %d %b %Y").to_string(),
            Self::Moment(moment) => moment.strftime("%d %b %Y %H:%M:%S").to_string(),
            Self::Instant(moment) => moment.strftime("%d %b %Y %H:%M:%S%.3f").to_string(),
            Self::Severity(severity) => capitalised(severity.name()),
        }
    }
}

/// To a tenth of a per cent, so that a record with a gap never reads as 100%.
pub(crate) fn rounded_down(share: f64) -> f64 {
    (share * 1000.0 + 1e-9).floor() / 1000.0
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<Text> for Cell {
    fn from(text: Text) -> Self {
        text.as_str().into()
    }
}

impl From<u64> for Cell {
    fn from(count: u64) -> Self {
        Self::Count(count.cast_signed())
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        (count as u64).into()
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}
