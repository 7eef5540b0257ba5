//! The time-distance chart: time across, stations down, a line a train.

use lineclear_engine::{Movement, MovementKind, SectionAudit};
use lineclear_model::{HOUR, MINUTE, Section, Text, Time, Zone};
use lineclear_reports::chart::{Area, Drawn, GRID, INK, MUTED, fit, hatch, text};
use maud::Markup;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::movement::{Bar, bars, described, is_total};
use super::names::Names;
use super::place::replay_link;
use super::plot::{Axis, Links, Point, WIDTH, colour, gravest_last, linked};
use super::route::Route;
use crate::params::link;

const TOP: i32 = 30;
const LEFT: i32 = 76;
/// The chart is this high unless that would squeeze a stretch below `NARROWEST`.
const USUAL_HEIGHT: f64 = 400.0;
const NARROWEST: f64 = 40.0;

pub struct TrainGraph<'a> {
    pub route: &'a Route<'a>,
    pub audits: &'a [SectionAudit],
    pub zone: &'a Zone,
    pub date: &'a str,
}

/// One section's place on the chart.
struct Band<'a> {
    section: &'a Section,
    audit: &'a SectionAudit,
    upper: Text,
    top: i32,
    bottom: i32,
}

impl Band<'_> {
    /// The level that lies `share` of the way from `station` to the other.
    fn y(&self, station: Text, share: f64) -> i32 {
        let reach = (f64::from(self.bottom - self.top) * share) as i32;
        if station == self.upper { self.top + reach } else { self.bottom - reach }
    }
}

impl<'a> TrainGraph<'a> {
    pub fn draw(&self, from: Time, to: Time) -> Markup {
        let axis = Axis { from, to, left: LEFT, right: WIDTH - 20 };
        let levels = self.levels();
        let bottom = levels[levels.len() - 1];
        let bands = self.bands(&levels);
        let description = format!("Trains from {} against time; each section’s day lists them", self.route.name());
        linked(bottom + TOP, &description, |area, links| {
            self.unrecorded(area, axis, &levels)?;
            bands.iter().try_for_each(|band| self.gaps(area, links, axis, band))?;
            self.grid(area, links, axis, &levels)?;
            let mut names = Names::default();
            for band in &bands {
                bars(band.audit).iter().try_for_each(|bar| self.movement(area, links, &mut names, axis, band, bar))?;
            }
            for band in &bands {
                for finding in gravest_last(band.audit, axis) {
                    let y = if finding.station == band.upper { band.top + 9 } else { band.bottom - 9 };
                    links.finding(area, self.zone, finding, (axis.x(finding.time), y))?;
                    names.avoid((axis.x(finding.time), y));
                }
            }
            names.draw(area, axis)
        })
    }

    fn levels(&self) -> Vec<i32> {
        let stretches = &self.route.stretches;
        let given: Vec<_> = stretches.iter().map(|lines| lines.iter().find_map(|line| line.running_minutes)).collect();
        let known: Vec<_> = given.iter().flatten().collect();
        let usual = if known.is_empty() { 1.0 } else { known.iter().copied().sum::<f64>() / known.len() as f64 };
        let shortest = given.iter().map(|minutes| minutes.unwrap_or(usual)).fold(usual, f64::min);
        let roomy = (NARROWEST / shortest).min(2.0 * NARROWEST / usual);
        let per_minute = roomy.max(USUAL_HEIGHT / (usual * stretches.len() as f64));
        let heights = given.iter().map(|minutes| (minutes.unwrap_or(usual) * per_minute).max(NARROWEST) as i32);
        let below = heights.scan(TOP, |level, height| {
            *level += height;
            Some(*level)
        });
        [TOP].into_iter().chain(below).collect()
    }

