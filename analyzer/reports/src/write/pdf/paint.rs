//! Paints marks and charts with krilla.

use std::cell::RefCell;

use krilla::color::rgb;
use krilla::geom::{PathBuilder, Point, Transform};
use krilla::num::NormalizedF32;
use krilla::paint::{Fill, Stroke};
use krilla::surface::Surface;
use krilla::text::Font;
use plotters::style::text_anchor::{HPos, VPos};
use plotters::style::{Color, RGBAColor};

use super::flow::{Mark, Style};
use crate::chart::Shape;
use crate::typefaces::Typeface;
use crate::typeset;

/// Holds a font for each `Typeface` that has been used.
#[derive(Default)]
pub(super) struct Painter(RefCell<Vec<(&'static Typeface, Option<Font>)>>);

impl Painter {
    fn font(&self, typeface: &'static Typeface) -> Option<Font> {
        let mut fonts = self.0.borrow_mut();
        let place = fonts.iter().position(|&(used, _)| used == typeface).unwrap_or_else(|| {
            fonts.push((typeface, Font::new(typeface.bytes.into(), typeface.index)));
            fonts.len() - 1
        });
        fonts[place].1.clone()
    }

    pub fn paint(&self, surface: &mut Surface, mark: &Mark) {
        match *mark {
            Mark::Text { ref text, x, baseline, style } => {
                pen(surface, style.colour.to_rgba(), None);
                self.text(surface, text, (x, baseline), style);
            }
            Mark::Fill { x, y, width, height, colour } => {
                pen(surface, colour.to_rgba(), None);
                path(surface, [(x, y), (x + width, y), (x + width, y + height), (x, y + height)], true);
            }
            Mark::Chart { drawing, x, y, scale } => {
                surface.push_transform(&Transform::from_row(scale, 0.0, 0.0, scale, x, y));
                drawing.shapes.iter().for_each(|(shape, colour)| self.shape(surface, shape, *colour));
                surface.pop();
            }
        }
    }

    fn text(&self, surface: &mut Surface, line: &str, (mut x, baseline): (f32, f32), style: Style) {
        for run in typeset::shape(line, style.bold) {
            if let Some(font) = self.font(run.typeface) {
                surface.draw_glyphs(Point::from_xy(x, baseline), &run.glyphs, font, run.text, style.size, false);
            }
            x += run.width() * style.size;
        }
    }

    fn shape(&self, surface: &mut Surface, shape: &Shape, colour: RGBAColor) {
        let point = |&(x, y): &(i32, i32)| (x as f32, y as f32);
        match shape {
            Shape::Line { points, width } => {
                pen(surface, colour, Some(*width));
                path(surface, points.iter().map(point), false);
            }
            Shape::Polygon { points } => {
                pen(surface, colour, None);
                path(surface, points.iter().map(point), true);
            }
            Shape::Circle { centre, radius, outline } => {
                const SIDES: u8 = 32;
                let ((x, y), radius) = (point(centre), *radius as f32);
                let angles = (0..SIDES).map(|side| std::f32::consts::TAU * f32::from(side) / f32::from(SIDES));
                pen(surface, colour, *outline);
                path(surface, angles.map(|angle| (x + radius * angle.cos(), y + radius * angle.sin())), true);
            }
            Shape::Text { text, at, pixels, bold, anchor, turn } => {
                let style = Style { bold: *bold, ..Style::plain(*pixels as f32) };
                let across = match anchor.h_pos {
                    HPos::Left => 0.0,
                    HPos::Center => -0.5,
                    HPos::Right => -1.0,
                };
                // The same shifts as plotters gives text in SVG.
                let down = match anchor.v_pos {
                    VPos::Top => 0.76,
                    VPos::Center => 0.27,
                    VPos::Bottom => -0.27,
                };
                let ((x, y), (cos, sin)) = (point(at), point(&turn.transform(1, 0)));
                pen(surface, colour, None);
                surface.push_transform(&Transform::from_row(cos, sin, -sin, cos, x, y));
                self.text(surface, text, (across * style.width(text), down * style.size), style);
                surface.pop();
            }
        }
    }
}

/// Strokes at a width, or else fills.
fn pen(surface: &mut Surface, RGBAColor(red, green, blue, alpha): RGBAColor, stroke: Option<u32>) {
    let paint = || rgb::Color::new(red, green, blue).into();
    let opacity = NormalizedF32::new(alpha as f32).unwrap_or(NormalizedF32::ONE);
    surface.set_fill(stroke.is_none().then(|| Fill { paint: paint(), opacity, ..Fill::default() }));
    surface.set_stroke(stroke.map(|width| Stroke {
        paint: paint(),
        opacity,
        width: width as f32,
        ..Stroke::default()
    }));
}

fn path(surface: &mut Surface, points: impl IntoIterator<Item = (f32, f32)>, closed: bool) {
    let mut builder = PathBuilder::new();
    for (index, (x, y)) in points.into_iter().enumerate() {
        if index == 0 { builder.move_to(x, y) } else { builder.line_to(x, y) }
    }
    if closed {
        builder.close();
    }
    if let Some(path) = builder.finish() {
        surface.draw_path(&path);
    }
}
