//! The line between the stations: signals, tracks, sidings and trains. It is not to scale.

use lineclear_model::{End, Signal};
use lineclear_replay::{Run, place};
use maud::{Markup, html};

use super::slot::Slot;
use super::stage::Stage;

const WIDTH: f64 = 1000.0;
const RAIL: f64 = 64.0;
/// An IB section lets a second train follow, and a faulty record may show one from each end as well.
const MOST_TRAINS: usize = 4;

pub fn draw(stage: &Stage) -> Markup {
    let (name, rails) = stage.slot(Slot::Rails);
    let mut trains = stage.replay.runs().iter().filter_map(|run| Some((run, run.front(stage.at)?)));
    let sides = End::BOTH.map(|end| Side { stage, end });
    html! {
        svg.line viewBox="0 0 1000 120" role="group" aria-label="Line diagram" {
            path.rail d={ "M6 " (RAIL) "H994" } {}
            g data-slot=(name) data-state=(rails.state) {
                path.rail.detected d={ "M" (sides[0].beyond_tracks()) " " (RAIL) "H" (sides[1].beyond_tracks()) } {}
            }
            @for side in &sides { (side.draw()) }
            @for _ in 0..MOST_TRAINS { (train(trains.next())) }
        }
    }
}

fn train(running: Option<(&Run, f64)>) -> Markup {
    let front = running.map_or(0.0, |(_, front)| front * 100.0);
    let length = (place::TRAIN_LENGTH * WIDTH).round();
    html! {
        svg.train.away[running.is_none()].leftward[running.is_some_and(|(run, _)| run.sender == End::Second)]
            x=(format!("{front:.2}%")) y=(RAIL)
        {
            title { "Between the tracks that detect it, a train’s place is an estimate." }
            g.vehicle {
                path d={ "M0-7q-1-12-13-13H" (3.0 - length) "q-3 0-3 3V-7z" } {}
                path.screen d="M-4-12q-2-5-8-5.500V-12z" {}
                @for x in [-9.0, -17.0, 16.0 - length, 8.0 - length] { circle cx=(x) cy="-5.5" r="2.8" {} }
            }
            text y="-9.8" { @if let Some((run, _)) = running { (run.name) } }
        }
    }
}

/// One station's half of the diagram. Distances are from that station, and the second half mirrors the first.
struct Side<'a> {
    stage: &'a Stage<'a>,
    end: End,
}

