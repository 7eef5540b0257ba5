//! What the day's chart and the time-distance chart share: a time axis, marks, and links laid over the drawing.

use lineclear_engine::{Finding, MovementKind, SectionAudit};
use lineclear_model::{Severity, Time, Zone};
use lineclear_reports::chart::{self, Area, Drawn, INK};
use maud::{Markup, PreEscaped, html};
use plotters::prelude::*;

use crate::params::link;

pub const WIDTH: i32 = 1280;

pub type Point = (i32, i32);

/// A stretch of time laid between two pixels.
#[derive(Clone, Copy)]
pub struct Axis {
    pub from: Time,
    pub to: Time,
    pub left: i32,
    pub right: i32,
}

impl Axis {
    pub fn x(self, time: Time) -> i32 {
        let passed = time.clamp(self.from, self.to) - self.from;
        self.left + (passed * i64::from(self.right - self.left) / (self.to - self.from)) as i32
    }

    pub fn contains(self, time: Time) -> bool {
        (self.from..self.to).contains(&time)
    }

    /// The pixels of whatever part of a stretch is on the axis, wide enough to see.
    pub fn span(self, (from, to): (Time, Time)) -> Option<(i32, i32)> {
        (from < self.to && to >= self.from).then(|| (self.x(from), self.x(to).max(self.x(from) + 2)))
    }
}

/// The same as in `trace-pages.css`.
pub fn colour(kind: MovementKind) -> RGBColor {
    match kind {
        MovementKind::Train => RGBColor(0x18, 0x59, 0xa9),
        MovementKind::PushBack => RGBColor(0x7a, 0x3e, 0x9d),
        MovementKind::Cancelled => RGBColor(0x97, 0x51, 0x00),
        MovementKind::Shunt => RGBColor(0x0f, 0x76, 0x6e),
        MovementKind::Other => RGBColor(0x5b, 0x6b, 0x80),
    }
}

/// Links to lay over a chart. Later ones lie on top.
#[derive(Default)]
pub struct Links(Vec<(Vec<Point>, String, String)>);

impl Links {
    pub fn along(&mut self, points: Vec<Point>, address: String, words: String) {
        self.0.push((points, address, words));
    }

    pub fn over(&mut self, (left, top): Point, (right, bottom): Point, address: String, words: String) {
        self.along(vec![(left, top), (right, top), (right, bottom), (left, bottom), (left, top)], address, words);
    }

    /// Marks a finding with the shape that its severity has on every page.
    pub fn finding(&mut self, area: &Area, zone: &Zone, finding: &Finding, (x, y): Point) -> Drawn {
        let colour = chart::severity_colour(finding.severity);
        let corners: &[Point] = match finding.severity {
            Severity::Critical => &[(0, -7), (7, 0), (0, 7), (-7, 0)],
            Severity::Major => &[(0, -6), (6, 5), (-6, 5)],
            Severity::Minor => &[],
        };
        if corners.is_empty() {
            area.draw(&Circle::new((x, y), 4, colour.filled()))?;
        } else {
            area.draw(&Polygon::new(corners.iter().map(|&(dx, dy)| (x + dx, y + dy)).collect::<Vec<_>>(), colour))?;
        }
        let (when, severity) = (zone.format(finding.time, "%H:%M:%S"), finding.severity.name());
        let words = format!("{when} {}: {} ({severity})", finding.station, finding.title());
        self.over((x - 5, y - 5), (x + 5, y + 5), finding_link(finding), words);
        Ok(())
    }
}

/// The findings on an axis, in the order to draw them so that no grave one is hidden.
pub fn gravest_last(audit: &SectionAudit, axis: Axis) -> Vec<&Finding> {
    let mut findings: Vec<_> = audit.findings.iter().filter(|finding| axis.contains(finding.time)).collect();
    findings.sort_by_key(|finding| std::cmp::Reverse(finding.severity));
    findings
}

pub fn finding_link(finding: &Finding) -> String {
    link("/replay", &[("finding", &finding.id)])
}

pub fn remark_mark(area: &Area, at: Point) -> Drawn {
    area.draw(&Circle::new(at, 6, WHITE.filled()))?;
    area.draw(&Circle::new(at, 6, INK))?;
    area.draw(&PathElement::new([(at.0, at.1 - 4), (at.0, at.1 + 1)], INK.stroke_width(2)))?;
    area.draw(&PathElement::new([(at.0, at.1 + 2), (at.0, at.1 + 4)], INK.stroke_width(2)))
}

/// Draws a chart, with its links over it.
pub fn linked(height: i32, description: &str, paint: impl FnOnce(&Area, &mut Links) -> Drawn) -> Markup {
    let mut links = Links::default();
    let drawing = chart::draw((WIDTH as u32, height as u32), description, |area| paint(area, &mut links));
    html! {
        div.plot {
            (PreEscaped(drawing.svg()))
            svg.plot-links viewBox={ "0 0 " (WIDTH) " " (height) } {
                @for (points, address, words) in links.0 {
                    a href=(address) {
                        title { (words) }
                        polyline points={ @for (x, y) in points { (x) "," (y) " " } } {}
                    }
                }
            }
        }
    }
}
