//! Gives each track a column and a row, so that crossovers are short and lines seldom cross.

use std::cmp::Reverse;

use super::network::{LEFT, Network, RIGHT};

/// How many orders of placing the lines are tried.
const TRIES: usize = 12;
/// A crossing is as bad as a crossover that is this many rows longer.
const CROSSING: i32 = 4;

/// For each track of the network. Both count from 0, and a link always goes at least one column to the right.
pub struct Places {
    pub columns: Vec<f64>,
    /// A track in the middle of a crossover lies between two rows.
    pub rows: Vec<f64>,
}

/// Tracks that follow each other straight on, and so share a row.
struct Strand {
    tracks: Vec<usize>,
    span: (f64, f64),
}

impl Places {
    /// `outermost` are the tracks that lead to block sections.
    pub fn of(network: &Network, outermost: &[usize]) -> Self {
        let columns = columns(network, outermost);
        let starts = (0..network.tracks.len()).filter(|&track| network.straight_on(track, LEFT).is_none());
        let strand = |start| {
            let tracks: Vec<_> = std::iter::successors(Some(start), |&it| network.straight_on(it, RIGHT)).collect();
            Strand { span: (columns[start] - 0.6, columns[tracks[tracks.len() - 1]] + 0.6), tracks }
        };
        let mut strands: Vec<_> = starts.map(strand).collect();
        let slanting = slanting(network, &strands);
        strands.retain(|strand| slanting[strand.tracks[0]].is_none());
        let ends = |strand: &Strand| strand.tracks.iter().filter(|track| outermost.contains(track)).count();
        strands.sort_by_key(|strand| Reverse((ends(strand), strand.tracks.len())));

        let tries = (0..TRIES).map(|turn| Rows::of(network, &columns, &slanting, &strands, turn));
        let best = tries.min_by_key(|rows| rows.cost).map_or(Vec::new(), |best| best.rows);
        let top = best.iter().flatten().copied().min().unwrap_or(0);
        let row = |track: usize| f64::from(best[track].unwrap_or(top) - top);
        let between = |[left, right]: [f64; 2]| if left == right { left + 0.5 } else { left.midpoint(right) };
        let rows = (0..columns.len()).map(|track| slanting[track].map_or(row(track), |it| between(it.map(row))));
        Self { rows: rows.collect(), columns }
    }
}

/// For each track that is only part of a crossover from one strand to another, its two neighbours.
fn slanting(network: &Network, strands: &[Strand]) -> Vec<Option<[usize; 2]>> {
    let mut slanting = vec![None; network.tracks.len()];
    let strand_of = |track| strands.iter().find(|strand| strand.tracks.contains(&track)).map(|it| &it.tracks);
    for track in strands.iter().filter(|strand| strand.tracks.len() == 1).map(|strand| strand.tracks[0]) {
        let [&[left], &[right]] = network.sides[track].each_ref().map(Vec::as_slice) else { continue };
        let [left, right] = [&network.links[left], &network.links[right]];
        let beyond = [left.tracks[LEFT], right.tracks[RIGHT]];
        let are_lines = beyond.iter().all(|&it| strand_of(it).is_some_and(|tracks| tracks.len() > 1));
        let has_points = left.legs[RIGHT].or(right.legs[LEFT]).is_some();
        slanting[track] = (has_points && are_lines && strand_of(beyond[0]) != strand_of(beyond[1])).then_some(beyond);
    }
    slanting
}