impl Side<'_> {
    fn x(&self, place: f64) -> f64 {
        (if self.end == End::First { place } else { 1.0 - place } * WIDTH).round()
    }

    /// 1 where the section lies to the right of this station, else -1.
    fn outward(&self) -> f64 {
        if self.end == End::First { 1.0 } else { -1.0 }
    }

    /// Where this station's own tracks end, and the rails show the block section.
    fn beyond_tracks(&self) -> f64 {
        let tracks = [(Signal::ApproachTrack, place::APPROACH), (Signal::HomeTrack, place::HOME)];
        let outermost = tracks.into_iter().find(|&(track, _)| self.stage.replay.has(self.end, track));
        self.x(outermost.map_or(place::LAST_STOP, |(_, edge)| edge))
    }

    fn draw(&self) -> Markup {
        // With both, shunting has no room here and shows on the panel.
        let nearer = [Signal::IbSection, Signal::ShuntZone].into_iter().find(|&it| self.stage.replay.has(self.end, it));
        html! {
            (self.station())
            (self.track(Signal::HomeTrack, place::HOME_TRACK, place::HOME))
            (self.track(Signal::ApproachTrack, place::HOME, place::APPROACH))
            (self.siding(Signal::SlipPoint, 0.116, -1.0))
            (self.siding(Signal::CatchPoint, 0.158, 1.0))
            (self.signal(Signal::Lss, place::LAST_STOP, 1.0))
            (self.signal(Signal::Home, place::HOME, -1.0))
            (self.signal(Signal::CallingOn, place::HOME + 0.062, -1.0))
            (self.signal(Signal::Outer, place::OUTER, -1.0))
            (self.signal(Signal::IbSignal, place::IB_SIGNAL, 1.0))
            @if let Some(nearer) = nearer { (self.counted(nearer, place::LAST_STOP, place::APPROACH)) }
            (self.counted(Signal::AxleSection, if nearer.is_some() { place::APPROACH + 0.004 } else { place::LAST_STOP }, 0.498))
        }
    }

    /// Draws `parts` and the signal's words, if the station has it.
    fn fitting(&self, signal: Signal, class: &str, parts: Markup, words: impl Fn(&str, &str) -> Markup) -> Markup {
        if !self.stage.replay.has(self.end, signal) {
            return html! {};
        }
        let (name, reading) = self.stage.slot(Slot::Signal(self.end, signal));
        html! {
            g.(class).derived[self.stage.replay.is_derived(self.end, signal)] data-slot=(name) data-state=(reading.state) {
                (parts) (words(&self.stage.label(self.end, signal), &reading.says))
            }
        }
    }

    fn station(&self) -> Markup {
        let x = self.x(0.039);
        let counts = [(Signal::AxlesIn, 104), (Signal::AxlesOut, 115)];
        html! {
            g.station {
                path d={ "M" (x - 31.0) " 40V22l31-12 31 12v18z" } {}
                text x=(x) y="34" { (self.stage.replay.section().station(self.end)) }
            }
            @for (signal, y) in counts {
                @let (name, reading) = self.stage.slot(Slot::Axles(self.end, signal));
                g data-slot=(name) data-state=(reading.state) { text.says x=(x) y=(y) { (reading.says) } }
            }
        }
    }

    fn track(&self, signal: Signal, from: f64, to: f64) -> Markup {
        let (from, to) = (self.x(from), self.x(to));
        let parts = html! {
            path.bed d={ "M" (from) " " (RAIL) "H" (to) } {}
            path.rail.detected d={ "M" (from + 2.0 * self.outward()) " " (RAIL) "H" (to - 2.0 * self.outward()) } {}
            path.joint d={ "M" (from) " " (RAIL - 5.0) "v10M" (to) " " (RAIL - 5.0) "v10" } {}
        };
        self.fitting(signal, "track", parts, stacked((from + to) / 2.0, RAIL + 16.0))
    }

    /// A signal lying along the line as on a signalling plan. `facing` is 1 for trains that leave this station.
    fn signal(&self, signal: Signal, place: f64, facing: f64) -> Markup {
        let (way, foot) = (facing * self.outward(), self.x(place));
        let (lens, radius) = (foot + 17.0 * way, if signal == Signal::CallingOn { 5.5 } else { 7.5 });
        let parts = html! {
            path.post d={ "M" (foot) " " (RAIL - 4.0) "V34h" (12.0 * way) } {}
            g transform={ "translate(" (lens) " 34)" } {
                circle.lens r=(radius) {}
                path.mark.stop d="M-3.5 0h7" {}
                path.mark.go d="M0 3.500v-7M-3-1l3-3 3 3" {}
                text.doubt y="3.5" { "?" }
            }
        };
        self.fitting(signal, "signal", parts, stacked(foot + 12.0 * way, 11.0))
    }

    /// A spur that normal points lead into. `side` is -1 above the line and 1 below; the spur runs out above and in below.
    fn siding(&self, signal: Signal, place: f64, side: f64) -> Markup {
        let (toe, run) = (self.x(place), -side * self.outward());
        let (dead_end, level) = (toe + 62.0 * run, RAIL + 13.0 * side);
        let (words_x, words_y, level) =
            if side < 0.0 { (toe + 56.0 * run, 11.0, level - 15.0) } else { (toe + 40.0 * run, RAIL + 25.0, level) };
        let parts = html! {
            path.spur d={ "M" (toe) " " (RAIL) "L" (toe + 26.0 * run) " " (level) "H" (dead_end) "m0-4v8" } {}
        };
        if side < 0.0 {
            return self.fitting(signal, "siding", parts, stacked(words_x, words_y));
        }
        self.fitting(signal, "siding", parts, inline(words_x - 14.0 * self.outward(), words_y + 3.0))
    }

    /// A length of line proved by axle counter, as this station sees it.
    fn counted(&self, signal: Signal, from: f64, to: f64) -> Markup {
        let (from, to) = (self.x(from), self.x(to));
        let parts = html! { rect x=(from.min(to)) y="100" width=((to - from).abs()) height="16" rx="3" {} };
        self.fitting(signal, "counted", parts, inline((from + to) / 2.0, 111.5))
    }
}

fn stacked(x: f64, y: f64) -> impl Fn(&str, &str) -> Markup {
    move |label, says| html! { text.engraved x=(x) y=(y) { (label) } text.says x=(x) y=(y + 11.0) { (says) } }
}

fn inline(x: f64, y: f64) -> impl Fn(&str, &str) -> Markup {
    move |label, says| html! { text x=(x) y=(y) { tspan.engraved { (label) " " } tspan.says { (says) } } }
}
