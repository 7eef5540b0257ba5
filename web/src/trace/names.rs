//! Train numbers on the time-distance chart, each written on its line where there is room.

use lineclear_model::Text;
use lineclear_reports::chart::{Area, Drawn, INK, text, text_width};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::plot::{Axis, Point};

const SIZE: u32 = 10;
/// A train is not named again within this many pixels.
const APART: i32 = 230;

#[derive(Default)]
pub struct Names {
    offered: Vec<(Text, Point, Point)>,
    /// The middle and the width of whatever must not be written over.
    taken: Vec<(Point, i32)>,
}

impl Names {
    pub fn offer(&mut self, train: Text, start: Point, end: Point) {
        self.offered.push((train, start, end));
    }

    pub fn avoid(&mut self, mark: Point) {
        self.taken.push((mark, 10));
    }

    pub fn draw(mut self, area: &Area, axis: Axis) -> Drawn {
        let mut written: Vec<(Text, Point)> = Vec::new();
        // A line that the edge of the chart has cut short has no room.
        for (train, start, end) in self.offered.into_iter().filter(|(_, start, end)| (end.1 - start.1).abs() > 30) {
            let near = |&(other, (x, y)): &(Text, Point)| {
                other == train && (x - start.0).abs().max((y - start.1).abs()) < APART
            };
            if written.iter().any(near) {
                continue;
            }
            let width = text_width(train.as_str(), SIZE);
            let along =
                |tenths: i32| (start.0 + (end.0 - start.0) * tenths / 10, start.1 + (end.1 - start.1) * tenths / 10);
            let is_free = |&(x, y): &Point| {
                let clear_of =
                    |&(at, other): &(Point, i32)| (x - at.0).abs() > (width + other) / 2 + 4 || (y - at.1).abs() > 13;
                x - width / 2 > axis.left && x + width / 2 < axis.right && self.taken.iter().all(clear_of)
            };
            let Some((x, y)) = [3, 7, 5].map(along).into_iter().find(is_free) else { continue };
            area.draw(&Rectangle::new([(x - width / 2, y - 5), (x + width / 2, y + 6)], WHITE.mix(0.85).filled()))?;
            area.draw_text(train.as_str(), &text(SIZE, INK, HPos::Center), (x, y))?;
            written.push((train, (x, y)));
            self.taken.push(((x, y), width));
        }
        Ok(())
    }
}
