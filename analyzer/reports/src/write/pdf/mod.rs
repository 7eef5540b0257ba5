//! A report as a PDF: laid out first, so that every page can say how many there are, then painted.

mod flow;
mod paint;
mod table;

use krilla::Document;
use krilla::destination::XyzDestination;
use krilla::embed::{AssociationKind, EmbeddedFile};
use krilla::geom::Point;
use krilla::metadata::Metadata;
use krilla::outline::{Outline, OutlineNode};
use krilla::page::PageSettings;
use plotters::style::RGBColor;

use self::flow::{Flow, Mark, Style};
use self::paint::Painter;
use crate::Report;
use crate::chart::{GRID, MUTED};
use crate::document::{CAUTION, PRODUCT};
use crate::error::{Error, Result};

// A4 on its side, in points.
const PAGE_WIDTH: f32 = 841.89;
const PAGE_HEIGHT: f32 = 595.28;
const LEFT: f32 = 40.0;
const WIDTH: f32 = PAGE_WIDTH - 2.0 * LEFT;
const TOP: f32 = 46.0;
const BOTTOM: f32 = PAGE_HEIGHT - 44.0;
const ALERT: RGBColor = crate::chart::severity_colour(lineclear_model::Severity::Critical);

pub(crate) fn render(report: &Report) -> Result<Vec<u8>> {
    let flow = Flow::of(report);
    let painter = Painter::default();
    let mut document = Document::new();
    for (index, marks) in flow.pages.iter().enumerate() {
        let mut page = document.start_page_with(PageSettings::from_wh(PAGE_WIDTH, PAGE_HEIGHT).unwrap_or_default());
        let mut surface = page.surface();
        for mark in marks.iter().chain(&margins(report, index + 1, flow.pages.len())) {
            painter.paint(&mut surface, mark);
        }
    }
    let mut outline = Outline::new();
    for (heading, page, y) in flow.bookmarks {
        outline.push_child(OutlineNode::new(heading, XyzDestination::new(page, Point::from_xy(0.0, y))));
    }
    document.set_outline(outline);
    document.set_metadata(Metadata::new().title(report.full_title()).creator(PRODUCT.into()).language("en-IN".into()));
    for enclosure in &report.enclosures {
        document.embed_file(EmbeddedFile {
            path: enclosure.name.clone(),
            mime_type: None,
            description: Some(enclosure.description.into()),
            association_kind: AssociationKind::Data,
            data: enclosure.bytes.clone().into(),
            modification_date: None,
            compress: Some(true),
            location: None,
        });
    }
    document.finish().map_err(|error| Error::writing(format!("{error:?}")))
}

/// The running head and foot.
fn margins(report: &Report, page: usize, pages: usize) -> Vec<Mark<'static>> {
    let (quiet, right) = (Style::plain(7.5).coloured(MUTED), LEFT + WIDTH);
    let mut marks = vec![
        Mark::fill(LEFT, BOTTOM + 12.0, WIDTH, 0.5, GRID),
        quiet.line(CAUTION.into(), LEFT, BOTTOM + 16.0),
        quiet.line_ending(format!("Page {page} of {pages}"), right, BOTTOM + 16.0),
    ];
    if page > 1 {
        marks.push(quiet.line(quiet.shorten(&report.full_title(), WIDTH * 0.7), LEFT, 22.0));
    }
    if let Some(notice) = &report.notice {
        let style = Style::bold(9.0).coloured(ALERT);
        marks.push(style.line_ending(style.shorten(notice, WIDTH * 0.28), right, 21.0));
    }
    marks
}
