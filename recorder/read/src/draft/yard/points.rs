//! Finds the tracks that each point lies in: by their names where those fit the record, else by the ways that it parts.

use lineclear_model::Yard;

use super::log::{Log, Moment};
use super::naming;
use super::runs::Runs;

/// Points are locked while their track is down. So many throws in a hundred may still be emergency operations.
const MOST_UNDER_A_NAMED_TRACK: usize = 25;
const MOST_UNDER_ANOTHER_TRACK: usize = 10;
/// Fewer throws than this under a track do not disprove its name.
const LEAST_TO_DISPROVE: usize = 3;

/// For each track, the points that lie in it.
pub fn locate(named: &Yard, runs: &Runs, log: &Log, doubts: &mut Vec<String>) -> Vec<Vec<usize>> {
    let throws: Vec<Vec<Moment>> = named
        .points
        .iter()
        .map(|point| {
            let changes = point.normal.into_iter().chain(point.reverse).flat_map(|relay| log.changes(relay));
            changes.filter(|change| change.seen && change.up == Some(false)).map(|change| change.at).collect()
        })
        .collect();
    let under = |point: usize, track: usize| {
        throws[point].iter().filter(|&&at| log.at(named.tracks[track].relay, at) == Some(false)).count()
    };
    let locked_by = |point: usize, track, most| 100 * under(point, track) <= most * throws[point].len();
    let by_name = |track: usize| {
        let fits = |&point: &usize| {
            named.points[point].tracks().contains(&named.tracks[track].relay)
                && (locked_by(point, track, MOST_UNDER_A_NAMED_TRACK) || under(point, track) < LEAST_TO_DISPROVE)
        };
        (0..named.points.len()).filter(fits).collect::<Vec<_>>()
    };
    let mut points_in: Vec<Vec<usize>> = (0..named.tracks.len()).map(by_name).collect();
    let has_named_track: Vec<bool> =
        (0..named.points.len()).map(|point| points_in.iter().any(|points| points.contains(&point))).collect();

    let mut ways: Vec<_> = runs.ways().collect();
    ways.sort_by_key(|(tracks, _)| tracks[1]);
    let mut unsure = Vec::new();
    for through in ways.chunk_by(|(one, _), (other, _)| one[1] == other[1]) {
        let track = through[0].0[1];
        for (place, (_, one)) in through.iter().enumerate() {
            for (_, other) in &through[place + 1..] {
                let parts =
                    |&point: &usize| one.steady(point).is_some_and(|lie| other.steady(point) == Some(lie.other()));
                if points_in[track].iter().any(parts) {
                    continue;
                }
                let mut found: Vec<usize> = (0..named.points.len()).filter(parts).collect();
                found.retain(|&point| !has_named_track[point] && locked_by(point, track, MOST_UNDER_ANOTHER_TRACK));
                let fewest = found.iter().map(|&point| under(point, track)).min();
                found.retain(|&point| Some(under(point, track)) == fewest);
                match found[..] {
                    [point] => points_in[track].push(point),
                    _ => unsure.push(named.tracks[track].relay),
                }
            }
        }
    }
    unsure.dedup();
    doubts.extend(naming("Lines part in these tracks, and the record does not show by which point", unsure));
    let nowhere = (0..named.points.len()).filter(|point| !points_in.iter().any(|points| points.contains(point)));
    doubts.extend(naming("No logged track was found for these points", nowhere.map(|it| named.points[it].number)));
    points_in
}
