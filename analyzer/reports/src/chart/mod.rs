//! What every chart shares: a canvas that needs no system font, lettering, colours, and the hatching that means unknown.

pub(crate) mod bars;
mod drawing;
pub(crate) mod lanes;
pub(crate) mod marks;
mod scale;
pub(crate) mod timing;

use std::convert::Infallible;

use lineclear_model::Severity;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub(crate) use drawing::Shape;
pub use drawing::{Drawing, Recorder};
pub use timing::TimingDiagram;

use crate::typeset;

pub const INK: RGBColor = RGBColor(0x1b, 0x24, 0x30);
pub const MUTED: RGBColor = RGBColor(0x55, 0x60, 0x6e);
pub const GRID: RGBColor = RGBColor(0xd9, 0xde, 0xe5);
pub const ACCENT: RGBColor = RGBColor(0x1f, 0x3f, 0x6e);
pub(crate) const WASH: RGBColor = RGBColor(0xf1, 0xf4, 0xf8);

/// For every chart, report and page. Darker as it is graver, so that they stay apart in greyscale.
pub const fn severity_colour(severity: Severity) -> RGBColor {
    match severity {
        Severity::Critical => RGBColor(0xa6, 0x1b, 0x1b),
        Severity::Major => RGBColor(0xcf, 0x74, 0x10),
        Severity::Minor => RGBColor(0x86, 0xa6, 0xd0),
    }
}

/// A plotters drawing area, in pixels.
pub type Area<'a> = DrawingArea<Recorder<'a>, Shift>;
pub type Drawn = Result<(), DrawingAreaErrorKind<Infallible>>;

/// Runs `paint` on a white canvas. `description` is what a screen reader says of the chart.
pub fn draw(size: (u32, u32), description: &str, paint: impl FnOnce(&Area) -> Drawn) -> Drawing {
    let mut drawing = Drawing { size, description: description.into(), shapes: Vec::new() };
    let area = Recorder(&mut drawing).into_drawing_area();
    if let Err(error) = area.fill(&WHITE).and_then(|()| paint(&area)) {
        let _ = area.draw_text(&format!("This chart is incomplete: {error}"), &text(12, INK, HPos::Left), (8, 10));
    }
    drop(area);
    drawing
}

/// Lettering of this size, centred on its line and aligned as given.
pub fn text(pixels: u32, colour: RGBColor, align: HPos) -> TextStyle<'static> {
    let font = (drawing::FONT_FAMILY, f64::from(pixels) * drawing::FONT_SCALE).into_font();
    font.color(&colour).pos(Pos::new(align, VPos::Center))
}

pub(crate) fn bold(pixels: u32, colour: RGBColor, align: HPos) -> TextStyle<'static> {
    let style = text(pixels, colour, align);
    TextStyle { font: style.font.style(FontStyle::Bold), ..style }
}

/// How many pixels wide `label` is in lettering of this size.
pub fn text_width(label: &str, pixels: u32) -> i32 {
    (typeset::width(label, false) * pixels as f32).ceil() as i32
}

/// `label`, cut with an ellipsis if it is wider than `room` pixels.
pub fn fit(label: &str, pixels: u32, room: i32) -> String {
    typeset::shorten(label, false, room as f32 / pixels as f32)
}

/// Marks the rectangle between two corners as unknown.
pub fn hatch(area: &Area, (left, top): (i32, i32), (right, bottom): (i32, i32)) -> Drawn {
    const PITCH: i32 = 7;
    area.draw(&Rectangle::new([(left, top), (right, bottom)], WASH.filled()))?;
    // Each stroke is the part of x + y = sum that lies inside, so neighbouring rectangles join up.
    for sum in ((left + top).div_euclid(PITCH) * PITCH + PITCH..right + bottom).step_by(PITCH as usize) {
        let (from, to) = (left.max(sum - bottom), right.min(sum - top));
        area.draw(&PathElement::new([(from, sum - from), (to, sum - to)], MUTED.mix(0.55)))?;
    }
    Ok(())
}
