//! The timing diagram: what each station's panel showed, signal by signal, with the breach marked.

use lineclear_engine::{Finding, Movement};
use lineclear_model::words::duration;
use lineclear_model::{End, Event, MINUTE, SECOND, Section, Signal, Time, Zone};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::lanes::{Lane, doubt_derived_line_closed, lanes};
use super::marks::{BREACH, LEFT, RIGHT, WIDTH, bar, legend, occurrence, ring};
use super::scale::Scale;
use super::{ACCENT, Area, Drawing, Drawn, GRID, INK, MUTED, bold, draw, fit, hatch, text, text_width};

/// The height of a line of text.
const LINE: i32 = 17;

/// Both stations' signals over one stretch. Time is not to scale, so that a brief act shows in a long movement.
#[derive(Clone, Copy)]
pub struct TimingDiagram<'a> {
    pub section: &'a Section,
    /// From `Engine::timeline`. It should begin before `from`, since a signal is unknown until its first event.
    pub timeline: &'a [Event],
    /// Those that fall in the stretch are marked, with their evidence.
    pub findings: &'a [Finding],
    pub from: Time,
    pub to: Time,
    pub zone: &'a Zone,
}

impl TimingDiagram<'_> {
    /// The stretch that shows a finding best: its evidence and its movement, but no more than an hour either side.
    pub fn stretch(finding: &Finding, movements: &[Movement]) -> (Time, Time) {
        let spans = movements.iter().filter(|movement| movement.section == finding.section).map(movement_span);
        let around = spans.filter(|&(from, to)| from - MINUTE <= finding.time && finding.time <= to + MINUTE);
        let evidence = finding.evidence.iter().map(|evidence| evidence.time);
        let moments = around.flat_map(<[Time; 2]>::from).chain(evidence);
        let near = moments.filter(|&moment| (moment - finding.time).abs() <= 60 * MINUTE);
        let (from, to) = near.fold((finding.time, finding.time), |(from, to), time| (from.min(time), to.max(time)));
        (from - 30 * SECOND, to + 30 * SECOND)
    }

    pub fn draw(&self) -> Drawing {
        let (lanes, breaches) = (self.lanes(), self.breaches().collect::<Vec<_>>());
        let times: Vec<_> = breaches.iter().map(|finding| finding.time).collect();
        let scale = Scale::new(&self.moments(&lanes), &times, LEFT, RIGHT);
        let rows: usize =
            End::BOTH.map(|end| 1 + lanes.iter().filter(|lane| lane.end == end).count().max(1)).iter().sum();
        let row = (520 / rows as i32).clamp(13, LINE);
        let inset = if row < 15 { 1 } else { 2 };
        let top = 22 + LINE * breaches.len() as i32;
        let bottom = top + row * rows as i32;
        draw((WIDTH as u32, bottom as u32 + 60), &self.description(), |area| {
            self.axis(area, &scale, top, bottom)?;
            let mut y = top;
            for end in End::BOTH {
                area.draw(&Rectangle::new([(0, y + 1), (RIGHT, y + row - 1)], GRID.filled()))?;
                let station = fit(self.section.station(end).as_str(), 12, LEFT - 30);
                area.draw_text(&station, &bold(12, ACCENT, HPos::Left), (6, y + row / 2))?;
                if lanes.iter().any(|lane| lane.end == end && lane.is_derived(self.section)) {
                    let note = "* derived from other relays, and not itself logged";
                    area.draw_text(note, &text(10, INK, HPos::Left), (LEFT + 4, y + row / 2))?;
                }
                y += row;
                let first = y;
                for lane in lanes.iter().filter(|lane| lane.end == end) {
                    self.lane(area, &scale, lane, (y + inset, y + row - inset))?;
                    y += row;
                }
                if y == first {
                    self.empty_lane(area, end, (y + inset, y + row - inset))?;
                    y += row;
                }
            }
            for (line, finding) in (0..).zip(&breaches) {
                self.breach(area, finding, (scale.x(finding.time), 11 + LINE * line), (top, bottom))?;
            }
            legend(area, bottom + 48)
        })
    }

    pub(crate) fn lanes(&self) -> Vec<Lane> {
        let mut lanes =
            lanes(self.timeline, self.from, self.to, |end, signal| self.evidence(end, signal).next().is_some());
        doubt_derived_line_closed(&mut lanes, self.section);
        lanes
    }

    pub(crate) fn breaches(&self) -> impl Iterator<Item = &Finding> {
        self.findings.iter().filter(|finding| (self.from..=self.to).contains(&finding.time))
    }

    /// Both edges, every change and every breach, in order.
    pub(crate) fn moments(&self, lanes: &[Lane]) -> Vec<Time> {
        let changes = lanes.iter().flat_map(|lane| &lane.spans).map(|span| span.from);
        let breaches = self.breaches().map(|finding| finding.time);
        let mut moments: Vec<_> = changes.chain(breaches).chain([self.from, self.to]).collect();
        moments.sort_unstable();
        moments.dedup();
        moments
    }

    fn evidence(&self, end: End, signal: Signal) -> impl Iterator<Item = Time> {
        let station = self.section.station(end);
        let all = self.breaches().flat_map(|finding| &finding.evidence);
        all.filter(move |evidence| evidence.station == station && evidence.signal == signal)
            .map(|evidence| evidence.time)
    }

    fn description(&self) -> String {
        let [from, to] = [self.from, self.to].map(|time| self.zone.format(time, "%d %b %Y %H:%M:%S"));
        format!("Timing diagram of {} from {from} to {to}", self.section.id)
    }

    fn axis(&self, area: &Area, scale: &Scale, top: i32, bottom: i32) -> Drawn {
        const LABEL_ROOM: i32 = 56;
        let heading = text(10, MUTED, HPos::Right);
        area.draw_text(&self.zone.format(self.from, "%d %b %Y"), &heading, (LEFT - 32, bottom + 13))?;
        area.draw_text("Long waits", &heading, (LEFT - 32, bottom + 27))?;
        area.draw(&PathElement::new([(LEFT, bottom), (RIGHT, bottom)], MUTED))?;
        let mut labelled = Vec::new();
        let breaches = self.breaches().map(|finding| finding.time);
        for time in breaches.chain([self.from, self.to]).chain(scale.stops.iter().map(|&(time, _)| time)) {
            let x = scale.x(time);
            if labelled.iter().all(|&other: &i32| (x - other).abs() >= LABEL_ROOM) {
                labelled.push(x);
                area.draw(&PathElement::new([(x, top), (x, bottom)], GRID))?;
                area.draw(&PathElement::new([(x, bottom), (x, bottom + 5)], MUTED))?;
                area.draw_text(&self.zone.format(time, "%H:%M:%S"), &text(10, INK, HPos::Center), (x, bottom + 13))?;
            }
        }
        let mut waits: Vec<_> = scale.stops.windows(2).map(|pair| (pair[0].0, pair[1].0)).collect();
        waits.retain(|&(from, to)| to - from >= MINUTE);
        waits.sort_by_key(|&(from, to)| from - to);
        labelled.clear();
        for (from, to) in waits {
            let (left, right) = (scale.x(from), scale.x(to));
            let middle = (left + right) / 2;
            area.draw(&Rectangle::new([(left + 1, bottom - 1), (right - 1, bottom + 3)], MUTED.filled()))?;
            if labelled.iter().all(|&other| (middle - other).abs() >= LABEL_ROOM + 8) {
                labelled.push(middle);
                area.draw_text(&duration(to - from), &text(10, MUTED, HPos::Center), (middle, bottom + 27))?;
            }
        }
        Ok(())
    }

    fn lane(&self, area: &Area, scale: &Scale, lane: &Lane, (top, bottom): (i32, i32)) -> Drawn {
        let (middle, name) = ((top + bottom) / 2, fit(&lane.name(), 11, LEFT - 12));
        let name = if lane.is_derived(self.section) { name + "*" } else { name };
        area.draw_text(&name, &text(11, INK, HPos::Right), (LEFT - 8, middle))?;
        area.draw(&PathElement::new([(LEFT, middle), (RIGHT, middle)], GRID))?;
        for (index, span) in lane.spans.iter().enumerate() {
            let left = scale.x(span.from);
            if lane.signal.holds() {
                let right = scale.x(span.to).max(left + 2);
                bar(area, lane, span.value, (left, right), self.clear_part(scale, left, right), (top, bottom))?;
            } else {
                let next = lane.spans.get(index + 1).map_or(WIDTH, |next| scale.x(next.from));
                occurrence(area, lane.signal, span.value, (left, middle), next - left - 14)?;
            }
        }
        let mut evidence = self.evidence(lane.end, lane.signal).filter(|time| (self.from..=self.to).contains(time));
        evidence.try_for_each(|time| ring(area, (scale.x(time), middle)))
    }

    /// The widest part of a bar that no breach line crosses, for its label.
    fn clear_part(&self, scale: &Scale, left: i32, right: i32) -> (i32, i32) {
        let crossings = self.breaches().map(|finding| scale.x(finding.time)).filter(|x| (left..right).contains(x));
        let mut cuts: Vec<_> = crossings.chain([left, right]).collect();
        cuts.sort_unstable();
        cuts.windows(2).map(|pair| (pair[0], pair[1])).max_by_key(|(from, to)| to - from).unwrap_or((left, right))
    }

    fn empty_lane(&self, area: &Area, end: End, (top, bottom): (i32, i32)) -> Drawn {
        let known = lanes(self.timeline, self.from, self.to, |_, _| true).iter().any(|lane| lane.end == end);
        let words = if known { "Nothing changed" } else { "Not recorded" };
        area.draw_text(words, &text(11, MUTED, HPos::Right), (LEFT - 8, (top + bottom) / 2))?;
        if known { Ok(()) } else { hatch(area, (LEFT, top), (RIGHT, bottom)) }
    }

    fn breach(&self, area: &Area, finding: &Finding, (x, y): (i32, i32), (top, bottom): (i32, i32)) -> Drawn {
        area.draw(&PathElement::new([(x, top - 8), (x, bottom + 5)], BREACH.stroke_width(2)))?;
        area.draw(&Polygon::new([(x - 6, top - 12), (x + 6, top - 12), (x, top - 2)], BREACH))?;
        let time = self.zone.format(finding.time, "%H:%M:%S");
        let label = fit(&format!("{time} at {}: {}", finding.station, finding.title()), 12, WIDTH * 3 / 4);
        let half = text_width(&label, 13) / 2 + 4;
        area.draw_text(&label, &bold(12, BREACH, HPos::Center), (x.min(WIDTH - half).max(half), y))
    }
}

/// From the first moment known of a movement to the last.
pub(crate) fn movement_span(movement: &Movement) -> (Time, Time) {
    let moments = [movement.line_clear, movement.entered, movement.cleared, movement.closed].into_iter().flatten();
    moments.fold((movement.time, movement.time), |(from, to), time| (from.min(time), to.max(time)))
}
