//! A section's day as rows of six hours, with one bar a movement.

use lineclear_engine::{MovementKind, SectionAudit};
use lineclear_model::{End, HOUR, Line, Millis, Section, Zone};
use lineclear_reports::chart::{Area, Drawn, GRID, INK, MUTED, fit, hatch, text, text_width};
use maud::Markup;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::movement::{Bar, bars, described, is_total};
use super::place::{Day, replay_link};
use super::plot::{Axis, Links, WIDTH, colour, gravest_last, linked, remark_mark};

const ROW_SPAN: Millis = 6 * HOUR;
const LEFT: i32 = 104;
/// From a row's top: its hours, its marks, then its lanes.
const MARKS: i32 = 24;
const LANES: i32 = 33;
const LANE: i32 = 20;
const RECORD_LANE: i32 = 11;
const RECORDED: RGBColor = RGBColor(0x8f, 0xc7, 0xa6);

pub struct DayChart<'a> {
    pub section: &'a Section,
    pub audit: &'a SectionAudit,
    pub zone: &'a Zone,
}

/// The letter that tells a kind apart without its colour.
pub fn letter(kind: MovementKind) -> &'static str {
    match kind {
        MovementKind::Train => "",
        MovementKind::PushBack => "P",
        MovementKind::Cancelled => "C",
        MovementKind::Shunt => "S",
        MovementKind::Other => "O",
    }
}