fn columns(network: &Network, outermost: &[usize]) -> Vec<f64> {
    let count = network.tracks.len();
    let beside = |track, side: usize| network.links_at(track, side).map(move |link| link.tracks[side]);
    let turns = |track, side| network.links_at(track, side).filter(|link| !link.straight).count();
    let mut waiting: Vec<_> = network.sides.iter().map(|sides| sides[LEFT].len()).collect();
    let mut order: Vec<_> = (0..count).filter(|&track| waiting[track] == 0).collect();
    // A track is held to the left by a crossover that comes in at it, or anywhere before it.
    let (mut columns, mut held) = (vec![0.0_f64; count], vec![false; count]);
    // A siding that no train reaches from the left holds nothing.
    let mut reached: Vec<_> = (0..count).map(|track| outermost.is_empty() || outermost.contains(&track)).collect();
    for place in 0..count {
        let Some(&track) = order.get(place) else { break };
        held[track] |= network.links_at(track, LEFT).any(|link| !link.straight && reached[link.tracks[LEFT]]);
        for next in beside(track, RIGHT) {
            (columns[next], held[next]) = (columns[next].max(columns[track] + 1.0), held[next] || held[track]);
            reached[next] |= reached[track];
            waiting[next] -= 1;
            order.extend((waiting[next] == 0).then_some(next));
        }
    }
    let last = columns.iter().copied().fold(0.0, f64::max);
    for &track in order.iter().rev() {
        let latest = beside(track, RIGHT).map(|next| columns[next] - 1.0).reduce(f64::min);
        match (latest, outermost.contains(&track)) {
            (None, true) => columns[track] = last,
            (Some(_), true) if network.sides[track][LEFT].is_empty() => {}
            (Some(latest), _) if !held[track] || turns(track, RIGHT) > turns(track, LEFT) => columns[track] = latest,
            _ => {}
        }
    }
    // Plain tracks share the room between the points evenly.
    let is_plain = |&track: &usize| turns(track, LEFT) + turns(track, RIGHT) == 0;
    let between = |track| Some((track, network.straight_on(track, LEFT)?, network.straight_on(track, RIGHT)?));
    let plain: Vec<_> = order.into_iter().filter(is_plain).filter_map(between).collect();
    for _ in 0..60 {
        plain.iter().for_each(|&(track, left, right)| columns[track] = columns[left].midpoint(columns[right]));
    }
    columns
}

/// One way of placing the strands.
struct Rows<'a> {
    network: &'a Network,
    columns: &'a [f64],
    slanting: &'a [Option<[usize; 2]>],
    rows: Vec<Option<i32>>,
    placed: Vec<(&'a Strand, i32)>,
    /// The links drawn from one row to another, by the column and the row of each end.
    turns: Vec<[(f64, i32); 2]>,
    cost: i32,
}

impl<'a> Rows<'a> {
    /// The first strand is the main line. Of those that join what is placed, each `turn` prefers others.
    fn of(
        network: &'a Network,
        columns: &'a [f64],
        slanting: &'a [Option<[usize; 2]>],
        strands: &'a [Strand],
        turn: usize,
    ) -> Self {
        let rows = vec![None; network.tracks.len()];
        let mut this = Self { network, columns, slanting, rows, placed: Vec::new(), turns: Vec::new(), cost: 0 };
        let mut left: Vec<_> = strands.iter().collect();
        let preference = |strand: &Strand| match turn {
            0 => 0,
            1 => (strand.span.1 - strand.span.0) as usize,
            _ => (strand.tracks[0] + 1) * (2 * turn + 1) * 7919 % 101,
        };
        while !left.is_empty() {
            let joining = (0..left.len()).filter(|&place| this.joins(left[place], 0).next().is_some());
            let next = joining.min_by_key(|&place| preference(left[place])).unwrap_or(0);
            this.place(left.remove(next));
        }
        this
    }

    /// The links from a strand in this row to those that are placed.
    fn joins(&self, strand: &Strand, row: i32) -> impl Iterator<Item = [(f64, i32); 2]> {
        let sides = strand.tracks.iter().flat_map(|&track| [(track, LEFT), (track, RIGHT)]);
        sides.flat_map(move |(track, side)| {
            let others = self.network.links_at(track, side).map(move |link| link.tracks[side]);
            let others = others.map(move |it| self.slanting[it].map_or(it, |beyond| beyond[side]));
            others.filter_map(move |it| Some([(self.columns[track], row), (self.columns[it], self.rows[it]?)]))
        })
    }

    fn place(&mut self, strand: &'a Strand) {
        let taken = || self.placed.iter().map(|it| it.1);
        let (top, bottom) = (taken().min().unwrap_or(0), taken().max().unwrap_or(0));
        let overlaps = |other: &Strand| other.span.0 < strand.span.1 && strand.span.0 < other.span.1;
        let is_free = |row: &i32| !self.placed.iter().any(|(other, taken)| taken == row && overlaps(other));
        let cost = |row: i32| {
            let own = self.joins(strand, row).map(|link| {
                let crossed = self.placed.iter().filter(|(other, row)| crosses(link, other, *row)).count() as i32;
                (link[0].1 - link[1].1).abs().max(1) + CROSSING * crossed
            });
            let crossed = self.turns.iter().filter(|&&link| crosses(link, strand, row)).count() as i32;
            own.sum::<i32>() + CROSSING * crossed
        };
        let rows = (top - 1..=bottom + 1).filter(is_free).map(|row| (cost(row), row.abs(), row));
        let (cost, _, row) = rows.min().unwrap_or((0, 0, bottom + 1));
        let joins: Vec<_> = self.joins(strand, row).collect();
        self.turns.extend(joins);
        strand.tracks.iter().for_each(|&track| self.rows[track] = Some(row));
        self.placed.push((strand, row));
        self.cost += cost;
    }
}

