//! Two strips of time to scrub along: the minutes around the moment, and the whole stretch.

use lineclear_engine::{MovementKind, SectionAudit};
use lineclear_model::{End, HOUR, MINUTE, Millis, SECOND, Section, Severity, Time, Zone};
use maud::{Markup, html};

use super::list::Entry;
use super::movement::{Bar, bars, is_total, kind_words};

/// How much time the close strip shows.
const CLOSE: Millis = 40 * MINUTE;

pub struct Scrubber<'a> {
    /// `None` for a yard.
    pub section: Option<&'a Section>,
    pub zone: &'a Zone,
    pub audit: Option<&'a SectionAudit>,
    pub from: Time,
    pub to: Time,
}

impl Scrubber<'_> {
    fn length(&self) -> Millis {
        (self.to - self.from).max(1)
    }

    fn percent(&self, length: Millis) -> String {
        format!("{:.4}%", length as f64 * 100.0 / self.length() as f64)
    }

    fn x(&self, time: Time) -> String {
        self.percent(time.clamp(self.from, self.to) - self.from)
    }

    fn rect(&self, class: &str, (from, to): (Time, Time), y: u32, height: u32) -> Markup {
        let width = to.clamp(self.from, self.to) - from.clamp(self.from, self.to);
        html! { @if width > 0 { rect class=(class) x=(self.x(from)) width=(self.percent(width)) y=(y) height=(height) {} } }
    }

    pub fn draw(&self, steps: &[Entry], at: Time) -> Markup {
        let bars = self.audit.map_or(Vec::new(), bars);
        let strips = |length: Millis| length as f64 * 100.0 / CLOSE as f64;
        let hours = [(14 * HOUR, 2 * HOUR), (6 * HOUR, HOUR), (2 * HOUR, 30 * MINUTE), (0, 10 * MINUTE)];
        let pitch = hours.into_iter().find(|&(over, _)| self.length() > over).map_or(HOUR, |(_, pitch)| pitch);
        html! {
            div.strips {
                svg #close .strip data-span=(CLOSE) height="46" aria-hidden="true" {
                    pattern #lost width="5" height="5" patternUnits="userSpaceOnUse" patternTransform="rotate(45)" {
                        path d="M2 0v5" {}
                    }
                    svg #reel x={ (50.0 - strips(at - self.from)) "%" } width={ (strips(self.length())) "%" } {
                        rect.recorded width="100%" height="100%" {}
                        (self.gaps(33)) (self.ticks(5 * MINUTE, 43)) (self.events(steps))
                        @for bar in &bars { (self.bar(bar, 11, 15)) (self.bar_name(bar)) }
                        (self.findings(steps, 6))
                    }
                    line.playhead x1="50%" x2="50%" y2="100%" {}
                }
                div.whole {
                    svg.strip height="28" aria-hidden="true" {
                        rect.recorded width="100%" height="100%" {}
                        (self.gaps(17)) (self.ticks(pitch, 26))
                        @for bar in &bars { (self.bar(bar, 9, 7)) }
                        @if self.section.is_none() { svg y="-18" height="46" { (self.events(steps)) } }
                        (self.findings(steps, 5))
                        line #playhead .playhead x1=(self.x(at)) x2=(self.x(at)) y2="100%" {}
                    }
                    input #scrub type="range" min="0" max=(self.length()) value=(at - self.from) aria-label="Moment";
                }
            }
        }
    }

    fn ticks(&self, pitch: Millis, y: u32) -> Markup {
        let midnight = self.zone.start_of(self.zone.civil(self.from).date()).unwrap_or(self.from);
        let ticks = (0..).map(|count| midnight + count * pitch).skip_while(|&tick| tick < self.from);
        // A label that began too near the end would be cut.
        let last = self.to - pitch / 3;
        html! {
            @for tick in ticks.take_while(|&tick| tick <= last) {
                line.tick x1=(self.x(tick)) x2=(self.x(tick)) y2="100%" {}
                text x=(self.x(tick)) dx="3" y=(y) { (self.zone.format(tick, "%H:%M")) }
            }
        }
    }

    fn events(&self, steps: &[Entry]) -> Markup {
        const GRAIN: Millis = 4 * SECOND;
        let mut grains: Vec<_> = steps.iter().map(|step| (step.time - self.from) / GRAIN).collect();
        grains.dedup();
        html! {
            svg y="28" height="5" viewBox={ "0 0 " (self.length() as f64 / GRAIN as f64) " 1" } preserveAspectRatio="none" {
                path.happened d={ @for grain in grains { "M" (grain) " 0v1" } } {}
            }
        }
    }

    fn bar(&self, bar: &Bar, y: u32, height: u32) -> Markup {
        html! {
            g.(bar.movement.kind.name().replace("train", "through")).doubtful[bar.doubtful] {
                (self.rect("open", bar.open, y, height))
                @if let Some(inside) = bar.inside { (self.rect("inside", inside, y, height)) }
            }
        }
    }

    fn bar_name(&self, bar: &Bar) -> Markup {
        let (movement, (from, to)) = (bar.movement, bar.inside.unwrap_or(bar.open));
        let name = match (movement.kind, movement.train) {
            (MovementKind::Train, Some(train)) => train.as_str(),
            (kind, _) => kind_words(kind),
        };
        let name = match movement.from.and_then(|from| self.section?.end_of(from.as_str())) {
            Some(End::First) => format!("{name} →"),
            Some(End::Second) => format!("← {name}"),
            None => name.into(),
        };
        // The nested picture clips the name to its bar.
        let width = to.clamp(self.from, self.to) - from.clamp(self.from, self.to);
        html! {
            @if width >= 2 * MINUTE {
                svg x=(self.x(from)) width=(self.percent(width)) {
                    text.name.on-bar[bar.inside.is_some() && !bar.doubtful] x="5" y="22.5" { (name) }
                }
            }
        }
    }

    fn gaps(&self, height: u32) -> Markup {
        html! {
            @for gap in self.audit.iter().flat_map(|audit| &audit.gaps) {
                g {
                    title { (gap.station) ": " (gap.cause()) }
                    (self.rect("lost", (gap.from, gap.to.unwrap_or(self.to)), 0, if is_total(gap) { height } else { height / 4 }))
                }
            }
        }
    }

    fn findings(&self, steps: &[Entry], y: u32) -> Markup {
        html! {
            @for (time, finding) in steps.iter().filter_map(|step| Some((step.time, step.finding?))) {
                svg.flag.(finding.severity.name()) x=(self.x(time)) y=(y) {
                    path d=(match finding.severity {
                        Severity::Critical => "M0-5l5 5-5 5-5-5z",
                        Severity::Major => "M0-4.5L5 4H-5z",
                        Severity::Minor => "M-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0",
                    }) {}
                }
            }
        }
    }
}