impl DayChart<'_> {
    pub fn draw(&self, day: Day) -> Markup {
        let rows = ((day.to - day.from + ROW_SPAN - 1) / ROW_SPAN) as i32;
        let row_height = self.record_top() + 2 * RECORD_LANE + 8;
        let bars = bars(self.audit);
        let description = format!("Movements in {} on {}, as the tables below list them", self.section.id, day.words());
        linked(rows * row_height, &description, |area, links| {
            (0..rows).try_for_each(|row| {
                let from = day.from + i64::from(row) * ROW_SPAN;
                let axis = Axis { from, to: from + ROW_SPAN, left: LEFT, right: WIDTH - 18 };
                let top = row * row_height;
                self.frame(area, axis, top)?;
                self.record(area, links, axis, top + self.record_top())?;
                for (index, bar) in bars.iter().enumerate() {
                    let shares_lane =
                        |later: &&Bar| later.movement.from.is_none_or(|from| Some(from) == bar.movement.from);
                    let next = bars[index + 1..].iter().find(shares_lane).map_or(axis.to, |next| next.open.0);
                    self.bar(area, links, axis, top, bar, axis.x(next))?;
                }
                gravest_last(self.audit, axis).into_iter().try_for_each(|finding| {
                    links.finding(area, self.zone, finding, (axis.x(finding.time), top + MARKS))
                })
            })
        })
    }

    fn senders(&self) -> &'static [End] {
        if self.section.line == Line::Single { &End::BOTH } else { &[End::First] }
    }

    fn record_top(&self) -> i32 {
        LANES + LANE * self.senders().len() as i32 + 2
    }

    fn frame(&self, area: &Area, axis: Axis, top: i32) -> Drawn {
        let bottom = top + self.record_top() + 2 * RECORD_LANE;
        for half_hour in 0..=ROW_SPAN / (HOUR / 2) {
            let time = axis.from + half_hour * (HOUR / 2);
            let (x, whole) = (axis.x(time), half_hour % 2 == 0);
            let line = [(x, top + if whole { 16 } else { LANES }), (x, bottom)];
            area.draw(&PathElement::new(line, GRID.mix(if whole { 1.0 } else { 0.5 })))?;
            if whole {
                area.draw_text(&self.zone.format(time, "%H:%M"), &text(11, MUTED, HPos::Center), (x, top + 8))?;
            }
        }
        for (lane, &sender) in (0..).zip(self.senders()) {
            let y = top + LANES + lane * LANE + LANE / 2;
            let way = format!("{} to {}", self.section.station(sender), self.section.station(sender.other()));
            area.draw_text(&fit(&way, 11, LEFT - 10), &text(11, INK, HPos::Right), (LEFT - 8, y))?;
            area.draw(&PathElement::new([(axis.left, y), (axis.right, y)], GRID))?;
        }
        Ok(())
    }

    fn record(&self, area: &Area, links: &mut Links, axis: Axis, top: i32) -> Drawn {
        for (lane, station) in (0..).zip(self.section.stations) {
            let y = top + lane * RECORD_LANE + RECORD_LANE / 2;
            area.draw_text(
                &fit(&format!("{station} record"), 10, LEFT - 10),
                &text(10, MUTED, HPos::Right),
                (LEFT - 8, y),
            )?;
            let recorded = self.audit.recorded.iter().filter(|recorded| recorded.station == station);
            let spans: Vec<_> = recorded.filter_map(|recorded| axis.span((recorded.from, recorded.to))).collect();
            for &(left, right) in &spans {
                area.draw(&Rectangle::new([(left, y - 2), (right, y + 2)], RECORDED.filled()))?;
            }
            let gaps = self.audit.gaps.iter().filter(|gap| gap.station == station);
            let gaps: Vec<_> =
                gaps.filter_map(|gap| Some((gap, axis.span((gap.from, gap.to.unwrap_or(axis.to)))?))).collect();
            for &(gap, (left, right)) in &gaps {
                // A gap in one signal leaves the rest of the record showing.
                let corners = [(left, y - 5), (right, if is_total(gap) { y + 5 } else { y })];
                hatch(area, corners[0], corners[1])?;
                area.draw(&Rectangle::new(corners, MUTED))?;
                let words = format!("{} {station}: {}", self.zone.format(gap.from, "%H:%M:%S"), gap.cause());
                links.over(corners[0], corners[1], replay_link(self.zone, self.section.id.as_str(), gap.from), words);
            }
            if spans.is_empty() && gaps.is_empty() {
                area.draw_text("not recorded", &text(10, MUTED, HPos::Left), (LEFT + 6, y))?;
            }
        }
        Ok(())
    }

    /// The lane is free up to the pixel `free_to`.
    fn bar(&self, area: &Area, links: &mut Links, axis: Axis, top: i32, bar: &Bar, free_to: i32) -> Drawn {
        let Some((opened, closed)) = axis.span(bar.open) else { return Ok(()) };
        let movement = bar.movement;
        // What has no direction lies across both lanes.
        let sender = movement.from.and_then(|from| self.section.end_of(from.as_str()));
        let lane = self.senders().iter().position(|&end| Some(end) == sender).map(|lane| lane as i32);
        let (first, last) = lane.map_or((0, self.senders().len() as i32 - 1), |lane| (lane, lane));
        let (upper, lower) = (top + LANES + first * LANE + 2, top + LANES + (last + 1) * LANE - 2);
        let colour = colour(movement.kind);
        area.draw(&Rectangle::new([(opened, upper), (closed, lower)], colour.mix(0.25).filled()))?;

        let inside = bar.inside.and_then(|inside| axis.span(inside));
        let solid = inside.is_some() && !bar.doubtful;
        if let Some((left, right)) = inside {
            if bar.doubtful {
                hatch(area, (left, upper), (right, lower))?;
            }
            area.draw(&Rectangle::new([(left, upper), (right, lower)], ShapeStyle { filled: solid, ..colour.into() }))?;
        }
        let (left, right) = inside.unwrap_or((opened, closed));
        let (letter, train) = (letter(movement.kind), movement.train.map_or("", |train| train.as_str()));
        let (name, middle) = (format!("{letter} {train}").trim().to_owned(), (upper + lower) / 2);
        let fits = |name: &str, room: i32| text_width(name, 10) < room;
        let (within, beside) = match () {
            () if fits(&name, right - left) => (name.as_str(), ""),
            () if fits(letter, right - left) => (letter, train),
            () if fits(&name, free_to - closed - 4) => ("", name.as_str()),
            () => ("", letter),
        };
        if !within.is_empty() {
            let ink = if solid { WHITE } else { INK };
            area.draw_text(within, &text(10, ink, HPos::Center), ((left + right) / 2, middle))?;
        }
        if !beside.is_empty() && fits(beside, free_to - closed - 4) {
            let end = closed + 4 + text_width(beside, 10);
            area.draw(&Rectangle::new([(closed + 1, middle - 2), (end, middle + 2)], WHITE.filled()))?;
            area.draw_text(beside, &text(10, INK, HPos::Left), (closed + 2, middle))?;
        }

        let (address, words) =
            (replay_link(self.zone, self.section.id.as_str(), movement.time), described(self.zone, movement));
        let noted = movement.entered.unwrap_or(movement.time);
        if movement.remark.is_some() && axis.contains(noted) {
            let (x, y) = (axis.x(noted), top + MARKS);
            remark_mark(area, (x, y))?;
            links.over((x - 5, y - 5), (x + 5, y + 5), address.clone(), words.clone());
        }
        links.over((opened, upper), (closed, lower), address, words);
        Ok(())
    }
}
