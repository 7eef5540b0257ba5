//! The schematic itself. It needs `yard.css`.

use std::collections::HashMap;

use lineclear_model::yard::{Lie, Point, Signal, Track};
use lineclear_model::{Text, Time};
use maud::{Markup, html};

use super::YardView;
use super::network::{LEFT, Link, Network, RIGHT};
use super::places::Places;
use super::states::Equipment;

/// With more tracks than this, all are listed and none is drawn.
const MOST_TRACKS: usize = 400;
/// A yard up to this wide is fitted to the page, and a wider one scrolls.
const USUAL_WIDTH: f64 = 1_100.0;
const WIDEST_FITTED: f64 = 1_500.0;
/// A small yard is enlarged no more than one of this width.
const NARROWEST: f64 = 850.0;
const LONGEST_NAME: usize = 12;
/// Half the space that parts one track from the next.
const JOINT: f64 = 1.2;
/// From a rail to the foot of a name.
const ABOVE: f64 = -8.0;
const BELOW: f64 = 17.0;

type Spot = (f64, f64);

struct Sheet<'a> {
    view: &'a YardView,
    at: Time,
    network: Network,
    centres: Vec<Spot>,
    /// The width of a column, and the height of a row.
    pitch: Spot,
    size: Spot,
}

fn sign(side: usize) -> f64 {
    if side == LEFT { -1.0 } else { 1.0 }
}

fn round(number: f64) -> f64 {
    (number * 10.0).round() / 10.0
}

fn shortened(name: &str) -> String {
    if name.chars().count() > LONGEST_NAME {
        name.chars().take(LONGEST_NAME - 1).chain(['…']).collect()
    } else {
        name.into()
    }
}

impl YardView {
    pub fn draw(&self, at: Time) -> Markup {
        let (yard, sheet) = (&self.history.yard, Sheet::new(self, at));
        let (points, signals) = (sheet.point_spots(), sheet.signal_spots());
        let tracks = yard.tracks.iter().filter(|track| sheet.network.place(track.relay).is_none());
        let mut loose: Vec<_> = tracks.map(Equipment::Track).collect();
        loose.extend(yard.points.iter().filter(|it| !points.contains_key(&it.number)).map(Equipment::Point));
        loose.extend(yard.signals.iter().filter(|it| !signals.contains_key(&it.name)).map(Equipment::Signal));
        let (logger, (width, height)) = (self.read(Equipment::Logger, at), sheet.size);
        let is_wide = width > WIDEST_FITTED;
        html! {
            section.yard aria-label={ "Yard of " (yard.code) } {
                header {
                    h2 { (yard.code) }
                    span.about { "Yard, not to scale" @if !yard.checked { ". Its layout has not been checked against the signalling plan" } }
                    span.logger data-slot=(self.slot(Equipment::Logger)) data-state=(logger.state) { span.says { (logger.says) } }
                }
                @if !sheet.centres.is_empty() {
                    div.sheet tabindex=[is_wide.then_some(0)] {
                        svg.fitted[!is_wide] viewBox={ "0 0 " (round(width)) " " (round(height)) } width=(round(width * 0.85)) {
                            @for track in &yard.tracks { (sheet.track(track)) }
                            (sheet.ends())
                            @for point in &yard.points { @if let Some(&spot) = points.get(&point.number) { (sheet.point(point, spot)) } }
                            @for signal in &yard.signals { @if let Some(&spot) = signals.get(&signal.name) { (sheet.signal(signal, spot)) } }
                        }
                    }
                }
                @if !loose.is_empty() {
                    p.loose {
                        span.about { @if sheet.centres.is_empty() { "The layout gives no routes to draw" } @else { "Not placed by the layout" } ":" }
                        @for part in loose {
                            @let reading = self.read(part, at);
                            " " span.chip data-slot=(self.slot(part)) data-state=(reading.state) { (part.title()) " " b.says { (reading.says) } }
                        }
                    }
                }
            }
        }
    }
}

