//! A plotters backend that keeps what is drawn, so that one chart serves both SVG and PDF.

use std::convert::Infallible;
use std::fmt::Write;

use plotters::prelude::{Color, IntoFont, RGBAColor, SVGBackend};
use plotters_backend::text_anchor::Pos;
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind, FontStyle,
    FontTransform,
};

use crate::typeset;

/// What plotters divides a font's size by to get pixels.
pub(super) const FONT_SCALE: f64 = 1.24;
pub(super) const FONT_FAMILY: &str = "Noto Sans, Segoe UI, Arial, Nirmala UI, sans-serif";

#[derive(Clone)]
pub(crate) enum Shape {
    Line {
        points: Vec<BackendCoord>,
        width: u32,
    },
    Polygon {
        points: Vec<BackendCoord>,
    },
    /// Filled, unless it has an outline width.
    Circle {
        centre: BackendCoord,
        radius: u32,
        outline: Option<u32>,
    },
    Text {
        text: String,
        at: BackendCoord,
        pixels: f64,
        bold: bool,
        anchor: Pos,
        turn: FontTransform,
    },
}

/// A finished chart.
#[derive(Clone)]
pub struct Drawing {
    pub(crate) size: (u32, u32),
    pub(crate) description: String,
    pub(crate) shapes: Vec<(Shape, RGBAColor)>,
}

impl Drawing {
    /// An `<svg class="chart">` element with presentation attributes only and its text escaped, ready to put in a page.
    pub fn svg(&self) -> String {
        let mut svg = String::new();
        let mut backend = SVGBackend::with_string(&mut svg, self.size);
        for (shape, colour) in &self.shapes {
            // The backend fails only when it writes a file.
            let _ = match shape {
                Shape::Line { points, width } => {
                    backend.draw_path(points.clone(), &Color::stroke_width(colour, *width))
                }
                Shape::Polygon { points } => backend.fill_polygon(points.clone(), colour),
                Shape::Circle { centre, radius, outline } => backend.draw_circle(
                    *centre,
                    *radius,
                    &Color::stroke_width(colour, outline.unwrap_or(0)),
                    outline.is_none(),
                ),
                Shape::Text { text, at, pixels, bold, anchor, turn } => {
                    let weight = if *bold { FontStyle::Bold } else { FontStyle::Normal };
                    let font = (FONT_FAMILY, pixels * FONT_SCALE, weight).into_font().transform(turn.clone());
                    backend.draw_text(text, &font.color(colour).pos(*anchor), *at)
                }
            };
        }
        drop(backend);
        let mut opening = String::from(r#"<svg class="chart" role="img" aria-label=""#);
        let _ = maud::Escaper::new(&mut opening).write_str(&typeset::printable_lines(&self.description));
        svg.replacen("<svg", &(opening + "\""), 1)
    }
}

/// The backend behind an [`Area`](super::Area).
pub struct Recorder<'a>(pub(super) &'a mut Drawing);

type Outcome = Result<(), DrawingErrorKind<Infallible>>;

impl Recorder<'_> {
    fn keep(&mut self, shape: Shape, BackendColor { rgb: (red, green, blue), alpha }: BackendColor) -> Outcome {
        if alpha > 0.0 {
            self.0.shapes.push((shape, RGBAColor(red, green, blue, alpha)));
        }
        Ok(())
    }
}

impl DrawingBackend for Recorder<'_> {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        self.0.size
    }

    fn ensure_prepared(&mut self) -> Outcome {
        Ok(())
    }

    fn present(&mut self) -> Outcome {
        Ok(())
    }

    fn draw_pixel(&mut self, (x, y): BackendCoord, colour: BackendColor) -> Outcome {
        self.draw_rect((x, y), (x + 1, y + 1), &colour, true)
    }

    fn draw_line<S: BackendStyle>(&mut self, from: BackendCoord, to: BackendCoord, style: &S) -> Outcome {
        self.draw_path([from, to], style)
    }

    fn draw_rect<S: BackendStyle>(&mut self, from: BackendCoord, to: BackendCoord, style: &S, fill: bool) -> Outcome {
        let corners = [from, (to.0, from.1), to, (from.0, to.1)];
        if fill { self.fill_polygon(corners, style) } else { self.draw_path(corners.into_iter().chain([from]), style) }
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(&mut self, path: I, style: &S) -> Outcome {
        self.keep(Shape::Line { points: path.into_iter().collect(), width: style.stroke_width() }, style.color())
    }

    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(&mut self, path: I, style: &S) -> Outcome {
        self.keep(Shape::Polygon { points: path.into_iter().collect() }, style.color())
    }

    fn draw_circle<S: BackendStyle>(&mut self, centre: BackendCoord, radius: u32, style: &S, fill: bool) -> Outcome {
        self.keep(Shape::Circle { centre, radius, outline: (!fill).then(|| style.stroke_width()) }, style.color())
    }

    fn draw_text<S: BackendTextStyle>(&mut self, text: &str, style: &S, at: BackendCoord) -> Outcome {
        let text = typeset::printable_lines(text).replace('\n', " ");
        let (pixels, bold) = (style.size() / FONT_SCALE, matches!(style.style(), FontStyle::Bold));
        self.keep(
            Shape::Text { text, at, pixels, bold, anchor: style.anchor(), turn: style.transform() },
            style.color(),
        )
    }

    fn estimate_text_size<S: BackendTextStyle>(
        &self,
        text: &str,
        style: &S,
    ) -> Result<(u32, u32), DrawingErrorKind<Infallible>> {
        let pixels = style.size() / FONT_SCALE;
        let ems = typeset::width(text, matches!(style.style(), FontStyle::Bold));
        Ok(((f64::from(ems) * pixels).ceil() as u32, pixels.ceil() as u32))
    }
}