fn crosses([(x1, row1), (x2, row2)]: [(f64, i32); 2], strand: &Strand, row: i32) -> bool {
    if row1 == row2 {
        return row == row1 && x1.min(x2) < strand.span.0 && strand.span.1 < x1.max(x2);
    }
    let x = x1 + (x2 - x1) * f64::from(row - row1) / f64::from(row2 - row1);
    row1.min(row2) < row && row < row1.max(row2) && (strand.span.0..strand.span.1).contains(&x)
}

#[cfg(test)]
mod tests {
    use lineclear_model::{Layout, Text};

    use super::*;

    /// Each route is its tracks and then its points. The drawing is given row by row, from left to right.
    fn drawn(table: &str, routes: &[&str]) -> Vec<String> {
        let mut text = format!("[[station]]\ncode = \"ARA\"\n{table}\n");
        for route in routes {
            let (tracks, points) = route.split_once('|').unwrap_or((route, ""));
            let tracks: Vec<_> = tracks.split_whitespace().map(|name| format!("{name}TPR")).collect();
            text += &format!(
                "[[station.route]]\ntracks = {tracks:?}\npoints = {:?}\n",
                Vec::from_iter(points.split_whitespace())
            );
        }
        let yard = Layout::parse(&text).unwrap().yards[0].completed([]);
        let ends: Vec<_> = yard.ends.iter().map(|end| (end.track, Text::new(&end.track.as_str()[..1]))).collect();
        let network = Network::of(&yard, &ends);
        let outermost: Vec<_> = ends.iter().filter_map(|end| network.place(end.0)).collect();
        let Places { columns, rows } = Places::of(&network, &outermost);
        assert!(network.links.iter().all(|link| columns[link.tracks[RIGHT]] - columns[link.tracks[LEFT]] > 0.999));
        let mut tracks: Vec<_> = (0..rows.len()).collect();
        tracks.sort_by(|&a, &b| rows[a].total_cmp(&rows[b]).then(columns[a].total_cmp(&columns[b])));
        let name = |&track: &usize| network.tracks[track].as_str().trim_end_matches("TPR");
        tracks.chunk_by(|&a, &b| rows[a] == rows[b]).map(|row| Vec::from_iter(row.iter().map(name)).join(" ")).collect()
    }

    #[test]
    fn the_normal_lie_runs_straight_and_loops_lie_on_both_sides() {
        let routes = ["W 1 L1 2 E | 1R 2R", "E 2 4 L2 3 1 W | 1N 2N 3R 4R", "W 1 3 M 4 2 E | 1N 2N 3N 4N"];
        let rows = drawn("[station.ends]\nWTPR = {}\nETPR = {}", &routes);
        assert_eq!((rows.len(), rows[1].as_str()), (3, "W 1 3 M 4 2 E"), "{rows:?}");
    }

    #[test]
    fn routes_from_signal_to_signal_join_end_to_end() {
        assert_eq!(drawn("", &["W 1 M | 1N", "E 2 M | 2N", "L 2 E | 2R", "L 1 W | 1R"]), ["L", "W 1 M 2 E"]);
    }

    #[test]
    fn a_move_that_reverses_in_a_siding_does_not_fold_the_yard() {
        let rows = drawn("", &["W 1 2 M | 1N 2N", "W 1 2 3 L | 1N 2R 3R", "1 S 3 L | 1R 3N", "2 1 S | 1R"]);
        assert_eq!(rows, ["S 3 L", "W 1 2 M"]);
    }

    #[test]
    fn a_track_within_a_crossover_takes_no_row() {
        let routes = ["W 1A 2 M | 1N 2N", "W 1A 2 3 L | 1N 2R 3R", "S 3 L | 3N", "2 1A 1B S | 1R"];
        assert_eq!(drawn("[station.ends]\nWTPR = {}", &routes), ["S 3 L", "1B", "W 1A 2 M"]);
    }

    #[test]
    fn an_up_and_a_down_line_that_never_join_face_the_same_neighbours() {
        let ends = "[station.ends]\nWUTPR = {}\nWDTPR = {}\nEUTPR = {}\nEDTPR = {}";
        assert_eq!(drawn(ends, &["WU U EU", "ED D WD"]), ["WD D ED", "WU U EU"]);
    }

    #[test]
    fn a_turning_loop_is_still_drawn() {
        assert_eq!(drawn("", &["W A B C", "C A"]).join(" ").split(' ').count(), 4);
    }
}