impl<'a> Sheet<'a> {
    fn new(view: &'a YardView, at: Time) -> Self {
        let yard = &view.history.yard;
        let mut network =
            if yard.tracks.len() > MOST_TRACKS { Network::default() } else { Network::of(yard, &view.ends) };
        if let Some((station, side)) = view.facing {
            let toward = view.ends.iter().filter(|end| end.1 == station).find_map(|end| network.free_side(end.0));
            if toward == Some(1 - side) {
                network.mirror();
            }
        }
        let outermost: Vec<_> = yard.ends.iter().filter_map(|end| network.place(end.track)).collect();
        let Places { columns, rows } = Places::of(&network, &outermost);

        let across = columns.iter().copied().fold(0.0, f64::max) + 1.4;
        let drawn = yard.tracks.iter().filter(|track| network.place(track.relay).is_some());
        let longest = drawn.map(|track| track.short_name().chars().count().min(LONGEST_NAME)).max().unwrap_or(0);
        let column = (USUAL_WIDTH / across).min(140.0).max(longest as f64 * 6.6 + 8.0).max(44.0);
        let (row, edge) = if yard.signals.is_empty() { (52.0, 32.0) } else { (72.0, 42.0) };
        let width = (across * column).max(NARROWEST);
        let left = (width - (across - 1.4) * column) / 2.0;
        let centres = columns.iter().zip(&rows).map(|(x, y)| (left + x * column, edge + y * row)).collect();
        let height = 2.0 * edge + rows.iter().copied().fold(0.0, f64::max) * row;
        Self { view, at, network, centres, pitch: (column, row), size: (width, height) }
    }

    /// Where a link leaves a track's row. A loop that has no points of its own runs level as far as it can.
    fn knee(&self, track: usize, side: usize) -> Spot {
        let ((x, y), network) = (self.centres[track], &self.network);
        let is_plain =
            |side: usize| network.links_at(track, side).all(|it| !it.straight && it.legs[1 - side].is_none());
        if !is_plain(side) || network.sides[track][side].len() != 1 {
            return (x, y);
        }
        let far = network.links[network.sides[track][side][0]].tracks[side];
        let spare = (self.centres[far].0 - x).abs() - self.pitch.0;
        let share = if network.straight_on(far, 1 - side).is_some() { 1.0 } else { 0.5 };
        let least =
            if is_plain(1 - side) && !network.sides[track][1 - side].is_empty() { 0.35 * self.pitch.0 } else { 0.0 };
        (x + sign(side) * (spare * share).max(least), y)
    }

    /// Where a link's two tracks meet.
    fn joint(&self, link: &Link) -> Spot {
        let [(x1, y1), (x2, y2)] = [LEFT, RIGHT].map(|end| self.knee(link.tracks[end], 1 - end));
        let has_points = link
            .tracks
            .map(|track| [LEFT, RIGHT].iter().any(|&it| self.network.links_at(track, it).any(|it| !it.straight)));
        match (link.straight, has_points) {
            (true, [true, false]) => (x1 + self.pitch.0 / 2.0, y1),
            (true, [false, true]) => (x2 - self.pitch.0 / 2.0, y1),
            // It passes round the tracks that lie between.
            (false, _) if y1 == y2 && x2 - x1 > 1.5 * self.pitch.0 => (x1.midpoint(x2), y1 + self.pitch.1 * 0.45),
            _ => (x1.midpoint(x2), y1.midpoint(y2)),
        }
    }

    /// Where a track ends on one side, in its own row.
    fn edge(&self, track: usize, side: usize) -> f64 {
        let x = self.centres[track].0;
        match self.network.links_at(track, side).find(|link| link.straight) {
            Some(link) => self.joint(link).0,
            None if self.network.sides[track][side].is_empty() => x + sign(side) * self.pitch.0 / 2.0,
            None => self.knee(track, side).0,
        }
    }

    fn rail(&self, centre: Spot, (x, y): Spot, (to_x, to_y): Spot) -> Markup {
        let share = 1.0 - JOINT / (to_x - x).hypot(to_y - y).max(JOINT);
        let [x2, y2] = [x + (to_x - x) * share, y + (to_y - y) * share].map(round);
        html! { path.rail d={ "M" (round(centre.0)) " " (round(y)) "H" (round(x)) "L" (x2) " " (y2) } {} }
    }

