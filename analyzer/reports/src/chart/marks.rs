//! The marks of a timing diagram. Each state is lettered or has a shape of its own, so none is told by colour alone.

use lineclear_model::words::capitalised;
use lineclear_model::{Kind, Signal, State, Value};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::lanes::{Lane, at_rest};
use super::{ACCENT, Area, Drawn, INK, MUTED, WASH, fit, hatch, text, text_width};

pub(super) const WIDTH: i32 = 1040;
pub(super) const LEFT: i32 = 186;
pub(super) const RIGHT: i32 = WIDTH - 28;

pub(crate) const BREACH: RGBColor = RGBColor(0xb0, 0x10, 0x50);

/// The fill of a bar and the colour of its lettering.
pub(crate) fn bar_colours(signal: Signal, value: Value) -> (RGBColor, RGBColor) {
    match value.state() {
        _ if at_rest(signal, value) => (WHITE, MUTED),
        Some(State::Green | State::Proceed) => (RGBColor(0x1e, 0x7a, 0x46), WHITE),
        Some(State::Red | State::Occupied) => (RGBColor(0xc0, 0x39, 0x2b), WHITE),
        Some(State::Flashing) => (RGBColor(0xf2, 0xc1, 0x4e), INK),
        Some(_) => (RGBColor(0xb4, 0xc9, 0xe4), INK),
        None => (WASH, INK),
    }
}

pub(super) fn bar(
    area: &Area,
    lane: &Lane,
    value: Value,
    (left, right): (i32, i32),
    (from, to): (i32, i32),
    (top, bottom): (i32, i32),
) -> Drawn {
    let (signal, corners, middle) = (lane.signal, [(left, top), (right, bottom)], (top + bottom) / 2);
    let (fill, ink) = bar_colours(signal, value);
    let (mut label, mut backed) = (lane.words(value), true);
    if value == Value::Unknown {
        hatch(area, corners[0], corners[1])?;
    } else if at_rest(signal, value) {
        area.draw(&PathElement::new([(left, middle), (right, middle)], MUTED.mix(0.7)))?;
    } else {
        area.draw(&Rectangle::new(corners, fill.filled()))?;
        area.draw(&Rectangle::new(corners, INK.mix(0.45)))?;
        backed = false;
        if text_width(&label, 10) + 12 > to - from && value.state().is_some() {
            label = capitalised(&label[..1]);
        }
    }
    let (width, centre) = (text_width(&label, 10), (from + to) / 2);
    if width + if backed { 24 } else { 2 } > to - from {
        return Ok(());
    }
    if backed {
        let half = width / 2 + 3;
        area.draw(&Rectangle::new([(centre - half, middle - 5), (centre + half, middle + 5)], fill.filled()))?;
    }
    area.draw_text(&label, &text(10, ink, HPos::Center), (centre, middle))
}

pub(super) fn occurrence(area: &Area, signal: Signal, value: Value, (x, y): (i32, i32), room: i32) -> Drawn {
    area.draw(&Polygon::new([(x - 4, y), (x, y - 5), (x + 4, y), (x, y + 5)], ACCENT))?;
    if signal.kind() == Kind::Note || room < 14 {
        return Ok(());
    }
    let label = fit(&value.to_string(), 10, room.min(220));
    area.draw(&Rectangle::new([(x + 7, y - 5), (x + 11 + text_width(&label, 10), y + 5)], WHITE.filled()))?;
    area.draw_text(&label, &text(10, INK, HPos::Left), (x + 9, y))
}

pub(super) fn ring(area: &Area, centre: (i32, i32)) -> Drawn {
    area.draw(&Circle::new(centre, 4, WHITE.filled()))?;
    area.draw(&Circle::new(centre, 4, BREACH.stroke_width(2)))
}

pub(super) fn legend(area: &Area, y: i32) -> Drawn {
    let style = text(10, MUTED, HPos::Left);
    area.draw(&PathElement::new([(12, y - 6), (12, y + 6)], BREACH.stroke_width(2)))?;
    area.draw_text("breach", &style, (20, y))?;
    ring(area, (76, y))?;
    area.draw_text("evidence", &style, (86, y))?;
    hatch(area, (148, y - 6), (172, y + 6))?;
    area.draw_text("unknown", &style, (178, y))?;
    area.draw(&PathElement::new([(240, y), (264, y)], MUTED))?;
    area.draw_text("at rest", &style, (270, y))?;
    let note = "Time is not to scale: brief acts are widened and waits shortened. Idle, unrecorded and lesser signals may be left out.";
    area.draw_text(note, &text(10, MUTED, HPos::Right), (RIGHT, y))
}