    fn bands(&self, levels: &[i32]) -> Vec<Band<'a>> {
        let band = |index: usize, section: &'a Section| {
            let audit = self.audits.iter().find(|audit| audit.section == section.id)?;
            Some(Band {
                section,
                audit,
                upper: self.route.stations[index],
                top: levels[index],
                bottom: levels[index + 1],
            })
        };
        let stretches = self.route.stretches.iter().enumerate();
        stretches.flat_map(|(index, lines)| lines.iter().filter_map(move |&section| band(index, section))).collect()
    }

    fn grid(&self, area: &Area, links: &mut Links, axis: Axis, levels: &[i32]) -> Drawn {
        let bottom = levels[levels.len() - 1];
        let pitch = if axis.to - axis.from > 8 * HOUR { HOUR } else { 10 * MINUTE };
        for since in (0..=axis.to - axis.from).step_by(pitch as usize) {
            let (time, named) = (axis.from + since, since % (30 * MINUTE) == 0);
            let x = axis.x(time);
            area.draw(&PathElement::new([(x, TOP), (x, bottom)], GRID.mix(if named { 1.0 } else { 0.45 })))?;
            for y in [TOP - 16, bottom + 16].into_iter().filter(|_| named) {
                area.draw_text(&self.zone.format(time, "%H:%M"), &text(11, MUTED, HPos::Center), (x, y))?;
            }
        }
        for (station, &y) in self.route.stations.iter().zip(levels) {
            area.draw(&PathElement::new([(axis.left, y), (axis.right, y)], MUTED))?;
            area.draw_text(&fit(station.as_str(), 13, LEFT - 10), &text(13, INK, HPos::Right), (LEFT - 8, y))?;
        }
        for (lines, between) in self.route.stretches.iter().zip(levels.windows(2)) {
            let first = (between[0] + between[1]) / 2 - 6 * (lines.len() as i32 - 1);
            for (y, section) in (first..).step_by(12).zip(lines) {
                let name = fit(section.id.as_str(), 10, LEFT - 10);
                let style = text(10, colour(MovementKind::Train), HPos::Right);
                area.draw_text(&name, &style, (LEFT - 8, y))?;
                let address = link("/day", &[("section", section.id.as_str()), ("date", self.date)]);
                links.over((4, y - 3), (LEFT - 8, y + 3), address, format!("The day of {}", section.id));
            }
        }
        Ok(())
    }

    /// Hatches the hours in which nothing recorded a stretch, so that they do not pass for hours without trains.
    fn unrecorded(&self, area: &Area, axis: Axis, levels: &[i32]) -> Drawn {
        for (lines, between) in self.route.stretches.iter().zip(levels.windows(2)) {
            let audits = self.audits.iter().filter(|audit| lines.iter().any(|line| line.id == audit.section));
            let recorded = audits.flat_map(|audit| &audit.recorded);
            let mut spans: Vec<_> = recorded.filter_map(|recorded| axis.span((recorded.from, recorded.to))).collect();
            spans.sort_unstable();
            let mut reached = axis.left;
            for (left, right) in spans.into_iter().chain([(axis.right, axis.right)]) {
                if left > reached + 1 {
                    hatch(area, (reached, between[0]), (left, between[1]))?;
                }
                reached = reached.max(right);
            }
        }
        Ok(())
    }

    /// Hatches each station's side of the band where its whole record is missing.
    fn gaps(&self, area: &Area, links: &mut Links, axis: Axis, band: &Band) -> Drawn {
        for gap in band.audit.gaps.iter().filter(|gap| is_total(gap)) {
            let Some((left, right)) = axis.span((gap.from, gap.to.unwrap_or(axis.to))) else { continue };
            let (near, far) = (band.y(gap.station, 0.0), band.y(gap.station, 0.5));
            let corners = ((left, near.min(far)), (right, near.max(far)));
            hatch(area, corners.0, corners.1)?;
            let words = format!("{} {}: {}", self.zone.format(gap.from, "%H:%M:%S"), gap.station, gap.cause());
            links.over(corners.0, corners.1, replay_link(self.zone, band.section.id.as_str(), gap.from), words);
        }
        Ok(())
    }

    fn movement(&self, area: &Area, links: &mut Links, names: &mut Names, axis: Axis, band: &Band, bar: &Bar) -> Drawn {
        let movement = bar.movement;
        let points = course(axis, band, bar);
        let Some(&(x, y)) = points.first() else { return Ok(()) };
        let style = colour(movement.kind).stroke_width(if movement.kind == MovementKind::Train { 1 } else { 2 });
        if movement.kind != MovementKind::Train {
            points.iter().for_each(|&point| names.avoid(point));
        }
        if movement.kind == MovementKind::Cancelled {
            area.draw(&Cross::new((x, y), 4, style))?;
            links.over((x - 4, y - 4), (x + 4, y + 4), self.address(movement), described(self.zone, movement));
            return Ok(());
        }
        if bar.doubtful {
            area.draw(&DashedPathElement::new(points.clone(), 4, 3, style))?;
        } else {
            area.draw(&PathElement::new(points.clone(), style))?;
        }
        if let (Some(train), MovementKind::Train, &[start, end]) = (movement.train, movement.kind, points.as_slice()) {
            names.offer(train, start, end);
        }
        links.along(points, self.address(movement), described(self.zone, movement));
        Ok(())
    }

    fn address(&self, movement: &Movement) -> String {
        replay_link(self.zone, movement.section.as_str(), movement.time)
    }
}

/// The line of a movement, cut to the axis.
fn course(axis: Axis, band: &Band, bar: &Bar) -> Vec<Point> {
    let movement = bar.movement;
    let sender = movement.from.or_else(|| {
        let receiver = band.section.end_of(movement.to?.as_str())?;
        Some(band.section.station(receiver.other()))
    });
    let Some((entered, left)) = bar.inside else {
        let y = band.y(sender.unwrap_or(band.upper), 0.3);
        return axis.contains(movement.time).then(|| (axis.x(movement.time), y)).into_iter().collect();
    };
    let part = |share: f64| entered + ((left - entered) as f64 * share) as i64;
    let shape: &[(f64, f64)] = match (movement.kind, sender) {
        (MovementKind::Train, Some(_)) => &[(0.0, 0.0), (1.0, 1.0)],
        (MovementKind::PushBack, Some(_)) => &[(0.0, 0.0), (0.5, 0.55), (1.0, 0.0)],
        (MovementKind::Shunt, Some(_)) => &[(0.0, 0.0), (0.2, 0.2), (0.8, 0.2), (1.0, 0.0)],
        _ => &[(0.0, 0.44), (0.0, 0.56), (0.0, 0.5), (1.0, 0.5), (1.0, 0.44), (1.0, 0.56)],
    };
    let marks: Vec<_> =
        shape.iter().map(|&(time, way)| (part(time), band.y(sender.unwrap_or(band.upper), way))).collect();
    let mut points = Vec::new();
    for leg in marks.windows(2).filter(|leg| leg[0].0 < axis.to && leg[1].0 >= axis.from) {
        let ((start, y), (end, next_y)) = (leg[0], leg[1]);
        let level = |time: Time| y + (i64::from(next_y - y) * (time - start) / (end - start).max(1)) as i32;
        let (first, last) = (start.max(axis.from), end.min(axis.to));
        points.extend([(axis.x(first), level(first)), (axis.x(last), if last == end { next_y } else { level(last) })]);
    }
    points.dedup();
    points
}