    /// Where a track's name keeps clear of the crossovers: its x, and how far it is below the rail.
    fn name_spot(&self, track: usize) -> Spot {
        let (x, y) = self.centres[track];
        let goes = |side, way: f64| self.network.links_at(track, side).any(|link| (self.joint(link).1 - y) * way > 0.0);
        let middle = self.edge(track, LEFT).midpoint(self.edge(track, RIGHT));
        match ([LEFT, RIGHT].map(|side| goes(side, -1.0)), goes(LEFT, 1.0) || goes(RIGHT, 1.0)) {
            ([false, false], _) => (middle, ABOVE),
            ([true, true], _) => (middle, BELOW),
            (_, false) => (x, BELOW),
            // The point's number takes the right.
            _ if self.is_slanting(track) => (x - 30.0, 4.0),
            ([left, _], true) => (x + if left { 12.0 } else { -12.0 }, ABOVE),
        }
    }

    fn is_slanting(&self, track: usize) -> bool {
        let rows = (self.centres[track].1 - self.centres.iter().map(|it| it.1).fold(f64::MAX, f64::min)) / self.pitch.1;
        rows.fract() != 0.0
    }

    fn track(&self, track: &Track) -> Markup {
        let Some(place) = self.network.place(track.relay) else { return html! {} };
        let (yard, part, centre) = (&self.view.history.yard, Equipment::Track(track), self.centres[place]);
        let reading = self.view.read(part, self.at);
        let leg = |link: &Link, side: usize| {
            let rail = self.rail(centre, self.knee(place, side), self.joint(link));
            let Some((point, lie)) = link.legs[1 - side].and_then(|(it, lie)| Some((yard.point(it)?, lie))) else {
                return rail;
            };
            let point = Equipment::Point(point);
            html! { g.leg.(lie.name()) data-slot=(self.view.slot(point)) data-state=(self.view.read(point, self.at).state) { (rail) } }
        };
        let (x, y) = self.name_spot(place);
        let is_berth = yard.lines.iter().any(|line| line.tracks.contains(&track.relay));
        html! {
            g.track.berth[is_berth] data-slot=(self.view.slot(part)) data-state=(reading.state) {
                title.says { (reading.says) }
                @for side in [LEFT, RIGHT] {
                    @for link in self.network.links_at(place, side) { (leg(link, side)) }
                    @if self.network.sides[place][side].is_empty() { (self.rail(centre, centre, (self.edge(place, side), centre.1))) }
                }
                circle.knee cx=(round(centre.0)) cy=(round(centre.1)) {}
                text x=(round(x)) y=(round(centre.1 + y)) { (shortened(track.short_name())) }
            }
        }
    }

    fn ends(&self) -> Markup {
        let named = self.view.ends.iter().filter_map(|&(track, station)| {
            Some((self.network.place(track)?, self.network.free_side(track)?, shortened(station.as_str())))
        });
        html! {
            @for (place, side, station) in named {
                text.beyond.after[side == LEFT].before[side == RIGHT] x=(round(self.edge(place, side))) y=(round(self.centres[place].1 + 19.0)) {
                    @if side == LEFT { "← " (station) } @else { (station) " →" }
                }
            }
        }
    }

