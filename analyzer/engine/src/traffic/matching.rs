//! Lines a register's rows up with the logger's movements, or with the other register, across two clocks.

use lineclear_model::{End, HOUR, MINUTE, Millis, SECOND, Time};

use super::register::Entry;

/// The furthest that a station's clock is looked for from the logger's or the other station's.
const WIDEST_OFFSET: Millis = 2 * HOUR;
/// Rows whose differences from the logger lie this close agree on the offset.
const AGREEMENT: Millis = 90 * SECOND;
/// How far a row may lie from its movement, once the offset is allowed for.
const REACH: Millis = 10 * MINUTE;
/// How many rows on each side give a row's offset.
const NEIGHBOURS: usize = 7;

/// What a row can be matched with.
pub struct Candidate {
    pub time: Time,
    pub spans: [Option<(Time, Time)>; 4],
    pub train: Option<String>,
    pub sender: Option<End>,
}

/// A row, a candidate, and how far ahead of its times the row's were written.
type Pair = (usize, usize, Vec<Millis>);

fn median(mut values: Vec<Millis>) -> Option<Millis> {
    values.sort_unstable();
    Some(values.get(values.len().checked_sub(1)? / 2)?.midpoint(values[values.len() / 2]))
}

/// For each row: its candidate, and the clock's offsets around it. Where the rows cannot be lined up at all, neither.
pub fn matches(rows: &[Entry], candidates: &[Candidate]) -> Vec<(Option<usize>, Option<[Millis; 2]>)> {
    let mut pairs: Vec<Pair> = Vec::new();
    for (row, entry) in rows.iter().enumerate().filter(|(_, entry)| entry.is_train()) {
        let before = |limit: Time| candidates.partition_point(|candidate| candidate.time < limit);
        let near = before(entry.fact.time - WIDEST_OFFSET)..before(entry.fact.time + WIDEST_OFFSET);
        let differences = near.take(200).map(|index| (row, index, entry.differences(candidates[index].spans)));
        pairs.extend(differences.filter(|(_, _, differences)| !differences.is_empty()));
    }
    let Some(offset) = common_offset(&pairs) else { return vec![(None, None); rows.len()] };

    // Over weeks a clock drifts from the common offset, so the rows are matched again by the offsets around each.
    let first = assign(rows, candidates, &pairs, |_| offset);
    let matched = differences(&first);
    let found = assign(rows, candidates, &pairs, |row| {
        let [before, after] = around(&matched, row, offset);
        before.midpoint(after)
    });
    let matched = differences(&found);
    found
        .iter()
        .enumerate()
        .map(|(row, found)| (found.map(|(index, _)| index), Some(around(&matched, row, offset))))
        .collect()
}

/// For each row, its candidate and how far ahead of that it was written.
type Found = Vec<Option<(usize, Millis)>>;

fn assign(rows: &[Entry], candidates: &[Candidate], pairs: &[Pair], offset_at: impl Fn(usize) -> Millis) -> Found {
    let mut ranked: Vec<(bool, Millis, usize, usize, Millis)> = Vec::new();
    for of_row in pairs.chunk_by(|one, next| one.0 == next.0) {
        let offset = offset_at(of_row[0].0);
        for &(row, index, ref differences) in of_row {
            let (entry, candidate) = (&rows[row], &candidates[index]);
            let named = candidate.train.as_ref().is_some_and(|train| train.eq_ignore_ascii_case(&entry.row.train));
            let opposed = entry.sender().zip(candidate.sender).is_some_and(|(written, logged)| written != logged);
            let misses: Vec<Millis> = differences.iter().map(|difference| (difference - offset).abs()).collect();
            let mean = misses.iter().sum::<Millis>() / misses.len() as Millis;
            let miss = median(misses).unwrap_or(0);
            // Against the other train's number or direction, only the times can make a match, so they must be close.
            let reach = if opposed {
                0
            } else if candidate.train.is_some() {
                AGREEMENT
            } else {
                REACH
            };
            // A cancelled Line Clear and the train that followed it lie close, but only one of them ran.
            let ran =
                [entry.row.entered.or(entry.row.out).is_some(), candidate.spans[2].or(candidate.spans[3]).is_some()];
            let unlike = if ran[0] == ran[1] { 0 } else { REACH };
            if named || miss < reach {
                ranked.push((!named, miss + mean / 4 + unlike, row, index, median(differences.clone()).unwrap_or(0)));
            }
        }
    }
    ranked.sort_unstable();
    let (mut found, mut taken) = (vec![None; rows.len()], vec![false; candidates.len()]);
    for (_, _, row, index, difference) in ranked {
        if found[row].is_none() && !std::mem::replace(&mut taken[index], true) {
            found[row] = Some((index, difference));
        }
    }
    found
}

fn differences(found: &Found) -> Vec<(usize, Millis)> {
    found.iter().enumerate().filter_map(|(row, found)| Some((row, (*found)?.1))).collect()
}

/// The clock's offset by the matched rows before `row`, and by those after it.
fn around(matched: &[(usize, Millis)], row: usize, common: Millis) -> [Millis; 2] {
    let split = matched.partition_point(|&(other, _)| other < row);
    let side = |from: usize| {
        let from = from.min(matched.len().saturating_sub(NEIGHBOURS));
        median(matched[from..].iter().take(NEIGHBOURS).map(|&(_, difference)| difference).collect()).unwrap_or(common)
    };
    [side((split + 1).saturating_sub(NEIGHBOURS)), side(split)]
}

/// The offset that most rows agree on, and of those that do about as well, the smallest.
fn common_offset(pairs: &[Pair]) -> Option<Millis> {
    let steady = |differences: &[Millis], middle: Millis| {
        2 * differences.iter().filter(|&&difference| (difference - middle).abs() <= AGREEMENT).count()
            > differences.len()
    };
    let vote = |(_, _, differences): &Pair| median(differences.clone()).filter(|&middle| steady(differences, middle));
    let mut votes: Vec<Millis> = pairs.iter().filter_map(vote).collect();
    votes.sort_unstable();
    let support = |offset: Millis| {
        votes.partition_point(|&vote| vote <= offset + AGREEMENT)
            - votes.partition_point(|&vote| vote < offset - AGREEMENT)
    };
    let best = votes.iter().map(|&vote| support(vote)).max()?;
    let offset = votes.iter().copied().filter(|&vote| 4 * support(vote) >= 3 * best).min_by_key(|vote| vote.abs())?;
    let rows = pairs.chunk_by(|one, next| one.0 == next.0).count();
    let enough = if offset.abs() <= REACH { 3 * best >= rows } else { best >= 5 && 4 * best >= 3 * rows };
    median(votes.iter().copied().filter(|vote| (vote - offset).abs() <= AGREEMENT).collect()).filter(|_| enough)
}