    /// Beside the leg that turns off; or else under the point's track.
    fn point_spots(&self) -> HashMap<Text, (Spot, bool)> {
        let (mut spots, mut taken) = (HashMap::new(), Vec::new());
        for point in &self.view.history.yard.points {
            let is_own = |link: &&Link| link.legs.iter().flatten().any(|leg| leg.0 == point.number);
            let turning = self.network.links.iter().filter(is_own).filter(|link| !link.straight);
            let leg = turning.min_by_key(|link| !link.legs.contains(&Some((point.number, Lie::Reverse))));
            let slanting = |link: &Link| link.tracks.into_iter().find(|&track| self.is_slanting(track));
            let beside = leg.map(|link| match slanting(link) {
                Some(track) => (self.centres[track].0 + 16.0, self.centres[track].1 + 4.0),
                None => (self.joint(link).0 + 13.0, self.joint(link).1 + 3.0),
            });
            let own = point.tracks().iter().find_map(|&it| self.network.place(it));
            let opposite = |track| if self.name_spot(track).1 == ABOVE { BELOW } else { BELOW + 12.0 };
            let under = own.map(|track| (self.centres[track].0, self.centres[track].1 + opposite(track)));
            if let Some((mut spot, is_beside)) = beside.map(|it| (it, true)).or(under.map(|it| (it, false))) {
                while taken.contains(&spot) {
                    spot.1 += 12.0;
                }
                taken.push(spot);
                spots.insert(point.number, (spot, is_beside));
            }
        }
        spots
    }

    fn point(&self, point: &Point, ((x, y), is_beside): (Spot, bool)) -> Markup {
        let part = Equipment::Point(point);
        let reading = self.view.read(part, self.at);
        html! {
            text.point.after[is_beside] x=(round(x)) y=(round(y)) data-slot=(self.view.slot(part)) data-state=(reading.state) {
                (shortened(point.number.as_str())) " " tspan.says { (reading.says) }
            }
        }
    }

    /// The track at whose end a signal stands, which end that is, and the way that it leads.
    fn post(&self, signal: &Signal) -> Option<(usize, usize, usize)> {
        let yard = &self.view.history.yard;
        let route = yard.routes.iter().find(|route| route.signal == Some(signal.name));
        let way = |tracks: &[Text]| Some(self.network.link(*tracks.first()?, *tracks.get(1)?)?.1);
        let by_tracks = signal.rear.zip(signal.beyond).and_then(|(rear, beyond)| way(&[rear, beyond]));
        let way = by_tracks.or_else(|| way(&route?.tracks))?;
        match signal.rear.and_then(|rear| self.network.place(rear)) {
            Some(rear) => Some((rear, way, way)),
            None => {
                Some((self.network.place(signal.beyond.or_else(|| route?.tracks.first().copied())?)?, 1 - way, way))
            }
        }
    }

    /// Each one's foot, the way that it leads, and how many stand before it on its post.
    fn signal_spots(&self) -> HashMap<Text, (Spot, usize, usize)> {
        let (yard, mut spots) = (&self.view.history.yard, HashMap::<Text, (Spot, usize, usize)>::new());
        let mut signals: Vec<_> = yard.signals.iter().collect();
        signals.sort_by_key(|signal| signal.kind.is_subsidiary());
        for signal in signals {
            let shared = || self.post(yard.signal(signal.post?)?);
            let Some((track, side, way)) = self.post(signal).or_else(shared) else { continue };
            let foot = (self.edge(track, side), self.centres[track].1);
            let before = spots.values().filter(|other| (other.0, other.1) == (foot, way)).count();
            spots.insert(signal.name, (foot, way, before));
        }
        spots
    }

    /// On the driver's left, and lying the way that it leads.
    fn signal(&self, signal: &Signal, ((x, y), way, before): (Spot, usize, usize)) -> Markup {
        let (part, way_sign) = (Equipment::Signal(signal), sign(way));
        let reading = self.view.read(part, self.at);
        let (lamp_x, lamp_y) = (round(x + way_sign * (11.0 - 58.0 * before as f64)), round(y - way_sign * 29.0));
        html! {
            g.lamp data-slot=(self.view.slot(part)) data-state=(reading.state) {
                @if before == 0 { path.post d={ "M" (round(x)) " " (round(y - way_sign * 4.0)) "V" (lamp_y) "H" (lamp_x) } {} }
                circle cx=(lamp_x) cy=(lamp_y) r=(if signal.kind.is_subsidiary() { 4 } else { 6 }) {}
                text.after[way == LEFT].before[way == RIGHT] x=(round(lamp_x - way_sign * if before == 0 { 14.0 } else { 7.0 })) y=(lamp_y + 4.0) {
                    (shortened(signal.name.as_str())) " " tspan.says { (reading.says) }
                }
            }
        }
    }
}
